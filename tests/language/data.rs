//! Containers, wrappers, aliases and casts.

use std::collections::{BTreeMap, VecDeque};

use adf_runtime::differentiate;

use crate::compare::when;

#[test]
fn arrays_and_vecs_nest() {
    #[differentiate]
    fn f(m: &[[f64; 2]; 2], rows: &[Vec<f64>]) -> Vec<[f64; 2]> {
        let mut grid = vec![vec![0.0; 2]; 2];
        for (i, row) in rows.iter().enumerate() {
            grid[i][0] = row[0] * m[i][1];
        }
        grid.iter().map(|row| [row[0], 1.0]).collect()
    }
    let none = [0.0; 6];
    rows!(f(&[[1.0, 2.0], [3.0, 4.0]], &[vec![5.0], vec![6.0]]);
        [[0.0, 5.0, 0.0, 0.0, 2.0, 0.0], none, [0.0, 0.0, 0.0, 6.0, 0.0, 4.0], none]);
}

#[test]
fn a_table_has_rows_of_mixed_tuples() {
    static TERMS: &[(i32, f64)] = &[(1, 2.0), (2, 3.0)];
    #[differentiate]
    fn sum(x: f64, terms: &[(i32, f64)]) -> f64 {
        let mut value = 0.0;
        for term in terms {
            value += term.1 * x.powi(term.0);
        }
        for &(power, factor) in &terms[1..] {
            value += power as f64 * factor * x.powi(power - 1);
        }
        value
    }
    #[differentiate]
    fn f(x: f64) -> f64 {
        sum(x, TERMS)
    }
    slopes!(f(x = 0.7); [8.0 + 6.0 * x]);
    gradient!(sum(2.0, TERMS); [20.0, 2.0, 8.0]);
}

#[test]
fn options_are_combined() {
    #[differentiate]
    fn root(x: f64) -> Option<f64> {
        (x > 0.0).then(|| x.sqrt())
    }
    #[differentiate]
    fn f(x: f64) -> Option<f64> {
        let mut best: Option<f64> = None;
        if best.is_none() {
            best = Some(x);
        }
        let a = root(x).filter(|r| *r > 0.0).and_then(root).map_or(0.0, |r| r.powi(4));
        let b = root(-x).or(Some(2.0))? * root(-x).unwrap_or_else(|| x);
        let (c, d) = best.zip(Some(3.0))?;
        let e = *best.get_or_insert(1.0) + best.replace(5.0)? + best.take()?;
        if let Some(r) = root(x)
            && r > 0.0
        {
            return Some(a + b + c * d + e);
        }
        None
    }
    rows!(f(4.0); [[1.0 + 2.0 + 3.0 + 2.0]]);
}

#[test]
fn errors_may_mention_active_values() {
    #[derive(Debug)]
    #[allow(dead_code)]
    enum Failure {
        Negative(f64),
        Large { value: f64 },
        Text(String),
    }
    type Outcome<T> = std::result::Result<T, Failure>;
    #[differentiate]
    fn validate(x: f64) -> Result<(), Failure> {
        if x < 0.0 { Err(Failure::Negative(x)) } else { Ok(()) }
    }
    #[differentiate]
    fn halve(x: f64) -> Outcome<f64> {
        validate(x)?;
        Ok(x / 2.0)
    }
    #[differentiate]
    fn f(x: f64) -> Result<(f64, usize), Failure> {
        if x > 9.0 {
            return Err(Failure::Large { value: 2.0 * x });
        }
        let half = match halve(x) {
            Ok(half) => half,
            Err(failure) => return Err(failure),
        };
        let y = Some(half).ok_or_else(|| Failure::Text(format!("{x}")))?;
        halve(y).map(|y| (y, 1)).map_err(|_| Failure::Negative(x))
    }
    rows!(f(1.0); [[0.25]]);
    rows!(f(-1.0); [[0.0]; 0]);
    rows!(f(10.0); [[0.0]; 0]);
}

#[test]
fn floats_have_aliases() {
    type Real = f64;
    type Point = [Real; 2];
    type Count = usize;
    #[differentiate]
    fn fill(scale: Real, out: &mut [Real]) {
        out[0] = scale;
    }
    #[differentiate]
    fn norm(p: &Point, scale: Real, n: Count) -> Real {
        let mut sum: Real = 0.0;
        for i in 0..n {
            sum += p[i] * p[i] * (i + 1) as Real;
        }
        let mut buffer = [0.0];
        fill(scale, &mut buffer);
        (2.0 * sum).sqrt() * scale.max(0.5) + buffer[0].sin()
    }
    #[differentiate(wrt = x)]
    fn f(x: Real) -> Real {
        norm(&[x, 2.0], 1.0, 2)
    }
    gradient!(norm(&[1.0, 2.0], 3.0, 2); [6.0 / 18f64.sqrt(), 24.0 / 18f64.sqrt(), 18f64.sqrt() + 3f64.cos()]);
    gradient!(f(1.0); [2.0 / 18f64.sqrt()]);
}

