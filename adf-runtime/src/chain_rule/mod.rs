//! The chain rule: what a mode must provide, and how operations are preaccumulated before it applies.

mod fallback;
mod mode;
mod operation;
mod second_partials;
mod tape;

use core::fmt;
use core::panic::{RefUnwindSafe, UnwindSafe};

#[cfg(feature = "std")]
pub(crate) use self::fallback::Singularities;
pub(crate) use self::fallback::first_order;
#[cfg(feature = "std")]
pub(crate) use self::mode::with_room;
pub use self::mode::{Evaluation, HeldTangents, Mode, Note, PlainSum, Sum, Turns};
pub(crate) use self::operation::Usual;
pub use self::operation::{Operation, Target};
pub use self::second_partials::SecondPartials;
pub(crate) use self::tape::{Absorbing, NO_OPERAND};
pub use self::tape::{Deferred, Slopes, TapeEntry};
use crate::support::unrolled;

/// One weighted operand of a result: its tangent, and the partial derivative with respect to it.
pub type Term<M> = (<M as ChainRule>::Tangent, f64);

/// A [`Term`] on its way to a target. Its tangent may be in a buffer, and is read only as needed.
pub type TermRef<'a, M> = (&'a <M as ChainRule>::Tangent, f64);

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

/// The mathematics of a kind of derivative: what a tangent is, and how tangents combine.
pub trait ChainRule: Copy + 'static {
    /// The derivative part of an active number.
    type Tangent: Copy + UnwindSafe + RefUnwindSafe + 'static;

    /// The tangent of a number that depends on no input.
    const CONSTANT: Self::Tangent;
    /// Whether the mode needs second derivatives.
    const SECOND_ORDER: bool = false;

    /// Whether the number depends on any input, even with a slope of zero.
    fn varies(tangent: Self::Tangent) -> bool;

    /// The chain rule. A weight reaches only the inputs that its operand depends on.
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self::Tangent;

    /// [`ChainRule::combine`] where a weight may be infinite, and so must meet each operand's total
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

    /// The derivative with respect to an input from [`ChainRule::any_input`]. What was recorded before
    /// `since` may be left out, so that the cost is that of the work done since.
    fn slope(tangent: Self::Tangent, input: Self::Tangent, since: usize) -> f64;

    /// The derivative where two branches meet: the common one where they agree, else NaN.
    fn tie(a: Self::Tangent, b: Self::Tangent) -> Self::Tangent;

    /// `tangent` with a second partial added: with respect to `a` and `b`, or twice to `a`.
    #[inline(always)]
    fn with_second_partial(
        tangent: Self::Tangent,
        _a: Self::Tangent,
        _b: Option<Self::Tangent>,
        _partial: f64,
    ) -> Self::Tangent {
        tangent
    }

    /// Gives `check` the user's line for what a library has just done.
    #[inline(always)]
    #[track_caller]
    fn locate() {}

    /// Reports a comparison or a step function that sits exactly on its boundary.
    #[inline(always)]
    #[track_caller]
    fn on_boundary(_operation: &'static str, _value: f64) {}

    /// Reports that the root given to `at_root` leaves this residual.
    #[inline(always)]
    #[track_caller]
    fn on_residual(_residual: f64) {}

    /// Prints a tangent after its value. Tangent functions print none, so that their output is the function's.
    #[inline]
    fn format(_tangent: &Self::Tangent, _formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

/// One input's derivative where two branches meet.
#[inline]
pub(crate) fn tied(a: f64, b: f64) -> f64 {
    if a == b { a } else { f64::NAN }
}
