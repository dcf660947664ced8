//! `check` and `hessian`, and what every call makes of an undefined derivative.

#![allow(
    clippy::needless_range_loop,
    reason = "the functions are written as scientists write them"
)]

mod check;
mod folding;
mod hessian;
mod hessian_shapes;
mod nested;
mod optimisers;
mod scales;
mod slow_paths;
mod speculation;
mod undefined;
mod verify;
mod widths;
