//! Calls of helpers, closures and library functions.

use adf_runtime::differentiate;

mod shapes {
    use adf_runtime::differentiate;

    #[differentiate]
    pub fn square(x: f64) -> f64 {
        x * x
    }

    pub mod inner {
        #[adf_runtime::differentiate]
        pub const fn cube(x: f64) -> f64 {
            x * x * x
        }

        #[adf_runtime::differentiate]
        pub fn fourth(x: f64) -> f64 {
            super::square(crate::calls::shapes::square(x))
        }
    }

    pub use inner::cube as reexported;
}

#[test]
fn helpers_are_found_however_they_are_named() {
    use shapes::inner::*;
    use shapes::square as renamed;
    #[differentiate]
    fn f(x: f64) -> f64 {
        use shapes::square;
        renamed(x) + square(x) + cube(x) + shapes::reexported(x) + self::shapes::inner::fourth(x)
    }
    slopes!(f(x = 0.7); [4.0 * x + 6.0 * x * x + 4.0 * x.powi(3)]);
}

#[test]
fn nested_functions_need_no_attribute() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        fn twice(x: f64) -> f64 {
            2.0 * x
        }
        fn outer(x: f64) -> f64 {
            twice(x) * x
        }
        #[differentiate]
        fn marked(x: f64) -> f64 {
            x.exp()
        }
        outer(x) + marked(x)
    }
    slopes!(f(x = 0.7); [4.0 * x + x.exp()]);
}

#[test]
fn recursion_is_direct_or_mutual() {
    #[differentiate]
    fn product(x: &[f64]) -> f64 {
        if x.is_empty() { 1.0 } else { x[0] * product(&x[1..]) }
    }
    #[differentiate]
    fn even(x: f64, n: u32) -> f64 {
        if n == 0 { 1.0 } else { x * odd(x, n - 1) }
    }
    #[differentiate]
    fn odd(x: f64, n: u32) -> f64 {
        2.0 * even(x, n - 1)
    }
    each_slope!(product(x); |x, i| x.iter().product::<f64>() / x[i]);
    gradient!(even(0.5, 6); [8.0 * 3.0 * 0.25]);
}

#[test]
fn helpers_have_lifetimes_and_const_generics() {
    #[differentiate]
    fn dot<'a, const N: usize>(a: &'a [f64; N], b: &'a [f64; N]) -> f64 {
        (0..N).map(|i| a[i] * b[i]).sum()
    }
    #[differentiate]
    fn power<const N: i32>(x: f64) -> f64 {
        x.powi(N)
    }
    #[differentiate]
    fn f(p: &[f64; 2]) -> f64 {
        dot(p, &[3.0, 4.0]) + dot(p, p) + dot(&[p[0]], &[p[1]]) + power::<3>(p[0])
    }
    gradient!(f(&[1.0, 2.0]); [3.0 + 2.0 + 2.0 + 3.0, 4.0 + 4.0 + 1.0]);
}

#[differentiate]
fn horner(x: f64, coefficients: &[f64]) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, &c| sum * x + c)
}

#[test]
fn slices_are_active_or_passive() {
    const TABLE: [f64; 3] = [1.0, 2.0, 3.0];
    #[differentiate(wrt = x)]
    fn f(x: &[f64], given: &Vec<f64>) -> f64 {
        horner(x[0], &TABLE) + horner(0.5, x) + horner(x[1], given) + horner(2.0, &[1.0, x[2]])
    }
    each_slope!(f(x, &vec![0.0, 7.0]); |x, i| {
        0.5f64.powi(i as i32) + [2.0 + 6.0 * x[0], 7.0, 2.0].get(i).unwrap_or(&0.0)
    });
}

#[test]
fn a_passive_table_is_not_copied() {
    #[differentiate(wrt = x)]
    fn f(x: f64, table: &[f64]) -> f64 {
        horner(x, table)
    }
    let table = vec![1.0; 1000];
    let allocations = allocation_counter::measure(|| assert_eq!(f::grad(0.5, &table), (2.0, 4.0)));
    assert_eq!(allocations.count_total, 0);
}

