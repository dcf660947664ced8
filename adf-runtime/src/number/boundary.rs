//! What a tangent function calls only to tell `check` of a boundary and its line.

use super::Active;
use crate::chain_rule::Mode;
use crate::support::Real;

/// `result`, which a library computed from active numbers on the caller's line.
#[inline(always)]
#[track_caller]
pub fn located<M: Mode, T>(result: T) -> T {
    M::locate();
    result
}

impl<M: Mode, F: Real> Active<M, F> {
    /// Whether the value fits a pattern. It is on the boundary if a neighbour fares otherwise.
    #[doc(hidden)]
    #[inline(always)]
    #[track_caller]
    pub fn fits(self, pattern: impl Fn(F) -> bool) -> bool {
        self.fits_as("match", pattern)
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn fits_as(self, operation: &'static str, pattern: impl Fn(F) -> bool) -> bool {
        let fits = pattern(self.value);
        if M::varies(self.tangent)
            && (pattern(self.value.next_up()) != fits || pattern(self.value.next_down()) != fits)
        {
            M::on_boundary(operation, self.value.widen());
        }
        fits
    }
}
