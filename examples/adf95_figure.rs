//! The second figure of the ADF95 paper, on `Dual`: ten outputs of twenty inputs, seeded by hand.
//! It prints the Jacobian beside its closed form, and fails if they differ.

use std::array;
use std::process::ExitCode;

use adf_runtime::{Dual, Jacobian};

const N: usize = 10;

/// The first output is a sum over all inputs, so a number must have room for them all.
type Number = Dual<{ 2 * N }>;

fn my_func(x: Number, y: Number) -> Number {
    (x.powi(2) - y.powi(2)).abs().sqrt() + 1.0
}

fn outputs(x: &[Number], y: &[Number]) -> [Number; N] {
    let f: [Number; N] = array::from_fn(|i| my_func(x[i], y[i]).powi(2));
    array::from_fn(|row| match row {
        0 => f.iter().sum(),
        _ if row.is_multiple_of(2) => f[row + 1].powi(2).ln(),
        _ => (1.0 / f[row - 1].powi(2)).exp(),
    })
}

/// The derivative of output `row` with respect to input `col`, derived on paper for x ≥ y.
fn closed_form(x: &[f64], y: &[f64], row: usize, col: usize) -> f64 {
    let i = col % N;
    let root = (x[i] * x[i] - y[i] * y[i]).sqrt();
    if root == 0.0 {
        // x = y is the kink of `abs`.
        return f64::NAN;
    }
    let f = (root + 1.0).powi(2);
    let df = 2.0 * (root + 1.0) / root * if col < N { x[i] } else { -y[i] };
    match row {
        0 => df,
        _ if row.is_multiple_of(2) => 2.0 / f * df,
        _ => -2.0 / f.powi(3) * f.powi(-2).exp() * df,
    }
}

fn main() -> ExitCode {
    let x: [f64; N] = array::from_fn(|i| ((i + 1) * (i + 1)) as f64);
    let y = x.map(f64::recip);
    let active_x: Vec<Number> = Dual::independents(0, &x).collect();
    let active_y: Vec<Number> = Dual::independents(N, &y).collect();
    let jacobian = Jacobian::from_rows(&outputs(&active_x, &active_y), 2 * N);

    // A full first row, and one x and one y in each of the others.
    let mut agree = jacobian.nnz() == 2 * N + 2 * (N - 1);
    println!("row col {:>23} {:>23}", "adf", "closed form");
    for (row, col, got) in jacobian.triplets() {
        let want = closed_form(&x, &y, row, col);
        println!("{row:3} {col:3} {got:23.15e} {want:23.15e}");
        agree &= (got - want).abs() <= 1e-14 * want.abs() || (got.is_nan() && want.is_nan());
    }
    println!("{:?}", jacobian.fillin());
    println!("The first x equals the first y, where the function has no derivative: hence NaN.");
    if agree {
        ExitCode::SUCCESS
    } else {
        eprintln!("the Jacobian differs from its closed form");
        ExitCode::FAILURE
    }
}
