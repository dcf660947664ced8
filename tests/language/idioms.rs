//! Idioms of published numeric code that trip a macro without types. Those that have no known
//! derivative are in `tests/ui`.

use std::f64::consts::TAU;

use adf_runtime::differentiate;

use crate::compare::when;

#[test]
fn a_local_starts_constant() {
    #[differentiate(wrt = x)]
    fn f(x: f64, w: &[f64]) -> f64 {
        let mut acc = 0.0;
        for k in 0..w.len() {
            acc += x * w[k];
        }
        acc
    }
    gradient!(f(0.7, &[1.0, 2.0, 4.0]); [7.0]);
}

#[test]
fn one_arm_is_constant() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let a = if x < 0.0 { 1.0 } else { x.cos() };
        a + match x as i32 {
            0 => 2.0,
            1 => x * x,
            _ => f64::EPSILON,
        }
    }
    slopes!(f(x = -0.5); [0.0]);
    slopes!(f(x = 1.5); [2.0 * x - x.sin()]);
}

#[test]
fn an_early_exit_is_constant() {
    const BAD_INPUT: i32 = -1000;
    #[differentiate(wrt = x)]
    fn f(x: f64, hi: f64) -> Result<f64, String> {
        if x > hi {
            return Ok(f64::NAN);
        }
        if x < 0.0 {
            return Ok(BAD_INPUT as f64);
        }
        Ok(x * x)
    }
    rows!(f(3.0, 2.0); [[0.0]]);
    rows!(f(-1.0, 2.0); [[0.0]]);
    rows!(f(1.5, 2.0); [[3.0]]);
}

#[test]
fn an_annotated_local_has_no_initialiser() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut gain: f64;
        let (low, high): (f64, f64);
        let late;
        gain = x * x;
        gain *= 2.0;
        low = 1.0;
        high = x;
        if x > 0.0 {
            late = 3.0;
        } else {
            late = x;
        }
        gain + low * high * late
    }
    slopes!(f(x = 0.7); [4.0 * x + 3.0]);
}

#[test]
#[allow(non_snake_case)]
fn a_local_takes_its_callees_name() {
    #[differentiate]
    fn width(x: f64, k: f64) -> f64 {
        x * k
    }
    #[differentiate]
    fn W(L: f64) -> f64 {
        L * L
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        let width = width(x, 2.0);
        let W = W(width);
        W + width
    }
    slopes!(f(x = 0.7); [8.0 * x + 2.0]);
}

#[test]
fn a_helper_gets_any_mix() {
    const LO: f64 = 1.0;
    const HI: f64 = 2.0;
    #[differentiate]
    fn blend(a: f64, b: f64) -> f64 {
        a * a * b
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        blend(x, 0.5) + blend(1.0, x) + blend(LO, HI)
    }
    slopes!(f(x = 0.7); [x + 1.0]);
}

mod tables {
    #[adf_runtime::differentiate]
    pub fn shape(x: f64) -> f64 {
        x.powi(3)
    }
}

#[test]
fn a_helper_arrives_by_import_or_path() {
    use tables::shape;
    #[differentiate]
    fn f(x: f64) -> f64 {
        shape(x) + tables::shape(x)
    }
    slopes!(f(x = 0.7); [6.0 * x * x]);
}

#[test]
fn elementary_functions_are_called() {
    #[differentiate]
    fn f(x: f64, n: f64) -> f64 {
        libm::exp(x) + f64::powf(1.0 + x, n)
    }
    slopes!(f(x = 0.7, n = 2.5); [x.exp() + n * (1.0 + x).powf(n - 1.0), (1.0 + x).powf(n) * x.ln_1p()]);
}

#[test]
fn the_receiver_is_constant() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        3_f64.powf(x) * TAU.sqrt() + TAU.max(x) + 2.0f64.powf(3.0)
    }
    slopes!(f(x = 0.7); [3f64.powf(x) * 3f64.ln() * TAU.sqrt()]);
}

#[test]
fn integers_share_method_names() {
    #[differentiate]
    fn f(x: f64, steps: i32, lo: usize, hi: usize) -> f64 {
        steps.abs() as f64 * x.abs() + lo.min(hi) as f64
    }
    gradient!(f(-0.7, -3, 1, 2); [-3.0]);
}

#[test]
fn a_cast_cuts_the_derivative() {
    #[differentiate]
    fn f(x: f64, period: f64) -> f64 {
        let turns = (x / period).floor() as i64;
        x - turns as f64 * period
    }
    slopes!(f(x = 7.3, period = 2.0); [1.0, -3.0]);
}

#[test]
fn remainders_are_integer_or_float() {
    #[differentiate]
    fn f(x: f64, span: f64, k: u32) -> f64 {
        if k % 2 == 1 { x % span } else { x }
    }
    gradient!(f(7.3, 2.0, 1); [1.0, -3.0]);
    gradient!(f(7.3, 2.0, 2); [1.0, 0.0]);
}

#[test]
fn a_range_borrows_the_value() {
    const TOP: f64 = 9.0;
    #[differentiate]
    fn f(x: f64, y: f64) -> f64 {
        if !(0.0..=1.0).contains(&x) || !(x..TOP).contains(&2.0) || !(..=TOP).contains(&(x * y)) {
            return x;
        }
        if (-TOP..y).contains(&x) { x * y } else { y }
    }
    slopes!(f(x = 0.5, y = 3.0); [y, x]);
    slopes!(f(x = 1.5, y = 3.0); [1.0, 0.0]);
}

