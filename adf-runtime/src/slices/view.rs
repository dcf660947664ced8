//! Slices that a tangent function reads in place, be they inputs, passive tables or buffers of active numbers.
//!
//! The tangent function keeps a real slice, so indexing, `windows`, `zip` and the rest work as written. Its
//! element type is opaque there: the only way to a float is through the slice's [`Origin`].

#[cfg(feature = "alloc")]
use alloc::{boxed::Box, vec::Vec};
use core::marker::PhantomData;

use crate::chain_rule::Mode;
use crate::convert::{ActiveRef, Layout, Share};

/// Knows the tangents of one slice's elements.
pub trait Origin<M: Mode, R: Layout>: Copy {
    /// What the slice holds.
    type Element;

    /// Some of the slice's elements, active.
    fn buffer(self, elements: &[Self::Element]) -> ActiveRef<'_, R::Active<M>>;

    /// Some of the slice's elements, plain. They are copied only if they are not so already.
    #[cfg(feature = "alloc")]
    fn values(self, elements: &[Self::Element]) -> ActiveRef<'_, R::Plain>
    where
        R::Plain: 'static;

    /// One of the slice's elements, active.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read(self, element: &Self::Element) -> R::Active<M>
    where
        R::Active<M>: Copy,
    {
        self.buffer(core::slice::from_ref(element))[0]
    }
}

/// The origin of elements that carry their own tangents, or have none.
pub struct Direct<A>(PhantomData<fn() -> A>);

impl<A> Clone for Direct<A> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<A> Copy for Direct<A> {}

impl<M: Mode, R: Layout, A: Share<M, R>> Origin<M, R> for Direct<A> {
    type Element = A;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn buffer(self, elements: &[A]) -> ActiveRef<'_, R::Active<M>> {
        A::share(elements)
    }

    #[cfg(feature = "alloc")]
    #[inline]
    fn values(self, elements: &[A]) -> ActiveRef<'_, R::Plain>
    where
        R::Plain: 'static,
    {
        A::values(elements)
    }
}

/// An argument for a slice parameter whose elements `R` describes.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not fit this slice parameter of a differentiated function"
)]
pub trait Elements<M: Mode, R: Layout> {
    /// Knows the elements' tangents.
    type Origin: Origin<M, R, Element = Self::Element>;
    /// What the slice holds.
    type Element;

    /// The slice and its origin.
    fn open(&self) -> (Self::Origin, &[Self::Element]);
}

macro_rules! sequence {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<M: Mode, R: Layout, A: Share<M, R>, $($generics)*> Elements<M, R> for $type {
            type Origin = Direct<A>;
            type Element = A;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn open(&self) -> (Direct<A>, &[A]) {
                (Direct(PhantomData), self)
            }
        }
    )*};
}

sequence!([] [A]; [const N: usize] [A; N];);
#[cfg(feature = "alloc")]
sequence!([] Vec<A>; [] Box<[A]>;);

macro_rules! reference {
    ($($type:ty),*) => {$(
        impl<M: Mode, R: Layout, S: Elements<M, R> + ?Sized> Elements<M, R> for $type {
            type Origin = S::Origin;
            type Element = S::Element;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn open(&self) -> (S::Origin, &[S::Element]) {
                S::open(self)
            }
        }
    )*};
}

reference!(&S, &mut S);

/// A slice with its origin, on its way to a helper.
pub struct View<'a, O, E>(pub O, pub &'a [E]);

impl<M: Mode, R: Layout, O: Origin<M, R, Element = E>, E> Elements<M, R> for View<'_, O, E> {
    type Origin = O;
    type Element = E;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn open(&self) -> (O, &[E]) {
        (self.0, self.1)
    }
}
