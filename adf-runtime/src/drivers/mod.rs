//! What the companion's calls do around the tangent function: seed the inputs, and collect the rows.

mod call;
mod check;
mod gradient;
mod hessian;
mod jacobian;
mod jvp;
mod vectorised;
mod verify;

pub use call::{Call, Calling, Driver, Widths, few_columns, fits_stack, width};
pub use check::{dense_check, sparse_check};
pub use gradient::{Gradient, dense_gradient, sparse_gradient, templates};
pub use hessian::{dense_hessian, second_order_lanes, sparse_hessian};
pub use jacobian::{dense_jacobian, sparse_jacobian};
pub use jvp::{allows_speculation, jvp, speculative_jvp};
pub use verify::*;
