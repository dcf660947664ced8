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

    /// Visits the entries in order.
    #[inline(always)]
    pub fn for_each(self, records: &mut [Record], mut visit: impl FnMut(&mut Record)) {
        let mut header = self.first;
        while let Some([first, rest @ ..]) = records.get_mut(header as usize..) {
            header = first.word;
            rest.iter_mut().take_while(|record| !record.is_header()).for_each(&mut visit);
        }
    }
}

#[derive(Default)]
pub(super) struct Recording {
    pub records: Vec<Record>,
    /// One for each entry.
    pub weights: Vec<f64>,
    chains: Vec<Chain>,
    /// A row was read back, which no plan can serve.
    pub was_read: bool,
}

impl Recording {
    /// Starts over from the part of a plan that a call has followed, taking the sums out of its slots.
    pub fn restart(&mut self, followed: &[Record], values: &[Cell<f64>]) {
        self.records.clear();
        self.weights.clear();
        self.chains.clear();
        self.was_read = false;
        for record in followed {
            match record.header() {
                Some((action @ (Action::Set | Action::Add), row)) => {
                    self.push_write(action, row, [])
                }
                Some((action, row)) => self.push_range(action, row..row + record.word as usize),
                // Writes that share a slot live or die together, so the first may take all of it.
                None => self.push_entry(Entry {
                    id: record.key,
                    weight: values[record.word as usize].replace(0.0),
                }),
            }
        }
    }

    #[inline(always)]
    pub fn chain(&self, row: usize) -> Chain {
        self.chains.get(row).copied().unwrap_or(Chain::EMPTY)
    }

    #[inline(always)]
    pub fn push_write<const K: usize>(&mut self, action: Action, row: usize, entries: [Entry; K]) {
        let (here, first) = (self.records.len(), self.weights.len());
        if self.chains.len() <= row
            || self.records.capacity() - here <= K
            || self.weights.capacity() - first < K
        {
            self.make_room(row + 1, K);
        }
        let (here, chain) = (here as u32, &mut self.chains[row]);
        match self.records.get_mut(chain.last as usize) {
            Some(last) if action == Action::Add => last.word = here,
            _ => chain.first = here,
        }
        chain.last = here;
        self.records.push(Record { key: action.key(row), word: NONE });
        self.records.extend_from_slice(&core::array::from_fn::<_, K, _>(|at| Record {
            key: entries[at].id,
            word: (first + at) as u32,
        }));
        self.weights.extend_from_slice(&entries.map(|entry| entry.weight));
    }

    #[inline(always)]
    pub fn push_entry(&mut self, entry: Entry) {
        if self.records.len() == self.records.capacity()
            || self.weights.len() == self.weights.capacity()
        {
            self.make_room(0, 1);
        }
        self.records.push(Record { key: entry.id, word: self.weights.len() as u32 });
        self.weights.push(entry.weight);
    }

    pub fn push_range(&mut self, action: Action, rows: Range<usize>) {
        self.make_room(rows.end, 0);
        self.records.push(Record { key: action.key(rows.start), word: rows.len() as u32 });
        if action == Action::Clear {
            self.chains[rows].fill(Chain::EMPTY);
        }
    }

    /// Makes room for a header with `entries`, and sees that every position in it fits a word.
    ///
    /// The lists grow by a quarter, since they set the peak memory of a first call.
    #[cold]
    fn make_room(&mut self, rows: usize, entries: usize) {
        fn grow<T>(list: &mut Vec<T>, count: usize) {
            if list.capacity() - list.len() < count {
                list.reserve_exact(list.len() / 4 + count + 64);
            }
        }
        if self.chains.len() < rows {
            self.chains.resize(rows + rows / 4, Chain::EMPTY);
        }
        grow(&mut self.records, entries + 1);
        grow(&mut self.weights, entries);
        position(self.records.capacity() + 1);
    }
}
