//! Runs every call of a program at several points, and compares it with the oracle.

use adf_runtime::{Dual, Jacobian};
use num_dual::HyperDual64;

use crate::conditions::{Conditions, MET};
use crate::effects::{mix, observed};
use crate::{Arguments, Flat, Length, Number, flat};

/// Wide enough for three parameters of the greatest length.
pub const WIDTH: usize = 54;
pub type Seeded = Dual<WIDTH>;

/// The length of each slice at each point: dense, sparse and reverse modes, and each shape more than once.
const LENGTHS: [usize; 8] = [3, 3, 11, 11, 11, 18, 18, 4];
/// How often a singular or badly scaled point is drawn again.
const ATTEMPTS: u64 = 4;

type Plain = Arguments<f64>;

/// One function and its calls. Each takes the floats, and a value for the integer parameters.
#[allow(clippy::type_complexity)]
pub struct Program {
    pub seed: u64,
    /// Whether its floats are `f32`.
    pub is_single: bool,
    pub lengths: &'static [Length],
    /// The positions of the parameters that are columns, and of those that are rows.
    pub inputs: &'static [usize],
    pub outputs: &'static [usize],
    pub oracle: fn(&mut Arguments<Number>, usize) -> Flat<Number>,
    pub plain: fn(&mut Plain, usize) -> Flat<f64>,
    pub jacobian: fn(&mut Plain, usize, &mut Jacobian) -> Flat<f64>,
    pub jacobian_into: fn(&mut Plain, usize, &mut Jacobian) -> Flat<f64>,
    pub jvp: fn(&mut Plain, usize, &[f64], &mut [f64]) -> Flat<f64>,
    pub vjp: fn(&mut Plain, usize, &[f64], &mut [f64]) -> Flat<f64>,
    pub weighted_hessian_into: fn(&mut Plain, usize, &[f64], &mut Jacobian) -> Flat<f64>,
    pub tangent: fn(&mut Plain, usize, &mut Arguments<Seeded>) -> Flat<Seeded>,
    pub grad: Option<fn(&mut Plain, usize) -> (f64, Flat<f64>)>,
    pub grad_into: Option<fn(&mut Plain, usize, &mut [f64]) -> f64>,
    pub hvp: Option<fn(&mut Plain, usize, &[f64], &mut [f64]) -> f64>,
    pub hessian: Option<fn(&mut Plain, usize) -> (f64, Flat<f64>, Jacobian)>,
    pub hessian_into: Option<fn(&mut Plain, usize, &mut [f64], &mut Jacobian) -> f64>,
}

/// Prints the number of points at which the program that the command line names matches the
/// oracle, or panics.
pub fn report(programs: &[&Program]) {
    let seed = std::env::args().nth(1).expect("a seed");
    let program = programs.iter().find(|program| program.seed.to_string() == seed);
    print!("{}", compare(program.expect("a seed of this batch")));
}

fn compare(program: &Program) -> usize {
    let (mut reused, mut compared) = (Default::default(), 0);
    for (index, length) in LENGTHS.into_iter().enumerate() {
        for attempt in 0..ATTEMPTS {
            let point = Point::new(program, length, mix(mix(program.seed, index as u64), attempt));
            if let Some(expected) = point.oracle() {
                point.compare(&expected, &mut reused);
                compared += 1;
                break;
            }
        }
    }
    compared
}

struct Point<'a> {
    program: &'a Program,
    floats: Plain,
    integer: usize,
    /// For J v and H v. No fault in a matrix is likely to be orthogonal to it.
    direction: Vec<f64>,
}

/// What a call computed and did.
#[derive(PartialEq, Debug)]
struct Outcome {
    row_bits: Vec<u64>,
    integers: Vec<usize>,
    effects: u64,
}

struct Expected {
    /// For each column, the rows with `eps1` along that input and `eps2` along the direction.
    columns: Vec<Vec<Number>>,
    met: Conditions,
}

impl Expected {
    fn close(&self, what: std::fmt::Arguments<'_>, found: f64, expected: f64) {
        let inputs = self.columns.len();
        assert!(
            (found - expected).abs() <= self.met.tolerance(),
            "with {inputs} inputs, {what} is {found:e}, not {expected:e}"
        );
    }

    fn matrix(&self, call: &str, shape: (usize, usize), entry: impl Fn(usize, usize) -> f64) {
        assert_eq!(shape, (self.columns[0].len(), self.columns.len()), "shape of `{call}`");
        for (column, rows) in self.columns.iter().enumerate() {
            for (row, number) in rows.iter().enumerate() {
                let what = format_args!("entry ({row}, {column}) of `{call}`");
                self.close(what, entry(row, column), number.dual.eps1);
            }
        }
    }

