//! Which floats a type holds, in which order, and the type that it becomes in a tangent function.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec::Vec};
use core::marker::PhantomData;

use super::Use;
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// Describes a plain type. Most types describe themselves; [`Opaque`] stands for the others.
#[diagnostic::on_unimplemented(
    message = "adf cannot find the floats in `{Self}`",
    label = "this type is differentiated",
    note = "put `#[derive(Differentiable)]` on it, or leave it out of `wrt`; a field is left out with `#[differentiable(passive)]`"
)]
pub trait Layout {
    /// The type as the user wrote it.
    type Plain;
    /// The same with each float active.
    type Active<M: Mode>;
    /// Whether a value of the type can hold a float.
    const HOLDS_FLOATS: bool;

    /// Whether the type holds one of the user's, whose `Clone` may be more than a copy.
    const HOLDS_DERIVED: bool = false;

    /// Fails the build if the type is unfit for this use.
    #[inline(always)]
    fn require<U: Use>() {}

    /// A copy that runs no `Clone` of a derived type, if one can be made.
    #[inline(always)]
    fn copy_plain(_: &Self::Plain) -> Option<Self::Plain> {
        None
    }

    /// The same of an active value.
    #[inline(always)]
    fn copy_active<M: Mode>(_: &Self::Active<M>) -> Option<Self::Active<M>> {
        None
    }

    /// The number of floats in a value.
    fn count(plain: &Self::Plain) -> usize;
    /// Gives each float the next tangent.
    fn seed<M: Mode>(plain: Self::Plain, next: &mut impl FnMut() -> M::Tangent) -> Self::Active<M>;
    /// Takes the tangent from each float.
    fn unseed<M: Mode>(active: Self::Active<M>, take: &mut impl FnMut(M::Tangent)) -> Self::Plain;
    /// Replaces each float with what `next` makes of it.
    fn overwrite(plain: &mut Self::Plain, next: &mut impl FnMut(f64) -> f64);
}

/// A name for [`Layout::Active`] that struct expressions and patterns accept.
pub type ActiveOf<L, M> = <L as Layout>::Active<M>;

#[diagnostic::do_not_recommend]
impl<F: Real> Layout for F {
    type Plain = F;
    type Active<M: Mode> = Active<M, F>;
    const HOLDS_FLOATS: bool = true;

    #[inline(always)]
    fn copy_plain(plain: &F) -> Option<F> {
        Some(*plain)
    }

    #[inline(always)]
    fn copy_active<M: Mode>(active: &Active<M, F>) -> Option<Active<M, F>> {
        Some(*active)
    }

    #[inline(always)]
    fn count(_: &F) -> usize {
        1
    }
    #[inline(always)]
    fn seed<M: Mode>(value: F, next: &mut impl FnMut() -> M::Tangent) -> Active<M, F> {
        Active { value, tangent: next() }
    }
    #[inline(always)]
    fn unseed<M: Mode>(active: Active<M, F>, take: &mut impl FnMut(M::Tangent)) -> F {
        take(active.tangent);
        active.value
    }
    #[inline(always)]
    fn overwrite(plain: &mut F, next: &mut impl FnMut(f64) -> f64) {
        *plain = F::narrow(next(plain.widen()));
    }
}

/// Describes a type that passes through a tangent function as it is.
pub struct Opaque<T>(PhantomData<T>);

/// Describes a parameter that holds floats, as `L` does. Its counterpart is [`Opaque`].
pub struct Floats<L>(PhantomData<L>);

macro_rules! floatless {
    ($([$($generics:tt)*] $layout:ty => $plain:ty, |$it:pat_param| $copy:expr;)*) => {$(
        impl<$($generics)*> Layout for $layout {
            type Plain = $plain;
            type Active<M: Mode> = $plain;
            const HOLDS_FLOATS: bool = false;

            #[inline(always)]
            fn copy_plain($it: &$plain) -> Option<$plain> {
                $copy
            }

            #[inline(always)]
            fn copy_active<M: Mode>(active: &$plain) -> Option<$plain> {
                Self::copy_plain(active)
            }

            #[inline(always)]
            fn count(_: &$plain) -> usize {
                0
            }
            #[inline(always)]
            fn seed<M: Mode>(plain: $plain, _: &mut impl FnMut() -> M::Tangent) -> $plain {
                plain
            }
            #[inline(always)]
            fn unseed<M: Mode>(active: $plain, _: &mut impl FnMut(M::Tangent)) -> $plain {
                active
            }
            #[inline(always)]
            fn overwrite(_: &mut $plain, _: &mut impl FnMut(f64) -> f64) {}
        }
    )*};
    ($($plain:ty)*) => {
        floatless!($([] $plain => $plain, |it| Some(it).cloned();)*);
    };
}

/// Calls a macro with the standard types that hold no floats.
macro_rules! with_floatless_types {
    ($callback:ident) => {
        $callback!(() bool char i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize core::cmp::Ordering);
        #[cfg(feature = "alloc")]
        $callback!(alloc::string::String);
    };
}
pub(crate) use with_floatless_types;

floatless!([T] Opaque<T> => T, |_| None;);
with_floatless_types!(floatless);

