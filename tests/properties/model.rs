//! What the interpreters should give, by the chain rule on dense rows.

use std::collections::BTreeSet;

use adf_runtime::Jacobian;

use crate::machine::{Case, Op, REGISTERS};

pub type Pattern = BTreeSet<(usize, usize)>;

#[derive(Clone, Debug)]
pub struct Number {
    pub value: f64,
    /// `None` for an input that it does not depend on.
    pub slopes: Vec<Option<f64>>,
    /// How fast the value and the slopes change along a direction. The latter are NaN after a kink.
    pub rate: f64,
    pub slope_rates: Vec<f64>,
    /// Whether a product has gone into it.
    is_curved: bool,
}

impl Number {
    pub fn constant(value: f64, inputs: usize) -> Self {
        Self {
            value,
            slopes: vec![None; inputs],
            rate: 0.0,
            slope_rates: vec![0.0; inputs],
            is_curved: false,
        }
    }

    fn combined(&self, other: &Self, value: f64, slope: impl Fn([Option<f64>; 2]) -> f64) -> Self {
        let pairs = self.slopes.iter().zip(&other.slopes);
        let slopes = pairs.map(|(&a, &b)| a.or(b).map(|_| slope([a, b]))).collect();
        Self { value, slopes, is_curved: self.is_curved || other.is_curved, ..self.clone() }
    }

    fn chained(&self, other: &Self, value: f64, partials: [f64; 2]) -> Self {
        let first_order = self.combined(other, value, |slopes| {
            slopes
                .iter()
                .zip(partials)
                .filter_map(|(slope, partial)| Some((*slope)? * partial))
                .sum()
        });
        let chain = |(a, b): (&f64, &f64)| partials[0] * a + partials[1] * b;
        let slope_rates = self.slope_rates.iter().zip(&other.slope_rates).map(chain).collect();
        Self { rate: chain((&self.rate, &other.rate)), slope_rates, ..first_order }
    }

    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        self.chained(other, self.value + factor * other.value, [1.0, factor])
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = self.chained(other, self.value * other.value, [other.value, self.value]);
        for ((rate, a), b) in product.slope_rates.iter_mut().zip(self.dense()).zip(other.dense()) {
            *rate += a * other.rate + b * self.rate;
        }
        Self { is_curved: true, ..product }
    }

    fn max(&self, other: &Self) -> Self {
        if self.value != other.value {
            return if self.value > other.value { self } else { other }.clone();
        }
        let mut tie = self.combined(other, self.value, |slopes| {
            let [a, b] = slopes.map(|slope| slope.unwrap_or(0.0));
            if a == b { a } else { f64::NAN }
        });
        // Only sides without curvature are sure to agree in every direction.
        if self.dense() != other.dense() || self.is_curved || other.is_curved {
            tie.slope_rates.fill(f64::NAN);
        }
        tie
    }

    pub fn dense(&self) -> Vec<f64> {
        self.slopes.iter().map(|slope| slope.unwrap_or(0.0)).collect()
    }
}

/// The outputs, and then the result.
pub fn rows(case: &Case) -> Vec<Number> {
    rows_along(case, &vec![0.0; case.x.len()])
}

/// The same, with their rates along `v`.
pub fn rows_along(case: &Case, v: &[f64]) -> Vec<Number> {
    let n = case.x.len();
    let constant = |value| Number::constant(value, n);
    let x = |i: usize| Number {
        slopes: (0..n).map(|column| (column == i).then_some(1.0)).collect(),
        rate: v[i],
        ..constant(case.x[i])
    };
    let mut r = vec![constant(1.0); REGISTERS];
    let mut out: Vec<_> = case.blank().into_iter().map(constant).collect();
    let mut program = case.program.iter();
    while let Some(op) = program.next() {
        match *op {
            Op::Load { to, i } => r[to] = x(i),
            Op::Reset { to } => r[to] = constant(1.0),
            Op::Mix { to, a, b, i } => r[to] = r[a].times(&x(i)).plus(-1.0, &r[b]),
            Op::LongSum { to, a, i, len } => {
                let terms = (i..i + len).map(|k| x(k % n).times(&x(k / 2 % n)));
                r[to] = terms.fold(r[a].clone(), |sum, term| sum.plus(1.0, &term));
            }
            Op::Gather { to, i, len } => {
                (i..i + len).for_each(|k| r[to] = r[to].plus(-1.0, &x(k % n)));
            }
            Op::Copy { to, a } => r[to] = r[a].clone(),
            Op::Max { to, a, b } => r[to] = r[a].max(&r[b]),
            Op::Set { row, a } => out[row] = r[a].clone(),
            Op::Add { row, a, i } => out[row] = out[row].plus(1.0, &r[a].times(&x(i))),
            Op::SetProduct { row, i, j } => out[row] = x(i).times(&x(j)),
            Op::SubtractProduct { row, i, j } => out[row] = out[row].plus(-1.0, &x(i).times(&x(j))),
            Op::SetConstant { row } => out[row] = constant(2.0),
            Op::Clear { from, len } => out[from..from + len].fill(constant(0.0)),
            Op::Couple { row, other, a } => {
                out[row] = out[other].plus(-2.0, &out[row]);
                out[other] = out[other].plus(1.0, &r[a]);
            }
            Op::SkipIfNegative { i } if case.x[i] < 0.0 => drop(program.next()),
            Op::SkipIfNegative { .. } | Op::Call(_) => {}
        }
    }
    out.push(r.swap_remove(0));
    out
}

pub fn pattern(rows: &[Number]) -> Pattern {
    let stored = |(row, number): (usize, &Number)| {
        let columns = number.slopes.iter().enumerate().filter(|(_, slope)| slope.is_some());
        columns.map(|(column, _)| (row, column)).collect::<Vec<_>>()
    };
    rows.iter().enumerate().flat_map(stored).collect()
}

pub fn pattern_of(jacobian: &Jacobian) -> Pattern {
    let entries: Vec<_> = jacobian.triplets().map(|(row, column, _)| (row, column)).collect();
    assert!(entries.is_sorted_by(|a, b| a < b), "entries repeat or are out of order");
    entries.into_iter().collect()
}

#[track_caller]
pub fn assert_same(found: &[f64], expected: &[f64]) {
    let same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(same),
        "found {found:?}, expected {expected:?}"
    );
}

/// Compares the shape, the values and each entry, stored or not.
#[track_caller]
pub fn assert_matches(values: &[f64], jacobian: &Jacobian, rows: &[Number]) {
    assert_eq!((jacobian.nrows(), jacobian.ncols()), (rows.len(), rows[0].slopes.len()));
    assert_same(values, &rows.iter().map(|row| row.value).collect::<Vec<_>>());
    for (row, number) in rows.iter().enumerate() {
        let found: Vec<_> = (0..jacobian.ncols()).map(|column| jacobian.get(row, column)).collect();
        assert_same(&found, &number.dense());
    }
}
