//! The user's two closures, and calls of them at points that the solver did not ask for.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::Jacobian;

type Rhs<'f> = dyn Fn(&[f64], &[f64], f64, &mut [f64]) + Send + 'f;
type RhsJacobian<'f> = dyn Fn(&[f64], &[f64], f64, &mut [f64], &mut Jacobian) + Send + 'f;

pub(super) struct Model<'f> {
    pub rhs: Box<Rhs<'f>>,
    pub jacobian: Box<RhsJacobian<'f>>,
}

/// A function may assert that its arguments are in range. At a point of our own choosing that is no
/// fault of the user's, so a panic there only leaves us without an answer.
impl Model<'_> {
    pub fn trial_rhs(&self, y: &[f64], p: &[f64], t: f64) -> Option<Vec<f64>> {
        let mut dy = vec![0.0; y.len()];
        catch_unwind(AssertUnwindSafe(|| (self.rhs)(y, p, t, &mut dy))).ok()?;
        Some(dy)
    }

    /// The Jacobian, if it has the shape of `like`. It is a new one, to keep the branches taken
    /// here out of the solver's pattern.
    pub fn trial_jacobian(
        &self,
        y: &[f64],
        p: &[f64],
        t: f64,
        like: &Jacobian,
    ) -> Option<Jacobian> {
        let (mut dy, mut jacobian) = (vec![0.0; y.len()], Jacobian::default());
        catch_unwind(AssertUnwindSafe(|| (self.jacobian)(y, p, t, &mut dy, &mut jacobian))).ok()?;
        (jacobian.nrows() == like.nrows() && jacobian.ncols() == like.ncols()).then_some(jacobian)
    }
}

/// Factors between 1 and 2, all different and in no simple ratio, which break a point's symmetries.
pub(super) fn irregular(index: usize) -> f64 {
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    1.0 + ((index + 1) as f64 * GOLDEN_RATIO).fract()
}
