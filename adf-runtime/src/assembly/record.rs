//! The unit of a recording and of a plan.

use core::cell::Cell;

use crate::csr::MAX_DIMENSION;

/// A header, or one of the entries that follow it.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(super) struct Record {
    /// | record | in a recording | in a plan |
    /// | --- | --- | --- |
    /// | entry | the low half of its weight | its slot |
    /// | `Set`, `Add` | the position of the row's next header | [`STORES`], or anything else |
    /// | `Clear`, `FindEmpty` | the number of rows | the same |
    pub word: u32,
    /// An [`Action`] and a row, or an entry's id. No header equals an id.
    pub key: u32,
}

/// The part of a plan that is still to come.
pub(super) type Remaining<'a> = &'a [Record];

/// The number of [`Record::END`] that close a plan. With them, one test of its length serves a
/// write of any number of inline entries.
pub(super) const PADDING: usize = 64;

/// Marks a `Set` whose entries are its whole row, each once: they need no zeros to add to.
pub(super) const STORES: u32 = u32::MAX - 1;

/// What a header does to its row.
#[derive(Clone, Copy, PartialEq)]
#[repr(u32)]
pub(super) enum Action {
    Set = 4 << 29,
    Add = 5 << 29,
    Clear = 6 << 29,
    /// Found the rows empty. A call that matches the plan this far would find the same.
    FindEmpty = 7 << 29,
}

impl Action {
    /// That of `+=` if `ADD`, and else that of `=`.
    #[inline(always)]
    pub const fn of<const ADD: bool>() -> Self {
        if ADD { Self::Add } else { Self::Set }
    }

    #[inline(always)]
    pub fn key(self, row: usize) -> u32 {
        self as u32 | row as u32
    }
}

impl Record {
    /// A header of no rows, which nothing matches.
    pub const END: Self = Self { word: 0, key: u32::MAX };

    /// The slot, if the key is `id`.
    #[inline(always)]
    pub fn slot(self, id: u32, values: &[Cell<f64>]) -> Option<&Cell<f64>> {
        // Any other key gives a number past all slots, so one test serves for both.
        let slot = (u64::from(self.key) << 32 | u64::from(self.word)) ^ u64::from(id) << 32;
        values.get(usize::try_from(slot).ok()?)
    }

    /// The weight of a recorded entry.
    #[inline(always)]
    pub fn weight(self, high_half: u32) -> f64 {
        f64::from_bits(u64::from(high_half) << 32 | u64::from(self.word))
    }

    /// Whether this header's slots hold the last call's values, and are not to be added to.
    #[inline(always)]
    pub fn stores(self, action: Action) -> bool {
        action == Action::Set && self.word == STORES
    }

    #[inline(always)]
    pub fn is_header(self) -> bool {
        self.key >= Action::Set as u32
    }

    /// The action and the row, if this is a header.
    #[inline(always)]
    pub fn header(self) -> Option<(Action, usize)> {
        let actions = [Action::Set, Action::Add, Action::Clear, Action::FindEmpty];
        self.is_header()
            .then(|| (actions[(self.key >> 29 & 3) as usize], self.key as usize % MAX_DIMENSION))
    }
}
