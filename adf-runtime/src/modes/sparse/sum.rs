//! A sum of sparse tangents. A short one lists its entries, and a long one gathers them in a dense row.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::mem::take;

use super::{Entry, Sparse, Tape, with_tape};
use crate::aside::aside;
use crate::mode::{Mode, Sum, Term};

/// The most entries that a sum lists before it must merge them.
const LISTED: usize = 32;
/// Reading a dense row costs a pass over all the columns. A sum has paid for that once it has as
/// many entries; but the first few sums of a call get a row as soon as their list is full.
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

/// All of a sum. The tape keeps it for the next one.
#[derive(Default)]
pub(super) struct Parts {
    /// One cell for each column, or none while the sum is short.
    row: Vec<Cell>,
    list: Vec<Entry>,
    /// What is in neither the row nor the list.
    rest: Option<Sparse>,
    /// The number of entries that have left the list.
    merged: usize,
}

impl Parts {
    #[inline]
    fn add_entries<const K: usize>(&mut self, entries: [Entry; K]) {
        self.list.extend(entries);
        if self.list.len() > LISTED {
            with_tape(|tape| self.empty_list(tape));
        }
    }

    fn add_terms(&mut self, terms: &[Term<Sparse>]) {
        with_tape(|tape| {
            tape.all_entries(terms, |entry| {
                self.list.push(entry);
                true
            });
            if self.list.len() > LISTED {
                self.empty_list(tape);
            }
        });
    }

    /// Moves the listed entries into the row, or else into the rest.
    fn empty_list(&mut self, tape: &mut Tape) {
        self.merged += self.list.len();
        let has_paid = self.merged >= tape.ncols || tape.rows_taken < FREE_ROWS;
        if self.row.is_empty() && self.list.len() > LISTED && has_paid {
            tape.rows_taken += 1;
            self.row = tape.spare_rows.pop().unwrap_or_else(|| vec![Cell::default(); tape.ncols]);
        }
        // The rest is copied only if something must be merged into it.
        let (rest, mut start) = (self.rest.map(|rest| (rest, 1.0)), None);
        for entry in self.list.drain(..) {
            if let Some(cell) = self.row.get_mut(entry.id as usize) {
                cell.add(entry.weight);
            } else {
                let start = *start.get_or_insert_with(|| tape.push_terms(rest.as_slice()));
                tape.merge(start, entry);
            }
        }
        self.rest = start.map(|start| tape.seal(start)).or(self.rest);
    }

    fn tangent(&mut self, tape: &mut Tape) -> Sparse {
        if self.rest.is_none() && self.row.is_empty() {
            return tape.push_copied(&self.list);
        }
        self.empty_list(tape);
        let start = tape.push_terms(self.rest.map(|rest| (rest, 1.0)).as_slice());
        let met = self.row.iter_mut().map(take).enumerate().filter(|(_, cell)| cell.is_met());
        tape.entries.extend(met.map(|(column, cell)| Entry { id: column as u32, weight: cell.0 }));
        self.release_row(tape);
        *self.rest.insert(tape.seal(start))
    }

    /// Hands the tape a row whose cells are clear.
    fn release_row(&mut self, tape: &mut Tape) {
        self.merged = 0;
        if !self.row.is_empty() {
            tape.spare_rows.push(take(&mut self.row));
        }
    }
}

/// See [`Sum`]. It is one pointer, which takes a loop few registers, and is `None` only once dropped.
pub struct SparseSum(Option<Box<Parts>>);

impl Sum<Sparse> for SparseSum {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start(first: Sparse) -> Self {
        let mut sum = Self(Some(with_tape(|tape| tape.spare_parts.pop()).unwrap_or_default()));
        if first.len() > 0 {
            sum.add_to_short([(first, 1.0)]);
        }
        sum
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(&mut self, terms: [Term<Sparse>; K]) {
        let Some(parts) = self.0.as_deref_mut() else { return };
        let Some(entries) = Sparse::singles(&terms) else {
            return aside(move || parts.add_terms(&terms));
        };
        let row = &mut parts.row[..];
        for entry in entries {
            if entry.id as usize >= row.len() {
                return aside(move || parts.add_entries(entries));
            }
        }
        for entry in entries {
            row[entry.id as usize].add(entry.weight);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_to_short<const K: usize>(&mut self, terms: [Term<Sparse>; K]) {
        let Some(parts) = self.0.as_deref_mut() else { return };
        match Sparse::singles(&terms) {
            Some(entries) if parts.list.len() + K <= LISTED => {
                parts.list.extend_from_slice(&entries)
            }
            Some(entries) => aside(move || parts.add_entries(entries)),
            None => aside(move || parts.add_terms(&terms)),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent(&mut self) -> Sparse {
        let Some(parts) = self.0.as_deref_mut() else { return Sparse::CONSTANT };
        with_tape(|tape| parts.tangent(tape)).by_fields()
    }
}

impl Drop for SparseSum {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        release(self.0.take());
    }
}

#[inline(never)]
fn release(parts: Option<Box<Parts>>) {
    let Some(mut parts) = parts else { return };
    parts.list.clear();
    parts.rest = None;
    // It has a row only if it was not read at the end.
    parts.row.fill(Cell::default());
    with_tape(|tape| {
        parts.release_row(tape);
        tape.spare_parts.push(parts);
    });
}
