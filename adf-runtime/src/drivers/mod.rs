//! What the companion's calls do around the tangent function: seed the inputs, and collect the rows.

mod call;
mod check;
mod gradient;
mod hessian;
mod hvp;
mod jacobian;
mod jvp;
mod nested;
mod vectorised;
mod verify;

pub use call::{Call, Calling, Driver, Widths, few_columns, fits_stack, require_columns, width};
pub use check::{dense_check, sparse_check};
pub use gradient::{
    Gradient, dense_gradient, dense_gradient_into, dense_vjp, reverse_gradient,
    reverse_gradient_into, reverse_vjp, templates,
};
pub use hessian::{
    dense_hessian, dense_hessian_into, dense_weighted_hessian, second_order_lanes, sparse_hessian,
    sparse_hessian_into, sparse_weighted_hessian,
};
pub use hvp::{dense_hvp, reverse_hvp};
pub use jacobian::{dense_jacobian, sparse_jacobian};
pub use jvp::{allows_speculation, jvp, speculative_jvp};
pub use nested::{Arguments, Unshares, Unwritten, refuse_third_order};
pub use verify::*;
