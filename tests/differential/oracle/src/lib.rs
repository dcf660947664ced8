//! What the random programs are linked with: a number on num-dual, and the comparison with it.

mod arguments;
mod compare;
mod conditions;
mod effects;
mod number;
mod precision;
mod probe;
mod singular;

pub use arguments::{Arguments, Flat, Flatten, Length, array, array_mut, flat, pairs};
pub use compare::{Program, Seeded, WIDTH, report};
pub use effects::{noise, tick};
pub use number::{Number, Single};
pub use precision::narrowed;
pub use probe::{PROBE, Probe, SPAN, Span};
