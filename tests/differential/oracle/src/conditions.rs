//! What the oracle met on its way, which decides how strictly a point is judged.

use std::cell::RefCell;

#[derive(Clone, Copy, Default)]
pub(crate) struct Conditions {
    /// The largest value or derivative, which bounds rounding errors. Infinite after a kink.
    pub peak: f64,
    /// Whether anything was rounded to `f32`.
    pub has_single: bool,
    /// Whether a smooth formula was exactly on a kink, where a second derivative may be NaN.
    pub has_kink: bool,
    /// Whether a result met inputs that cannot change it. They may be in the pattern or not.
    pub has_idle_inputs: bool,
}

thread_local! {
    pub(crate) static MET: RefCell<Conditions> = RefCell::default();
}

pub(crate) fn note(change: impl FnOnce(&mut Conditions)) {
    MET.with_borrow_mut(change);
}

impl Conditions {
    pub fn is_regular(&self) -> bool {
        self.peak <= 1e5
    }

    pub fn tolerance(&self) -> f64 {
        self.peak.max(1.0) * if self.has_single { 1e-5 } else { 1e-11 }
    }
}
