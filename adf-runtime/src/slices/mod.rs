//! Slices that a tangent function reads or writes in place.

mod array;
mod generic;
mod indexed;
mod outlined;
mod output;
mod read_back;
#[cfg(feature = "alloc")]
mod results;
#[cfg(feature = "alloc")]
mod rows;
mod view;

pub use array::{Array, Length, array, array_mut};
pub use generic::{GenericFloat, Precision};
pub use indexed::read_with_address;
pub use outlined::{Outlined, end_block, read_inlined, read_outlined};
pub use output::{OutOfLinePlace, Outputs, Sink, Written};
pub(crate) use read_back::ReadBack;
#[cfg(feature = "alloc")]
pub use results::{ResultRows, Results, Returned};
#[cfg(feature = "alloc")]
pub use rows::{RowStore, Rows};
pub use view::{Elements, Origin, View};
