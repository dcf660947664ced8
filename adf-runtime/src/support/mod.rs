//! What all the rest builds on: plain floats, compressed rows, and hints for the compiler.

mod cold;
#[cfg(feature = "alloc")]
mod csr;
mod macros;
mod real;
mod unrolled;

pub(crate) use cold::cold;
pub use cold::cold_path;
#[cfg(feature = "alloc")]
pub(crate) use csr::*;
pub use real::Real;
pub(crate) use unrolled::unrolled;
