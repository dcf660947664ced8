//! The ways to carry a tangent. `Dual`'s own mode lives beside it, in `number`.

pub(crate) mod check;
mod dense;
mod directional;
pub(crate) mod second;
pub(crate) mod sparse;

pub use dense::Dense;
pub use directional::Directional;

/// The most storage that a thread keeps for its next gradient or Hessian.
pub(crate) const KEPT_BYTES: usize = 64 << 20;
