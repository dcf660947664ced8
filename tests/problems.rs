//! The benchmark problems against their hand-derived derivatives.

#[cfg(feature = "peer")]
#[allow(dead_code, reason = "only the benchmarks time it")]
#[path = "../benches/cases/peer.rs"]
mod peer;
#[path = "../benches/problems/mod.rs"]
mod problems;

use std::collections::BTreeMap;

use adf_runtime::Jacobian;
use problems::{
    bratu, brusselator, burgers, cluster, diffusion, elements, front, mesh, neighbours, network,
    pes, reactors, springs,
};

type Entries = Vec<(usize, usize, f64)>;

/// Compares entry by entry, to 1e-12 of each row's largest.
#[track_caller]
fn assert_matches(jacobian: &Jacobian, expected: &Entries) {
    let mut rows = vec![BTreeMap::new(); jacobian.nrows()];
    for &(row, col, value) in expected {
        *rows[row].entry(col).or_insert(0.0) += value;
    }
    for (row, col, _) in jacobian.triplets() {
        rows[row].entry(col).or_insert(0.0);
    }
    for (row, entries) in rows.iter().enumerate() {
        let largest =
            entries.values().fold(0.0_f64, |largest, value: &f64| largest.max(value.abs()));
        for (&col, want) in entries {
            let got = jacobian.get(row, col);
            assert!((got - want).abs() <= 1e-12 * largest, "({row}, {col}) is {got}, not {want}");
        }
    }
}

/// Checks a first call, which records, and a second, which replays.
#[track_caller]
fn assert_both_calls_match(mut call: impl FnMut(&mut Jacobian), expected: &Entries) -> Jacobian {
    let mut jacobian = Jacobian::default();
    for is_first in [true, false] {
        call(&mut jacobian);
        assert_matches(&jacobian, expected);
        assert_eq!(jacobian.pattern_changed(), is_first);
    }
    jacobian
}

fn one_row(gradient: &[f64]) -> Entries {
    gradient.iter().enumerate().map(|(col, &value)| (0, col, value)).collect()
}

/// The entries of rows of equal length, given the column of each place in each row.
fn placed<const K: usize>(rows: &[[f64; K]], column: impl Fn(usize, usize) -> usize) -> Entries {
    let places = (0..rows.len()).flat_map(|row| (0..K).map(move |k| (row, k)));
    places.map(|(row, k)| (row, column(row, k), rows[row][k])).collect()
}

fn tridiagonal(rows: &[[f64; 3]]) -> Entries {
    let mut entries = placed(rows, |row, k| (row + k).wrapping_sub(1));
    entries.retain(|entry| entry.1 < rows.len());
    entries
}

fn wave(n: usize) -> Vec<f64> {
    (0..n).map(|i| 1.0 + 0.5 * (0.3 * i as f64).sin()).collect()
}

/// The first takes the dense tangent, and the second the sparse one.
const SIZES: [usize; 2] = [3, 900];

#[track_caller]
fn assert_gradient(got: &[f64], want: &[f64]) {
    let largest = want.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
    assert_eq!(got.len(), want.len());
    assert!(
        got.iter().zip(want).all(|(got, want)| (got - want).abs() <= 1e-12 * largest),
        "{got:?} is not {want:?}"
    );
}

#[test]
fn pes() {
    let [r1, r2, theta] = pes::POINT;
    let (_, want) = pes::analytic(r1, r2, theta);
    let (value, gradient) = pes::pes::grad(r1, r2, theta);
    assert_eq!(value, pes::pes(r1, r2, theta));
    assert_gradient(&<[f64; 3]>::from(gradient), &want);
    assert_both_calls_match(
        |jacobian| assert_eq!(pes::pes::jacobian_into(r1, r2, theta, jacobian), value),
        &one_row(&want),
    );
}

