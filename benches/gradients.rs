//! Repeated gradients over the plain function: `cargo bench --bench gradients [problem]`.
//! `--features peer` adds a column for echidna.

#[path = "problems/mod.rs"]
mod problems;
#[cfg(feature = "peer")]
#[path = "cases/reverse_peer.rs"]
mod reverse_peer;

use std::hint::black_box;
use std::time::{Duration, Instant};

use adf_runtime::{Jacobian, release_memory};
use problems::{cluster, det, gmm, kmeans, llsq, lse, mlp, pde, rosenbrock};

const ROUNDS: usize = 5;
const ROUND: Duration = Duration::from_millis(40);

/// The least seconds that each contender takes. They take turns, so that a busy machine slows all alike.
fn times<const N: usize>(mut contenders: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for (run, best) in contenders.iter_mut().zip(&mut best) {
            run();
            let round = Instant::now();
            while round.elapsed() < ROUND {
                let start = Instant::now();
                run();
                *best = best.min(start.elapsed().as_secs_f64());
            }
        }
    }
    best
}

fn is_chosen(name: &str) -> bool {
    std::env::args().skip(1).filter(|it| !it.starts_with('-')).all(|it| name.contains(&it))
}

/// The peak of the heap in a first call, in MB.
fn peak(call: impl FnOnce()) -> f64 {
    release_memory();
    allocation_counter::measure(call).bytes_max as f64 / 1e6
}

/// The last cell of a line, in a column that only the `peer` feature has.
fn peer_cell(text: &str) -> String {
    if cfg!(feature = "peer") { format!(" {text} |") } else { String::new() }
}

macro_rules! row {
    // With the peer's function of the same name.
    ($name:literal, $module:ident::$f:ident($x:expr $(, $argument:expr)*), peer) => {
        row!($name, $module::$f($x $(, $argument)*); |x| reverse_peer::$f(x $(, $argument)*))
    };
    ($name:literal, $module:ident::$f:ident($x:expr $(, $argument:expr)*) $(; $peer:expr)?) => {
        if is_chosen($name) {
            use $module::$f;
            let x: &[f64] = $x;
            let v: Vec<_> = (0..x.len()).map(|i| (i as f64).cos()).collect();
            let [mut g, mut wj, mut hv] = [(); 3].map(|()| v.clone());
            let memory = peak(|| _ = $f::grad_into(x, $($argument,)* &mut g));
            #[allow(unused_variables, reason = "only a peer is checked against it")]
            let expected = g.clone();
            let [plain, grad, into, vjp, hvp, peer @ ..] = times([
                &mut || _ = black_box($f(black_box(x), $(black_box($argument)),*)),
                &mut || _ = black_box($f::grad(black_box(x), $(black_box($argument)),*)),
                &mut || _ = black_box($f::grad_into(black_box(x), $(black_box($argument),)* &mut g)),
                &mut || _ = black_box($f::vjp(black_box(x), $(black_box($argument),)* &[2.0], &mut wj)),
                &mut || _ = black_box($f::hvp(black_box(x), $(black_box($argument),)* &v, &mut hv)),
                $(#[cfg(feature = "peer")] &mut reverse_peer::timed(x, &expected, $peer),)?
            ]);
            let ratios = [grad / plain, into / plain, vjp / plain, hvp / grad].map(|it| format!("{it:.1}"));
            let peer = peer_cell(&peer.first().map_or("–".into(), |it| format!("{:.1}", it / plain)));
            println!("| {} | {:.0} | {} | {memory:.1} |{peer}", $name, plain * 1e6, ratios.join(" | "));
        }
    };
}

fn main() {
    println!(
        "| problem | plain, µs | `grad` | `grad_into` | `vjp` | `hvp` over `grad` | peak, MB |{}",
        peer_cell("echidna")
    );
    println!("| --- |{}{}", " --: |".repeat(6), peer_cell("--:"));
    let (theta, data) = gmm::point((20, 25, 1000));
    row!("gmm", gmm::gmm(&theta, &data), peer);
    let (params, features, labels) = mlp::point(100);
    row!("mlp", mlp::mlp(&params, &features, &labels), peer);
    let (start, target) = pde::point(1000);
    row!("pde", pde::pde(&start, &target, 1000), peer);
    let (large, small) = (det::point(100), det::point(9));
    row!("det", det::det(&large, 100), peer);
    row!("minors", det::minors(&small, 9, (1 << 9) - 1), peer);
    let (exponents, coefficients, atoms) =
        (lse::point(80_000), llsq::point(128), cluster::point(200));
    row!("lse", lse::lse(&exponents), peer);
    row!("llsq", llsq::llsq(&coefficients, 1024), peer);
    row!("cluster", cluster::cluster(&atoms));
    let ((centres, points), chain) = (kmeans::point(25, 10_000, 8), rosenbrock::point(10_000));
    row!("kmeans", kmeans::kmeans(&centres, &points, 8));
    row!("rosenbrock", rosenbrock::rosenbrock(&chain));

    if is_chosen("hessians") {
        println!(
            "\n| problem | against | µs | `hessian` | `hessian_into` |\n| --- | --- | --: | --: | --: |"
        );
        let print = |name, [base, fresh, into]: [f64; 3]| {
            println!("| {name} | {:.0} | {:.1} | {:.1} |", base * 1e6, fresh / base, into / base)
        };
        let (mut g, mut hessian) = (centres.clone(), Jacobian::default());
        print(
            "kmeans | the plain function",
            times([
                &mut || _ = black_box(kmeans::kmeans(black_box(&centres), &points, black_box(8))),
                &mut || {
                    _ = black_box(kmeans::kmeans::hessian(
                        black_box(&centres),
                        &points,
                        black_box(8),
                    ))
                },
                &mut || {
                    _ = black_box(kmeans::kmeans::hessian_into(
                        black_box(&centres),
                        &points,
                        black_box(8),
                        &mut g,
                        &mut hessian,
                    ))
                },
            ]),
        );
        let mut g = chain.clone();
        print(
            "rosenbrock | hand-derived code",
            times([
                &mut || _ = black_box(rosenbrock::analytic(black_box(&chain))),
                &mut || _ = black_box(rosenbrock::rosenbrock::hessian(black_box(&chain))),
                &mut || {
                    _ = black_box(rosenbrock::rosenbrock::hessian_into(
                        black_box(&chain),
                        &mut g,
                        &mut hessian,
                    ))
                },
            ]),
        );
    }
}
