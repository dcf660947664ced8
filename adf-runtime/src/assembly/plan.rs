//! The writes of the last call with the slot of each, and a way through them with no bounds checks.
//!
//! This file has all the crate's `unsafe` code. It rests on two invariants, which only code in this
//! file can affect:
//!
//! - A [`Plan`] is a list of headers, each followed by as many entries as its tag says, and then an
//!   end mark. No entry's slot is as high as `slots`.
//! - A [`Cursor`] points to a header or an end mark, and has at least `slots` values.

#![allow(unsafe_code, reason = "bounds checks are a sixth of a replay")]

use alloc::vec::Vec;
use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::slice;

use super::record::{Record, Recorded, Tag};

const END: &[Record] = &[[0, Tag::END.0]];

#[derive(Default)]
pub(super) struct Plan {
    /// The records are packed at its start.
    storage: Vec<Recorded>,
    /// The number of records with the end mark, or zero if there is no plan.
    len: usize,
    slots: u64,
}

impl Plan {
    /// Packs the first `len` units of a recording whose entries all have their slots.
    pub fn new(mut storage: Vec<Recorded>, len: usize) -> Self {
        storage.truncate(len);
        storage.reserve_exact(1);
        storage.push([0, Tag::END.0, 0]);
        let words = Cell::from_mut(storage.as_flattened_mut()).as_slice_of_cells();
        let (from, to) = (words.as_chunks::<3>().0, words.as_chunks::<2>().0);
        let pack = |from: &[Cell<u32>; 3], to: &[Cell<u32>; 2]| {
            let (key, word) = (from[0].get(), from[1].get());
            to[0].set(key);
            to[1].set(word);
            word
        };
        let (mut at, mut slots) = (0, 0);
        while at < len {
            let entries = at + 1..at + 1 + Tag(pack(&from[at], &to[at])).entries();
            at = entries.end;
            for (from, to) in from[entries.clone()].iter().zip(&to[entries]) {
                slots = slots.max(u64::from(pack(from, to)) + 1);
            }
        }
        assert!(at == len, "a recording holds whole writes");
        pack(&from[len], &to[len]);
        Self { storage, len: len + 1, slots }
    }

    /// Leaves no plan, and returns its memory.
    pub fn take_storage(&mut self) -> Vec<Recorded> {
        core::mem::take(self).storage
    }

    /// The records before the end mark.
    pub fn records(&self) -> &[Record] {
        &self.storage.as_flattened().as_chunks().0[..self.len.saturating_sub(1)]
    }

    /// A cursor at the first write, if there is a plan and `values` has all its slots.
    #[inline(always)]
    pub fn start<'a>(&'a self, values: &'a [Cell<f64>]) -> Cursor<'a> {
        let is_usable = self.len > 0 && self.slots <= values.len() as u64;
        let next = if is_usable { self.storage.as_ptr().cast() } else { END.as_ptr() };
        Cursor { next, values: NonNull::from(values).cast(), borrows: PhantomData }
    }

    /// The number of records before a cursor; `None` if it is not in this plan.
    #[inline(always)]
    pub fn position(&self, cursor: Cursor<'_>) -> Option<usize> {
        let bytes = cursor.next.addr().wrapping_sub(self.storage.as_ptr().addr());
        Some(bytes / size_of::<Record>()).filter(|&position| position < self.len)
    }

    /// Whether a cursor has passed all the writes.
    #[inline(always)]
    pub fn ends_at(&self, cursor: Cursor<'_>) -> bool {
        cursor.next.wrapping_add(1) == self.storage.as_ptr().cast::<Record>().wrapping_add(self.len)
    }
}

/// How far a call has followed a plan.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    next: *const Record,
    values: NonNull<Cell<f64>>,
    borrows: PhantomData<(&'a [Record], &'a [Cell<f64>])>,
}

impl<'a> Cursor<'a> {
    /// A cursor that has left the plan, and matches nothing.
    #[inline(always)]
    pub fn off_plan(self) -> Self {
        Self { next: END.as_ptr(), ..self }
    }

    /// The row and the tag of the next header.
    #[inline(always)]
    pub fn header(self) -> (u32, Tag) {
        // SAFETY: `next` points to a header or an end mark.
        let [row, tag] = unsafe { &*self.next };
        (*row, Tag(*tag))
    }

    #[inline(always)]
    pub fn is_at(self, row: usize, tag: Tag) -> bool {
        (unsafe { self.next.cast::<u64>().read_unaligned() }) == (tag.0 as u64) << 32 | row as u32 as u64
    }

    /// The entries of the next header and a cursor past them, if it has this row and this tag.
    #[inline(always)]
    pub fn expect(self, row: usize, tag: Tag) -> Option<(Planned<'a>, Self)> {
        if tag == Tag::END || unsafe { self.next.cast::<u64>().read_unaligned() } != (tag.0 as u64) << 32 | row as u32 as u64 {
            return None;
        }
        // SAFETY: this is no end mark, so its entries follow, and then a header or an end mark.
        let (entries, next) = unsafe {
            let first = self.next.add(1);
            (slice::from_raw_parts(first, tag.entries()), first.add(tag.entries()))
        };
        Some((Planned { entries, values: self.values }, Self { next, ..self }))
    }
}

/// The entries of one write in a plan.
#[derive(Clone, Copy)]
pub(super) struct Planned<'a> {
    entries: &'a [Record],
    values: NonNull<Cell<f64>>,
}

impl<'a> Planned<'a> {
    #[inline(always)]
    pub fn entries(self) -> &'a [Record] {
        self.entries
    }

    /// The slot of one entry, if it has this id.
    #[inline(always)]
    pub fn slot(self, at: usize, id: u32) -> Option<&'a Cell<f64>> {
        let Some(entry) = self.entries.get(at) else { return None };
        let both: u64 = unsafe { core::mem::transmute(*entry) };
        if both as u32 != id {
            return None;
        }
        Some(unsafe { self.values.add((both >> 32) as usize).as_ref() })
    }

    /// The slot of each entry.
    #[inline(always)]
    pub fn slots(self) -> impl Iterator<Item = &'a Cell<f64>> {
        self.entries.iter().map(move |entry| self.slot_of(entry))
    }

    /// Private, as `entry` must be one of this write's.
    #[inline(always)]
    fn slot_of(self, entry: &Record) -> &'a Cell<f64> {
        // SAFETY: the values come from the cursor, so they have the slot of every entry in its plan.
        unsafe { self.values.add(entry[1] as usize).as_ref() }
    }
}