#[test]
fn a_sum_names_its_type_or_not() {
    #[differentiate]
    fn f(xs: &[f64]) -> f64 {
        let a = xs.iter().map(|v| v.exp()).sum::<f64>();
        let b: f64 = xs.iter().sum();
        if a < b { [1.0, 2.0].iter().sum() } else { [a, b].iter().sum() }
    }
    each_slope!(f(x); |x, i| x[i].exp() + 1.0);
}

#[test]
fn a_fold_has_a_constant_seed() {
    #[differentiate(wrt = x)]
    fn f(x: f64, coef: &[f64]) -> f64 {
        let powers = (0..3).fold(vec![1.0], |mut all, _| {
            all.push(all.last().unwrap() * x);
            all
        });
        coef.iter().rev().fold(0.0, |s, c| s * x + c) + powers[3]
    }
    gradient!(f(0.5, &[1.0, 2.0, 3.0]); [2.0 + 3.0 + 0.75]);
}

#[test]
fn operands_are_references() {
    #[differentiate(wrt = xs)]
    fn f(xs: &[f64], ws: &[f64]) -> f64 {
        xs.iter().zip(ws).filter(|&(&a, _)| a > 1.0).map(|(a, b)| a / b).sum::<f64>()
            + xs.iter().filter(|a| **a > 1.0 && a.abs() > 0.0).sum::<f64>()
    }
    each_slope!(f(x, &[4.0; 12]); |x, i| when(x[i] > 1.0, 1.25));
}

#[test]
fn an_annotated_closure_captures() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let g = |t: f64| t * t + x;
        g(1.0) - g(x)
    }
    slopes!(f(x = 0.7); [-2.0 * x]);
}

#[test]
fn a_capture_reaches_a_root_finder() {
    #[differentiate]
    fn solve(f: impl Fn(f64) -> f64, guess: f64) -> f64 {
        (0..200).fold(guess, |t, _| t - 0.25 * f(t))
    }
    #[differentiate]
    fn residual(t: f64, x: f64) -> f64 {
        t * t - x
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        solve(|t| residual(t, x), 1.0)
    }
    slopes!(f(x = 2.0); [0.5 / x.sqrt()]);
}

#[test]
fn functions_are_passed_by_name() {
    #[differentiate]
    fn pick(x: f64, low: fn(f64) -> f64, high: impl Fn(f64) -> f64) -> f64 {
        if x < 1.0 { low(x) } else { high(x) }
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        pick(x, tables::shape, f64::ln) + Some(x).map(f64::cbrt).unwrap()
    }
    slopes!(f(x = 0.125); [3.0 * x * x + 4.0 / 3.0]);
    slopes!(f(x = 8.0); [0.125 + 1.0 / 12.0]);
}

#[test]
fn a_buffer_starts_constant() {
    #[differentiate]
    fn put(x: f64, place: &mut f64) {
        *place = x;
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (mut tmp, mut list, mut one) = ([1.0; 6], vec![0.0], 0.0);
        for i in 1..6 {
            tmp[i] = x * tmp[i - 1];
        }
        list.push(x);
        put(2.0 * x, &mut one);
        tmp[5] + list[0] + list[1] + one
    }
    slopes!(f(x = 0.7); [5.0 * x.powi(4) + 3.0]);
}

#[test]
fn tuples_mix_integers_and_floats() {
    const ROWS: [(i32, u8, f64); 2] = [(2, 0, 0.5), (3, 1, 4.0)];
    #[differentiate]
    fn split(x: f64) -> (usize, f64) {
        (x as usize, x.fract())
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        let (n, frac) = split(x);
        let row = ROWS[n];
        row.2 * frac.powi(row.0) + n as f64
    }
    slopes!(f(x = 1.5); [3.0]);
}

#[test]
fn floats_travel_in_wrappers() {
    #[differentiate]
    fn checked(x: f64) -> Result<f64, &'static str> {
        if x < 0.0 { Err("negative") } else { Ok(x.sqrt()) }
    }
    #[differentiate]
    fn f(x: f64, maybe: Option<f64>) -> Result<f64, &'static str> {
        let bias = maybe.unwrap_or(0.0);
        let y = checked(x)? + bias;
        Ok(y)
    }
    rows!(f(4.0, Some(1.0)); [[0.25, 1.0]]);
    rows!(f(4.0, None); [[0.25]]);
    rows!(f(-4.0, None); [[0.0]; 0]);
}

#[test]
fn an_element_comes_through_a_question_mark() {
    #[differentiate]
    fn f(x: &[f64]) -> Option<f64> {
        Some(x[0] * x.get(1)? + x.last()?.powi(2))
    }
    assert_eq!(f::jacobian(&[2.0, 3.0]).1.to_dense(), [[3.0, 8.0]]);
}

#[test]
fn a_vec_starts_with_a_field() {
    #[derive(Clone, adf_runtime::Differentiable)]
    struct Chain {
        head: f64,
        tail: Vec<f64>,
    }
    #[differentiate]
    fn f(chain: &Chain) -> f64 {
        let mut x = vec![chain.head];
        x.extend_from_slice(&chain.tail);
        x[0] * x[1] + vec![chain.head; x.len()][1]
    }
    assert_eq!(f::jacobian(&Chain { head: 2.0, tail: vec![3.0] }).1.to_dense(), [[4.0, 2.0]]);
}
