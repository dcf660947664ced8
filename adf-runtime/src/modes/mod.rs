//! The ways to carry a tangent. `Dual`'s own mode lives beside it, in `number`.

mod dense;
mod directional;
#[cfg(feature = "std")]
pub(crate) mod sparse;

pub use dense::Dense;
pub use directional::Directional;
