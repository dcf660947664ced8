//! Newton's method on −Δu + λ exp(u) = f over the unit square, with 99,856 unknowns and faer's
//! sparse LU, analysed once.
//!
//! `cargo run --release --features solvers --example newton`

use std::error::Error;
use std::time::{Duration, Instant};

use adf_runtime::differentiate;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::{ColRef, Par};

/// Interior points along a side. u is 0 on the boundary.
const N: usize = 316;
const H: f64 = 1.0 / (N + 1) as f64;
const LAMBDA: f64 = 10.0;

#[differentiate(wrt = u)]
fn residual(u: &[f64], f: &[f64], r: &mut [f64]) {
    for i in 0..N {
        for j in 0..N {
            let c = i * N + j;
            let north = if i > 0 { u[c - N] } else { 0.0 };
            let south = if i < N - 1 { u[c + N] } else { 0.0 };
            let west = if j > 0 { u[c - 1] } else { 0.0 };
            let east = if j < N - 1 { u[c + 1] } else { 0.0 };
            let laplacian = (north + south + west + east - 4.0 * u[c]) / (H * H);
            r[c] = -laplacian + LAMBDA * u[c].exp() - f[c];
        }
    }
}

/// A solution and the f that gives it. It is quadratic in x and in y, so the five-point stencil is
/// exact, and all of the error is Newton's.
fn manufactured(c: usize) -> (f64, f64) {
    let [x, y] = [c / N, c % N].map(|index| (index + 1) as f64 * H);
    let (along_x, along_y) = (x * (1.0 - x), y * (1.0 - y));
    let u = 24.0 * along_x * along_y;
    (u, 48.0 * (along_x + along_y) + LAMBDA * u.exp())
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

fn main() -> Result<(), Box<dyn Error>> {
    // One thread for both, so that the shares of time compare.
    faer::set_global_parallelism(Par::Seq);
    let (exact, f): (Vec<_>, Vec<_>) = (0..N * N).map(manufactured).unzip();
    let error_of = |u: &[f64]| (ColRef::from_slice(u) - ColRef::from_slice(&exact)).norm_l2() * H;
    let (mut u, mut r) = (vec![0.0; N * N], vec![0.0; N * N]);
    let (start, mut differentiating) = (Instant::now(), Duration::ZERO);

    let mut jacobian = timed(&mut differentiating, || residual::jacobian(&u, &f, &mut r));
    let mut matrix = timed(&mut differentiating, || jacobian.to_faer());
    let analysis = SymbolicLu::try_new(matrix.symbolic())?;
    println!("{} unknowns, {} entries\n", jacobian.ncols(), jacobian.nnz());

    println!("step  L2 error  error / previous²");
    let mut error = error_of(&u);
    for step in 1.. {
        let lu = Lu::try_new_with_symbolic(analysis.clone(), matrix.as_ref())?;
        let correction = lu.solve(ColRef::from_slice(&r));
        u.iter_mut().zip(correction.iter()).for_each(|(u, du)| *u -= du);

        let previous = std::mem::replace(&mut error, error_of(&u));
        if error < 1e-11 {
            println!("{step:>4}  {error:<10.1e}(rounding)");
            break;
        }
        println!("{step:>4}  {error:<10.1e}{:.2}", error / previous.powi(2));
        let is_quadratic = error < previous.min(previous.powi(2));
        if !is_quadratic {
            return Err("the convergence is not quadratic".into());
        }
        timed(&mut differentiating, || {
            residual::jacobian_into(&u, &f, &mut r, &mut jacobian);
            jacobian.refresh_faer(&mut matrix)
        })?;
    }

    let centre = N / 2 * (N + 1);
    println!("\nu at the centre is {:.10}, and exactly {:.10}", u[centre], exact[centre]);
    let total = start.elapsed();
    let share = 100.0 * differentiating.div_duration_f64(total);
    println!(
        "Residuals, Jacobians and copies to faer: {differentiating:.0?} of {total:.1?}, {share:.1}%"
    );
    Ok(())
}
