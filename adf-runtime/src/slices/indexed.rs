//! Reads through an `Index` that may be the user's. A region takes two that are written alike for one leaf.

use crate::chain_rule::Mode;
use crate::number::{Active, Scalar};

/// An element as a number, and where it is.
#[inline(always)]
pub fn read_with_address<M: Mode, F>(element: &impl Scalar<M, F>) -> (Active<M, F>, *const ()) {
    (element.active(), core::ptr::from_ref(element).cast())
}

/// Makes sure that two reads were of one element. For an array the compiler knows that they were.
#[inline(always)]
#[track_caller]
pub fn require_same_element(first: *const (), other: *const ()) {
    assert!(
        first == other,
        "an `Index` gave different elements for one index; bind each read with `let a: f64 = ..`"
    );
}
