//! Compressed sparse rows, with 32-bit indices.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

/// The most rows or columns of a matrix. The three bits above an index tag it in a plan.
pub(crate) const MAX_DIMENSION: usize = 1 << 29;

#[derive(Clone)]
pub(crate) struct Csr {
    pub ncols: usize,
    /// Row `r` fills `row_starts[r]..row_starts[r + 1]` of `columns` and `values`.
    pub row_starts: Vec<u32>,
    /// Ascending within each row.
    pub columns: Vec<u32>,
    /// One for each of `columns`, and then scratch slots that are no part of the matrix.
    pub values: Vec<f64>,
}

impl Default for Csr {
    fn default() -> Self {
        Self::with_columns(0)
    }
}

impl Csr {
    /// A matrix with no rows yet.
    #[track_caller]
    pub fn with_columns(ncols: usize) -> Self {
        check_dimension(ncols, "columns");
        Self { ncols, row_starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    /// Leaves no rows, and keeps the storage.
    #[cfg(feature = "std")]
    pub fn clear(&mut self, ncols: usize) {
        self.ncols = ncols;
        self.row_starts.truncate(1);
        self.columns.clear();
        self.values.clear();
    }

    /// Takes the values of a matrix of the same shape, with 0.0 for each entry that it lacks, and returns
    /// whether the pattern had to grow.
    #[cfg(feature = "std")]
    pub fn take_values(&mut self, other: &Self) -> bool {
        self.values.clear();
        if self.row_starts == other.row_starts && self.columns == other.columns {
            self.values.extend_from_slice(&other.values);
            return false;
        }
        let is_covered =
            |row| other.row(row).all(|slot| self.find(row, other.columns[slot]).is_some());
        let has_grown = !(0..self.nrows()).all(is_covered);
        if has_grown {
            let (mut union, mut columns) = (Self::with_columns(self.ncols), Vec::new());
            for row in 0..self.nrows() {
                columns.extend(
                    self.columns[self.row(row)].iter().chain(&other.columns[other.row(row)]),
                );
                columns.sort_unstable();
                columns.dedup();
                union.columns.append(&mut columns);
                union.end_row();
            }
            *self = union;
        }
        for row in 0..self.nrows() {
            for slot in self.row(row) {
                self.values
                    .push(other.find(row, self.columns[slot]).map_or(0.0, |at| other.values[at]));
            }
        }
        has_grown
    }

    /// Makes a row of the columns pushed since the last one.
    #[inline]
    pub fn end_row(&mut self) {
        self.row_starts.push(position(self.columns.len()));
    }

    #[inline]
    pub fn nrows(&self) -> usize {
        self.row_starts.len() - 1
    }

    #[inline]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    /// Where an entry is stored.
    #[inline]
    pub fn find(&self, row: usize, column: u32) -> Option<usize> {
        let slots = self.row(row);
        Some(slots.start + self.columns[slots].binary_search(&column).ok()?)
    }
}

#[inline]
#[track_caller]
pub(crate) fn check_dimension(count: usize, what: &str) {
    assert!(
        count <= MAX_DIMENSION,
        "{count} {what} are more than the {MAX_DIMENSION} that adf can address"
    );
}

/// A position in a list of entries, as it is stored.
#[inline]
pub(crate) fn position(index: usize) -> u32 {
    assert!(
        index < u32::MAX as usize,
        "{index} entries are more than the {} that adf can address",
        u32::MAX - 1
    );
    index as u32
}
