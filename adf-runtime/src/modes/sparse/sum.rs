//! A sum of sparse tangents. A short one lists its entries, and a long one gathers them in a dense row.

use alloc::boxed::Box;
use alloc::vec;
use core::mem::{ManuallyDrop, forget, replace, take};

use super::entries::try_each;
use super::tape::try_with_tape;
use super::{Entry, INLINE, Sparse, Tape, with_tape};
use crate::chain_rule::{ChainRule, Sum, Term};
use crate::support::unrolled;
use crate::support::{cold, cold_path};

/// The most entries that a sum lists before it must merge them.
const LISTED: usize = 32;
/// Reading a dense row costs a pass over all the columns. A sum has paid for that once it has as
/// many entries; but the first few sums of a call get a row as soon as their list is full.
const FREE_ROWS: usize = 4;
/// An addition with more terms than this gets no code of its own, unless each has one entry.
const FEW_TERMS: usize = 2;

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

/// What of a sum is not in its head. The tape keeps it for the next one.
#[derive(Default)]
pub(super) struct Parts {
    /// One cell for each column, or none while the sum is short.
    row: Box<[Cell]>,
    list: List,
    /// What is in neither the row nor the list.
    rest: Option<Sparse>,
    /// The number of entries that have left the list.
    merged: usize,
    /// While these are spare, the next that are.
    next: Option<Box<Self>>,
}

/// Parts that no sum uses. They are chained, so that returning some needs no call.
#[derive(Default)]
pub(super) struct Spares(Option<Box<Parts>>);

impl Spares {
    pub const NONE: Self = Self(None);

    #[inline(always)]
    fn pop(&mut self) -> Option<Box<Parts>> {
        let mut parts = self.0.take()?;
        self.0 = parts.next.take();
        Some(parts)
    }

    #[inline(always)]
    fn push(&mut self, mut parts: Box<Parts>) {
        // The old value is `None`, which the compiler cannot tell.
        forget(replace(&mut parts.next, self.0.take()));
        self.0 = Some(parts);
    }
}

#[derive(Default)]
struct List {
    entries: [Entry; LISTED],
    len: usize,
}

impl List {
    #[inline(always)]
    fn try_extend<const K: usize>(&mut self, entries: [Entry; K]) -> Option<()> {
        *self.entries.get_mut(self.len..)?.first_chunk_mut()? = entries;
        self.len += K;
        Some(())
    }
}

impl Parts {
    #[inline(always)]
    fn push(&mut self, entry: Entry, tape: &mut Tape) {
        while self.list.try_extend([entry]).is_none() {
            self.empty_list(tape);
        }
    }

    #[inline(never)]
    fn add_terms(&mut self, terms: &[Term<Sparse>], tape: &mut Tape) {
        for term in terms {
            for at in 0..term.0.len() {
                let entry = tape.entry(term, at);
                match self.row.get_mut(entry.id as usize) {
                    Some(cell) => cell.add(entry.weight),
                    None => self.push(entry, tape),
                }
            }
        }
    }

    /// Moves the listed entries into the row, or else into the rest.
    #[inline(never)]
    fn empty_list(&mut self, tape: &mut Tape) {
        let len = take(&mut self.list.len);
        self.merged += len;
        let has_paid = self.merged >= tape.ncols || tape.rows_taken < FREE_ROWS;
        if self.row.is_empty() && len == LISTED && has_paid {
            tape.rows_taken += 1;
            self.row =
                tape.spare_rows.pop().unwrap_or_else(|| vec![Cell::default(); tape.ncols].into());
        }
        // The rest is copied only if something must be merged into it.
        let (rest, mut start) = (self.rest.map(|rest| (rest, 1.0)), None);
        for &entry in &self.list.entries[..len] {
            if let Some(cell) = self.row.get_mut(entry.id as usize) {
                cell.add(entry.weight);
            } else {
                let start = *start.get_or_insert_with(|| tape.push_terms(rest.as_slice()));
                tape.merge(start, entry);
            }
        }
        self.rest = start.map(|start| tape.seal(start)).or(self.rest);
    }

