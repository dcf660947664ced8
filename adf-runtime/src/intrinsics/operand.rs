//! Lets each intrinsic be written once, on active numbers, and serve plain floats too.

use crate::chain_rule::{ChainRule, Mode, PlainSum, Term};
use crate::number::Active;
use crate::support::Real;

/// The mode in which nothing varies. Its numbers compile to plain floats.
#[derive(Clone, Copy)]
pub enum Plain {}

impl ChainRule for Plain {
    type Tangent = ();

    const CONSTANT: () = ();

    #[inline(always)]
    fn varies((): ()) -> bool {
        false
    }

    #[inline(always)]
    fn combine<const K: usize>(_: [Term<Self>; K]) {}

    #[inline(always)]
    fn any_input((): ()) {}

    fn slope((): (), (): (), _: usize) -> f64 {
        0.0
    }

    fn tie((): (), (): ()) {}
}

impl Mode for Plain {
    type Note = ();
    type Sum = PlainSum<Self>;
}

/// The active number that stands for `N`.
pub(super) type Lifted<N> = Active<<N as Number>::Mode, <N as Number>::Float>;

/// What an intrinsic takes: `f32`, `f64`, or a [`Dual`](crate::Dual) of either.
pub trait Number: Copy {
    #[doc(hidden)]
    type Mode: Mode;
    #[doc(hidden)]
    type Float: Real;
    #[doc(hidden)]
    fn lifted(self) -> Lifted<Self>;
    #[doc(hidden)]
    fn lowered(number: Lifted<Self>) -> Self;
}

impl<F: Real> Number for F {
    type Mode = Plain;
    type Float = F;

    #[inline(always)]
    fn lifted(self) -> Lifted<F> {
        Active::constant(self)
    }

    #[inline(always)]
    fn lowered(number: Lifted<F>) -> F {
        number.value
    }
}

impl<M: Mode, F: Real> Number for Active<M, F> {
    type Mode = M;
    type Float = F;

    #[inline(always)]
    fn lifted(self) -> Self {
        self
    }

    #[inline(always)]
    fn lowered(number: Self) -> Self {
        number
    }
}

/// Two [`Number`]s of one precision, either or both of which may be plain.
pub trait Mix<Other: Copy>: Copy {
    /// Plain if both are.
    type Output: Number;

    #[doc(hidden)]
    fn mixed(self, other: Other) -> [Lifted<Self::Output>; 2];
}

macro_rules! mix {
    ($([$($generics:tt)*] $left:ty, $right:ty => $output:ty;)*) => {$(
        impl<$($generics)*> Mix<$right> for $left {
            type Output = $output;

            #[inline(always)]
            fn mixed(self, other: $right) -> [Lifted<$output>; 2] {
                [self.into(), other.into()]
            }
        }
    )*};
}

mix! {
    [F: Real] F, F => F;
    [M: Mode, F: Real] F, Active<M, F> => Active<M, F>;
    [M: Mode, F: Real] Active<M, F>, F => Active<M, F>;
    [M: Mode, F: Real] Active<M, F>, Active<M, F> => Active<M, F>;
}
