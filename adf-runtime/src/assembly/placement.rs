//! Turns a recording into a plan, and expands the writes that name nodes.

use alloc::vec::Vec;
use core::ops::Range;

use super::pattern::Pattern;
use super::record::{Recorded, weight};
use super::recording::Recording;
use crate::modes::sparse::{NODE, Sparse, Tape};
use crate::support::{Csr, position};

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
    pattern: Pattern,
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

    /// Turns the recording into a plan, and fills the matrix but for the nodes. Its pattern, which
    /// has `nrows` rows or none, grows to hold every live write. Returns whether it changed.
    pub fn place(
        &mut self,
        recording: &mut Recording,
        matrix: &mut Csr,
        nrows: usize,
        tape: &mut Tape,
    ) -> bool {
        self.forget();
        let note = |slots| note_sums(&mut self.sums, slots);
        let filled = self.pattern.fill(matrix, nrows, recording.writes(), tape, note);
        if recording.was_read {
            // The next call will record too, and should find room.
            self.pattern.reserve(matrix);
        }

        let mut give_spare_slot = |entry: &mut Recorded| {
            matrix.values.push(weight(entry));
            entry[1] = position(matrix.values.len() - 1);
        };
        if filled.has_nodes {
            for row in 0..nrows {
                recording.writes().for_each_live(row, |entries| {
                    for entry in entries.iter_mut().filter(|entry| entry[0] & NODE != 0) {
                        give_spare_slot(entry);
                        let [node, slot, _] = *entry;
                        self.node_writes.push(NodeWrite { row: row as u32, slot, node });
                    }
                });
            }
        }
        // A write that was overwritten gets slots of its own, as the next call may need it.
        if recording.has_dead_writes {
            recording.writes().for_each_dead(give_spare_slot);
        }
        note_sums(&mut self.sums, matrix.columns.len()..matrix.values.len());
        filled.has_changed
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

/// Notes slots that are added to. Clearing a few more costs less than another call of `fill`.
#[inline(always)]
fn note_sums(sums: &mut Vec<Range<usize>>, slots: Range<usize>) {
    match sums.last_mut() {
        _ if slots.is_empty() => {}
        Some(last) if slots.start - last.end <= 32 => last.end = slots.end,
        _ => sums.push(slots),
    }
}
