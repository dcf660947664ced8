//! Functions that state their Jacobian.

use std::cell::Cell;
use std::hint::black_box;

use adf_runtime::{Cause, Differentiable, Dual, Jacobian, differentiate};

use crate::compare::{LENGTHS, matrix, points, when};

fn diagonal(entries: impl ExactSizeIterator<Item = f64>) -> Jacobian {
    let n = entries.len();
    Jacobian::from_triplets(n, n, entries.enumerate().map(|(i, entry)| (i, i, entry)))
}

/// Stands for another crate.
mod foreign {
    pub fn squares(x: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(x).for_each(|(out, x)| *out = x * x);
    }

    pub trait Norm {
        fn length(&self) -> f64;
    }

    impl Norm for [f64] {
        fn length(&self) -> f64 {
            self.iter().map(|x| x * x).sum::<f64>().sqrt()
        }
    }
}

#[differentiate(wrt = x, jacobian = diagonal(x.iter().map(|x| 2.0 * x)))]
fn squares(x: &[f64], out: &mut [f64]) {
    assert_eq!(x.len(), out.len());
    out.fill(0.0);
    foreign::squares(x, out);
}

#[differentiate(jacobian = |length| [Vec::from_iter(x.iter().map(|x| x / length))])]
fn length_rule(x: &[f64]) -> f64 {
    foreign::Norm::length(x)
}

#[test]
fn a_sparse_matrix_serves_every_call() {
    for n in LENGTHS {
        let x = &points(n)[..];
        rows!(squares(x, &mut out) where out = vec![9.0; n]; matrix(n, n, |i, j| when(i == j, 2.0 * x[i])));
        let out = &mut vec![0.0; n];
        assert_eq!(squares::jacobian(x, out).nnz(), n);
        assert!(squares::check(x, out).is_clean());
        assert!(squares::verify(x, out).is_clean());
    }
    let mut out = [Dual::<1>::independent(7, 1.0)];
    squares::tangent(&[Dual::independent(2, 3.0)], &mut out);
    assert_eq!((out[0].value(), out[0].deriv(2), out[0].deriv(7)), (9.0, 6.0, 0.0));
}

#[test]
fn a_long_row_gives_a_gradient() {
    each_slope!(length_rule(x); |x, i| x[i] / length_rule(x));
    let x = &points(300)[..];
    gradient!(length_rule(x); Vec::from_iter(x.iter().map(|it| it / length_rule(x))));
}

#[test]
fn using_finds_the_rule_and_a_buffer_may_be_reused() {
    use foreign::Norm;
    #[differentiate(using(squares = squares, length = length_rule))]
    fn f(x: &[f64]) -> f64 {
        let (mut a, mut b) = (x.to_vec(), vec![0.0; x.len()]);
        foreign::squares(x, &mut a);
        foreign::squares(&a, &mut b);
        foreign::squares(&b, &mut a);
        a.iter().sum::<f64>() + x.length()
    }
    each_slope!(f(x); |x, i| 8.0 * x[i].powi(7) + x[i] / x.length());
}

#[test]
fn a_caller_passes_parts_of_its_own_slices() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        out[0] = 3.0 * x[0];
        out[1] = x[0];
        squares(&x[1..], &mut out[1..]);
        out[1] += x[0];
    }
    for n in LENGTHS {
        let x = &points(n)[..];
        let entry = |i, j| match (i, j) {
            (0, 0) => 3.0,
            (1, 0) => 1.0,
            _ => when(i == j, 2.0 * x[i]),
        };
        rows!(f(x, &mut out) where out = vec![0.0; n]; matrix(n, n, entry));
    }
}

#[test]
fn an_output_that_was_never_written_has_no_old_derivative() {
    #[differentiate(wrt = x, jacobian = [[2.0 * x]])]
    fn square(x: f64, out: &mut [f64]) {
        out[0] = x * x;
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        for (x, out) in x.iter().zip(out.chunks_mut(1)) {
            square(*x, out);
        }
    }
    for n in LENGTHS {
        let x = &points(n)[..];
        rows!(f(x, &mut out) where out = vec![9.0; n]; matrix(n, n, |i, j| when(i == j, 2.0 * x[i])));
    }
}

