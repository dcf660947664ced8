//! The indexed tangent for any number of inputs.
//!
//! An input's tangent is just its column. Any other is a list of (id, weight) entries on the
//! thread's [`Tape`]. A narrow list is copied into the results that use it. A wide one becomes a
//! *node*, which they name by one id, and a backward sweep expands it when a row is wanted.

mod sum;
mod sweep;
mod tape;

pub(crate) use self::tape::{Entry, Tape, with_tape};
use crate::mode::{Mode, Term};

/// Set in the id of a node, and clear in that of a column.
pub(crate) const NODE: u32 = 1 << 30;

/// The sparse mode, and its tangent: a handle that means something during one derivative call.
///
/// A twin is generic over its mode, so it has nowhere to keep a handle for longer.
#[derive(Clone, Copy, PartialEq)]
pub struct Sparse {
    /// The first entry's position on the tape, or the id itself if `len` is `SINGLE`.
    start: u32,
    len: u32,
}

impl Sparse {
    const SINGLE: u32 = u32::MAX;

    /// The tangent of one column or node.
    #[inline(always)]
    pub(crate) const fn single(id: u32) -> Self {
        Self { start: id, len: Self::SINGLE }
    }

    #[inline(always)]
    fn is_single(self) -> bool {
        self.len == Self::SINGLE
    }

    /// The terms as entries, if each is one column or node. For inputs that are read in place the
    /// compiler knows the answer, and drops the other path.
    #[inline(always)]
    pub(crate) fn singles<const K: usize>(terms: &[Term<Self>; K]) -> Option<[Entry; K]> {
        let mut entries = [Entry { id: 0, weight: 0.0 }; K];
        let mut all = true;
        for k in 0..K {
            all &= terms[k].0.is_single();
            entries[k] = Entry { id: terms[k].0.start, weight: terms[k].1 };
        }
        all.then_some(entries)
    }
}

impl Mode for Sparse {
    type Tangent = Self;
    type Note = ();
    type Sum = sum::SparseSum;

    const CONSTANT: Self = Self { start: 0, len: 0 };

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        tangent.len != 0
    }

    #[inline(always)]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        match Self::singles(&terms) {
            _ if K == 0 => Self::CONSTANT,
            Some(entries) => with_tape(|tape| tape.push_list(&entries)),
            None => tape::combine(&{ terms }),
        }
    }

    fn combine_singular(terms: [Term<Self>; 2]) -> Self {
        Self::combine(terms.map(|(tangent, weight)| match weight.is_finite() {
            true => (tangent, weight),
            false => (with_tape(|tape| tape.totalled(tangent)), weight),
        }))
    }

    fn tie(a: Self, b: Self) -> Self {
        with_tape(|tape| tape.tie(a, b))
    }
}
