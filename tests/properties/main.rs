//! Properties of the runtime, against a dense model.
//!
//! The annotated functions are interpreters of random passive programs, so that one compile
//! covers thousands of sequences of writes.

mod calls;
mod machine;
mod model;
mod optimisers;
mod programs;
mod reuse;
