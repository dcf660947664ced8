//! What the derive, the blocks and the generic functions refuse, and how they say so.

use proc_macro2::TokenStream;
use quote::quote;

use crate::{derive, expand};

#[track_caller]
fn assert_refused(expansion: &TokenStream, message: &str) {
    let text = expansion.to_string();
    assert!(text.contains("compile_error") && text.contains(message), "{text}");
}

#[test]
fn types_that_a_copy_cannot_stand_for() {
    let cases = [
        (quote! { struct S<'a>(&'a f64); }, "a type that borrows"),
        (quote! { union U { a: f64 } }, "a union cannot"),
        (quote! { struct S(f64, Cell<usize>); }, "would be lost"),
        (quote! { struct S(#[differentiable(skip)] f64); }, "Unknown field"),
    ];
    for (item, message) in cases {
        assert_refused(&derive::differentiable(item), message);
    }
}

#[test]
fn blocks_of_types_without_the_derive() {
    let cases = [
        (quote! { () impl Neg for S { fn neg(self) -> S { self } } }, "an operator can be"),
        (
            quote! { () impl Bell for f64 { fn bell(self) -> f64 { self } } },
            "using(method = function)",
        ),
        (quote! { (wrt = y) impl S { fn f(&self, x: f64) -> f64 { x } } }, "has a parameter `y`"),
        (
            quote! { () impl<T: Float> S<T> { fn f(&self, x: T) -> T { x } } },
            "only if its type has",
        ),
    ];
    for (block, message) in cases {
        assert_refused(&expand::siblings(quote!(false [] #block)), message);
    }
}

#[test]
fn generic_functions_that_would_lose_a_derivative() {
    let cases = [
        (quote! { fn f<T: Real>(x: T, k: f64) -> T { x } }, "only the type parameter"),
        (quote! { fn f<T: Real>(x: T) -> f64 { x.to_f64().unwrap() } }, "only the type parameter"),
        (quote! { fn f<T: Real>(x: T) -> T { constant!(x) * x } }, "would have no effect"),
        (quote! { fn f<T: Real>(x: T) -> impl Into<T> { x } }, "cannot find the generic floats"),
    ];
    for (function, message) in cases {
        assert_refused(&expand::differentiate(TokenStream::new(), function), message);
    }
}

#[test]
fn an_operator_without_operands_is_left_to_rustc() {
    let block = quote! { impl Neg for S { fn neg() -> f64 { 1.0 } } };
    assert!(expand::siblings(quote!(true [] () #block)).is_empty());
}
