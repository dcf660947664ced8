//! The writes of the last call with the slot of each, and a way through them with no bounds checks.
//!
//! The `unsafe` code rests on two invariants, which only code in this file can affect:
//!
//! - A [`Plan`] is a list of headers, each followed by as many entries as its tag says, and then an
//!   end mark. Each entry's slot is below `slots`.
//! - A [`Cursor`] points to a header or an end mark, and has at least `slots` values.

#![allow(unsafe_code, reason = "with bounds checks, a replay takes a tenth longer")]

use alloc::vec::Vec;
use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::NonNull;
use core::slice;

use super::record::{Action, Record, Recorded, Tag};
use super::room::pad;

const END: &[Record] = &[[0, Tag::END.0]];

#[derive(Default)]
pub(super) struct Plan {
    /// The records are packed at its start.
    storage: Vec<Recorded>,
    /// The number of records with the end mark, or zero if there is no plan.
    len: usize,
    slots: usize,
}

impl Plan {
    /// Packs the first `len` units of a recording, whose entries have their slots among so many.
    pub fn new(mut storage: Vec<Recorded>, len: usize, slots: usize) -> Self {
        assert!(len <= storage.len());
        storage.truncate(len);
        let words = Cell::from_mut(storage.as_flattened_mut()).as_slice_of_cells();
        let mut entries_to_come = 0;
        for (from, to) in words.as_chunks::<3>().0.iter().zip(words.as_chunks::<2>().0) {
            let (key, word) = (from[0].get(), from[1].get());
            to[0].set(key);
            to[1].set(word);
            if entries_to_come == 0 {
                entries_to_come = Tag(word).count();
            } else {
                assert!((word as usize) < slots, "each entry has its slot");
                entries_to_come -= 1;
            }
        }
        assert!(entries_to_come == 0, "a recording holds whole writes");
        pad(&mut storage, len + 1);
        storage.as_flattened_mut().as_chunks_mut().0[len] = END[0];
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
        let is_usable = self.len > 0 && self.slots <= values.len();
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

    /// The next header or end mark.
    #[inline(always)]
    fn header(self) -> &'a Record {
        // SAFETY: `next` points to one.
        unsafe { &*self.next }
    }

    #[inline(always)]
    pub fn tag(self) -> Tag {
        Tag(self.header()[1])
    }

    /// Whether the next header has this row and this tag.
    #[inline(always)]
    fn is_at(self, row: usize, tag: Tag) -> bool {
        let is_same = match tag == Tag::new(Action::Store, tag.count()) {
            true => self.header()[0] == row as u32 && self.tag() == tag,
            false => joined(self.header()) == joined(&[row as u32, tag.0]),
        };
        is_same && tag != Tag::END
    }

    /// The entries of the next header and a cursor past them, if it has this row and this tag.
    #[inline(always)]
    pub fn expect(self, row: usize, tag: Tag) -> Option<(Planned<'a>, Self)> {
        if !self.is_at(row, tag) {
            return None;
        }
        // SAFETY: this is no end mark, so its entries follow, and then a header or an end mark.
        let (entries, next) = unsafe {
            let first = self.next.add(1);
            (slice::from_raw_parts(first, tag.count()), first.add(tag.count()))
        };
        Some((Planned { entries, values: self.values }, Self { next, ..self }))
    }
}

/// Both halves of a record in one load. A write that adds is bound by its loads, and one that only
/// stores by its instructions, so that takes the halves apart.
#[inline(always)]
fn joined(record: &Record) -> u64 {
    let bytes = record.map(u32::to_le_bytes);
    u64::from_le_bytes(bytes.as_flattened().try_into().unwrap_or_default())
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

    /// The `len` entries from `first` on.
    #[inline(always)]
    pub fn part(self, first: usize, len: usize) -> Option<Self> {
        Some(Self { entries: self.entries.get(first..first + len)?, ..self })
    }

    /// The slot of one entry, if it has this id. See [`joined`] for `STORE`.
    #[inline(always)]
    pub fn slot<const STORE: bool>(self, at: usize, id: u32) -> Option<&'a Cell<f64>> {
        let entry = self.entries.get(at)?;
        let (key, slot) = match joined(entry) {
            _ if STORE => (entry[0], entry[1]),
            both => (both as u32, (both >> 32) as u32),
        };
        (key == id).then(|| self.value(slot))
    }

    /// The slot of each entry.
    #[inline(always)]
    pub fn slots(self) -> impl Iterator<Item = &'a Cell<f64>> {
        self.entries.iter().map(move |&[_, slot]| self.value(slot))
    }

    /// Private, as `slot` must be that of an entry.
    #[inline(always)]
    fn value(self, slot: u32) -> &'a Cell<f64> {
        // SAFETY: the values come from the cursor, so they have the slot of every entry in its plan.
        unsafe { self.values.add(slot as usize).as_ref() }
    }
}
