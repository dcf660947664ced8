//! The hot path: checks each write against the plan, and adds it into its slots.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use super::recording::{Action, Record, Recording};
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

    /// Adds entries into their slots, if the plan has just these next.
    #[inline(always)]
    fn follow_entries(&self, header: u32, entries: &[Entry]) -> bool {
        let Some((records, rest)) = self.remaining.get().split_at_checked(entries.len() + 1) else {
            return false;
        };
        if records[0].key != header {
            return false;
        }
        for at in 0..entries.len() {
            if records[at + 1].key != entries[at].id {
                return false;
            }
        }
        let values = self.values;
        for at in 0..entries.len() {
            add_to_slot(values, records[at + 1], entries[at].weight);
        }
        self.remaining.set(rest);
        true
    }

    /// Replaces a row.
    #[inline(always)]
    pub(crate) fn set_row(&self, row: usize, entries: &[Entry]) {
        if !self.follow_entries(Action::Set.key(row), entries) {
            self.record_entries(Action::Set, row, entries);
        }
    }

    #[cold]
    #[inline(never)]
    fn record_entries(&self, action: Action, row: usize, entries: &[Entry]) {
        self.recording().push_write(action, row, entries);
    }

    /// [`Self::follow_entries`] for tangents of any inline length.
    #[inline(always)]
    fn follow_inline<const K: usize>(&self, header: u32, terms: &[Term<Sparse>; K]) -> bool {
        let remaining = self.remaining.get();
        let Some(records) = remaining.get(..=K * INLINE) else { return false };
        if records[0].key != header {
            return false;
        }
        let mut count = 0;
        for (tangent, _) in terms {
            if tangent.len() > INLINE {
                return false;
            }
            for at in 0..INLINE {
                if at < tangent.len() {
                    count += 1;
                    if records[count].key != tangent.entry(at, 0.0).id {
                        return false;
                    }
                }
            }
        }
        let (values, mut count) = (self.values, 0);
        for (tangent, weight) in terms {
            for at in 0..INLINE {
                if at < tangent.len() {
                    count += 1;
                    add_to_slot(values, records[count], tangent.entry(at, *weight).weight);
                }
            }
        }
        self.remaining.set(&remaining[count + 1..]);
        true
    }

    /// Any write.
    #[inline(never)]
    fn write_lists(&self, action: Action, row: usize, terms: &[Term<Sparse>]) {
        with_tape(|tape| {
            let (mut remaining, values) = (self.remaining.get(), self.values);
            let mut followed = None;
            if Self::follow(&mut remaining, action.key(row)).is_some() {
                let followed = followed.insert(0);
                let follows = tape.all_entries(terms, |entry| {
                    let Some(record) = Self::follow(&mut remaining, entry.id) else { return false };
                    add_to_slot(values, record, entry.weight);
                    *followed += 1;
                    true
                });
                self.remaining.set(remaining);
                if follows {
                    return;
                }
            }
            let (mut recording, mut seen) = (self.recording(), 0);
            if followed.is_none() {
                recording.push_write(action, row, &[]);
            }
            tape.all_entries(terms, |entry| {
                seen += 1;
                if seen > followed.unwrap_or(0) {
                    recording.push_entry(entry);
                }
                true
            });
        });
    }
}

#[inline(always)]
fn add_to_slot(values: &[Cell<f64>], record: Record, weight: f64) {
    let slot = &values[record.word as usize];
    slot.set(slot.get() + weight);
}

impl RowStore<Sparse> for &Assembly<'_> {
    #[inline(always)]
    fn write<const ADD: bool, const K: usize>(self, row: usize, terms: [Term<Sparse>; K]) {
        let action = if ADD { Action::Add } else { Action::Set };
        if let Some(entries) = Sparse::singles(&terms) {
            if !self.follow_entries(action.key(row), &entries) {
                // A copy, so that the entries need no place in memory on the way that is taken.
                self.record_entries(action, row, &{ entries });
            }
        } else if K > FEW_TERMS || !self.follow_inline(action.key(row), &terms) {
            self.write_lists(action, row, &{ terms });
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
        with_tape(|tape| {
            tape.merged(|add| {
                self.recording().all_live_entries(row, |record, weights| {
                    add(Entry { id: record.key, weight: weights[record.word as usize] });
                    true
                });
            })
        })
    }
}
