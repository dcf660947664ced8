//! A rule that the user states with `partials`.

use super::range::inside;
use crate::chain_rule::Mode;
use crate::chain_rule::Target;
use crate::number::Active;
use crate::support::Real;

/// Fails the build, as a constant, in a mode that needs the second partials that a rule lacks.
pub const fn require_first_order<M: Mode>() {
    assert!(
        !M::SECOND_ORDER,
        "`hessian` needs this rule's second derivatives: add `second_partials = [..]` to its attribute"
    );
}

/// The result of the function `name`, given its value and its partial derivatives.
///
/// `second` is the upper triangle of the second partials, by rows, if the mode needs them. One that
/// is `None` is zero everywhere.
#[inline]
#[track_caller]
pub fn stated<M: Mode, F: Real, const K: usize>(
    name: &'static str,
    value: F,
    inputs: [Active<M>; K],
    partials: [f64; K],
    second: &[Option<f64>],
) -> Active<M, F> {
    // Outside the domain a formula for the slope, such as 1 / x for ln x, may still give a number.
    let partials = partials.map(|partial| inside(value.widen(), partial));
    if M::PREACCUMULATES && partials.iter().all(|partial| partial.is_finite()) {
        return Active::NEW
            .put(value, core::array::from_fn::<_, K, _>(|k| (&inputs[k].tangent, partials[k])));
    }
    let mut tangent = M::CONSTANT;
    for (input, partial) in inputs.into_iter().zip(partials) {
        tangent = M::combine([(tangent, 1.0), (through_partial(name, input, partial), 1.0)]);
    }
    let pairs = (0..K).flat_map(|row| (row..K).map(move |column| (row, column)));
    for ((row, column), &partial) in pairs.zip(second) {
        let Some(partial) = partial else { continue };
        let other = (row != column).then_some(inputs[column].tangent);
        tangent = M::with_second_partial(
            tangent,
            inputs[row].tangent,
            other,
            inside(value.widen(), partial),
        );
    }
    Active { value, tangent }
}

/// One input's share of a tangent, as an operation of its own: the partial need not be finite, and
/// `check` sees it.
#[inline]
#[track_caller]
pub(crate) fn through_partial<M: Mode>(
    name: &'static str,
    input: Active<M>,
    partial: f64,
) -> M::Tangent {
    input.after_unary(input.operand().then_unary(name, true, 0.0, partial, || None)).tangent
}
