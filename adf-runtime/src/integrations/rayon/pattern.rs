//! Knowing a block's pattern again, usually without reading it.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicU64, Ordering};

use crate::Jacobian;

/// The pattern that a matrix once had.
#[derive(Clone, Default)]
pub(super) struct Pattern {
    stamp: u64,
    row_starts: Vec<u32>,
    columns: Vec<u32>,
}

impl Pattern {
    /// Copies the pattern, and gives the matrix a stamp that no other pattern has.
    pub fn of(Jacobian { matrix, stamp: mark, .. }: &mut Jacobian) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let stamp = NEXT.fetch_add(1, Ordering::Relaxed);
        *mark = Some(stamp);
        Self { stamp, row_starts: matrix.row_starts.clone(), columns: matrix.columns.clone() }
    }

    pub fn is_that_of(&self, Jacobian { matrix, stamp, .. }: &Jacobian) -> bool {
        matrix.columns.len() == self.columns.len()
            && (*stamp == Some(self.stamp)
                || (matrix.row_starts == self.row_starts && matrix.columns == self.columns))
    }
}
