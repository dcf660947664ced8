//! Gives each recorded write its slot, and grows the pattern where one has none.

use alloc::vec;
use alloc::vec::Vec;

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
}

impl Placement {
    pub fn forget(&mut self) {
        self.node_writes.clear();
    }

    /// Turns the recording into a plan and fills the matrix, unless the pattern lacks an entry.
    pub fn place(&mut self, recording: &mut Recording, matrix: &mut Csr, tape: &mut Tape) -> bool {
        self.forget();
        matrix.values.clear();
        matrix.values.resize(matrix.columns.len(), 0.0);
        let (mut row, mut live, mut entries) = (0, true, 0);
        for at in 0..recording.records.len() {
            let record = recording.records[at];
            if let Some((_, header_row)) = record.header() {
                (row, live) = (header_row, recording.is_live(header_row, at));
                continue;
            }
            let slot = if live && record.key & NODE == 0 {
                let Some(slot) = matrix.find(row, record.key) else { return false };
                slot
            } else {
                // A write that was overwritten keeps a slot of its own, as the next call may need it.
                push_gently(&mut matrix.values, 0.0);
                let slot = matrix.values.len() - 1;
                if live {
                    self.node_writes.push(NodeWrite {
                        row: row as u32,
                        slot: position(slot),
                        node: record.key,
                    });
                }
                slot
            };
            matrix.values[slot] += recording.weights[entries];
            recording.records[at].word = position(slot);
            entries += 1;
        }
        self.node_writes.sort_unstable();
        self.add_nodes(matrix, tape)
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
pub(super) fn grown(old: &Csr, nrows: usize, recording: &Recording, tape: &mut Tape) -> Csr {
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
        recording.live_entries(row).for_each(|record| match record.key & NODE {
            0 => include(record.key),
            _ => nodes.push((Sparse::single(record.key), 1.0)),
        });
        if !nodes.is_empty() {
            tape.with_totals(nodes.drain(..), |totals| {
                totals.iter().for_each(|entry| include(entry.id))
            });
        }
        matrix.columns[start..].sort_unstable();
        matrix.end_row();
    }
    matrix.columns.shrink_to_fit();
    matrix
}
