use proc_macro2::TokenStream;
use quote::quote;

use super::lower;
use crate::analyze::analyze;
use crate::parse::tests::{function, text};

/// The twin's statements for a body whose input is `x`, which must be valid syntax.
fn lowered(body: TokenStream) -> String {
    let mut function = function(quote!(wrt = x), quote!(fn f(x: f64, k: f64) -> f64 { #body }));
    let facts = analyze(&function, &mut Vec::new());
    let statements = lower(&mut function, &facts);
    syn::parse2::<syn::Block>(quote!({ #statements })).unwrap();
    text(&statements)
}

fn regions(body: TokenStream) -> usize {
    lowered(body).matches(".fuses()").count()
}

#[test]
fn passive_code_stays_as_written() {
    let passive = quote!(let scale = helper(k * 2.0).sin(););
    assert!(lowered(quote!(#passive x * scale)).contains(&text(&passive)));
}

#[test]
fn straight_arithmetic_is_one_region() {
    assert_eq!(regions(quote!(let y = x * k; let z = y.sin() + y; z / x)), 1);
}

#[test]
fn a_variable_that_escapes_ends_a_region() {
    assert_eq!(regions(quote!(let y = x * k; y.max(k) * x)), 2);
}

#[test]
fn arithmetic_on_a_helper_has_a_shortcut_unless_the_helper_could_change_an_operand() {
    assert!(lowered(quote!(let y = x * k; helper(y) * x)).contains("Hasty<1usize>"));
    assert!(!lowered(quote!(helper(x) * other(k))).contains("Hasty"));
}

#[test]
fn only_the_constant_arm_is_lifted() {
    let code = lowered(quote!(if k < 0.0 { 1.0 } else { x }));
    assert!(code.contains("active(&(1.0))") && code.contains("else{x}"), "{code}");
}

#[test]
fn a_call_goes_to_the_companion() {
    let code = lowered(quote!(tables::shape(x)));
    assert!(
        code.contains("usetables::shapeas__Callee;") && code.contains("::__differentiated"),
        "{code}"
    );
}
