//! Compares each derivative call with the plain function and with a closed form.

use adf_runtime::Jacobian;

/// Lengths of a slice that select the dense mode and the sparse one.
pub const LENGTHS: [usize; 2] = [4, 12];

/// Distinct points in (0, 2), in no order.
pub fn points(count: usize) -> Vec<f64> {
    (0..count).map(|i| 0.3 + 0.125 * ((5 * i + 3) % 13) as f64).collect()
}

pub fn matrix(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    (0..rows).map(|row| (0..cols).map(|col| entry(row, col)).collect()).collect()
}

/// `value` if the condition holds, else zero.
pub fn when(condition: bool, value: f64) -> f64 {
    if condition { value } else { 0.0 }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], what: &str) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs().max(1.0);
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(is_close);
    assert!(agree, "{what}: found {found:?}, expected {expected:?}");
}

/// Each call returns its results and outputs as `Debug` prints them, which keeps every bit.
#[track_caller]
pub fn compare(
    expected: &[impl AsRef<[f64]>],
    plain: String,
    fresh: impl Fn() -> Jacobian,
    into: impl Fn(&mut Jacobian) -> String,
    jvp: impl Fn(&[f64], &mut [f64]) -> String,
) {
    let assert_matches = |jacobian: &Jacobian, what| {
        assert_eq!(jacobian.nrows(), expected.len(), "{what}: rows");
        for (row, expected) in expected.iter().enumerate() {
            let found: Vec<_> = (0..jacobian.ncols()).map(|col| jacobian.get(row, col)).collect();
            assert_close(&found, expected.as_ref(), &format!("{what}, row {row}"));
        }
    };
    assert_matches(&fresh(), "jacobian");
    let mut reused = Jacobian::default();
    for _ in 0..3 {
        assert_eq!(into(&mut reused), plain, "the value of jacobian_into");
        assert_matches(&reused, "jacobian_into");
    }
    let (v, mut jv) = (points(reused.ncols()), vec![f64::NAN; expected.len()]);
    assert_eq!(jvp(&v, &mut jv), plain, "the value of jvp");
    let product = |row: &[f64]| row.iter().zip(&v).map(|(a, b)| a * b).sum();
    assert_close(&jv, &expected.iter().map(|row| product(row.as_ref())).collect::<Vec<_>>(), "jvp");
}

/// What `jacobian` returns, with or without a value.
pub trait Returned {
    fn matrix(self) -> Jacobian;
}

impl Returned for Jacobian {
    fn matrix(self) -> Jacobian {
        self
    }
}

impl<R> Returned for (R, Jacobian) {
    fn matrix(self) -> Jacobian {
        self.1
    }
}

/// The floats of a gradient, in order.
pub fn floats(gradient: &impl std::fmt::Debug) -> Vec<f64> {
    let text = format!("{gradient:?}");
    text.split(|c: char| "[](), ".contains(c))
        .filter(|word| word.parse::<i64>().is_err())
        .filter_map(|word| word.parse().ok())
        .collect()
}

/// `rows!(f(arguments), expected)`. After `where` come the outputs, made afresh for each call.
macro_rules! rows {
    ($f:ident($($argument:expr),*) $(where $($output:ident = $start:expr),*)?; $expected:expr) => {
        $crate::compare::compare(
            &$expected,
            rows!(@run [$($($output = $start),*)?] $f($($argument),*)),
            || {
                $($(let mut $output = $start;)*)?
                $crate::compare::Returned::matrix($f::jacobian($($argument),*))
            },
            |matrix| rows!(@run [$($($output = $start),*)?] $f::jacobian_into($($argument,)* matrix)),
            |v, jv| rows!(@run [$($($output = $start),*)?] $f::jvp($($argument,)* v, jv)),
        )
    };
    (@run [$($output:ident = $start:expr),*] $call:expr) => {{
        $(let mut $output = $start;)*
        format!("{:?}", ($call, $($output),*))
    }};
}

/// [`rows`] for a function that returns one float, and so also has `grad`.
macro_rules! gradient {
    ($f:ident($($argument:expr),*); $expected:expr) => {{
        let expected = $expected.to_vec();
        rows!($f($($argument),*); [&expected]);
        let (value, gradient) = $f::grad($($argument),*);
        assert_eq!(value.to_bits(), $f($($argument),*).to_bits(), "the value of grad");
        $crate::compare::assert_close(&$crate::compare::floats(&gradient), &expected, "grad");
    }};
}

/// [`gradient`] for a function of floats, alone and as a helper in the sparse mode.
macro_rules! slopes {
    ($f:ident($($name:ident = $value:expr),*); $expected:expr) => {{
        #[adf_runtime::differentiate]
        fn among_many(inputs: &[f64]) -> f64 {
            let &[$($name,)* ..] = inputs else { unreachable!() };
            $f($($name),*)
        }
        $(let $name: f64 = $value;)*
        gradient!($f($($name),*); $expected);
        let (mut inputs, mut expected) = (vec![$($name),*], $expected.to_vec());
        inputs.resize(12, 0.0);
        expected.resize(12, 0.0);
        gradient!(among_many(&inputs); expected);
    }};
}

/// [`gradient`] in both modes for a function of a slice `x`, given its slope in `x[i]`.
macro_rules! each_slope {
    ($f:ident($($argument:expr),*); |$x:ident, $i:ident| $slope:expr) => {
        for count in $crate::compare::LENGTHS {
            let $x = &$crate::compare::points(count)[..];
            let expected: Vec<f64> = (0..count).map(|$i| $slope).collect();
            gradient!($f($($argument),*); expected);
        }
    };
}
