//! Reads through an `Index` that may be the user's. A region merges two only if they have one address.

use crate::chain_rule::Mode;
use crate::number::{Active, Scalar};

/// An element as a number, and where it is.
#[inline(always)]
pub fn read_with_address<M: Mode, F>(element: &impl Scalar<M, F>) -> (Active<M, F>, *const ()) {
    (element.active(), core::ptr::from_ref(element).cast())
}
