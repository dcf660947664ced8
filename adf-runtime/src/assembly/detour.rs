//! The slow ways of a call: long tangents, and whatever the plan did not foresee.
//!
//! Each takes what remains of the plan where the call has `reached`.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use super::record::{Action, PADDING, Record, Remaining};
use super::recording::Recording;
use crate::aside::aside;
use crate::mode::Term;
use crate::modes::sparse::{Entry, Sparse, Tape, try_with_tape, with_tape};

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
    pub fn finish(&self, reached: Remaining<'a>, is_same_shape: bool) -> bool {
        let has_replayed = is_same_shape && reached.len() == PADDING;
        if !has_replayed {
            self.recording(reached);
        }
        has_replayed
    }

    /// Leaves the plan, if the call has not yet.
    #[inline(always)]
    fn recording(&self, reached: Remaining<'a>) -> RefMut<'_, &'a mut Recording> {
        let mut recording = self.recording.borrow_mut();
        if !self.has_left_plan.replace(true) {
            recording.restart(&self.plan[..self.plan.len() - reached.len()], self.values);
        }
        recording
    }

    /// [`Self::write`] for entries that the plan does not have. It is most of a first call.
    #[inline(always)]
    pub fn record<const K: usize>(
        &self,
        reached: Remaining<'a>,
        action: Action,
        row: usize,
        entries: &[Entry; K],
    ) {
        if self.has_left_plan.get()
            && let Ok(mut recording) = self.recording.try_borrow_mut()
            && recording.try_write(action, row, entries).is_some()
        {
            return;
        }
        aside(move || {
            let terms = entries.map(|entry| (Sparse::single(entry.id), entry.weight));
            self.record_rest(reached, 0, action, row, &terms);
        });
    }

    /// A write that the fast way gave up. Returns what then remains of the plan.
    #[inline(always)]
    pub fn write<const ADD: bool, const K: usize>(
        &self,
        reached: Remaining<'a>,
        row: usize,
        terms: &[Term<Sparse>; K],
    ) -> Remaining<'a> {
        let (action, mut followed) = (Action::of::<ADD>(), 0);
        if let [header, ..] = reached
            && header.key == action.key(row)
        {
            followed = 1;
            let follows = try_with_tape(
                #[inline(always)]
                |tape| match header.stores(action) {
                    true => self.follow::<true>(reached, &mut followed, terms, tape),
                    false => self.follow::<false>(reached, &mut followed, terms, tape),
                },
            );
            if follows.is_some() {
                return reached.get(followed..).unwrap_or_default();
            }
        }
        aside(move || self.record_rest(reached, followed, action, row, terms));
        &[]
    }

    /// Puts entries into their slots as long as the plan has them, and counts them in `followed`.
    #[inline(always)]
    fn follow<const STORE: bool>(
        &self,
        reached: Remaining<'a>,
        followed: &mut usize,
        terms: &[Term<Sparse>],
        tape: &Tape,
    ) -> Option<()> {
        let (values, mut records) = (self.values, reached.get(1..)?.iter());
        tape.try_each(
            terms,
            #[inline(always)]
            |entry| {
                let slot = records.next()?.slot(entry.id, values)?;
                slot.set(if STORE { entry.weight } else { slot.get() + entry.weight });
                *followed += 1;
                Some(())
            },
        )
    }

    /// Records a write, of which `followed` records, the header first, were in the plan.
    #[inline(never)]
    fn record_rest(
        &self,
        reached: Remaining<'a>,
        followed: usize,
        action: Action,
        row: usize,
        terms: &[Term<Sparse>],
    ) {
        let mut recording = self.recording(&reached[followed..]);
        let mut skipped = followed.checked_sub(1).unwrap_or_else(|| {
            recording.push_write(action, row);
            0
        });
        with_tape(|tape| {
            tape.for_each(
                terms,
                #[inline(always)]
                |entry| match skipped {
                    0 => recording.push_entry(entry),
                    _ => skipped -= 1,
                },
            )
        });
    }

    pub fn clear(&self, reached: Remaining<'a>, rows: Range<usize>) {
        self.recording(reached).push_range(Action::Clear, rows);
    }

    pub fn are_empty(&self, reached: Remaining<'a>, rows: Range<usize>) -> bool {
        let (recording, mut are_empty) = (&mut **self.recording(reached), true);
        for row in rows.clone() {
            recording.writes().for_each_live(row, |_, _| are_empty = false);
        }
        if are_empty {
            recording.push_range(Action::FindEmpty, rows);
        }
        are_empty
    }

    pub fn read(&self, reached: Remaining<'a>, row: usize) -> Sparse {
        let recording = &mut **self.recording(reached);
        recording.was_read = true;
        with_tape(|tape| {
            tape.merged(|add| {
                recording
                    .writes()
                    .for_each_live(row, |record, weight| add(Entry { id: record.key, weight }))
            })
        })
    }
}
