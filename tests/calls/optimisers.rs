//! `grad_into`, `vjp`, `hvp`, `hessian_into` and `weighted_hessian_into`, against closed forms.
//!
//! Most numbers are small integers, so that sums are exact in any order.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use adf_runtime::{Differentiable, Jacobian, at_root, constant, differentiate, release_memory};

const NAN: f64 = f64::NAN;
/// On each side of every limit of the dense modes.
const SIZES: [usize; 7] = [3, 4, 5, 8, 9, 17, 300];

type Matrix = Vec<Vec<f64>>;

fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| (i * i % 7) as f64 - 2.5).collect()
}

/// Every fifth is 0.
fn weights(n: usize) -> Vec<f64> {
    (0..n).map(|i| ((i + 1) % 5) as f64 - 2.0).collect()
}

fn times(matrix: &Matrix, v: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| row.iter().zip(v).map(|(a, b)| a * b).sum()).collect()
}

fn pattern(matrix: &Jacobian) -> Vec<(usize, usize)> {
    matrix.triplets().map(|(row, column, _)| (row, column)).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| {
        a == b || (a - b).abs() <= 1e-13 * b.abs().min(1e3) || (a.is_nan() && b.is_nan())
    };
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?}, not {expected:?}"
    );
}

/// Row i is xᵢ² xᵢ₊₁, around a ring.
#[differentiate(wrt = x)]
fn links(x: &[f64], out: &mut [f64]) {
    for i in 0..x.len() {
        out[i] = x[i] * x[i] * x[(i + 1) % x.len()];
    }
}

#[differentiate]
fn collected(x: &[f64]) -> Vec<f64> {
    (0..x.len()).map(|i| x[i].powi(2) * x[(i + 1) % x.len()]).collect()
}

/// The sum of [`links`].
#[differentiate]
fn ring(x: &[f64]) -> f64 {
    let mut total = 0.0;
    for i in 0..x.len() {
        total += x[i] * x[i] * x[(i + 1) % x.len()];
    }
    total
}

/// The gradient and the Hessian of the weighted sum of [`links`].
fn closed_form(x: &[f64], w: &[f64]) -> (Vec<f64>, Matrix) {
    let n = x.len();
    let (mut gradient, mut hessian) = (vec![0.0; n], vec![vec![0.0; n]; n]);
    for (i, j) in (0..n).map(|i| (i, (i + 1) % n)) {
        gradient[i] += 2.0 * w[i] * x[i] * x[j];
        gradient[j] += w[i] * x[i] * x[i];
        hessian[i][i] += 2.0 * w[i] * x[j];
        hessian[i][j] += 2.0 * w[i] * x[i];
        hessian[j][i] += 2.0 * w[i] * x[i];
    }
    (gradient, hessian)
}

/// Makes each call of a scalar function, into buffers that hold NaN.
macro_rules! assert_calls {
    ($f:ident($($argument:expr),*), $gradient:expr, $hessian:expr) => {{
        let (gradient, hessian): (&[f64], &Matrix) = (&$gradient, &$hessian);
        let (n, value) = (gradient.len(), $f($($argument),*));
        let ([mut g, mut wj, mut hv, mut again], v) = ([(); 4].map(|()| vec![NAN; n]), weights(n));
        let (mut matrix, mut weighted) = (Jacobian::default(), Jacobian::default());
        assert_eq!($f::grad_into($($argument,)* &mut g), value);
        assert_eq!($f::vjp($($argument,)* &[1.0], &mut wj), value);
        assert_eq!($f::hvp($($argument,)* &v, &mut hv), value);
        assert_eq!($f::hessian_into($($argument,)* &mut again, &mut matrix), value);
        assert_eq!($f::weighted_hessian_into($($argument,)* &[1.0], &mut weighted), value);
        for found in [g, wj, again] {
            assert_close(&found, gradient);
        }
        assert_close(&hv, &times(hessian, &v));
        for found in [matrix, weighted] {
            assert_close(&found.to_dense().concat(), &hessian.concat());
        }
    }};
}

