//! Copies of the arguments that hold no inputs, so that no run leaves a trace in the caller's.
//!
//! An inherent method applies where its bounds hold. Elsewhere rustc goes on through `Deref`, from
//! [`SpareArgument`] to [`Copyable`] to [`Unique`]. So the body of `verify` compiles for any type.

use alloc::boxed::Box;
use core::ops::Deref;
use core::panic::RefUnwindSafe;

/// A type that can be copied. Each bound has its own `AT`, since rustc cannot choose between two
/// that differ only in a lifetime.
#[diagnostic::on_unimplemented(
    message = "`verify` runs the function many times, and cannot copy `{Self}` for that",
    label = "an argument that is passed by value or as `&mut` must be `Clone`",
    note = "derive `Clone`, or verify a marked function that makes this argument and calls this one"
)]
pub trait Reusable<const AT: usize> {
    /// A copy.
    fn boxed(&self) -> Box<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Clone, const AT: usize> Reusable<AT> for T {
    fn boxed(&self) -> Box<T> {
        Box::new(self.clone())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Clone, const AT: usize> Reusable<AT> for [T] {
    fn boxed(&self) -> Box<[T]> {
        self.into()
    }
}

/// Names a type in a bound, as the result of a function pointer, where it may elide lifetimes.
pub trait Pointee {
    /// The type.
    type Type: ?Sized;
}

impl<A, T: ?Sized> Pointee for fn(A) -> *const T {
    type Type = T;
}

/// Never implemented: the bound of a `verify` whose signature allows no copies.
#[diagnostic::on_unimplemented(
    message = "`verify` runs the function many times, and cannot copy its arguments for that",
    label = "a parameter is `&mut dyn`, or has a lifetime that a short-lived copy may not meet",
    note = "verify a marked function that makes this argument and calls this one"
)]
pub trait Unverifiable {}

/// An argument.
pub struct SpareArgument<'a, T: ?Sized, const AT: usize>(Copyable<'a, T, AT>);

/// An argument that may hold a cell.
pub struct Copyable<'a, T: ?Sized, const AT: usize>(Unique<'a, T>);

/// An argument that cannot be copied.
pub struct Unique<'a, T: ?Sized>(&'a T);

impl<'a, T: ?Sized, const AT: usize> SpareArgument<'a, T, AT> {
    /// Wraps an argument.
    pub fn of(argument: &'a T) -> Self {
        Self(Copyable(Unique(argument)))
    }
}

impl<T: ?Sized + Sync + RefUnwindSafe, const AT: usize> SpareArgument<'_, T, AT> {
    /// Nothing: the type shows no cell.
    pub fn copy_of_cells(&self) -> Option<Box<T>> {
        None
    }
}

impl<T: ?Sized + Reusable<AT>, const AT: usize> Copyable<'_, T, AT> {
    /// A copy.
    pub fn copy(&self) -> Option<Box<T>> {
        Some(self.0.0.boxed())
    }

    /// A copy, since a run could write through a shared reference.
    pub fn copy_of_cells(&self) -> Option<Box<T>> {
        self.copy()
    }

    /// A copy, for an argument that a run cannot share.
    pub fn owned(&self) -> Box<T> {
        self.0.0.boxed()
    }
}

impl<T: ?Sized> Unique<'_, T> {
    /// Nothing.
    pub fn copy(&self) -> Option<Box<T>> {
        None
    }

    /// Nothing.
    pub fn copy_of_cells(&self) -> Option<Box<T>> {
        None
    }

    /// Panics. The bounds of `verify` prevent that, unless the type holds an `impl Trait`.
    pub fn owned(&self) -> Box<T> {
        required(None)
    }
}

impl<'a, T: ?Sized, const AT: usize> Deref for SpareArgument<'a, T, AT> {
    type Target = Copyable<'a, T, AT>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<'a, T: ?Sized, const AT: usize> Deref for Copyable<'a, T, AT> {
    type Target = Unique<'a, T>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

pub(super) fn required<T>(copy: Option<T>) -> T {
    copy.expect("`verify` needs each argument that is passed by value or as `&mut` to be `Clone`")
}
