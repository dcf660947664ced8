//! Active stand-ins for borrowed data.

use core::ops::{Deref, DerefMut};

#[cfg(feature = "alloc")]
use super::Pooled;
use super::{Natural, Probe, Twin};
use crate::mode::Mode;

/// A slice that is borrowed where possible, and else copied.
pub enum Held<'a, T> {
    /// The caller's own items.
    Borrowed(&'a [T]),
    /// A copy of one item.
    One(T),
    /// A copy of any other number.
    #[cfg(feature = "alloc")]
    Many(Pooled<T>),
}

impl<T: 'static> Held<'_, T> {
    #[inline(always)]
    pub(crate) fn collect(mut items: impl ExactSizeIterator<Item = T>) -> Self {
        if items.len() == 1
            && let Some(item) = items.next()
        {
            return Self::One(item);
        }
        #[cfg(feature = "alloc")]
        return Self::Many(items.collect());
        #[cfg(not(feature = "alloc"))]
        panic!(
            "a slice of plain floats must be copied here, which needs the `alloc` feature of adf-runtime"
        );
    }
}

impl<M: Mode, A: Natural<M> + Clone> Probe<M, &A> {
    /// An active copy of the referent, for one statement. It may be a view, which `hold` cannot keep.
    #[inline]
    pub fn lent(self) -> Lent<Twin<A::Layout, M>> {
        Lent(self.0.clone().lift())
    }
}

/// See [`Probe::lent`].
pub struct Lent<T>(T);

impl<T> Deref for Lent<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> Deref for Held<'_, T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Borrowed(items) => items,
            Self::One(item) => core::slice::from_ref(item),
            #[cfg(feature = "alloc")]
            Self::Many(items) => items,
        }
    }
}

/// A mutable slice that is borrowed where possible, and else copied, to be written back to `Home`.
pub enum Exclusive<'a, T, Home> {
    /// The caller's own items.
    Borrowed(&'a mut [T], core::marker::PhantomData<Home>),
    /// A copy, and where it came from.
    #[cfg(feature = "alloc")]
    Copied(Pooled<T>, Home),
}

impl<'a, T, Home> Exclusive<'a, T, Home> {
    #[inline(always)]
    pub(crate) fn borrowed(items: &'a mut [T]) -> Self {
        Self::Borrowed(items, core::marker::PhantomData)
    }
}

impl<T, Home> Deref for Exclusive<'_, T, Home> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::Borrowed(items, _) => items,
            #[cfg(feature = "alloc")]
            Self::Copied(items, _) => items,
        }
    }
}

impl<T, Home> DerefMut for Exclusive<'_, T, Home> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::Borrowed(items, _) => items,
            #[cfg(feature = "alloc")]
            Self::Copied(items, _) => items,
        }
    }
}
