//! How containers of floats enter and leave a twin.

mod array;
mod cast;
mod derived;
mod field;
mod fields;
mod generic;
mod gradients;
mod held;
#[cfg(feature = "alloc")]
mod keep;
mod layout;
mod lift;
mod outlined;
mod output;
mod passive;
#[cfg(feature = "alloc")]
mod pool;
mod probe;
mod read_back;
mod referent;
#[cfg(feature = "alloc")]
mod results;
#[cfg(feature = "alloc")]
mod round_trip;
#[cfg(feature = "alloc")]
mod rows;
mod severed;
mod small_arrays;
mod view;
pub use small_arrays::{array_from_fn, array_map};

pub use array::{Array, Length, array, array_mut};
pub use cast::Cast;
#[cfg(not(feature = "alloc"))]
pub use derived::cloned;
pub use derived::{
    Derivation, Differentiable, DualOf, TwinOr, Underived, noted_if_equal, ordered, plain_copy,
    plain_stand_in,
};
pub use field::{Accepts, accept_each};
pub use fields::{Contents, Copied, Field, Input, Otherwise, Use};
pub use generic::{GenericFloat, Precision};
pub use gradients::{HasInputs, List, OneFloat};
pub use held::{Exclusive, Held};
#[cfg(feature = "alloc")]
pub use keep::Keep;
pub(crate) use layout::with_tuples;
pub use layout::{Floats, Layout, Opaque, Twin};
pub use lift::{Lift, Natural, Share};
pub use outlined::{Outlined, end_block, read_inlined, read_outlined};
pub use output::{Apart, Outputs, Sink, Written};
pub use passive::{Constant, Fit, FitField, Passive, PassiveSlice};
#[cfg(feature = "alloc")]
pub use pool::{Pooled, extend};
pub use probe::{Choice, Choose, Fallback, Probe};
pub(crate) use read_back::ReadBack;
pub use referent::Referent;
#[cfg(feature = "alloc")]
pub use results::{ResultRows, Results, Returned};
#[cfg(feature = "alloc")]
pub use round_trip::cloned;
#[cfg(feature = "alloc")]
pub use rows::{RowStore, Rows};
pub use severed::{no_floats, no_floats_behind};
pub use view::{Elements, Origin, View};
