//! The hot path: checks each write against the plan, and puts it into its slots.

use core::array::from_fn;
use core::cell::Cell;
use core::ops::Range;

use super::miss::Miss;
use super::plan::{Cursor, Planned};
use super::record::{Action, Tag};
use crate::chain_rule::{ChainRule, TermRef, borrowed, owned};
use crate::modes::sparse::{Entry, INLINE, Sparse, try_with_list};
use crate::slices::RowStore;
use crate::support::unrolled;
use crate::support::{cold, cold_path};

/// Takes the writes of one call.
///
/// The cold paths get copies of what they need, and never the cell. So the compiler can keep it, and
/// the operands of the fast ways, in registers.
#[derive(Clone, Copy)]
pub struct Assembly<'a, 'b> {
    pub(super) cursor: &'b Cell<Cursor<'a>>,
    pub(super) miss: &'b Miss<'a>,
}

impl<'a> Assembly<'a, '_> {
    /// Leaves the plan, and returns how far the call had followed it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leave(self) -> Cursor<'a> {
        self.cursor.replace(self.cursor.get().off_plan())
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow_range(self, action: Action, rows: &Range<usize>) -> bool {
        let expected = || {
            let (_, until) = self.cursor.get().expect(rows.start, Tag::new(action, 0))?;
            until.expect(rows.end, Tag::new(Action::Until, 0))
        };
        rows.is_empty() || expected().map(|(_, rest)| self.cursor.set(rest)).is_some()
    }
}

/// Puts the entries into their slots, if the plan has just these next, and goes past them.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow<'a, const ADD: bool, const K: usize>(
    cursor: Cursor<'a>,
    row: usize,
    terms: &[TermRef<'_, Sparse>; K],
) -> Option<Cursor<'a>> {
    let mut count = 0;
    unrolled!(for k in 0..K {
        count += terms[k].0.len();
    });
    if !ADD && let Some((planned, rest)) = cursor.expect(row, Tag::new(Action::Store, count)) {
        return put::<true, K>(planned, terms).map(|()| rest);
    }
    let Some((planned, rest)) = cursor.expect(row, Tag::new(Action::of::<ADD>(), count)) else {
        cold_path();
        return None;
    };
    put::<false, K>(planned, terms).map(|()| rest)
}

/// A load may wait until each earlier store has its address. So all the slots of inline entries are
/// found before the first store, which measured a quarter faster than one at a time.
#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
fn put<const STORE: bool, const K: usize>(
    planned: Planned<'_>,
    terms: &[TermRef<'_, Sparse>; K],
) -> Option<()> {
    let (mut slots, mut lists, mut next) = ([[None; INLINE]; K], [None; K], 0);
    unrolled!(for k in 0..K {
        let tangent = terms[k].0;
        if tangent.len() > INLINE {
            let (own, start) = (planned.part(next, tangent.len())?, tangent.start());
            // A stored row is overwritten whole, so a write that turns out to miss the plan does no harm to its slots.
            let (scale, factor) = (tangent.scale(), terms[k].1);
            follow_list(
                own,
                start,
                #[inline(always)]
                move |slot, weight| {
                    if STORE {
                        slot.set(factor * (scale * weight))
                    }
                },
            )?;
            (lists[k], next) = ((!STORE).then_some(own), next + tangent.len());
        } else {
            for at in 0..INLINE {
                if tangent.len() == at {
                    break;
                }
                slots[k][at] = planned.slot::<STORE>(next, tangent.entry(at, 1.0).id);
                if slots[k][at].is_none() {
                    cold_path();
                    return None;
                }
                next += 1;
            }
        }
    });
    unrolled!(for k in 0..K {
        let (tangent, factor) = terms[k];
        if let Some(own) = lists[k] {
            let (start, scale) = (tangent.start(), tangent.scale());
            add_list(own, start, [scale, factor]);
        }
        for at in 0..INLINE {
            let Some(slot) = slots[k][at] else { break };
            put_weight::<STORE>(slot, tangent.entry(at, factor).weight);
        }
    });
    Some(())
}

#[inline(always)]
fn put_weight<const STORE: bool>(slot: &Cell<f64>, weight: f64) {
    slot.set(if STORE { weight } else { slot.get() + weight });
}

/// Visits the slot and the weight of each entry of the list that starts there on the tape, while its
/// ids are those of the plan.
#[inline(always)]
fn follow_list(planned: Planned<'_>, start: usize, visit: impl Fn(&Cell<f64>, f64)) -> Option<()> {
    try_with_list(
        start,
        planned.entries().len(),
        #[inline(always)]
        move |list| {
            for (at, entry) in list.iter().enumerate() {
                visit(planned.slot::<true>(at, entry.id)?, entry.weight);
            }
            Some(())
        },
    )
}

/// Puts that list into its slots. The product of the two factors may be out of range.
#[inline(always)]
fn add_list(planned: Planned<'_>, start: usize, [scale, factor]: [f64; 2]) {
    try_with_list(
        start,
        planned.entries().len(),
        #[inline(always)]
        move |list| {
            for (slot, entry) in planned.slots().zip(list) {
                put_weight::<false>(slot, factor * (scale * entry.weight));
            }
            Some(())
        },
    );
}

impl RowStore<Sparse> for Assembly<'_, '_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [TermRef<'_, Sparse>; K]) {
        let (miss, reached) = (self.miss, self.cursor.get());
        if let Some(rest) = follow::<ADD, K>(reached, row, &terms) {
            return self.cursor.set(rest);
        }
        cold_path();
        let terms = owned::<Sparse, K>(terms);
        match Sparse::singles(&terms) {
            Some(entries) => cold(move || miss.write_singles::<ADD, K>(reached, row, &entries)),
            None => cold(move || miss.write::<ADD, K>(reached, row, &terms)),
        }
        self.cursor.set(miss.resumed.get());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_out_of_line<const ADD: bool, const K: usize>(
        self,
        row: usize,
        terms: [TermRef<'_, Sparse>; K],
    ) {
        let (miss, reached, terms) = (self.miss, self.cursor.get(), owned::<Sparse, K>(terms));
        cold(move || {
            miss.resumed.set(reached);
            Assembly { cursor: &miss.resumed, miss }
                .write::<ADD, K>(row, borrowed::<Sparse, K>(&terms));
        });
        self.cursor.set(miss.resumed.get());
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn clear(self, rows: Range<usize>) {
        if !self.follow_range(Action::Clear, &rows) {
            self.miss.clear(self.leave(), rows);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn are_empty(self, rows: Range<usize>) -> bool {
        self.follow_range(Action::FindEmpty, &rows) || self.miss.are_empty(self.leave(), rows)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(self, row: usize) -> Sparse {
        self.miss.read(self.leave(), row)
    }
}
