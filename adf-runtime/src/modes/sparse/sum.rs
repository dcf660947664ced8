//! A long sum of sparse tangents, gathered in one dense row.

use alloc::vec;
use alloc::vec::Vec;
use core::mem::take;

use super::{Entry, NODE, Sparse, Tape, with_tape};
use crate::mode::{Mode, Sum, Term};

/// A NaN that no arithmetic makes, which marks a column that the sum has not met.
const ABSENT: u64 = 0x7ff8_0000_0adf_0adf;
/// How many additions a sum takes before it is worth a dense row.
const SHORT: u32 = 3;

#[derive(Default)]
pub(super) struct Accumulator {
    /// One for each column, or none while the sum is short.
    row: Vec<f64>,
    /// The columns that are not absent from `row`, whose weights are there, and the nodes.
    met: Vec<Entry>,
}

impl Accumulator {
    #[inline(always)]
    fn add(&mut self, entry: Entry) {
        match self.row.get_mut(entry.id as usize) {
            Some(slot) if slot.to_bits() != ABSENT => *slot += entry.weight,
            Some(slot) => {
                *slot = entry.weight;
                self.met.push(entry);
            }
            None => match self.met.last_mut() {
                Some(last) if last.id == entry.id => last.weight += entry.weight,
                _ => self.met.push(entry),
            },
        }
    }

    /// Moves the sum to the tape, which keeps the cleared storage for the next one.
    fn finish(mut self, tape: &mut Tape) -> Sparse {
        for entry in self.met.iter_mut().filter(|entry| entry.id & NODE == 0) {
            entry.weight =
                core::mem::replace(&mut self.row[entry.id as usize], f64::from_bits(ABSENT));
        }
        let tangent = tape.push_list(&self.met);
        self.met.clear();
        tape.spare_accumulators.push(self);
        tangent
    }
}

/// See [`Mode::Sum`].
///
/// The slow paths take its parts by value, so that a loop can keep them in registers.
pub struct SparseSum {
    /// What was added before the dense row began.
    head: Sparse,
    additions: u32,
    rest: Accumulator,
}

impl Sum<Sparse> for SparseSum {
    #[inline(always)]
    fn start(head: Sparse) -> Self {
        Self { head, additions: 0, rest: Accumulator::default() }
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Sparse>; K]) {
        if self.rest.row.is_empty() {
            if self.additions < SHORT {
                self.additions += 1;
                self.head = add_to_head(self.head, &{ terms });
                return;
            }
            self.rest = new_accumulator();
        }
        let Some(entries) = Sparse::singles(&terms) else {
            self.rest = add_lists(take(&mut self.rest), &{ terms });
            return;
        };
        for entry in entries {
            match self.rest.row.get_mut(entry.id as usize) {
                Some(slot) if slot.to_bits() != ABSENT => *slot += entry.weight,
                _ => self.rest = add_new(take(&mut self.rest), entry.id, entry.weight),
            }
        }
    }

    #[inline(always)]
    fn tangent(&mut self) -> Sparse {
        if !self.rest.row.is_empty() {
            (self.head, self.additions) = (gather(self.head, take(&mut self.rest)), 0);
        }
        self.head
    }
}

impl Drop for SparseSum {
    /// Hands back the row of a sum that was never read.
    #[inline(always)]
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.tangent();
        }
    }
}

#[inline(never)]
fn add_to_head(head: Sparse, terms: &[Term<Sparse>]) -> Sparse {
    with_tape(|tape| {
        let added = tape.combine(terms);
        if Sparse::varies(head) { tape.combine(&[(head, 1.0), (added, 1.0)]) } else { added }
    })
}

#[cold]
fn new_accumulator() -> Accumulator {
    with_tape(|tape| {
        let row = || vec![f64::from_bits(ABSENT); tape.ncols.max(1)];
        tape.spare_accumulators.pop().unwrap_or_else(|| Accumulator { row: row(), met: Vec::new() })
    })
}

#[cold]
#[inline(never)]
fn add_new(mut sum: Accumulator, id: u32, weight: f64) -> Accumulator {
    sum.add(Entry { id, weight });
    sum
}

#[inline(never)]
fn add_lists(mut sum: Accumulator, terms: &[Term<Sparse>]) -> Accumulator {
    with_tape(|tape| {
        tape.all_entries(terms, |entry| {
            sum.add(entry);
            true
        })
    });
    sum
}

#[inline(never)]
fn gather(head: Sparse, rest: Accumulator) -> Sparse {
    with_tape(|tape| {
        let rest = rest.finish(tape);
        tape.combine(&[(head, 1.0), (rest, 1.0)])
    })
}
