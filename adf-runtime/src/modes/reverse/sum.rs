//! A running sum on the tape. Its terms join one statement while nothing else is recorded, and a long
//! one adds those on older numbers straight into a dense row.

use alloc::vec::Vec;
use core::mem::take;

use super::stage::{position, push, with_tape};
use super::tape::CONSTANT;
use super::weight::Weight;
use crate::support::{cold, unrolled};

/// Reading a row costs a pass over all older ids, so a sum takes one only after as many entries, and these.
const MIN_ENTRIES: isize = 256;

pub struct TapeSum<W> {
    /// All that is not in the row.
    pub(super) id: u32,
    /// Whether nothing else refers to that statement.
    pub(super) is_private: bool,
    /// The number of ids when the sum began.
    older: u32,
    /// The entries that may still come before the sum takes a row.
    until_row: isize,
    /// One weight for each older id, or none.
    row: Vec<W>,
}

impl<W: Weight> TapeSum<W> {
    #[inline(always)]
    pub fn new(id: u32) -> Self {
        let older = position::<W>().0;
        Self {
            id,
            is_private: false,
            older,
            until_row: older as isize + MIN_ENTRIES,
            row: Vec::new(),
        }
    }

    /// Records the terms, and returns the statement that has them.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn append<const K: usize>(&mut self, terms: [(u32, W); K]) -> u32 {
        self.id = push(self.id, self.is_private, terms);
        self.is_private = true;
        self.id
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_terms<const K: usize>(&mut self, terms: [(u32, W); K]) {
        let mut are_in_row = true;
        unrolled!(for k in 0..K {
            are_in_row &= (terms[k].0 as usize) < self.row.len() || terms[k].0 == CONSTANT;
        });
        if are_in_row {
            unrolled!(for k in 0..K {
                if let Some(sum) = self.row.get_mut(terms[k].0 as usize) {
                    sum.add(terms[k].1);
                }
            });
            return;
        }
        self.append(terms);
        self.until_row -= K as isize;
        if self.until_row < 0 {
            let older = self.older;
            (self.row, self.until_row) = (cold(move || take_row(older as usize)), isize::MAX);
        }
    }

    /// The id of all that was added so far.
    #[inline(always)]
    pub fn finish(&mut self) -> u32 {
        if self.row.capacity() != 0 {
            let (id, row) = (self.id, take(&mut self.row));
            self.id = cold(move || record_row(id, row));
            self.until_row = self.older as isize + MIN_ENTRIES;
        }
        self.is_private = false;
        self.id
    }
}

fn take_row<W: Weight>(len: usize) -> Vec<W> {
    let mut row = with_tape(|tape| tape.spare_rows.pop()).unwrap_or_default();
    row.resize(len, W::UNREACHED);
    row
}

fn record_row<W: Weight>(onto: u32, mut row: Vec<W>) -> u32 {
    with_tape(|tape| {
        let id = tape.push_row(onto, &mut row);

        tape.spare_rows.push(row);
        id
    })
}
