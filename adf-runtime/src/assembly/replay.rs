//! The hot path: checks each write against the plan, and puts it into its slots.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use super::recording::{Action, Record, Recording, STORES};
use crate::data::RowStore;
use crate::mode::Term;
use crate::modes::sparse::{Entry, FEW_TERMS, INLINE, Sparse, with_tape};

/// Takes the writes of one call.
pub struct Assembly<'a> {
    /// The part of the plan still to come. Empty after a miss, so that every later check fails.
    remaining: Cell<&'a [Record]>,
    values: &'a [Cell<f64>],
    plan: &'a [Record],
    missed: Cell<bool>,
    recording: RefCell<&'a mut Recording>,
}

/// The way through the plan during one write.
struct Cursor<'a> {
    remaining: &'a [Record],
    values: &'a [Cell<f64>],
    /// Whether the slots hold last call's values, and are not to be added to.
    stores: bool,
}

impl Cursor<'_> {
    /// Puts entries into their slots and steps over them, if the plan has just these next.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow(&mut self, entries: &[Entry]) -> bool {
        let Some((records, rest)) = self.remaining.split_at_checked(entries.len()) else {
            return false;
        };
        for (record, entry) in records.iter().zip(entries) {
            if record.key != entry.id {
                return false;
            }
        }
        let slots = records
            .iter()
            .zip(entries)
            .map(|(record, entry)| (&self.values[record.word as usize], entry.weight));
        if self.stores {
            slots.for_each(|(slot, weight)| slot.set(weight));
        } else {
            slots.for_each(|(slot, weight)| slot.set(slot.get() + weight));
        }
        self.remaining = rest;
        true
    }

    /// [`Self::follow`] for a term's entries, with straight code for each inline length.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow_term(&mut self, (tangent, weight): &Term<Sparse>) -> bool {
        let entry = |at| tangent.entry(at, *weight);
        match tangent.len() {
            0 => true,
            1 => self.follow(&[entry(0)]),
            2 => self.follow(&[entry(0), entry(1)]),
            INLINE => self.follow(&[entry(0), entry(1), entry(2)]),
            _ => false,
        }
    }
}

impl<'a> Assembly<'a> {
    #[inline]
    pub(super) fn new(
        plan: &'a [Record],
        values: &'a mut [f64],
        recording: &'a mut Recording,
    ) -> Self {
        Self {
            remaining: Cell::new(plan),
            values: Cell::from_mut(values).as_slice_of_cells(),
            plan,
            missed: Cell::new(false),
            recording: RefCell::new(recording),
        }
    }

    /// Whether the call followed the whole plan. If not, the recording has all its writes.
    #[inline]
    pub(super) fn finish(self, same_shape: bool) -> bool {
        let replayed = same_shape && !self.missed.get() && self.remaining.get().is_empty();
        if !replayed {
            self.recording();
        }
        replayed
    }

    /// Leaves the plan, if the call has not yet.
    #[inline]
    fn recording(&self) -> RefMut<'_, &'a mut Recording> {
        let mut recording = self.recording.borrow_mut();
        if !self.missed.replace(true) {
            let followed = self.plan.len() - self.remaining.take().len();
            recording.restart(&self.plan[..followed], self.values);
        }
        recording
    }

