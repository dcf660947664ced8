//! How generated code finds the tangent function of a callee, and asks rustc about types.

pub mod callee;
pub mod gradient;
pub mod lookup;
pub mod type_of;
