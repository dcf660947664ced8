//! What a call of an intrinsic reaches from inside a `#[differentiate]` function.
//!
//! The attribute cannot write these tangent functions, because the intrinsics are generic over their numbers.
//! As in its own, every float becomes active on the way in.

#![allow(non_camel_case_types, missing_docs, reason = "each is named after its function")]

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec::Vec};
use core::array;

use super::arrays::dot_product_of;
use crate::chain_rule::Mode;
use crate::convert::{Floats, HasLayout, Layout};
use crate::number::{Active, Scalar};
use crate::resolve::callee::CallSite;
use crate::slices::{Array, Elements, Length, Origin, View};
use crate::support::Real;

macro_rules! companion {
    ($name:ident { $($member:tt)* }) => {
        #[doc(hidden)]
        pub enum $name {
            /// Tells callers that the function is generic.
            __Plain,
        }

        impl $name {
            pub const fn __local_floats(_depth: u8) -> usize {
                0
            }

            $($member)*
        }
    };
}

macro_rules! of_scalars {
    ($($name:ident($($float:ident),* $(; $integer:ident)?) -> $result:ty;)*) => {$(
        companion!($name {
            #[inline]
            #[track_caller]
            pub fn __differentiated<M: Mode, F: Real>(
                _: CallSite<M, impl Sized>,
                $($float: impl Scalar<M, F>,)*
                $($integer: i32)?
            ) -> $result {
                super::$name($($float.active(),)* $($integer)?)
            }

            #[inline]
            #[allow(clippy::type_complexity)]
            pub fn __pointer<M: Mode, F: Real>(
                _: CallSite<M, ()>,
            ) -> fn($($float: Active<M, F>,)* $($integer: i32)?) -> $result {
                super::$name
            }
        });
    )*};
}

of_scalars! {
    dim(x, y) -> Active<M, F>;
    sign(a, b) -> Active<M, F>;
    modulo(a, p) -> Active<M, F>;
    exponent(x) -> i32;
    fraction(x) -> Active<M, F>;
    set_exponent(x; i) -> Active<M, F>;
    scale(x; i) -> Active<M, F>;
    spacing(x) -> Active<M, F>;
    rrspacing(x) -> Active<M, F>;
    nearest(x, s) -> Active<M, F>;
}

macro_rules! of_a_slice {
    ($($name:ident -> $result:ty;)*) => {$(
        companion!($name {
            #[inline]
            #[track_caller]
            pub fn __differentiated<M: Mode, F: Real>(
                _: CallSite<M, impl Sized>,
                items: &(impl Elements<M, Floats<F>> + ItemsOf<M, F> + ?Sized),
            ) -> $result {
                let (origin, items) = items.open();
                super::$name(&origin.buffer(items))
            }
        });
    )*};
}

of_a_slice! {
    maxval -> Active<M, F>;
    minval -> Active<M, F>;
    maxloc -> Option<usize>;
    minloc -> Option<usize>;
}

companion!(dot_product {
    #[inline]
    #[track_caller]
    pub fn __differentiated<M: Mode, F: Real>(
        _: CallSite<M, impl Sized>,
        a: &(impl Elements<M, Floats<F>> + ItemsOf<M, F> + ?Sized),
        b: &(impl Elements<M, Floats<F>> + ItemsOf<M, F> + ?Sized),
    ) -> Active<M, F> {
        let ((a_origin, a), (b_origin, b)) = (a.open(), b.open());
        dot_product_of(a.iter().map(|a| a_origin.read(a)), b.iter().map(|b| b_origin.read(b)))
    }
});

companion!(matmul {
    #[inline]
    pub fn __differentiated<M: Mode, F: Real, const ROWS: usize, const INNER: usize, const COLS: usize>(
        _: CallSite<M, impl Sized>,
        a: &(impl Elements<M, Floats<[F; INNER]>> + ItemsOf<M, [F; INNER]> + Length<ROWS>),
        b: &(impl Elements<M, Floats<[F; COLS]>> + ItemsOf<M, [F; COLS]> + Length<INNER>),
    ) -> [[Active<M, F>; COLS]; ROWS] {
        let ((a_origin, a), (b_origin, b)) = (a.open(), b.open());
        let a: [_; ROWS] = array::from_fn(|row| a_origin.read(&a[row]));
        super::matmul(&a, &array::from_fn(|row| b_origin.read(&b[row])))
    }
});

/// A sequence whose items `L` describes. [`Elements`] alone does not let rustc infer that.
pub trait ItemsOf<M: Mode, L: Layout> {}

impl<M: Mode, A: HasLayout<M>> ItemsOf<M, A::Layout> for [A] {}
impl<M: Mode, A: HasLayout<M>, const N: usize> ItemsOf<M, A::Layout> for [A; N] {}
#[cfg(feature = "alloc")]
impl<M: Mode, A: HasLayout<M>> ItemsOf<M, A::Layout> for Vec<A> {}
#[cfg(feature = "alloc")]
impl<M: Mode, A: HasLayout<M>> ItemsOf<M, A::Layout> for Box<[A]> {}
impl<M: Mode, L: Layout, S: ItemsOf<M, L> + ?Sized> ItemsOf<M, L> for &S {}
impl<M: Mode, L: Layout, S: ItemsOf<M, L> + ?Sized> ItemsOf<M, L> for &mut S {}
impl<M: Mode, L: Layout, S: ItemsOf<M, L>, const N: usize> ItemsOf<M, L> for Array<S, N> {}
// A view's origin already says what it holds.
impl<M: Mode, L: Layout, O, E> ItemsOf<M, L> for View<'_, O, E> {}
