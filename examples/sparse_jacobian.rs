//! Prints the sparse Jacobian of a reaction-diffusion equation on eight points.

use adf_runtime::differentiate;

#[differentiate(wrt = y)]
fn heat(y: &[f64], alpha: f64, dy: &mut [f64]) {
    for i in 1..y.len() - 1 {
        dy[i] = alpha * (y[i - 1] - 2.0 * y[i] + y[i + 1]) + y[i].sin();
    }
}

fn main() {
    let y = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4];
    let mut dy = [0.0; 8];
    let jacobian = heat::jacobian(&y, 0.1, &mut dy);
    println!("dy = {dy:.3?}\n\n{jacobian:.3}\n\n{:?}", jacobian.fillin());
}
