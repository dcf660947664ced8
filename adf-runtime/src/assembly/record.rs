//! The units of a recording and of a plan. Both are lists of headers, each followed by its entries.
//!
//! | | in a recording | in a plan |
//! | --- | --- | --- |
//! | header | row, [`Tag`], position of the row's next header | row, [`Tag`] |
//! | entry | id, and a weight or later a slot | id, slot |
//!
//! They are arrays, so that a plan can take its recording's place in memory.

use crate::modes::sparse::Entry;

/// A unit of a plan.
pub(super) type Record = [u32; 2];
/// A unit of a recording.
pub(super) type Recorded = [u32; 3];

#[inline(always)]
pub(super) fn recorded(Entry { id, weight }: Entry) -> Recorded {
    [id, weight.to_bits() as u32, (weight.to_bits() >> 32) as u32]
}

/// The weight of an entry that has no slot yet.
#[inline(always)]
pub(super) fn weight(entry: &Recorded) -> f64 {
    f64::from_bits(u64::from(entry[2]) << 32 | u64::from(entry[1]))
}

/// What a header does to its row.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    /// A `Set` whose entries are its whole row, each once: they need no zeros to add to.
    Store,
    Set,
    Add,
    /// Empties the rows from this one on.
    Clear,
    /// Notes that the rows from this one on were empty. They are again in any call that matches the plan this far.
    FindEmpty,
    /// Follows each of those two, with the row after their last.
    Until,
    /// Closes a plan.
    End,
}

impl Action {
    /// That of `+=` if `ADD`, and else that of `=`.
    #[inline(always)]
    pub const fn of<const ADD: bool>() -> Self {
        if ADD { Self::Add } else { Self::Set }
    }
}

/// An [`Action`], and the number of entries that follow its header.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tag(pub u32);

impl Tag {
    pub const END: Self = Self::new(Action::End, 0);

    #[inline(always)]
    pub const fn new(action: Action, count: usize) -> Self {
        Self((count as u32) << 3 | action as u32)
    }

    #[inline(always)]
    pub fn action(self) -> Action {
        use Action::{Add, Clear, End, FindEmpty, Set, Store, Until};
        [Store, Set, Add, Clear, FindEmpty, Until, End, End][self.0 as usize % 8]
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0 as usize >> 3
    }
}
