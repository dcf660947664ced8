//! Side effects whose number and order show in their results.

use std::cell::Cell;

thread_local! {
    static HISTORY: Cell<u64> = const { Cell::new(0) };
}

pub(crate) fn mix(state: u64, word: u64) -> u64 {
    let product = (state ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ (product >> 29)
}

fn record(site: u64) -> u64 {
    HISTORY.set(mix(HISTORY.get(), site));
    HISTORY.get()
}

/// An index below 3.
pub fn tick(site: u64) -> usize {
    (record(site) % 3) as usize
}

/// A float between 0.5 and 1.5.
pub fn noise(site: u64) -> f64 {
    0.5 + (record(site) % 1000) as f64 / 1000.0
}

/// Runs `call`, and also returns a hash of its side effects.
pub(crate) fn observed<R>(start: u64, call: impl FnOnce() -> R) -> (R, u64) {
    HISTORY.set(start);
    (call(), HISTORY.get())
}
