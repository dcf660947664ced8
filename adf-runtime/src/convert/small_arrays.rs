//! `from_fn` and `map` for arrays of active numbers. The library's loops keep the tangents in memory,
//! and hide from the compiler what it knows of each.

use crate::chain_rule::Mode;
use crate::number::Active;
use crate::support::Real;
use crate::support::unrolled;

/// The most elements that get code of their own.
const SMALL: usize = 4;

/// `core::array::from_fn`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn array_from_fn<M: Mode, F: Real, const N: usize>(
    mut element: impl FnMut(usize) -> Active<M, F>,
) -> [Active<M, F>; N] {
    if const { N > SMALL } {
        return core::array::from_fn(element);
    }
    let mut array = [Active::default(); N];
    unrolled!(for index in 0..N {
        array[index] = element(index);
    });
    array
}

/// `items.map(element)`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn array_map<M: Mode, F: Real, T: Copy, const N: usize>(
    items: &[T; N],
    mut element: impl FnMut(T) -> Active<M, F>,
) -> [Active<M, F>; N] {
    array_from_fn(
        #[inline(always)]
        |index| element(items[index]),
    )
}
