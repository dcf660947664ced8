//! The number that stands for a float in generated code, and `Dual`, its public form.

mod active;
mod boundary;
mod compare;
mod dual;
mod methods;
mod operators;
mod total;

pub use active::{Active, Scalar};
pub use boundary::located;
pub use dual::{Dual, Inline};
pub use total::Total;
