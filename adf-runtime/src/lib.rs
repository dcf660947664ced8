//! Exact derivatives of plain `f64` functions.
//!
//! [`differentiate`] leaves a function as it is, and adds a companion of the same name whose calls
//! return its sparse [`Jacobian`], its gradient or its Hessian.
//!
//! ```
//! use adf_runtime::differentiate;
//!
//! #[differentiate]
//! fn wave(x: f64) -> f64 {
//!     (x * x).sin()
//! }
//!
//! // The slope of sin x² is 2x cos x².
//! let (value, slope) = wave::grad(1.0);
//! assert_eq!(value, wave(1.0));
//! assert!((slope - 1.080604611736280).abs() < 1e-15);
//! ```
//!
//! [`Dual`] is the number itself, for use with no macro.
//!
//! Without the default feature `std`, a companion has only `tangent`, and the elementary functions
//! need the feature `libm`. Every other feature is named after the library that it connects to.

#![no_std]
#![deny(missing_docs, unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// `tests/layers.rs` has their order, from the bottom up.
#[cfg(feature = "std")]
mod assembly;
mod chain_rule;
mod convert;
#[cfg(feature = "std")]
mod drivers;
mod integrations;
pub mod intrinsics;
#[cfg(feature = "alloc")]
mod jacobian;
#[cfg(feature = "alloc")]
mod matrix_rule;
mod modes;
mod number;
mod resolve;
mod rules;
mod slices;
mod support;

pub use adf_macros::Differentiable;
#[doc = include_str!("differentiate.md")]
pub use adf_macros::differentiate;
#[cfg(feature = "std")]
pub use convert::release_memory;
pub use convert::{Differentiable, DualOf};
#[cfg(feature = "std")]
pub use drivers::Comparison;
#[cfg(feature = "argmin")]
pub use integrations::argmin::{HessianProduct, Objective};
#[cfg(feature = "diffsol")]
pub use integrations::diffsol::{DiffsolEquations, diffsol_problem};
#[cfg(feature = "faer")]
pub use integrations::faer::PatternMismatch;
#[cfg(feature = "levenberg-marquardt")]
pub use integrations::levenberg_marquardt::LeastSquares;
#[cfg(feature = "rayon")]
pub use integrations::rayon::Blocks;
pub use intrinsics::root::at_root;
#[cfg(feature = "alloc")]
pub use jacobian::{Band, CscParts, CsrParts, Fillin, Jacobian, Mismatch, Verification};
#[cfg(feature = "std")]
pub use modes::check::report::{Cause, Finding, Report};
pub use number::Dual;

/// What generated code and the tests of the rules call. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use adf_macros::siblings;
    #[cfg(feature = "alloc")]
    pub use alloc::vec::Vec;
    pub use core;
    #[cfg(feature = "libm")]
    pub use libm;
    #[cfg(feature = "ndarray")]
    pub use ndarray;
    #[cfg(feature = "nalgebra")]
    pub use {crate::integrations::nalgebra_vectors::Norms, nalgebra};

    pub use crate::__for_a_trait_put_the_attribute_on_each_impl_block as for_a_trait_put_the_attribute_on_each_impl_block;
    pub use crate::__inside_an_impl_block_put_the_attribute_on_the_block_too as inside_an_impl_block_put_the_attribute_on_the_block_too;
    pub use crate::__same_method as same_method;
    pub use crate::__with_libm as with_libm;
    pub use crate::__with_std as with_std;
    pub use crate::chain_rule::{ChainRule, Evaluation, Mode, Note, PlainSum, SecondPartials};
    pub use crate::chain_rule::{Operation, Target};
    pub use crate::convert::*;
    #[cfg(feature = "std")]
    pub use crate::drivers::*;
    #[cfg(feature = "alloc")]
    pub use crate::matrix_rule::{MatrixRule, before_call, refuse_second_order};
    pub use crate::modes::speculation::{Again, NotCopy, Speculation, Speculative};
    pub use crate::number::{Active, Inline, Scalar, Total, located};
    pub use crate::resolve::callee::*;
    pub use crate::resolve::gradient::{NO_FUNCTION, NotGradient};
    pub use crate::resolve::type_of::{Answers, TypeOf, Unshared, cannot_store, with_type};
    pub use crate::rules::{OutOfLine, require_first_order, rule_list, stated};
    pub use crate::slices::*;
    pub use crate::support::Real;
    pub use crate::support::cold_path;
    pub use crate::{__derived as derived, __underived as underived};

    pub mod lookup {
        pub use crate::resolve::lookup::*;
    }
}
