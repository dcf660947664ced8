//! The tangent function has its own copy of each item in the body, which must not matter.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Error, Ident};

use crate::parse::{Function, mentions};

/// Works on tokens, so that it also sees into nested functions and `thread_local!`.
pub(super) fn refuse_shared_state(function: &Function, errors: &mut Vec<Error>) {
    if !function.options.has_rule() {
        let message =
            "the derivative would get its own copy of this static; declare it outside the function";
        let statics = changing_statics(function.body.to_token_stream());
        errors.extend(statics.iter().map(|name| Error::new(name.span(), message)));
    }
}

fn changing_statics(tokens: TokenStream) -> Vec<Ident> {
    let is =
        |token: &TokenTree, symbol| matches!(token, TokenTree::Punct(it) if it.as_char() == symbol);
    let is_state = |name: &Ident| {
        name.to_string().starts_with("Atomic")
            || ["Cell", "Mutex", "Once", "RefCell", "RwLock", "UnsafeCell"]
                .iter()
                .any(|it| name == it)
    };
    let (tokens, mut found) = (Vec::from_iter(tokens), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => found.extend(changing_statics(group.stream())),
            TokenTree::Ident(word)
                if word == "static" && !tokens[..at].last().is_some_and(|it| is(it, '\'')) =>
            {
                let mut head =
                    tokens[at + 1..].iter().take_while(|it| !is(it, '=') && !is(it, ';'));
                let names = head.by_ref().map_while(|it| {
                    if let TokenTree::Ident(name) = it { Some(name) } else { None }
                });
                let (names, ty) =
                    (names.collect::<Vec<_>>(), head.cloned().collect::<TokenStream>());
                // A reference leads to state that the two copies share.
                let is_reference = ty.clone().into_iter().next().is_some_and(|it| is(&it, '&'));
                let changes = names.iter().any(|it| *it == "mut")
                    || (!is_reference && mentions(ty, &is_state));
                found.extend(names.last().filter(|_| changes).map(|&name| name.clone()));
            }
            _ => {}
        }
    }
    found
}
