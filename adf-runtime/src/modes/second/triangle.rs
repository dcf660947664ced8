//! Sums the entries of a symmetric matrix, which come in any order, in time linear in their number.

use alloc::vec::Vec;

use crate::modes::reverse::Weight;
use crate::support::{Csr, position};

/// The fewest entries that are worth merging before the end.
const LEAST_MERGED: usize = 1 << 12;

/// A symmetric matrix that is being summed.
pub(super) trait Symmetric {
    /// Adds to the entry (a, b), which is also (b, a).
    fn add(&mut self, a: u32, b: u32, value: f64);
}

/// An entry below the diagonal.
#[derive(Clone, Copy, Default)]
struct Below {
    /// The row in the high half and the column in the low, which orders entries in one comparison.
    place: u64,
    value: f64,
}

impl Below {
    fn row(&self) -> usize {
        (self.place >> 32) as usize
    }

    fn column(&self) -> usize {
        self.place as u32 as usize
    }
}

#[derive(Default)]
pub(super) struct Triangle {
    diagonal: Vec<f64>,
    below: Vec<Below>,
    sorted: Vec<Below>,
    cursors: Vec<u32>,
}

impl Symmetric for Triangle {
    #[inline(always)]
    fn add(&mut self, a: u32, b: u32, value: f64) {
        if a == b {
            return Weight::add(&mut self.diagonal[a as usize], value);
        }
        let entry = Below { place: u64::from(a.max(b)) << 32 | u64::from(a.min(b)), value };
        match self.below.len() < self.below.capacity() {
            true => self.below.push(entry),
            false => self.make_room_for(entry),
        }
    }
}

impl Triangle {
    pub fn reset(&mut self, size: usize) {
        self.diagonal.clear();
        self.diagonal.resize(size, f64::UNREACHED);
        self.below.clear();
        self.below.reserve(LEAST_MERGED.max(size));
    }

    /// The entries so far, of which several may have one place.
    pub fn entries(&self) -> impl Iterator<Item = (u32, u32, f64)> {
        let diagonal = (0..)
            .zip(&self.diagonal)
            .filter(|(_, value)| value.is_reached())
            .map(|(at, &value)| (at, at, value));
        diagonal.chain(self.below.iter().map(|it| (it.row() as u32, it.column() as u32, it.value)))
    }

    /// Scales a triangle that a loop has filled, and puts it in the order of a backward sweep.
    pub fn scaled(&mut self, factor: f64) -> &mut Self {
        self.below.reverse();
        if factor != 1.0 {
            self.diagonal
                .iter_mut()
                .filter(|it| it.is_reached())
                .for_each(|it| *it = *it * factor + 0.0);
            self.below.iter_mut().for_each(|it| it.value *= factor);
        }
        self
    }

    /// Merges repeats before growing, so that memory stays near the size of the result.
    #[cold]
    #[inline(never)]
    fn make_room_for(&mut self, entry: Below) {
        self.merge();
        self.below.reserve(2 * self.below.len());
        self.below.push(entry);
    }

    /// Leaves each entry once, last row and last column first: the order in which a backward sweep
    /// meets those of a loop.
    fn merge(&mut self) {
        if !self.below.is_sorted_by(|first, second| first.place > second.place) {
            self.sort_by(Below::column);
            self.sort_by(Below::row);
            self.below.dedup_by(|next, kept| {
                let is_repeat = next.place == kept.place;
                if is_repeat {
                    kept.value += next.value;
                }
                is_repeat
            });
        }
    }

    /// A stable counting sort, largest index first.
    fn sort_by(&mut self, index: impl Fn(&Below) -> usize) {
        // This panics before a cursor could overflow.
        position(self.below.len());
        self.cursors.clear();
        self.cursors.resize(self.diagonal.len(), 0);
        self.sorted.resize(self.below.len(), Below::default());
        let (cursors, sorted) = (&mut self.cursors[..], &mut self.sorted[..]);
        self.below.iter().for_each(|entry| cursors[index(entry)] += 1);
        let mut start = 0;
        for cursor in cursors.iter_mut().rev() {
            start += core::mem::replace(cursor, start);
        }
        for entry in &self.below {
            let cursor = &mut cursors[index(entry)];
            sorted[*cursor as usize] = *entry;
            *cursor += 1;
        }
        core::mem::swap(&mut self.below, &mut self.sorted);
    }

    /// Overwrites `matrix` with both triangles.
    pub fn mirror(&mut self, matrix: &mut Csr) {
        self.merge();
        let (Csr { ncols, row_starts, columns, values }, size) = (matrix, self.diagonal.len());
        row_starts.clear();
        row_starts.reserve(size + 1);
        row_starts.extend(self.diagonal.iter().map(|&value| u32::from(value.is_reached())));
        let len = self.end_rows(row_starts);
        row_starts.push(position(len));
        values.resize(len, 0.0);
        columns.resize(len, 0);
        self.fill_rows(&mut row_starts[..size], columns, values);
        *ncols = size;
    }

    /// Turns the number of diagonal entries in each row into the row's end, and returns the last.
    fn end_rows(&self, cursors: &mut [u32]) -> usize {
        for entry in &self.below {
            cursors[entry.row()] += 1;
            cursors[entry.column()] += 1;
        }
        cursors.iter_mut().fold(0, |start, cursor| {
            let end = start + *cursor as usize;
            *cursor = end as u32;
            end
        })
    }

    /// Fills each row from its end, so that its cursor stops at its start.
    #[inline(never)]
    fn fill_rows(&self, cursors: &mut [u32], columns: &mut [u32], values: &mut [f64]) {
        let (values, mut below) = (&mut values[..columns.len()], &self.below[..]);
        let mut place = |cursor: &mut u32, column: usize, value: f64| {
            *cursor -= 1;
            (columns[*cursor as usize], values[*cursor as usize]) = (column as u32, value);
        };
        for (row, &value) in self.diagonal[..cursors.len()].iter().enumerate().rev() {
            let mut cursor = cursors[row];
            if value.is_reached() {
                place(&mut cursor, row, value);
            }
            while let Some((entry, rest)) =
                below.split_first().filter(|(entry, _)| entry.row() == row)
            {
                place(&mut cursor, entry.column(), entry.value);
                place(&mut cursors[entry.column()], row, entry.value);
                below = rest;
            }
            cursors[row] = cursor;
        }
    }
}
