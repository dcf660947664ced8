//! Refuses code so deep that the recursive stages could overflow the compiler's stack.

use proc_macro2::{TokenStream, TokenTree};
use syn::{Error, Result};

/// The most brackets around a token.
const MAX_NESTING: usize = 96;
/// The most operators, calls and `else` branches above a token.
const MAX_CHAIN: usize = 4096;

/// Works on tokens, because even parsing recurses.
pub fn check_size(item: &TokenStream) -> Result<()> {
    check(item.clone(), 0, 0)
}

fn check(tokens: TokenStream, nesting: usize, outer_chain: usize) -> Result<()> {
    let mut chain = outer_chain;
    for token in tokens {
        match &token {
            TokenTree::Group(group) if nesting == MAX_NESTING => {
                let message = format!(
                    "this is nested more than {MAX_NESTING} deep; move a part into a helper"
                );
                return Err(Error::new(group.span_open(), message));
            }
            TokenTree::Group(group) => check(group.stream(), nesting + 1, chain)?,
            TokenTree::Punct(punct) if matches!(punct.as_char(), ';' | ',') => chain = outer_chain,
            TokenTree::Punct(_) => chain += 1,
            TokenTree::Ident(word) if word == "else" || word == "as" => chain += 1,
            _ => {}
        }
        if chain > MAX_CHAIN {
            let message =
                format!("this expression has more than {MAX_CHAIN} operators; split it with `let`");
            return Err(Error::new(token.span(), message));
        }
    }
    Ok(())
}
