//! The benchmark problems, each with derivatives worked out on paper.

#![allow(dead_code, reason = "each test and benchmark uses some of them")]
#![allow(clippy::needless_range_loop, reason = "they are written as scientists write them")]

pub mod bratu;
pub mod brusselator;
pub mod burgers;
pub mod cluster;
pub mod det;
pub mod diffusion;
pub mod elements;
pub mod front;
pub mod gmm;
pub mod kmeans;
pub mod llsq;
pub mod lse;
pub mod mesh;
pub mod mlp;
pub mod neighbours;
pub mod network;
pub mod pde;
pub mod pes;
pub mod reactors;
pub mod rosenbrock;
pub mod springs;
