use proc_macro2::TokenStream;
use quote::quote;
use syn::{File, Item};

use super::companion;
use crate::analyze::Facts;
use crate::parse::tests::{function, text};

/// The companion around an empty body, or around none as after an error.
fn emitted(options: TokenStream, item: TokenStream, has_body: bool) -> TokenStream {
    companion(&function(options, item), &Facts::default(), has_body.then(Default::default))
}

#[test]
fn the_companion_has_the_functions_name_and_visibility() {
    for (options, name) in [(quote!(), "f"), (quote!(name = other), "other")] {
        let tokens = emitted(
            options,
            quote!(
                pub(crate) fn f(x: f64) {}
            ),
            true,
        );
        let file: File = syn::parse2(tokens).unwrap();
        let as_enum = |item| if let Item::Enum(companion) = item { Some(companion) } else { None };
        let companion = file.items.into_iter().find_map(as_enum).unwrap();
        assert_eq!([companion.ident.to_string(), text(&companion.vis)], [name, "pub(crate)"]);
    }
}

#[test]
fn only_a_function_that_returns_one_float_has_a_gradient() {
    let has_gradient = |item| text(&emitted(quote!(), item, true)).contains("fngrad");
    assert!(has_gradient(quote!(
        fn f(x: f64) -> f64 {}
    )));
    assert!(!has_gradient(quote!(
        fn f(x: f64) -> [f64; 2] {}
    )));
    assert!(!has_gradient(quote!(
        fn f(x: f64, out: &mut f64) -> f64 {}
    )));
}

#[test]
fn after_an_error_the_calls_keep_their_signatures() {
    let code = text(&emitted(
        quote!(),
        quote!(
            fn f(x: f64) -> f64 {}
        ),
        false,
    ));
    assert!(
        ["fnjacobian(x:f64", "fnjvp(x:f64", "fngrad(x:f64"].iter().all(|call| code.contains(call))
    );
}

#[test]
fn the_runtime_is_named_only_by_the_given_path() {
    let code = text(&emitted(
        quote!(crate = facade),
        quote!(
            fn f(x: f64) -> f64 {}
        ),
        true,
    ));
    assert!(code.contains("facade::__private") && !code.contains("adf_runtime"));
}
