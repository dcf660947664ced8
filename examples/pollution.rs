//! Verwer's air pollution model (POLLU in the Test Set for IVP Solvers), a stiff system of 20
//! species and 25 reactions, integrated by diffsol's BDF on a sparse Jacobian.
//!
//! `cargo run --release --features solvers --example pollution`

use std::error::Error;

use adf_runtime::{DiffsolEquations, differentiate, diffsol_problem};
use diffsol::{
    DiffsolError, FaerSparseLU, FaerSparseMat, NonLinearOpJacobian, OdeBuilder, OdeSolverMethod,
    OdeSolverProblem, SensitivitiesOdeSolverMethod,
};

use Species::*;

#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
#[expect(clippy::upper_case_acronyms, reason = "chemical formulae")]
enum Species {
    NO2, NO, O3P, O3, HO2, OH, HCHO, CO, ALD, MEO2,
    C2O3, CO2, PAN, CH3O, HNO3, O1D, SO2, SO4, NO3, N2O5,
}

/// The rate constant, the reactants and the products.
const REACTIONS: [(f64, &[Species], &[Species]); 25] = [
    (0.35, &[NO2], &[NO, O3P]),
    (26.6, &[NO, O3], &[NO2]),
    (1.23e4, &[HO2, NO], &[NO2, OH]),
    (8.6e-4, &[HCHO], &[HO2, HO2, CO]),
    (8.2e-4, &[HCHO], &[CO]),
    (1.5e4, &[HCHO, OH], &[HO2, CO]),
    (1.3e-4, &[ALD], &[MEO2, HO2, CO]),
    (2.4e4, &[ALD, OH], &[C2O3]),
    (1.65e4, &[C2O3, NO], &[NO2, MEO2, CO2]),
    (9.0e3, &[C2O3, NO2], &[PAN]),
    (2.2e-2, &[PAN], &[C2O3, NO2]),
    (1.2e4, &[MEO2, NO], &[CH3O, NO2]),
    (1.88, &[CH3O], &[HCHO, HO2]),
    (1.63e4, &[NO2, OH], &[HNO3]),
    (4.8e6, &[O3P], &[O3]),
    (3.5e-4, &[O3], &[O1D]),
    (1.75e-2, &[O3], &[O3P]),
    (1.0e8, &[O1D], &[OH, OH]),
    (4.44e11, &[O1D], &[O3P]),
    (1.24e3, &[SO2, OH], &[SO4, HO2]),
    (2.1, &[NO3], &[NO]),
    (5.78, &[NO3], &[NO2, O3P]),
    (4.74e-2, &[NO2, O3], &[NO3]),
    (1.78e3, &[NO3, NO2], &[N2O5]),
    (3.12, &[N2O5], &[NO3, NO2]),
];

/// Each species in ppm: at the start, and in the Test Set's solution after 60 minutes.
const PUBLISHED: [(Species, f64, f64); 20] = [
    (NO2, 0.0, 5.646255480022769e-2),
    (NO, 0.2, 1.342484130422339e-1),
    (O3P, 0.0, 4.139734331099427e-9),
    (O3, 0.04, 5.523140207484359e-3),
    (HO2, 0.0, 2.018977262302196e-7),
    (OH, 0.0, 1.464541863493966e-7),
    (HCHO, 0.1, 7.784249118997964e-2),
    (CO, 0.3, 3.245075353396018e-1),
    (ALD, 0.01, 7.494013383880406e-3),
    (MEO2, 0.0, 1.622293157301561e-8),
    (C2O3, 0.0, 1.135863833257075e-8),
    (CO2, 0.0, 2.230505975721359e-3),
    (PAN, 0.0, 2.08716288279863e-4),
    (CH3O, 0.0, 1.396921016840158e-5),
    (HNO3, 0.0, 8.964884856898295e-3),
    (O1D, 0.0, 4.352846369330103e-18),
    (SO2, 0.007, 6.899219696263405e-3),
    (SO4, 0.0, 1.007803037365946e-4),
    (NO3, 0.0, 1.772146513969984e-6),
    (N2O5, 0.0, 5.682943292316392e-5),
];
const END: f64 = 60.0;

