//! The hot path: checks each write against the plan, and adds it into its slots.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use super::recording::{Action, Record, Recording};
use crate::data::RowStore;
use crate::mode::Term;
use crate::modes::sparse::{Entry, Sparse, with_tape};

/// Takes the writes of one call.
pub struct Assembly<'a> {
    /// The part of the plan still to come. Empty after a miss, so that every later check fails.
    remaining: Cell<&'a [Record]>,
    values: &'a [Cell<f64>],
    plan: &'a [Record],
    missed: Cell<bool>,
    recording: RefCell<&'a mut Recording>,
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

    #[inline(always)]
    fn add_to_slot(&self, record: Record, weight: f64) {
        let slot = &self.values[record.word as usize];
        slot.set(slot.get() + weight);
    }

    /// Steps over the next record if it has this key.
    #[inline(always)]
    fn follow(remaining: &mut &[Record], key: u32) -> Option<Record> {
        let (&record, rest) = remaining.split_first().filter(|(record, _)| record.key == key)?;
        *remaining = rest;
        Some(record)
    }

    fn follow_range(&self, action: Action, rows: &Range<usize>) -> bool {
        let mut remaining = self.remaining.get();
        let follows = Self::follow(&mut remaining, action.key(rows.start))
            .is_some_and(|record| record.word as usize == rows.len());
        if follows {
            self.remaining.set(remaining);
        }
        follows
    }

    /// Replaces a row.
    #[inline]
    pub(crate) fn set_row(&self, row: usize, entries: impl Iterator<Item = Entry>) {
        let mut remaining = self.remaining.get();
        match Self::follow(&mut remaining, Action::Set.key(row)) {
            Some(_) => self.remaining.set(remaining),
            None => self.recording().begin_write(Action::Set, row),
        }
        for entry in entries {
            let mut remaining = self.remaining.get();
            match Self::follow(&mut remaining, entry.id) {
                Some(record) => {
                    self.add_to_slot(record, entry.weight);
                    self.remaining.set(remaining);
                }
                None => self.recording().push_entry(entry),
            }
        }
    }

    /// A write whose operands have lists of entries on the tape.
    #[inline]
    fn write_lists<const K: usize>(&self, action: Action, row: usize, terms: &[Term<Sparse>; K]) {
        let before = self.remaining.get();
        let mut remaining = before;
        let follows = Self::follow(&mut remaining, action.key(row)).is_some()
            && with_tape(
                #[inline(always)]
                |tape| {
                    tape.all_entries(
                        terms,
                        #[inline(always)]
                        |entry| {
                            Self::follow(&mut remaining, entry.id)
                                .map(|record| self.add_to_slot(record, entry.weight))
                                .is_some()
                        },
                    )
                },
            );
        self.remaining.set(remaining);
        if !follows {
            self.record(action, row, &{ *terms }, before.len() - remaining.len());
        }
    }

    /// Records a write, of whose header and entries the first `followed` matched the plan.
    #[cold]
    #[inline(never)]
    fn record(&self, action: Action, row: usize, terms: &[Term<Sparse>], followed: usize) {
        let mut recording = self.recording();
        if followed == 0 {
            recording.begin_write(action, row);
        }
        let mut seen = 0;
        with_tape(|tape| {
            tape.all_entries(terms, |entry| {
                seen += 1;
                if seen >= followed {
                    recording.push_entry(entry);
                }
                true
            })
        });
    }
}

impl RowStore<Sparse> for &Assembly<'_> {
    #[inline(always)]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [Term<Sparse>; K]) {
        let action = if ADD { Action::Add } else { Action::Set };
        let Some(entries) = Sparse::singles(&terms) else {
            return self.write_lists(action, row, &{ terms });
        };
        'planned: {
            let Some((records, rest)) = self.remaining.get().split_at_checked(K + 1) else {
                break 'planned;
            };
            if records[0].key != action.key(row) {
                break 'planned;
            }
            for k in 0..K {
                if records[k + 1].key != entries[k].id {
                    break 'planned;
                }
            }
            for k in 0..K {
                self.add_to_slot(records[k + 1], entries[k].weight);
            }
            return self.remaining.set(rest);
        }
        self.record(action, row, &{ terms }, 0);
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
        let empty = rows.clone().all(|row| recording.live_entries(row).next().is_none());
        if empty {
            recording.push_range(Action::FindEmpty, rows);
        }
        empty
    }

    fn read(self, row: usize) -> Sparse {
        let recording = self.recording();
        let entry = |record: Record| Entry {
            id: record.key,
            weight: recording.weights[record.word as usize],
        };
        with_tape(|tape| tape.push_merged(recording.live_entries(row).map(entry)))
    }
}