#[test]
fn cluster() {
    for atoms in [2, 200] {
        let x = cluster::point(atoms);
        let mut want = vec![0.0; x.len()];
        cluster::analytic(&x, &mut want);
        let (value, gradient) = cluster::cluster::grad(&x);
        assert_eq!(value, cluster::cluster(&x));
        assert_gradient(&gradient, &want);
        assert_both_calls_match(
            |jacobian| assert_eq!(cluster::cluster::jacobian_into(&x, jacobian), value),
            &one_row(&want),
        );
    }
}

#[test]
fn diffusion() {
    for n in [3, 10_000] {
        let t = diffusion::point(n);
        let (mut out, mut plain, mut rows) = (vec![0.0; n], vec![0.0; n], vec![[0.0; 3]; n]);
        diffusion::analytic(&t, 0.1, &mut out, &mut rows);
        let expected = tridiagonal(&rows);
        let jacobian = assert_both_calls_match(
            |jacobian| diffusion::diffusion::jacobian_into(&t, 0.1, &mut out, jacobian),
            &expected,
        );
        diffusion::diffusion(&t, 0.1, &mut plain);
        assert_eq!((out, jacobian.nnz()), (plain, 3 * n - 2));
    }
}

#[test]
fn network() {
    use network::SPECIES;
    for shells in [10, 1000] {
        let (y, rates) = network::point(shells);
        let (mut dy, mut plain, mut blocks) =
            (y.clone(), y.clone(), vec![[[0.0; SPECIES]; SPECIES]; shells]);
        network::analytic(&y, &rates, &mut dy, &mut blocks);
        let entry = |i: usize, k: usize| {
            (i, i / SPECIES * SPECIES + k, blocks[i / SPECIES][i % SPECIES][k])
        };
        let expected = (0..y.len()).flat_map(|i| (0..SPECIES).map(move |k| entry(i, k))).collect();
        let jacobian = assert_both_calls_match(
            |jacobian| network::network::jacobian_into(&y, &rates, &mut dy, jacobian),
            &expected,
        );
        network::network(&y, &rates, &mut plain);
        assert_eq!((dy, jacobian.nnz()), (plain, 68 * shells));
    }
}

#[test]
fn brusselator() {
    for n in [2, 64] {
        let w = brusselator::point(n);
        let (mut dw, mut plain, mut rows) = (w.clone(), w.clone(), vec![[0.0; 6]; w.len()]);
        brusselator::analytic(&w, n, 10.0, &mut dw, &mut rows);
        let mut expected = Entries::new();
        for (row, values) in rows.into_iter().enumerate() {
            let (i, j, species) = (row / 2 / n, row / 2 % n, row % 2);
            let at = |i: usize, j: usize| 2 * (i % n * n + j % n);
            let neighbours = [at(i + n - 1, j), at(i + 1, j), at(i, j + n - 1), at(i, j + 1)]
                .map(|cell| cell + species);
            let columns = neighbours.into_iter().chain([at(i, j), at(i, j) + 1]);
            expected.extend(columns.zip(values).map(|(col, value)| (row, col, value)));
        }
        assert_both_calls_match(
            |jacobian| brusselator::brusselator::jacobian_into(&w, n, 10.0, &mut dw, jacobian),
            &expected,
        );
        brusselator::brusselator(&w, n, 10.0, &mut plain);
        assert_eq!(dw, plain);
    }
}

#[test]
fn burgers() {
    for n in SIZES {
        let (u, mut du, mut plain, mut rows) = (wave(n), wave(n), wave(n), vec![[0.0; 3]; n]);
        burgers::analytic(&u, 0.7, 0.1, &mut du, &mut rows);
        let jacobian = assert_both_calls_match(
            |jacobian| burgers::burgers::jacobian_into(&u, 0.7, 0.1, &mut du, jacobian),
            &tridiagonal(&rows),
        );
        burgers::burgers(&u, 0.7, 0.1, &mut plain);
        assert_eq!((du, jacobian.nnz()), (plain, 3 * n - 2));
    }
}

