//! Nonlinear conduction on an unstructured mesh, whose edges are data. It comes in two styles:
//! adding into an output, and adding into a `Vec` that is returned.

use adf_runtime::differentiate;

/// Two nodes and the conductance between them.
pub type Edge = (usize, usize, f64);

/// A triangulated square whose nodes are numbered in a scrambled order.
pub fn edges(side: usize) -> Vec<Edge> {
    let node = |i: usize, j: usize| (i * side + j) * 7919 % (side * side);
    let cell = |(i, j)| {
        [(i + 1, j), (i, j + 1), (i + 1, j + 1)]
            .map(|(k, l)| (node(i, j), node(k, l), 1.0 + ((i + 2 * l) as f64).sin().abs()))
    };
    (0..side - 1).flat_map(|i| (0..side - 1).map(move |j| (i, j))).flat_map(cell).collect()
}

#[differentiate(wrt = t)]
pub fn mesh(t: &[f64], edges: &[(usize, usize, f64)], heat: &mut [f64]) {
    heat.fill(0.0);
    for &(a, b, conductance) in edges {
        let flux = conductance * (1.0 + t[a] * t[b]) * (t[a] - t[b]);
        heat[a] -= flux;
        heat[b] += flux;
    }
}

#[differentiate(wrt = t)]
pub fn returned(t: &[f64], edges: &[(usize, usize, f64)]) -> Vec<f64> {
    let mut heat = vec![0.0; t.len()];
    for &(a, b, conductance) in edges {
        let flux = conductance * (1.0 + t[a] * t[b]) * (t[a] - t[b]);
        heat[a] -= flux;
        heat[b] += flux;
    }
    heat
}

/// Values, the diagonal, and each edge's entries at (a, b) and (b, a), derived on paper.
pub fn analytic(
    t: &[f64],
    edges: &[Edge],
    heat: &mut [f64],
    diagonal: &mut [f64],
    couplings: &mut [[f64; 2]],
) {
    heat.fill(0.0);
    diagonal.fill(0.0);
    for (&(a, b, conductance), coupling) in edges.iter().zip(couplings) {
        let (k, drop) = (conductance * (1.0 + t[a] * t[b]), t[a] - t[b]);
        let (by_a, by_b) = (conductance * t[b] * drop + k, conductance * t[a] * drop - k);
        heat[a] -= k * drop;
        heat[b] += k * drop;
        diagonal[a] -= by_a;
        diagonal[b] += by_b;
        *coupling = [-by_b, by_a];
    }
}