fn assert_ring(n: usize) {
    let x = point(n);
    let (gradient, hessian) = closed_form(&x, &vec![1.0; n]);
    assert_calls!(ring(&x), gradient, hessian);
}

#[test]
fn a_scalar_function_of_few_and_of_many_inputs() {
    SIZES.into_iter().chain([0]).chain(SIZES.into_iter().rev()).for_each(assert_ring);
}

#[test]
fn inputs_that_the_signature_counts() {
    #[differentiate]
    fn sixteen(x: &[f64; 16]) -> f64 {
        ring(x)
    }
    #[differentiate(wrt(first, rest))]
    fn seventeen(rest: [f64; 16], scale: f64, first: f64) -> f64 {
        let mut x = vec![first];
        x.extend(rest);
        scale * ring(&x)
    }
    let x = point(17);
    let rest: [f64; 16] = x[1..].try_into().unwrap();
    let (gradient, hessian) = closed_form(&rest, &[1.0; 16]);
    assert_calls!(sixteen(&rest), gradient, hessian);
    let (gradient, hessian) = closed_form(&x, &[3.0; 17]);
    assert_calls!(seventeen(rest, 3.0, x[0]), gradient, hessian);
}

#[test]
fn a_result_that_is_constant_or_an_input() {
    #[differentiate(wrt = x)]
    fn pick(x: &[f64], at: usize) -> f64 {
        if at < x.len() { x[at] } else { 7.0 }
    }
    for n in SIZES {
        for at in [0, n - 1, n] {
            let unit = Vec::from_iter((0..n).map(|i| f64::from(i == at)));
            assert_calls!(pick(&point(n), at), unit, vec![vec![0.0; n]; n]);
        }
    }
}

#[test]
fn written_and_returned_rows() {
    for n in SIZES {
        let (x, w, mut matrix) = (point(n), weights(n), Jacobian::default());
        let (values, (gradient, hessian)) = (collected(&x), closed_form(&x, &w));
        let [mut out, mut again, mut wj, mut returned] = [(); 4].map(|()| vec![NAN; n]);
        links::vjp(&x, &mut out, &w, &mut wj);
        links::weighted_hessian_into(&x, &mut again, &w, &mut matrix);
        assert_eq!((&out, &again, &wj), (&values, &values, &gradient));
        assert_eq!(matrix.to_dense(), hessian);
        assert_eq!(collected::vjp(&x, &w, &mut returned), values);
        assert_eq!(collected::weighted_hessian_into(&x, &w, &mut matrix), values);
        assert_eq!((returned, matrix.to_dense()), (gradient, hessian));
    }
}

#[test]
fn rows_that_are_inputs_too_or_overwritten_or_left_alone() {
    #[differentiate(wrt = y)]
    fn step(y: &mut [f64], out: &mut [f64; 2]) -> Option<f64> {
        out[0] = y[2].exp();
        out[0] = y[0] * y[1];
        y[0] *= y[2];
        (y[1] > 0.0).then_some(y[0] * y[0])
    }
    for n in SIZES {
        let (mut y, mut w, mut wj) = (vec![2.0; n], vec![1.0; n + 3], vec![NAN; n]);
        (y[1], y[2], w[n], w[n + 2]) = (3.0, 5.0, 10.0, 100.0);
        let mut matrix = Jacobian::default();
        step::weighted_hessian_into(&mut y.clone(), &mut [0.0; 2], &w, &mut matrix);
        let mut out = [0.0, 9.0];
        assert_eq!(step::vjp(&mut y, &mut out, &w, &mut wj), Some(100.0));
        assert_eq!((y[0], out), (10.0, [6.0, 9.0]));
        // Of y₀ y₂ + y₁ + y₂ + … + 10 y₀ y₁ + 100 y₀² y₂².
        assert_eq!((&wj[..3], &wj[3..]), (&[10_035.0, 21.0, 4003.0][..], &w[3..n]));
        let upper: Vec<_> = matrix.triplets().filter(|it| it.0 <= it.1).collect();
        assert_eq!(upper, [(0, 0, 5000.0), (0, 1, 10.0), (0, 2, 4001.0), (2, 2, 800.0)]);
        y[1] = -1.0;
        assert_eq!(step::vjp(&mut y, &mut out, &w[..n + 2], &mut wj), None);
    }
}

