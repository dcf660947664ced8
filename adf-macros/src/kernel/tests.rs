//! Each pass alone, on the IR of a small body.

use proc_macro2::TokenStream;
use quote::quote;

use super::graph::{Graph, Reach, Region};
use super::ir::Part;
use super::preaccumulate::preaccumulate;
use super::unroll::unroll;
use super::{Inlining, Kernel, Length, Statement, Value};
use crate::activity::analyze;
use crate::parse::tests::function;
use crate::rewrite::build;

/// The IR of a body whose inputs are the slice `x` and the float `y`.
fn kernel(body: TokenStream) -> Kernel {
    let item = quote!(fn f(x: &[f64], y: f64, k: f64, table: &Table, out: &mut [f64]) { #body });
    let (mut function, mut errors) = (function(quote!(wrt(x, y)), item), Vec::new());
    let facts = analyze(&function, &mut errors);
    assert!(errors.is_empty(), "{errors:?}");
    build(&mut function, &facts)
}

/// The value of the last store.
fn stored(kernel: &mut Kernel) -> Value {
    let mut found = None;
    kernel.body.walk(&mut |part| {
        if let Part::Statement(Statement::Store { value, .. }) = part {
            found = Some(value.clone());
        }
    });
    found.expect("the body writes to `out`")
}

fn loops(kernel: &mut Kernel) -> usize {
    let mut count = 0;
    kernel.body.walk(&mut |part| {
        count += usize::from(matches!(part, Part::Statement(Statement::Repeat(_))))
    });
    count
}

fn region(body: TokenStream) -> (Graph, Region) {
    let mut kernel = kernel(body);
    unroll(&mut kernel, true);
    let graph = preaccumulate(&mut kernel);
    let Value::Region(region) = stored(&mut kernel) else { panic!("a value is left") };
    (graph, region)
}

/// The numbers of operations and of distinct leaves in the region of the last store.
fn size(body: TokenStream) -> (usize, usize) {
    let (graph, region) = region(body);
    let cone = graph.cone(region.result, Reach::Hot);
    (cone.operations.len(), cone.leaves.len())
}

#[test]
fn effects_tell_what_leaves_the_variables_alone() {
    let changes_nothing =
        |value| stored(&mut kernel(quote!(let mut i = 0; out[0] = #value;))).changes_nothing();
    assert!(changes_nothing(quote!(x[i + 1] * y.sin() + table[i])));
    assert!(!changes_nothing(quote!(
        y * {
            i += 1;
            k
        }
    )));
    assert!(!changes_nothing(quote!(y * next(&mut i))));
}

#[test]
fn effects_let_a_helper_wait_only_for_plain_reads() {
    let can_wait = |value| stored(&mut kernel(quote!(out[0] = #value;))).calls_can_wait();
    assert!(can_wait(quote!(helper(y) + x[0] * k)));
    assert!(can_wait(quote!(y * table[0] + helper(y))));
    assert!(!can_wait(quote!(helper(y) + y * table[0])));
    assert!(!can_wait(quote!(helper(y) + y * other(k))));
}

#[test]
fn unrolling_takes_a_short_sum_that_nothing_else_changes() {
    let left = |body| {
        let mut kernel = kernel(
            quote!(let mut sum = 0.0; for i in 0..3 { sum += x[i] * y; } #body out[0] = sum;),
        );
        assert_eq!(loops(&mut kernel), 1);
        unroll(&mut kernel, true);
        loops(&mut kernel)
    };
    assert_eq!(
        [
            left(quote!()),
            left(quote!(if k > 0.0 {
                sum += y;
            }))
        ],
        [0, 1]
    );
}

#[test]
fn preaccumulation_goes_through_lets_and_merges_equal_reads() {
    assert_eq!(size(quote!(let z = x[0] * k; out[0] = z.sin() * x[0] + x[1];)), (4, 2));
}

#[test]
fn preaccumulation_keeps_reads_apart_when_an_index_may_have_changed() {
    assert_eq!(size(quote!(let mut i = 0; let z = 2.0 * x[i]; i += 1; out[0] = z * x[i];)).1, 2);
}

#[test]
fn preaccumulation_sees_through_spelling() {
    let plain = size(quote!(let a = x[0] * y; let b = x[1] * y; out[0] = a / b;));
    let spellings = [
        quote!(let (a, b) = (x[0] * y, x[1] * y); out[0] = a / b;),
        quote!(let [a, b] = [x[0] * y, x[1] * y]; out[0] = a / b;),
        quote!(let d = [x[0] * y, x[1] * y]; out[0] = d[0] / d[1];),
        quote!(let d = (x[0] * y, x[1] * y); out[0] = d.0 / d.1;),
        quote!(let d = [0, 1].map(|i| x[i] * y); out[0] = d[0] / d[1];),
        quote!(let d: [f64; 2] = std::array::from_fn(|i| x[i] * y); out[0] = d[0] / d[1];),
    ];
    for body in spellings {
        assert_eq!(size(body.clone()), plain, "{body}");
    }
}

#[test]
fn preaccumulation_takes_arithmetic_on_what_a_helper_returned() {
    assert_eq!(size(quote!(let p = rotate(x); out[0] = p[0] * p[1] + p[0] * k;)), (3, 2));
}

#[test]
fn a_statement_with_a_helper_speculates() {
    assert!(region(quote!(out[0] = k * helper(x[0] - x[1]);)).1.speculates);
    assert!(!region(quote!(out[0] = k * x[0];)).1.speculates);
}

#[test]
fn inlining_follows_the_number_of_operations() {
    let of = |count| {
        let statements = vec![quote!(out[0] += x[0] * y;); count];
        let Inlining { length, is_small } = Inlining::of(&mut kernel(quote!(#(#statements)*)));
        (length, is_small)
    };
    let expected = [
        (Length::Short, true),
        (Length::Short, false),
        (Length::Long, false),
        (Length::VeryLong, false),
    ];
    assert_eq!([2, 50, 200, 700].map(of), expected);
    assert!(
        !Inlining::of(&mut kernel(quote!(for v in x {
            out[0] += v;
        })))
        .is_small
    );
}
