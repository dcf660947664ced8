use std::cell::{Cell, RefCell};

use adf_runtime::differentiate;

#[differentiate]
fn bits(x: f64) -> f64 {
    let exponent = f64::from_bits(x.to_bits() & 0x7ff0_0000_0000_0000);
    exponent + unsafe { std::mem::transmute::<f64, [f32; 2]>(x)[0] as f64 }
}

static mut LAST: f64 = 0.0;

#[differentiate]
fn to_a_static(x: f64) -> f64 {
    unsafe {
        LAST = x;
        LAST
    }
}

#[differentiate(wrt = x)]
fn to_cells(x: f64, cell: &Cell<f64>, shared: &RefCell<Vec<f64>>) -> f64 {
    cell.set(x);
    shared.borrow_mut().push(x);
    shared.borrow_mut()[0] = x;
    Cell::new(x).get()
}

struct Cache {
    last: f64,
}

#[differentiate(wrt = x)]
fn to_a_field(x: f64, cache: &mut Cache) -> f64 {
    cache.last = x * x;
    cache.last
}

#[differentiate]
fn to_a_new_struct(x: f64) -> f64 {
    Cache { last: x }.last
}

#[differentiate]
fn through_an_error(x: f64) -> f64 {
    let outcome: Result<usize, f64> = Err(x * x);
    match outcome {
        Ok(_) => 0.0,
        Err(value) => value,
    }
}

#[differentiate]
fn through_text(x: f64) -> f64 {
    x.to_string().parse::<f64>().unwrap()
}

fn main() {}
