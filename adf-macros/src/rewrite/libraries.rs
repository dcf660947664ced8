//! Makes sure that what is taken for a function of `std` or `libm` is that function, and gives its value.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident};

use crate::activity::{Facts, has_row, integer_operand};
use crate::names::local;

/// Takes the derivative from the runtime's method, and the value from `function`, which may round otherwise.
pub(super) fn with_own_value(
    function: &Expr,
    method: &Ident,
    is_passive: bool,
    arguments: &[TokenStream],
) -> TokenStream {
    let names: Vec<_> = (0..arguments.len()).map(|index| local("operand", index)).collect();
    let (first, rest, result) = (&names[0], &names[1..], local("result", 0));
    let joined = match () {
        () if is_passive => quote!(#result.1),
        () if method == "sin_cos" => {
            quote!((#result.0.0.with_value(#result.1.0), #result.0.1.with_value(#result.1.1)))
        }
        () => quote!(#result.0.with_value(#result.1)),
    };
    quote_spanned! {method.span()=>
        match (#(__adf::Scalar::<__M, _>::active(&#arguments),)*) {
            (#(#names,)*) => { let #result = (#first.#method(#(#rest),*), #function(#(#names.value()),*)); #joined }
        }
    }
}

/// A statement that compares a function with the rule that its path suggests. A module of the user's
/// may have the name `libm` or `f64`, to choose between `std` and `libm` or for something else.
pub(super) fn require_library(function: &Expr, rule: &Ident, arity: usize) -> TokenStream {
    let (text, at) = (rule.to_string(), local("sample", 0));
    let (name, integer) =
        (Ident::new(text.trim_end_matches("_one_sided"), rule.span()), integer_operand(&text));
    let sample = |index: usize| match (integer == Some(index), index) {
        (true, _) => quote!(2),
        (false, 2) => quote!(__adf::Real::narrow(1.25)),
        (false, 1) if integer.is_none() => quote!(__adf::Real::narrow(0.625)),
        (false, _) => quote!(#at),
    };
    let mut operands: Vec<_> = (0..arity).map(sample).collect();
    let own = quote!(#function(#(#operands),*));
    operands.rotate_left(usize::from(integer == Some(0)));
    let values = match text.as_str() {
        "rem" => quote!([#own, #(#operands)%*]),
        "sin_cos" => quote!([#own.0, __adf::Real::sin(#at)]),
        _ if has_row("libm", &text, arity) => {
            let (x, order) = (&operands[0], &operands[1..]);
            quote!([#own, __adf::Operation::<__M, _>::constant(#x).#name(#(#order),*).value])
        }
        _ => quote!([#own, __adf::Real::#name(#(#operands),*)]),
    };
    quote_spanned!(rule.span()=> __adf::check_library(&#function, |#at| #values);)
}

/// On a reference to a float, a trait's method that takes `&self` comes before the float's own. So
/// each name is offered at a later step of rustc's search, where it must be found.
pub(super) fn require_inherent_methods(facts: &Facts) -> TokenStream {
    // num-traits has these on `&self`, with the same meaning.
    let is_checked = |(name, _): &(&Ident, &usize)| {
        !["abs", "abs_sub", "signum", "total_cmp"].iter().any(|it| name == it)
    };
    let require = |(name, &arity): (&Ident, &usize)| {
        let (declared, unit) =
            (Ident::new(&name.to_string(), Span::call_site()), vec![quote!(()); arity]);
        let arguments = vec![quote!(__adf::lookup::any()); arity];
        let check = quote_spanned!(name.span()=> __adf::lookup::no_other_method((&0f64).#name(#(#arguments),*)));
        quote!(if false {
            trait __Offered { fn #declared(&self, #(_: #unit),*) -> __adf::lookup::Skip { __adf::lookup::Skip } }
            impl __Offered for &__adf::core::primitive::f64 {}
            #check;
        })
    };
    facts.borrowed_methods.iter().filter(is_checked).map(require).collect()
}
