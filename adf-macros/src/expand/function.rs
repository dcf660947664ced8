//! Runs the stages on one function.

use proc_macro2::TokenStream;
use syn::{Error, ItemFn};

use crate::analyze::Facts;
use crate::exit::report;
use crate::lower::Body;
use crate::parse::{Function, Options};
use crate::{analyze, emit, lower};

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

/// The facts, and the twin's body unless there are errors.
pub fn transform(function: &mut Function, errors: &mut Vec<Error>) -> (Facts, Option<Body>) {
    let facts = analyze::analyze(function, errors);
    let body = errors.is_empty().then(|| lower::lower(function, &facts));
    (facts, body)
}
