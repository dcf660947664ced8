//! The writes of one call, in order.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use super::record::{Action, Record};
use crate::jacobian::csr::position;
use crate::modes::sparse::Entry;

const NONE: u32 = u32::MAX;

/// The positions of the first and the last header of a row's *live* writes, which nothing overwrote.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    first: u32,
    last: u32,
}

impl Chain {
    const EMPTY: Self = Self { first: NONE, last: NONE };

    /// The position of the header, if there is just one.
    #[inline(always)]
    pub fn only(self) -> Option<usize> {
        (self.first == self.last && self.first != NONE).then_some(self.first as usize)
    }

    /// Whether the row's write at `position` is live.
    #[inline(always)]
    pub fn includes(self, position: usize) -> bool {
        self.first as usize <= position
    }
}

#[derive(Default)]
pub(super) struct Recording {
    pub records: Vec<Record>,
    /// For each record that is an entry, the half of its weight that its word has no room for.
    high_halves: Vec<u32>,
    /// One for each row up to the highest that was written.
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
        self.records.clear();
        self.high_halves.clear();
        self.chains.clear();
        (self.entry_count, self.was_read) = (0, false);
        for record in followed {
            match record.header() {
                Some((action @ (Action::Set | Action::Add), row)) => {
                    self.push_write(action, row, [])
                }
                Some((action, row)) => self.push_range(action, row..row + record.word as usize),
                // Writes that share a slot live or die together, so the first may take all of it.
                None => self.push_entries([Entry {
                    id: record.key,
                    weight: values[record.word as usize].replace(0.0),
                }]),
            }
        }
    }

    #[inline(always)]
    pub fn chain(&self, row: usize) -> Chain {
        self.chains.get(row).copied().unwrap_or(Chain::EMPTY)
    }

    /// Visits a row's live entries in order, each with its weight.
    #[inline(always)]
    pub fn for_each_live(&mut self, row: usize, mut visit: impl FnMut(&mut Record, f64)) {
        let mut header = self.chain(row).first as usize;
        let (records, high_halves) = (&mut self.records[..], &self.high_halves[..]);
        while let (Some([first, rest @ ..]), Some([_, highs @ ..])) =
            (records.get_mut(header..), high_halves.get(header..))
        {
            header = first.word as usize;
            for (record, &high) in rest.iter_mut().zip(highs) {
                if record.is_header() {
                    break;
                }
                let weight = f64::from_bits(u64::from(high) << 32 | u64::from(record.word));
                visit(record, weight);
            }
        }
    }

    #[inline(always)]
    pub fn push_write<const K: usize>(&mut self, action: Action, row: usize, entries: [Entry; K]) {
        if self.chains.len() <= row {
            self.chains.resize(row + 1, Chain::EMPTY);
        }
        let here = self.push([Record { key: action.key(row), word: NONE }], [0]);
        let chain = &mut self.chains[row];
        match self.records.get_mut(chain.last as usize) {
            Some(last) if action == Action::Add => last.word = here,
            _ => chain.first = here,
        }
        chain.last = here;
        self.push_entries(entries);
    }

    #[inline(always)]
    pub fn push_entries<const K: usize>(&mut self, entries: [Entry; K]) {
        let record = |entry: Entry| Record { key: entry.id, word: entry.weight.to_bits() as u32 };
        self.push(entries.map(record), entries.map(|entry| (entry.weight.to_bits() >> 32) as u32));
        self.entry_count += K;
    }

    pub fn push_range(&mut self, action: Action, rows: Range<usize>) {
        self.push([Record { key: action.key(rows.start), word: rows.len() as u32 }], [0]);
        if action == Action::Clear {
            self.chains
                .iter_mut()
                .take(rows.end)
                .skip(rows.start)
                .for_each(|chain| *chain = Chain::EMPTY);
        }
    }

    /// Returns the position of the first.
    #[inline(always)]
    fn push<const K: usize>(&mut self, records: [Record; K], high_halves: [u32; K]) -> u32 {
        let here = self.records.len();
        if self.records.capacity() - here < K {
            self.grow(K);
        }
        self.records.extend_from_slice(&records);
        self.high_halves.extend_from_slice(&high_halves);
        here as u32
    }

    /// These lists set the peak memory of a first call. Most functions write their rows in order,
    /// so the share of the rows that is done tells how long the lists will get.
    #[cold]
    fn grow(&mut self, count: usize) {
        let len = self.records.len();
        let foreseen = len.saturating_mul(self.expected_rows) / self.chains.len().max(1);
        let wanted = if foreseen > 8 * len {
            2 * len
        } else {
            (foreseen + foreseen / 64).max(len + len / 4)
        };
        let capacity = position(wanted + count + 64) as usize;
        self.records.reserve_exact(capacity - len);
        self.high_halves.reserve_exact(capacity - len);
    }
}
