//! Each integration, against the real library.

mod argmin_undefined_derivative;
mod blocks;
mod fitting;
mod matrices;
#[path = "../matrix/model.rs"]
mod model;
mod ode;
