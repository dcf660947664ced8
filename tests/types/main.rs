//! The user's own types, methods and generics, against closed forms.

mod generics;
mod lookup;
mod methods;
#[cfg(feature = "vectors")]
mod nalgebra_vectors;
#[cfg(feature = "vectors")]
mod ndarray_vectors;
mod operators;
mod passive;
mod structs;

use adf_runtime::Jacobian;

#[track_caller]
fn assert_close(got: &[f64], want: &[f64]) {
    let is_close = |(got, want): (&f64, &f64)| (got - want).abs() <= 1e-13 * want.abs().max(1.0);
    assert!(
        got.len() == want.len() && got.iter().zip(want).all(is_close),
        "{got:?} is not {want:?}"
    );
}

#[track_caller]
fn assert_rows<const N: usize>(jacobian: &Jacobian, rows: &[[f64; N]]) {
    assert_eq!((jacobian.nrows(), jacobian.ncols()), (rows.len(), N));
    for (row, want) in rows.iter().enumerate() {
        assert_close(&std::array::from_fn::<_, N, _>(|col| jacobian.get(row, col)), want);
    }
}
