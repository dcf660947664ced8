//! A nonlinear fit with the levenberg-marquardt crate, checked against certified values.
//!
//! The data, starting points and certified values are "Thurber" from the NIST Statistical Reference
//! Datasets (R. Thurber, NIST: semiconductor electron mobility modeling), of higher difficulty:
//! <https://www.itl.nist.gov/div898/strd/nls/data/LINKS/DATA/Thurber.dat>
//!
//! `cargo run --release --features solvers --example least_squares`

use std::error::Error;

use adf_runtime::{LeastSquares, differentiate};
use levenberg_marquardt::LevenbergMarquardt;

/// Electron mobility, and the natural logarithm of the density.
#[rustfmt::skip]
const OBSERVATIONS: [(f64, f64); 37] = [
    (80.574, -3.067), (84.248, -2.981), (87.264, -2.921), (87.195, -2.912), (89.076, -2.840),
    (89.608, -2.797), (89.868, -2.702), (90.101, -2.699), (92.405, -2.633), (95.854, -2.481),
    (100.696, -2.363), (101.060, -2.322), (401.672, -1.501), (390.724, -1.460), (567.534, -1.274),
    (635.316, -1.212), (733.054, -1.100), (759.087, -1.046), (894.206, -0.915), (990.785, -0.714),
    (1090.109, -0.566), (1080.914, -0.545), (1122.643, -0.400), (1178.351, -0.309),
    (1260.531, -0.109), (1273.514, -0.103), (1288.339, 0.010), (1327.543, 0.119),
    (1353.863, 0.377), (1414.509, 0.790), (1425.208, 0.963), (1421.384, 1.006), (1442.962, 1.115),
    (1464.350, 1.572), (1468.705, 1.841), (1447.894, 2.047), (1457.628, 2.200),
];

const STARTS: [[f64; 7]; 2] =
    [[1000.0, 1000.0, 400.0, 40.0, 0.7, 0.3, 0.03], [1300.0, 1500.0, 500.0, 75.0, 1.0, 0.4, 0.05]];

/// Each parameter and its standard deviation.
const CERTIFIED: [(f64, f64); 7] = [
    (1.2881396800e3, 4.6647963344e0),
    (1.4910792535e3, 3.9571156086e1),
    (5.8323836877e2, 2.8698696102e1),
    (7.5416644291e1, 5.5675370270e0),
    (9.6629502864e-1, 3.1333340687e-2),
    (3.9797285797e-1, 1.4984928198e-2),
    (4.9727297349e-2, 6.5842344623e-3),
];

#[differentiate(wrt = b)]
fn residuals(b: &[f64]) -> Vec<f64> {
    OBSERVATIONS
        .iter()
        .map(|&(y, x)| {
            let numerator = b[0] + x * (b[1] + x * (b[2] + x * b[3]));
            let denominator = 1.0 + x * (b[4] + x * (b[5] + x * b[6]));
            numerator / denominator - y
        })
        .collect()
}

/// The roots of the diagonal of s² (JᵀJ)⁻¹, which is s² R⁻¹R⁻ᵀ where J = QR.
fn standard_deviations(b: &[f64]) -> Option<Vec<f64>> {
    let (r, jacobian) = residuals::jacobian(b);
    let variance = r.iter().map(|r| r * r).sum::<f64>() / (r.len() - b.len()) as f64;
    let inverse = jacobian.to_nalgebra().qr().r().try_inverse()?;
    Some(inverse.row_iter().map(|row| variance.sqrt() * row.norm()).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    for start in STARTS {
        let problem = LeastSquares::new(&start, residuals, residuals::jacobian);
        let (fit, report) = LevenbergMarquardt::new().with_tol(1e-15).minimize(problem);
        let b = fit.parameters();
        let deviations = standard_deviations(b).ok_or("the Jacobian is singular")?;

        println!("From {start:?}, in {} evaluations:", report.number_of_evaluations);
        println!("    fitted        certified     deviation     certified");
        let mut all_agree = report.termination.was_successful();
        for (i, (value, deviation)) in CERTIFIED.into_iter().enumerate() {
            print!("b{}", i + 1);
            for (found, certified) in [(b[i], value), (deviations[i], deviation)] {
                print!("  {found:<12.7e}  {certified:<12.7e}");
                all_agree &= (found / certified - 1.0).abs() <= 1e-6;
            }
            println!();
        }
        if !all_agree {
            return Err(format!("fewer than 6 digits agree: {:?}", report.termination).into());
        }
    }
    Ok(())
}
