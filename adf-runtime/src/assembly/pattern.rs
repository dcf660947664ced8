//! Puts the matrix together from a recording, and gives each live entry its slot.

use alloc::vec::Vec;
use core::mem::{swap, take};
use core::ops::Range;

use super::record::{Action, Tag};
use super::recording::Writes;
use super::room::{foreseen, pad};
use super::row::{Row, place_stencil};
use crate::csr::{Csr, position};
use crate::mode::Term;
use crate::modes::sparse::{Sparse, Tape};

/// Scratch space.
#[derive(Default)]
pub(super) struct Pattern {
    /// See [`Row`].
    ends: Vec<u32>,
    /// The pattern that is being found, which is seldom a new one.
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    nodes: Vec<Term<Sparse>>,
}

/// What [`Pattern::fill`] found.
#[derive(Default)]
pub(super) struct Filled {
    pub has_changed: bool,
    /// The number of live writes.
    pub writes: usize,
    /// Whether one of their entries is a node, and so has no slot yet.
    pub has_nodes: bool,
}

impl Pattern {
    /// Fills the matrix but for the nodes. Its pattern, which has `nrows` rows or none, grows to
    /// hold every live write. `note_sums` gets the slots that a replay will add to.
    pub fn fill(
        &mut self,
        matrix: &mut Csr,
        nrows: usize,
        mut writes: Writes<'_>,
        tape: &mut Tape,
        mut note_sums: impl FnMut(Range<usize>),
    ) -> Filled {
        let (is_new, ncols) = (matrix.nrows() != nrows, matrix.ncols);
        self.ends.clear();
        self.ends.resize(ncols, 0);
        self.row_starts.clear();
        pad(&mut self.row_starts, nrows + 1, 0);
        let (mut values, mut filled, mut nnz) = (take(&mut matrix.values), Filled::default(), 0);
        let mut index = 0;
        while index < nrows {
            // A row may have every column, so it needs room for all.
            let room = match self.columns.capacity().min(values.capacity()) {
                room if room >= nnz + ncols => room,
                _ => position(foreseen(nnz, index, nrows) + ncols) as usize,
            };
            // The larger goes first, as a list that moves is in memory twice.
            pad(&mut values, room, 0.0);
            pad(&mut self.columns, room, 0);
            let (ends, columns, values) =
                (&mut self.ends[..], &mut self.columns[..room], &mut values[..room]);
            while index < nrows && nnz + ncols <= room {
                let stencil = writes.only_write(index).filter(|_| is_new).and_then(|(header, rest)| {
                    place_stencil(rest, Tag(header[1]).count(), (columns, values), nnz)
                });
                let placed = stencil.unwrap_or_else(|| {
                    let known = if is_new { &[] } else { &matrix.columns[matrix.row(index)] };
                    let row = Row::new(ends, columns, values, nnz);
                    row.merged(known, index, writes.reborrow(), (tape, &mut self.nodes))
                });
                match writes.only_write(index).filter(|_| placed.is_covered) {
                    Some(([_, tag, _], _)) if Tag(*tag) == Tag::write(Action::Set, placed.len) => {
                        *tag = Tag::write(Action::Store, placed.len).0
                    }
                    _ => note_sums(nnz..nnz + placed.len),
                }
                (nnz, index) = (nnz + placed.len, index + 1);
                self.row_starts[index] = nnz as u32;
                filled.writes += placed.writes;
                filled.has_nodes |= placed.has_nodes;
            }
        }
        values.truncate(nnz);
        matrix.values = values;
        filled.has_changed = is_new || nnz > matrix.columns.len();
        if filled.has_changed {
            self.columns.truncate(nnz);
            swap(&mut matrix.row_starts, &mut self.row_starts);
            swap(&mut matrix.columns, &mut self.columns);
        }
        filled
    }

    /// Makes room to fill this matrix again.
    pub fn reserve(&mut self, matrix: &Csr) {
        pad(&mut self.row_starts, matrix.row_starts.len(), 0);
        pad(&mut self.columns, matrix.columns.capacity(), 0);
    }
}
