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
mod syntax;
mod types;

mod validate;
mod vectors;

pub use accessor::{is_accessor, is_floatless, returns_borrow};
pub use block::{ImplBlock, Owner};
pub use function::Function;
pub use limits::check_size;
pub use options::{Options, Rule};
pub use parameter::{Form, Parameter, Passing, Role};
pub use syntax::{
    generic_names, has_lifetime, has_word, is_cfg, is_differentiate, is_named, is_same, mentions,
    names_floats, predicates, receiver_type, referent, replace_self, replace_word, trait_import,
    ungrouped,
};
pub use types::{Kind, Types};

pub use vectors::{Vectors, is_vector};

#[cfg(test)]
pub mod tests;
