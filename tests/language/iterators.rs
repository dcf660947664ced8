//! Iterator chains over slices of inputs.

use adf_runtime::differentiate;

use crate::compare::{LENGTHS, matrix, points, when};

#[test]
fn products_and_folds() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let largest = x.iter().cloned().fold(f64::NEG_INFINITY, f64::max);
        let (sum, count) = x.iter().fold((0.0, 0), |(sum, count), v| (sum + v, count + 1));
        let reduced = x.iter().copied().reduce(|a, b| a + 2.0 * b).unwrap();
        x.iter().product::<f64>() + largest + sum / count as f64 + reduced
    }
    each_slope!(f(x); |x, i| {
        let is_largest = x.iter().all(|other| *other <= x[i]);
        x.iter().product::<f64>() / x[i] + when(is_largest, 1.0) + 1.0 / x.len() as f64 + 2.0 - when(i == 0, 1.0)
    });
}

#[test]
fn searches() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let least = x.iter().min_by(|a, b| a.total_cmp(b)).unwrap();
        let (at, _) = x.iter().enumerate().min_by(|a, b| a.1.partial_cmp(b.1).unwrap()).unwrap();
        let is_least = |v: &f64| v == least;
        let position = x.iter().position(is_least).unwrap();
        let found = x.iter().find(|&&v| v <= *least).copied().unwrap_or(0.0);
        assert!(x.iter().all(|v| v.is_finite()) && !x.contains(&9.0));
        least + x[at] + x[position] + found
    }
    each_slope!(f(x); |x, i| when(x.iter().all(|other| *other >= x[i]), 4.0));
}

#[test]
fn windows_and_chunks() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let steps: f64 = x.windows(2).map(|w| w[1] - w[0]).sum();
        let pairs: f64 = x.chunks(2).map(|pair| pair.iter().product::<f64>()).sum();
        let odd: f64 = x.iter().skip(1).step_by(2).sum();
        let (first, rest) = x.split_first().unwrap();
        steps + pairs + odd + first - rest.last().unwrap()
    }
    each_slope!(f(x); |x, i| x[i ^ 1] + when(i % 2 == 1, 1.0));
}

#[test]
fn running_states() {
    #[differentiate]
    fn f(x: &[f64]) -> Vec<f64> {
        let partial_sums = x.iter().scan(0.0, |sum, v| {
            *sum += v;
            Some(*sum)
        });
        std::iter::once(0.0).chain(partial_sums).collect()
    }
    #[differentiate]
    fn powers(x: f64) -> f64 {
        let scaled = (0..3).scan(1.0, |power, _| {
            *power *= x;
            Some(*power)
        });
        std::iter::successors(Some(1.0), |p| Some(p * x)).take(3).chain(scaled).sum()
    }
    for n in LENGTHS {
        rows!(f(&points(n)); matrix(n + 1, n, |row, col| when(col < row, 1.0)));
    }
    slopes!(powers(x = 0.7); [2.0 + 4.0 * x + 3.0 * x * x]);
}

#[test]
fn collecting() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let (squares, ones): (Vec<f64>, Vec<f64>) = x.iter().map(|v| (v * v, 1.0)).unzip();
        let roots = x.iter().map(|v| (*v > 0.0).then(|| v.sqrt())).collect::<Option<Vec<_>>>();
        let pairs = x.iter().copied().enumerate().collect::<Vec<(usize, f64)>>();
        let array: [f64; 2] = std::array::from_fn(|i| x[i]);
        let whole: Vec<usize> = x.iter().map(|v| *v as usize).collect();
        let flat = x.iter().flat_map(|&v| [v, 1.0]).filter_map(|v| Some(v * ones[0]));
        squares.iter().chain(&roots.unwrap()).sum::<f64>()
            + pairs.iter().map(|(i, v)| *i as f64 * v).sum::<f64>()
            + array.map(f64::exp)[1]
            + flat.sum::<f64>()
            + whole[0] as f64
    }
    each_slope!(f(x); |x, i| 2.0 * x[i] + 0.5 / x[i].sqrt() + i as f64 + when(i == 1, x[1].exp()) + 1.0);
}

#[test]
fn an_iterator_is_stepped_by_hand() {
    #[differentiate]
    fn f(x: Vec<f64>) -> f64 {
        let mut items = x.iter().peekable();
        let mut sum = **items.peek().unwrap();
        while let (Some(a), Some(&b)) = (items.next(), items.next()) {
            sum += a * b;
        }
        sum
    }
    each_slope!(f(x.to_vec()); |x, i| x[i ^ 1] + when(i == 0, 1.0));
}
