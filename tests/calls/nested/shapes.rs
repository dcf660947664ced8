//! Each shape of argument and of gradient.

use adf_runtime::{Differentiable, differentiate};
use num_traits::Float;

use super::assert_matrix;

#[derive(Clone, Debug, PartialEq, Differentiable)]
struct Strain {
    normal: [f64; 2],
    shear: f64,
    element: usize,
}

const STRAIN: Strain = Strain { normal: [2.0, 3.0], shear: 5.0, element: 7 };
const MODULI: [[f64; 3]; 3] = [[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 30.0]];

struct Settings {
    scale: f64,
}

#[test]
fn several_inputs_in_wrt_order_among_passive_parameters() {
    #[differentiate(wrt(b, a))]
    fn inner(a: f64, power: i32, b: &[f64; 2], table: &[f64], at: &[usize], s: &Settings) -> f64 {
        s.scale * a.powi(power) * b[0] + table[at[0]] * b[1] * b[1]
    }
    #[differentiate(wrt(a, b))]
    fn outer(a: f64, b: &[f64; 2], table: &[f64], at: Vec<usize>) -> ([f64; 2], f64) {
        inner::grad(a, 2, b, table, &at, &Box::new(Settings { scale: 2.0 })).1
    }
    let (value, jacobian) = outer::jacobian(3.0, &[5.0, 7.0], &[0.0, 4.0], vec![1]);
    assert_eq!((value, jacobian.nnz()), (([18.0, 56.0], 60.0), 4));
    assert_matrix(&jacobian, &[[12.0, 0.0, 0.0], [0.0, 0.0, 8.0], [20.0, 12.0, 0.0]]);
}

#[test]
fn some_inputs_are_constant() {
    #[differentiate]
    fn inner(a: f64, b: &[f64], (c, n): (f64, i32)) -> f64 {
        a * b[0] * c.powi(n)
    }
    #[differentiate]
    fn outer(x: f64) -> (f64, Vec<f64>, (f64, i32)) {
        inner::grad(2.0, &[3.0], (x, 2)).1
    }
    assert_matrix(&outer::jacobian(5.0).1, &[[30.0], [20.0], [12.0]]);
}

#[test]
fn vectors_and_rows() {
    #[differentiate]
    #[allow(clippy::ptr_arg)]
    fn inner(a: &Vec<f64>, b: Vec<f64>, rows: &[[f64; 2]]) -> f64 {
        a[0] * b[0] + rows[0][0] * rows[0][1]
    }
    #[differentiate]
    fn outer(x: f64, y: f64) -> (Vec<f64>, Vec<f64>, Vec<[f64; 2]>) {
        inner::grad(&vec![x], vec![y], &[[x * y, 2.0 * x]]).1
    }
    let expected = [[0.0, 1.0], [1.0, 0.0], [2.0, 0.0], [5.0, 3.0]];
    assert_matrix(&outer::jacobian(3.0, 5.0).1, &expected);
}

#[test]
fn structs_by_reference_by_value_and_in_a_slice() {
    #[differentiate]
    fn energy(e: &Strain, s: &Settings) -> f64 {
        s.scale * (e.normal[0] * e.normal[1] + e.shear.powi(3))
    }
    #[differentiate(wrt = e)]
    fn owned(e: Strain) -> f64 {
        energy(&e, &Settings { scale: 1.0 })
    }
    #[differentiate(wrt = all)]
    fn total(all: &[Strain]) -> f64 {
        all.iter().map(|e| energy(e, &Settings { scale: 1.0 })).sum()
    }
    #[differentiate]
    fn stress(e: &Strain, s: &Settings) -> Strain {
        energy::grad(e, s).1
    }
    #[differentiate]
    fn of_owned(e: Strain) -> Strain {
        owned::grad(e).1
    }
    #[differentiate(wrt = all)]
    fn of_all(all: &[Strain]) -> Vec<Strain> {
        total::grad(all).1
    }
    let (value, jacobian) = stress::jacobian(&STRAIN, &Settings { scale: 1.0 });
    assert_eq!(value, Strain { normal: [3.0, 2.0], shear: 75.0, element: 7 });
    assert_matrix(&jacobian, &MODULI);
    assert_matrix(&of_owned::jacobian(STRAIN).1, &MODULI);
    assert_matrix(&of_all::jacobian(&[STRAIN]).1, &MODULI);
}