    /// The way on from the next header, if it is this one. The caller commits to it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn cursor(&self, action: Action, row: usize) -> Option<Cursor<'a>> {
        let (header, remaining) = self.remaining.get().split_first()?;
        let stores = action == Action::Set && header.word == STORES;
        (header.key == action.key(row)).then_some(Cursor { remaining, values: self.values, stores })
    }

    fn follow_range(&self, action: Action, rows: &Range<usize>) -> bool {
        match self.remaining.get() {
            [header, rest @ ..]
                if header.key == action.key(rows.start) && header.word as usize == rows.len() =>
            {
                self.remaining.set(rest);
                true
            }
            _ => false,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow_entries(&self, action: Action, row: usize, entries: &[Entry]) -> bool {
        let Some(mut cursor) = self.cursor(action, row) else { return false };
        let follows = cursor.follow(entries);
        if follows {
            self.remaining.set(cursor.remaining);
        }
        follows
    }

    /// Replaces a row.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn set_row(&self, row: usize, entries: &[Entry]) {
        if !self.follow_entries(Action::Set, row, entries) {
            self.record(Action::Set, row, entries);
        }
    }

    #[cold]
    #[inline(never)]
    fn record(&self, action: Action, row: usize, entries: &[Entry]) {
        self.recording().push_write(action, row, entries);
    }

    /// Follows the plan as far as the terms are inline and match it. If that is not all the way,
    /// returns how many records it followed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow_terms<const K: usize>(
        &self,
        action: Action,
        row: usize,
        terms: &[Term<Sparse>; K],
    ) -> Result<(), usize> {
        let mut cursor = self.cursor(action, row).ok_or(0_usize)?;
        for term in terms {
            if !cursor.follow_term(term) {
                return Err(self.remaining.get().len() - cursor.remaining.len());
            }
        }
        self.remaining.set(cursor.remaining);
        Ok(())
    }

    /// Any write, of which the first `followed` records are in their slots but not yet committed.
    #[inline(never)]
    fn write_lists(&self, action: Action, row: usize, terms: &[Term<Sparse>], followed: usize) {
        with_tape(|tape| {
            let (mut done, mut seen) = (followed.saturating_sub(1), 0);
            if let Some(mut cursor) = self.cursor(action, row) {
                cursor.remaining = &cursor.remaining[done..];
                let follows = tape.all_entries(terms, |entry| {
                    seen += 1;
                    seen <= done || cursor.follow(&[entry])
                });
                self.remaining.set(cursor.remaining);
                if follows {
                    return;
                }
                (done, seen) = (seen - 1, 0);
            } else {
                self.recording().push_write(action, row, &[]);
            }
            let mut recording = self.recording();
            tape.all_entries(terms, |entry| {
                seen += 1;
                if seen > done {
                    recording.push_entry(entry);
                }
                true
            });
        });
    }

    #[cold]
    #[inline(never)]
    fn write_rest(&self, action: Action, row: usize, terms: &[Term<Sparse>], followed: usize) {
        self.write_lists(action, row, terms, followed);
    }
}

impl RowStore<Sparse> for &Assembly<'_> {
    // The slow ways get copies, so that the fast ones need no place in memory for their operands.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [Term<Sparse>; K]) {
        let action = if ADD { Action::Add } else { Action::Set };
        if let Some(entries) = Sparse::singles(&terms) {
            if !self.follow_entries(action, row, &entries) {
                self.record(action, row, &{ entries });
            }
        } else if K > FEW_TERMS {
            self.write_lists(action, row, &{ terms }, 0);
        } else if let Err(followed) = self.follow_terms(action, row, &terms) {
            self.write_rest(action, row, &{ terms }, followed);
        }
    }

    fn clear(self, rows: Range<usize>) {
        if !rows.is_empty() && !self.follow_range(Action::Clear, &rows) {
            self.recording().push_range(Action::Clear, rows);
        }
    }

    fn are_empty(self, rows: Range<usize>) -> bool {
        if rows.is_empty() || self.follow_range(Action::FindEmpty, &rows) {
            return true;
        }
        let mut recording = self.recording();
        let empty = rows.clone().all(|row| recording.all_live_entries(row, |_, _| false));
        if empty {
            recording.push_range(Action::FindEmpty, rows);
        }
        empty
    }

    fn read(self, row: usize) -> Sparse {
        let mut recording = self.recording();
        recording.was_read = true;
        with_tape(|tape| {
            tape.merged(|add| {
                recording.all_live_entries(row, |record, weights| {
                    add(Entry { id: record.key, weight: weights[record.word as usize] });
                    true
                });
            })
        })
    }
}
