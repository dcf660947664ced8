//! ndarray's arrays as inputs, locals, outputs and results.

use adf_runtime::differentiate;
use ndarray::{Array1, Array2, ArrayView2, ShapeBuilder, array, s};

use crate::{assert_close, assert_rows};

#[test]
fn a_quadratic_form_bit_for_bit_in_any_memory_order() {
    #[differentiate(wrt = x)]
    fn form(a: ArrayView2<'_, f64>, x: &Array1<f64>) -> f64 {
        x.dot(&a.dot(x)) + a.column(1).dot(x) + x.sum()
    }
    let entry = |(i, j): (usize, usize)| ((i * 38 + j) as f64).sin();
    let (rows, columns) =
        (Array2::from_shape_fn((19, 19), entry), Array2::from_shape_fn((19, 19).f(), entry));
    let large = Array2::from_shape_fn((38, 38), entry);
    let views = [
        rows.view(),
        columns.view(),
        rows.slice(s![..;-1, ..]),
        large.slice(s![..19, ..19]),
        large.slice(s![..;2, ..;-2]),
    ];
    for (a, step) in views.into_iter().flat_map(|a| (1..10).map(move |step| (a, step))) {
        let x = Array1::from_shape_fn(19, |i| f64::from(step) / (1.0 + i as f64));
        let (value, gradient) = form::grad(a, &x);
        assert_eq!(value.to_bits(), form(a, &x).to_bits());
        let want = a.dot(&x) + a.t().dot(&x) + a.column(1) + 1.0;
        assert_close(&gradient.to_vec(), &want.to_vec());
    }
}

#[test]
fn arithmetic_with_floats_and_arrays() {
    #[differentiate(wrt(x, k))]
    fn residual(x: &Array1<f64>, k: f64, data: &Array1<f64>) -> Array1<f64> {
        let shifted = x - 1.0;
        k * &shifted * data + x.mapv(|v| v * v) - (2.0 / x).ln() + data * k + array![k, 0.0]
    }
    let (x, data) = (array![2.0, 4.0], array![5.0, 7.0]);
    let (value, jacobian) = residual::jacobian(&x, 3.0, &data);
    assert_eq!(value, residual(&x, 3.0, &data));
    assert_rows(&jacobian, &[[19.5, 0.0, 11.0], [0.0, 29.25, 28.0]]);
}

#[test]
fn outputs_locals_and_iteration() {
    #[differentiate(wrt = u)]
    fn diffuse(u: &Array1<f64>, source: &Array1<f64>, du: &mut Array1<f64>) {
        let mut flux = Array1::zeros(u.len());
        for i in 1..u.len() {
            flux[i] = u[i] - u[i - 1];
        }
        du.assign(source);
        *du += &flux;
        for (rate, value) in du.iter_mut().zip(u) {
            *rate -= value * value;
        }
    }
    let mut du = Array1::zeros(2);
    let jacobian = diffuse::jacobian(&array![2.0, 3.0], &array![1.0, 1.0], &mut du);
    assert_eq!(du, array![-3.0, -7.0]);
    assert_rows(&jacobian, &[[-4.0, 0.0], [-1.0, -5.0]]);
}

#[test]
fn a_matrix_flattens_by_row_in_any_memory_order() {
    #[differentiate]
    fn corner(a: &Array2<f64>) -> f64 {
        a[[0, 1]] * a[[1, 1]]
    }
    let a = array![[1.0, 2.0], [3.0, 4.0]].reversed_axes();
    assert_rows(&corner::jacobian(&a).1, &[[0.0, 4.0, 0.0, 3.0]]);
    assert_eq!(corner::grad(&a).1, array![[0.0, 4.0], [0.0, 3.0]]);
}