#[test]
fn a_solve_in_place_sees_its_solution() {
    // The rows are those of A⁻¹ (db − dA x).
    #[differentiate(wrt(b, a), jacobian = {
        let det = a[0][0] * a[1][1] - a[0][1] * a[1][0];
        [[a[1][1] / det, -a[0][1] / det], [-a[1][0] / det, a[0][0] / det]]
            .map(|[p, q]| [p, q, -p * b[0], -p * b[1], -q * b[0], -q * b[1]])
    })]
    fn solve(a: &[[f64; 2]; 2], b: &mut [f64; 2]) {
        let det = black_box(a[0][0] * a[1][1] - a[0][1] * a[1][0]);
        *b = [(a[1][1] * b[0] - a[0][1] * b[1]) / det, (a[0][0] * b[1] - a[1][0] * b[0]) / det];
    }
    let a = &[[2.0, 1.0], [1.0, 1.0]];
    rows!(solve(a, &mut b) where b = [4.0, 3.0];
        [[1.0, -1.0, -1.0, -2.0, 1.0, 2.0], [-1.0, 2.0, 1.0, 2.0, -2.0, -4.0]]);
    assert!(solve::verify(a, &mut [4.0, 3.0]).is_clean());

    #[differentiate]
    fn first(s: f64, t: f64) -> f64 {
        let mut b = [t, 3.0];
        solve(&[[s, 1.0], [1.0, 1.0]], &mut b);
        b[0]
    }
    slopes!(first(s = 2.5, t = 4.0); [-(t - 3.0) / (s - 1.0).powi(2), 1.0 / (s - 1.0)]);
}

#[test]
fn the_second_parameter_has_the_values_before_the_call() {
    #[differentiate(jacobian = |_, old| diagonal(old.iter().map(|x| x.cos())))]
    fn sines(x: &mut [f64]) {
        x.iter_mut().for_each(|x| *x = x.sin());
    }
    for n in LENGTHS {
        rows!(sines(&mut x) where x = points(n); matrix(n, n, |i, j| when(i == j, points(n)[i].cos())));
    }
    #[differentiate(wrt(b, a), jacobian = |_, (&b, &a)| [[a, b], [2.0 * b, 0.0]])]
    fn both(a: &mut f64, b: &mut f64) {
        (*a, *b) = (*a * *b, *b * *b);
    }
    rows!(both(&mut a, &mut b) where a = 2.0, b = 3.0; [[2.0, 3.0], [6.0, 0.0]]);
}

#[test]
fn an_old_derivative_without_a_column_is_undefined() {
    #[differentiate(wrt = x, jacobian = [[1.0]])]
    fn add(x: f64, sum: &mut [f64]) {
        sum[0] += x;
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut sum = [x[0]];
        add(x[1], &mut sum);
        sum[0]
    }
    for n in LENGTHS {
        let (value, slopes) = f::grad(&points(n));
        assert_eq!(
            (value, slopes[0].is_nan(), &slopes[1..3]),
            (f(&points(n)), true, &[1.0, 0.0][..])
        );
        let (report, mut jv) = (f::check(&points(n)), [0.0]);
        assert_eq!(report.findings()[0].operation(), "&mut sum");
        assert_eq!(report.findings()[0].location().file(), file!());
        assert!(report.to_string().contains("add the parameter to `wrt`"));
        f::jvp(&points(n), &points(n), &mut jv);
        assert!(jv[0].is_nan());
    }
    #[differentiate]
    fn from_constant(x: f64) -> f64 {
        let mut sum = [5.0];
        add(x * x, &mut sum);
        sum[0]
    }
    slopes!(from_constant(x = 0.7); [2.0 * x]);
}