#[test]
fn bratu() {
    for n in SIZES {
        let (u, mut rows) = (wave(n), vec![[0.0; 3]; n - 2]);
        bratu::analytic(&u, 0.7, &mut rows);
        let jacobian = assert_both_calls_match(
            |jacobian| {
                assert_eq!(bratu::bratu::jacobian_into(&u, 0.7, jacobian), bratu::bratu(&u, 0.7))
            },
            &placed(&rows, |row, k| row + k),
        );
        assert_eq!(jacobian.nnz(), 3 * (n - 2));
    }
}

#[test]
fn front() {
    for n in SIZES {
        let (u, p) = (wave(n), [0.7, 0.1, 1.3]);
        let (mut out, mut plain, mut rows) = (wave(n - 2), wave(n - 2), vec![[0.0; 6]; n - 2]);
        front::analytic(&u, p, &mut out, &mut rows);
        let jacobian = assert_both_calls_match(
            |jacobian| front::front::jacobian_into(&u, p, &mut out, jacobian),
            &placed(&rows, |row, k| if k < 3 { row + k } else { n + k - 3 }),
        );
        front::front(&u, p, &mut plain);
        assert_eq!((out, jacobian.nnz()), (plain, 6 * (n - 2)));
    }
}

#[test]
fn reactors() {
    for n in SIZES {
        let (y, inflows) = (wave(n), wave(n / 3));
        let (mut dy, mut plain, mut rows) = (wave(n), wave(n), vec![[0.0; 3]; n]);
        reactors::analytic(&y, &inflows, &mut dy, &mut rows);
        let jacobian = assert_both_calls_match(
            |jacobian| reactors::reactors::jacobian_into(&y, &inflows, &mut dy, jacobian),
            &placed(&rows, |row, k| row / 3 * 3 + k),
        );
        reactors::reactors(&y, &inflows, &mut plain);
        assert_eq!((dy, jacobian.nnz()), (plain, 7 * n / 3));
    }
}

#[test]
fn springs() {
    let chain = springs::Chain { stiffness: 2.0, softening: 0.3, mass: 1.5 };
    for n in SIZES {
        let x = wave(n);
        let (mut out, mut plain, mut rows) = (wave(n - 2), wave(n - 2), vec![[0.0; 3]; n - 2]);
        chain.analytic(&x, &mut out, &mut rows);
        let jacobian = assert_both_calls_match(
            |jacobian| chain.accelerate_jacobian_into(&x, &mut out, jacobian),
            &placed(&rows, |row, k| row + k),
        );
        chain.accelerate(&x, &mut plain);
        assert_eq!((out, jacobian.nnz()), (plain, 3 * (n - 2)));
    }
}

#[test]
fn both_meshes() {
    for side in [2, 30] {
        let (t, edges) = (wave(side * side), mesh::edges(side));
        let (mut heat, mut diagonal, mut couplings) =
            (t.clone(), t.clone(), vec![[0.0; 2]; edges.len()]);
        mesh::analytic(&t, &edges, &mut heat, &mut diagonal, &mut couplings);
        let mut expected: Entries =
            diagonal.iter().enumerate().map(|(node, &value)| (node, node, value)).collect();
        for (&(a, b, _), [ab, ba]) in edges.iter().zip(couplings) {
            expected.extend([(a, b, ab), (b, a, ba)]);
        }
        let plain = mesh::returned(&t, &edges);
        assert_both_calls_match(
            |jacobian| assert_eq!(mesh::returned::jacobian_into(&t, &edges, jacobian), plain),
            &expected,
        );
        assert_both_calls_match(
            |jacobian| mesh::mesh::jacobian_into(&t, &edges, &mut heat, jacobian),
            &expected,
        );
        assert_eq!(heat, plain);
    }
}

