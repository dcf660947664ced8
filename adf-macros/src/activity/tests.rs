use proc_macro2::TokenStream;
use quote::quote;

use super::{Facts, analyze};
use crate::parse::tests::function;

/// The facts about a body whose input is the slice `x`, and the messages of its errors.
fn analysed(body: TokenStream) -> (Facts, Vec<String>) {
    let item = quote!(fn f(x: &[f64], k: f64, out: &mut [f64]) { #body });
    let mut errors = Vec::new();
    let facts = analyze(&function(quote!(wrt = x), item), &mut errors);
    (facts, errors.iter().map(ToString::to_string).collect())
}

fn active_locals(body: TokenStream) -> Vec<String> {
    let (facts, errors) = analysed(body);
    assert_eq!(errors, [""; 0]);
    let active = facts.variables[3..].iter().filter(|variable| variable.ty.may_be_active());
    active.map(|variable| variable.name.to_string()).collect()
}

#[test]
fn activity_reaches_a_fixed_point() {
    let body = quote! {
        let (mut a, mut b, mut c) = (0.0, 0.0, 0.0);
        loop { a = b; b = x[0]; c = k; }
    };
    assert_eq!(active_locals(body), ["a", "b"]);
}

#[test]
fn activity_passes_through_references_and_captures() {
    let body = quote! {
        let (mut a, mut b, mut c) = ([0.0], 0.0, vec![0.0]);
        for place in a.iter_mut() { *place = x[0]; }
        (0..2).for_each(|i| b += x[i]);
        helper(x[0], &mut c);
    };
    assert_eq!(active_locals(body), ["a", "b", "c", "place"]);
}

#[test]
fn comparisons_lengths_casts_and_steps_end_activity() {
    let body = quote!(let (a, b, c, d, e) = (x[0] < k, x.len(), x[0] as i32, x[0].floor(), constant!(x[0])););
    assert_eq!(active_locals(body), [""; 0]);
}

#[test]
fn an_output_is_copied_only_if_it_is_read() {
    assert!(analysed(quote!(out[0] += x[0] * x[1];)).0.buffered.is_empty());
    assert!(analysed(quote!(out[0] = out[1] * x[1];)).0.buffered.keys().eq(&[2]));
}

#[test]
fn a_sum_is_a_total_unless_the_loop_reads_it() {
    let is_total = |term| {
        let body = quote!(let mut sum = 0.0; for v in x { sum += #term; } out[0] = sum;);
        analysed(body).0.variables[3].is_total()
    };
    assert!(is_total(quote!(v * k)));
    assert!(!is_total(quote!(v * sum)));
}

#[test]
fn only_calls_with_active_arguments_need_tangent_functions() {
    assert!(analysed(quote!(out[0] = plain(k) * marked(x[0]);)).0.called.iter().eq(["marked"]));
}

#[test]
fn each_escape_is_reported_once() {
    let (_, errors) = analysed(quote! {
        let mut late = 0.0;
        loop { late.to_bits(); LAST = late; late = x[0]; }
    });
    assert_eq!(errors.len(), 2, "{errors:?}");
}

#[test]
fn a_macro_that_tests_may_not_get_a_place_to_write_to() {
    assert!(analysed(quote!(let y = x[0]; if close!(y, k) {})).1.is_empty());
    assert_eq!(analysed(quote!(let y = x[0]; let mut z = [0.0]; if store!(y, z) {})).1.len(), 1);
}

#[test]
fn a_long_chain_of_assignments_settles() {
    let names: Vec<_> = (0..1000).map(|index| quote::format_ident!("t{index}")).collect();
    let (earlier, later) = (&names[..999], &names[1..]);
    let body = quote!(#(let mut #names = 0.0;)* t0 = x[0]; #(#later = #earlier;)*);
    assert_eq!(active_locals(body).len(), 1000);
}

#[test]
fn a_float_from_an_error_may_not_fill_an_output() {
    let (_, errors) = analysed(quote!(if let Err(e) = helper(x[0]) {
        out.fill(e)
    }));
    assert!(matches!(&errors[..], [only] if only.contains("out of an `Err`")), "{errors:?}");
}