    /// [`Self::take_tangent`] for a sum whose entries are all listed or inline, if that needs no call.
    #[inline(always)]
    fn try_take_listed(&mut self, head: Sparse, tape: &mut Tape) -> Option<Sparse> {
        let listed = self.list.entries.get(..self.list.len)?;
        let len = head.len() + listed.len();
        if self.merged > 0 || head.len() > INLINE || len <= INLINE {
            return None;
        }
        let end = tape.entries.try_append(
            len,
            #[inline(always)]
            |_, room| {
                *room.first_chunk_mut()? =
                    [head.entry(0, 1.0), head.entry(1, 1.0), head.entry(2, 1.0)];
                // A plain copy would become a call.
                for (place, entry) in room.get_mut(head.len()..)?.iter_mut().zip(listed) {
                    (place.id, place.weight) = (entry.id, entry.weight);
                }
                Some(())
            },
        )?;
        self.list.len = 0;
        Some(Sparse::on_tape(end, len))
    }

    /// The tangent of the whole sum. It leaves the parts empty.
    #[inline(never)]
    fn take_tangent(&mut self, head: Sparse, tape: &mut Tape) -> Sparse {
        // The result must have the same form whether or not the tape had room, or later calls would miss the plan.
        tape.entries.reserve(INLINE + LISTED);
        if let Some(tangent) = self.try_take_listed(head, tape) {
            return tangent;
        }
        self.empty_list(tape);
        let rest = self.rest.take().unwrap_or(Sparse::CONSTANT);
        let start = tape.push_terms(&[(head, 1.0), (rest, 1.0)]);
        let met = self.row.iter_mut().map(take).enumerate().filter(|(_, cell)| cell.is_met());
        met.for_each(|(column, cell)| {
            tape.entries.push(Entry { id: column as u32, weight: cell.0 })
        });
        self.release_row(tape);
        tape.seal(start)
    }

    /// Hands the tape a row whose cells are clear.
    fn release_row(&mut self, tape: &mut Tape) {
        self.merged = 0;
        if !self.row.is_empty() {
            tape.spare_rows.push(take(&mut self.row));
        }
    }
}

/// See [`Sum`].
///
/// Dropping it is one call by value. Anything longer would not be inlined where a panic unwinds, and
/// would then keep the whole sum in memory.
pub struct SparseSum {
    /// What the sum started from. A short sum merges its first few columns into it, in registers.
    head: Sparse,
    /// `None` while the head is all.
    parts: ManuallyDrop<Option<Box<Parts>>>,
    /// The row of the parts, which a long sum keeps at hand.
    row: ManuallyDrop<Box<[Cell]>>,
}

impl SparseSum {
    /// Runs `action` on the parts, out of line. Those of a `LONG` sum have their row only meanwhile.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn with_parts<const LONG: bool>(&mut self, action: impl FnOnce(&mut Parts, &mut Tape)) {
        let (parts, row) = (self.parts.take(), take(&mut *self.row));
        let (row, parts) = cold(move || {
            with_tape(|tape| {
                let parts = parts.or_else(|| tape.spare_parts.pop()).unwrap_or_default();
                let mut parts = rejoined(parts, row);
                action(&mut parts, tape);
                (if LONG { take(&mut parts.row) } else { Box::default() }, parts)
            })
        });
        self.parts = ManuallyDrop::new(Some(parts));
        if LONG {
            self.row = ManuallyDrop::new(row);
        }
    }

    /// Returns whether it could. Past its first few columns, a sum seldom meets one of them again but
    /// for the very first, as that of a node among its neighbours.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn merge_into_head(&mut self, entry: Entry) -> bool {
        if self.parts.is_none() {
            return self.head.merge_inline(entry);
        }
        let is_first = self.head.ids[0] == entry.id && self.head.len != 0;
        if is_first {
            self.head.weights[0] += entry.weight;
        }
        is_first
    }

    /// Adds entries to the list.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn list<const LONG: bool, const K: usize>(&mut self, entries: [Entry; K]) {
        if self.parts.is_none() {
            self.parts = ManuallyDrop::new(try_with_tape(
                #[inline(always)]
                |tape| tape.spare_parts.pop(),
            ));
        }
        if self.parts.as_deref_mut().and_then(|parts| parts.list.try_extend(entries)).is_none() {
            cold_path();
            self.with_parts::<LONG>(move |parts, tape| {
                entries.into_iter().for_each(|entry| parts.push(entry, tape))
            });
        }
    }
}

