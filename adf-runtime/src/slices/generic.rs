//! The float parameter of a generic function.

#[cfg(feature = "alloc")]
use alloc::vec::Vec;

use super::{Array, View};
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

macro_rules! generic_float {
    ($($bounds:tt)*) => {
        /// `f32` or `f64`, with the traits that its active counterpart forwards to.
        #[diagnostic::on_unimplemented(
            message = "derivatives of a generic function are taken in `f32` or `f64`, not in `{Self}`"
        )]
        pub trait GenericFloat: Real $($bounds)* {}
    };
}

#[cfg(feature = "num-traits")]
generic_float!(+ num_traits::Float + num_traits::FloatConst + num_traits::FromPrimitive + num_traits::Signed);
#[cfg(not(feature = "num-traits"))]
generic_float!();

impl GenericFloat for f32 {}
impl GenericFloat for f64 {}

/// Lets a call infer the float parameter from an argument, which `Lift` has too many impls to do.
pub trait Precision<M, F> {}

impl<M, F: Real> Precision<M, F> for F {}
impl<M: Mode, F: Real> Precision<M, F> for Active<M, F> {}

// A view's origin names the float.
impl<M, F, O, E> Precision<M, F> for View<'_, O, E> {}
impl<M, F, S, const N: usize> Precision<M, F> for Array<S, N> {}

macro_rules! container {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<M, F, A: Precision<M, F>, $($generics)*> Precision<M, F> for $type {}
    )*};
}

container!([] [A]; [const N: usize] [A; N]; [] Option<A>; [B] (A, B); [B, C] (A, B, C););
container!([E] Result<A, E>; [] &[A]; [const N: usize] &[A; N];);
#[cfg(feature = "alloc")]
container!([] Vec<A>; [] &Vec<A>;);
