//! Runs the stages on one function.

use proc_macro2::TokenStream;
use syn::{Error, ItemFn};

use crate::activity::Facts;
use crate::exit::report;
use crate::parse::{Function, Options};
use crate::rewrite::Body;
use crate::{activity, emit, rewrite};

/// What goes beside one function. On an error it has no body, so that its users still compile.
pub fn companion(options: TokenStream, item: ItemFn) -> TokenStream {
    let mut errors = Vec::new();
    let options = Options::parse(options, &mut errors);
    let mut function = Function::parse(options, item, None, &mut errors);
    let (facts, body) = transform(&mut function, &mut errors);
    let mut tokens = emit::companion(&function, &facts, body);
    tokens.extend(errors.into_iter().map(report));
    tokens
}

/// The facts, and the tangent function's body unless there are errors.
pub fn transform(function: &mut Function, errors: &mut Vec<Error>) -> (Facts, Option<Body>) {
    let facts = activity::analyze(function, errors);
    let body = errors.is_empty().then(|| rewrite::rewrite(function, &facts));
    (facts, body)
}
