//! The record of a call to second order: the tape of reverse mode, and the second partials beside it.

use alloc::vec::Vec;

use crate::modes::reverse::Tape;

/// A statement's second partial with respect to `a` and `b`, and so also with respect to `b` and `a`.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct SecondPartial {
    pub node: u32,
    pub a: u32,
    pub b: u32,
    pub weight: f64,
}

/// Those of one statement, from a list that is in the order of the statements.
pub(super) fn seconds_of(
    seconds: &[SecondPartial],
    node: u32,
) -> impl Iterator<Item = &SecondPartial> {
    let start = seconds.partition_point(|second| second.node < node);
    seconds[start..].iter().take_while(move |second| second.node == node)
}

pub(super) struct Graph<'a> {
    pub tape: &'a mut Tape<f64>,
    pub seconds: &'a mut Vec<SecondPartial>,
}
