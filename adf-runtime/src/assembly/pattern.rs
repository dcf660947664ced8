//! The pattern that a recording needs.

use alloc::vec::Vec;

use super::recording::Recording;
use crate::jacobian::csr::{Csr, position};
use crate::mode::Term;
use crate::modes::sparse::{NODE, Sparse, Tape};

/// Scratch space.
#[derive(Default)]
pub(super) struct Pattern {
    /// For each column, the last row that was seen to have it.
    last_rows: Vec<u32>,
    nodes: Vec<Term<Sparse>>,
}

impl Pattern {
    fn reset(&mut self, ncols: usize) {
        self.last_rows.clear();
        self.last_rows.resize(ncols, u32::MAX);
    }

    /// Visits each column that the recording gives a row and that is not among the `known`, once.
    #[inline(always)]
    fn new_columns(
        &mut self,
        row: usize,
        known: &[u32],
        recording: &mut Recording,
        tape: &mut Tape,
        mut visit: impl FnMut(u32),
    ) {
        let (last_rows, nodes, mark) = (&mut self.last_rows[..], &mut self.nodes, row as u32);
        known.iter().for_each(|&column| last_rows[column as usize] = mark);
        let mut meet = |column: u32| {
            if core::mem::replace(&mut last_rows[column as usize], mark) != mark {
                visit(column);
            }
        };
        recording.for_each_live(row, |record, _| match record.key & NODE {
            0 => meet(record.key),
            _ => nodes.push((Sparse::single(record.key), 1.0)),
        });
        if !nodes.is_empty() {
            tape.with_totals(
                nodes.drain(..),
                #[inline(always)]
                |totals| totals.iter().for_each(|entry| meet(entry.id)),
            );
        }
    }

    /// Whether the matrix has an entry for every live write.
    pub fn fits(&mut self, matrix: &Csr, recording: &mut Recording, tape: &mut Tape) -> bool {
        self.reset(matrix.ncols);
        (0..matrix.nrows()).all(|row| {
            let mut fits = true;
            self.new_columns(row, &matrix.columns[matrix.row(row)], recording, tape, |_| {
                fits = false
            });
            fits
        })
    }

    /// The pattern of `old`, which has `nrows` rows or none, and of the recording together.
    pub fn grown(
        &mut self,
        old: &Csr,
        nrows: usize,
        recording: &mut Recording,
        tape: &mut Tape,
    ) -> Csr {
        self.reset(old.ncols);
        let mut row_starts = Vec::with_capacity(nrows + 1);
        let mut columns = Vec::with_capacity(old.columns.len().max(recording.entry_count));
        row_starts.push(0);
        for row in 0..nrows {
            let (start, known) =
                (columns.len(), if row < old.nrows() { &old.columns[old.row(row)] } else { &[] });
            if !known.is_empty() {
                columns.extend_from_slice(known);
            }
            self.new_columns(row, known, recording, tape, |column| columns.push(column));
            sort(&mut columns[start..]);
            row_starts.push(position(columns.len()));
        }
        columns.shrink_to_fit();
        Csr { ncols: old.ncols, row_starts, columns, values: Vec::new() }
    }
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
