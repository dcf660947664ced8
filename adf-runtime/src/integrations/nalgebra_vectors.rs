//! nalgebra's vectors and matrices inside a tangent function: the same types, with an active scalar.
//!
//! The library's generic code then does the arithmetic, in the order that it has for plain floats.

use core::ops::Mul;

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Storage};

use crate::chain_rule::Mode;
use crate::convert::{Accepts, HasLayout, Layout, Lift};
use crate::number::{Active, Scalar};
use crate::resolve::callee::CallSite;
use crate::slices::GenericFloat;
use crate::support::Real;

impl<F: Real, R: Dim, C: Dim> Layout for OMatrix<F, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Plain = Self;
    type Active<M: Mode> = OMatrix<Active<M, F>, R, C>;
    const HOLDS_FLOATS: bool = true;

    #[inline]
    fn count(plain: &Self) -> usize {
        plain.len()
    }
    #[inline]
    fn seed<M: Mode>(plain: Self, next: &mut impl FnMut() -> M::Tangent) -> Self::Active<M> {
        plain.map(|value| F::seed::<M>(value, next))
    }
    #[inline]
    fn unseed<M: Mode>(active: Self::Active<M>, take: &mut impl FnMut(M::Tangent)) -> Self {
        active.map(|number| F::unseed::<M>(number, take))
    }
    #[inline]
    fn overwrite(plain: &mut Self, next: &mut impl FnMut(f64) -> f64) {
        plain.iter_mut().for_each(|value| F::overwrite(value, next));
    }
}

impl<M: Mode, F: Real, A, R: Dim, C: Dim, S> Lift<M, OMatrix<F, R, C>> for Matrix<A, R, C, S>
where
    A: Scalar<M, F> + nalgebra::Scalar,
    S: Storage<A, R, C>,
    DefaultAllocator: Allocator<R, C>,
{
    #[inline]
    fn lift(self) -> OMatrix<Active<M, F>, R, C> {
        self.map(|item| item.active())
    }
}

impl<M: Mode, F: Real, R: Dim, C: Dim, S: Storage<F, R, C>> HasLayout<M> for Matrix<F, R, C, S>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Layout = OMatrix<F, R, C>;
}

impl<M: Mode, F: Real, R: Dim, C: Dim> HasLayout<M> for OMatrix<Active<M, F>, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    type Layout = OMatrix<F, R, C>;
}

impl<A, T, R: Dim, C: Dim, S, Owned> Accepts<Matrix<A, R, C, S>> for Matrix<T, R, C, Owned>
where
    A: nalgebra::Scalar,
    T: nalgebra::Scalar + Accepts<A>,
    S: Storage<A, R, C>,
    DefaultAllocator: Allocator<R, C, Buffer<T> = Owned>,
{
    #[inline]
    fn accept(value: Matrix<A, R, C, S>) -> Self {
        value.map(T::accept)
    }
}

macro_rules! scale_from_left {
    ($($matrix:ty),*) => {$(
        impl<M: Mode, F: Real, R: Dim, C: Dim, S: Storage<Self, R, C>> Mul<$matrix> for Active<M, F>
        where
            DefaultAllocator: Allocator<R, C>,
        {
            type Output = OMatrix<Self, R, C>;

            #[inline]
            fn mul(self, matrix: $matrix) -> Self::Output {
                matrix.map(|item| item * self)
            }
        }
    )*};
}
scale_from_left!(Matrix<Active<M, F>, R, C, S>, &Matrix<Active<M, F>, R, C, S>);

/// The tangent functions of the methods that nalgebra keeps for its `ComplexField`, which no safe code can implement.
#[allow(missing_docs, non_snake_case)]
pub trait Norms<M: Mode, F: GenericFloat, R: Dim, C: Dim>
where
    DefaultAllocator: Allocator<R, C>,
{
    /// The matrix with all its floats active.
    fn active_copy(&self) -> OMatrix<Active<M, F>, R, C>;

    #[inline]
    fn norm_squared__with_differentiate_attribute(&self, _: CallSite<M, ()>) -> Active<M, F> {
        let matrix = self.active_copy();
        matrix.column_iter().fold(Active::default(), |sum, column| sum + column.dot(&column))
    }

    #[inline]
    #[track_caller]
    fn norm__with_differentiate_attribute(&self, site: CallSite<M, ()>) -> Active<M, F> {
        self.norm_squared__with_differentiate_attribute(site).sqrt()
    }

    #[inline]
    fn magnitude_squared__with_differentiate_attribute(
        &self,
        site: CallSite<M, ()>,
    ) -> Active<M, F> {
        self.norm_squared__with_differentiate_attribute(site)
    }

    #[inline]
    #[track_caller]
    fn magnitude__with_differentiate_attribute(&self, site: CallSite<M, ()>) -> Active<M, F> {
        self.norm__with_differentiate_attribute(site)
    }

    #[inline]
    #[track_caller]
    fn normalize__with_differentiate_attribute(
        &self,
        site: CallSite<M, ()>,
    ) -> OMatrix<Active<M, F>, R, C> {
        self.active_copy() / self.norm__with_differentiate_attribute(site)
    }

    #[inline]
    fn scale__with_differentiate_attribute(
        &self,
        _: CallSite<M, ()>,
        factor: impl Scalar<M, F>,
    ) -> OMatrix<Active<M, F>, R, C> {
        self.active_copy() * factor.active()
    }

    #[inline]
    fn unscale__with_differentiate_attribute(
        &self,
        _: CallSite<M, ()>,
        divisor: impl Scalar<M, F>,
    ) -> OMatrix<Active<M, F>, R, C> {
        self.active_copy() / divisor.active()
    }
}

impl<M: Mode, F: GenericFloat, A, R: Dim, C: Dim, S> Norms<M, F, R, C> for Matrix<A, R, C, S>
where
    A: Scalar<M, F> + nalgebra::Scalar,
    S: Storage<A, R, C>,
    DefaultAllocator: Allocator<R, C>,
{
    #[inline]
    fn active_copy(&self) -> OMatrix<Active<M, F>, R, C> {
        self.map(|item| item.active())
    }
}
