//! Conduction on an unstructured mesh, written as a sum over the neighbours of each node.

use adf_runtime::differentiate;

use super::mesh::Edge;

#[derive(Clone)]
pub struct Graph {
    /// The neighbours of node `i` are `links[starts[i]..starts[i + 1]]`.
    pub starts: Vec<usize>,
    /// A node, and the conductance to it.
    pub links: Vec<(usize, f64)>,
    pub capacities: Vec<f64>,
}

pub fn graph(nodes: usize, edges: &[Edge]) -> Graph {
    let mut lists = vec![Vec::new(); nodes];
    for &(a, b, conductance) in edges {
        lists[a].push((b, conductance));
        lists[b].push((a, conductance));
    }
    let mut starts = vec![0];
    lists.iter().for_each(|list| starts.push(starts[starts.len() - 1] + list.len()));
    let capacities = (0..nodes).map(|i| 2.0 + (i as f64).sin()).collect();
    Graph { starts, links: lists.concat(), capacities }
}

#[differentiate(wrt = t)]
pub fn neighbours(t: &[f64], graph: &Graph, rates: &mut [f64]) {
    for i in 0..t.len() {
        let mut inflow = 0.0;
        for &(j, conductance) in &graph.links[graph.starts[i]..graph.starts[i + 1]] {
            inflow += conductance * (1.0 + t[i] * t[j]) * (t[j] - t[i]);
        }
        rates[i] = inflow / graph.capacities[i];
    }
}

/// Values, the diagonal, and the entry of each link, derived on paper.
pub fn analytic(
    t: &[f64],
    graph: &Graph,
    rates: &mut [f64],
    diagonal: &mut [f64],
    couplings: &mut [f64],
) {
    for i in 0..t.len() {
        let (links, inverse) = (graph.starts[i]..graph.starts[i + 1], 1.0 / graph.capacities[i]);
        let (mut inflow, mut own) = (0.0, 0.0);
        for (&(j, conductance), coupling) in
            graph.links[links.clone()].iter().zip(&mut couplings[links])
        {
            let (k, rise) = (conductance * (1.0 + t[i] * t[j]), t[j] - t[i]);
            inflow += k * rise;
            own += conductance * t[j] * rise - k;
            *coupling = (conductance * t[i] * rise + k) * inverse;
        }
        (rates[i], diagonal[i]) = (inflow * inverse, own * inverse);
    }
}
