//! The forms in which a rule may give its Jacobian.

use alloc::vec::Vec;

use crate::jacobian::Jacobian;
use crate::support::Real;

/// A [`Jacobian`], or dense rows.
#[diagnostic::on_unimplemented(
    message = "`jacobian` must give a matrix, and this is `{Self}`",
    label = "expected a `Jacobian`, or an array or a `Vec` of rows",
    note = "a row is an array or a `Vec` of floats, so a matrix of one row is `[[a, b]]`"
)]
pub trait StatedMatrix {
    /// The number of rows.
    fn nrows(&self) -> usize;
    /// The number of columns, which dense rows may disagree on.
    fn ncols(&self, row: usize) -> usize;
    /// The (column, value) pairs of a row.
    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)>;
}

impl StatedMatrix for Jacobian {
    fn nrows(&self) -> usize {
        self.nrows()
    }

    fn ncols(&self, _: usize) -> usize {
        self.ncols()
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.matrix.entries(row)
    }
}

#[diagnostic::do_not_recommend]
impl<J: StatedMatrix + ?Sized> StatedMatrix for &J {
    fn nrows(&self) -> usize {
        J::nrows(self)
    }

    fn ncols(&self, row: usize) -> usize {
        J::ncols(self, row)
    }

    fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        J::row(self, row)
    }
}

/// A sequence of floats.
pub trait DenseRow {
    /// The floats.
    fn floats(&self) -> &[impl Real];
}

impl<R: DenseRow + ?Sized> DenseRow for &R {
    fn floats(&self) -> &[impl Real] {
        R::floats(self)
    }
}

macro_rules! sequences {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<T: Real, $($generics)*> DenseRow for $type {
            fn floats(&self) -> &[impl Real] {
                &self[..]
            }
        }

        #[diagnostic::do_not_recommend]
        impl<T: DenseRow, $($generics)*> StatedMatrix for $type {
            fn nrows(&self) -> usize {
                self.len()
            }

            fn ncols(&self, row: usize) -> usize {
                self.get(row).map_or(0, |row| row.floats().len())
            }

            fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
                self[row].floats().iter().map(|entry| entry.widen()).enumerate()
            }
        }
    )*};
}

sequences!([] [T]; [const N: usize] [T; N]; [] Vec<T>;);

/// Panics unless the matrix that the function `name` states has this size.
#[track_caller]
pub(super) fn check_size(matrix: &impl StatedMatrix, name: &str, nrows: usize, ncols: usize) {
    let (height, width) = (matrix.nrows(), matrix.ncols(0));
    if let Some(row) = (1..height).find(|&row| matrix.ncols(row) != width) {
        panic!(
            "row {row} of the `jacobian` of `{name}` has length {} and row 0 has length {width}, but this call needs {nrows} x {ncols}",
            matrix.ncols(row)
        );
    }
    assert!(
        height == nrows && (width == ncols || nrows == 0),
        "the `jacobian` of `{name}` is {height} x {width}, but this call needs {nrows} x {ncols}: a row for each float of \
         the `&mut` parameters and the result, and a column for each float in `wrt` (a struct has none without \
         `#[derive(Differentiable)]`)"
    );
}
