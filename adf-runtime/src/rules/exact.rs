//! Runs a rule for its slopes alone, with all its care for extreme numbers.

use crate::mode::{Mode, PlainSum, Term};
use crate::step::Step;

/// A mode that is not fused, so that no rule takes its usual way. It has no derivatives.
#[derive(Clone, Copy)]
pub(super) struct Exact;

impl Mode for Exact {
    /// Whether the number varies.
    type Tangent = bool;
    type Note = ();
    type Sum = PlainSum<Self>;

    const CONSTANT: bool = false;
    const FUSED: bool = false;

    fn varies(tangent: bool) -> bool {
        tangent
    }

    fn combine<const K: usize>(terms: [Term<Self>; K]) -> bool {
        terms.iter().any(|term| term.0)
    }

    fn any_input(_: bool) -> bool {
        true
    }

    fn slope(_: bool, _: bool, _: usize) -> f64 {
        f64::NAN
    }

    fn tie(a: bool, b: bool) -> bool {
        a | b
    }
}

/// An operand that varies.
#[inline]
pub(super) fn operand(value: f64) -> Step<Exact, f64> {
    Step::leaf(value, true)
}
