//! Sums the entries of a symmetric matrix, which come in any order, in time linear in their number.

use alloc::vec;
use alloc::vec::Vec;

use super::graph::{Bend, UNREACHED, accumulate, is_reached};
use crate::jacobian::csr::{Csr, position};

/// The fewest entries that are worth merging before the end.
const LEAST_MERGED: usize = 1 << 12;

#[derive(Default)]
pub(super) struct Triangle {
    diagonal: Vec<f64>,
    /// Entries with `a > b`.
    below: Vec<Bend>,
    /// The length of `below` at which to merge repeats, so that memory stays near the result's size.
    limit: usize,
    sorted: Vec<Bend>,
    cursors: Vec<u32>,
}

impl Triangle {
    pub fn reset(&mut self, size: usize) {
        self.diagonal.clear();
        self.diagonal.resize(size, UNREACHED);
        self.below.clear();
        self.limit = LEAST_MERGED.max(4 * size);
    }

    /// Roughly the memory that the triangle holds.
    pub fn bytes(&self) -> usize {
        (self.below.capacity() + self.sorted.capacity() + self.diagonal.capacity())
            * size_of::<Bend>()
    }

    /// Adds to the entry (a, b), which is also (b, a).
    #[inline(always)]
    pub fn add(&mut self, Bend { a, b, weight }: Bend) {
        if a == b {
            return accumulate(&mut self.diagonal[a as usize], weight);
        }
        self.below.push(Bend { a: a.max(b), b: a.min(b), weight });
        if self.below.len() >= self.limit {
            self.merge();
        }
    }

    /// Leaves each entry once, last row and last column first: the order in which a backward sweep
    /// meets those of a loop.
    #[inline(never)]
    fn merge(&mut self) {
        let key = |entry: &Bend| (entry.a, entry.b);
        if !self.below.is_sorted_by(|first, second| key(first) > key(second)) {
            self.sort_by(|entry| entry.b);
            self.sort_by(|entry| entry.a);
            self.below.dedup_by(|next, kept| {
                let is_repeat = key(next) == key(kept);
                if is_repeat {
                    kept.weight += next.weight;
                }
                is_repeat
            });
        }
        self.limit = self.limit.max(3 * self.below.len());
    }

    /// A stable counting sort, largest index first.
    fn sort_by(&mut self, index: impl Fn(&Bend) -> u32) {
        position(self.below.len());
        self.cursors.clear();
        self.cursors.resize(self.diagonal.len(), 0);
        self.below.iter().for_each(|entry| self.cursors[index(entry) as usize] += 1);
        let mut start = 0;
        for cursor in self.cursors.iter_mut().rev() {
            start += core::mem::replace(cursor, start);
        }
        self.sorted.resize(self.below.len(), Bend { a: 0, b: 0, weight: 0.0 });
        for entry in &self.below {
            let cursor = &mut self.cursors[index(entry) as usize];
            self.sorted[*cursor as usize] = *entry;
            *cursor += 1;
        }
        core::mem::swap(&mut self.below, &mut self.sorted);
    }

    /// The matrix with both its triangles.
    pub fn mirrored(&mut self) -> Csr {
        self.merge();
        let size = self.diagonal.len();
        let mut row_starts = Vec::with_capacity(size + 1);
        row_starts.extend(self.diagonal.iter().map(|&value| u32::from(is_reached(value))));
        for entry in &self.below {
            row_starts[entry.a as usize] += 1;
            row_starts[entry.b as usize] += 1;
        }
        let mut end = 0;
        for cursor in &mut row_starts {
            end += *cursor as usize;
            *cursor = end as u32;
        }
        row_starts.push(position(end));

        // Each row fills from its end, so that its cursor stops at its start.
        let (mut columns, mut values) = (vec![0; end], vec![0.0; end]);
        let mut place = |row: u32, column: u32, value: f64| {
            let cursor = &mut row_starts[row as usize];
            *cursor -= 1;
            (columns[*cursor as usize], values[*cursor as usize]) = (column, value);
        };
        let mut below = self.below.iter().peekable();
        for (row, &value) in self.diagonal.iter().enumerate().rev() {
            let row = row as u32;
            if is_reached(value) {
                place(row, row, value);
            }
            while let Some(entry) = below.next_if(|entry| entry.a == row) {
                place(row, entry.b, entry.weight);
                place(entry.b, row, entry.weight);
            }
        }
        Csr { ncols: size, row_starts, columns, values }
    }
}
