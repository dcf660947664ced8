//! The way out of every macro: errors have the user's span, and the user's item is kept.

use std::panic::{AssertUnwindSafe, catch_unwind};

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::Error;

/// Expands `item`. A panic becomes an error at the item's name, after the tokens that must be `kept`.
pub fn guarded(
    item: TokenStream,
    mut kept: TokenStream,
    expand: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    catch_unwind(AssertUnwindSafe(|| expand(item.clone()))).unwrap_or_else(|panic| {
        let owned = panic.downcast_ref::<String>().map(String::as_str);
        let cause = owned.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        let message = format!(
            "adf has a bug that this item shows ({cause}); please report it, \
             and meanwhile give the function a custom rule with `partials`"
        );
        kept.extend(report(Error::new(name_span(item), message)));
        kept
    })
}

/// Works on tokens, as parsing may be what panicked.
fn name_span(item: TokenStream) -> Span {
    let is_keyword = |token: &TokenTree| matches!(token, TokenTree::Ident(it) if ["fn", "impl", "struct", "enum"].iter().any(|word| it == word));
    let name = item.into_iter().skip_while(|token| !is_keyword(token)).nth(1);
    name.map_or_else(Span::call_site, |name| name.span())
}

/// syn writes `::core::compile_error!` with the user's span, which the 2015 edition cannot resolve.
pub fn report(error: Error) -> TokenStream {
    let is_path = |token: &TokenTree| matches!(&*token.to_string(), ":" | "core");
    error.into_compile_error().into_iter().filter(|token| !is_path(token)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_keeps_the_item_and_points_at_its_name() {
        let source = "#[inline] pub fn area(r: f64) -> f64 { r * r }";
        let item: TokenStream = source.parse().unwrap();
        let tokens = guarded(item.clone(), item.clone(), |_| panic!("lost step {}", 7));
        assert!(tokens.to_string().starts_with(&item.to_string()));
        let message = tokens.into_iter().last().unwrap();
        assert!(message.to_string().contains("lost step 7"), "{message}");
        assert_eq!(&source[message.span().byte_range()], "area");
    }
}
