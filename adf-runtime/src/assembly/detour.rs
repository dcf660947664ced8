//! The slow ways of a call: long tangents, and whatever the plan did not foresee.
//!
//! Each takes `left`, the number of the plan's records that the call has not followed.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use super::cursor::Cursor;
use super::recording::{Action, Record, Recording};
use crate::mode::Term;
use crate::modes::sparse::{Entry, Sparse, with_tape};

pub(super) struct Detour<'a> {
    plan: &'a [Record],
    values: &'a [Cell<f64>],
    has_left_plan: Cell<bool>,
    recording: RefCell<&'a mut Recording>,
}

impl<'a> Detour<'a> {
    #[inline]
    pub fn new(plan: &'a [Record], values: &'a [Cell<f64>], recording: &'a mut Recording) -> Self {
        Self { plan, values, has_left_plan: Cell::new(false), recording: RefCell::new(recording) }
    }

    /// Whether the call followed the whole plan. If not, the recording has all its writes.
    #[inline]
    pub fn finish(&self, left: usize, is_same_shape: bool) -> bool {
        let has_replayed = is_same_shape && !self.has_left_plan.get() && left == 0;
        if !has_replayed {
            self.recording(left);
        }
        has_replayed
    }

    /// Leaves the plan, if the call has not yet.
    #[inline]
    fn recording(&self, left: usize) -> RefMut<'_, &'a mut Recording> {
        let mut recording = self.recording.borrow_mut();
        if !self.has_left_plan.replace(true) {
            recording.restart(&self.plan[..self.plan.len() - left], self.values);
        }
        recording
    }

    #[cold]
    #[inline(never)]
    pub fn record(&self, left: usize, action: Action, row: usize, entries: &[Entry]) {
        self.recording(left).push_write(action, row, entries);
    }

    /// Any write, whose first `done` entries are in their slots. Returns what is then left of the plan.
    #[cold]
    #[inline(never)]
    pub fn write_lists(
        &self,
        left: usize,
        action: Action,
        row: usize,
        terms: &[Term<Sparse>],
        mut done: usize,
    ) -> &'a [Record] {
        with_tape(|tape| {
            let mut seen = 0;
            let mut recording =
                match Cursor::after(action, row, &self.plan[self.plan.len() - left..], self.values)
                {
                    Some(mut cursor) => {
                        cursor.remaining = &cursor.remaining[done..];
                        let follows = tape.all_entries(
                            terms,
                            #[inline(always)]
                            |entry| {
                                seen += 1;
                                seen <= done || cursor.follow([entry])
                            },
                        );
                        if follows {
                            return cursor.remaining;
                        }
                        (done, seen) = (seen - 1, 0);
                        self.recording(cursor.remaining.len())
                    }
                    None => {
                        let mut recording = self.recording(left);
                        recording.push_write(action, row, &[]);
                        recording
                    }
                };
            tape.all_entries(
                terms,
                #[inline(always)]
                |entry| {
                    seen += 1;
                    if seen > done {
                        recording.push_entry(entry);
                    }
                    true
                },
            );
            &[]
        })
    }

    pub fn clear(&self, left: usize, rows: Range<usize>) {
        self.recording(left).push_range(Action::Clear, rows);
    }

    pub fn are_empty(&self, left: usize, rows: Range<usize>) -> bool {
        let mut recording = self.recording(left);
        let are_empty = rows.clone().all(|row| recording.all_live_entries(row, |_, _| false));
        if are_empty {
            recording.push_range(Action::FindEmpty, rows);
        }
        are_empty
    }

    pub fn read(&self, left: usize, row: usize) -> Sparse {
        let mut recording = self.recording(left);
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
