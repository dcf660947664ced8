//! Each integration, against the real library.

mod argmin_products;
mod argmin_undefined_derivative;
mod blocks;
mod diffsol_infinite_slope;
mod diffsol_probe_forgotten;
mod diffsol_undefined_sensitivity;
mod diffsol_wrt_accepted;
mod diffsol_wrt_order;
mod fitting;
mod matrices;
#[path = "../matrix/model.rs"]
mod model;
mod ode;
mod ode_solvers;
