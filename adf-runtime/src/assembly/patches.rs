//! Writes that differ from the plan's only in their entries, as when a `max` has changed sides.
//!
//! If the pattern has all the entries, they go to slots that are searched for, and the call stays on
//! the plan. A patch lasts one call.

use alloc::vec::Vec;
use core::cell::Cell;

use super::plan::{Cursor, Plan};
use super::record::{Action, Record, Tag};
use crate::chain_rule::Term;
use crate::modes::sparse::{Sparse, with_tape};

/// A patch costs about as much as so many records of a new plan.
const RECORDS_PER_PATCH: usize = 6;
/// The share of a plan's patches that one call may use. If nearly all writes differ, it soon gives up.
const CALLS_PER_ALLOWANCE: usize = 8;

/// A matrix whose values are being written.
#[derive(Clone, Copy)]
#[allow(clippy::ptr_arg, reason = "a call that needs neither list should not load them")]
pub(super) struct Slots<'a> {
    pub row_starts: &'a Vec<u32>,
    pub columns: &'a Vec<u32>,
    pub values: &'a [Cell<f64>],
}

#[derive(Default)]
pub(super) struct Patches {
    /// For each patch, the position of the write that it replaces, and where it ends in `records`.
    places: Vec<(usize, usize)>,
    records: Vec<Record>,
    weights: Vec<f64>,
    /// How many more patches cost as much as a new plan, which the call then makes instead.
    allowance: usize,
    most_per_call: usize,
    has_dead_writes: bool,
}

impl Patches {
    /// Starts on a new plan.
    pub fn renew(&mut self, plan: &Plan, has_dead_writes: bool) {
        self.allowance = plan.records().len().div_ceil(RECORDS_PER_PATCH);
        self.most_per_call = (self.allowance / CALLS_PER_ALLOWANCE).max(4);
        self.has_dead_writes = has_dead_writes;
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.places.clear();
    }

    /// Does this write in place of the one at the cursor, and returns a cursor past that.
    pub fn try_patch<'a>(
        &mut self,
        (cursor, position): (Cursor<'a>, usize),
        action: Action,
        row: usize,
        terms: &[Term<Sparse>],
        slots: Slots<'_>,
    ) -> Option<Cursor<'a>> {
        let tag = cursor.tag();
        let stores = action == Action::Set && tag.action() == Action::Store;
        let (planned, rest) =
            cursor.expect(row, tag).filter(|_| stores || tag.action() == action)?;
        // A node, and an entry that will be overwritten, have spare slots past the matrix.
        let is_plain = match planned.entries() {
            [] => !self.has_dead_writes,
            entries => entries.iter().all(|&[_, slot]| (slot as usize) < slots.columns.len()),
        };
        let is_worthwhile = is_plain && self.places.len() < self.most_per_call;
        self.allowance = self.allowance.checked_sub(1).filter(|_| is_worthwhile)?;

        let start = *slots.row_starts.get(row)? as usize;
        let columns = &slots.columns[start..*slots.row_starts.get(row + 1)? as usize];
        let header = self.places.last().map_or(0, |place| place.1);
        self.records.truncate(header);
        self.records.push([row as u32, 0]);
        self.weights.clear();
        with_tape(|tape| {
            tape.try_each(terms, |entry| {
                let slot = start + columns.binary_search(&{ entry.id }).ok()?;
                self.records.push([entry.id, slot as u32]);
                self.weights.push(entry.weight);
                Some(())
            })
        })?;
        self.records[header][1] = Tag::new(action, self.weights.len()).0;
        self.places.push((position, self.records.len()));

        if stores {
            planned.slots().for_each(|slot| slot.set(0.0));
        }
        for (&[_, slot], weight) in self.records[header + 1..].iter().zip(&self.weights) {
            let slot = &slots.values[slot as usize];
            slot.set(slot.get() + weight);
        }
        Some(rest)
    }

    /// Visits the writes that the call made while it `followed` these records, in runs.
    pub fn splice(&self, followed: &[Record], mut visit: impl FnMut(&[Record])) {
        let (mut from, mut start) = (0, 0);
        for &(position, end) in &self.places {
            visit(&followed[from..position]);
            visit(&self.records[start..end]);
            (from, start) = (position + 1 + Tag(followed[position][1]).count(), end);
        }
        visit(&followed[from..]);
    }
}
