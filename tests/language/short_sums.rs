//! Sums over ranges of literals, which the macro unrolls where nothing can tell.

use adf_runtime::differentiate;

use crate::compare::when;

#[test]
fn two_sums_in_one_loop_and_a_second_loop() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut squares, mut weighted) = (0.0, 1.0);
        for k in 0..=2 {
            let d = x[k] - 1.0;
            squares += d * d;
            weighted -= k as f64 * d;
        }
        let mut last: f64 = 0.0;
        for k in 3..4 {
            last += x[k].sin();
        }
        squares + weighted + last
    }
    each_slope!(f(x); |x, i| when(i < 3, 2.0 * (x[i] - 1.0) - i as f64) + when(i == 3, x[i].cos()));
}

#[test]
fn the_names_of_the_loop_end_with_it() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (k, d) = (3, x[3]);
        let mut first = 0.0;
        for k in 0..2 {
            first += x[k];
        }
        let mut second = 0.0;
        for j in 0..2 {
            let d = d * x[j];
            second += d;
        }
        first + second + x[k]
    }
    each_slope!(f(x); |x, i| when(i < 2, 1.0 + x[3]) + when(i == 3, x[0] + x[1] + 1.0));
}

#[test]
fn a_sum_that_changes_later() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (mut scaled, mut lent) = (0.0, 0.0);
        for k in 0..2 {
            scaled += x[k];
        }
        for k in 2..4 {
            lent += x[k];
        }
        scaled *= 2.0;
        std::mem::swap(&mut lent, &mut scaled);
        lent - scaled
    }
    each_slope!(f(x); |x, i| when(i < 2, 3.0) - when(i < 4, 1.0));
}

#[test]
fn the_counter_keeps_its_type() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for k in 0..2 {
            sum += x[k] * (k * 3_000_000_000) as f64;
        }
        sum
    }
    each_slope!(f(x); |x, i| when(i == 1, 3e9));
}

#[test]
fn a_term_that_has_no_plus_and_an_index_that_is_never_reached() {
    #[derive(Clone, Copy)]
    struct Grams(f64);
    impl std::ops::AddAssign<Grams> for f64 {
        fn add_assign(&mut self, other: Grams) {
            *self += other.0;
        }
    }
    const WEIGHTS: [Grams; 2] = [Grams(1.0), Grams(2.0)];
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut mass: f64 = 0.0;
        for k in 0..2 {
            mass += WEIGHTS[k];
        }
        if x.len() > 1 {
            return mass * x[0];
        }
        let (mut sum, only) = (0.0, [x[0]]);
        for j in 0..2 {
            sum += only[j];
        }
        sum
    }
    each_slope!(f(x); |x, i| when(i == 0, 3.0));
}
