//! Active stand-ins for borrowed data.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};

#[cfg(feature = "alloc")]
use super::Pooled;

/// A slice that is borrowed where possible, and else copied.
pub enum ActiveRef<'a, T> {
    /// The caller's own items.
    Borrowed(&'a [T]),
    /// A copy of one item.
    One(T),
    /// A copy of any other number.
    #[cfg(feature = "alloc")]
    Many(Pooled<T>),
}

impl<T: 'static> ActiveRef<'_, T> {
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

impl<T> Deref for ActiveRef<'_, T> {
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
    Borrowed(&'a mut [T], PhantomData<Home>),
    /// A copy, and where it came from.
    #[cfg(feature = "alloc")]
    Copied(Pooled<T>, Home),
}

impl<'a, T, Home> Exclusive<'a, T, Home> {
    #[inline(always)]
    pub(crate) fn borrowed(items: &'a mut [T]) -> Self {
        Self::Borrowed(items, PhantomData)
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