impl Sum<Sparse> for SparseSum {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start(head: Sparse) -> Self {
        Self { head, parts: ManuallyDrop::new(None), row: ManuallyDrop::default() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(&mut self, terms: [Term<Sparse>; K]) {
        let Some(entries) = Sparse::singles(&terms) else {
            let row = &mut self.row[..];
            let is_added = match K <= FEW_TERMS && longest(&terms) <= INLINE {
                true => add_to_row(row, &terms, &[]),
                false => cold(move || {
                    try_with_tape(
                        #[inline(always)]
                        |tape| add_to_row(row, &terms, &tape.entries),
                    )
                }),
            };
            if is_added.is_none() {
                self.with_parts::<true>(move |parts, tape| parts.add_terms(&terms, tape));
            }
            return;
        };
        for entry in entries {
            if entry.id as usize >= self.row.len() {
                cold_path();
                return self.list::<true, K>(entries);
            }
        }
        for entry in entries {
            self.row[entry.id as usize].add(entry.weight);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_to_short<const K: usize>(&mut self, terms: [Term<Sparse>; K]) {
        let inline = if K <= FEW_TERMS { INLINE } else { 1 };
        if longest(&terms) > inline {
            return self.with_parts::<false>(move |parts, tape| parts.add_terms(&terms, tape));
        }
        unrolled!(for k in 0..K {
            let (tangent, weight) = &terms[k];
            for at in 0..inline {
                let entry = tangent.entry(at, *weight);
                if at < tangent.len() && !self.merge_into_head(entry) {
                    self.list::<false, 1>([entry]);
                }
            }
        });
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_cold(&mut self, tangent: Sparse, is_short: bool) {
        let add =
            move |parts: &mut Parts, tape: &mut Tape| parts.add_terms(&[(tangent, 1.0)], tape);
        if is_short { self.with_parts::<false>(add) } else { self.with_parts::<true>(add) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent(&mut self) -> Sparse {
        let Some(parts) = self.parts.take() else { return self.head };
        // No path that runs drops either of them, but the compiler cannot tell, and would emit a call.
        let (head, row) = (self.head, ManuallyDrop::new(take(&mut *self.row)));
        let mut parts = ManuallyDrop::new(parts);
        let listed = &mut **parts;
        self.head = match try_with_tape(
            #[inline(always)]
            move |tape| listed.try_take_listed(head, tape),
        ) {
            Some(tangent) => {
                try_with_tape(
                    #[inline(always)]
                    move |tape| {
                        tape.spare_parts.push(ManuallyDrop::into_inner(parts));
                        Some(())
                    },
                );
                tangent
            }
            None => {
                cold_path();
                let finish = move |tape: &mut Tape| {
                    let mut parts =
                        rejoined(ManuallyDrop::into_inner(parts), ManuallyDrop::into_inner(row));
                    let tangent = parts.take_tangent(head, tape);
                    tape.spare_parts.push(parts);
                    tangent
                };
                cold(move || with_tape(finish)).by_fields()
            }
        };
        self.head
    }
}

impl Drop for SparseSum {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        // It has parts only if it was not read at the end.
        if let Some(parts) = self.parts.take() {
            release(parts, take(&mut *self.row));
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn longest<const K: usize>(terms: &[Term<Sparse>; K]) -> usize {
    let mut longest = 0;
    unrolled!(for k in 0..K {
        longest = longest.max(terms[k].0.len());
    });
    longest
}

/// Adds all the entries, if the row has a cell for each, or else none.
#[cfg_attr(not(debug_assertions), inline(always))]
fn add_to_row(row: &mut [Cell], terms: &[Term<Sparse>], lists: &[Entry]) -> Option<()> {
    for term in terms {
        try_each(
            (&term.0, term.1),
            lists,
            #[inline(always)]
            |entry| row.get(entry.id as usize).map(|_| ()),
        )?;
    }
    for term in terms {
        try_each(
            (&term.0, term.1),
            lists,
            #[inline(always)]
            |entry| row.get_mut(entry.id as usize).map(|cell| cell.add(entry.weight)),
        )?;
    }
    Some(())
}

/// The parts with their row, which a short sum has left in them.
#[inline(always)]
fn rejoined(mut parts: Box<Parts>, row: Box<[Cell]>) -> Box<Parts> {
    if !row.is_empty() {
        parts.row = row;
    }
    parts
}

#[cold]
#[inline(never)]
fn release(parts: Box<Parts>, row: Box<[Cell]>) {
    let mut parts = rejoined(parts, row);
    (parts.list.len, parts.rest) = (0, None);
    parts.row.fill(Cell::default());
    with_tape(|tape| {
        parts.release_row(tape);
        tape.spare_parts.push(parts);
    });
}
