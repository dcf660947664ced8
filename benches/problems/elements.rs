//! Nonlinear diffusion by linear finite elements: short sums over the corners of each triangle.

use std::collections::BTreeMap;

use adf_runtime::differentiate;

#[derive(Clone)]
pub struct Triangle {
    pub nodes: [usize; 3],
    /// The gradient of each node's shape function.
    pub gradients: [[f64; 2]; 3],
    pub area: f64,
}

/// A square of `side` by `side` nodes, cut into triangles.
pub fn triangles(side: usize) -> Vec<Triangle> {
    let cell = |corner: usize| {
        [(corner, 1.0), (corner + side + 1, -1.0)].map(|(right_angle, sign)| Triangle {
            nodes: [right_angle, corner + 1, corner + side],
            gradients: match sign > 0.0 {
                true => [[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]],
                false => [[1.0, 1.0], [0.0, -1.0], [-1.0, 0.0]],
            },
            area: 0.5,
        })
    };
    (0..side * (side - 1)).filter(|corner| corner % side < side - 1).flat_map(cell).collect()
}

#[differentiate(wrt = u)]
pub fn elements(u: &[f64], triangles: &[Triangle], residual: &mut [f64]) {
    residual.fill(0.0);
    for Triangle { nodes, gradients, area } in triangles {
        let (mut gx, mut gy) = (0.0, 0.0);
        for a in 0..3 {
            gx += gradients[a][0] * u[nodes[a]];
            gy += gradients[a][1] * u[nodes[a]];
        }
        let conductance = area * (1.0 + gx * gx + gy * gy);
        for a in 0..3 {
            residual[nodes[a]] += conductance * (gx * gradients[a][0] + gy * gradients[a][1]);
        }
    }
}

/// Where the nine entries of a triangle are stored.
pub type Slots = [[u32; 3]; 3];

/// The slots of each triangle, and the row and column of each stored entry.
pub fn pattern(triangles: &[Triangle]) -> (Vec<Slots>, Vec<(usize, usize)>) {
    let entries = |triangle: &Triangle| triangle.nodes.map(|a| triangle.nodes.map(|b| (a, b)));
    let mut slots: BTreeMap<_, _> =
        triangles.iter().flat_map(entries).flatten().map(|at| (at, 0)).collect();
    slots.values_mut().zip(0..).for_each(|(slot, index)| *slot = index);
    let of_triangle = |triangle| entries(triangle).map(|row| row.map(|at| slots[&at]));
    (triangles.iter().map(of_triangle).collect(), slots.into_keys().collect())
}

/// Values, and the assembled entries, derived on paper.
pub fn analytic(
    u: &[f64],
    triangles: &[Triangle],
    slots: &[Slots],
    residual: &mut [f64],
    entries: &mut [f64],
) {
    residual.fill(0.0);
    entries.fill(0.0);
    for (Triangle { nodes, gradients: g, area }, slots) in triangles.iter().zip(slots) {
        let corners = [u[nodes[0]], u[nodes[1]], u[nodes[2]]];
        let gx = g[0][0] * corners[0] + g[1][0] * corners[1] + g[2][0] * corners[2];
        let gy = g[0][1] * corners[0] + g[1][1] * corners[1] + g[2][1] * corners[2];
        let conductance = area * (1.0 + gx * gx + gy * gy);
        let along = [0, 1, 2].map(|a| gx * g[a][0] + gy * g[a][1]);
        for a in 0..3 {
            residual[nodes[a]] += conductance * along[a];
            for b in 0..3 {
                let stiffness = g[a][0] * g[b][0] + g[a][1] * g[b][1];
                entries[slots[a][b] as usize] +=
                    conductance * stiffness + 2.0 * area * along[a] * along[b];
            }
        }
    }
}
