//! A derivative call does what the plain function does, and its slopes are those of the mathematics.

#![allow(clippy::style, clippy::complexity, reason = "much of the code is unidiomatic on purpose")]

mod binding;
mod boundaries;
mod copies;
mod effects;
mod errors;
mod iteration;
mod order;
mod roots;
mod smooth;
mod stack;
