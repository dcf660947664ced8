use proc_macro2::TokenStream;
use quote::quote;
use syn::visit::Visit;
use syn::{File, ImplItemFn, Item, Macro};

use super::companion;
use crate::activity::Facts;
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

/// The names of the companion's public calls.
fn calls(item: TokenStream, has_body: bool) -> Vec<String> {
    struct Public(Vec<String>);
    impl Visit<'_> for Public {
        fn visit_impl_item_fn(&mut self, call: &ImplItemFn) {
            self.0.push(call.sig.ident.to_string());
        }

        fn visit_macro(&mut self, with_std: &Macro) {
            let items = &with_std.tokens;
            syn::parse2(quote!(impl T { #items })).iter().for_each(|it| self.visit_item_impl(it));
        }
    }
    let mut public = Public(Vec::new());
    public.visit_file(&syn::parse2(emitted(quote!(), item, has_body)).unwrap());
    public.0.into_iter().filter(|name| !name.starts_with("__")).collect()
}

#[test]
fn only_a_function_that_returns_one_float_has_a_gradient() {
    let has_gradient = |item| calls(item, true).iter().any(|call| call == "grad");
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
fn after_an_error_the_calls_are_still_there() {
    let item = quote!(
        fn f(x: f64) -> f64 {}
    );
    assert_eq!(calls(item.clone(), false), calls(item, true));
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
