//! Gets second derivatives out of a recording.
//!
//! The Hessian of a result is the sum, over all second partials, of the statement's adjoint times the
//! partial times the gradients of its two operands. Where those are inputs that is one entry, and
//! [`Products`] expands the others.

use super::graph::SecondPartial;
use super::products::{Products, Totals};
use super::taped::Recorder;
use super::triangle::{Symmetric, Triangle};
use crate::modes::reverse::{Tape, Weight};
use crate::support::Csr;

/// Writes the gradient and the Hessian of `root`. `spare` is used unless a sum has left a triangle.
pub(super) fn whole(
    tape: &mut Tape<f64>,
    recorder: &mut Recorder,
    root: u32,
    spare: &mut Triangle,
    gradient: &mut [f64],
    hessian: &mut Csr,
) {
    let Recorder { seconds, triangles, totals, .. } = recorder;
    tape.sweep::<true, _>(root, 0, |tape, adjoints| {
        let adjoint = |node: u32| adjoints[node as usize];
        let mut reached =
            triangles.iter_mut().rev().filter(|(node, _)| adjoint(*node).is_reached());
        let triangle = match reached.next() {
            Some((node, direct)) => direct.triangle.scaled(adjoint(*node)),
            None => {
                spare.reset(gradient.len());
                spare
            }
        };
        for (node, direct) in reached {
            direct
                .triangle
                .entries()
                .for_each(|(a, b, weight)| triangle.add(a, b, adjoint(*node) * weight));
        }
        add_seconds(tape, totals, seconds.iter().rev(), adjoint, triangle);
        triangle.mirror(hessian);
        gradient.iter_mut().zip(&*adjoints).for_each(|(slope, adjoint)| *slope = adjoint + 0.0);
        adjoints.fill(f64::UNREACHED);
    });
    // The pool is a stack, so in this order each sum finds its own storage again.
    triangles.drain(..).rev().for_each(drop);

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
