//! The derivatives of a root, by the implicit function theorem.
//!
//! If r(t, p) = 0 and J = ∂r/∂t, then the Newton step t − J⁻¹ r(t, p) from a constant t has the
//! root's first derivatives, and a second step with the same J has its second ones too.

use core::array::from_fn;

use crate::chain_rule::Mode;
use crate::number::{Active, Scalar};
use crate::resolve::callee::CallSite;
use crate::rules::stated;
use crate::support::Real;

/// Returns `root`. Inside a `#[differentiate]` function it also gives it the first and second
/// derivatives of the solution of `residual(root) = 0`, however that was found.
///
/// `root` is a float or an array of floats, and `residual` captures the differentiated values. Only a
/// derivative call runs it, a few times. Where its Jacobian is singular the derivatives are NaN or
/// infinite. `check` reports that, and also a residual that is not near 0.
///
/// ```
/// use adf_runtime::{at_root, constant, differentiate};
///
/// #[differentiate]
/// fn cube_root(p: f64) -> f64 {
///     at_root(|t| t.powi(3) - p, constant!(p.cbrt()))
/// }
///
/// assert_eq!(cube_root::grad(8.0), (2.0, 1.0 / 12.0));
/// ```
#[inline(always)]
pub fn at_root<T: Root>(residual: impl FnMut(T) -> T, root: T) -> T {
    drop(residual);
    root
}

/// What [`at_root()`] takes.
#[diagnostic::on_unimplemented(
    message = "a root is a float or an array of floats, and not `{Self}`"
)]
pub trait Root {}

impl<F: Real> Root for F {}
impl<F: Real, const N: usize> Root for [F; N] {}

/// The companion of [`at_root()`]. Through it, a function of the user's may have the same name.
#[doc(hidden)]
#[allow(non_camel_case_types)]
pub enum at_root {
    /// Tells callers that the function is generic.
    __Plain,
}

impl at_root {
    #[doc(hidden)]
    pub const fn __local_floats(_depth: u8) -> usize {
        0
    }
    #[doc(hidden)]
    #[inline]
    #[track_caller]
    pub fn __differentiated<M: Mode, T: ActiveRoot<M>>(
        _: CallSite<M, impl Sized>,
        residual: impl FnMut(T::Active) -> T::Active,
        root: T,
    ) -> T::Active {
        root.solving(residual)
    }
}

/// A [`Root`] whose floats may be active. Their own derivatives do not count.
pub trait ActiveRoot<M: Mode> {
    /// The same with active floats.
    type Active;

    /// The root, with the derivatives that `residual` gives it.
    #[track_caller]
    fn solving(self, residual: impl FnMut(Self::Active) -> Self::Active) -> Self::Active;
}

macro_rules! active_root {
    ($($float:ty),*) => {$(
        impl<M: Mode, F: Real> ActiveRoot<M> for $float {
            type Active = Active<M, F>;

            #[inline]
            fn solving(self, mut residual: impl FnMut(Self::Active) -> Self::Active) -> Self::Active {
                [self].solving(|[root]| [residual(root)])[0]
            }
        }

        impl<M: Mode, F: Real, const N: usize> ActiveRoot<M> for [$float; N] {
            type Active = [Active<M, F>; N];

            #[inline]
            fn solving(self, mut residual: impl FnMut(Self::Active) -> Self::Active) -> Self::Active {
                implicit(self.map(|root| Scalar::<M, F>::active(&root).value), &mut residual)
            }
        }
    )*};
}

active_root!(F, Active<M, F>);

type Vector<M, F, const N: usize> = [Active<M, F>; N];

