//! The hints by which generated code fits itself to a kind of derivative.

use super::{ChainRule, SecondPartials, Slopes, TapeEntry, Term, TermRef, first_order};

/// A [`ChainRule`] with hints for code generation. A tangent function is generic over this trait.
pub trait Mode: ChainRule {
    /// What the mode keeps of each operation of a region, beyond its slopes.
    type Note: Note<Self>;
    /// The derivative part of a running sum.
    type Sum: Sum<Self>;
    /// Whether a region may hand over just its first partials. If not, it calls [`Mode::fall_back`].
    const PREACCUMULATES: bool = true;
    /// Whether regions skip their tests for singular operations. Where one would have failed, the tangent is not finite.
    const SPECULATIVE: bool = false;
    /// Whether a helper is better run on dense lanes.
    const SPECULATES_ON_CALLS: bool = false;
    /// Whether [`Mode::as_pair`] can succeed.
    const HAS_PAIRS: bool = false;

    /// The same tangent, if it has two entries, so that the compiler knows it to have.
    #[inline(always)]
    fn as_pair(_tangent: &Self::Tangent) -> Option<Self::Tangent> {
        None
    }

    /// The same tangent, if it can be written without a loop, so that the compiler knows it can.
    #[inline(always)]
    fn as_short(tangent: &Self::Tangent) -> Option<Self::Tangent> {
        Some(*tangent)
    }

    /// Adds to a tangent that will probably be added to again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate<const K: usize>(sum: &mut Self::Tangent, terms: [Term<Self>; K]) {
        *sum = Self::combine([(*sum, 1.0), (Self::combine(terms), 1.0)]);
    }

    /// The same for a region, in a mode that needs second derivatives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate_region<const N: usize, const K: usize>(
        sum: &mut Self::Tangent,
        leaves: [Self::Tangent; K],
        tape: &mut [TapeEntry<Self>],
    ) {
        Self::accumulate(sum, [(Self::fall_back::<N, K>(leaves, tape), 1.0)]);
    }

    /// The tangent of a region that was not preaccumulated. `N` counts its leaves and operations.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fall_back<const N: usize, const K: usize>(
        leaves: [Self::Tangent; K],
        tape: &mut [TapeEntry<Self>],
    ) -> Self::Tangent {
        first_order(&mut with_room::<Self, N>(&leaves), tape)
    }

    /// A tangent from the fallback, in the form that [`ChainRule::combine`] would have given to one with these
    /// leaves, so that the cold path does not hide from the compiler what it knows on the hot path.
    #[inline(always)]
    fn reformed(fallback: Self::Tangent, _leaves: &[Self::Tangent]) -> Self::Tangent {
        fallback
    }
}

/// One operation as it ran. A unary one has a constant second operand.
#[derive(Clone, Copy, Debug)]
pub struct Evaluation {
    /// The method's name or the operator's symbol.
    pub name: &'static str,
    /// The values of the operands.
    pub operands: [f64; 2],
    /// Which operands depend on an input.
    pub varies: [bool; 2],
    /// The first derivatives.
    pub slopes: Slopes,
}

/// See [`Mode::Note`].
pub trait Note<M: Mode>: Copy {
    /// The note of a region's leaf.
    fn leaf(tangent: M::Tangent) -> Self;

    /// The note of a region's passive operand.
    #[inline(always)]
    fn constant() -> Self {
        Self::leaf(M::CONSTANT)
    }

    /// Whether a region that ends with this note may be preaccumulated.
    #[inline(always)]
    fn is_regular(self) -> bool {
        true
    }

    /// The tangent of a region's result, if the note has it, and its partials are then not needed.
    #[inline(always)]
    fn tangent<const K: usize>(self, _terms: [TermRef<'_, M>; K]) -> Option<M::Tangent> {
        None
    }

    /// The note of an operation.
    #[track_caller]
    fn after(
        operation: Evaluation,
        second: impl FnOnce() -> SecondPartials,
        operands: [Self; 2],
    ) -> Self;
}

impl<M: Mode> Note<M> for () {
    #[inline(always)]
    fn leaf(_: M::Tangent) {}

    #[inline(always)]
    fn after(_: Evaluation, _: impl FnOnce() -> SecondPartials, _: [Self; 2]) {}
}

/// See [`Mode::Sum`].
pub trait Sum<M: Mode> {
    /// A sum that starts from one tangent.
    fn start(first: M::Tangent) -> Self;
    /// Adds weighted tangents.
    fn add<const K: usize>(&mut self, terms: [Term<M>; K]);
    /// [`Sum::add`] for a sum that will probably stay short.
    #[inline(always)]
    fn add_to_short<const K: usize>(&mut self, terms: [Term<M>; K]) {
        self.add(terms);
    }
    /// Adds one tangent to a sum of either kind, with as little code as may be.
    #[inline(always)]
    fn add_cold(&mut self, tangent: M::Tangent, _is_short: bool) {
        self.add([(tangent, 1.0)]);
    }
    /// Adds a region, in a mode that needs second derivatives.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_region<const N: usize, const K: usize>(
        &mut self,
        leaves: [M::Tangent; K],
        tape: &mut [TapeEntry<M>],
        is_short: bool,
    ) {
        self.add_cold(M::fall_back::<N, K>(leaves, tape), is_short);
    }
    /// The tangent of all that was added so far.
    fn tangent(&mut self) -> M::Tangent;
    /// Is called before a loop whose turns hand on nothing but this sum and what they hold in buffers.
    #[inline(always)]
    fn begin_turns(&mut self) -> Turns {
        Turns::default()
    }
    /// Is called at the start of each turn of that loop.
    #[inline(always)]
    fn next_turn(&mut self, _turns: &mut Turns, _held: impl HeldTangents<M>) {}
}

/// Where on the tape a loop began, and at which position its record is next made shorter.
#[derive(Clone, Copy, Default)]
#[cfg_attr(not(feature = "std"), allow(dead_code))]
pub struct Turns {
    pub(crate) first_id: u32,
    pub(crate) first_entry: usize,
    pub(crate) due: usize,
}

/// Shows a visitor each tangent that a loop may hold from one turn to the next, with whether a change
/// to it lasts. It returns whether those were all.
pub trait HeldTangents<M: ChainRule>: FnMut(&mut dyn FnMut(&mut M::Tangent, bool)) -> bool {}

impl<M: ChainRule, T: FnMut(&mut dyn FnMut(&mut M::Tangent, bool)) -> bool> HeldTangents<M> for T {}

/// The tangents of a region's leaves, with room for those of its operations.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn with_room<M: ChainRule, const N: usize>(leaves: &[M::Tangent]) -> [M::Tangent; N] {
    let mut tangents = [M::CONSTANT; N];
    tangents[..leaves.len()].copy_from_slice(leaves);
    tangents
}

/// The running sum of a mode whose tangents are cheap to add.
pub struct PlainSum<M: Mode>(M::Tangent);

impl<M: Mode> Sum<M> for PlainSum<M> {
    #[inline(always)]
    fn start(first: M::Tangent) -> Self {
        Self(first)
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<M>; K]) {
        self.0 = M::combine([(self.0, 1.0), (M::combine(terms), 1.0)]);
    }

    #[inline(always)]
    fn tangent(&mut self) -> M::Tangent {
        self.0
    }
}
