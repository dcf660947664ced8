//! Conversions between plain values and their active types.

mod accepts;
mod active_ref;
#[cfg(feature = "alloc")]
mod arena;
mod cast;
mod derived;
mod fields;
mod gradients;
mod held;
mod kept;
mod layout;
mod lift;
mod lost;
mod passive;
#[cfg(feature = "alloc")]
mod pool;
mod probe;
mod referent;
#[cfg(feature = "alloc")]
mod round_trip;
mod small_arrays;

pub use accepts::{Accepts, accept_each};
pub use active_ref::{ActiveRef, Exclusive};
#[cfg(feature = "alloc")]
pub use arena::Arena;
pub use cast::Cast;
#[cfg(not(feature = "alloc"))]
pub use derived::cloned;
pub use derived::{
    ActiveOr, Derivation, Differentiable, DualOf, Underived, noted_if_equal, ordered, plain_copy,
    plain_stand_in,
};
pub use fields::{Contents, Copied, Field, Input, Otherwise, Use};
pub use gradients::{HasInputs, List, OneFloat};
pub use held::{Held, NotHeld, Seen};
pub use kept::{Kept, KeptBehind};
pub(crate) use layout::with_tuples;
pub use layout::{ActiveOf, Floats, Layout, Opaque};
pub use lift::{HasLayout, Lift, Share};
pub use lost::{no_floats, no_floats_behind};
pub use passive::{Constant, Fit, FitField, Passive, PassiveSlice};
#[cfg(feature = "std")]
pub(crate) use pool::Spare;
#[cfg(feature = "std")]
pub use pool::release_memory;
#[cfg(feature = "alloc")]
pub use pool::{Pooled, extend, plain_items};
pub use probe::{Choice, Choose, Floatless, Probe};
pub use referent::Referent;
#[cfg(feature = "alloc")]
pub use round_trip::cloned;
pub use small_arrays::{array_from_fn, array_map};
