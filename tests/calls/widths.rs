//! Sums and temporaries of every width, from those that stay in registers to those that get a dense row.

use adf_runtime::{Jacobian, differentiate};

/// Small integers, so that the derivatives are exact in any order.
fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| (1 + i % 7) as f64).collect()
}

/// Checks a first call and two replays against a closed form.
fn assert_rows(into: impl Fn(&mut Jacobian), expected: impl Fn(usize, usize) -> f64) {
    let mut jacobian = Jacobian::default();
    for _ in 0..3 {
        into(&mut jacobian);
        for (row, col) in (0..jacobian.nrows() * jacobian.ncols())
            .map(|at| (at / jacobian.ncols(), at % jacobian.ncols()))
        {
            assert_eq!(jacobian.get(row, col), expected(row, col), "({row}, {col})");
        }
    }
}

#[differentiate]
fn square(x: f64) -> f64 {
    x * x
}

#[test]
fn a_sum_for_each_row_is_read_and_added_to_again() {
    /// Row i is 3 x₀ Σⱼ xⱼ + x₀, over j < i.
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        for i in 0..out.len() {
            let mut sum = 0.0;
            for j in 0..i {
                sum += x[0] * x[j];
            }
            let early = sum;
            sum += x[0];
            out[i] = 2.0 * early + sum;
        }
    }
    let x = point(80);
    assert_rows(
        |jacobian| f::jacobian_into(&x, &mut [0.0; 80], jacobian),
        |row, col| {
            let through_sum = if col < row { 3.0 * x[0] } else { 0.0 };
            through_sum + if col == 0 { 3.0 * x[..row].iter().sum::<f64>() + 1.0 } else { 0.0 }
        },
    );
}

#[test]
fn a_long_sum_takes_a_helpers_results_of_any_width() {
    /// The sum over all windows w of (Σ w)⁴.
    #[differentiate(wrt = x)]
    fn f(x: &[f64], width: usize) -> f64 {
        let mut energy = 0.0;
        for window in x.windows(width) {
            energy += square(square(window.iter().sum::<f64>()));
        }
        energy
    }
    let x = point(120);
    for width in 1..40 {
        let slope = |start: usize| 4.0 * x[start..start + width].iter().sum::<f64>().powi(3);
        assert_rows(
            |jacobian| _ = f::jacobian_into(&x, width, jacobian),
            |_, col| ((col + 1).saturating_sub(width)..=col.min(120 - width)).map(slope).sum(),
        );
    }
}

#[test]
fn a_buffer_is_added_to_and_scaled() {
    /// Row i is 6 x₀ Σⱼ xⱼ, over j < i.
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for j in 0..x.len() {
            out[j + 1..].iter_mut().for_each(|later| *later += x[0] * x[j]);
        }
        out.iter_mut().for_each(|row| *row *= 2.0);
        out.iter_mut().for_each(|row| *row *= 3.0);
    }
    let x = point(40);
    assert_rows(
        |jacobian| f::jacobian_into(&x, &mut [0.0; 40], jacobian),
        |row, col| {
            let through_sum = if col < row { x[0] } else { 0.0 };
            6.0 * (through_sum + if col == 0 { x[..row].iter().sum() } else { 0.0 })
        },
    );
}

#[test]
fn a_stencil_may_name_its_columns_in_any_order_and_twice() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], stride: usize, out: &mut [f64]) {
        for i in 0..out.len() {
            let at: [usize; 5] = std::array::from_fn(|k| (i + k * stride) % x.len());
            out[i] = x[at[0]] + 2.0 * x[at[1]] + 3.0 * x[at[2]] + 4.0 * x[at[3]] + 5.0 * x[at[4]];
        }
    }
    for stride in 0..12 {
        assert_rows(
            |jacobian| f::jacobian_into(&point(12), stride, &mut [0.0; 12], jacobian),
            |row, col| {
                (0..5).filter(|k| (row + k * stride) % 12 == col).map(|k| (k + 1) as f64).sum()
            },
        );
    }
}

#[test]
fn a_constant_at_a_singular_point_adds_nothing_to_a_sum() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        for i in 0..out.len() {
            let left = if i == 0 { 0.0 } else { x[i - 1] };
            let mut sum = x[i] + x[i + 1] + x[i + 2];
            sum += 1.0;
            sum += left.sqrt();
            out[i] = sum;
        }
    }
    assert_rows(
        |jacobian| f::jacobian_into(&[4.0; 12], &mut [0.0; 10], jacobian),
        |row, col| if col + 1 == row { 0.25 } else { f64::from((row..row + 3).contains(&col)) },
    );
}
