//! The entries of a short sum that do not fit its head. They wait on the tape, where the sum will be.

use core::ops::Range;

use super::tape::try_with_tape;
use super::{Entry, INLINE, Sparse, Tape, with_tape};
use crate::aside::aside;

/// The most entries of a tail.
const LONGEST: usize = 29;
/// The head joins them in the end, and then an entry that hides any stale mark of a growing list.
const ROOM: usize = LONGEST + INLINE + 1;

#[derive(Clone, Copy, Default)]
pub(super) struct Tail {
    /// Where its room on the tape starts, unless it is empty.
    start: u32,
    len: u32,
}

impl Tail {
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The tail with these entries too, unless it would be too long. Whether the tape had room must
    /// not matter, or a second call would not follow the plan of the first.
    #[inline(always)]
    pub fn extended<const K: usize>(self, entries: [Entry; K]) -> Option<Self> {
        let len = self.len as usize;
        if K == 0 || len + K > LONGEST {
            return None;
        }
        let start = match len {
            0 => {
                let end = try_with_tape(take_room).or_else(|| {
                    aside(|| {
                        with_tape(|tape| {
                            tape.entries.reserve(ROOM);
                            take_room(tape)
                        })
                    })
                });
                end? - ROOM as u32
            }
            _ => self.start,
        };
        try_with_tape(
            #[inline(always)]
            move |tape| tape.entries.chunk_at(start as usize + len).map(|room| *room = entries),
        )?;
        Some(Self { start, len: self.len + K as u32 })
    }

    /// Its entries, among those of the tape.
    pub fn entries(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    /// The tangent of a tail that is not empty and of its head, if they make a list.
    #[inline(always)]
    pub fn joined(self, head: Sparse) -> Option<Sparse> {
        let (start, len) = (self.start as usize, self.len as usize + head.len());
        if head.len() > INLINE || len <= INLINE {
            return None;
        }
        try_with_tape(
            #[inline(always)]
            move |tape| {
                *tape.entries.chunk_at(start + self.len as usize)? =
                    [head.entry(0, 1.0), head.entry(1, 1.0), head.entry(2, 1.0), Entry::default()];
                tape.entries.give_back(start + len..start + ROOM);
                Some(Sparse::on_tape((start + len) as u32, len))
            },
        )
    }
}

/// Returns where the room ends.
#[inline(always)]
fn take_room(tape: &mut Tape) -> Option<u32> {
    tape.entries.try_append(ROOM, |_, _| Some(()))
}
