//! The second derivatives of one operation.

use super::{Evaluation, Mode, Note};

/// ∂²/∂a², ∂²/∂a∂b and ∂²/∂b².
///
/// `None` is zero whatever the operands, and so puts nothing in a Hessian's pattern.
#[derive(Clone, Copy)]
pub struct SecondPartials(pub [Option<f64>; 3]);

impl SecondPartials {
    /// That of a linear operation.
    pub const FLAT: Self = Self([None; 3]);
}

impl From<[Option<f64>; 3]> for SecondPartials {
    #[inline(always)]
    fn from(partials: [Option<f64>; 3]) -> Self {
        Self(partials)
    }
}

impl From<[f64; 3]> for SecondPartials {
    #[inline(always)]
    fn from([aa, ab, bb]: [f64; 3]) -> Self {
        Self([Some(aa), Some(ab), Some(bb)])
    }
}

impl<M: Mode> Note<M> for SecondPartials {
    #[inline(always)]
    fn leaf(_: M::Tangent) -> Self {
        Self::FLAT
    }

    #[inline(always)]
    fn after(_: Evaluation, second: impl FnOnce() -> Self, _: [Self; 2]) -> Self {
        second()
    }
}
