//! Puts the matrix together from a recording, and gives each live entry its slot.

use alloc::vec::Vec;
use core::mem::{swap, take};
use core::ops::Range;

use super::record::{Action, Tag};
use super::recording::Writes;
use super::room::{foreseen, pad};
use super::row::{Row, Scratch};
use super::stencil::{self, Lists};
use crate::modes::sparse::Tape;
use crate::support::{Csr, position};

/// Scratch space.
#[derive(Default)]
pub(super) struct Pattern {
    /// See [`Row`].
    ends: Vec<u32>,
    /// The pattern that is being found, which is seldom a new one.
    row_starts: Vec<u32>,
    columns: Vec<u32>,
    scratch: Scratch,
}

/// What [`Pattern::fill`] found.
#[derive(Default)]
pub(super) struct Filled {
    pub has_changed: bool,
    /// Whether a live entry is a node, and so has no slot yet.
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
        pad(&mut self.row_starts, nrows + 1);
        let (mut values, mut filled, mut nnz) = (take(&mut matrix.values), Filled::default(), 0);
        let mut index = 0;
        while index < nrows {
            // A row may have every column, so it needs room for all.
            let room = match self.columns.capacity().min(values.capacity()) {
                room if room >= nnz + ncols => room,
                _ => position(foreseen(nnz, index, nrows) + ncols) as usize,
            };
            // The larger goes first, as a list that moves is in memory twice.
            pad(&mut values, room);
            pad(&mut self.columns, room);
            let (ends, columns, values) =
                (&mut self.ends[..], &mut self.columns[..room], &mut values[..room]);
            while index < nrows && nnz + ncols <= room {
                let only_tag = writes.only_write(index).map(|(header, _)| Tag(header[1]));
                if is_new && let Some(fill) = only_tag.and_then(stencil::filler) {
                    let lists = Lists { row_starts: &mut self.row_starts, columns, values };
                    let next = fill(index, writes.reborrow(), lists);
                    if next > index {
                        (nnz, index) = (self.row_starts[next] as usize, next);
                        continue;
                    }
                }
                let known = if is_new { &[] } else { &matrix.columns[matrix.row(index)] };
                let row = Row::new(ends, columns, values, nnz);
                let placed = row.merged(known, index, &mut writes, tape, &mut self.scratch);
                let is_covered = only_tag == Some(Tag::new(Action::Set, placed.len))
                    && placed.distinct == placed.len
                    && !placed.has_nodes;
                match is_covered.then(|| writes.only_write(index)).flatten() {
                    Some(([_, tag, _], _)) => *tag = Tag::new(Action::Store, placed.len).0,
                    None => note_sums(nnz..nnz + placed.len),
                }
                (nnz, index) = (nnz + placed.len, index + 1);
                self.row_starts[index] = nnz as u32;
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
        pad(&mut self.row_starts, matrix.row_starts.len());
        pad(&mut self.columns, matrix.columns.capacity());
    }
}
