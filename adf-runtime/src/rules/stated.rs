//! A rule that the user states with `partials`.

use super::{Step, Target};
use crate::mode::{Mode, Slopes};
use crate::number::Active;
use crate::real::Real;

/// Fails the build, as a constant, in a mode that needs the second partials that a rule lacks.
pub const fn require_first_order<M: Mode>() {
    assert!(
        !M::SECOND_ORDER,
        "`hessian` needs this rule's second derivatives: add `second_partials = [..]` to its attribute"
    );
}

/// The result of the function `name`, given its value and its partial derivatives.
///
/// `second` is the upper triangle of the second partials, by rows, if the mode needs them.
#[inline]
#[track_caller]
pub fn stated<M: Mode, F: Real, const K: usize>(
    name: &'static str,
    value: F,
    inputs: [Active<M>; K],
    partials: [f64; K],
    second: &[f64],
) -> Active<M, F> {
    if M::FUSED && partials.iter().all(|partial| partial.is_finite()) {
        return Active::NEW
            .put(value, core::array::from_fn::<_, K, _>(|k| (inputs[k].tangent, partials[k])));
    }
    // The Taylor polynomial about the inputs has the same derivatives, in operations that every mode knows.
    let mut sum = Active::<M>::default();
    for (input, partial) in inputs.into_iter().zip(partials) {
        let step = input.step().then(
            Step::constant(0.0),
            name,
            true,
            0.0,
            Slopes::smooth([partial, 0.0]),
            || [0.0; 3],
        );
        sum += input.after_unary(step);
    }
    let pairs = (0..K).flat_map(|row| (row..K).map(move |column| (row, column)));
    for ((row, column), &curvature) in pairs.zip(second) {
        let (a, b) = (inputs[row], inputs[column]);
        let curvatures = if row == column { [curvature, 0.0, 0.0] } else { [0.0, curvature, 0.0] };
        let step =
            a.step().then(b.step(), name, false, 0.0, Slopes::smooth([0.0; 2]), || curvatures);
        sum += a.after_binary(b, step);
    }
    Active { value, tangent: sum.tangent }
}
