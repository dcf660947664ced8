//! Interpreters whose derivatives are under test.
//!
//! All their numbers are small integers, so that sums are exact in any order, and ties are common.

use adf_runtime::{Jacobian, differentiate};

pub const REGISTERS: usize = 4;

/// `to`, `a` and `b` are registers, and `i` and `j` are inputs.
#[derive(Clone, Debug)]
pub enum Op {
    Load {
        to: usize,
        i: usize,
    },
    Reset {
        to: usize,
    },
    Mix {
        to: usize,
        a: usize,
        b: usize,
        i: usize,
    },
    LongSum {
        to: usize,
        a: usize,
        i: usize,
        len: usize,
    },
    /// Adds to a register in place, one input at a time.
    Gather {
        to: usize,
        i: usize,
        len: usize,
    },
    Copy {
        to: usize,
        a: usize,
    },
    Max {
        to: usize,
        a: usize,
        b: usize,
    },
    Set {
        row: usize,
        a: usize,
    },
    Add {
        row: usize,
        a: usize,
        i: usize,
    },
    SetProduct {
        row: usize,
        i: usize,
        j: usize,
    },
    SubtractProduct {
        row: usize,
        i: usize,
        j: usize,
    },
    SetConstant {
        row: usize,
    },
    Clear {
        from: usize,
        len: usize,
    },
    /// Changes two rows in a helper that reads them.
    Couple {
        row: usize,
        other: usize,
        a: usize,
    },
    /// Skips the next operation if the input is negative.
    SkipIfNegative {
        i: usize,
    },
    /// Runs other code, which has no effect on the numbers.
    Call(fn()),
}

/// The arguments of one call.
#[derive(Clone, Debug)]
pub struct Case {
    pub x: Vec<f64>,
    pub program: Vec<Op>,
    pub outputs: usize,
}

impl Case {
    /// The outputs before the call.
    pub fn blank(&self) -> Vec<f64> {
        (0..self.outputs).map(|row| row as f64).collect()
    }
}

/// Two functions with the same values and derivatives, which reach the matrix by different routes.
#[derive(Clone, Copy, Debug)]
pub enum Route {
    Direct,
    Buffered,
}

impl Route {
    /// Returns the value of each row.
    pub fn jacobian_into(self, case: &Case, jacobian: &mut Jacobian) -> Vec<f64> {
        let mut out = case.blank();
        let last = match self {
            Self::Direct => direct::jacobian_into(&case.x, &case.program, &mut out, jacobian),
            Self::Buffered => buffered::jacobian_into(&case.x, &case.program, &mut out, jacobian),
        };
        out.push(last);
        out
    }
}

#[differentiate(wrt = x)]
pub fn direct(x: &[f64], program: &[Op], out: &mut [f64]) -> f64 {
    let mut r = [1.0; REGISTERS];
    let mut skips = false;
    for op in program {
        if std::mem::take(&mut skips) {
            continue;
        }
        match *op {
            Op::Load { to, i } => r[to] = x[i],
            Op::Reset { to } => r[to] = 1.0,
            Op::Mix { to, a, b, i } => r[to] = r[a] * x[i] - r[b],
            Op::LongSum { to, a, i, len } => {
                let mut sum = r[a];
                for k in i..i + len {
                    sum += x[k % x.len()] * x[k / 2 % x.len()];
                }
                r[to] = sum;
            }
            Op::Gather { to, i, len } => (i..i + len).for_each(|k| r[to] -= x[k % x.len()]),
            Op::Copy { to, a } => r[to] = r[a],
            Op::Max { to, a, b } => r[to] = r[a].max(r[b]),
            Op::Set { row, a } => out[row] = r[a],
            Op::Add { row, a, i } => out[row] += r[a] * x[i],
            Op::SetProduct { row, i, j } => out[row] = x[i] * x[j],
            Op::SubtractProduct { row, i, j } => out[row] -= x[i] * x[j],
            Op::SetConstant { row } => out[row] = 2.0,
            Op::Clear { from, len } => out[from..from + len].fill(0.0),
            Op::Couple { row, other, a } => couple(out, row, other, r[a]),
            Op::SkipIfNegative { i } => skips = x[i] < 0.0,
            Op::Call(other) => other(),
        }
    }
    r[0]
}

#[differentiate]
fn couple(out: &mut [f64], row: usize, other: usize, shift: f64) {
    out[row] = out[other] - 2.0 * out[row];
    out[other] += shift;
}

#[differentiate(wrt = x)]
pub fn buffered(x: &[f64], program: &[Op], out: &mut [f64]) -> f64 {
    let (inputs, mut rows) = (x.to_vec(), out.to_vec());
    let last = direct(&inputs, program, &mut rows);
    out.copy_from_slice(&rows);
    last
}

/// The sum of all the rows of [`direct`].
#[differentiate(wrt = x)]
pub fn total(x: &[f64], program: &[Op], blank: &[f64]) -> f64 {
    let mut rows = blank.to_vec();
    direct(x, program, &mut rows) + rows.iter().sum::<f64>()
}