#[test]
#[allow(non_upper_case_globals, non_camel_case_types, non_snake_case)]
fn spelling_does_not_decide_what_a_name_is() {
    const scale: f64 = 3.0;
    static table: [f64; 2] = [1.0, 5.0];
    #[derive(PartialEq)]
    enum Pair {
        pT,
    }
    #[differentiate]
    fn Td2p(x: f64) -> f64 {
        x * x
    }
    #[differentiate]
    fn Td2p_reg(x: f64) -> f64 {
        Td2p(x)
    }
    #[differentiate]
    fn apply(f: &dyn Fn(f64) -> f64, x: f64, factor: f64, pair: Pair) -> f64 {
        if pair == Pair::pT { f(x) * factor } else { scale }
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        horner(x, &table) + apply(&Td2p_reg, x, scale, Pair::pT) + if x > 0.0 { scale } else { x }
    }
    slopes!(f(x = 0.7); [5.0 + 6.0 * x]);
}

#[test]
fn passive_calls_need_no_attribute() {
    enum Kind {
        Heavy,
    }
    fn weight(kind: &Kind, counts: &[usize]) -> f64 {
        let Kind::Heavy = kind;
        counts.len() as f64
    }
    fn factorial(n: usize) -> f64 {
        (1..=n).product::<usize>() as f64
    }
    #[differentiate]
    fn order(x: f64) -> usize {
        x as usize
    }
    #[differentiate]
    fn is_small(x: f64) -> bool {
        x < 10.0
    }
    #[differentiate]
    fn f(x: f64, kind: &Kind) -> f64 {
        let n = order(x);
        if !is_small(x) || n > 5 {
            return factorial(n);
        }
        let (most, signed) = (std::cmp::max(n, 1), i32::try_from(n).unwrap());
        x.powi(signed) * weight(&kind, &vec![1, 2]) / factorial(most) + (n + 1).pow(2) as f64
    }
    gradient!(f(3.5, &Kind::Heavy); [3.5 * 3.5]);
    gradient!(f(6.5, &Kind::Heavy); [0.0]);
}

#[test]
fn arguments_are_inferred_and_coerced() {
    enum Side {
        Left,
    }
    #[differentiate]
    fn helper(x: f64, offset: Option<f64>, factor: f64, side: &Side) -> f64 {
        let Side::Left = side;
        x * factor + offset.unwrap_or_default()
    }
    #[differentiate]
    fn f(x: f64, side: &Side) -> f64 {
        helper(x, None, 3u8.into(), &side) + helper(x, Some(x), "4".parse().unwrap(), side)
    }
    gradient!(f(0.7, &Side::Left); [8.0]);
}

#[test]
fn quadrature_takes_closures_of_each_kind() {
    #[differentiate]
    fn simpson<F>(mut f: F, a: f64, b: f64) -> f64
    where
        F: FnMut(f64) -> f64,
    {
        (b - a) / 6.0 * (f(a) + 4.0 * f(0.5 * (a + b)) + f(b))
    }
    #[differentiate]
    fn forward(f: &impl Fn(f64) -> f64, b: f64) -> f64 {
        simpson(f, 0.0, b) + simpson(|t| f(t), 0.0, b)
    }
    #[differentiate]
    fn f(k: f64, b: f64) -> f64 {
        let mut calls = 0;
        let stored = move |t: f64| -> f64 { k * t };
        let counted = simpson(
            |t| {
                calls += 1;
                k * t * t
            },
            0.0,
            1.0,
        );
        counted * f64::from(calls)
            + forward(&stored, b)
            + simpson(|_| 1.0, 0.0, b)
            + simpson(shapes::square, 0.0, b)
    }
    slopes!(f(k = 0.7, b = 1.5); [1.0 + b * b, 2.0 * k * b + 1.0 + b * b]);
}

#[test]
fn a_function_is_chosen_at_run_time() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let chosen = if x > 0.0 { shapes::square } else { shapes::reexported };
        chosen(x)
    }
    slopes!(f(x = 0.7); [2.0 * x]);
    slopes!(f(x = -0.7); [3.0 * x * x]);
}

#[test]
fn a_function_pointer_has_an_alias() {
    type Equation = fn(f64, f64) -> f64;
    #[differentiate]
    fn difference(equation: Equation, x: f64) -> f64 {
        equation(x, 3.0) - equation(1.0, x)
    }
    #[differentiate]
    fn product(a: f64, b: f64) -> f64 {
        a * b
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        difference(product, x)
    }
    slopes!(f(x = 0.7); [2.0]);
}