#[derive(Clone, Differentiable)]
struct Chain {
    head: f64,
    label: usize,
    tail: Vec<f64>,
}

#[differentiate]
fn chain_energy(chain: &Chain) -> f64 {
    let mut x = chain.tail.clone();
    x.insert(0, chain.head);
    chain.label as f64 * ring(&x)
}

#[test]
fn a_struct_counts_in_field_order() {
    for n in SIZES {
        let x = point(n);
        let chain = Chain { head: x[0], label: 2, tail: x[1..].to_vec() };
        let (gradient, hessian) = closed_form(&x, &vec![2.0; n]);
        assert_calls!(chain_energy(&chain), gradient, hessian);
    }
}

struct Model {
    scale: f64,
}

#[differentiate]
impl Model {
    #[differentiate(wrt = x)]
    fn energy(&self, x: &[f64]) -> f64 {
        self.scale * ring(x)
    }

    #[differentiate(wrt = x)]
    fn rhs(&self, x: &[f64], out: &mut [f64]) {
        links(x, out);
    }

    #[differentiate(wrt = x)]
    fn cost(&self, x: &[f64]) -> f64 {
        ring(x)
    }

    fn cost_hvp(&self) -> &'static str {
        "the user's own"
    }
}

#[test]
fn methods_get_siblings_that_yield_to_the_users_own() {
    let model = Model { scale: 3.0 };
    for n in SIZES {
        let (x, w, mut matrix) = (point(n), weights(n), Jacobian::default());
        let (gradient, hessian) = closed_form(&x, &vec![3.0; n]);
        let [mut g, mut hv, mut again, mut out] = [(); 4].map(|()| vec![NAN; n]);
        assert_eq!(model.energy_grad_into(&x, &mut g), model.energy(&x));
        model.energy_hvp(&x, &w, &mut hv);
        model.energy_hessian_into(&x, &mut again, &mut matrix);
        assert_eq!((&g, &again, hv), (&gradient, &gradient, times(&hessian, &w)));
        assert_eq!(matrix.to_dense(), hessian);
        model.rhs_vjp(&x, &mut out, &w, &mut g);
        model.rhs_weighted_hessian_into(&x, &mut out, &w, &mut matrix);
        assert_eq!((g, matrix.to_dense()), closed_form(&x, &w));
    }
    assert_eq!((model.cost(&[2.0]), model.cost_hvp()), (8.0, "the user's own"));
}

#[test]
fn single_precision_has_buffers_of_f64() {
    #[differentiate]
    fn single(x: &[f32]) -> f32 {
        (0..x.len()).map(|i| x[i] * x[i] * x[(i + 1) % x.len()]).sum()
    }
    for n in SIZES {
        let (gradient, hessian) = closed_form(&point(n), &vec![1.0; n]);
        let x = Vec::from_iter(point(n).into_iter().map(|x| x as f32));
        assert_calls!(single(&x), gradient, hessian);
    }
}

#[track_caller]
fn assert_names<R>(buffer: &str, expected: usize, given: usize, call: impl FnOnce() -> R) {
    let payload = catch_unwind(AssertUnwindSafe(call)).err().expect("a panic");
    let message = payload.downcast::<String>().unwrap();
    let wanted = format!("`{buffer}` of length {expected}");
    assert!(message.contains(&wanted) && message.ends_with(&format!("is {given}")), "{message}");
}

