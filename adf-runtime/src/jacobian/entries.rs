//! Reading a matrix entry by entry, and building one from entries in any order.

use alloc::vec;
use alloc::vec::Vec;

use super::Jacobian;
use super::products::check_length;
use crate::support::{Csr, check_dimension};

impl Csr {
    /// The (column, value) pairs of a row.
    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let columns = self.columns[self.row(row)].iter().map(|&column| column as usize);
        columns.zip(self.values[self.row(row)].iter().copied())
    }

    /// Entries at one position are added, in the order given.
    #[track_caller]
    pub fn from_triplets(
        nrows: usize,
        ncols: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        check_dimension(nrows, "rows");
        let mut matrix = Self::with_columns(ncols);
        let mut rows = vec![Vec::new(); nrows];
        for (row, col, value) in triplets {
            assert!(
                row < nrows && col < ncols,
                "entry ({row}, {col}) is outside a {nrows} x {ncols} Jacobian"
            );
            rows[row].push((col as u32, value));
        }
        for mut row in rows {
            matrix.push_row(&mut row);
        }
        matrix
    }

    /// Appends a row of (column, value) pairs in any order. Repeats are added, in the order given.
    fn push_row(&mut self, entries: &mut [(u32, f64)]) {
        entries.sort_by_key(|entry| entry.0);
        for repeats in entries.chunk_by(|a, b| a.0 == b.0) {
            self.columns.push(repeats[0].0);
            self.values.push(repeats.iter().map(|entry| entry.1).sum());
        }
        self.end_row();
    }
}

impl Jacobian {
    /// The matrix of these (row, column, value) entries, in any order. Repeated ones are added.
    ///
    /// # Panics
    ///
    /// If an entry is outside the matrix.
    #[track_caller]
    pub fn from_triplets(
        nrows: usize,
        ncols: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        Self::from_csr(Csr::from_triplets(nrows, ncols, triplets))
    }

    /// The same rows as part of a matrix of `ncols` columns, in which column `c` is `columns[c]`.
    ///
    /// This is what one process of a distributed solver hands over: its own rows, sorted by global
    /// column number. Columns with the same global number are added.
    ///
    /// ```
    /// use adf_runtime::Jacobian;
    ///
    /// // Two cells of a ring of 100, between the ghost cells 99 and 2.
    /// let local = Jacobian::from_triplets(2, 4, [(0, 0, -1.0), (0, 2, 1.0), (1, 3, 1.0)]);
    /// let rows = local.with_global_columns(&[99, 0, 1, 2], 100);
    /// assert_eq!(rows.as_csr().columns, [1, 99, 2]);
    /// ```
    ///
    /// # Panics
    ///
    /// Unless `columns` has a number below `ncols` for each column.
    #[track_caller]
    pub fn with_global_columns(&self, columns: &[usize], ncols: usize) -> Self {
        check_length("columns", columns.len(), self.ncols(), "column");
        columns.iter().for_each(|&column| check_global(column, ncols, "column"));
        let (mut matrix, mut renumbered) = (Csr::with_columns(ncols), Vec::new());
        for row in 0..self.nrows() {
            renumbered.clear();
            renumbered
                .extend(self.matrix.entries(row).map(|(col, value)| (columns[col] as u32, value)));
            matrix.push_row(&mut renumbered);
        }
        Self::from_csr(matrix)
    }
}

#[track_caller]
pub(crate) fn check_global(index: usize, count: usize, what: &str) {
    assert!(index < count, "the map names {what} {index}, but there are only {count} {what}s");
}
