//! Checking a hand-written Jacobian against the exact one.

use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;

use super::Jacobian;
use crate::support::Csr;

/// What [`Jacobian::verify`] found. `Display` lists the worst 20, and `{:#}` all of them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verification {
    mismatches: Vec<Mismatch>,
}

/// One entry on which a hand-written Jacobian and the exact one disagree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The output.
    pub row: usize,
    /// The input.
    pub col: usize,
    /// The hand-written entry; `None` if it is missing.
    pub given: Option<f64>,
    /// The derivative; `None` if the output does not depend on this input.
    pub exact: Option<f64>,
}

impl Jacobian {
    /// Compares hand-written (row, column, value) entries with this matrix, as a solver would read
    /// them: in any order, repeated ones added, absent ones zero.
    ///
    /// Two values agree if they differ by at most `atol` plus `rtol` times the exact one, or are
    /// the same infinity, or are both NaN.
    ///
    /// ```
    /// use adf_runtime::{Dual, Jacobian};
    ///
    /// let (x, y) = (Dual::<2>::independent(0, 3.0), Dual::independent(1, 2.0));
    /// let exact = Jacobian::from_rows(&[x * x * y], 2);
    /// let report = exact.verify([(0, 0, 6.0)], 1e-12, 0.0);
    /// assert_eq!(
    ///     report.to_string(),
    ///     "2 entries differ, worst first:
    ///   (0, 1) missing: exact 9.0
    ///   (0, 0) wrong: given 6.0, exact 12.0, relative error 5.0e-1",
    /// );
    /// ```
    ///
    /// # Panics
    ///
    /// If an entry is outside the matrix, or a tolerance is negative or not finite.
    #[track_caller]
    pub fn verify(
        &self,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
        rtol: f64,
        atol: f64,
    ) -> Verification {
        assert!(
            [rtol, atol].iter().all(|tolerance| (0.0..f64::INFINITY).contains(tolerance)),
            "tolerances must be finite and not negative, but rtol is {rtol} and atol is {atol}"
        );
        let (exact, given) =
            (&self.matrix, Csr::from_triplets(self.nrows(), self.ncols(), triplets));
        let mut mismatches = Vec::new();
        for row in 0..self.nrows() {
            let stored =
                |matrix: &Csr, col| matrix.find(row, col as u32).map(|at| matrix.values[at]);
            let only_given = given.entries(row).filter(|entry| stored(exact, entry.0).is_none());
            let pairs = exact.entries(row).chain(only_given).map(|(col, _)| Mismatch {
                row,
                col,
                given: stored(&given, col),
                exact: stored(exact, col),
            });
            mismatches.extend(pairs.filter(|pair| !pair.is_within(rtol, atol)));
        }
        mismatches.sort_by(Mismatch::worst_first);
        Verification { mismatches }
    }

    /// [`verify`](Self::verify) for a dense matrix, given as its rows. A zero counts as absent.
    ///
    /// # Panics
    ///
    /// If the shapes differ, or a tolerance is negative or not finite.
    #[track_caller]
    pub fn verify_dense(
        &self,
        rows: impl IntoIterator<Item: AsRef<[f64]>>,
        rtol: f64,
        atol: f64,
    ) -> Verification {
        let (nrows, ncols) = (self.nrows(), self.ncols());
        let rows: Vec<_> = rows.into_iter().collect();
        assert!(
            rows.len() == nrows,
            "{} rows were given, but the Jacobian has {nrows}",
            rows.len()
        );
        let mut triplets = Vec::new();
        for (row, values) in rows.iter().map(AsRef::as_ref).enumerate() {
            let len = values.len();
            assert!(
                len == ncols,
                "row {row} has {len} values, but the Jacobian has {ncols} columns"
            );
            let nonzeros = values.iter().enumerate().filter(|entry| *entry.1 != 0.0);
            triplets.extend(nonzeros.map(|(col, &value)| (row, col, value)));
        }
        self.verify(triplets, rtol, atol)
    }
}

impl Verification {
    /// Whether every entry agrees.
    pub fn is_clean(&self) -> bool {
        self.mismatches.is_empty()
    }

    /// The entries that disagree, by relative and then absolute error, worst first. Those where
    /// the exact derivative is undefined come last, since no hand-written value is right there.
    pub fn mismatches(&self) -> &[Mismatch] {
        &self.mismatches
    }
}

impl Mismatch {
    pub(crate) fn worst_first(&self, other: &Self) -> Ordering {
        let (a, b) = (self.severity(), other.severity());
        b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1))
    }

    fn values(&self) -> (f64, f64) {
        (self.given.unwrap_or(0.0), self.exact.unwrap_or(0.0))
    }

    fn is_within(&self, rtol: f64, atol: f64) -> bool {
        let (given, exact) = self.values();
        if exact.is_finite() {
            (given - exact).abs() <= atol + rtol * exact.abs()
        } else {
            given == exact || (given.is_nan() && exact.is_nan())
        }
    }

    /// The relative and the absolute error. The former is relative to the larger value, so that it
    /// is 1 for a missing entry and for a spurious one alike, and 2 for a wrong sign.
    fn severity(&self) -> (f64, f64) {
        match self.values() {
            (_, exact) if !exact.is_finite() => (0.0, 0.0),
            (given, _) if !given.is_finite() => (f64::INFINITY, f64::INFINITY),
            (given, exact) => {
                let error = (given - exact).abs();
                (error / given.abs().max(exact.abs()), error)
            }
        }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (given, exact) = self.values();
        write!(formatter, "({}, {}) ", self.row, self.col)?;
        if !exact.is_finite() {
            write!(formatter, "undefined at this point: given {given:?}, exact {exact:?}")
        } else if self.given.is_none() {
            write!(formatter, "missing: exact {exact:?}")
        } else if self.exact.is_none() {
            write!(formatter, "spurious: given {given:?}, but the output does not use this input")
        } else {
            let error = self.severity().0;
            write!(formatter, "wrong: given {given:?}, exact {exact:?}, relative error {error:.1e}")
        }
    }
}

impl fmt::Display for Verification {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.mismatches.len();
        match count {
            0 => formatter.write_str("all entries agree")?,
            1 => formatter.write_str("1 entry differs:")?,
            _ => write!(formatter, "{count} entries differ, worst first:")?,
        }
        write_first(formatter, 20, self.mismatches.iter())
    }
}

/// Lists the first `most` findings and counts the others, or lists all for `{:#}`.
pub(crate) fn write_first(
    formatter: &mut fmt::Formatter<'_>,
    most: usize,
    findings: impl ExactSizeIterator<Item: fmt::Display>,
) -> fmt::Result {
    let count = findings.len();
    let shown = if formatter.alternate() { count } else { count.min(most) };
    for finding in findings.take(shown) {
        write!(formatter, "\n  {finding}")?;
    }
    if shown < count {
        write!(formatter, "\n  and {} more", count - shown)?;
    }
    Ok(())
}
