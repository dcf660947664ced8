//! No copy stands in for a value unless nobody can tell.

use std::cell::Cell;

use adf_runtime::{Differentiable, constant, differentiate};

#[derive(Debug, Differentiable)]
struct Filter {
    gain: f64,
    state: f64,
}

impl Clone for Filter {
    fn clone(&self) -> Self {
        Filter { gain: self.gain, state: 0.0 }
    }
}

#[differentiate]
fn fresh_copy(gain: f64, state: f64) -> f64 {
    let copy = Filter { gain, state }.clone();
    2.0 * copy.gain + copy.state
}

#[differentiate]
fn output(filter: &Filter) -> f64 {
    filter.gain * filter.state
}

#[test]
fn the_body_calls_clone() {
    assert_eq!(fresh_copy::grad(5.0, 7.0), (fresh_copy(5.0, 7.0), (2.0, 0.0)));
}

#[test]
fn the_body_never_calls_clone() {
    assert_eq!(output::grad(&Filter { gain: 2.0, state: 3.0 }).0, 6.0);
}

#[derive(Clone, Differentiable)]
struct Walker {
    position: f64,
    draws: u32,
}

impl Walker {
    fn noise(&mut self) -> f64 {
        self.draws += 1;
        self.draws.into()
    }
}

#[differentiate]
fn twice(x: f64) -> f64 {
    let mut walker = Walker { position: x, draws: 0 };
    let first = constant!(walker.noise());
    let second = constant!(walker.noise());
    walker.position * (first + second)
}

#[differentiate]
fn fail(x: f64) -> f64 {
    let mut walker = Walker { position: x, draws: 0 };
    let _status: Result<f64, f64> = Err(walker.noise());
    walker.position * walker.draws as f64
}

#[test]
fn in_constant() {
    assert_eq!(twice(5.0), 15.0);
    assert_eq!(twice::grad(5.0), (15.0, 3.0));
}

#[test]
fn in_err() {
    assert_eq!(fail::grad(5.0), (fail(5.0), 1.0));
}

#[test]
fn a_nested_struct_keeps_its_own_clone() {
    #[derive(Clone, Differentiable)]
    struct Bank {
        filters: Vec<Filter>,
    }
    #[differentiate]
    fn f(bank: &Bank) -> f64 {
        let fresh = bank.clone();
        bank.filters[0].state * fresh.filters[0].gain + fresh.filters[0].state
    }
    let (value, slopes) = f::grad(&Bank { filters: vec![Filter { gain: 2.0, state: 3.0 }] });
    assert_eq!((value, slopes.filters[0].gain, slopes.filters[0].state), (6.0, 3.0, 2.0));
}

#[test]
fn a_cell_beside_the_inputs_is_the_callers() {
    #[differentiate(wrt = x)]
    fn f(x: f64, calls: &Cell<u32>) -> f64 {
        calls.set(calls.get() + 1);
        x * f64::from(calls.get())
    }
    let calls = Cell::new(1);
    assert_eq!((f::grad(5.0, &calls), calls.get()), ((10.0, 2.0), 2));
}

#[differentiate]
impl Walker {
    fn spread(&self) -> f64 {
        self.position * f64::from(self.draws)
    }
}

#[test]
fn the_change_is_there_for_the_next_operand() {
    #[differentiate]
    fn f(x: f64) -> f64 {
        let step = |draws| {
            let mut walker = Walker { position: x, draws };
            constant!(walker.noise()) * walker.spread()
        };
        step(0) + step(1)
    }
    assert_eq!(f::grad(2.0), (10.0, 5.0));
}
