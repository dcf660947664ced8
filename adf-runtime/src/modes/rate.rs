//! The derivative of each operation of a region along one direction, carried forwards beside its value.

use crate::chain_rule::Evaluation;

/// `None` for a passive operation. For one direction this is less work than a region's partials, and does
/// not wait for its result.
#[derive(Clone, Copy)]
pub struct Rate(pub(super) Option<f64>);

impl Rate {
    /// The rate of an operation's result.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn after(Evaluation { slopes, .. }: Evaluation, [a, b]: [Self; 2]) -> Self {
        let ([da, db], factor) = slopes.factored.unwrap_or((slopes.partials, 1.0));
        let rate = match (a.0, b.0) {
            (Some(a), Some(b)) => Some(da * a + db * b),
            (Some(a), None) => Some(da * a),
            (None, b) => b.map(|b| db * b),
        };
        Self(rate.map(|rate| rate * factor))
    }
}
