//! The hot path: checks each write against the plan, and puts it into its slots.

use core::array::from_fn;
use core::cell::Cell;
use core::ops::Range;

use super::detour::Detour;
use super::plan::{Cursor, Planned};
use super::record::{Action, Tag};
use crate::aside::{aside, seldom};
use crate::data::RowStore;
use crate::mode::{Mode, Term, TermRef, owned};
use crate::modes::sparse::{Entry, INLINE, Sparse, try_each_of, try_with_lists};
use crate::unrolled::unrolled;

/// Takes the writes of one call.
///
/// The slow ways get copies of what they need, and never the cell. So the compiler can keep it, and
/// the operands of the fast ways, in registers.
#[derive(Clone, Copy)]
pub struct Assembly<'a, 'b> {
    pub(super) cursor: &'b Cell<Cursor<'a>>,
    pub(super) detour: &'b Detour<'a>,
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

/// Puts inline entries into their slots, if the plan has just these next, and goes past them.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow_inline<'a, const ADD: bool, const K: usize>(
    cursor: Cursor<'a>,
    (row, count): (usize, usize),
    terms: &[TermRef<'_, Sparse>; K],
) -> Option<Cursor<'a>> {
    if !ADD && cursor.is_at(row, Tag::new(Action::Store, count)) {
        let (planned, rest) = cursor.expect(row, Tag::new(Action::Store, count))?;
        return put_inline::<true, K>(planned, terms).map(|()| rest);
    }
    let Some((planned, rest)) = cursor.expect(row, Tag::new(Action::of::<ADD>(), count)) else {
        seldom();
        return None;
    };
    put_inline::<false, K>(planned, terms).map(|()| rest)
}

/// A load may wait until each earlier store has its address. So all the slots are found before the
/// first store, which measured a quarter faster than one at a time.
#[cfg_attr(not(debug_assertions), inline(always))]
#[allow(clippy::needless_range_loop, reason = "plain loops of constant length are unrolled")]
fn put_inline<const STORE: bool, const K: usize>(
    planned: Planned<'_>,
    terms: &[TermRef<'_, Sparse>; K],
) -> Option<()> {
    let (mut places, mut next) = ([[None; INLINE]; K], 0);
    unrolled!(for k in 0..K {
        for at in 0..INLINE {
            if terms[k].0.len() == at {
                break;
            }
            places[k][at] = planned.slot::<STORE>(next, terms[k].0.entry(at, 1.0).id);
            if places[k][at].is_none() {
                seldom();
                return None;
            }
            next += 1;
        }
    });
    unrolled!(for k in 0..K {
        for at in 0..INLINE {
            let Some(slot) = places[k][at] else { break };
            let weight = terms[k].0.entry(at, terms[k].1).weight;
            slot.set(if STORE { weight } else { slot.get() + weight });
        }
    });
    Some(())
}

/// [`follow_inline`] for terms of any length.
#[inline(always)]
fn follow_listed<'a, const ADD: bool, const K: usize>(
    cursor: Cursor<'a>,
    (row, count): (usize, usize),
    terms: &[Term<Sparse>; K],
) -> Option<Cursor<'a>> {
    let stores = !ADD && cursor.tag().action() == Action::Store;
    let action = if stores { Action::Store } else { Action::of::<ADD>() };
    let (planned, rest) = cursor.expect(row, Tag::new(action, count))?;
    let (mut entries, mut slots) = (planned.entries().iter(), planned.slots());
    try_with_lists(
        #[inline(always)]
        move |lists| {
            try_each_of(
                terms,
                lists,
                #[inline(always)]
                |entry| entries.next().filter(|[id, _]| *id == entry.id).map(|_| ()),
            )?;
            if stores {
                planned.slots().for_each(|slot| slot.set(-0.0));
            }
            try_each_of(
                terms,
                lists,
                #[inline(always)]
                |entry| slots.next().map(|slot| slot.set(slot.get() + entry.weight)),
            )
        },
    )?;
    Some(rest)
}

impl RowStore<Sparse> for Assembly<'_, '_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [TermRef<'_, Sparse>; K]) {
        let mut count = 0;
        unrolled!(for k in 0..K {
            count += terms[k].0.len();
        });
        let (detour, reached) = (self.detour, self.cursor.get());
        if let Some(rest) = follow_inline::<ADD, K>(reached, (row, count), &terms) {
            return self.cursor.set(rest);
        }
        seldom();
        let terms = owned::<Sparse, K>(terms);
        match Sparse::singles(&terms) {
            Some(entries) => aside(move || detour.write_singles::<ADD, K>(&reached, row, &entries)),
            None => aside(move || match follow_listed::<ADD, K>(reached, (row, count), &terms) {
                Some(rest) => detour.resumed.set(rest),
                None => detour.write::<ADD, K>(reached, row, &terms),
            }),
        }
        self.cursor.set(detour.resumed.get());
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
