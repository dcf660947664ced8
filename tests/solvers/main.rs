//! Each integration, against the real library.

mod blocks;
mod matrices;
#[path = "../matrix/model.rs"]
mod model;
mod ode;
