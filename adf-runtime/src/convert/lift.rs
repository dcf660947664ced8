//! Turns any mix of plain and active floats into the active type, so that a value wrongly taken
//! for active costs time but does no harm.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec::Vec};
use core::any::Any;
use core::marker::PhantomData;

use super::layout::{all_some, with_floatless_types, with_tuples};
use super::{ActiveRef, Floats, Layout, Opaque, Use};
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// A value of the type that `L` describes, in which any of the floats may be active.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit this parameter of a differentiated function",
    note = "the parameter is described by `{L}`; a struct that holds differentiated floats needs `#[derive(Differentiable)]`"
)]
pub trait Lift<M: Mode, L: Layout> {
    /// Whether they all are active already.
    const IS_ACTIVE: bool = false;

    /// The value with all its floats active.
    fn lift(self) -> L::Active<M>;

    /// A lifted copy that runs no `Clone` of a derived type, if one is needed and can be made.
    #[inline(always)]
    fn lift_copy(&self) -> Option<L::Active<M>> {
        None
    }
}

/// A type that knows its own layout.
pub trait HasLayout<M: Mode>: Lift<M, Self::Layout> {
    /// Describes the plain form of the type.
    type Layout: Layout;
}

macro_rules! lift {
    ([$($generics:tt)*] [$($A:ident $L:ident)*] $type:ty => $layout:ty, |$it:ident| $lifted:expr, $copied:expr $(, $is_active_type:expr)?) => {
        impl<M: Mode, $($A: Lift<M, $L>, $L: Layout,)* $($generics)*> Lift<M, $layout> for $type {
            const IS_ACTIVE: bool = true $(&& $is_active_type)? $(&& $A::IS_ACTIVE)*;

            #[inline(always)]
            fn lift(self) -> <$layout as Layout>::Active<M> {
                let $it = self;
                $lifted
            }

            #[inline]
            fn lift_copy(&self) -> Option<<$layout as Layout>::Active<M>> {
                let $it = self;
                $copied
            }
        }

        impl<M: Mode, $($A: HasLayout<M, Layout = $L> + Lift<M, $L>, $L: Layout,)* $($generics)*> HasLayout<M> for $type {
            type Layout = $layout;
        }
    };
}

macro_rules! floatless {
    ($($type:ty)*) => {$(lift!([] [] $type => $type, |it| it, Some(it).cloned());)*};
}

macro_rules! tuple {
    ($($index:tt $L:ident $A:ident)*) => {
        lift!([] [$($A $L)*] ($($A,)*) => ($($L,)*), |it| ($(it.$index.lift(),)*), Some(($(it.$index.lift_copy()?,)*)));
    };
}

lift!([F: Real] [] F => F, |it| Active::constant(it), Some(Active::constant(*it)), false);
lift!([F: Real] [] Active<M, F> => F, |it| it, Some(*it));
lift!([const N: usize] [A L] [A; N] => [L; N], |it| it.map(A::lift), all_some(it.each_ref().map(A::lift_copy)));
lift!([] [A L] Option<A> => Option<L>, |it| it.map(A::lift), it.as_ref().map_or(Some(None), |item| item.lift_copy().map(Some)));
lift!([E] [A L] Result<A, E> => Result<L, E>, |it| it.map(A::lift), it.as_ref().ok()?.lift_copy().map(Ok));
#[cfg(feature = "alloc")]
lift!([] [A L] Vec<A> => Vec<L>, |it| it.into_iter().map(A::lift).collect(), it.iter().map(A::lift_copy).collect());
#[cfg(feature = "alloc")]
lift!([] [A L] Box<[A]> => Box<[L]>, |it| it.into_iter().map(A::lift).collect(), it.iter().map(A::lift_copy).collect());
with_floatless_types!(floatless);
with_tuples!(tuple);

impl<M: Mode, T> Lift<M, Opaque<T>> for T {
    const IS_ACTIVE: bool = true;
    #[inline(always)]
    fn lift(self) -> T {
        self
    }
}

impl<M: Mode, L: Layout, A: Lift<M, L>> Lift<M, Floats<L>> for A {
    const IS_ACTIVE: bool = <A as Lift<M, L>>::IS_ACTIVE;

    #[inline(always)]
    fn lift_copy(&self) -> Option<L::Active<M>> {
        Lift::<M, L>::lift_copy(self)
    }
    #[inline(always)]
    fn lift(self) -> L::Active<M> {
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
    fn share(items: &[Self]) -> ActiveRef<'_, R::Active<M>>;

    /// The items with none of their floats active. They are copied only if some are.
    fn values(items: &[Self]) -> ActiveRef<'_, R::Plain>
    where
        R::Plain: 'static;
}

impl<M: Mode, T> Share<M, Opaque<T>> for T {
    #[inline(always)]
    fn share(items: &[T]) -> ActiveRef<'_, T> {
        ActiveRef::Borrowed(items)
    }

    #[inline(always)]
    fn values(items: &[T]) -> ActiveRef<'_, T> {
        ActiveRef::Borrowed(items)
    }
}

impl<M: Mode, L: Layout<Active<M>: 'static>, A: Lift<M, L> + Clone + 'static> Share<M, Floats<L>>
    for A
{
    #[inline(always)]
    fn share(items: &[A]) -> ActiveRef<'_, L::Active<M>> {
        match same_type(items) {
            Some(actives) => ActiveRef::Borrowed(actives),
            None => ActiveRef::collect(items.iter().map(stand_in::<M, L, A>)),
        }
    }

    #[inline]
    fn values(items: &[A]) -> ActiveRef<'_, L::Plain>
    where
        <Floats<L> as Layout>::Plain: 'static,
    {
        let plain = |item| L::unseed::<M>(lifted_copy::<M, L, A>(item), &mut |_| ());
        match same_type(items) {
            Some(values) => ActiveRef::Borrowed(values),
            None => ActiveRef::collect(items.iter().map(plain)),
        }
    }
}

/// An active copy, as like the original as can be.
#[inline(always)]
pub(super) fn lifted_copy<M: Mode, L: Layout, A: Lift<M, L> + Clone>(original: &A) -> L::Active<M> {
    let copy = if const { L::HOLDS_DERIVED } { original.lift_copy() } else { None };
    copy.unwrap_or_else(|| original.clone().lift())
}

/// The copy that a tangent function works on in place of borrowed data, unless that is all active already.
#[inline(always)]
pub(super) fn stand_in<M: Mode, L: Layout, A: Lift<M, L> + Clone>(original: &A) -> L::Active<M> {
    struct UnlessTangentFn<M, L, A>(PhantomData<(M, L, A)>);
    impl<M: Mode, L: Layout, A: Lift<M, L>> Use for UnlessTangentFn<M, L, A> {
        const IS_COPY: bool = !A::IS_ACTIVE;
    }
    L::require::<UnlessTangentFn<M, L, A>>();
    lifted_copy::<M, L, A>(original)
}

/// `value` as a `B`, if that is the type it has. The test costs nothing in an optimised build.
#[inline(always)]
pub(super) fn same_type<A: ?Sized + 'static, B: ?Sized + 'static>(value: &A) -> Option<&B> {
    let identity: fn(&A) -> &A = |value| value;
    (&identity as &dyn Any).downcast_ref::<fn(&A) -> &B>().map(|identity| identity(value))
}
