//! What only rustc can tell of whether code may run twice.

use core::marker::PhantomData;
use core::panic::RefUnwindSafe;

/// Tells whether a type is *inert*: it shows no cell, and no end of a channel that only one thread
/// may use. [`NotInert`] answers for the others.
pub struct Inertness<T: ?Sized>(PhantomData<T>);

impl<T: ?Sized + Sync + RefUnwindSafe> Inertness<T> {
    /// It is.
    pub const IS_INERT: bool = true;
}

/// See [`Inertness`].
pub trait NotInert {
    /// It may not be.
    const IS_INERT: bool = false;
}

impl<T: ?Sized> NotInert for Inertness<T> {}

/// A variable that a hasty run needs too. [`NotCopy`] answers if it cannot have a copy.
pub struct Again<'a, T>(pub &'a T);

impl<T: Copy> Again<'_, T> {
    /// The copy.
    #[inline(always)]
    pub fn again(self) -> Option<T> {
        Some(*self.0)
    }
}

/// See [`Again`].
pub trait NotCopy<T>: Sized {
    /// Nothing.
    #[inline(always)]
    fn again(self) -> Option<T> {
        None
    }
}

impl<T> NotCopy<T> for Again<'_, T> {}
