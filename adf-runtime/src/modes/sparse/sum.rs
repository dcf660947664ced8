//! A long sum of sparse tangents, gathered in one dense row.

use alloc::vec;
use alloc::vec::Vec;
use core::mem::take;

use super::{Entry, Sparse, Tape, with_tape};
use crate::aside::aside;
use crate::mode::{Sum, Term};

/// Reading a dense row costs a pass over all the columns. A sum has paid for that once it has as
/// many entries; but the first few sums of a call get a row as soon as they are this long.
const LONG: usize = 48;
const FREE_ROWS: usize = 4;

/// One column of a dense row. It is −0.0 until something is added, and never after.
#[derive(Clone, Copy)]
pub(super) struct Cell(f64);

impl Default for Cell {
    fn default() -> Self {
        Self(-0.0)
    }
}

impl Cell {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, weight: f64) {
        // The zero goes to the old sum, which is known long before the weight.
        self.0 = (self.0 + 0.0) + weight;
    }

    fn is_met(self) -> bool {
        self.0.to_bits() != Self::default().0.to_bits()
    }
}

/// What a sum holds outside its dense row.
#[derive(Clone, Copy)]
struct Rest {
    tangent: Sparse,
    /// How many entries were added to it.
    count: usize,
}

/// See [`Mode::Sum`].
///
/// The slow paths take its parts by value, so that a loop can keep them in registers.
pub struct SparseSum {
    /// One cell for each column, or none while the sum is short.
    row: Vec<Cell>,
    rest: Rest,
}

impl Sum<Sparse> for SparseSum {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start(tangent: Sparse) -> Self {
        Self { row: Vec::new(), rest: Rest { tangent, count: 0 } }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(&mut self, terms: [Term<Sparse>; K]) {
        let row = &mut self.row[..];
        'in_row: {
            let Some(entries) = Sparse::singles(&terms) else { break 'in_row };
            for entry in entries {
                if entry.id as usize >= row.len() {
                    break 'in_row;
                }
            }
            for entry in entries {
                row[entry.id as usize].add(entry.weight);
            }
            return;
        }
        let (row, rest) = (take(&mut self.row), self.rest);
        (self.row, self.rest) = aside(move || add_lists(row, rest, &terms));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent(&mut self) -> Sparse {
        if !self.row.is_empty() {
            self.rest = Rest { tangent: gather(take(&mut self.row), self.rest.tangent), count: 0 };
        }
        self.rest.tangent
    }
}

impl Drop for SparseSum {
    /// Hands back the row of a sum that was never read.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if !self.row.is_empty() {
            release(take(&mut self.row));
        }
    }
}

fn add_lists(mut row: Vec<Cell>, rest: Rest, terms: &[Term<Sparse>]) -> (Vec<Cell>, Rest) {
    with_tape(|tape| {
        let count = rest.count + terms.iter().map(|term| term.0.len()).sum::<usize>();
        if row.is_empty() && count >= LONG && (count >= tape.ncols || tape.rows_taken < FREE_ROWS) {
            tape.rows_taken += 1;
            row = tape.spare_rows.pop().unwrap_or_else(|| vec![Cell::default(); tape.ncols]);
        }
        // The rest is copied only if something must be merged into it.
        let mut start = None;
        for term in terms {
            for at in 0..term.0.len() {
                let entry = tape.entry(term, at);
                match row.get_mut(entry.id as usize) {
                    Some(cell) => cell.add(entry.weight),
                    None => {
                        let start =
                            *start.get_or_insert_with(|| tape.push_terms(&[(rest.tangent, 1.0)]));
                        tape.merge(start, entry);
                    }
                }
            }
        }
        (row, Rest { tangent: start.map_or(rest.tangent, |start| tape.seal(start)), count })
    })
}

#[inline(never)]
fn gather(mut row: Vec<Cell>, rest: Sparse) -> Sparse {
    with_tape(|tape: &mut Tape| {
        let start = tape.push_terms(&[(rest, 1.0)]);
        let met = row.iter_mut().map(take).enumerate().filter(|(_, cell)| cell.is_met());
        tape.entries.extend(met.map(|(column, cell)| Entry { id: column as u32, weight: cell.0 }));
        tape.spare_rows.push(row);
        tape.seal(start)
    })
}

#[cold]
fn release(mut row: Vec<Cell>) {
    row.fill(Cell::default());
    with_tape(|tape| tape.spare_rows.push(row));
}