#[test]
fn a_wrong_length_is_a_panic_that_names_both() {
    for n in [3, 20] {
        let (x, matrix) = (&point(n), &mut Jacobian::default());
        for len in [0, n - 1, n + 1] {
            let (right, wrong, out) = (&mut point(n), &mut point(len), &mut point(n));
            assert_names("g", n, len, || ring::grad_into(x, wrong));
            assert_names("g", n, len, || ring::hessian_into(x, wrong, matrix));
            assert_names("v", n, len, || ring::hvp(x, wrong, right));
            assert_names("hv", n, len, || ring::hvp(x, right, wrong));
            assert_names("wj", n, len, || links::vjp(x, out, right, wrong));
            assert_names("w", n, len, || links::vjp(x, out, wrong, right));
            assert_names("w", n, len, || collected::vjp(x, wrong, right));
            assert_names("w", n, len, || links::weighted_hessian_into(x, out, wrong, matrix));
            assert_names("w", n, len, || collected::weighted_hessian_into(x, wrong, matrix));
            assert_ring(n);
        }
    }
}

#[test]
fn vjp_ignores_an_undefined_row_that_has_no_weight() {
    #[differentiate]
    fn rows(x: &[f64]) -> [f64; 4] {
        [x[0].abs(), x[1].sqrt(), (x[2] - 9.0).ln(), x[0] + 2.0 * x[1] + x[2] * x[2]]
    }
    for n in SIZES {
        let (mut x, mut wj) = (vec![0.0; n], vec![NAN; n]);
        x[2] = 3.0;
        for (w, expected) in [
            ([0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 0.0]),
            ([0.0, -0.0, 0.0, 1.0], [1.0, 2.0, 6.0]),
            ([1.0, 0.0, 0.0, 1.0], [NAN, 2.0, 6.0]),
            ([0.0, -1.0, 0.0, 1.0], [1.0, f64::NEG_INFINITY, 6.0]),
            ([0.0, 0.0, 1.0, 1.0], [1.0, 2.0, NAN]),
        ] {
            rows::vjp(&x, &w, &mut wj);
            assert_close(&wj[..3], &expected);
            assert!(wj[3..].iter().all(|&it| it == 0.0));
        }
    }
}

#[test]
fn in_hvp_an_input_without_a_direction_does_not_move() {
    #[differentiate]
    fn contact(x: &[f64]) -> f64 {
        x[0].powf(1.5) + x[1].abs() + x[2].powi(3) + x[2] * x[0]
    }
    for n in SIZES {
        let [mut x, mut v, mut hv] = [(); 3].map(|()| vec![0.0; n]);
        (x[2], v[2]) = (2.0, 1.0);
        contact::hvp(&x, &v, &mut hv);
        assert_eq!((hv[0], hv[2]), (1.0, 12.0), "{n} inputs");
        v[0] = 1.0;
        contact::hvp(&x, &v, &mut hv);
        assert_eq!((hv[0], hv[2]), (f64::INFINITY, 13.0), "{n} inputs");
    }
}

/// The first and second derivatives of g(Σ xᵢ), given those of g.
fn of_a_sum(n: usize, slope: f64, curvature: f64) -> (Vec<f64>, Matrix) {
    (vec![slope; n], vec![vec![curvature; n]; n])
}

#[test]
fn a_root_has_the_derivatives_of_its_closed_form() {
    #[differentiate]
    fn cube_root(x: &[f64]) -> f64 {
        let p: f64 = x.iter().sum();
        at_root(|t| t.powi(3) - p, constant!(p.cbrt()))
    }
    #[differentiate]
    fn in_a_system(x: &[f64]) -> f64 {
        let p: f64 = x.iter().sum();
        at_root(|[a, b]| [a * b - p, b - a * a], [2.0, 4.0])[0]
    }
    for n in [3, 8, 9, 18] {
        let mut x = vec![1.0; n];
        x[0] = 9.0 - n as f64;
        let (gradient, hessian) = of_a_sum(n, 1.0 / 12.0, -1.0 / 144.0);
        assert_calls!(cube_root(&x), gradient, hessian);
        assert_calls!(in_a_system(&x), gradient, hessian);
    }
}

