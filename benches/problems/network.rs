//! An alpha-chain fusion network of 14 nuclei (He4, C12, O16 … Zn60) in independent shells.
//! 10 shells give 140 inputs and 1000 give 14000; the Jacobian is block diagonal.
//! Rates are inputs (made up), so no transcendental call hides the cost of differentiating.

use adf_runtime::differentiate;

pub const SPECIES: usize = 14;
/// Per shell: triple alpha, C+C, C+O, O+O, then 12 captures and their 12 reverse rates.
pub const RATES: usize = 28;
/// Two reactants and the product that leaves with an alpha particle.
pub const HEAVY: [(usize, usize, usize); 3] = [(1, 1, 3), (1, 2, 4), (2, 2, 5)];

pub fn point(shells: usize) -> (Vec<f64>, Vec<f64>) {
    let y = (0..shells * SPECIES).map(|i| 0.05 + 0.04 * (i as f64).sin()).collect();
    let rates = (0..shells * RATES).map(|i| 1.5 + (0.7 * i as f64).cos()).collect();
    (y, rates)
}

#[differentiate(wrt = y)]
pub fn network(y: &[f64], rates: &[f64], dy: &mut [f64]) {
    dy.fill(0.0);
    for (shell, k) in rates.chunks_exact(RATES).enumerate() {
        let he = shell * SPECIES;
        let triple = k[0] * y[he].powi(3);
        dy[he] -= 3.0 * triple;
        dy[he + 1] += triple;
        for (r, &(a, b, product)) in HEAVY.iter().enumerate() {
            let flux = k[1 + r] * y[he + a] * y[he + b];
            dy[he + a] -= flux;
            dy[he + b] -= flux;
            dy[he + product] += flux;
            dy[he] += flux;
        }
        for i in 1..SPECIES - 1 {
            let flux = k[3 + i] * y[he] * y[he + i] - k[15 + i] * y[he + i + 1];
            dy[he] -= flux;
            dy[he + i] -= flux;
            dy[he + i + 1] += flux;
        }
    }
}

/// Values and one dense row-major 14 x 14 block a shell, derived on paper.
pub fn analytic(
    y: &[f64],
    rates: &[f64],
    dy: &mut [f64],
    blocks: &mut [[[f64; SPECIES]; SPECIES]],
) {
    let shells = y.chunks_exact(SPECIES).zip(dy.chunks_exact_mut(SPECIES));
    for (((y, dy), k), j) in shells.zip(rates.chunks_exact(RATES)).zip(blocks) {
        dy.fill(0.0);
        *j = [[0.0; SPECIES]; SPECIES];
        let square = k[0] * y[0] * y[0];
        for (row, sign) in [(0, -3.0), (1, 1.0)] {
            dy[row] += sign * square * y[0];
            j[row][0] += sign * 3.0 * square;
        }
        for (r, &(a, b, product)) in HEAVY.iter().enumerate() {
            let (da, db) = (k[1 + r] * y[b], k[1 + r] * y[a]);
            for (row, sign) in [(a, -1.0), (b, -1.0), (product, 1.0), (0, 1.0)] {
                dy[row] += sign * db * y[b];
                j[row][a] += sign * da;
                j[row][b] += sign * db;
            }
        }
        for i in 1..SPECIES - 1 {
            let (d0, di, back) = (k[3 + i] * y[i], k[3 + i] * y[0], k[15 + i]);
            let flux = di * y[i] - back * y[i + 1];
            for (row, sign) in [(0, -1.0), (i, -1.0), (i + 1, 1.0)] {
                dy[row] += sign * flux;
                j[row][0] += sign * d0;
                j[row][i] += sign * di;
                j[row][i + 1] -= sign * back;
            }
        }
    }
}
