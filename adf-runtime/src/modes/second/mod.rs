//! The modes of `hessian`: [`Jet`] for a few inputs, and [`Taped`] for any number.
//!
//! Both reduce a region to its first and second partials with respect to its leaves, and differ
//! in how they apply the chain rule to those.

mod graph;
mod jet;
mod products;
pub(super) mod region;
mod sum;
mod sweep;
mod taped;
mod tie;
mod triangle;

pub use jet::Jet;
pub use taped::Taped;
pub(crate) use taped::record;
