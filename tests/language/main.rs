//! Rust as people write it, differentiated and compared with closed forms.

// Much of the code here is unidiomatic on purpose.
#![allow(clippy::style, clippy::complexity, clippy::never_loop, clippy::useless_vec)]

#[macro_use]
mod compare;

mod callers;
mod calls;
mod captures;
mod constants;
mod control;
mod data;
mod hygiene;
mod idioms;
mod iterators;
mod layout;
mod long;
mod macros;
mod matrix_rules;
mod outputs;
mod results;
mod rules;
mod short_sums;
mod speculation;
