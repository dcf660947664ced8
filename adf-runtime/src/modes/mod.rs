//! The ways to carry a tangent. `Dual`'s own mode lives beside it, in `number`.

#[cfg(feature = "std")]
pub(crate) mod check;
mod dense;
mod directional;
#[cfg(feature = "std")]
pub(crate) mod second;
#[cfg(feature = "std")]
pub(crate) mod sparse;

pub use dense::Dense;
pub use directional::Directional;
