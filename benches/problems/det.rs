//! The determinant of an n x n matrix in row order, by elimination with partial pivoting.
//! The problem is defined by GradBench, as "det", after cmpad. They expand by minors, as `minors` does.

use adf_runtime::differentiate;

/// Entries are scaled so that the determinant stays near one.
pub fn point(n: usize) -> Vec<f64> {
    let scale = (3.0 * std::f64::consts::E / n as f64).sqrt();
    (0..n * n).map(|i| scale * (((i + 1) as f64 * 12.9898).sin() * 43758.5453).fract()).collect()
}

#[differentiate(wrt = matrix)]
pub fn det(matrix: &[f64], n: usize) -> f64 {
    let mut a = matrix.to_vec();
    let mut product = 1.0;
    for k in 0..n {
        let best =
            (k..n).max_by(|&i, &j| a[i * n + k].abs().total_cmp(&a[j * n + k].abs())).unwrap();
        if best != k {
            for j in k..n {
                a.swap(k * n + j, best * n + j);
            }
            product = -product;
        }
        let (above, below) = a.split_at_mut((k + 1) * n);
        let pivot_row = &above[k * n..];
        product *= pivot_row[k];
        for row in below.chunks_mut(n) {
            let factor = row[k] / pivot_row[k];
            for j in k + 1..n {
                row[j] -= factor * pivot_row[j];
            }
        }
    }
    product
}

/// The minor of the last rows and of the columns whose bits are set in `free`.
#[differentiate(wrt = matrix)]
pub fn minors(matrix: &[f64], n: usize, free: u32) -> f64 {
    let row = &matrix[(n - free.count_ones() as usize) * n..];
    if free.is_power_of_two() {
        return row[free.trailing_zeros() as usize];
    }
    let (mut total, mut sign, mut left) = (0.0, 1.0, free);
    while left != 0 {
        let column = left.trailing_zeros();
        total += sign * row[column as usize] * minors(matrix, n, free & !(1 << column));
        sign = -sign;
        left &= left - 1;
    }
    total
}
