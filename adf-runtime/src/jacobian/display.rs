//! A small matrix as a table.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use core::fmt;

use super::Jacobian;
use super::picture::Summary;

const MAX_ROWS: usize = 40;
const MAX_COLUMNS: usize = 12;

/// A table of up to 40 rows and 12 columns, with `.` where nothing is stored, or else the
/// [`pattern`](Jacobian::pattern). Values have six digits, or the decimals asked for by `{:.3}`.
impl fmt::Display for Jacobian {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.nrows() > MAX_ROWS || self.ncols() > MAX_COLUMNS {
            return self.pattern().fmt(formatter);
        }
        let mut cells = vec![vec![String::from("."); self.ncols()]; self.nrows()];
        let mut widths = vec![1; self.ncols()];
        for (row, col, value) in self.triplets() {
            cells[row][col] = match formatter.precision() {
                Some(decimals) => format!("{value:.decimals$}"),
                None => six_digits(value),
            };
            widths[col] = widths[col].max(cells[row][col].len());
        }
        write!(formatter, "{}", Summary(self))?;
        for row in &cells {
            writeln!(formatter)?;
            for (cell, width) in row.iter().zip(&widths) {
                write!(formatter, "  {cell:>width$}")?;
            }
        }
        Ok(())
    }
}

/// Like C's `%g`, which Rust's formatting lacks.
fn six_digits(value: f64) -> String {
    let rounded = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
