//! Puts a value in a field, which only its type can show to be active or passive.

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec::Vec};
use core::marker::PhantomData;

use super::layout::{with_floatless_types, with_tuples};
use super::{ActiveRef, HasLayout, Probe};
use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;

/// A type that an `A` can become by making floats active, and never by dropping a derivative.
#[diagnostic::on_unimplemented(
    message = "a differentiated value goes where only a plain `{Self}` fits, and would lose its derivative",
    label = "this is `{A}`",
    note = "if the place is a field, put `#[derive(Differentiable)]` on its struct",
    note = "to cut the derivative on purpose, wrap the value in `adf_runtime::constant!(..)`"
)]
pub trait Accepts<A> {
    /// Converts the value.
    fn accept(value: A) -> Self;
}

impl<M: Mode, A: HasLayout<M>> Probe<M, A> {
    /// The value, as active as its destination.
    #[inline(always)]
    pub fn placed<T: Accepts<A>>(self) -> T {
        T::accept(self.0)
    }
}

/// A converted copy of borrowed items.
#[inline]
pub fn accept_each<T: Accepts<A> + 'static, A: Clone>(items: &[A]) -> ActiveRef<'static, T> {
    ActiveRef::collect(items.iter().cloned().map(T::accept))
}

macro_rules! accepts {
    ([$($generics:tt)*] $from:ty => $to:ty, |$it:ident| $converted:expr) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Accepts<$from> for $to {
            #[inline(always)]
            fn accept($it: $from) -> Self {
                $converted
            }
        }
    };
}

macro_rules! floatless {
    ($($type:ty)*) => {$(accepts!([] $type => $type, |it| it);)*};
}

macro_rules! tuple {
    ($($index:tt $T:ident $A:ident)*) => {
        accepts!([$($A, $T: Accepts<$A>),*] ($($A,)*) => ($($T,)*), |it| ($($T::accept(it.$index),)*));
    };
}

accepts!([F: Real] F => F, |it| it);
accepts!([M: Mode, F: Real] F => Active<M, F>, |it| Active::constant(it));
accepts!([M: Mode, F: Real] Active<M, F> => Active<M, F>, |it| it);
accepts!([A, T: Accepts<A>, const N: usize] [A; N] => [T; N], |it| it.map(T::accept));
accepts!([A, T: Accepts<A>] Option<A> => Option<T>, |it| it.map(T::accept));
accepts!([A, T: Accepts<A>, E] Result<A, E> => Result<T, E>, |it| it.map(T::accept));
#[cfg(feature = "alloc")]
accepts!([A, T: Accepts<A>] Vec<A> => Vec<T>, |it| it.into_iter().map(T::accept).collect());
#[cfg(feature = "alloc")]
accepts!([A, T: Accepts<A>] Box<[A]> => Box<[T]>, |it| it.into_iter().map(T::accept).collect());
accepts!([A: ?Sized, T: ?Sized] PhantomData<A> => PhantomData<T>, |_marker| PhantomData);
with_floatless_types!(floatless);
with_tuples!(tuple);
