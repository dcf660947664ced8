//! The indexed tangent for any number of inputs: a list of (id, weight) entries.
//!
//! A short list is part of the number, so the compiler can keep it in registers, and knows its
//! length for an input or for what an inlined helper makes of a few. A longer one is on the
//! thread's [`Tape`], and is copied into the results that use it. A wide one becomes a *node*,
//! which they name by one id, and a backward sweep expands it when a row is wanted.

mod entries;
mod growth;
mod sum;
mod sweep;
mod tape;

pub(crate) use self::entries::{Entry, try_each};
pub(crate) use self::tape::{Tape, try_with_list, try_with_lists, with_spare_tape, with_tape};
use crate::chain_rule::{ChainRule, Mode, Term};
use crate::support::MAX_DIMENSION;
use crate::support::cold;
use crate::support::unrolled;

/// Set in the id of a node, and clear in that of a column.
pub(crate) const NODE: u32 = 1 << 30;
/// Is neither a column nor a node, so that a list on the tape fails any test of its first id.
const NO_ID: u32 = MAX_DIMENSION as u32;
/// The most entries that a tangent holds itself.
pub(crate) const INLINE: usize = 3;
/// A result with more terms than this is seldom inline, and gets no code for the case.
const FEW_TERMS: usize = 6;

/// The sparse mode, and its tangent, which means something during one derivative call.
///
/// A tangent function is generic over its mode, so it has nowhere to keep a tangent for longer.
#[derive(Clone, Copy)]
pub struct Sparse {
    /// For a list on the tape, the first scales all its entries.
    weights: [f64; INLINE],
    /// For a list on the tape, [`NO_ID`] and then where it starts.
    ids: [u32; INLINE],
    len: u32,
}

impl Sparse {
    /// The tangent of one column or node.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) const fn single(id: u32) -> Self {
        let mut tangent = Self::CONSTANT;
        (tangent.ids[0], tangent.weights[0], tangent.len) = (id, 1.0, 1);
        tangent
    }

    /// The tangent of at most [`INLINE`] entries.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_entries(entries: &[Entry]) -> Self {
        let mut tangent = Self { len: entries.len() as u32, ..Self::CONSTANT };
        for (at, entry) in entries.iter().enumerate().take(INLINE) {
            (tangent.ids[at], tangent.weights[at]) = (entry.id, entry.weight);
        }
        tangent
    }

    /// The tangent of the `len` entries before `end` on the tape.
    #[inline(always)]
    fn on_tape(end: u32, len: usize) -> Self {
        debug_assert!(len > INLINE, "its length is what tells a list from inline entries");
        let weights = [1.0, f64::NAN, f64::NAN];
        Self { weights, ids: [NO_ID, end - len as u32, NO_ID], len: len as u32 }
    }

    /// An entry of its list on the tape, weighted.
    #[inline(always)]
    fn listed(&self, Entry { id, weight }: Entry, factor: f64) -> Entry {
        Entry { id, weight: factor * (self.scale() * weight) }
    }

    /// What scales the entries of a list on the tape.
    #[inline(always)]
    pub(crate) fn scale(&self) -> f64 {
        self.weights[0]
    }

    /// Where a list on the tape starts.
    #[inline(always)]
    pub(crate) fn start(&self) -> usize {
        self.ids[1] as usize
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn len(&self) -> usize {
        self.len as usize
    }

    /// A copy of what a call returned. Without it the call writes straight to the result's place,
    /// which then cannot be in registers on the ways that make no call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn by_fields(self) -> Self {
        let Self { weights: [a, b, c], ids: [i, j, k], len } = self;
        Self { weights: [a, b, c], ids: [i, j, k], len }
    }

    /// An inline entry, weighted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry(&self, at: usize, weight: f64) -> Entry {
        Entry { id: self.ids[at], weight: weight * self.weights[at] }
    }

    /// Appends an entry, for which there must be room.
    ///
    /// Here and below each index is a constant, so that the tangent can stay in registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push_inline(&mut self, Entry { id, weight }: Entry) {
        for at in 0..INLINE {
            let is_next = at == self.len();
            self.ids[at] = if is_next { id } else { self.ids[at] };
            self.weights[at] = if is_next { weight } else { self.weights[at] };
        }
        self.len += 1;
    }

    /// Adds to the inline entry of this id, or appends one. Returns whether there was room.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn merge_inline(&mut self, Entry { id, weight }: Entry) -> bool {
        macro_rules! try_at {
            ($($at:literal)*) => {$(
                if self.len == $at {
                    (self.ids[$at], self.weights[$at], self.len) = (id, weight, $at + 1);
                    return true;
                }
                if self.ids[$at] == id && ($at != 1 || self.len() <= INLINE) {
                    self.weights[$at] += weight;
                    return true;
                }
            )*};
        }
        try_at!(0 1 2);
        false
    }

    /// The terms as entries, if each has just one. For inputs that are read in place the compiler
    /// knows the answer, and drops the other paths.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn singles<const K: usize>(terms: &[Term<Self>; K]) -> Option<[Entry; K]> {
        let mut entries = [Entry { id: 0, weight: 0.0 }; K];
        let mut all = true;
        unrolled!(for k in 0..K {
            all &= terms[k].0.len == 1;
            entries[k] = terms[k].0.entry(0, terms[k].1);
        });
        all.then_some(entries)
    }
}

