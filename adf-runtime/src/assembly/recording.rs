//! The writes of one call, in order.

use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use crate::jacobian::csr::{MAX_DIMENSION, position};
use crate::modes::sparse::Entry;

/// A header, or one of the entries that follow it.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Record {
    /// For `Set` and `Add`, the position of the row's previous header; for the others, the number
    /// of rows. For an entry, the index of its weight in a recording, and its slot in a plan.
    pub word: u32,
    /// An [`Action`] and a row, or an entry's id. No header equals an id.
    pub key: u32,
}

/// What a header does to its row.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub(super) enum Action {
    Set = 4 << 29,
    Add = 5 << 29,
    Clear = 6 << 29,
    /// Found the rows empty. A call that matches the plan this far would find the same.
    FindEmpty = 7 << 29,
}

impl Action {
    #[inline(always)]
    pub fn key(self, row: usize) -> u32 {
        self as u32 | row as u32
    }
}

impl Record {
    /// The slot if the key is `id`, and else a number past all slots: one test serves for both.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn slot_for(self, id: u32) -> u64 {
        (u64::from(self.key) << 32 | u64::from(self.word)) ^ u64::from(id) << 32
    }
    #[inline(always)]
    pub fn is_header(self) -> bool {
        self.key >= Action::Set as u32
    }

    /// The action and the row, if this is a header.
    #[inline(always)]
    pub fn header(self) -> Option<(Action, usize)> {
        let action = || {
            [Action::Set, Action::Add, Action::Clear, Action::FindEmpty]
                [(self.key >> 29 & 3) as usize]
        };
        self.is_header().then(|| (action(), self.key as usize % MAX_DIMENSION))
    }
}

const NONE: u32 = u32::MAX;
/// In a plan, the word of a `Set` whose entries are its whole row, each once: they need no zeros to add to.
pub(super) const STORES: u32 = u32::MAX - 1;

#[derive(Clone, Copy)]
struct RowState {
    /// The position of the last header that still counts, or `NONE`.
    latest: u32,
    /// Writes before this position were overwritten.
    live_from: u32,
}

const EMPTY_ROW: RowState = RowState { latest: NONE, live_from: 0 };

#[derive(Default)]
pub(super) struct Recording {
    pub records: Vec<Record>,
    /// One for each entry, in order.
    pub weights: Vec<f64>,
    rows: Vec<RowState>,
    /// A row was read back, which no plan can serve.
    pub was_read: bool,
}

impl Recording {
    /// Starts over from the part of a plan that a call has followed, taking the sums out of its slots.
    pub fn restart(&mut self, followed: &[Record], values: &[Cell<f64>]) {
        self.records.clear();
        self.weights.clear();
        self.rows.clear();
        self.was_read = false;
        for record in followed {
            match record.header() {
                Some((action @ (Action::Set | Action::Add), row)) => {
                    self.push_write(action, row, &[])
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
    fn states(&mut self, rows: Range<usize>) -> &mut [RowState] {
        if self.rows.len() < rows.end {
            self.rows.resize(rows.end + rows.end / 4, EMPTY_ROW);
        }
        &mut self.rows[rows]
    }

    #[inline(always)]
    pub fn push_write(&mut self, action: Action, row: usize, entries: &[Entry]) {
        let here = position(self.records.len() + entries.len()) - entries.len() as u32;
        let state = &mut self.states(row..row + 1)[0];
        if action == Action::Set {
            *state = RowState { latest: NONE, live_from: here };
        }
        let previous = core::mem::replace(&mut state.latest, here);
        make_room(&mut self.records, entries.len() + 1);
        make_room(&mut self.weights, entries.len());
        self.records.push(Record { key: action.key(row), word: previous });
        let first = self.weights.len();
        let record =
            |(at, entry): (usize, &Entry)| Record { key: entry.id, word: (first + at) as u32 };
        self.records.extend(entries.iter().enumerate().map(record));
        self.weights.extend(entries.iter().map(|entry| entry.weight));
    }

    #[inline]
    pub fn push_entry(&mut self, entry: Entry) {
        push_gently(
            &mut self.records,
            Record { key: entry.id, word: position(self.weights.len()) },
        );
        push_gently(&mut self.weights, entry.weight);
    }

    pub fn push_range(&mut self, action: Action, rows: Range<usize>) {
        let here = position(self.records.len());
        self.records.push(Record { key: action.key(rows.start), word: rows.len() as u32 });
        if action == Action::Clear {
            self.states(rows).fill(RowState { latest: NONE, live_from: here });
        }
    }

    /// If a row's only live write is a `Set`, notes whether it [`STORES`], and returns that.
    #[inline(always)]
    pub fn mark_only_set(&mut self, row: usize, stores: bool) -> bool {
        let header =
            self.rows.get(row).and_then(|state| self.records.get_mut(state.latest as usize));
        let Some(header) = header.filter(|header| header.key == Action::Set.key(row)) else {
            return false;
        };
        header.word = if stores { STORES } else { NONE };
        stores
    }

    /// Whether the write to `row` at `position` reaches the result.
    #[inline]
    pub fn is_live(&self, row: usize, position: usize) -> bool {
        self.rows.get(row).is_none_or(|state| state.live_from as usize <= position)
    }

    /// Visits the entries of a row that have not been overwritten, as long as `visit` returns true.
    #[inline(always)]
    pub fn all_live_entries(
        &mut self,
        row: usize,
        mut visit: impl FnMut(&mut Record, &[f64]) -> bool,
    ) -> bool {
        let mut header = self.rows.get(row).map_or(NONE, |state| state.latest);
        while let Some([first, rest @ ..]) = self.records.get_mut(header as usize..) {
            for record in rest {
                if record.is_header() {
                    break;
                }
                if !visit(record, &self.weights) {
                    return false;
                }
            }
            header = first.word;
        }
        true
    }
}

/// Grows a list by a quarter, since these lists set the peak memory of a first call.
#[inline(always)]
fn make_room<T>(list: &mut Vec<T>, count: usize) {
    if list.capacity() - list.len() < count {
        list.reserve_exact(list.len() / 4 + count + 64);
    }
}

#[inline(always)]
pub(super) fn push_gently<T>(list: &mut Vec<T>, item: T) {
    make_room(list, 1);
    list.push(item);
}