#[test]
fn library_functions_are_imported() {
    use std::mem::{replace, swap};

    use libm::{erf, pow, sqrt};
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (mut a, mut b) = (1.0, sqrt(x));
        swap(&mut a, &mut b);
        let old = replace(&mut b, pow(x, 3.0));
        a * old + b + erf(x)
    }
    slopes!(f(x = 0.7); [0.5 / x.sqrt() + 3.0 * x * x + std::f64::consts::FRAC_2_SQRT_PI * (-x * x).exp()]);
}

#[test]
fn own_functions_may_have_library_names() {
    #[differentiate]
    fn sqrt(x: f64) -> f64 {
        5.0 * x
    }
    #[differentiate]
    fn swap(a: &mut f64, b: &mut f64) {
        *a *= *b;
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (mut a, mut b) = (2.0, sqrt(x));
        swap(&mut a, &mut b);
        a
    }
    slopes!(f(x = 0.7); [10.0]);
}

mod hiding {
    use super::shapes::*;

    fn square(x: f64) -> f64 {
        -x
    }

    #[adf_runtime::differentiate]
    fn f(x: f64) -> f64 {
        square(x) + reexported(x)
    }

    #[test]
    #[should_panic(expected = "hiding::square` has no derivative")]
    fn a_hidden_functions_companion_is_refused() {
        f::grad(1.0);
    }
}

mod overriding {
    use super::shapes::*;

    #[adf_runtime::differentiate]
    fn square(x: f64) -> f64 {
        -x
    }

    #[adf_runtime::differentiate(using(square = square))]
    fn f(x: f64) -> f64 {
        square(x) + reexported(x)
    }

    #[test]
    fn a_marked_function_hides_a_glob() {
        slopes!(f(x = 0.7); [3.0 * x * x - 1.0]);
    }
}

mod exported_by_name {
    mod erf {
        #[adf_runtime::differentiate(name = d_erf)]
        pub fn erf(x: f64) -> f64 {
            if x < 0.0 { -erf(-x) } else { x.tanh() }
        }
    }
    pub use erf::{d_erf, erf};

    #[adf_runtime::differentiate]
    pub fn beside(x: f64) -> f64 {
        erf(x)
    }
}

mod exported_by_glob {
    pub mod gamma {
        #[adf_runtime::differentiate]
        pub fn gamma(x: f64) -> f64 {
            x * x
        }
    }
    pub use gamma::*;
}

#[test]
fn a_module_has_its_functions_name() {
    use exported_by_glob::gamma;
    use exported_by_name::{beside, d_erf, erf};
    #[differentiate(using(erf = d_erf))]
    fn f(x: f64) -> f64 {
        erf(x) + beside(x) + gamma(x)
    }
    slopes!(f(x = -0.7); [2.0 / x.cosh().powi(2) + 2.0 * x]);
    assert_eq!(d_erf::grad(0.0), (0.0, 1.0));
}

#[test]
fn closures_learn_their_types_from_the_helper() {
    #[differentiate]
    fn euler(rhs: impl Fn(&[f64], &mut [f64]), y: &mut [f64], step: fn(f64) -> f64) {
        let mut slopes = vec![0.0; y.len()];
        rhs(y, &mut slopes);
        y.iter_mut().zip(slopes).for_each(|(y, slope)| *y += step(slope));
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut y = [x, Default::default()];
        euler(|y, dy| dy[1] = y[0] * x, &mut y, |slope| slope.midpoint(0.0));
        let boxed: Box<dyn Fn(f64) -> f64> = Box::new(|t| t * <f64>::exp(x));
        y[1] + boxed(2.0)
    }
    slopes!(f(x = 0.7); [x + 2.0 * x.exp()]);
}

#[test]
fn a_result_borrows_from_an_argument() {
    #[differentiate]
    fn checked(x: f64, complaint: &str) -> Result<f64, &str> {
        if x < 0.0 { Err(complaint) } else { Ok(x * x) }
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        checked(x, "negative").unwrap()
    }
    rows!(checked(3.0, "negative"); [[6.0]]);
    slopes!(f(x = 0.7); [2.0 * x]);
}
