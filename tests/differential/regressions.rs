//! What random programs have found, reduced.

use adf_runtime::differentiate;
use num_traits::Float;

#[differentiate]
fn apply(a: f64, function: impl Fn(f64) -> f64) -> f64 {
    function(a)
}

#[test]
fn a_closure_for_a_helper_calls_methods_of_its_parameter() {
    #[differentiate]
    fn f(x: Vec<f64>) -> f64 {
        apply(x[0], |t| t.hypot(0.0) + t.midpoint(t))
    }
    assert_eq!(f::grad(vec![3.0]), (6.0, vec![2.0]));
}

#[differentiate]
fn first(values: &[f64]) -> f64 {
    values[0]
}

#[test]
fn an_output_coerces_to_a_helpers_shared_slice() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        out[0] = x[0] * x[1];
        out[1] = 2.0 * first(out);
    }
    for inputs in [2, 20] {
        let (mut x, mut out) = (vec![3.0; inputs], [0.0; 2]);
        x[1] = 5.0;
        let entries: Vec<_> = f::jacobian(&x, &mut out).triplets().collect();
        assert_eq!(entries, [(0, 0, 5.0), (0, 1, 3.0), (1, 0, 10.0), (1, 1, 6.0)]);
        assert_eq!(out, [15.0, 30.0]);
    }
}

#[test]
fn a_default_is_inserted_among_active_numbers() {
    #[differentiate]
    fn f(mut x: Vec<f64>) -> f64 {
        x.insert(1, Default::default());
        x[1] + x[0] * x[2]
    }
    assert_eq!(f::grad(vec![3.0, 5.0]), (15.0, vec![5.0, 3.0]));
}

#[differentiate]
fn copy(values: &[f64]) -> Vec<f64> {
    values.to_vec()
}

#[test]
fn an_update_of_a_helpers_result_evaluates_its_value_first() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut v, mut indices) = (copy(x), 0..3usize);
        v[indices.next().unwrap()] -= v[indices.next().unwrap()] * v[2];
        v[1]
    }
    assert_eq!(f::grad(&[2.0, 3.0, 5.0]), (-7.0, vec![-5.0, 1.0, -2.0]));
}

#[test]
fn a_reference_moves_on_to_a_later_variable() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut a = 1.0;
        let mut r = &mut a;
        *r += x;
        let mut b = 2.0;
        r = &mut b;
        *r *= x;
        a + b
    }
    assert_eq!(f::grad(5.0), (16.0, 3.0));
}

#[test]
fn a_generic_helper_takes_a_closure_of_its_floats() {
    #[differentiate]
    fn twice<T: Float>(a: T, inner: impl Fn(T) -> T, outer: &dyn Fn(T) -> T) -> T {
        outer(inner(a))
    }
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        twice(x, |t| t * y, &|t: f64| t * t)
    }
    assert_eq!(f::grad(3.0, 5.0), (225.0, (150.0, 90.0)));
}

#[test]
fn a_box_of_constants_becomes_active_later() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut one = Box::new(2.0);
        let mut many = Box::new([1.0, 4.0]);
        *one *= x;
        many[0] += x * x;
        let either = if x < 0.0 { Box::new(x) } else { Box::new(7.0) };
        *one + many[0] * many[1] + *either
    }
    assert_eq!(f::grad(3.0), (53.0, 26.0));
}

#[test]
fn a_closure_that_only_reads_an_output_is_fn() {
    #[differentiate]
    fn at_first(items: &[f64], function: impl Fn(f64) -> f64) -> f64 {
        function(items[0])
    }
    #[differentiate(wrt = x)]
    fn f(x: f64, out: &mut [f64]) {
        out[0] = x * x;
        out[1] = at_first(&[3.0], |a: f64| at_first(out, |b: f64| a * b));
    }
    assert_eq!(f::jacobian(2.0, &mut [0.0; 2]).get(1, 0), 12.0);
}

#[test]
fn a_generic_helper_learns_its_float_from_a_result() {
    #[differentiate]
    fn squared<T: Float>(number: Result<T, usize>) -> Result<T, usize> {
        number.map(|number| number * number)
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        squared(squared(Ok(x))).unwrap_or(0.0)
    }
    assert_eq!(f::grad(2.0), (16.0, 32.0));
}

#[test]
fn a_closure_inside_a_constant_declares_its_result() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        x * adf_runtime::constant!(apply(2.0, |a: f64| -> f64 { a * x }))
    }
    assert_eq!(f::grad(3.0), (18.0, 6.0));
}

/// As `fixed.moment(moving.at)` this is a type error, since the field might as well be passive.
#[test]
fn a_passive_receiver_takes_a_field_that_became_active_by_path() {
    #[derive(Clone, Copy, adf_runtime::Differentiable)]
    struct Point {
        at: f64,
    }
    #[differentiate]
    impl Point {
        fn moment(&self, shift: f64) -> f64 {
            self.at * shift
        }
        fn advance(&mut self, step: f64) {
            self.at += step;
        }
    }
    #[differentiate(wrt = x)]
    fn f(x: f64, fixed: Point) -> f64 {
        let mut moving = fixed;
        moving.advance(x);
        Point::moment(&fixed, moving.at)
    }
    assert_eq!(f::grad(1.0, Point { at: 2.0 }), (6.0, 2.0));
}
