//! Stage 1: reads the options and the signature, and simplifies the body's syntax.

mod accessor;
mod block;
mod function;
mod generic;
mod lifetimes;
mod limits;
mod local_macros;
pub mod macros;
mod normalize;
mod options;
mod parameter;
mod pointers;
mod types;
mod vectors;

pub use accessor::{is_accessor, is_floatless, returns_borrow};
pub use block::{
    ImplBlock, Method, Owner, is_same, referent, replace_self, replace_word, ungrouped,
};
pub use function::{Function, is_differentiate, receiver_type};
pub use limits::check_size;
pub use options::{Options, Rule};
pub use parameter::{Form, Parameter, Passing, Role, is_named};
pub use types::{Kind, Types, mentions, names_floats};
pub use vectors::{Vectors, is_vector};

#[cfg(test)]
pub mod tests;
