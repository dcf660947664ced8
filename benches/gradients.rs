//! Repeated gradients over the plain function: `cargo bench --bench gradients [problem]`.

#[path = "problems/mod.rs"]
mod problems;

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

macro_rules! row {
    ($name:literal, $module:ident::$f:ident($x:expr $(, $argument:expr)*)) => {
        if is_chosen($name) {
            use $module::$f;
            let x: &[f64] = $x;
            let v: Vec<_> = (0..x.len()).map(|i| (i as f64).cos()).collect();
            let [mut g, mut wj, mut hv] = [(); 3].map(|()| v.clone());
            let memory = peak(|| _ = $f::grad_into(x, $($argument,)* &mut g));
            let [plain, grad, into, vjp, hvp] = times([
                &mut || _ = black_box($f(black_box(x), $(black_box($argument)),*)),
                &mut || _ = black_box($f::grad(black_box(x), $(black_box($argument)),*)),
                &mut || _ = black_box($f::grad_into(black_box(x), $(black_box($argument),)* &mut g)),
                &mut || _ = black_box($f::vjp(black_box(x), $(black_box($argument),)* &[2.0], &mut wj)),
                &mut || _ = black_box($f::hvp(black_box(x), $(black_box($argument),)* &v, &mut hv)),
            ]);
            let ratios = [grad / plain, into / plain, vjp / plain, hvp / grad].map(|it| format!("{it:.1}"));
            println!("| {} | {:.0} | {} | {memory:.1} |", $name, plain * 1e6, ratios.join(" | "));
        }
    };
}

fn main() {
    println!(
        "| problem | plain, µs | `grad` | `grad_into` | `vjp` | `hvp` over `grad` | peak, MB |"
    );
    println!("| --- |{}", " --: |".repeat(6));
    let (theta, data) = gmm::point((20, 25, 1000));
    row!("gmm", gmm::gmm(&theta, &data));
    let (params, features, labels) = mlp::point(100);
    row!("mlp", mlp::mlp(&params, &features, &labels));
    let (start, target) = pde::point(1000);
    row!("pde", pde::pde(&start, &target, 1000));
    let (large, small) = (det::point(100), det::point(9));
    row!("det", det::det(&large, 100));
    row!("minors", det::minors(&small, 9, (1 << 9) - 1));
    let (exponents, coefficients, atoms) =
        (lse::point(80_000), llsq::point(128), cluster::point(200));
    row!("lse", lse::lse(&exponents));
    row!("llsq", llsq::llsq(&coefficients, 1024));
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
