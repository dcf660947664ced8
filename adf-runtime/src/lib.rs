//! Exact derivatives of plain `f64` functions.

#![no_std]
#![deny(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

pub mod intrinsics;
#[cfg(feature = "alloc")]
mod jacobian;
mod mode;
mod number;
mod real;
mod rules;

#[cfg(feature = "alloc")]
pub use jacobian::{Fillin, Jacobian};
pub use number::Dual;

/// What generated code calls. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::mode::{Mode, Note, Operation, PlainSum};
    pub use crate::number::{Active, Inline, Scalar, Total};
    pub use crate::real::Real;
    pub use crate::rules::{Step, Target, rule_names};
}
