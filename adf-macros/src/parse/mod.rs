//! Stage 1: reads the options and the signature, and simplifies the body's syntax.

mod function;
mod limits;
pub mod macros;
mod normalize;
mod options;
mod parameter;
mod types;

pub use function::{Function, Owner, is_differentiate, leave_trait};
pub use limits::check_size;
pub use options::{Options, Rule};
pub use parameter::{Form, Parameter, Passing, Role, is_named};
pub use types::{Kind, Types, mentions, names_floats};
