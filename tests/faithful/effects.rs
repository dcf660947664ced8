//! Side effects happen once, also where a call tries a faster way first.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use adf_runtime::differentiate;

thread_local!(static DRAWS: Cell<u32> = const { Cell::new(0) });

fn draw() -> Option<f64> {
    DRAWS.set(DRAWS.get() + 1);
    Some(DRAWS.get().into())
}

#[differentiate]
fn cost(a: f64, b: f64) -> f64 {
    let weight = (|| Some(2.0 * draw()?))().unwrap_or(1.0);
    weight * (a.abs() + b)
}

#[differentiate]
fn total(x: &[f64]) -> f64 {
    2.0 * cost(x[0], x[1])
}

#[test]
fn a_closure_called_in_place_in_jvp() {
    DRAWS.set(0);
    let value = cost::jvp(0.0, 1.0, &[0.0, 1.0], &mut [0.0]);
    assert_eq!((DRAWS.get(), value), (1, 2.0));
}

#[test]
fn grad_of_many_inputs() {
    let mut x = [1.0; 24];
    x[0] = 0.0;
    DRAWS.set(0);
    let (value, slopes) = total::grad(&x);
    assert_eq!((DRAWS.get(), value, slopes[1]), (1, 4.0, 4.0));
}

struct Table {
    reads: AtomicU32,
    value: f64,
}

impl std::ops::Index<usize> for Table {
    type Output = f64;
    fn index(&self, _: usize) -> &f64 {
        self.reads.fetch_add(1, Relaxed);
        &self.value
    }
}

#[differentiate(wrt = x)]
fn looked_up(x: f64, table: &Table) -> f64 {
    x.abs() * table[0]
}

static CLOSED: AtomicU32 = AtomicU32::new(0);

enum Span {
    Open,
}

impl Drop for Span {
    fn drop(&mut self) {
        CLOSED.fetch_add(1, Relaxed);
    }
}

#[differentiate]
fn guarded(x: f64) -> f64 {
    let _span = Span::Open;
    x.abs()
}

#[test]
fn an_index_of_the_users() {
    let table = Table { reads: AtomicU32::new(0), value: 1.0 };
    looked_up::jvp(0.0, &table, &[1.0], &mut [0.0]);
    assert_eq!(table.reads.load(Relaxed), 1);
}

#[test]
fn destructor_of_a_unit_variant() {
    guarded::jvp(0.0, &[1.0], &mut [0.0]);
    assert_eq!(CLOSED.load(Relaxed), 1);
}

/// A passive type whose every use is counted, under the names that the standard library has too.
struct Counted(Cell<u32>);

impl Counted {
    fn tick(&self) -> f64 {
        self.0.set(self.0.get() + 1);
        1.0
    }
    fn iter(&self) -> std::iter::Once<f64> {
        std::iter::once(self.tick())
    }
    fn len(&self) -> usize {
        self.tick() as usize
    }
    fn sqrt(&self) -> f64 {
        self.tick()
    }
}

impl std::ops::Neg for &Counted {
    type Output = f64;
    fn neg(self) -> f64 {
        self.tick()
    }
}

impl PartialEq<u32> for Counted {
    fn eq(&self, _: &u32) -> bool {
        self.tick() > 0.0
    }
}

macro_rules! counted_once {
    ($($test:ident: |$c:ident| $one:expr;)*) => {$(
        #[test]
        fn $test() {
            #[differentiate(wrt(a, b))]
            fn helper(a: f64, b: f64, $c: &Counted) -> f64 {
                let one: f64 = $one;
                (a.abs() + b) * one
            }
            #[differentiate(wrt = x)]
            fn caller(x: &[f64], counted: &Counted) -> f64 {
                2.0 * helper(x[0], x[1], counted)
            }
            let (counted, mut x) = (Counted(Cell::new(0)), [1.0; 24]);
            x[0] = 0.0;
            assert_eq!(helper::jvp(0.0, 1.0, &counted, &[0.0, 1.0], &mut [0.0]), 1.0);
            assert_eq!(caller::grad(&x, &counted).1[1], 2.0);
            assert_eq!(caller::jacobian(&x, &counted).1.get(0, 1), 2.0);
            assert_eq!(counted.0.get(), 3);
        }
    )*};
}

counted_once! {
    a_method_named_iter: |c| c.iter().sum();
    a_method_named_len: |c| c.len() as f64;
    a_method_named_like_a_floats: |c| c.sqrt();
    an_operator: |c| -c;
    a_comparison: |c| if *c == 0 { 1.0 } else { 2.0 };
}
