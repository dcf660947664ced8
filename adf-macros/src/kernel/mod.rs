//! The IR of scalar code, and the passes that turn it into Rust.
//!
//! | pass | job |
//! | --- | --- |
//! | [`inlining`] | chooses how much of the runtime the body may inline |
//! | [`unroll`] | writes out short sums and small arrays |
//! | [`effects`] | says what may move, merge or run twice |
//! | [`preaccumulate`] | gathers operations into regions, each of which does tangent work once |
//! | [`print`] | writes the Rust |
//!
//! Nothing here knows the user's syntax tree or the facts about it.

mod effects;
mod graph;
mod inlining;
mod ir;
mod preaccumulate;
mod print;
mod unroll;

use proc_macro2::TokenStream;

pub use self::effects::{Effect, Word};
pub use self::inlining::{Inlining, Length};
pub use self::ir::{
    Application, Binding, Call, Code, Destination, Element, Index, Kernel, Let, Library, Operand,
    Place, Repeat, Slot, Statement, Update, Value, VariableId,
};
pub use self::print::inferred_as_active;

/// The most lanes on which helpers run speculatively.
pub const MAX_LANES: usize = 12;

/// The tangent function's statements, and how they are inlined.
pub fn compile(mut kernel: Kernel) -> (TokenStream, Inlining) {
    let inlining = Inlining::of(&mut kernel);
    unroll::unroll(&mut kernel, inlining.length != Length::VeryLong);
    let tokens = match inlining.length {
        Length::VeryLong => print::as_calls(&kernel.body),
        length => {
            kernel.may_speculate &= length == Length::Short;
            let graph = preaccumulate::preaccumulate(&mut kernel);
            print::with_regions(&kernel, &graph, length)
        }
    };
    (tokens, inlining)
}

#[cfg(test)]
mod tests;
