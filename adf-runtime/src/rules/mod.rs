//! Every derivative rule, and the step through which a fused region applies one.

mod step;
mod table;

pub use step::{Step, Target};
