//! Refuses the floats of an `Err`, which have lost their derivatives and would pass for constants.
//!
//! A type holds none if lifting would leave it as it is. The closures only name the lifted type.

use core::marker::PhantomData;

use super::{ActiveOf, HasLayout, Probe};
use crate::chain_rule::Mode;

/// The value, if it holds no floats.
#[inline(always)]
pub fn no_floats<T, Lifted: SameAs<T> + ?Sized>(
    value: T,
    _: impl FnOnce(PhantomData<T>) -> PhantomData<Lifted>,
) -> T {
    value
}

/// The reference, if its referent holds no floats.
#[inline(always)]
pub fn no_floats_behind<T: ?Sized, Lifted: SameAs<T> + ?Sized>(
    reference: &T,
    _: impl FnOnce(PhantomData<T>) -> PhantomData<Lifted>,
) -> &T {
    reference
}

impl<M: Mode, T: HasLayout<M>> Probe<M, PhantomData<T>> {
    /// The type with all its floats active.
    pub fn lifted_type(self) -> PhantomData<ActiveOf<T::Layout, M>> {
        PhantomData
    }
}

/// Holds between a type and itself.
#[diagnostic::on_unimplemented(
    message = "this `{T}` comes out of an `Err` or of text, which carry no derivatives",
    label = "it would pass for a constant",
    note = "pass the value on as a number, in `Ok`, or wrap it in `adf_runtime::constant!(..)` if it is constant"
)]
pub trait SameAs<T: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<T: ?Sized> SameAs<T> for T {}
