//! Arithmetic on active numbers, mixed with plain floats and references as `f64` allows.

use core::iter::{Product, Sum};
use core::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use super::{Active, Scalar, Total};
use crate::chain_rule::Mode;
use crate::chain_rule::Target;
use crate::support::Real;

macro_rules! operator {
    ($Trait:ident $method:ident, $Assign:ident $assign:ident) => {
        operator!(@pairs $Trait $method [M: Mode, F: Real] F: Active<M, F>, Active<M, F>);
        operator!(@pairs $Trait $method [M: Mode] f64: Active<M, f64>, f64);
        operator!(@pairs $Trait $method [M: Mode] f32: Active<M, f32>, f32);
        operator!(@pairs $Trait $method [M: Mode] f64: f64, Active<M, f64>);
        operator!(@pairs $Trait $method [M: Mode] f32: f32, Active<M, f32>);

        impl<M: Mode, F: Real, S: Scalar<M, F>> $Assign<S> for Active<M, F> {
            #[inline]
            #[track_caller]
            fn $assign(&mut self, other: S) {
                *self = $Trait::$method(*self, other.active());
            }
        }
    };
    (@pairs $Trait:ident $method:ident $generics:tt $float:ty: $left:ty, $right:ty) => {
        operator!(@one $Trait $method $generics $float: $left, $right);
        operator!(@one $Trait $method $generics $float: &$left, $right);
        operator!(@one $Trait $method $generics $float: $left, &$right);
        operator!(@one $Trait $method $generics $float: &$left, &$right);
    };
    (@one $Trait:ident $method:ident [$($generics:tt)*] $float:ty: $left:ty, $right:ty) => {
        impl<$($generics)*> $Trait<$right> for $left {
            type Output = Active<M, $float>;

            #[inline]
            #[track_caller]
            fn $method(self, other: $right) -> Self::Output {
                let (left, right): (Self::Output, Self::Output) = (Scalar::active(&self), Scalar::active(&other));
                left.after_binary(right, left.operand().$method(right.operand()))
            }
        }
    };
}

operator!(Add add, AddAssign add_assign);
operator!(Sub sub, SubAssign sub_assign);
operator!(Mul mul, MulAssign mul_assign);
operator!(Div div, DivAssign div_assign);
operator!(Rem rem, RemAssign rem_assign);

impl<M: Mode, F: Real> Neg for Active<M, F> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.after_unary(self.operand().neg())
    }
}

impl<M: Mode, F: Real> Neg for &Active<M, F> {
    type Output = Active<M, F>;

    #[inline]
    fn neg(self) -> Active<M, F> {
        -*self
    }
}

impl<M: Mode, F: Real, S: Scalar<M, F>> Sum<S> for Active<M, F> {
    #[inline]
    fn sum<I: Iterator<Item = S>>(items: I) -> Self {
        let is_short = items.size_hint().1.is_some_and(|len| len <= 16);
        let mut total = Total::empty().expecting(is_short);
        for item in items {
            let item = item.active();
            (&mut total).put(item.value, [(&item.tangent, 1.0)]);
        }
        total.get()
    }
}

impl<M: Mode, F: Real, S: Scalar<M, F>> Product<S> for Active<M, F> {
    #[inline]
    fn product<I: Iterator<Item = S>>(items: I) -> Self {
        items.fold(Self::constant(F::narrow(1.0)), |product, item| product * item.active())
    }
}
