//! How the lists of a first call grow. They set its peak memory.

use alloc::vec::Vec;

use crate::support::position;

/// A new length, of at least `needed`, for a list that has served `done` of about `rows` rows.
///
/// Most functions write their rows in order, so that share tells how long the list will get.
pub(super) fn foreseen(needed: usize, done: usize, rows: usize) -> usize {
    let foreseen = needed.saturating_mul(rows) / done.max(1);
    let wanted = match foreseen > 12 * needed {
        true => 2 * needed,
        false => (foreseen + foreseen / 64).max(needed + needed / 4),
    };
    position(wanted + 256) as usize
}

/// Pads a list to `len`, and reserves no more.
pub(super) fn pad<T: Default>(list: &mut Vec<T>, len: usize) {
    if let Some(missing) = len.checked_sub(list.len()) {
        list.reserve_exact(missing);
        list.resize_with(len, T::default);
    }
}