impl ChainRule for Sparse {
    type Tangent = Self;

    // Scaling a NaN, unlike a zero, folds at compile time.
    const CONSTANT: Self = Self { weights: [f64::NAN; INLINE], ids: [0; INLINE], len: 0 };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn varies(tangent: Self) -> bool {
        tangent.len != 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        // A list is scaled only once without a copy, as the product of two factors may be out of range.
        if K == 1 && (terms[0].0.len() <= INLINE || terms[0].0.weights[0] == 1.0) {
            let (mut scaled, factor) = terms[0];
            scaled.weights.iter_mut().for_each(|weight| *weight *= factor);
            return scaled;
        }
        let mut total = 0;
        unrolled!(for k in 0..K {
            total += terms[k].0.len();
        });
        if total > INLINE || K > FEW_TERMS {
            return match Self::singles(&terms) {
                Some(entries) => Self::on_tape(tape::push_list(entries), K),
                None if total <= INLINE => cold(move || tape::merge(&terms)).by_fields(),
                None => cold(move || tape::combine(&terms, total)).by_fields(),
            };
        }
        let mut joined = Self::CONSTANT;
        unrolled!(for k in 0..K {
            let (tangent, weight) = &terms[k];
            for at in 0..INLINE {
                if at < tangent.len() {
                    joined.push_inline(tangent.entry(at, *weight));
                }
            }
        });
        joined
    }

    fn combine_singular(terms: [Term<Self>; 2]) -> Self {
        tape::merge(&terms.map(|(tangent, weight)| match weight.is_finite() {
            true => (tangent, weight),
            false => (with_tape(|tape| tape.totalled(tangent)), weight),
        }))
    }

    fn any_input(_: Self) -> Self {
        Self::single(0)
    }

    fn recorded() -> usize {
        with_tape(|tape| tape.nodes.len())
    }

    fn slope(tangent: Self, _: Self, since: usize) -> f64 {
        with_tape(|tape| tape.first_slope(tangent, since))
    }

    fn tie(a: Self, b: Self) -> Self {
        with_tape(|tape| tape.tie(a, b))
    }
}

impl Mode for Sparse {
    type Note = ();
    type Sum = sum::SparseSum;

    const HAS_PAIRS: bool = true;
    const SPECULATES_ON_CALLS: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn as_pair(tangent: &Self) -> Option<Self> {
        let Self { weights: [a, b, _], ids: [i, j, _], len: 2 } = *tangent else { return None };
        Some(Self { weights: [a, b, f64::NAN], ids: [i, j, 0], len: 2 })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn as_short(tangent: &Self) -> Option<Self> {
        Some(tangent.by_fields()).filter(|copy| copy.len() <= INLINE)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate<const K: usize>(sum: &mut Self, terms: [Term<Self>; K]) {
        growth::accumulate(sum, Self::combine(terms));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reformed(fallback: Self, leaves: &[Self]) -> Self {
        match leaves.iter().map(Self::len).sum() {
            _ if leaves.len() > FEW_TERMS => fallback,
            0 => Self::CONSTANT,
            len @ ..=INLINE => {
                let (padded, none) = (cold(move || padded(fallback, len)), Self::CONSTANT);
                let from = |at| if at < len { padded.entry(at, 1.0) } else { none.entry(at, 1.0) };
                Self { len: len as u32, ..Self::of_entries(&[from(0), from(1), from(2)]) }
            }
            _ => fallback.by_fields(),
        }
    }
}

/// The same tangent in exactly `len` inline entries.
fn padded(mut tangent: Sparse, len: usize) -> Sparse {
    if !(1..=len).contains(&tangent.len()) {
        tangent = with_tape(|tape| tape.as_node(tangent));
    }
    for at in tangent.len()..len {
        (tangent.ids[at], tangent.weights[at]) = (tangent.ids[0], 0.0);
    }
    tangent
}