    fn jacobian(&self, call: &str, found: &Jacobian) {
        self.matrix(call, (found.nrows(), found.ncols()), |row, column| found.get(row, column));
    }

    fn gradient(&self, call: &str, found: &[f64]) {
        self.matrix(call, (1, found.len()), |_, column| found[column]);
    }

    /// Compares H v, for the sum of the rows with these weights.
    fn curvature(&self, call: &str, w: &[f64], product: &[f64]) {
        for (i, (&found, rows)) in product.iter().zip(&self.columns).enumerate() {
            if !(self.met.has_kink && found.is_nan()) {
                let sum = rows.iter().zip(w).map(|(row, w)| w * row.dual.eps1eps2).sum();
                self.close(format_args!("row {i} of H v by `{call}`"), found, sum);
            }
        }
    }

    fn pattern(&self, found: &Jacobian) {
        let mut stored = vec![0u64; found.nrows()];
        found.triplets().for_each(|(row, column, _)| stored[row] |= 1 << column);
        for (row, (stored, number)) in stored.iter().zip(&self.columns[0]).enumerate() {
            let inputs = number.inputs;
            assert!(*stored == inputs, "row {row} stores columns {stored:#b}, not {inputs:#b}");
        }
    }
}

impl<'a> Point<'a> {
    fn new(program: &'a Program, any_length: usize, mut state: u64) -> Self {
        let mut draw = |count: usize| -> Vec<f64> {
            let next = |_| {
                state = mix(state, 0);
                let size = 0.25 + (state >> 11) as f64 / (1u64 << 53) as f64;
                let size = if program.is_single { f64::from(size as f32) } else { size };
                if state.is_multiple_of(3) { -size } else { size }
            };
            (0..count).map(next).collect()
        };
        let floats = std::array::from_fn(|index| match program.lengths.get(index) {
            Some(Length::Any) => draw(any_length),
            Some(&Length::Fixed(length)) => draw(length),
            None => Vec::new(),
        });
        let direction = draw(program.inputs.iter().map(|&index| floats[index].len()).sum());
        Self { program, floats, integer: (state % 5) as usize, direction }
    }

    /// The arguments in another type of number. `input` also gets the column.
    fn seeded<T>(&self, constant: fn(f64) -> T, input: impl Fn(usize, f64) -> T) -> Arguments<T> {
        let convert = |floats: &Vec<f64>| floats.iter().copied().map(constant).collect::<Vec<_>>();
        let (mut arguments, mut columns) = (self.floats.each_ref().map(convert), 0..);
        for &index in self.program.inputs {
            let numbered = self.floats[index].iter().zip(&mut columns);
            arguments[index] = numbered.map(|(&value, column)| input(column, value)).collect();
        }
        arguments
    }

    /// Makes a call, and returns its rows and its outcome.
    fn run<T: Copy>(
        &self,
        mut arguments: Arguments<T>,
        value: fn(T) -> f64,
        call: impl FnOnce(&mut Arguments<T>) -> Flat<T>,
    ) -> (Vec<T>, Outcome) {
        let (result, effects) = observed(self.integer as u64, || call(&mut arguments));
        let outputs = self.program.outputs.iter().flat_map(|&index| &arguments[index]);
        let rows: Vec<T> = outputs.chain(&result.floats).copied().collect();
        let row_bits = rows.iter().map(|&row| value(row).to_bits()).collect();
        (rows, Outcome { row_bits, integers: result.integers, effects })
    }

    /// `None` near a singular point.
    fn oracle(&self) -> Option<Expected> {
        MET.take();
        let column = |along: usize| {
            let arguments = self.seeded(Number::of, |column, value| Number {
                dual: HyperDual64::new(
                    value,
                    f64::from(column == along),
                    self.direction[column],
                    0.0,
                ),
                inputs: 1 << column,
            });
            let call = |arguments: &mut _| (self.program.oracle)(arguments, self.integer);
            let (rows, _) = self.run(arguments, Number::value, call);
            MET.with_borrow(Conditions::is_regular).then_some(rows)
        };
        let columns = (0..self.direction.len()).map(column).collect::<Option<_>>()?;
        Some(Expected { columns, met: MET.take() })
    }