#[test]
fn custom_rules() {
    #[differentiate(partials = [2.0 * a * b, a * a], second_partials = [2.0 * b, 2.0 * a, 0.0])]
    fn link(a: f64, b: f64) -> f64 {
        f64::from_bits((a * a * b).to_bits())
    }
    #[differentiate]
    fn ruled(x: &[f64]) -> f64 {
        (0..x.len()).map(|i| link(x[i], x[(i + 1) % x.len()])).sum()
    }
    #[differentiate(partials = [2.0 * a])]
    fn square(a: f64) -> f64 {
        a * a
    }
    #[differentiate]
    fn first_order(x: &[f64]) -> f64 {
        (0..x.len()).map(|i| square(x[i]) * x[(i + 1) % x.len()]).sum()
    }
    assert_calls!(link(3.0, 5.0), [30.0, 9.0], vec![vec![10.0, 6.0], vec![6.0, 0.0]]);
    for n in SIZES {
        let (x, mut g, mut wj) = (point(n), vec![NAN; n], vec![NAN; n]);
        let (gradient, hessian) = closed_form(&x, &vec![1.0; n]);
        assert_calls!(ruled(&x), gradient, hessian);
        first_order::grad_into(&x, &mut g);
        first_order::vjp(&x, &[1.0], &mut wj);
        assert_eq!((&g, &wj), (&gradient, &gradient));
    }
}

/// [`ring`], which runs other code halfway.
#[differentiate(wrt = x)]
fn interrupted(x: &[f64], other: fn(usize) -> f64) -> f64 {
    let mut total = 0.0;
    for i in 0..x.len() {
        let square = x[i] * x[i];
        let one = if i == x.len() / 2 { constant!(other(x.len())) } else { 1.0 };
        total += one * square * x[(i + 1) % x.len()];
    }
    total
}

fn assert_undisturbed_by(other: fn(usize) -> f64) {
    for n in SIZES {
        let (gradient, hessian) = closed_form(&point(n), &vec![1.0; n]);
        assert_calls!(interrupted(&point(n), other), gradient, hessian);
    }
}

#[test]
fn calls_inside_a_call_leave_it_alone() {
    assert_undisturbed_by(|n| {
        [4, n.min(20), 33].into_iter().for_each(assert_ring);
        1.0
    });
}

/// Makes each call panic halfway, and runs `afterwards` after each.
fn panic_in_each_call(n: usize, afterwards: impl Fn(&mut Jacobian)) {
    let (x, mut g, mut matrix) = (&point(n), point(n), Jacobian::default());
    let fail: fn(usize) -> f64 = |_| resume_unwind(Box::new(()));
    for call in 0..5 {
        let run = || match call {
            0 => interrupted::grad_into(x, fail, &mut g),
            1 => interrupted::vjp(x, fail, &[1.0], &mut g),
            2 => interrupted::hvp(x, fail, x, &mut g),
            3 => interrupted::hessian_into(x, fail, &mut g, &mut matrix),
            _ => interrupted::weighted_hessian_into(x, fail, &[1.0], &mut matrix),
        };
        assert!(catch_unwind(AssertUnwindSafe(run)).is_err());
        afterwards(&mut matrix);
    }
}

#[test]
fn a_panic_leaves_no_trace_in_the_next_call_or_in_an_outer_one() {
    for n in [3, 9, 40] {
        panic_in_each_call(n, |matrix| {
            assert_ring(n);
            ring::hessian_into(&point(n), &mut point(n), matrix);
            assert_eq!(matrix.to_dense(), closed_form(&point(n), &vec![1.0; n]).1);
        });
    }
    assert_undisturbed_by(|_| {
        panic_in_each_call(20, |_| {});
        1.0
    });
}

#[test]
fn a_hessians_pattern_only_grows() {
    #[differentiate(wrt = x)]
    fn pair(x: &[f64], at: usize) -> f64 {
        x[at] * x[at + 1]
    }
    for n in SIZES {
        let (x, mut g) = (point(n), point(n));
        let (mut plain, mut weighted) = (Jacobian::default(), Jacobian::default());
        for (at, is_changed, nnz) in [(0, true, 2), (0, false, 2), (1, true, 4), (0, false, 4)] {
            pair::hessian_into(&x, at, &mut g, &mut plain);
            pair::weighted_hessian_into(&x, at, &[1.0], &mut weighted);
            for matrix in [&plain, &weighted] {
                assert_eq!((matrix.pattern_changed(), matrix.nnz()), (is_changed, nnz));
                assert_eq!((matrix.get(at + 1, at), matrix.get(1 - at, 2 - at)), (1.0, 0.0));
            }
        }
        pair::hessian_into(&point(n + 1), 0, &mut point(n + 1), &mut plain);
        assert_eq!((plain.pattern_changed(), plain.nrows(), plain.nnz()), (true, n + 1, 2));
    }
}

