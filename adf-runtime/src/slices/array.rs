//! Array parameters, which travel as slices.

use super::{Elements, Outputs};
use crate::chain_rule::Mode;
use crate::convert::Layout;
use crate::support::Real;

/// Lets a call infer the const generic length of an array parameter.
#[diagnostic::on_unimplemented(
    message = "adf lost track of this array's length",
    note = "pass the parameter itself, or a copy of the array"
)]
pub trait Length<const N: usize> {}

impl<T, const N: usize> Length<N> for [T; N] {}
impl<S: Length<N>, const N: usize> Length<N> for &S {}
impl<S: Length<N>, const N: usize> Length<N> for &mut S {}
impl<S, const N: usize> Length<N> for Array<S, N> {}

/// A slice that is known to have `N` elements.
pub struct Array<S, const N: usize>(pub S);

impl<M: Mode, R: Layout, S: Elements<M, R>, const N: usize> Elements<M, R> for Array<S, N> {
    type Origin = S::Origin;
    type Element = S::Element;

    #[inline(always)]
    fn open(&self) -> (S::Origin, &[S::Element]) {
        self.0.open()
    }
}

#[diagnostic::do_not_recommend]
impl<M: Mode, F: Real, S: Outputs<M, F>, const N: usize> Outputs<M, F> for Array<S, N> {
    type Sink = S::Sink;
    type Element = S::Element;

    #[inline(always)]
    fn open(&mut self) -> (S::Sink, &mut [S::Element]) {
        self.0.open()
    }
}

/// The slice of a parameter that was declared as an array.
#[inline(always)]
pub fn array<T, const N: usize>(items: &[T]) -> &[T; N] {
    items.try_into().expect("the plain function takes an array of this length")
}

/// The slice of a parameter that was declared as a mutable array.
#[inline(always)]
pub fn array_mut<T, const N: usize>(items: &mut [T]) -> &mut [T; N] {
    items.try_into().expect("the plain function takes an array of this length")
}
