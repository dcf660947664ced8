//! The hot path: checks each write against the plan, and puts it into its slots.

use core::array::from_fn;
use core::cell::Cell;
use core::ops::Range;

use super::detour::Detour;
use super::record::{Action, PADDING, Remaining};
use crate::aside::aside;
use crate::data::RowStore;
use crate::mode::{Mode, TermRef, owned};
use crate::modes::sparse::{Entry, INLINE, Sparse};
use crate::unrolled::unrolled;

/// Takes the writes of one call.
///
/// The slow ways get copies of what they need, and never the cell. So the compiler can keep it, and
/// the operands of the fast ways, in registers.
#[derive(Clone, Copy)]
pub struct Assembly<'a, 'b> {
    /// Empty after a miss, so that every later check fails.
    pub(super) remaining: &'b Cell<Remaining<'a>>,
    pub(super) values: &'a [Cell<f64>],
    pub(super) detour: &'b Detour<'a>,
}

impl<'a> Assembly<'a, '_> {
    /// Leaves the plan, and returns what remained of it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave(self) -> Remaining<'a> {
        self.remaining.take()
    }

    /// Replaces a row with those of the entries that are `present`.
    #[inline]
    pub(crate) fn set_row<const K: usize>(
        self,
        row: usize,
        entries: [Entry; K],
        present: impl Fn(usize) -> bool,
    ) {
        let singles = entries.map(|entry| Sparse::single(entry.id));
        if (0..K).all(&present) {
            return self.write::<false, K>(row, from_fn(|at| (&singles[at], entries[at].weight)));
        }
        let tangent = |at: usize| if present(at) { singles[at] } else { Sparse::CONSTANT };
        let tangents: [_; K] = from_fn(tangent);
        self.write::<false, K>(row, from_fn(|at| (&tangents[at], entries[at].weight)));
    }

    /// Puts the entries into their slots, if all are inline and the plan has just these next.
    ///
    /// Checking them all before the first store measured a quarter faster than one at a time.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
    fn follow_write<const K: usize>(
        self,
        action: Action,
        row: usize,
        terms: &[TermRef<'_, Sparse>; K],
    ) -> Option<()> {
        const { assert!(K * INLINE <= PADDING) };
        let records = self.remaining.get();
        if records.len() <= K * INLINE || records[0].key != action.key(row) {
            return None;
        }
        let (mut slots, mut followed) = ([[None; INLINE]; K], 1);
        unrolled!(for k in 0..K {
            for at in 0..INLINE {
                if terms[k].0.len() == at {
                    break;
                }
                let id = terms[k].0.entry(at, 1.0).id;
                slots[k][at] = Some(records[followed].slot(id, self.values)?);
                followed += 1;
            }
        });
        self.remaining.set(&records[followed..]);
        match records[0].stores(action) {
            true => put::<true, K>(slots, terms),
            false => put::<false, K>(slots, terms),
        }
        Some(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow_range(self, action: Action, rows: &Range<usize>) -> bool {
        match self.remaining.get() {
            _ if rows.is_empty() => true,
            [header, rest @ ..]
                if header.key == action.key(rows.start) && header.word as usize == rows.len() =>
            {
                self.remaining.set(rest);
                true
            }
            _ => false,
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
fn put<const STORE: bool, const K: usize>(
    slots: [[Option<&Cell<f64>>; INLINE]; K],
    terms: &[TermRef<'_, Sparse>; K],
) {
    unrolled!(for k in 0..K {
        for at in 0..INLINE {
            let Some(slot) = slots[k][at] else { break };
            let weight = terms[k].0.entry(at, terms[k].1).weight;
            slot.set(if STORE { weight } else { slot.get() + weight });
        }
    });
}

impl RowStore<Sparse> for Assembly<'_, '_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [TermRef<'_, Sparse>; K]) {
        let action = Action::of::<ADD>();
        if self.follow_write(action, row, &terms).is_some() {
            return;
        }
        let (detour, reached) = (self.detour, self.leave());
        let terms = owned::<Sparse, K>(terms);
        match Sparse::singles(&terms) {
            Some(entries) => {
                aside(move || detour.record(reached, Action::of::<ADD>(), row, &entries))
            }
            None => self.remaining.set(aside(move || detour.write::<ADD, K>(reached, row, &terms))),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clear(self, rows: Range<usize>) {
        if !self.follow_range(Action::Clear, &rows) {
            self.detour.clear(self.leave(), rows);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn are_empty(self, rows: Range<usize>) -> bool {
        self.follow_range(Action::FindEmpty, &rows) || self.detour.are_empty(self.leave(), rows)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(self, row: usize) -> Sparse {
        self.detour.read(self.leave(), row)
    }
}
