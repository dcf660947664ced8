//! Turns any mix of plain and active floats into the twin's type, so that a value wrongly taken
//! for active costs time but does no harm.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec::Vec};
use core::any::Any;

use super::layout::{with_floatless_types, with_tuples};
use super::{Floats, Held, Layout, Opaque};
use crate::mode::Mode;
use crate::number::Active;
use crate::real::Real;

/// A value of the type that `L` describes, in which any of the floats may be active.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit this parameter of a differentiated function",
    note = "the parameter is described by `{L}`; a struct that holds differentiated floats needs `#[derive(Differentiable)]`"
)]
pub trait Lift<M: Mode, L: Layout> {
    /// The value with all its floats active.
    fn lift(self) -> L::Twin<M>;
}

/// A type that knows its own layout.
pub trait Natural<M: Mode>: Lift<M, Self::Layout> {
    /// Describes the plain form of the type.
    type Layout: Layout;
}

macro_rules! lift {
    ([$($generics:tt)*] [$($A:ident $L:ident)*] $type:ty => $layout:ty, |$it:ident| $lifted:expr) => {
        impl<M: Mode, $($A: Lift<M, $L>, $L: Layout,)* $($generics)*> Lift<M, $layout> for $type {
            #[inline(always)]
            fn lift(self) -> <$layout as Layout>::Twin<M> {
                let $it = self;
                $lifted
            }
        }

        impl<M: Mode, $($A: Natural<M, Layout = $L> + Lift<M, $L>, $L: Layout,)* $($generics)*> Natural<M> for $type {
            type Layout = $layout;
        }
    };
}

macro_rules! floatless {
    ($($type:ty)*) => {$(lift!([] [] $type => $type, |it| it);)*};
}

macro_rules! tuple {
    ($($index:tt $L:ident $A:ident)*) => {
        lift!([] [$($A $L)*] ($($A,)*) => ($($L,)*), |it| ($(it.$index.lift(),)*));
    };
}

lift!([F: Real] [] F => F, |it| Active::constant(it));
lift!([F: Real] [] Active<M, F> => F, |it| it);
lift!([const N: usize] [A L] [A; N] => [L; N], |it| it.map(A::lift));
lift!([] [A L] Option<A> => Option<L>, |it| it.map(A::lift));
lift!([E] [A L] Result<A, E> => Result<L, E>, |it| it.map(A::lift));
#[cfg(feature = "alloc")]
lift!([] [A L] Vec<A> => Vec<L>, |it| it.into_iter().map(A::lift).collect());
#[cfg(feature = "alloc")]
lift!([] [A L] Box<[A]> => Box<[L]>, |it| it.into_iter().map(A::lift).collect());
with_floatless_types!(floatless);
with_tuples!(tuple);

impl<M: Mode, T> Lift<M, Opaque<T>> for T {
    #[inline(always)]
    fn lift(self) -> T {
        self
    }
}

impl<M: Mode, L: Layout, A: Lift<M, L>> Lift<M, Floats<L>> for A {
    #[inline(always)]
    fn lift(self) -> L::Twin<M> {
        Lift::<M, L>::lift(self)
    }
}

/// [`Lift`] for what is borrowed. `R` is [`Floats`] or [`Opaque`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit this parameter of a differentiated function",
    note = "the parameter is described by `{R}`; a struct that holds differentiated floats needs `#[derive(Differentiable)]`"
)]
pub trait Share<M: Mode, R: Layout>: Sized {
    /// The items with all their floats active. They are copied only if some are not.
    fn share(items: &[Self]) -> Held<'_, R::Twin<M>>;
}

impl<M: Mode, T> Share<M, Opaque<T>> for T {
    #[inline(always)]
    fn share(items: &[T]) -> Held<'_, T> {
        Held::Borrowed(items)
    }
}

impl<M: Mode, L: Layout<Twin<M>: 'static>, A: Lift<M, L> + Clone + 'static> Share<M, Floats<L>>
    for A
{
    #[inline(always)]
    fn share(items: &[A]) -> Held<'_, L::Twin<M>> {
        match same_type(items) {
            Some(twins) => Held::Borrowed(twins),
            None => Held::collect(items.iter().map(|item| Lift::<M, L>::lift(item.clone()))),
        }
    }
}

/// `value` as a `B`, if that is the type it has. The test costs nothing in an optimised build.
#[inline(always)]
pub(super) fn same_type<A: ?Sized + 'static, B: ?Sized + 'static>(value: &A) -> Option<&B> {
    let identity: fn(&A) -> &A = |value| value;
    (&identity as &dyn Any).downcast_ref::<fn(&A) -> &B>().map(|identity| identity(value))
}
