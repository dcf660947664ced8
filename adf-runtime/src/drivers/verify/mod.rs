//! `verify`: the values and the Jacobian against differences of the plain function.
//!
//! | file | job |
//! | --- | --- |
//! | `trial`, `spare` | run the function on copies of its arguments |
//! | `sample` | one difference quotient for each row |
//! | `ladder` | what the quotients of one row say as the step shrinks |
//! | `direction` | a verdict for each row, from the ladders of both sides |
//! | `search` | which directions to try, and which input is to blame |
//! | `comparison` | the report |

mod comparison;
mod direction;
mod ladder;
mod sample;
mod search;
mod spare;
mod trial;

pub use self::comparison::Comparison;
pub use self::spare::{Pointee, Reusable, SpareArgument, Unverifiable};
pub use self::trial::{Trial, TrialCopy};
use self::{sample::Sampler, trial::Run};
use crate::jacobian::Jacobian;

/// Compares the runs that `run` makes: the tangent function's if it is given a matrix, or else the plain one's.
pub fn verify(run: &mut Run<'_>) -> Comparison {
    // The tangent function goes first, so that it meets any state outside the arguments as a caller's would.
    let (mut twin, mut jacobian) = (Trial::recording(), Jacobian::default());
    run(&mut twin, Some(&mut jacobian));
    let mut plain = Trial::recording();
    run(&mut plain, None);

    let mut comparison = Comparison::new(&plain);
    let (active_values, values) = (twin.rows(), plain.rows());
    if active_values.len() != values.len() {
        comparison.other_row_count = Some(active_values.len());
        return comparison;
    }
    let mut sampler = Sampler::new(run, &plain, &jacobian);
    for (row, (&twin, &plain)) in active_values.iter().zip(&values).enumerate() {
        let is_close = plain.is_finite() && (twin - plain).abs() <= sampler.rounding(row, twin);
        if !(twin == plain || is_close || (twin.is_nan() && plain.is_nan())) {
            comparison.values.push((row, twin, plain));
        }
    }
    comparison.undefined.extend(jacobian.triplets().filter(|entry| !entry.2.is_finite()));
    search::compare_entries(&mut sampler, &mut comparison);
    comparison.sort();
    comparison
}
