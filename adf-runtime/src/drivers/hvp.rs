//! `hvp`: H v without H.

use core::cell::Cell;

use super::call::{Call, Driver, buffered_sink};
use crate::chain_rule::ChainRule;
use crate::modes::reverse::{self, Along, Gradient, Pair, Reverse};
use crate::modes::{Dense, Directional};

/// The driver that seeds the direction, and keeps the last row.
#[derive(Clone, Copy)]
pub struct Direction<'a, G: Copy> {
    v: &'a [f64],
    row: &'a Cell<G>,
}

impl<G: Gradient> Driver for Direction<'_, G> {
    type Mode = Along<G>;

    buffered_sink!();

    #[inline(always)]
    fn column(self, column: usize) -> Along<G> {
        Along { rate: Directional::input(self.v[column]), gradient: G::input(column) }
    }

    #[inline(always)]
    fn finish_row(self, _: usize, tangent: Along<G>) {
        self.row.set(tangent.gradient);
    }
}

#[inline(always)]
fn along<G: Gradient, R>(v: &[f64], run: impl FnOnce(&mut Call<Direction<'_, G>>) -> R) -> (R, G) {
    let row = Cell::new(Along::<G>::CONSTANT.gradient);
    (run(&mut Call::new(Direction { v, row: &row })), row.get())
}

/// Runs a tangent function with at most `N` inputs, and writes H v.
#[inline]
pub fn dense_hvp<const N: usize, R>(
    v: &[f64],
    hv: &mut [f64],
    run: impl FnOnce(&mut Call<Direction<'_, [Dense<N>; 2]>>) -> R,
) -> R {
    let (result, [_, rate]) = along(v, run);
    hv.copy_from_slice(&rate.lanes[..hv.len()]);
    result
}

/// The same for any number of inputs.
#[inline]
pub fn reverse_hvp<R>(
    v: &[f64],
    hv: &mut [f64],
    run: impl FnOnce(&mut Call<Direction<'_, Reverse>>) -> R,
) -> R {
    let ((result, root), mut tape) = reverse::record::<Pair, _>(hv.len(), || along(v, run));
    tape.gradient::<true>(root.0, hv);
    result
}
