//! The hot path: checks each write against the plan, and puts it into its slots.

use core::cell::Cell;
use core::ops::Range;

use super::cursor::{Cursor, Remaining};
use super::detour::Detour;
use super::record::Action;
use crate::aside::aside;
use crate::data::RowStore;
use crate::mode::{Mode, Term};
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write_entries<const K: usize>(self, action: Action, row: usize, entries: [Entry; K]) {
        // One check of the length serves the header and the entries.
        if self.remaining.get().len() > K
            && let Some(mut cursor) = Cursor::after(action, row, self.remaining.get(), self.values)
            && cursor.follow(entries)
        {
            return self.remaining.set(cursor.remaining);
        }
        let (detour, reached) = (self.detour, self.leave());
        aside(move || detour.record(reached, action, row, &entries));
    }

    /// Replaces a row with those of the entries that are `present`.
    #[inline]
    pub(crate) fn set_row<const K: usize>(
        self,
        row: usize,
        entries: [Entry; K],
        present: impl Fn(usize) -> bool,
    ) {
        if (0..K).all(&present) {
            return self.write_entries(Action::Set, row, entries);
        }
        let term = |at: usize| {
            (
                if present(at) { Sparse::single(entries[at].id) } else { Sparse::CONSTANT },
                entries[at].weight,
            )
        };
        self.write::<false, K>(row, core::array::from_fn(term));
    }

    /// Follows the plan as far as the terms are short and match it. If that is not all the way,
    /// returns how many of them are in their slots, and what then remains.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow_terms<const K: usize>(
        self,
        action: Action,
        row: usize,
        terms: &[Term<Sparse>; K],
    ) -> Result<(), (usize, Remaining<'a>)> {
        let start = self.remaining.get();
        let mut cursor = Cursor::after(action, row, start, self.values).ok_or((0, start))?;
        // The code for a write grows with its terms and their lengths.
        let longest = match K {
            ..=3 => INLINE,
            4..=6 => 2,
            _ => 1,
        };
        unrolled!(for k in 0..K {
            if !cursor.follow_term(&terms[k], longest) {
                return Err((k, cursor.remaining));
            }
        });
        self.remaining.set(cursor.remaining);
        Ok(())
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

impl RowStore<Sparse> for Assembly<'_, '_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [Term<Sparse>; K]) {
        let action = if ADD { Action::Add } else { Action::Set };
        if let Some(entries) = Sparse::singles(&terms) {
            self.write_entries(action, row, entries);
        } else if let Err((done, reached)) = self.follow_terms(action, row, &terms) {
            let (detour, start) = (self.detour, self.remaining.get());
            self.remaining.set(aside(move || {
                detour.write_lists(start, reached, action, row, &terms[done..])
            }));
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
