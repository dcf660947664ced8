//! The writes of one call, in order.

use alloc::vec::Vec;
use core::cell::Cell;
use core::mem::swap;
use core::ops::Range;

use super::record::{Action, PADDING, Record};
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
    records: Vec<Record>,
    /// For each record that is an entry, the half of its weight that its word has no room for.
    high_halves: Vec<u32>,
    /// The number of records in use.
    len: usize,
    /// One for each row up to the highest that was written, or further.
    chains: Vec<Chain>,
    pub entry_count: usize,
    /// A guess at the number of rows, to foresee the length of the recording.
    pub expected_rows: usize,
    /// A row was read back, which no plan can serve.
    pub was_read: bool,
}

impl Recording {
    /// Starts over from the part of a plan that a call has followed, taking the sums out of its slots.
    pub fn restart(&mut self, followed: &[Record], values: &[Cell<f64>]) {
        self.chains.fill(Chain::EMPTY);
        (self.len, self.entry_count, self.was_read) = (0, 0, false);
        for record in followed {
            match record.header() {
                Some((action @ (Action::Set | Action::Add), row)) => self.push_write(action, row),
                Some((action, row)) => self.push_range(action, row..row + record.word as usize),
                // Writes that share a slot live or die together, so the first may take all of it.
                None => self.push_entry(Entry {
                    id: record.key,
                    weight: values[record.word as usize].replace(0.0),
                }),
            }
        }
    }

    /// Exchanges the records, whose words must by now be those of a plan, for the last plan's storage.
    pub fn hand_over(&mut self, plan: &mut Vec<Record>) {
        self.records.truncate(self.len);
        pad(&mut self.records, self.len + PADDING, Record::END);
        swap(plan, &mut self.records);
        if self.was_read {
            // The next call will record too, and should find room.
            pad(&mut self.records, plan.len(), Record::END);
        }
    }

    #[inline(always)]
    pub fn writes(&mut self) -> Writes<'_> {
        let Self { records, high_halves, chains, len, .. } = self;
        Writes { records: &mut records[..*len], high_halves: &high_halves[..*len], chains }
    }

    /// Appends a write, if there is room for it.
    #[inline(always)]
    pub fn try_write<const K: usize>(
        &mut self,
        action: Action,
        row: usize,
        entries: &[Entry; K],
    ) -> Option<()> {
        let (here, chain) = (self.len, self.chains.get_mut(row)?);
        let (earlier, room) = self.records.split_at_mut_checked(here)?;
        let (header, room) = room.split_first_mut()?;
        let records = room.first_chunk_mut::<K>()?;
        let high_halves = self.high_halves.get_mut(here + 1..)?.first_chunk_mut::<K>()?;
        match earlier.get_mut(chain.last as usize) {
            Some(last) if action == Action::Add => last.word = here as u32,
            _ => chain.first = here as u32,
        }
        chain.last = here as u32;
        *header = Record { key: action.key(row), word: NONE };
        for at in 0..K {
            (records[at], high_halves[at]) = halves(entries[at]);
        }
        (self.len, self.entry_count) = (here + 1 + K, self.entry_count + K);
        Some(())
    }

    /// Begins a write, whose entries follow.
    #[inline]
    pub fn push_write(&mut self, action: Action, row: usize) {
        while self.try_write(action, row, &[]).is_none() {
            self.make_room(row);
        }
    }

    #[inline(always)]
    pub fn push_entry(&mut self, entry: Entry) {
        self.push(halves(entry));
        self.entry_count += 1;
    }

    pub fn push_range(&mut self, action: Action, rows: Range<usize>) {
        self.push((Record { key: action.key(rows.start), word: rows.len() as u32 }, 0));
        if action == Action::Clear {
            let chains = self.chains.iter_mut().take(rows.end).skip(rows.start);
            chains.for_each(|chain| *chain = Chain::EMPTY);
        }
    }

    #[inline(always)]
    fn push(&mut self, halves: (Record, u32)) {
        if self.len >= self.records.len().min(self.high_halves.len()) {
            self.make_room(0);
        }
        (self.records[self.len], self.high_halves[self.len]) = halves;
        self.len += 1;
    }

    /// Makes room for one more record, in this row.
    #[cold]
    fn make_room(&mut self, row: usize) {
        if row >= self.chains.len() {
            let doubled = (2 * row).max(64);
            let len =
                if row < self.expected_rows { doubled.min(self.expected_rows) } else { doubled };
            pad(&mut self.chains, len, Chain::EMPTY);
        }
        if self.len >= self.records.len() {
            let written = self.chains.iter().filter(|chain| chain.first != NONE).count();
            let len = foreseen(self.len, written, self.expected_rows);
            pad(&mut self.records, len, Record::END);
        }
        pad(&mut self.high_halves, self.records.len(), 0);
    }
}

#[inline(always)]
fn halves(Entry { id, weight }: Entry) -> (Record, u32) {
    (Record { key: id, word: weight.to_bits() as u32 }, (weight.to_bits() >> 32) as u32)
}

/// What a recording holds, by row.
pub(super) struct Writes<'a> {
    records: &'a mut [Record],
    high_halves: &'a [u32],
    chains: &'a [Chain],
}

impl Writes<'_> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Writes<'_> {
        Writes { records: self.records, high_halves: self.high_halves, chains: self.chains }
    }

    #[inline(always)]
    fn chain(&self, row: usize) -> Chain {
        self.chains.get(row).copied().unwrap_or(Chain::EMPTY)
    }

    /// The header of a row's live write, if there is just one.
    #[inline(always)]
    pub fn only_header(&mut self, row: usize) -> Option<&mut Record> {
        let Chain { first, last } = self.chain(row);
        self.records.get_mut(first as usize).filter(|_| first == last)
    }

    /// All that follows that header, and the high halves.
    #[inline(always)]
    pub fn after_only_header(&mut self, row: usize) -> Option<(&mut [Record], &[u32])> {
        let Chain { first, last } = self.chain(row);
        let after = (first == last).then_some(first as usize)?.checked_add(1)?;
        Some((self.records.get_mut(after..)?, self.high_halves.get(after..)?))
    }

    /// Visits a row's live entries in order, each with its weight.
    #[inline(always)]
    pub fn for_each_live(&mut self, row: usize, mut visit: impl FnMut(&mut Record, f64)) {
        let mut header = self.chain(row).first as usize;
        let (records, high_halves) = (&mut *self.records, self.high_halves);
        while let Some(next) = records.get(header).map(|header| header.word) {
            let mut at = header + 1;
            while let Some(record) = records.get_mut(at).filter(|record| !record.is_header()) {
                visit(record, record.weight(high_halves[at]));
                at += 1;
            }
            header = next as usize;
        }
    }

    /// Visits the entries that were overwritten.
    pub fn for_each_dead(&mut self, mut visit: impl FnMut(&mut Record)) {
        let mut is_dead = false;
        for at in 0..self.records.len() {
            match self.records[at].header() {
                Some((_, row)) => is_dead = at < self.chain(row).first as usize,
                None if is_dead => visit(&mut self.records[at]),
                None => {}
            }
        }
    }
}