#[differentiate(wrt(y, k))]
fn chemistry(y: &[f64], k: &[f64], dy: &mut [f64]) {
    dy.fill(0.0);
    for (reaction, &(_, reactants, products)) in REACTIONS.iter().enumerate() {
        let mut rate = k[reaction];
        for &species in reactants {
            rate *= y[species as usize];
        }
        for &species in reactants {
            dy[species as usize] -= rate;
        }
        for &species in products {
            dy[species as usize] += rate;
        }
    }
}

type Problem = OdeSolverProblem<DiffsolEquations<'static, FaerSparseMat<f64>>>;

fn problem(k: &[f64]) -> Result<Problem, DiffsolError> {
    diffsol_problem(
        OdeBuilder::new().rtol(1e-10).atol([1e-22]),
        &PUBLISHED.map(|(_, start, _)| start),
        k,
        |y, k, _t, dy| chemistry(y, k, dy),
        |y, k, _t, dy, jacobian| chemistry::jacobian_into(y, k, dy, jacobian),
    )
}

fn concentrations(k: &[f64]) -> Result<[f64; 20], DiffsolError> {
    let (y, _) = problem(k)?.bdf::<FaerSparseLU<f64>>()?.solve_dense(&[END])?;
    Ok(std::array::from_fn(|species| y[(species, 0)]))
}

fn compare_concentrations(k: &[f64]) -> Result<(), Box<dyn Error>> {
    let mut all_agree = true;
    println!("species  at 60 minutes     published         relative error");
    for ((species, _, published), found) in PUBLISHED.into_iter().zip(concentrations(k)?) {
        let error = (found / published - 1.0).abs();
        println!("{:<9}{found:<18.10e}{published:<18.10e}{error:.1e}", format!("{species:?}"));
        all_agree &= error <= 1e-6;
    }
    if all_agree { Ok(()) } else { Err("a species is off by more than 1e-6".into()) }
}

/// Finds which reactions decide the ozone, in one solve, and checks each by two more.
fn compare_sensitivities(k: &[f64]) -> Result<(), Box<dyn Error>> {
    let ozone = O3 as usize;
    let problem = problem(k)?;
    let (y, dy_dk, _) =
        problem.bdf_sens::<FaerSparseLU<f64>>()?.solve_dense_sensitivities(&[END])?;
    let mut ranked: Vec<_> =
        (0..k.len()).map(|r| (r, dy_dk[r][(ozone, 0)] * k[r] / y[(ozone, 0)])).collect();
    ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));

    let mut all_agree = true;
    println!("\nreactants     d ln O3 / d ln k  by central differences");
    for &(reaction, found) in &ranked[..5] {
        let ln_ozone = |step: f64| {
            let mut k = k.to_vec();
            k[reaction] *= step.exp();
            concentrations(&k).map(|y| y[ozone].ln())
        };
        let differenced = (ln_ozone(1e-3)? - ln_ozone(-1e-3)?) / 2e-3;
        println!("{:<14}{found:<+18.6}{differenced:+.6}", format!("{:?}", REACTIONS[reaction].1));
        all_agree &= (found - differenced).abs() <= 1e-5;
    }
    if all_agree { Ok(()) } else { Err("a sensitivity is off by more than 1e-5".into()) }
}

fn main() -> Result<(), Box<dyn Error>> {
    let k = REACTIONS.map(|(k, _, _)| k);
    let pattern = problem(&k)?.eqn.jacobian_sparsity().ok_or("the matrix is not sparse")?;
    println!("The Jacobian has {} entries.\n", pattern.compute_nnz());
    if pattern.compute_nnz() != 82 {
        return Err("the reactions give 82 entries".into());
    }
    compare_concentrations(&k)?;
    compare_sensitivities(&k)
}
