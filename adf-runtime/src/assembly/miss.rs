//! The slow ways of a call, for whatever the plan did not foresee.
//!
//! Each takes the cursor where the call has `reached`.

use core::cell::{Cell, RefCell, RefMut};
use core::ops::Range;

use super::patches::{Patches, Slots};
use super::plan::{Cursor, Plan};
use super::record::{Action, Recorded, recorded, weight};
use super::recording::Recording;
use crate::chain_rule::Term;
use crate::modes::sparse::{Entry, Sparse, try_each, try_with_lists, with_tape};
use crate::support::cold;

/// Where a call differs from the plan.
#[derive(Default)]
pub(super) struct Differences {
    /// Then the recording has all the call's writes.
    pub has_left_plan: bool,
    pub patches: Patches,
    pub recording: Recording,
}

impl Differences {
    /// Goes back to recording, from the first `followed` records of the plan and their patches.
    #[cold]
    pub fn leave(&mut self, plan: &Plan, followed: usize, values: &[Cell<f64>]) {
        self.has_left_plan = true;
        self.recording.restart();
        let recording = &mut self.recording;
        self.patches.splice(&plan.records()[..followed], |run| recording.take_back(run, values));
    }
}

pub(super) struct Miss<'a> {
    plan: &'a Plan,
    slots: Slots<'a>,
    differences: RefCell<&'a mut Differences>,
    /// Where the call goes on after a write that was not the plan's next.
    pub resumed: Cell<Cursor<'a>>,
}

impl<'a> Miss<'a> {
    #[inline]
    pub fn new(plan: &'a Plan, slots: Slots<'a>, differences: &'a mut Differences) -> Self {
        differences.has_left_plan = false;
        differences.patches.clear();
        differences.recording.close();
        Self {
            plan,
            slots,
            differences: RefCell::new(differences),
            resumed: Cell::new(plan.start(slots.values)),
        }
    }

    /// Leaves the plan, if the call has not yet.
    pub fn recording(&self, reached: Cursor<'a>) -> RefMut<'_, Recording> {
        let mut differences = self.differences.borrow_mut();
        if !differences.has_left_plan {
            let followed = self.plan.position(reached).unwrap_or(0);
            differences.leave(self.plan, followed, self.slots.values);
            self.resumed.set(reached.off_plan());
        }
        RefMut::map(differences, |differences| &mut differences.recording)
    }

    /// Lets `fill` record a write's entries, if the call is recording already and there is room.
    /// That is most of a first call.
    #[inline(always)]
    fn try_record(
        &self,
        (action, row, count): (Action, usize, usize),
        fill: impl FnOnce(&mut [Recorded]) -> Option<()>,
    ) -> Option<()> {
        self.differences.try_borrow_mut().ok()?.recording.try_write(action, row, count, fill)
    }

    /// [`Self::write`] for terms of one entry each.
    #[inline(always)]
    pub fn write_singles<const ADD: bool, const K: usize>(
        &self,
        reached: Cursor<'a>,
        row: usize,
        entries: &[Entry; K],
    ) {
        let fill = |room: &mut [Recorded]| {
            room.iter_mut().zip(entries).for_each(|(place, &entry)| *place = recorded(entry));
            Some(())
        };
        if self.try_record((Action::of::<ADD>(), row, K), fill).is_some() {
            return;
        }
        cold(move || {
            let terms = entries.map(|entry| (Sparse::single(entry.id), entry.weight));
            self.patch_or_record(reached, Action::of::<ADD>(), row, &terms)
        })
    }

    /// A write that is not the plan's next.
    #[inline(always)]
    pub fn write<const ADD: bool, const K: usize>(
        &self,
        reached: Cursor<'a>,
        row: usize,
        terms: &[Term<Sparse>; K],
    ) {
        let header = (Action::of::<ADD>(), row, count(terms));
        let recorded = self.try_record(
            header,
            #[inline(always)]
            |room| fill(room, terms),
        );
        if recorded.is_none() {
            cold(move || self.patch_or_record(reached, Action::of::<ADD>(), row, terms));
        }
    }

    #[inline(never)]
    fn patch_or_record(
        &self,
        reached: Cursor<'a>,
        action: Action,
        row: usize,
        terms: &[Term<Sparse>],
    ) {
        let patched = self.plan.position(reached).and_then(|position| {
            let patches = &mut self.differences.borrow_mut().patches;
            patches.try_patch((reached, position), action, row, terms, self.slots)
        });
        match patched {
            Some(rest) => self.resumed.set(rest),
            None => {
                self.recording(reached).write(action, row, count(terms), |room| fill(room, terms))
            }
        }
    }

    pub fn clear(&self, reached: Cursor<'a>, rows: Range<usize>) {
        self.recording(reached).push_range(Action::Clear, rows);
    }

    pub fn are_empty(&self, reached: Cursor<'a>, rows: Range<usize>) -> bool {
        let (mut recording, mut are_empty) = (self.recording(reached), true);
        for row in rows.clone() {
            recording.writes().for_each_live(row, |entries| are_empty &= entries.is_empty());
        }
        if are_empty {
            recording.push_range(Action::FindEmpty, rows);
        }
        are_empty
    }

    pub fn read(&self, reached: Cursor<'a>, row: usize) -> Sparse {
        let mut recording = self.recording(reached);
        recording.was_read = true;
        with_tape(|tape| {
            tape.merged(|add| {
                recording.writes().for_each_live(row, |entries| {
                    entries.iter().for_each(|it| add(Entry { id: it[0], weight: weight(it) }));
                })
            })
        })
    }
}

#[inline(always)]
fn count(terms: &[Term<Sparse>]) -> usize {
    terms.iter().map(|term| term.0.len()).sum()
}

/// With `Tape::try_each` for this loop, a first call of long writes takes a fifth longer.
#[inline(always)]
fn fill(room: &mut [Recorded], terms: &[Term<Sparse>]) -> Option<()> {
    let mut places = room.iter_mut();
    try_with_lists(
        #[inline(always)]
        |lists| {
            for (tangent, weight) in terms {
                try_each(
                    (tangent, *weight),
                    lists,
                    #[inline(always)]
                    |entry| places.next().map(|place| *place = recorded(entry)),
                )?;
            }
            Some(())
        },
    )
}
