//! The entries of sparse tangents, and the stack that holds the long lists of them.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::{INLINE, Sparse};
use crate::chain_rule::TermRef;
use crate::support::cold;
use crate::support::position;

/// A derivative with respect to one column or node.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub id: u32,
    pub weight: f64,
}

/// Like a `Vec`, but its spare room can be written to, so that appending a list makes no call.
#[derive(Default)]
pub(super) struct Entries {
    /// Never longer than a `u32` can count.
    storage: Vec<Entry>,
    len: usize,
}

impl Entries {
    pub const EMPTY: Self = Self { storage: Vec::new(), len: 0 };

    /// Lets `fill` write `count` more entries, given the earlier ones. `None` if there is no room.
    #[inline(always)]
    pub fn try_append(
        &mut self,
        count: usize,
        fill: impl FnOnce(&[Entry], &mut [Entry]) -> Option<()>,
    ) -> Option<u32> {
        let (earlier, room) = self.storage.split_at_mut_checked(self.len)?;
        fill(earlier, room.get_mut(..count)?)?;
        self.len += count;
        Some(self.len as u32)
    }

    /// The entries of a list, found with one test.
    #[inline(always)]
    pub fn list(&self, start: usize, len: usize) -> Option<&[Entry]> {
        self.storage.get(start..start + len)
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry) {
        self.reserve(1);
        self.storage[self.len] = entry;
        self.len += 1;
    }

    #[inline]
    pub fn extend_from_slice(&mut self, entries: &[Entry]) {
        self.reserve(entries.len());
        self.storage[self.len..][..entries.len()].copy_from_slice(entries);
        self.len += entries.len();
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline(always)]
    pub fn reserve(&mut self, count: usize) {
        if self.len + count > self.storage.len() {
            // The capacity doubles, but its pages are touched only a little ahead of their use.
            let len = position(self.len + count + (self.len / 8).max(64));
            cold(move || self.storage.resize(len as usize, Entry::default()));
        }
    }
}

impl Deref for Entries {
    type Target = [Entry];

    #[inline(always)]
    fn deref(&self) -> &[Entry] {
        self.storage.get(..self.len).unwrap_or_default()
    }
}

impl DerefMut for Entries {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Entry] {
        self.storage.get_mut(..self.len).unwrap_or_default()
    }
}

/// Visits a term's weighted entries until `visit` gives `None`. A long list of them is in `lists`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn try_each(
    (tangent, weight): TermRef<'_, Sparse>,
    lists: &[Entry],
    mut visit: impl FnMut(Entry) -> Option<()>,
) -> Option<()> {
    if tangent.len() <= INLINE {
        for at in 0..INLINE {
            if at < tangent.len() {
                visit(tangent.entry(at, weight))?;
            }
        }
    } else {
        for &entry in lists.get(tangent.start()..)?.get(..tangent.len())? {
            visit(tangent.listed(entry, weight))?;
        }
    }
    Some(())
}
