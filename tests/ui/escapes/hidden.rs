use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};

use adf_runtime::differentiate;

macro_rules! improves {
    ($best:expr, $value:expr) => {
        $value < $best.replace($value.min($best.get()))
    };
}

#[differentiate]
fn lowest(x: f64) -> f64 {
    let (best, energy) = (Cell::new(f64::INFINITY), x * x);
    if improves!(best, energy) { best.get() } else { 0.0 }
}

#[differentiate]
fn ramped(x: f64) -> f64 {
    fn step() -> u32 {
        static STEPS: AtomicU32 = AtomicU32::new(0);
        STEPS.fetch_add(1, Ordering::Relaxed)
    }
    x * step() as f64
}

#[differentiate]
fn through_text(x: f64) -> f64 {
    format!("{x:.3}").parse::<f64>().unwrap() * x
}

struct Grid(Vec<f64>);

#[differentiate]
fn total(grid: &Grid, n: usize) -> f64 {
    grid.0[n]
}

fn main() {
    total::jacobian(&Grid(vec![1.0]), 0);
}
