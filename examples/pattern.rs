//! Draws the Jacobian of a shallow-water model on a periodic grid. Two cells are dry, and there the
//! wave speed √(g h) has an infinite slope, which the picture marks.
//!
//! `cargo run --example pattern -- pattern.svg` also writes it as SVG.

use adf_runtime::differentiate;

const N: usize = 6;
const CELLS: usize = N * N;
const GRAVITY: f64 = 9.81;

/// The state holds every depth, then every eastward velocity, then every southward one.
#[differentiate(wrt = state)]
fn shallow_water(state: &[f64], rate: &mut [f64]) {
    for h in 0..CELLS {
        let (u, v) = (CELLS + h, 2 * CELLS + h);
        let (row, column) = (h / N, h % N);
        let (west, east) = (row * N + (column + N - 1) % N, row * N + (column + 1) % N);
        let (north, south) = ((h + CELLS - N) % CELLS, (h + N) % CELLS);

        let along_x = state[east] * state[CELLS + east] - state[west] * state[CELLS + west];
        let along_y =
            state[south] * state[2 * CELLS + south] - state[north] * state[2 * CELLS + north];
        let curvature = state[west] + state[east] + state[north] + state[south] - 4.0 * state[h];
        rate[h] = 0.5 * ((GRAVITY * state[h]).sqrt() * curvature - along_x - along_y);
        rate[u] = 0.1 * state[v] - 0.5 * GRAVITY * (state[east] - state[west]);
        rate[v] = -0.1 * state[u] - 0.5 * GRAVITY * (state[south] - state[north]);
    }
}

fn main() -> std::io::Result<()> {
    let mut state = [0.5; 3 * CELLS];
    (state[9], state[26]) = (0.0, 0.0);
    let jacobian = shallow_water::jacobian(&state, &mut [0.0; 3 * CELLS]);
    println!("{}", jacobian.pattern());
    match std::env::args_os().nth(1) {
        Some(path) => std::fs::write(path, jacobian.pattern_svg().to_string()),
        None => Ok(()),
    }
}
