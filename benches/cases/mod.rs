//! Each problem at its benchmark size, with every way to evaluate it.

#[cfg(feature = "peer")]
mod peer;
#[path = "../problems/mod.rs"]
mod problems;

use std::hint::black_box;

use adf_runtime::Jacobian;
use problems::{
    bratu, brusselator, burgers, cluster, diffusion, elements, front, mesh, neighbours, network,
    pes, reactors, springs,
};

/// A name, and one evaluation.
pub type Contender = (&'static str, Box<dyn FnMut()>);

pub struct Case {
    pub name: &'static str,
    /// The first is the hand-derived code.
    pub contenders: Vec<Contender>,
}

/// One contender, with its own copies of the `data`, which the optimiser cannot see into.
macro_rules! contender {
    ($name:literal, [$($data:ident)*], $call:expr) => {{
        $(let mut $data = $data.clone();)*
        ($name, Box::new(move || {
            $(#[allow(unused_variables)] let $data = black_box(&mut $data);)*
            black_box(&$call);
        }) as Box<dyn FnMut()>)
    }};
}

/// The contenders that every problem has. `$into` and `$jvp` are the function's derivative calls.
macro_rules! case {
    ($name:literal, [$($data:ident)*], $analytic:expr, $plain:expr, $into:path, $jvp:path, ($($argument:expr),*) $(, $extra:literal => $call:expr)* $(; $peer:expr)?) => {{
        let mut jacobian = Jacobian::default();
        {
            $(#[allow(unused_variables)] let $data = &mut $data.clone();)*
            $into($($argument,)* &mut jacobian);
        }
        let (v, jv) = (wave(jacobian.ncols()), vec![0.0; jacobian.nrows()]);
        let mut contenders = vec![
            contender!("analytic", [$($data)*], $analytic),
            contender!("plain", [$($data)*], $plain($($argument),*)),
            contender!("jacobian_into", [jacobian $($data)*], $into($($argument,)* jacobian)),
            contender!("first jacobian", [$($data)*], {
                let mut fresh = Jacobian::default();
                ($into($($argument,)* &mut fresh), fresh)
            }),
            contender!("jvp", [v jv $($data)*], $jvp($($argument,)* v, jv)),
        ];
        case!(@extra contenders [$($data)*] $($extra => $call),*);
        $(#[cfg(feature = "peer")] contenders.push(("num-dual", Box::new($peer)));)?
        Case { name: $name, contenders }
    }};
    (@extra $contenders:ident $data:tt $($extra:literal => $call:expr),*) => {
        $contenders.append(&mut vec![$(contender!($extra, $data, $call)),*]);
    };
}

fn wave(n: usize) -> Vec<f64> {
    (0..n).map(|i| 1.0 + 0.5 * (0.3 * i as f64).sin()).collect()
}

pub fn all() -> Vec<Case> {
    vec![
        pes_case(),
        cluster_case(),
        diffusion_case(),
        network_case::<10>(),
        network_case::<1000>(),
        brusselator_case(),
        burgers_case(),
        bratu_case(),
        front_case(),
        reactors_case(),
        springs_case(),
        mesh_case(),
        returned_mesh_case(),
        elements_case(),
        neighbours_case(),
    ]
}

fn pes_case() -> Case {
    let p = pes::POINT;
    case!("pes", [p], pes::analytic(p[0], p[1], p[2]), pes::pes, pes::pes::jacobian_into, pes::pes::jvp, (p[0], p[1], p[2]),
        "grad" => pes::pes::grad(p[0], p[1], p[2])
        ; peer::timed_pes(p)
    )
}

fn cluster_case() -> Case {
    let (x, g) = (cluster::point(200), vec![0.0; 600]);
    case!("cluster", [x g], cluster::analytic(x, g), cluster::cluster, cluster::cluster::jacobian_into, cluster::cluster::jvp, (x),
        "grad" => cluster::cluster::grad(x)
        ; peer::timed_cluster(x)
    )
}

fn diffusion_case() -> Case {
    let (t, dx, out, rows) =
        (diffusion::point(10_000), 0.1, vec![0.0; 10_000], vec![[0.0; 3]; 10_000]);
    case!("diffusion", [t dx out rows], diffusion::analytic(t, *dx, out, rows),
        diffusion::diffusion, diffusion::diffusion::jacobian_into, diffusion::diffusion::jvp, (t, *dx, out)
        ; peer::timed(t, peer::diffusion_colour, move |t, out| peer::diffusion(t, black_box(dx), out))
    )
}

fn network_case<const SHELLS: usize>() -> Case {
    let (y, rates) = network::point(SHELLS);
    let (dy, blocks) = (y.clone(), vec![[[0.0; network::SPECIES]; network::SPECIES]; SHELLS]);
    let case = case!("", [y rates dy blocks], network::analytic(y, rates, dy, blocks),
        network::network, network::network::jacobian_into, network::network::jvp, (y, rates, dy)
        ; peer::timed(y, peer::network_colour, move |y, dy| peer::network(y, &rates, dy))
    );
    Case { name: format!("network, {SHELLS} shells").leak(), ..case }
}

fn brusselator_case() -> Case {
    let (w, n, alpha) = (brusselator::point(64), 64, 10.0);
    let (dw, rows) = (w.clone(), vec![[0.0; 6]; w.len()]);
    case!("brusselator", [w n alpha dw rows], brusselator::analytic(w, *n, *alpha, dw, rows),
        brusselator::brusselator, brusselator::brusselator::jacobian_into, brusselator::brusselator::jvp, (w, *n, *alpha, dw)
        ; peer::timed(w, peer::brusselator_colour(n), move |w, dw| peer::brusselator(w, black_box(n), alpha, dw))
    )
}

/// The number of inputs of the one-dimensional problems.
const POINTS: usize = 9000;

fn burgers_case() -> Case {
    let (u, nu, dx, du, rows) = (wave(POINTS), 0.7, 0.1, wave(POINTS), vec![[0.0; 3]; POINTS]);
    case!("burgers", [u nu dx du rows], burgers::analytic(u, *nu, *dx, du, rows),
        burgers::burgers, burgers::burgers::jacobian_into, burgers::burgers::jvp, (u, *nu, *dx, du))
}

fn bratu_case() -> Case {
    let (u, lambda, rows) = (wave(POINTS), 0.7, vec![[0.0; 3]; POINTS]);
    case!("bratu", [u lambda rows], bratu::analytic(u, *lambda, rows),
        bratu::bratu, bratu::bratu::jacobian_into, bratu::bratu::jvp, (u, *lambda))
}

fn front_case() -> Case {
    let (u, p, out, rows) =
        (wave(POINTS), [0.7, 0.1, 1.3], wave(POINTS - 2), vec![[0.0; 6]; POINTS]);
    case!("front", [u p out rows], front::analytic(u, *p, out, rows),
        front::front, front::front::jacobian_into, front::front::jvp, (u, *p, out))
}

fn reactors_case() -> Case {
    let (y, inflows, dy, rows) =
        (wave(POINTS), wave(POINTS / 3), wave(POINTS), vec![[0.0; 3]; POINTS]);
    case!("reactors", [y inflows dy rows], reactors::analytic(y, inflows, dy, rows),
        reactors::reactors, reactors::reactors::jacobian_into, reactors::reactors::jvp, (y, inflows, dy))
}

fn springs_case() -> Case {
    use springs::Chain;
    let chain = Chain { stiffness: 2.0, softening: 0.3, mass: 1.5 };
    let (x, out, rows) = (wave(POINTS), wave(POINTS - 2), vec![[0.0; 3]; POINTS]);
    case!("springs", [chain x out rows], chain.analytic(x, out, rows),
        Chain::accelerate, Chain::accelerate_jacobian_into, Chain::accelerate_jvp, (chain, x, out))
}

fn mesh_case() -> Case {
    let (t, edges) = (wave(100 * 100), mesh::edges(100));
    let (heat, diagonal, couplings) = (t.clone(), t.clone(), vec![[0.0; 2]; edges.len()]);
    case!("mesh", [t edges heat diagonal couplings], mesh::analytic(t, edges, heat, diagonal, couplings),
        mesh::mesh, mesh::mesh::jacobian_into, mesh::mesh::jvp, (t, edges, heat))
}

fn returned_mesh_case() -> Case {
    let (t, edges) = (wave(100 * 100), mesh::edges(100));
    let (heat, diagonal, couplings) = (t.clone(), t.clone(), vec![[0.0; 2]; edges.len()]);
    case!("mesh, returned", [t edges heat diagonal couplings], mesh::analytic(t, edges, heat, diagonal, couplings),
        mesh::returned, mesh::returned::jacobian_into, mesh::returned::jvp, (t, edges))
}

fn elements_case() -> Case {
    let (u, triangles) = (wave(100 * 100), elements::triangles(100));
    let (slots, positions) = elements::pattern(&triangles);
    let (residual, entries) = (u.clone(), vec![0.0; positions.len()]);
    case!("elements", [u triangles slots residual entries], elements::analytic(u, triangles, slots, residual, entries),
        elements::elements, elements::elements::jacobian_into, elements::elements::jvp, (u, triangles, residual))
}

fn neighbours_case() -> Case {
    let (t, graph) = (wave(100 * 100), neighbours::graph(100 * 100, &mesh::edges(100)));
    let (rates, diagonal, couplings) = (t.clone(), t.clone(), vec![0.0; graph.links.len()]);
    case!("neighbours", [t graph rates diagonal couplings], neighbours::analytic(t, graph, rates, diagonal, couplings),
        neighbours::neighbours, neighbours::neighbours::jacobian_into, neighbours::neighbours::jvp, (t, graph, rates))
}
