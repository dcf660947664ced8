//! Gets second derivatives out of a [`Graph`].
//!
//! The Hessian of a result is the sum, over all second partials, of the statement's adjoint times the
//! partial times the gradients of its two operands. Where those are inputs that is one entry, and
//! [`Products`] expands the others.

use super::graph::{Graph, SecondPartial};
use super::products::{Products, Totals};
use super::triangle::{Symmetric, Triangle};
use crate::modes::reverse::{Tape, Weight};

/// Adds the Hessian of `root` to `triangle`, and writes its gradient.
pub(super) fn whole(
    Graph { tape, seconds }: Graph<'_>,
    totals: &mut Totals,
    root: u32,
    triangle: &mut Triangle,
    gradient: &mut [f64],
) {
    tape.sweep::<true, _>(root, 0, |tape, adjoints| {
        add_seconds(tape, totals, seconds.iter().rev(), |node| adjoints[node as usize], triangle);
        gradient.iter_mut().zip(&*adjoints).for_each(|(slope, adjoint)| *slope = adjoint + 0.0);
        adjoints.fill(f64::UNREACHED);
    });
    // Only a slope that is not finite makes this NaN, and the loop has no early exit to slow it.
    if gradient.iter().fold(false, |any, slope| any | (slope * 0.0).is_nan()) {
        // An infinite slope has to meet its operand's total derivative, as it does in `grad`.

        for entry in totals.listed(tape, root) {
            gradient[entry.id as usize] = entry.weight;
        }
    }
}

/// The second partials go from the latest to the earliest.
#[inline(never)]
pub(super) fn add_seconds<'a>(
    tape: &Tape<f64>,
    totals: &mut Totals,
    seconds: impl Iterator<Item = &'a SecondPartial>,
    adjoint: impl Fn(u32) -> f64,
    matrix: &mut impl Symmetric,
) {
    let (mut products, ncols) = (Products::new(tape, totals), tape.ncols);
    for second in seconds {
        let adjoint = adjoint(second.node);
        if !adjoint.is_reached() {
            continue;
        }
        if second.a < ncols && second.b < ncols {
            matrix.add(second.a, second.b, adjoint * second.weight);
        } else {
            products.add(second, adjoint, matrix);
        }
    }
    products.finish(matrix);
}
