//! The writes of one call, in order.

use alloc::vec::Vec;
use core::cell::Cell;
use core::mem::replace;
use core::ops::Range;

use super::plan::Plan;
use super::record::{Action, Record, Recorded, Tag, recorded};
use super::room::{foreseen, pad};
use crate::modes::sparse::Entry;

const NONE: u32 = u32::MAX;

/// The positions of the first and the last header of a row's *live* writes, which nothing overwrote.
#[derive(Clone, Copy)]
struct Chain {
    first: u32,
    last: u32,
}

impl Default for Chain {
    fn default() -> Self {
        Self { first: NONE, last: NONE }
    }
}

/// Its lists are padded ahead of their use, so that the usual write makes no call.
#[derive(Default)]
pub(super) struct Recording {
    records: Vec<Recorded>,
    /// The number of records in use.
    len: usize,
    /// One for each row up to the highest that was written, or further.
    chains: Vec<Chain>,
    /// A write was overwritten, or found to be empty.
    pub has_dead_writes: bool,
    /// A guess at the number of rows, to foresee the length of the recording.
    pub expected_rows: usize,
    /// A row was read back, which no plan can serve.
    pub was_read: bool,
}

impl Recording {
    /// Takes away the room for any row, so that [`Self::try_write`] fails until a [`Self::write`].
    #[inline(always)]
    pub fn close(&mut self) {
        self.chains.clear();
    }

    /// Starts over, once closed.
    pub fn restart(&mut self) {
        (self.len, self.has_dead_writes, self.was_read) = (0, false, false);
    }

    /// Records writes that followed a plan, taking the sums out of their slots.
    pub fn take_back(&mut self, mut followed: &[Record], values: &[Cell<f64>]) {
        while let [[row, tag], rest @ ..] = followed {
            let (row, tag, entries) = (*row as usize, Tag(*tag), &rest[..Tag(*tag).count()]);
            followed = &rest[entries.len()..];
            // Writes that share a slot are all live or all overwritten, so the first may take the slot's whole sum.
            let fill = |room: &mut [Recorded]| {
                for (place, &[id, slot]) in room.iter_mut().zip(entries) {
                    *place = recorded(Entry { id, weight: values[slot as usize].replace(0.0) });
                }
                Some(())
            };
            match tag.action() {
                Action::Store | Action::Set => self.write(Action::Set, row, entries.len(), fill),
                Action::Add => self.write(Action::Add, row, entries.len(), fill),
                Action::Until | Action::End => {}
                action => self.push_range(action, row..followed[0][0] as usize),
            }
        }
    }

    /// Makes a plan of the records, whose entries must by now have their slots. The recording goes
    /// on in the memory of the last plan.
    pub fn hand_over(&mut self, storage: Vec<Recorded>, slots: usize) -> Plan {
        let plan = Plan::new(replace(&mut self.records, storage), self.len, slots);
        if self.was_read {
            // The next call will record too, and should find room.
            pad(&mut self.records, self.len + 1);
        }
        self.len = 0;
        plan
    }

    #[inline(always)]
    pub fn writes(&mut self) -> Writes<'_> {
        Writes { records: &mut self.records[..self.len], chains: &self.chains }
    }

    /// Appends a write, if there is room for it and `fill` gives its `count` entries.
    #[inline(always)]
    pub fn try_write(
        &mut self,
        action: Action,
        row: usize,
        count: usize,
        fill: impl FnOnce(&mut [Recorded]) -> Option<()>,
    ) -> Option<()> {
        let (here, chain) = (self.len, self.chains.get_mut(row)?);
        let (earlier, room) = self.records.split_at_mut_checked(here)?;
        let (header, room) = room.split_first_mut()?;
        fill(room.get_mut(..count)?)?;
        *header = [row as u32, Tag::new(action, count).0, NONE];
        match earlier.get_mut(chain.last as usize) {
            Some([.., next]) if action == Action::Add => *next = here as u32,
            Some(_) => (chain.first, self.has_dead_writes) = (here as u32, true),
            None => chain.first = here as u32,
        }
        (chain.last, self.len) = (here as u32, here + 1 + count);
        Some(())
    }

    #[inline]
    pub fn write(
        &mut self,
        action: Action,
        row: usize,
        count: usize,
        fill: impl FnOnce(&mut [Recorded]) -> Option<()>,
    ) {
        if row >= self.chains.len() || self.len + count >= self.records.len() {
            self.make_room(row, count);
        }
        self.try_write(action, row, count, fill).expect("there is room");
    }

    pub fn push_range(&mut self, action: Action, rows: Range<usize>) {
        self.make_room(0, 1);
        for (row, action) in [(rows.start, action), (rows.end, Action::Until)] {
            self.records[self.len] = [row as u32, Tag::new(action, 0).0, NONE];
            self.len += 1;
        }
        for chain in self.chains.iter_mut().take(rows.end).skip(rows.start) {
            self.has_dead_writes |= chain.first != NONE;
            if action == Action::Clear {
                *chain = Chain::default();
            }
        }
    }

    /// Makes room for a write of `count` entries to this row.
    #[cold]
    fn make_room(&mut self, row: usize, count: usize) {
        if row >= self.chains.len() {
            let doubled = (2 * row).max(64);
            let len =
                if row < self.expected_rows { doubled.min(self.expected_rows) } else { doubled };
            pad(&mut self.chains, len);
        }
        if self.len + count >= self.records.len() {
            let written = self.chains.iter().filter(|chain| chain.first != NONE).count();
            let len = foreseen(self.len + count, written, self.expected_rows);
            pad(&mut self.records, len);
        }
    }
}

/// What a recording holds, by row.
pub(super) struct Writes<'a> {
    records: &'a mut [Recorded],
    chains: &'a [Chain],
}

impl Writes<'_> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Writes<'_> {
        Writes { records: self.records, chains: self.chains }
    }

    #[inline(always)]
    fn chain(&self, row: usize) -> Chain {
        self.chains.get(row).copied().unwrap_or_default()
    }

    /// The header of a row's live write, if there is just one, and all the records that follow it.
    #[inline(always)]
    pub fn only_write(&mut self, row: usize) -> Option<(&mut Recorded, &mut [Recorded])> {
        let Chain { first, last } = self.chain(row);
        if first != last {
            return None;
        }
        self.records.get_mut(first as usize..)?.split_first_mut()
    }

    /// Visits the entries of each of a row's live writes, in order.
    #[inline(always)]
    pub fn for_each_live(&mut self, row: usize, mut visit: impl FnMut(&mut [Recorded])) {
        let (mut at, records) = (self.chain(row).first, &mut *self.records);
        while let Some(&[_, tag, next]) = records.get(at as usize) {
            visit(&mut records[at as usize + 1..at as usize + 1 + Tag(tag).count()]);
            at = next;
        }
    }

    /// Visits the entries that were overwritten.
    pub fn for_each_dead(&mut self, mut visit: impl FnMut(&mut Recorded)) {
        let mut at = 0;
        while let Some(&[row, tag, _]) = self.records.get(at) {
            let end = at + 1 + Tag(tag).count();
            if at < self.chain(row as usize).first as usize {
                self.records[at + 1..end].iter_mut().for_each(&mut visit);
            }
            at = end;
        }
    }
}