#[track_caller]
fn implicit<M: Mode, F: Real, const N: usize>(
    values: [F; N],
    residual: &mut dyn FnMut(Vector<M, F, N>) -> Vector<M, F, N>,
) -> Vector<M, F, N> {
    let (mut root, since) = (values.map(Active::constant), M::recorded());
    let first = residual(root);
    let Some(varying) = first.iter().find(|it| M::varies(it.tangent)) else { return root };

    // A mode has no column to spare for the root. So it borrows an input's, with a weight that
    // puts the input's own derivative far below the rounding error.
    const WEIGHT: f64 = f64::from_bits((1023 + 300) << 52);
    let input = M::any_input(varying.tangent);
    let slopes = |rows: Vector<M, F, N>| rows.map(|row| M::slope(row.tangent, input, since));
    let own = slopes(first);
    let columns: [_; N] = from_fn(|column| {
        let mut seeded = root;
        seeded[column].tangent = M::combine([(input, WEIGHT)]);
        slopes(residual(seeded))
    });
    let inverse =
        inverse(from_fn(|row| from_fn(|column| (columns[column][row] - own[row]) / WEIGHT)));

    if let Some(residual) = far_residual(values, first.map(|it| it.value.widen()), &inverse) {
        M::on_residual(residual);
    }
    for order in 1..=1 + usize::from(M::SECOND_ORDER) {
        let rows = if order == 1 { first } else { residual(root) };
        let rows = rows.map(|row| Active::<M> { value: row.value.widen(), tangent: row.tangent });
        for (root, weights) in root.iter_mut().zip(inverse) {
            let step = stated("at_root", root.value, rows, weights.map(|it| -it), &[]);
            root.tangent = M::combine([(root.tangent, 1.0), (step.tangent, 1.0)]);
        }
    }
    root
}

/// The largest residual, if a Newton step would move the root by more than a solver's tolerance.
fn far_residual<F: Real, const N: usize>(
    root: [F; N],
    residuals: [f64; N],
    inverse: &[[f64; N]; N],
) -> Option<f64> {
    let epsilon = 2.0 / (1u64 << F::MANTISSA_DIGITS) as f64;
    let (relative, absolute) = ((1e3 * epsilon).max(1e-6), 1e3 * epsilon);
    let largest =
        residuals.into_iter().fold(0.0, |a: f64, b| if a.abs() >= b.abs() { a } else { b });
    // A root at 0 has no size of its own, and an error there is judged against 1.
    let is_far = |(root, weights): (&F, &[f64; N])| {
        let step: f64 = weights.iter().zip(residuals).map(|(weight, it)| weight * it).sum();
        step.abs() > relative * root.widen().abs() && step.abs().max(largest.abs()) > absolute
    };
    (largest.is_nan() || root.iter().zip(inverse).any(is_far)).then_some(largest)
}

/// By Gauss-Jordan elimination. It is not finite if a pivot is lost in its own rounding error.
fn inverse<const N: usize>(mut matrix: [[f64; N]; N]) -> [[f64; N]; N] {
    // Equations may be in any units, so the pivots are chosen among rows of one size.
    let mut inverse = [[0.0; N]; N];
    for (at, row) in matrix.iter_mut().enumerate() {
        let largest = row.iter().fold(0.0, |largest, it| it.abs().max(largest));
        let scale =
            if largest.is_normal() { f64::from_bits(largest.to_bits() >> 52 << 52) } else { 1.0 };
        (*row, inverse[at][at]) = (row.map(|it| it / scale), 1.0 / scale);
    }
    let mut sizes = matrix.map(|row| row.map(f64::abs));
    for at in 0..N {
        let by_size = |a: &usize, b: &usize| matrix[*a][at].abs().total_cmp(&matrix[*b][at].abs());
        let best = (at..N).max_by(by_size).unwrap_or(at);
        [&mut matrix, &mut inverse, &mut sizes].into_iter().for_each(|it| it.swap(at, best));
        let is_lost = matrix[at][at].abs() <= 4.0 * N as f64 * f64::EPSILON * sizes[at][at];
        let pivot = if is_lost { 0.0 } else { matrix[at][at] };
        matrix[at] = matrix[at].map(|it| it / pivot);
        inverse[at] = inverse[at].map(|it| it / pivot);
        for row in (0..N).filter(|&row| row != at) {
            let factor = matrix[row][at];
            for column in 0..N {
                let taken = factor * matrix[at][column];
                matrix[row][column] -= taken;
                sizes[row][column] = sizes[row][column].max(taken.abs());
                inverse[row][column] -= factor * inverse[at][column];
            }
        }
    }
    inverse
}
