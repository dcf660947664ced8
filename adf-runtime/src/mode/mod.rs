//! What a kind of derivative must provide. A twin is written once, generic over this trait.

mod curvature;
mod link;
mod singular;

use core::fmt;

pub use self::curvature::Curvature;
pub(crate) use self::link::{Absorbing, NO_OPERAND};
pub use self::link::{Deferred, Link, Slopes};
#[cfg(feature = "std")]
pub(crate) use self::singular::Singularities;
pub(crate) use self::singular::first_order;
use crate::unrolled::unrolled;

/// One weighted operand of a result: its tangent, and the partial derivative with respect to it.
pub type Term<M> = (<M as Mode>::Tangent, f64);

/// A [`Term`] on its way to a target. Its tangent may be in a buffer, and is read only as needed.
pub type TermRef<'a, M> = (&'a <M as Mode>::Tangent, f64);

/// The terms themselves.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn owned<M: Mode, const K: usize>(terms: [TermRef<'_, M>; K]) -> [Term<M>; K] {
    let mut owned = [(M::CONSTANT, 0.0); K];
    unrolled!(for k in 0..K {
        owned[k] = (*terms[k].0, terms[k].1);
    });
    owned
}

/// The reverse of [`owned`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn borrowed<M: Mode, const K: usize>(terms: &[Term<M>; K]) -> [TermRef<'_, M>; K] {
    core::array::from_fn(
        #[inline(always)]
        |k| (&terms[k].0, terms[k].1),
    )
}

/// A way to carry derivatives through a twin.
pub trait Mode: Copy + 'static {
    /// The derivative part of an active number.
    type Tangent: Copy + 'static;
    /// What the mode keeps of each operation of a fused region, beyond its slopes.
    type Note: Note<Self>;
    /// The derivative part of a running sum.
    type Sum: Sum<Self>;

    /// The tangent of a number that depends on no input.
    const CONSTANT: Self::Tangent;
    /// Whether a region may hand over just its first partials. If not, it calls [`Mode::retrace`].
    const FUSED: bool = true;
    /// Whether every region fuses, with no test. Where it should not have, its tangent is not finite.
    const HASTY: bool = false;
    /// Whether a helper is better run on dense lanes.
    const TAKES_SHORTCUTS: bool = false;
    /// Whether the mode needs second derivatives.
    const SECOND_ORDER: bool = false;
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

    /// Whether the number depends on any input, even with a slope of zero.
    fn varies(tangent: Self::Tangent) -> bool;

    /// The chain rule. A weight reaches only the inputs that its operand depends on.
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self::Tangent;

    /// Adds to a tangent that will probably be added to again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate(sum: &mut Self::Tangent, added: Self::Tangent) {
        *sum = Self::combine([(*sum, 1.0), (added, 1.0)]);
    }

    /// [`Mode::combine`] where a weight may be infinite, and so must meet each operand's total
    /// derivative: ∞ · (2 − 1) is infinite, but ∞ · 2 − ∞ · 1 is NaN.
    #[inline]
    fn combine_singular(terms: [Term<Self>; 2]) -> Self::Tangent {
        Self::combine(terms)
    }

    /// The tangent of one input, which a result with the tangent `like` has room for.
    fn any_input(like: Self::Tangent) -> Self::Tangent;

    /// How much the mode has recorded so far.
    #[inline(always)]
    fn recorded() -> usize {
        0
    }

    /// The derivative with respect to an input from [`Mode::any_input`]. What was recorded before
    /// `since` may be left out, so that the cost is that of the work done since.
    fn slope(tangent: Self::Tangent, input: Self::Tangent, since: usize) -> f64;

    /// The derivative where two branches meet: the common one where they agree, else NaN.
    fn tie(a: Self::Tangent, b: Self::Tangent) -> Self::Tangent;

    /// The tangent of a region's last operation, where the region did not fuse.
    ///
    /// `tangents` starts with those of the leaves, and has room for one more for each link.
    #[inline]
    fn retrace<const N: usize>(
        tangents: &mut [Self::Tangent; N],
        links: &mut [Link<Self>],
    ) -> Self::Tangent {
        first_order(tangents, links)
    }

    /// `tangent` with a second partial added: with respect to `a` and `b`, or twice to `a`.
    #[inline(always)]
    fn bent(
        tangent: Self::Tangent,
        _a: Self::Tangent,
        _b: Option<Self::Tangent>,
        _partial: f64,
    ) -> Self::Tangent {
        tangent
    }

    /// Hears that the user's expression which has just ended was on the caller's line.
    #[inline(always)]
    #[track_caller]
    fn locate() {}

    /// A retraced tangent, in the form that [`Mode::combine`] would have given to one with these
    /// leaves, so that the rare way does not hide from the compiler what it knows of the usual one.
    #[inline(always)]
    fn reformed(retraced: Self::Tangent, _leaves: &[Self::Tangent]) -> Self::Tangent {
        retraced
    }

    /// Hears of a comparison or a step function that sits exactly on its boundary.
    #[inline(always)]
    #[track_caller]
    fn on_boundary(_operation: &'static str, _value: f64) {}

    /// Hears that what `at_root` was given as a root leaves this residual.
    #[inline(always)]
    #[track_caller]
    fn on_residual(_residual: f64) {}

    /// Prints a tangent after its value. Twins print none, so that their output is the function's.
    #[inline]
    fn format(_tangent: &Self::Tangent, _formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

/// One operation as it ran. A unary one has a constant second operand.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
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

    /// Whether a region that ends with this note may fuse.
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
    fn step(
        operation: Operation,
        curvature: impl FnOnce() -> Curvature,
        operands: [Self; 2],
    ) -> Self;
}

impl<M: Mode> Note<M> for () {
    #[inline(always)]
    fn leaf(_: M::Tangent) {}

    #[inline(always)]
    fn step(_: Operation, _: impl FnOnce() -> Curvature, _: [Self; 2]) {}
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
    fn add_rarely(&mut self, tangent: M::Tangent, _is_short: bool) {
        self.add([(tangent, 1.0)]);
    }
    /// The tangent of all that was added so far.
    fn tangent(&mut self) -> M::Tangent;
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

/// One input's derivative where two branches meet.
#[inline]
pub(crate) fn tied(a: f64, b: f64) -> f64 {
    if a == b { a } else { f64::NAN }
}
