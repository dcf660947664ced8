//! The Fortran intrinsics that `std` lacks.
//!
//! Each works on `f32` and `f64`, on [`Dual`](crate::Dual), on a mix of the two, and inside a
//! `#[differentiate]` function. None needs `std` or `libm`.
//!
//! ```
//! use adf_runtime::Dual;
//! use adf_runtime::intrinsics::{dim, modulo};
//!
//! assert_eq!(modulo(-1.0, 3.0), 2.0);
//! let excess = dim(Dual::<1>::independent(0, 5.0), 3.0);
//! assert_eq!((excess.value(), excess.deriv(0)), (2.0, 1.0));
//! ```

mod arithmetic;
mod arrays;
mod companions;
mod model;
mod operand;
pub(crate) mod root;

pub use arithmetic::{dim, modulo, sign};
pub use arrays::{dot_product, matmul, maxloc, maxval, minloc, minval};
pub use model::{exponent, fraction, nearest, rrspacing, scale, set_exponent, spacing};
pub use operand::{Mix, Number};

// Each shares its function's name, so that one `use` brings both.
#[doc(hidden)]
pub use companions::{
    dim, dot_product, exponent, fraction, matmul, maxloc, maxval, minloc, minval, modulo, nearest,
    rrspacing, scale, set_exponent, sign, spacing,
};