#[test]
fn only_a_certain_overwrite_discards_an_old_derivative() {
    macro_rules! slope_of_old {
        ($x:ident, $out:ident => $($body:tt)*) => {{
            #[differentiate(wrt = $x, jacobian = [[1.0]])]
            fn rule($x: f64, $out: &mut [f64; 1]) { $($body)* }
            let mut out = [Dual::<2>::independent(1, 5.0)];
            rule::tangent(Dual::independent(0, 1.0), &mut out);
            out[0].deriv(1)
        }};
    }
    assert_eq!(slope_of_old!(x, out => *out = [x];), 0.0);
    assert_eq!(slope_of_old!(x, out => let v = vec![x; out.len()]; out.copy_from_slice(&v)), 0.0);
    assert!(slope_of_old!(x, out => *out = [x + out[0]];).is_nan());
    assert!(slope_of_old!(x, out => let old = out[0]; out.fill(old + x);).is_nan());
    assert!(slope_of_old!(x, out => if x > 0.0 { return; } out.fill(x);).is_nan());
    assert!(slope_of_old!(x, out => if x < 0.0 { out.fill(x); }).is_nan());
    assert!(slope_of_old!(x, out => #[cfg(any())] out.fill(0.0); out[0] += x;).is_nan());
    assert!(slope_of_old!(x, out => #[cfg(any())] { *out = [0.0]; } out[0] += x;).is_nan());
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
struct Line {
    slope: f64,
    knots: Vec<f64>,
    id: usize,
}

#[differentiate]
impl Line {
    #[differentiate(jacobian = [[self.knots[0] * t, self.slope * t, self.slope * self.knots[0]]])]
    fn at(&self, t: f64) -> f64 {
        black_box(self.slope * self.knots[0] * t).to_string().parse().unwrap()
    }

    #[differentiate(wrt(self, k), jacobian = |_, old| [[k, 0.0, old.slope], [0.0, 1.0, 0.0]])]
    fn steepen(&mut self, k: f64) {
        self.slope *= k;
    }
}

#[test]
fn structs_and_their_methods() {
    let line = Line { slope: 2.0, knots: vec![3.0], id: 1 };
    assert_eq!(line.at_grad(5.0), (30.0, (Line { slope: 15.0, knots: vec![10.0], id: 1 }, 6.0)));

    #[differentiate(jacobian = [[1.0, 0.0], [0.0, 2.0 * b]])]
    fn build((a, b): (f64, f64)) -> Line {
        Line { slope: a, knots: vec![b * b], id: 4 }
    }
    #[differentiate]
    fn f(a: f64, b: f64) -> f64 {
        let mut line = build((a, b));
        line.steepen(a);
        line.at(b)
    }
    slopes!(f(a = 0.7, b = 1.5); [2.0 * a * b.powi(3), 3.0 * a * a * b * b]);

    #[differentiate(jacobian = [Vec::from_iter(lines.iter().flat_map(|it| [it.knots[0], it.slope]))])]
    fn total(lines: &[Line]) -> f64 {
        lines.iter().map(|it| it.slope * it.knots[0]).sum()
    }
    rows!(total(&[line.clone(), line.clone()]); [[3.0, 2.0, 3.0, 2.0]]);
}

#[test]
fn passive_receivers_and_parameters_are_borrowed_and_the_body_runs_once() {
    struct Operator {
        matrix: Jacobian,
        calls: Cell<usize>,
    }
    struct Log(usize);
    trait Apply {
        fn twice(&self, x: f64) -> [f64; 1];
    }
    #[differentiate]
    impl Apply for Operator {
        #[differentiate(jacobian = [[2.0]])]
        fn twice(&self, x: f64) -> [f64; 1] {
            [x + x]
        }
    }
    #[differentiate]
    impl Operator {
        #[differentiate(jacobian = &self.matrix)]
        fn apply(&self, x: &[f64], log: &mut Log) -> Vec<f64> {
            self.calls.set(self.calls.get() + 1);
            log.0 += 1;
            vec![3.0 * x[1]]
        }
    }
    #[differentiate(wrt = x)]
    fn f(operator: &Operator, x: &[f64]) -> f64 {
        operator.apply(&x[..2], &mut Log(0))[0].sqrt() * operator.twice(x[2])[0]
    }
    let matrix = Jacobian::from_triplets(1, 2, [(0, 1, 3.0)]);
    let (operator, mut log) = (Operator { matrix, calls: Cell::new(0) }, Log(0));
    assert_eq!(operator.apply_jacobian(&[1.0, 2.0], &mut log).1.get(0, 1), 3.0);
    assert_eq!(f::grad(&operator, &[3.0; 12]).1[..3], [0.0, 3.0, 6.0]);
    f::jvp(&operator, &[0.0; 12], &[1.0; 12], &mut [0.0]);
    assert_eq!((operator.calls.get(), log.0), (3, 1));
}

#[test]
fn vectors_are_consumed_borrowed_and_resized() {
    #[differentiate(wrt(a, b), jacobian = [[b[0], a[0]], [1.0, 0.0], [0.0, scale(1.0)]])]
    fn f(
        a: Vec<f64>,
        b: &Vec<f64>,
        scale: &impl Fn(f64) -> f64,
        out: &mut Vec<f64>,
    ) -> (usize, f64) {
        out.clear();
        out.push(a[0] * b[0]);
        out.extend(a);
        (b.capacity().min(1), scale(b[0]))
    }
    rows!(f(vec![2.0], &vec![3.0], &|x| 4.0 * x, &mut out) where out = vec![]; [[3.0, 2.0], [1.0, 0.0], [0.0, 4.0]]);
}

#[test]
fn a_failure_has_no_rows() {
    #[differentiate(jacobian = |roots| roots.unwrap().map(|root| [0.5 / root]))]
    fn roots(x: f64) -> Option<[f64; 2]> {
        (x > 0.0).then(|| [x.sqrt(), -x.sqrt()])
    }
    rows!(roots(4.0); [[0.25], [-0.25]]);
    assert_eq!(roots::jacobian(-1.0).1.nrows(), 0);

    #[differentiate(jacobian = |result| [[if result.is_ok() { -*x * *x } else { 1.0 }]])]
    fn invert(x: &mut f64) -> Result<(), String> {
        if *x < 0.0 {
            return Err("negative".into());
        }
        *x = x.recip();
        Ok(())
    }
    #[differentiate]
    fn f(mut x: f64) -> Result<f64, String> {
        invert(&mut x)?;
        Ok(roots(x).map_or(0.0, |roots| roots[1]))
    }
    rows!(f(4.0); [[0.0625]]);
    rows!(invert(&mut x) where x = -2.0; [[1.0]]);
    assert!(f::jacobian(-1.0).0.is_err());
}

#[test]
fn single_precision_and_generics() {
    #[differentiate(jacobian = [x.map(|x| 2.0 * x)])]
    fn square<const N: usize>(x: &[f32; N]) -> f32 {
        x.iter().map(|x| x * x).sum()
    }
    #[differentiate]
    fn f(a: f32) -> f32 {
        square(&[a, 2.0 * a, 1.0])
    }
    assert_eq!(square::grad(&[1.0, 2.0]), (5.0, [2.0, 4.0]));
    assert_eq!(f::grad(3.0), (46.0, 30.0));

    #[differentiate(jacobian = [[x[0] + x[0]]])]
    fn generic<T: num_traits::Float>(x: &[T]) -> T {
        x[0] * x[0]
    }
    assert_eq!(generic::grad(&[3.0_f32]), (9.0, vec![6.0]));
}

#[test]
fn an_undefined_entry_touches_only_its_own_inputs() {
    #[differentiate(jacobian = |y| diagonal(y.iter().map(|y| 0.5 / y)))]
    fn roots(x: &[f64]) -> Vec<f64> {
        x.iter().map(|x| x.sqrt()).collect()
    }
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        roots(&[2.0 * x[0] - x[0], x[1], x[2], 0.0]).iter().sum()
    }
    for n in LENGTHS {
        let mut x = vec![4.0; n];
        assert!(f::check(&x).is_clean());
        (x[0], x[1]) = (0.0, -1.0);
        let slopes = f::grad(&x).1;
        assert_eq!(
            (slopes[0], slopes[1].is_nan(), slopes[2], slopes[3]),
            (f64::INFINITY, true, 0.25, 0.0)
        );
        let report = f::check(&x);
        let found = report.findings().iter();
        let found = found
            .map(|it| (it.operation(), it.cause(), it.operands().next(), it.location().file()));
        assert_eq!(
            Vec::from_iter(found),
            [
                ("roots", Cause::Infinite, Some(0.0), file!()),
                ("roots", Cause::Undefined, Some(-1.0), file!())
            ]
        );
    }
}

#[test]
fn outside_the_domain_a_finite_entry_is_undefined() {
    #[differentiate(jacobian = diagonal(x.iter().map(|x| 1.0 / x)))]
    fn logarithms(x: [f64; 2]) -> [f64; 2] {
        x.map(f64::ln)
    }
    let jacobian = logarithms::jacobian([-1.0, 2.0]).1;
    assert_eq!((jacobian.get(0, 0).is_nan(), jacobian.get(1, 1)), (true, 0.5));
}

#[test]
fn verify_finds_a_wrong_entry() {
    #[differentiate(jacobian = [[x[1], x[1]]])]
    fn product(x: [f64; 2]) -> f64 {
        x[0] * x[1]
    }
    assert!(!product::verify([2.0, 3.0]).is_clean());
}

#[test]
fn dense_arrays_allocate_nothing_in_a_loop() {
    #[differentiate(wrt = x, jacobian = [[x[1], x[0]]])]
    fn product(x: &[f64], out: &mut [f64]) {
        out[0] = x[0] * x[1];
    }
    let mut jacobian = Jacobian::default();
    let mut call = || product::jacobian_into(&[2.0, 3.0], &mut [0.0], &mut jacobian);
    (0..3).for_each(|_| call());
    assert_eq!(allocation_counter::measure(call).count_total, 0);
}

#[test]
#[should_panic = "the `jacobian` of `squares` is 2 x 2, but this call needs 3 x 2"]
fn a_wrong_size_panics() {
    #[differentiate(wrt = x, jacobian = diagonal(x.iter().map(|x| 2.0 * x)))]
    fn squares(x: &[f64], out: &mut [f64]) {
        foreign::squares(x, out);
    }
    squares::jacobian(&[1.0, 2.0], &mut [0.0; 3]);
}

#[test]
#[should_panic = "row 1 of the `jacobian` of `f` has length 2 and row 0 has length 1, but this call needs 2 x 1"]
fn a_ragged_matrix_panics() {
    #[differentiate(jacobian = [vec![1.0], vec![1.0, 0.0]])]
    fn f(x: f64) -> [f64; 2] {
        [x, x]
    }
    f::jacobian(1.0);
}

#[test]
#[should_panic = "is 1 x 1, but this call needs 0 x 1"]
fn a_result_without_the_derive_does_not_pass_for_a_constant() {
    struct Solution(f64);
    #[differentiate(jacobian = [[1.0]])]
    fn solve(x: f64) -> Solution {
        Solution(x)
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        solve(x).0
    }
    f::grad(1.0);
}