    fn compare(&self, expected: &Expected, [reused, hessian, weighted]: &mut [Jacobian; 3]) {
        let (program, integer, rows) = (self.program, self.integer, &expected.columns[0]);
        let (values, plain) =
            self.run(self.floats.clone(), f64::from, |a| (program.plain)(a, integer));
        assert_eq!(values.len(), rows.len(), "rows of the plain function and of the oracle");
        for (value, row) in values.iter().zip(rows) {
            expected.close(format_args!("the oracle's value"), row.value(), *value);
        }
        let check_outcome = |name: &str, call: &mut dyn FnMut(&mut Plain) -> Flat<f64>| {
            let (_, outcome) = self.run(self.floats.clone(), f64::from, call);
            assert_eq!(outcome, plain, "`{name}` and the plain function differ");
        };

        let mut fresh = Jacobian::default();
        check_outcome("jacobian", &mut |a| (program.jacobian)(a, integer, &mut fresh));
        expected.jacobian("jacobian", &fresh);
        if !expected.met.has_idle_inputs {
            expected.pattern(&fresh);
        }

        // The first call meets another point's plan, and the second its own.
        for _ in 0..2 {
            check_outcome("jacobian_into", &mut |a| (program.jacobian_into)(a, integer, reused));
            expected.jacobian("jacobian_into", reused);
        }
        assert!(!reused.pattern_changed(), "a repeated call changed the pattern");

        let mut jv = vec![f64::NAN; rows.len()];
        check_outcome("jvp", &mut |a| (program.jvp)(a, integer, &self.direction, &mut jv));
        for (row, (found, number)) in jv.into_iter().zip(rows).enumerate() {
            expected.close(format_args!("row {row} of `jvp`"), found, number.dual.eps2);
        }

        let seeded = self.seeded(Seeded::constant, Seeded::independent);
        let tangent = |seeded: &mut _| (program.tangent)(&mut self.floats.clone(), integer, seeded);
        let (duals, outcome) = self.run(seeded, |dual| dual.value(), tangent);
        assert_eq!(outcome, plain, "`tangent` and the plain function differ");
        let shape = (duals.len(), self.direction.len());
        expected.matrix("tangent", shape, |row, column| duals[row].deriv(column));

        // Every third row has no weight.
        let w = Vec::from_iter((0..rows.len()).map(|row| [0.75, -0.5, 0.0][(row + integer) % 3]));
        let blank = || vec![f64::NAN; self.direction.len()];
        let mut wj = blank();
        check_outcome("vjp", &mut |a| (program.vjp)(a, integer, &w, &mut wj));
        for (column, (found, rows)) in wj.into_iter().zip(&expected.columns).enumerate() {
            let sum = rows.iter().zip(&w).map(|(row, w)| w * row.dual.eps1).sum();
            expected.close(format_args!("entry {column} of `vjp`"), found, sum);
        }

        let name = "weighted_hessian_into";
        for w in [&w, &vec![1.0; w.len()]] {
            check_outcome(name, &mut |a| (program.weighted_hessian_into)(a, integer, w, weighted));
            self.compare_hessian(name, expected, w, weighted);
        }
        assert!(!weighted.pattern_changed(), "the weights changed the pattern");

        if let Some(grad) = program.grad {
            check_outcome("grad", &mut |a| {
                let (value, gradient) = grad(a, integer);
                expected.gradient("grad", &gradient.floats);
                flat(value)
            });
        }
        if let Some(grad_into) = program.grad_into {
            let mut g = blank();
            check_outcome("grad_into", &mut |a| flat(grad_into(a, integer, &mut g)));
            expected.gradient("grad_into", &g);
        }
        if let Some(hvp) = program.hvp {
            let mut hv = blank();
            check_outcome("hvp", &mut |a| flat(hvp(a, integer, &self.direction, &mut hv)));
            expected.curvature("hvp", &[1.0], &hv);
        }
        if let Some(hessian) = program.hessian {
            check_outcome("hessian", &mut |a| {
                let (value, gradient, matrix) = hessian(a, integer);
                expected.gradient("hessian", &gradient.floats);
                self.compare_hessian("hessian", expected, &[1.0], &matrix);
                flat(value)
            });
        }
        if let Some(hessian_into) = program.hessian_into {
            let mut g = blank();
            check_outcome("hessian_into", &mut |a| flat(hessian_into(a, integer, &mut g, hessian)));
            expected.gradient("hessian_into", &g);
            self.compare_hessian("hessian_into", expected, &[1.0], hessian);
        }
    }

    fn compare_hessian(&self, call: &str, expected: &Expected, w: &[f64], matrix: &Jacobian) {
        let n = self.direction.len();
        assert_eq!((matrix.nrows(), matrix.ncols()), (n, n), "shape of `{call}`");
        let mut product = vec![0.0; n];
        matrix.triplets().for_each(|(i, j, entry)| product[i] += entry * self.direction[j]);
        expected.curvature(call, w, &product);
    }
}
