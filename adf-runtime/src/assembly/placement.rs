//! Gives each recorded write its slot, and expands the writes that name nodes.

use alloc::vec::Vec;
use core::mem::take;
use core::ops::Range;

use super::record::{Action, STORES};
use super::recording::Recording;
use crate::jacobian::csr::{Csr, position};
use crate::modes::sparse::{Sparse, Tape};

/// A write that names a node. Its weight waits in a scratch slot until the call ends.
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
    /// For each column, its slot in the row at hand.
    slots: Vec<u32>,
    /// The values of the slots past the matrix, while they are given out.
    scratch: Vec<f64>,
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

    /// Turns the recording into a plan, and fills the matrix but for the nodes. The pattern must fit.
    pub fn place(&mut self, recording: &mut Recording, matrix: &mut Csr) {
        self.forget();
        self.slots.resize(matrix.ncols, 0);
        let nnz = matrix.columns.len();
        matrix.values.clear();
        matrix.values.resize(nnz, 0.0);
        let (mut live, mut scratch) = (0, take(&mut self.scratch));
        scratch.clear();
        let mut spare_slot = |weight: f64| {
            scratch.push(weight);
            position(nnz + scratch.len() - 1)
        };

        for row in 0..matrix.nrows() {
            let (own, chain, slots) = (matrix.row(row), recording.chain(row), &mut self.slots[..]);
            for (slot, &column) in own.clone().zip(&matrix.columns[own.clone()]) {
                slots[column as usize] = slot as u32;
            }
            // `filled` has a bit for each entry only if no two share a slot and none is a node.
            let (mut count, mut filled) = (0, 0_u64);
            let values = &mut matrix.values[..];
            recording.for_each_live(row, |record, weight| {
                count += 1;
                if let Some(&slot) = slots.get(record.key as usize) {
                    record.word = slot;
                    values[slot as usize] += weight;
                    filled |= 1 << (slot % 64);
                } else {
                    record.word = spare_slot(weight);
                    self.node_writes.push(NodeWrite {
                        row: row as u32,
                        slot: record.word,
                        node: record.key,
                    });
                }
            });
            live += count;
            let is_covered = count == own.len() && count == filled.count_ones() as usize;
            match chain.only().map(|header| &mut recording.records[header]) {
                Some(header) if is_covered && header.key == Action::Set.key(row) => {
                    header.word = STORES
                }
                _ => self.note_sums(own),
            }
        }

        // A write that was overwritten gets a slot of its own, as the next call may need it.
        let (mut is_dead, searched) =
            (false, if live < recording.entry_count { recording.records.len() } else { 0 });
        for at in 0..searched {
            match recording.records[at].header() {
                Some((_, row)) => is_dead = !recording.chain(row).includes(at),
                None if is_dead => recording.records[at].word = spare_slot(0.0),
                None => {}
            }
        }
        matrix.values.extend_from_slice(&scratch);
        self.scratch = scratch;
        self.note_sums(nnz..matrix.values.len());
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
