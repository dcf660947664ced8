//! Independent stirred tanks with an exothermic reaction: a helper that takes subslices.

use adf_runtime::differentiate;

/// The state is the reactant, the product and the temperature.
#[differentiate(wrt = state)]
fn tank(state: &[f64], inflow: f64, change: &mut [f64]) {
    let rate = state[0] * (-3.0 / state[2]).exp();
    change[0] = inflow * (1.0 - state[0]) - rate;
    change[1] = rate - inflow * state[1];
    change[2] = inflow * (1.0 - state[2]) + 8.0 * rate;
}

#[differentiate(wrt = y)]
pub fn reactors(y: &[f64], inflows: &[f64], dy: &mut [f64]) {
    for (k, &inflow) in inflows.iter().enumerate() {
        tank(&y[3 * k..3 * k + 3], inflow, &mut dy[3 * k..3 * k + 3]);
    }
}

/// Values and one dense block a tank, derived on paper.
pub fn analytic(y: &[f64], inflows: &[f64], dy: &mut [f64], rows: &mut [[f64; 3]]) {
    for (k, &inflow) in inflows.iter().enumerate() {
        let (state, change, block) =
            (&y[3 * k..3 * k + 3], &mut dy[3 * k..3 * k + 3], &mut rows[3 * k..3 * k + 3]);
        let inverse = 1.0 / state[2];
        let by_reactant = (-3.0 * inverse).exp();
        let rate = state[0] * by_reactant;
        let by_temperature = 3.0 * rate * inverse * inverse;
        change[0] = inflow * (1.0 - state[0]) - rate;
        change[1] = rate - inflow * state[1];
        change[2] = inflow * (1.0 - state[2]) + 8.0 * rate;
        block[0] = [-inflow - by_reactant, 0.0, -by_temperature];
        block[1] = [by_reactant, -inflow, by_temperature];
        block[2] = [8.0 * by_reactant, 0.0, 8.0 * by_temperature - inflow];
    }
}
