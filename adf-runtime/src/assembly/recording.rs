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

impl Chain {
    const EMPTY: Self = Self { first: NONE, last: NONE };
}

/// Its lists are padded ahead of their use, so that the usual write makes no call.
#[derive(Default)]
pub(super) struct Recording {
    records: Vec<Recorded>,
    /// The number of records in use.
    len: usize,
    /// One for each row up to the highest that was written, or further.
    chains: Vec<Chain>,
    /// The number of headers, but for those that clear rows.
    pub header_count: usize,
    /// A guess at the number of rows, to foresee the length of the recording.
    pub expected_rows: usize,
    /// A row was read back, which no plan can serve.
    pub was_read: bool,
}

impl Recording {
    pub fn clear(&mut self) {
        self.chains.fill(Chain::EMPTY);
        (self.len, self.header_count, self.was_read) = (0, 0, false);
    }

    /// Records writes that followed a plan, taking the sums out of their slots.
    pub fn take_back(&mut self, mut followed: &[Record], values: &[Cell<f64>]) {
        while let [[row, tag], rest @ ..] = followed {
            let (row, tag, entries) = (*row as usize, Tag(*tag), &rest[..Tag(*tag).entries()]);
            followed = &rest[entries.len()..];
            // Writes that share a slot live or die together, so the first may take all of it.
            let fill = |room: &mut [Recorded]| {
                for (place, &[id, slot]) in room.iter_mut().zip(entries) {
                    *place = recorded(Entry { id, weight: values[slot as usize].replace(0.0) });
                }
                Some(())
            };
            match tag.action() {
                Action::Store | Action::Set => self.write(Action::Set, row, entries.len(), fill),
                Action::Add => self.write(Action::Add, row, entries.len(), fill),
                action => self.push_range(action, tag.rows(row)),
            }
        }
    }

    /// Makes a plan of the records, whose entries must by now have their slots. The recording goes
    /// on in the memory of the last plan.
    pub fn hand_over(&mut self, storage: Vec<Recorded>) -> Plan {
        let plan = Plan::new(replace(&mut self.records, storage), self.len);
        if self.was_read {
            // The next call will record too, and should find room.
            pad(&mut self.records, self.len + 1, [0; 3]);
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
        *header = [row as u32, Tag::write(action, count).0, NONE];
        match earlier.get_mut(chain.last as usize) {
            Some([.., next]) if action == Action::Add => *next = here as u32,
            _ => chain.first = here as u32,
        }
        chain.last = here as u32;
        (self.len, self.header_count) = (here + 1 + count, self.header_count + 1);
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
        self.make_room(0, 0);
        self.records[self.len] = [rows.start as u32, Tag::range(action, &rows).0, NONE];
        self.len += 1;
        if action == Action::Clear {
            let chains = self.chains.iter_mut().take(rows.end).skip(rows.start);
            chains.for_each(|chain| *chain = Chain::EMPTY);
        } else {
            self.header_count += 1;
        }
    }

    /// Makes room for a write of `count` entries to this row.
    #[cold]
    fn make_room(&mut self, row: usize, count: usize) {
        if row >= self.chains.len() {
            let doubled = (2 * row).max(64);
            let len =
                if row < self.expected_rows { doubled.min(self.expected_rows) } else { doubled };
            pad(&mut self.chains, len, Chain::EMPTY);
        }
        if self.len + count >= self.records.len() {
            let written = self.chains.iter().filter(|chain| chain.first != NONE).count();
            let len = foreseen(self.len + count, written, self.expected_rows);
            pad(&mut self.records, len, [0; 3]);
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
        self.chains.get(row).copied().unwrap_or(Chain::EMPTY)
    }

    /// The header of a row's live write, if there is just one, and all the records that follow it.
    #[inline(always)]
    pub fn only_write(&mut self, row: usize) -> Option<(&mut Recorded, &mut [Recorded])> {
        let Chain { first, last } = self.chain(row);
        self.records.get_mut(first as usize..).filter(|_| first == last)?.split_first_mut()
    }

    /// Visits the entries of each of a row's live writes, in order.
    #[inline(always)]
    pub fn for_each_live(&mut self, row: usize, mut visit: impl FnMut(&mut [Recorded])) {
        let mut at = self.chain(row).first as usize;
        while let Some([[_, tag, next], rest @ ..]) = self.records.get_mut(at..) {
            visit(&mut rest[..Tag(*tag).count()]);
            at = *next as usize;
        }
    }

    /// Visits the entries that were overwritten.
    pub fn for_each_dead(&mut self, mut visit: impl FnMut(&mut Recorded)) {
        let mut at = 0;
        while let Some(&[row, tag, _]) = self.records.get(at) {
            let end = at + 1 + Tag(tag).entries();
            if at < self.chain(row as usize).first as usize {
                self.records[at + 1..end].iter_mut().for_each(&mut visit);
            }
            at = end;
        }
    }
}