#[test]
fn elements() {
    for side in [2, 30] {
        let (u, triangles) = (wave(side * side), elements::triangles(side));
        let (slots, positions) = elements::pattern(&triangles);
        let (mut residual, mut plain, mut entries) =
            (u.clone(), u.clone(), vec![0.0; positions.len()]);
        elements::analytic(&u, &triangles, &slots, &mut residual, &mut entries);
        let expected = positions.iter().zip(entries).map(|(&(row, col), value)| (row, col, value));
        let jacobian = assert_both_calls_match(
            |jacobian| elements::elements::jacobian_into(&u, &triangles, &mut residual, jacobian),
            &expected.collect(),
        );
        elements::elements(&u, &triangles, &mut plain);
        assert_eq!((residual, jacobian.nnz()), (plain, positions.len()));
    }
}

#[test]
fn neighbours() {
    for side in [2, 30] {
        let (t, graph) = (wave(side * side), neighbours::graph(side * side, &mesh::edges(side)));
        let (mut rates, mut plain, mut diagonal) = (t.clone(), t.clone(), t.clone());
        let mut couplings = vec![0.0; graph.links.len()];
        neighbours::analytic(&t, &graph, &mut rates, &mut diagonal, &mut couplings);
        let mut expected = Entries::new();
        for (node, ends) in graph.starts.windows(2).enumerate() {
            expected.push((node, node, diagonal[node]));
            expected.extend((ends[0]..ends[1]).map(|at| (node, graph.links[at].0, couplings[at])));
        }
        assert_both_calls_match(
            |jacobian| neighbours::neighbours::jacobian_into(&t, &graph, &mut rates, jacobian),
            &expected,
        );
        neighbours::neighbours(&t, &graph, &mut plain);
        assert_eq!(rates, plain);
    }
}

#[cfg(feature = "peer")]
#[test]
fn the_peer_has_the_right_gradients() {
    let [r1, r2, theta] = pes::POINT;
    assert_gradient(&peer::lanes(&peer::pes(pes::POINT)), &pes::analytic(r1, r2, theta).1);

    let x = cluster::point(30);
    let (mut got, mut want) = (x.clone(), x.clone());
    assert_gradient(&[peer::cluster(&x, &mut got)], &[cluster::analytic(&x, &mut want)]);
    assert_gradient(&got, &want);
}

/// Reads each entry of ours, which the other tests check, from the lane of its column's colour.
#[cfg(feature = "peer")]
#[test]
fn the_peer_has_the_right_jacobians() {
    macro_rules! compare {
        ($x:expr, $colour:expr, $ours:path, $peer:path, $($passive:expr),*) => {{
            let (x, colour) = ($x, $colour);
            let ours = $ours(&x, $($passive,)* &mut x.clone());
            let mut duals = peer::Coloured::new(x.len(), colour);
            let rows = duals.evaluate(&x, |x, out| $peer(x, $($passive,)* out));
            let entry = |(row, col, _)| (row, col, peer::lanes(&rows[row])[colour(col)]);
            assert_matches(&ours, &ours.triplets().map(entry).collect());
        }};
    }
    let (y, rates) = network::point(3);
    compare!(y, peer::network_colour, network::network::jacobian, peer::network, &rates);
    compare!(
        diffusion::point(50),
        peer::diffusion_colour,
        diffusion::diffusion::jacobian,
        peer::diffusion,
        0.1
    );
    compare!(
        brusselator::point(64),
        peer::brusselator_colour(64),
        brusselator::brusselator::jacobian,
        peer::brusselator,
        64,
        10.0
    );
}

/// Compares to `tolerance` of the largest entry.
#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let largest = expected.iter().fold(0.0_f64, |largest, value| largest.max(value.abs()));
    assert_eq!(found.len(), expected.len());
    for (i, (got, want)) in found.iter().zip(expected).enumerate() {
        assert!((got - want).abs() <= tolerance * largest, "entry {i} is {got}, not {want}");
    }
}

