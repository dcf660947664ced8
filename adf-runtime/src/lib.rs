//! Exact derivatives of plain `f64` functions.

#![no_std]
#![deny(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod integrations;
pub mod intrinsics;
#[cfg(feature = "alloc")]
mod jacobian;
mod mode;
mod number;
mod real;
mod rules;

#[cfg(feature = "argmin")]
pub use integrations::argmin::Objective;
#[cfg(feature = "diffsol")]
pub use integrations::diffsol::{DiffsolEquations, diffsol_problem};
#[cfg(feature = "faer")]
pub use integrations::faer::PatternMismatch;
#[cfg(feature = "levenberg-marquardt")]
pub use integrations::levenberg_marquardt::LeastSquares;
#[cfg(feature = "rayon")]
pub use integrations::rayon::Blocks;
#[cfg(feature = "alloc")]
pub use jacobian::{Band, CscParts, CsrParts, Fillin, Jacobian, Mismatch, Verification};
pub use number::Dual;

/// What generated code calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::mode::{Mode, Note, Operation, PlainSum};
    pub use crate::number::{Active, Inline, Scalar, Total};
    pub use crate::real::Real;
    pub use crate::rules::{Step, Target, rule_names};
}