#[test]
fn precisions_are_cast() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let single = x as f32 * 2.0;
        let widened: f64 = single.into();
        f64::from(single * single) + single as f64 + widened + (x > 0.0) as u8 as f64
    }
    slopes!(f(x = 0.5); [8.0 * x + 4.0]);
}

#[test]
fn slices_are_rearranged() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let mut sorted = x.to_vec();
        sorted.sort_by(|a, b| a.partial_cmp(b).unwrap());
        sorted.sort_unstable_by(f64::total_cmp);
        let mut copy = [0.0; 4];
        copy.copy_from_slice(&x[..4]);
        copy.swap(0, 3);
        let (left, right) = copy.split_at_mut(2);
        left[0] *= 2.0;
        right.reverse();
        std::mem::swap(&mut left[1], &mut right[1]);
        sorted[0] + copy[0] + 3.0 * copy[1]
    }
    each_slope!(f(x); |x, i| {
        when(x.iter().all(|other| *other >= x[i]), 1.0) + when(i == 3, 2.0) + when(i == 2, 3.0)
    });
}

#[test]
fn vecs_grow_and_shrink() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut items: Vec<f64> = Vec::with_capacity(4);
        let mut other = Vec::<f64>::new();
        other.push(x * x);
        items.extend([1.0, 2.0]);
        items.extend_from_slice(&[x, 4.0]);
        items.insert(0, 3.0 * x);
        items.append(&mut other);
        items.retain(|&item| item != 4.0);
        items.resize_with(7, || x);
        items.remove(1);
        items.iter_mut().for_each(|item| *item *= 2.0);
        for item in &mut items {
            *item += 1.0;
        }
        *items.last_mut().unwrap() = 0.0;
        let joined = [items.clone(), vec![1.0]].concat();
        joined.into_iter().sum()
    }
    slopes!(f(x = 0.7); [2.0 * (5.0 + 2.0 * x)]);
}

#[test]
fn other_containers_hold_locals() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let mut queue = VecDeque::new();
        queue.push_back(x);
        queue.push_front(1.0);
        let mut map = BTreeMap::new();
        map.insert("a", x * x);
        *map.entry("b").or_insert(0.0) += x;
        let boxed = Box::new(3.0 * x);
        queue[1] + map["a"] + map.values().sum::<f64>() + *boxed
    }
    slopes!(f(x = 0.7); [5.0 + 4.0 * x]);
}

#[test]
fn a_branch_picks_a_slice() {
    const DEFAULT: [f64; 2] = [1.0, 2.0];
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let chosen: &[f64] = if x.len() > 8 { &DEFAULT } else { &x[1..3] };
        let larger = if x[0] > 0.0 { &x[0] } else { &DEFAULT[0] };
        chosen[1] * larger
    }
    each_slope!(f(x); |x, i| match x.len() > 8 {
        true => when(i == 0, 2.0),
        false => when(i == 0, x[2]) + when(i == 2, x[0]),
    });
}

#[test]
fn a_table_is_searched_and_interpolated() {
    const KNOTS: [f64; 3] = [0.0, 1.0, 3.0];
    #[differentiate]
    fn f(x: f64, values: &[f64; 3]) -> f64 {
        let i = match KNOTS.binary_search_by(|knot| knot.partial_cmp(&x).unwrap()) {
            Ok(i) => return values[i],
            Err(i) => i,
        };
        assert_eq!(i, KNOTS.partition_point(|&knot| knot < x));
        let t = (x - KNOTS[i - 1]) / (KNOTS[i] - KNOTS[i - 1]);
        values[i - 1] * (1.0 - t) + values[i] * t + i as f64
    }
    gradient!(f(1.5, &[1.0, 2.0, 6.0]); [2.0, 0.0, 0.75, 0.25]);
}

#[test]
fn a_vec_is_extended_by_items_that_depend_on_its_length() {
    #[differentiate(wrt = x)]
    fn f(x: f64) -> f64 {
        let mut powers = vec![x];
        powers.extend((powers.len()..3).map(|n| x.powi(n as i32 + 1)));
        powers.extend(&[1.0, 2.0]);
        powers.iter().sum()
    }
    gradient!(f(0.5); [1.0 + 1.0 + 0.75]);
}
