use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::{Function, Options, Passing, Role};

/// The model of a function, and the messages of its errors.
fn parse(options: TokenStream, item: TokenStream) -> (Function, Vec<String>) {
    let mut errors = Vec::new();
    let options = Options::parse(options, &mut errors);
    let function = Function::parse(options, syn::parse2(item).unwrap(), None, &mut errors);
    (function, errors.iter().map(ToString::to_string).collect())
}

/// The model of a sound function, for the tests of the later stages.
pub fn function(options: TokenStream, item: TokenStream) -> Function {
    let (function, errors) = parse(options, item);
    assert_eq!(errors, [""; 0]);
    function
}

/// The tokens without spaces.
pub fn text(tokens: &impl ToTokens) -> String {
    tokens.to_token_stream().to_string().split_whitespace().collect()
}

fn normalised(body: TokenStream) -> String {
    text(&function(quote!(), quote!(fn f(x: f64) { #body })).body)
}

#[test]
fn inputs_follow_wrt() {
    let function = function(
        quote!(wrt(c, a)),
        quote!(
            fn f(a: f64, b: f64, c: &[f64], d: &mut [f64]) {}
        ),
    );
    assert_eq!(function.inputs, [2, 0]);
    let passings: Vec<_> = function.parameters.iter().map(|parameter| &parameter.passing).collect();
    assert!(matches!(
        passings[..],
        [Passing::Value, Passing::Plain, Passing::Slice { .. }, Passing::Output { .. }]
    ));
}

#[test]
fn without_wrt_rustc_is_asked_about_named_types() {
    let function = function(
        quote!(),
        quote!(
            fn f(a: f64, n: usize, b: Real) {}
        ),
    );
    let roles: Vec<_> = function.parameters.iter().map(|parameter| parameter.role).collect();
    assert!(roles == [Role::Input, Role::Passive, Role::Probed]);
}

#[test]
fn all_mistakes_are_reported_together() {
    let (_, errors) = parse(
        quote!(wrt(x, x, y, n), other),
        quote!(
            async fn f(x: f64, n: u8) {}
        ),
    );
    let expected = ["`other`", "twice", "not a parameter", "no floats", "`async`"];
    assert_eq!(errors.len(), expected.len());
    assert!(errors.iter().zip(expected).all(|(error, part)| error.contains(part)), "{errors:?}");
}

#[test]
fn a_declaration_is_split() {
    assert_eq!(normalised(quote!(let (a, mut b): (f64, u8);)), "{leta:f64;letmutb:u8;}");
}

#[test]
fn a_local_macro_is_expanded_with_its_own_variables() {
    let body = normalised(quote! {
        macro_rules! twice { ($($e:expr),+) => { $(let y = $e * 2.0;)+ }; }
        twice!(x + y);
    });
    assert!(body.ends_with("lety__1=(x+y)*2.0;}"), "{body}");
}

#[test]
fn a_local_macro_stays_if_its_names_have_changed_meaning() {
    let body = normalised(quote! {
        macro_rules! input { () => { x }; }
        let x = 1.0;
        input!()
    });
    assert!(body.ends_with("input!()}"), "{body}");
}

#[test]
fn a_local_macro_that_recurses_stays() {
    let body = normalised(quote! {
        macro_rules! forever { () => { forever!() + forever!() }; }
        forever!()
    });
    assert!(body.rsplit_once(';').unwrap().1.contains("forever!()"));
}
