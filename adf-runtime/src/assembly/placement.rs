//! Gives each recorded write its slot, and grows the pattern where one has none.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::recording::{Recording, push_gently};
use crate::jacobian::csr::{Csr, position};
use crate::modes::sparse::{NODE, Sparse, Tape};

/// A write that names a node. Its weight waits in a scratch slot until the call ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct NodeWrite {
    row: u32,
    slot: u32,
    node: u32,
}

#[derive(Default)]
pub(super) struct Placement {
    /// By row.
    node_writes: Vec<NodeWrite>,
    /// The (slot, value) pairs that the nodes expand to.
    expanded: Vec<(usize, f64)>,
    /// For each column, its slot in the row at hand, or any slot outside that row.
    slots: Vec<u32>,
    /// The slots that a replay adds to, and so must find zero.
    sums: Vec<Range<usize>>,
}

impl Placement {
    pub fn forget(&mut self) {
        self.node_writes.clear();
        self.sums.clear();
    }

    /// Readies the slots for a replay.
    #[inline]
    pub fn clear_sums(&self, values: &mut [f64]) {
        self.sums.iter().for_each(|slots| values[slots.clone()].fill(0.0));
    }

    /// Notes slots that are added to. Clearing a few more costs less than another call of `fill`.
    #[inline(always)]
    fn note_sums(&mut self, slots: Range<usize>) {
        match self.sums.last_mut() {
            _ if slots.is_empty() => {}
            Some(last) if slots.start - last.end <= 32 => last.end = slots.end,
            _ => self.sums.push(slots),
        }
    }

    /// Turns the recording into a plan and fills the matrix, unless the pattern lacks an entry.
    pub fn place(&mut self, recording: &mut Recording, matrix: &mut Csr, tape: &mut Tape) -> bool {
        self.forget();
        self.slots.clear();
        self.slots.resize(matrix.ncols, u32::MAX);
        for row in 0..matrix.nrows() {
            let own = self.enter_row(matrix, row);
            // `filled` has a bit for each entry only if no two share a slot and none is a node.
            let (mut count, mut filled) = (0, 0_u64);
            let is_placed = recording.all_live_entries(row, |record, _| {
                count += 1;
                let Some(&slot) = self.slots.get(record.key as usize) else { return true };
                record.word = slot;
                filled |= 1 << (slot % 64);
                own.contains(&(slot as usize))
            });
            if !is_placed {
                return false;
            }
            let is_stored = count == own.len() && count == filled.count_ones() as usize;
            if !recording.mark_only_set(row, is_stored) {
                self.note_sums(own);
            }
        }

        // The sums are taken in the order of the writes, as a replay will take them.
        matrix.values.clear();
        matrix.values.resize(matrix.columns.len(), 0.0);
        let (mut row, mut is_live, mut entries) = (0, true, 0);
        for at in 0..recording.records.len() {
            let record = recording.records[at];
            if let Some((_, header_row)) = record.header() {
                (row, is_live) = (header_row, recording.is_live(header_row, at));
                continue;
            }
            let weight = recording.weights[entries];
            entries += 1;
            if is_live && record.key & NODE == 0 {
                matrix.values[record.word as usize] += weight;
                continue;
            }
            // A write that was overwritten gets a slot of its own, as the next call may need it.
            let slot = position(matrix.values.len());
            push_gently(&mut matrix.values, weight);
            recording.records[at].word = slot;
            if is_live {
                self.node_writes.push(NodeWrite { row: row as u32, slot, node: record.key });
            }
        }
        self.note_sums(matrix.columns.len()..matrix.values.len());
        self.node_writes.sort_unstable();
        self.add_nodes(matrix, tape)
    }

    /// Notes the slot of each column of a row, and returns the row's slots.
    #[inline(always)]
    fn enter_row(&mut self, matrix: &Csr, row: usize) -> Range<usize> {
        let own = matrix.row(row);
        for (slot, &column) in own.clone().zip(&matrix.columns[own.clone()]) {
            self.slots[column as usize] = slot as u32;
        }
        own
    }

    /// Adds the expansion of each node to its row, or nothing if the pattern lacks an entry.
    #[inline]
    pub fn add_nodes(&mut self, matrix: &mut Csr, tape: &mut Tape) -> bool {
        self.node_writes.is_empty() || self.expand_nodes(matrix, tape)
    }

    fn expand_nodes(&mut self, matrix: &mut Csr, tape: &mut Tape) -> bool {
        self.expanded.clear();
        for writes in self.node_writes.chunk_by(|a, b| a.row == b.row) {
            let row = writes[0].row as usize;
            let terms = writes
                .iter()
                .map(|write| (Sparse::single(write.node), matrix.values[write.slot as usize]));
            let placed = tape.with_totals(terms, |totals| {
                // A row that has every column needs no search.
                let slots = matrix.row(row);
                let find = |column: u32| match slots.len() == matrix.ncols {
                    true => Some(slots.start + column as usize),
                    false => matrix.find(row, column),
                };
                totals.iter().all(|entry| {
                    find(entry.id).map(|slot| self.expanded.push((slot, entry.weight))).is_some()
                })
            });
            if !placed {
                return false;
            }
        }
        self.expanded.iter().for_each(|&(slot, value)| matrix.values[slot] += value);
        true
    }
}

/// The pattern of `old` and of the recording together, without values.
pub(super) fn grown(old: &Csr, nrows: usize, recording: &mut Recording, tape: &mut Tape) -> Csr {
    let mut matrix = Csr::with_columns(old.ncols);
    matrix.row_starts.reserve_exact(nrows);
    let mut last_row_of = vec![u32::MAX; old.ncols];
    let mut nodes = Vec::new();
    for row in 0..nrows {
        let start = matrix.columns.len();
        let mut include = |column: u32| {
            if core::mem::replace(&mut last_row_of[column as usize], row as u32) != row as u32 {
                push_gently(&mut matrix.columns, column);
            }
        };
        if row < old.nrows() {
            old.columns[old.row(row)].iter().copied().for_each(&mut include);
        }
        recording.all_live_entries(row, |record, _| {
            match record.key & NODE {
                0 => include(record.key),
                _ => nodes.push((Sparse::single(record.key), 1.0)),
            }
            true
        });
        if !nodes.is_empty() {
            tape.with_totals(nodes.drain(..), |totals| {
                totals.iter().for_each(|entry| include(entry.id))
            });
        }
        sort(&mut matrix.columns[start..]);
        matrix.end_row();
    }
    matrix.columns.shrink_to_fit();
    matrix
}

/// Most rows are so short that calling the library's sort costs more than sorting them.
#[inline(always)]
fn sort(columns: &mut [u32]) {
    if columns.len() > 16 {
        return columns.sort_unstable();
    }
    for unsorted in 1..columns.len() {
        let (column, mut at) = (columns[unsorted], unsorted);
        while at > 0 && columns[at - 1] > column {
            columns[at] = columns[at - 1];
            at -= 1;
        }
        columns[at] = column;
    }
}