/// Compares `grad_into` and `vjp` with a gradient, and `hvp` with its central difference. The
/// gradient is the `Jacobian` that `verify` has passed, unless a closure gives it.
macro_rules! assert_gradients {
    ($f:ident($x:expr $(, $argument:expr)*)) => {{
        let report = $f::verify($x $(, $argument)*);
        assert!(report.is_clean(), "{report}");
        assert_gradients!($f($x $(, $argument)*), |x, g| {
            g.copy_from_slice(&$f::jacobian(x $(, $argument)*).1.to_dense()[0])
        });
    }};
    ($f:ident($x:expr $(, $argument:expr)*), $gradient:expr) => {{
        const STEP: f64 = 1e-6;
        let (x, gradient): (&[f64], &dyn Fn(&[f64], &mut [f64])) = ($x, &$gradient);
        let (v, mut found, value) = (wave(x.len()), x.to_vec(), $f(x $(, $argument)*));
        let [here, ahead, behind] = [0.0, STEP, -STEP].map(|step| {
            let mut g = x.to_vec();
            gradient(&Vec::from_iter(x.iter().zip(&v).map(|(x, v)| x + step * v)), &mut g);
            g
        });
        assert_eq!($f::grad_into(x, $($argument,)* &mut found), value);
        assert_near(&found, &here, 1e-12);
        assert_eq!($f::vjp(x, $($argument,)* &[-1.0], &mut found), value);
        assert_near(&found, &Vec::from_iter(here.iter().map(|slope| -slope)), 1e-12);
        assert_eq!($f::hvp(x, $($argument,)* &v, &mut found), value);
        let rates = ahead.iter().zip(behind).map(|(a, b)| (a - b) / (2.0 * STEP));
        assert_near(&found, &Vec::from_iter(rates), 1e-6);
    }};
}

#[test]
fn gaussian_mixture() {
    use problems::gmm::{analytic, gmm, point};
    // The last is long enough for its tape to be folded.
    for size in [(2, 1, 5), (3, 4, 10), (3, 4, 2000)] {
        let (theta, data) = point(size);
        assert_gradients!(gmm(&theta, &data), |x, g| _ = analytic(x, &data, g));
    }
}

#[test]
fn neural_network() {
    use problems::mlp::{analytic, mlp, point};
    for samples in [1, 30] {
        let (params, features, labels) = point(samples);
        assert_gradients!(mlp(&params, &features, &labels), |x, g| {
            analytic(x, &features, &labels, g);
        });
    }
}

#[test]
fn data_assimilation() {
    use problems::pde::{pde, point};
    for cells in [6, 30] {
        let (start, target) = point(cells);
        assert_gradients!(pde(&start, &target, 20));
    }
}

#[test]
fn determinants() {
    use problems::det::{det, minors, point};
    for n in [2, 5] {
        let matrix = point(n);
        assert_gradients!(det(&matrix, n));
        assert_gradients!(minors(&matrix, n, (1 << n) - 1));
    }
}

#[test]
fn log_sum_exp() {
    use problems::lse::{lse, point};
    for n in [5, 400] {
        let x = Vec::from_iter(point(n).iter().map(|x| x / 50.0));
        assert_gradients!(lse(&x), |x, g| {
            let sum: f64 = x.iter().map(|x| x.exp()).sum();
            g.iter_mut().zip(x).for_each(|(g, x)| *g = x.exp() / sum);
        });
    }
}

#[test]
fn polynomial_fit() {
    use problems::llsq::{llsq, point};
    for m in [4, 20] {
        assert_gradients!(llsq(&point(m), 33));
    }
}

#[test]
fn clustering() {
    use problems::kmeans::{kmeans, point};
    for k in [2, 6] {
        let (centres, points) = point(k, 40, 3);
        assert_gradients!(kmeans(&centres, &points, 3));
    }
}
