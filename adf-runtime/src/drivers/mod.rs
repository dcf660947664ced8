//! What the companion's calls do around the tangent function: seed the inputs, and collect the rows.

mod call;
mod check;
mod gradient;
mod hessian;
mod hvp;
mod jacobian;
mod jvp;
mod nested;
mod task;
mod vectorised;
mod verify;

pub use call::{Call, Calling, Driver, Widths, few_columns, fits_stack, width};
pub use check::{dense_check, sparse_check};
pub use gradient::{Gradient, templates};
pub use hessian::second_order_lanes;
pub use jacobian::{dense_jacobian, sparse_jacobian};
pub use jvp::{allows_speculation, jvp, speculative_jvp};
pub use nested::{Arguments, Unshares, Unwritten, refuse_third_order};
pub use task::*;
pub use verify::*;
