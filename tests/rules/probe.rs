//! A mode that shows what one rule hands to the others: slopes, curvature and boundaries.

use std::cell::RefCell;

use adf_runtime::__private::{Active, Mode, Note, Operation, PlainSum, Real, Step, Target};

/// The tangent says only whether a number varies.
#[derive(Clone, Copy)]
pub struct Probe;

/// The second derivatives of the last operation.
#[derive(Clone, Copy)]
pub struct Curvature(pub [f64; 3]);

thread_local! {
    static BOUNDARIES: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
}

impl Mode for Probe {
    type Tangent = bool;
    type Note = Curvature;
    type Sum = PlainSum<Self>;

    const CONSTANT: bool = false;
    const FUSED: bool = false;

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

impl Note<Probe> for Curvature {
    fn leaf(_: bool) -> Self {
        Self([0.0; 3])
    }

    fn step(
        _: Operation,
        curvature: impl FnOnce() -> adf_runtime::__private::Curvature,
        _: [Self; 2],
    ) -> Self {
        Self(curvature().0.map(|partial| partial.unwrap_or(0.0)))
    }
}

pub fn leaf<F: Real>(value: f64) -> Step<Probe, F> {
    Step::leaf(F::narrow(value), true)
}

pub fn input(value: f64) -> Active<Probe> {
    Active::NEW.put(value, [(&true, 1.0)])
}

pub fn curvature<F: Real>(step: Step<Probe, F>) -> [f64; 3] {
    step.link(0, 1).note.0
}

/// The operations that reported a boundary while `run` ran.
pub fn boundaries<T>(run: impl FnOnce() -> T) -> Vec<&'static str> {
    BOUNDARIES.take();
    run();
    BOUNDARIES.take()
}