#[test]
fn a_borrowed_counter_of_the_users_type() {
    struct Calls(u32);
    #[differentiate]
    fn inner(x: f64, calls: &mut Calls) -> f64 {
        calls.0 += 1;
        x.powi(3)
    }
    #[differentiate]
    fn outer(x: f64, calls: &mut Calls) -> f64 {
        inner::grad(x, calls).1
    }
    let mut calls = Calls(0);
    assert_eq!((outer::grad(2.0, &mut calls), calls.0), ((12.0, 12.0), 1));
}

#[test]
fn passive_parameters_that_borrow_or_have_no_size() {
    struct Table<'a>(&'a [f64]);
    #[differentiate(wrt = x)]
    #[allow(elided_lifetimes_in_paths)]
    fn inner(
        x: f64,
        a: &Table,
        b: Table,
        name: &std::path::Path,
        c: Option<f64>,
        d: &[[f64; 1]],
    ) -> f64 {
        x * x * a.0[0] * b.0[0] * c.unwrap_or(1.0) * d[0][0] * name.iter().count() as f64
    }
    #[differentiate(wrt = x)]
    fn outer(x: f64, table: &[f64]) -> f64 {
        let (name, rows) = (std::path::PathBuf::from("a"), vec![[5.0]]);
        inner::grad(x, &Table(table), Table(table), &name, None, &rows).1
    }
    assert_eq!(outer::grad(1.0, &[3.0]), (90.0, 90.0));
}

#[test]
fn a_passive_closure() {
    #[differentiate(wrt = x)]
    fn inner(x: &[f64], weight: impl Fn(usize) -> i32) -> f64 {
        (0..x.len()).map(|i| x[i].powi(weight(i))).sum()
    }
    #[differentiate]
    fn outer(x: &[f64]) -> Vec<f64> {
        inner::grad(x, |i| i.pow(2) as i32 + 2).1
    }
    assert_matrix(&outer::jacobian(&[1.0, 2.0]).1, &[[2.0, 0.0], [0.0, 12.0]]);
}

#[test]
fn single_precision() {
    #[differentiate]
    fn inner(x: [f32; 2]) -> f32 {
        x[0].powi(3) * x[1]
    }
    #[differentiate]
    fn outer(x: [f32; 2]) -> (f32, [f32; 2]) {
        inner::grad(x)
    }
    assert_matrix(&outer::jacobian([2.0, 3.0]).1, &[[36.0, 8.0], [36.0, 12.0], [12.0, 0.0]]);
}

#[test]
fn generic_lengths_and_floats() {
    #[differentiate]
    fn cubes<const N: usize>(x: &[f64; N]) -> f64 {
        x.iter().map(|x| x.powi(3)).sum()
    }
    #[differentiate]
    fn quartic<T: Float>(x: T) -> T {
        x.powi(4)
    }
    #[differentiate]
    fn outer(x: [f64; 2]) -> [f64; 3] {
        [cubes::grad(&x).1[0], cubes::grad::<2>(&x).1[1], quartic::grad(x[0]).1]
    }
    assert_matrix(&outer::jacobian([2.0, 3.0]).1, &[[12.0, 0.0], [0.0, 18.0], [48.0, 0.0]]);
}

#[test]
fn more_floats_than_lanes_and_an_alias_for_the_result() {
    type Energy = f64;
    #[differentiate]
    fn inner(x: [f64; 20]) -> Energy {
        x[0] * x[19] * x[19]
    }
    #[differentiate]
    fn outer(x: f64) -> f64 {
        let (value, slopes) = inner::grad([x; 20]);
        value + slopes[19]
    }
    assert_eq!(outer::grad(3.0), (45.0, 39.0));
}
