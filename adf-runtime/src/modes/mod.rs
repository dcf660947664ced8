//! The ways to carry a tangent. `Dual`'s own mode lives beside it, in `number`.

#[cfg(feature = "std")]
pub(crate) mod check;
mod dense;
#[cfg(feature = "std")]
mod directional;
mod rate;
#[cfg(feature = "std")]
pub(crate) mod reverse;
#[cfg(feature = "std")]
pub(crate) mod second;
#[cfg(feature = "std")]
pub(crate) mod sparse;

pub(crate) mod speculation;

pub use dense::Dense;
#[cfg(feature = "std")]
pub use directional::Directional;
pub use rate::Rate;
