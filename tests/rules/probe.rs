//! A mode that shows what one rule hands to the others: slopes, second partial and boundaries.

use std::cell::RefCell;

use adf_runtime::__private::{
    Active, ChainRule, Evaluation, Mode, Note, Operation, PlainSum, Real, Target,
};

/// The tangent says only whether a number varies.
#[derive(Clone, Copy)]
pub struct Probe;

/// The second derivatives of the last operation.
#[derive(Clone, Copy)]
pub struct SecondPartials(pub [f64; 3]);

thread_local! {
    static BOUNDARIES: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

impl ChainRule for Probe {
    type Tangent = bool;

    const CONSTANT: bool = false;

    fn varies(tangent: bool) -> bool {
        tangent
    }

    fn combine<const K: usize>(terms: [(bool, f64); K]) -> bool {
        terms.iter().any(|term| term.0)
    }

    fn any_input(_: bool) -> bool {
        true
    }

    fn slope(_: bool, _: bool, _: usize) -> f64 {
        f64::NAN
    }

    fn tie(a: bool, b: bool) -> bool {
        a || b
    }

    fn on_boundary(operation: &'static str, _: f64) {
        BOUNDARIES.with_borrow_mut(|boundaries| boundaries.push(operation));
    }
}

impl Mode for Probe {
    type Note = SecondPartials;
    type Sum = PlainSum<Self>;
    const PREACCUMULATES: bool = false;
}

impl Note<Probe> for SecondPartials {
    fn leaf(_: bool) -> Self {
        Self([0.0; 3])
    }

    fn after(
        _: Evaluation,
        second: impl FnOnce() -> adf_runtime::__private::SecondPartials,
        _: [Self; 2],
    ) -> Self {
        Self(second().0.map(|partial| partial.unwrap_or(0.0)))
    }
}

pub fn leaf<F: Real>(value: f64) -> Operation<Probe, F> {
    Operation::leaf(F::narrow(value), true)
}

pub fn input(value: f64) -> Active<Probe> {
    Active::NEW.put(value, [(&true, 1.0)])
}

pub fn second_partials<F: Real>(step: Operation<Probe, F>) -> [f64; 3] {
    step.entry(0, 1).note.0
}

/// The operations that reported a boundary while `run` ran.
pub fn boundaries<T>(run: impl FnOnce() -> T) -> Vec<&'static str> {
    BOUNDARIES.take();
    run();
    BOUNDARIES.take()
}
