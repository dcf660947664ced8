//! The macros whose arguments are known to be expressions.
//!
//! Between the stages such an invocation is a call whose callee is the empty invocation, so that
//! every traversal reaches its arguments. `vec!` has one argument, an array.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Expr, ExprCall, ExprMacro, Macro, Pat, Token, parse_quote};

#[derive(Clone, Copy, PartialEq)]
pub enum Known {
    Vec,
    /// Only looks at its arguments.
    Format,
    /// Looks at its arguments and never returns.
    Panic,
    /// Compares its first two arguments.
    AssertEq,
    /// Returns its argument.
    Debug,
    /// `adf_runtime::constant!`.
    Constant,
}

pub fn known(invocation: &Macro) -> Option<Known> {
    Some(match invocation.path.segments.last()?.ident.to_string().as_str() {
        "vec" => Known::Vec,
        "assert" | "debug_assert" | "format" | "format_args" | "write" | "writeln" => Known::Format,
        "print" | "println" | "eprint" | "eprintln" | "trace" | "debug" | "info" | "warn"
        | "error" => Known::Format,
        "panic" | "unreachable" | "unimplemented" | "todo" => Known::Panic,
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => Known::AssertEq,
        "dbg" => Known::Debug,
        "constant" => Known::Constant,
        _ => return None,
    })
}

/// Whether an unknown macro is named like one that only checks its arguments.
pub fn is_assertion(invocation: &Macro) -> bool {
    let name =
        invocation.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
    name.split('_').any(|word| matches!(word, "assert" | "ensure" | "bail"))
}

/// The invocation as an expression that shows its arguments, if it is known and they parse.
pub fn open(invocation: &Macro) -> Option<Expr> {
    let name = &invocation.path.segments.last()?.ident;
    let tokens = &invocation.tokens;
    if name == "matches" {
        return invocation.parse_body_with(open_matches).ok();
    }
    let mut args: Punctuated<Expr, Token![,]> = match known(invocation)? {
        Known::Vec => Punctuated::from_iter([syn::parse2::<Expr>(quote!([#tokens])).ok()?]),
        _ => invocation.parse_body_with(Punctuated::parse_terminated).ok()?,
    };
    if (name == "assert" || name == "debug_assert") && args.len() == 1 {
        // The default message would quote the rewritten condition.
        let message = format!("assertion failed: {}", args[0].to_token_stream());
        args.extend::<[Expr; 2]>([parse_quote!("{}"), parse_quote!(#message)]);
    }
    let callee = ExprMacro {
        attrs: Vec::new(),
        mac: Macro { tokens: TokenStream::new(), ..invocation.clone() },
    };
    let paren_token = syn::token::Paren(*invocation.delimiter.span());
    Some(Expr::Call(ExprCall {
        attrs: Vec::new(),
        func: Box::new(Expr::Macro(callee)),
        paren_token,
        args,
    }))
}

fn open_matches(input: syn::parse::ParseStream<'_>) -> syn::Result<Expr> {
    let (scrutinee, _): (Expr, Token![,]) = (input.parse()?, input.parse()?);
    let pattern = Pat::parse_multi_with_leading_vert(input)?;
    let guard = input
        .parse::<Option<Token![if]>>()?
        .map(|_| input.parse::<Expr>())
        .transpose()?
        .into_iter();
    input.parse::<Option<Token![,]>>()?;
    syn::parse2(quote!((match (#scrutinee) { #pattern #(if #guard)* => true, _ => false })))
}

/// Undoes [`open`].
pub fn close(call: &ExprCall) -> Option<Expr> {
    let Expr::Macro(callee) = &*call.func else { return None };
    let tokens = match (known(&callee.mac)?, call.args.first()) {
        (Known::Vec, Some(Expr::Array(array))) => array.elems.to_token_stream(),
        (Known::Vec, Some(Expr::Repeat(syn::ExprRepeat { expr, len, .. }))) => quote!(#expr; #len),
        (Known::Constant, Some(value)) if call.args.len() == 1 => quote!(@adf #value),
        _ => call.args.to_token_stream(),
    };
    Some(Expr::Macro(ExprMacro { attrs: Vec::new(), mac: Macro { tokens, ..callee.mac.clone() } }))
}

/// The variables that a format string captures, as in `"{x:>width$}"`.
pub fn captured_names(format: &str) -> Vec<String> {
    let format = format.replace("{{", "");
    let placeholders = format.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    placeholders
        .filter_map(|placeholder| Some(placeholder.split(':').next()?.trim().to_owned()))
        .collect()
}