/// A container whose items all have layout `L`.
macro_rules! container {
    ([$($generics:tt)*] $layout:ty, $plain:ty, $active:ty, |$it:ident, $f:ident| $map:expr, $try_map:expr, $items:expr, $items_mut:expr) => {
        impl<L: Layout, $($generics)*> Layout for $layout {
            type Plain = $plain;
            type Active<M: Mode> = $active;
            const HOLDS_FLOATS: bool = L::HOLDS_FLOATS;
            const HOLDS_DERIVED: bool = L::HOLDS_DERIVED;

            #[inline(always)]
            fn require<U: Use>() {
                L::require::<U>();
            }

            #[inline]
            fn copy_plain($it: &Self::Plain) -> Option<Self::Plain> {
                let $f = L::copy_plain;
                $try_map
            }

            #[inline]
            fn copy_active<M: Mode>($it: &$active) -> Option<$active> {
                let $f = L::copy_active::<M>;
                $try_map
            }

            #[inline]
            fn count($it: &Self::Plain) -> usize {
                $items.map(L::count).sum()
            }
            #[inline]
            fn seed<M: Mode>($it: Self::Plain, next: &mut impl FnMut() -> M::Tangent) -> $active {
                let $f = |item| L::seed::<M>(item, next);
                $map
            }
            #[inline]
            fn unseed<M: Mode>($it: $active, take: &mut impl FnMut(M::Tangent)) -> Self::Plain {
                let $f = |item| L::unseed::<M>(item, take);
                $map
            }
            #[inline]
            fn overwrite($it: &mut Self::Plain, next: &mut impl FnMut(f64) -> f64) {
                $items_mut.for_each(|item| L::overwrite(item, next));
            }
        }
    };
}

container!([] Floats<L>, L::Plain, L::Active<M>, |it, f| { f }(it), f(it), core::iter::once(it), core::iter::once(it));
container!([const N: usize] [L; N], [L::Plain; N], [L::Active<M>; N], |it, f| it.map(f), all_some(it.each_ref().map(f)), it.iter(), it.iter_mut());
container!([] Option<L>, Option<L::Plain>, Option<L::Active<M>>, |it, f| it.map(f), it.as_ref().map_or(Some(None), |item| f(item).map(Some)), it.iter(), it.iter_mut());
container!([E] Result<L, E>, Result<L::Plain, E>, Result<L::Active<M>, E>, |it, f| it.map(f), f(it.as_ref().ok()?).map(Ok), it.iter(), it.iter_mut());
#[cfg(feature = "alloc")]
container!([] Vec<L>, Vec<L::Plain>, Vec<L::Active<M>>, |it, f| it.into_iter().map(f).collect(), it.iter().map(f).collect(), it.iter(), it.iter_mut());
#[cfg(feature = "alloc")]
container!([] Box<[L]>, Box<[L::Plain]>, Box<[L::Active<M>]>, |it, f| it.into_iter().map(f).collect(), it.iter().map(f).collect(), it.iter(), it.iter_mut());

#[inline]
pub(super) fn all_some<T, const N: usize>(items: [Option<T>; N]) -> Option<[T; N]> {
    items.iter().all(Option::is_some).then(|| items.map(|item| item.expect("none is missing")))
}

macro_rules! tuple {
    ($($index:tt $L:ident $A:ident)*) => {
        impl<$($L: Layout),*> Layout for ($($L,)*) {
            type Plain = ($($L::Plain,)*);
            type Active<M: Mode> = ($($L::Active<M>,)*);
            const HOLDS_FLOATS: bool = $($L::HOLDS_FLOATS)||*;
            const HOLDS_DERIVED: bool = $($L::HOLDS_DERIVED)||*;

            #[inline(always)]
            fn require<U: Use>() {
                $($L::require::<U>();)*
            }

            #[inline]
            fn copy_plain(plain: &Self::Plain) -> Option<Self::Plain> {
                Some(($($L::copy_plain(&plain.$index)?,)*))
            }

            #[inline]
            fn copy_active<M: Mode>(active: &Self::Active<M>) -> Option<Self::Active<M>> {
                Some(($($L::copy_active::<M>(&active.$index)?,)*))
            }

            #[inline]
            fn count(plain: &Self::Plain) -> usize {
                0 $(+ $L::count(&plain.$index))*
            }
            #[inline]
            fn seed<M: Mode>(plain: Self::Plain, next: &mut impl FnMut() -> M::Tangent) -> Self::Active<M> {
                ($($L::seed::<M>(plain.$index, next),)*)
            }
            #[inline]
            fn unseed<M: Mode>(active: Self::Active<M>, take: &mut impl FnMut(M::Tangent)) -> Self::Plain {
                ($($L::unseed::<M>(active.$index, take),)*)
            }
            #[inline]
            fn overwrite(plain: &mut Self::Plain, next: &mut impl FnMut(f64) -> f64) {
                $($L::overwrite(&mut plain.$index, next);)*
            }
        }
    };
}

/// Calls a macro once for each length of tuple, with an index and two type names for each field.
macro_rules! with_tuples {
    ($callback:ident) => {
        with_tuples!($callback [] 0 L0 A0 1 L1 A1 2 L2 A2 3 L3 A3 4 L4 A4 5 L5 A5 6 L6 A6 7 L7 A7 8 L8 A8 9 L9 A9 10 L10 A10 11 L11 A11
            12 L12 A12 13 L13 A13 14 L14 A14 15 L15 A15 16 L16 A16 17 L17 A17 18 L18 A18 19 L19 A19);
    };
    ($callback:ident [$($done:tt)*]) => {};
    ($callback:ident [$($done:tt)*] $index:tt $L:ident $A:ident $($rest:tt)*) => {
        $callback!($($done)* $index $L $A);
        with_tuples!($callback [$($done)* $index $L $A] $($rest)*);
    };
}
pub(crate) use with_tuples;

with_tuples!(tuple);
