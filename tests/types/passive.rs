//! Types without the derive stay passive, also under a bare attribute.

use std::collections::HashMap;

use adf_runtime::differentiate;

type Real = f64;
type Count = usize;

struct Table {
    gain: f64,
    knots: Vec<f64>,
    names: HashMap<String, f64>,
    key: String,
}

impl Table {
    fn last(&self) -> f64 {
        self.knots[self.knots.len() - 1]
    }

    fn knot(&self, index: usize) -> f64 {
        self.knots[index]
    }
}

fn table() -> Table {
    let names = HashMap::from([("k".to_owned(), 11.0)]);
    Table { gain: 2.0, knots: vec![3.0, 5.0], names, key: "k".to_owned() }
}

struct Borrowed<'a, T> {
    weights: &'a [f64],
    tag: T,
}

enum Law {
    Linear,
    Power(f64),
    Shifted { by: f64 },
}

#[test]
fn a_struct_that_is_not_clone() {
    #[differentiate]
    fn lookup(table: &Table, x: f64, index: Count) -> f64 {
        let Table { gain, .. } = table;
        let named = table.names.get(&table.key).copied().unwrap_or(0.0);
        (gain + table.last() + table.knot(index) + named) * x
    }
    assert_eq!(lookup::grad(&table(), 2.0, 0), (42.0, 21.0));
}

#[test]
fn generic_and_borrowing_structs() {
    #[differentiate]
    fn weighted(data: &Borrowed<'_, u8>, x: f64) -> f64 {
        data.weights[usize::from(data.tag)] * x
    }
    #[differentiate]
    fn first<T>(data: Borrowed<T>, x: f64) -> f64 {
        data.weights[0] * x
    }
    #[differentiate]
    fn elided(data: &mut Borrowed<u8>, x: f64) -> f64 {
        data.tag += 1;
        data.weights[0] * x
    }
    let mut data = Borrowed { weights: &[3.0, 4.0], tag: 1 };
    assert_eq!(weighted::grad(&data, 2.0), (8.0, 4.0));
    assert_eq!((elided::grad(&mut data, 2.0), data.tag), ((6.0, 3.0), 2));
    assert_eq!(first::grad(data, 2.0), (6.0, 3.0));
}

#[test]
fn a_lifetime_that_the_signature_hides() {
    #[differentiate]
    fn hidden(one: &Borrowed<u8>, many: &[Borrowed<u8>], x: f64) -> f64 {
        one.weights[0] * many[0].weights[1] * x
    }
    #[differentiate]
    fn caller(x: f64) -> f64 {
        let weights = [3.0, 4.0];
        hidden(
            &Borrowed { weights: &weights, tag: 0 },
            &[Borrowed { weights: &weights, tag: 0 }],
            x * x,
        )
    }
    assert_eq!(caller::grad(2.0), (48.0, 48.0));
}

#[test]
fn unknown_enums() {
    #[differentiate]
    fn apply(law: Law, x: f64) -> f64 {
        match law {
            Law::Linear => x,
            Law::Power(exponent) => x.powf(exponent),
            Law::Shifted { by } => x * (x + by),
        }
    }
    assert_eq!(apply::grad(Law::Linear, 2.0), (2.0, 1.0));
    assert_eq!(apply::grad(Law::Power(3.0), 2.0), (8.0, 12.0));
    assert_eq!(apply::grad(Law::Shifted { by: 1.0 }, 2.0), (6.0, 5.0));
}

#[test]
fn aliases_of_floats_are_inputs_and_those_of_integers_are_not() {
    #[differentiate]
    fn series(x: Real, terms: Count, scale: &[Real]) -> Real {
        let mut sum: Real = 0.0;
        for k in 1..=terms {
            sum += x.powi(k as i32) / k as Real;
        }
        2.0 * sum * scale[0]
    }
    assert_eq!(series::grad(2.0, 2, &[3.0]), (24.0, (18.0, vec![8.0])));
}

#[test]
fn an_alias_goes_to_a_method_of_a_passive_struct() {
    struct Line(Real);
    impl Line {
        #[differentiate]
        fn at(&self, x: Real) -> Real {
            self.0 * x
        }
    }
    #[differentiate]
    fn squared(line: &Line, x: Real) -> Real {
        line.at(x * x)
    }
    assert_eq!(squared::grad(&Line(3.0), 2.0), (12.0, 12.0));
}
