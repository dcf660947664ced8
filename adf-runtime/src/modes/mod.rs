//! The ways to carry a tangent. `Dual`'s own mode lives beside it, in `number`.

#[cfg(feature = "std")]
pub(crate) mod check;
mod dense;
#[cfg(feature = "std")]
mod directional;
mod rate;
#[cfg(feature = "std")]
pub(crate) mod second;
#[cfg(feature = "std")]
pub(crate) mod sparse;

pub(crate) mod speculation;

pub use dense::Dense;
#[cfg(feature = "std")]
pub use directional::Directional;
pub use rate::Rate;

/// The most storage that a thread keeps for its next gradient or Hessian.
#[cfg(feature = "std")]
pub(crate) const KEPT_BYTES: usize = 64 << 20;
