//! How containers of floats enter and leave a twin.

mod array;
mod cast;
mod derived;
mod field;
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
mod rows;
mod severed;
mod view;

pub use array::{Array, Length, array, array_mut};
pub use cast::Cast;
pub use derived::{Derivation, Differentiable, DualOf, TwinOr, Underived, plain_copy};
pub use field::{Accepts, accept_each};
pub use generic::{GenericFloat, Precision};
pub use gradients::{List, OneFloat};
pub use held::{Exclusive, Held};
#[cfg(feature = "alloc")]
pub use keep::Keep;
pub use layout::{Floats, Layout, Opaque, Twin};
pub use lift::{Lift, Natural, Share};
pub use outlined::{Outlined, end_block, read_outlined};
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
pub use rows::{RowStore, Rows};
pub use severed::{no_floats, no_floats_behind};
pub use view::{Elements, Origin, View};
