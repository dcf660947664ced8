//! The unit of a recording and of a plan.

use crate::jacobian::csr::MAX_DIMENSION;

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
    #[inline(always)]
    pub fn key(self, row: usize) -> u32 {
        self as u32 | row as u32
    }
}

impl Record {
    /// The slot if the key is `id`, and else a number past all slots: one test serves for both.
    #[inline(always)]
    pub fn slot_for(self, id: u32) -> u64 {
        (u64::from(self.key) << 32 | u64::from(self.word)) ^ u64::from(id) << 32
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