#[test]
fn a_weighted_pattern_does_not_depend_on_the_weights() {
    for n in SIZES {
        let (x, mut matrix) = (point(n), Jacobian::default());
        let full = pattern(&ring::hessian(&x).2);
        for (index, w) in [vec![0.0; n], weights(n), vec![1.0; n], vec![-0.0; n]].iter().enumerate()
        {
            links::weighted_hessian_into(&x, &mut point(n), w, &mut matrix);
            assert_eq!((matrix.pattern_changed(), &pattern(&matrix)), (index == 0, &full));
            assert_eq!(matrix.to_dense(), closed_form(&x, w).1);
        }
    }
}

#[test]
fn one_matrix_serves_jacobians_and_hessians_in_turn() {
    for n in SIZES {
        let (x, mut buffer, mut matrix) = (point(n), point(n), Jacobian::default());
        let hessian = closed_form(&x, &vec![1.0; n]).1;
        let row = |row| closed_form(&x, &Vec::from_iter((0..n).map(|i| f64::from(i == row)))).0;
        let jacobian: Matrix = (0..n).map(row).collect();
        for call in [0, 0, 1, 0, 0, 1, 1, 2, 1, 0] {
            let before = (matrix.nrows(), pattern(&matrix));
            match call {
                0 => links::jacobian_into(&x, &mut buffer, &mut matrix),
                1 => _ = ring::hessian_into(&x, &mut buffer, &mut matrix),
                _ => _ = ring::jacobian_into(&x, &mut matrix),
            }
            assert!(call == 2 || matrix.to_dense() == *[&jacobian, &hessian][call]);
            assert_eq!(matrix.pattern_changed(), before != (matrix.nrows(), pattern(&matrix)));
        }
    }
}

#[test]
fn a_repeated_call_allocates_nothing() {
    for n in SIZES.into_iter().chain([5000]) {
        let (x, w, mut g, mut out) = (&point(n), &weights(n), point(n), point(n));
        let mut matrix = Jacobian::default();
        for call in 0..5 {
            release_memory();
            let mut run = || match call {
                0 => _ = ring::grad_into(x, &mut g),
                1 => links::vjp(x, &mut out, w, &mut g),
                2 => _ = ring::hvp(x, w, &mut g),
                3 => _ = ring::hessian_into(x, &mut g, &mut matrix),
                _ => links::weighted_hessian_into(x, &mut out, w, &mut matrix),
            };
            run();
            let count = allocation_counter::measure(run).count_total;
            assert_eq!(count, 0, "call {call} with {n} inputs");
        }
    }
}

#[test]
fn release_memory_frees_what_calls_have_kept() {
    let calls = |n| {
        let (x, mut g, mut matrix) = (point(n), point(n), Jacobian::default());
        ring::grad_into(&x, &mut g);
        ring::hvp(&x, &x, &mut g);
        ring::hessian_into(&x, &mut g, &mut matrix);
        links::vjp(&x, &mut point(n), &x, &mut g);
        links::weighted_hessian_into(&x, &mut g, &x, &mut matrix);
        links::jacobian(&x, &mut g);
    };
    let kept = allocation_counter::measure(|| calls(20_000)).bytes_current;
    let freed = -allocation_counter::measure(release_memory).bytes_current;
    assert!(kept > 100_000 && kept - freed < 1000, "{kept} bytes were kept, and {freed} freed");
    assert_ring(20);
    assert_undisturbed_by(|_| {
        release_memory();
        1.0
    });
}
