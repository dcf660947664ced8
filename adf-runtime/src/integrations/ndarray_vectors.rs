//! ndarray's arrays inside a tangent function: the same types, with an active element.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{Add, Div, Mul, Sub};

use ndarray::{Array, ArrayBase, Axis, Data, Dimension, OwnedRepr, ScalarOperand, ShapeBuilder};

use crate::chain_rule::Mode;
use crate::convert::{Accepts, HasLayout, Layout, Lift};
use crate::number::{Active, Scalar};
use crate::support::Real;

/// Converts the elements in index order. ndarray picks the order of a sum by how an array lies in
/// memory, so the result has the same order of axes, and a gap wherever the source has one.
fn converted<A: Clone, B: Clone + Default, S: Data<Elem = A>, D: Dimension>(
    source: &ArrayBase<S, D>,
    mut convert: impl FnMut(A) -> B,
) -> Array<B, D> {
    if source.is_standard_layout() {
        return source.map(|item| convert(item.clone()));
    }
    let mut axes: Vec<_> = source.axes().collect();
    axes.sort_by_key(|axis| axis.stride.unsigned_abs());
    let (mut strides, mut span, mut gapless) = (source.raw_dim(), 1, 1);
    for axis in &axes {
        let stride = axis.stride.unsigned_abs();
        if axis.len > 1 {
            span += usize::from(stride != gapless);
            gapless = stride * axis.len;
        }
        strides[axis.axis.index()] = span;
        span *= axis.len;
    }
    let mut result =
        Array::from_shape_vec(source.raw_dim().strides(strides), vec![B::default(); span])
            .expect("each stride exceeds the span of the lesser ones");
    for index in (0..source.ndim()).filter(|&index| source.strides()[index] < 0) {
        result.invert_axis(Axis(index));
    }
    result.iter_mut().zip(source).for_each(|(place, item)| *place = convert(item.clone()));
    result
}

impl<F: Real, D: Dimension> Layout for Array<F, D> {
    type Plain = Self;
    type Active<M: Mode> = Array<Active<M, F>, D>;
    const HOLDS_FLOATS: bool = true;

    #[inline]
    fn count(plain: &Self) -> usize {
        plain.len()
    }
    #[inline]
    fn seed<M: Mode>(plain: Self, next: &mut impl FnMut() -> M::Tangent) -> Self::Active<M> {
        converted(&plain, |value| F::seed::<M>(value, next))
    }
    #[inline]
    fn unseed<M: Mode>(active: Self::Active<M>, take: &mut impl FnMut(M::Tangent)) -> Self {
        converted(&active, |number| F::unseed::<M>(number, take))
    }
    #[inline]
    fn overwrite(plain: &mut Self, next: &mut impl FnMut(f64) -> f64) {
        plain.iter_mut().for_each(|value| F::overwrite(value, next));
    }
}

impl<M: Mode, F: Real, A, S, D: Dimension> Lift<M, Array<F, D>> for ArrayBase<S, D, A>
where
    A: Scalar<M, F> + Clone,
    S: Data<Elem = A>,
{
    #[inline]
    fn lift(self) -> Array<Active<M, F>, D> {
        converted(&self, |item| item.active())
    }
}

impl<M: Mode, F: Real, S: Data<Elem = F>, D: Dimension> HasLayout<M> for ArrayBase<S, D, F> {
    type Layout = Array<F, D>;
}

impl<M: Mode, F: Real, D: Dimension> HasLayout<M>
    for ArrayBase<OwnedRepr<Active<M, F>>, D, Active<M, F>>
{
    type Layout = Array<F, D>;
}

impl<A: Clone, T: Accepts<A> + Clone + Default, D: Dimension> Accepts<Array<A, D>> for Array<T, D> {
    #[inline]
    fn accept(value: Array<A, D>) -> Self {
        converted(&value, T::accept)
    }
}

impl<M: Mode, F: Real> ScalarOperand for Active<M, F> {}

macro_rules! broadcast_from_left {
    ($($Trait:ident $method:ident;)*) => {$(
        broadcast_from_left!($Trait $method ArrayBase<S, D, Active<M, F>>);
        broadcast_from_left!($Trait $method &ArrayBase<S, D, Active<M, F>>);
    )*};
    ($Trait:ident $method:ident $array:ty) => {
        impl<M: Mode, F: Real, S: Data<Elem = Self>, D: Dimension> $Trait<$array> for Active<M, F> {
            type Output = Array<Self, D>;

            #[inline]
            fn $method(self, array: $array) -> Self::Output {
                array.mapv(|item| $Trait::$method(self, item))
            }
        }
    };
}
broadcast_from_left!(Add add; Sub sub; Mul mul; Div div;);
