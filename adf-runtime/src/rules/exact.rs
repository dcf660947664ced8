//! Runs a rule for its slopes alone, with all its care for extreme numbers.

use crate::chain_rule::Operation;
use crate::chain_rule::{ChainRule, Mode, PlainSum, Term};

/// A mode that does not preaccumulate, so that no rule takes its hot path. It has no derivatives.
#[derive(Clone, Copy)]
pub(super) struct Exact;

impl ChainRule for Exact {
    /// Whether the number varies.
    type Tangent = bool;

    const CONSTANT: bool = false;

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

impl Mode for Exact {
    type Note = ();
    type Sum = PlainSum<Self>;
    const PREACCUMULATES: bool = false;
}

/// An operand that varies.
#[inline]
pub(super) fn operand(value: f64) -> Operation<Exact, f64> {
    Operation::leaf(value, true)
}
