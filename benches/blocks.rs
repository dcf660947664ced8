//! `Blocks` on one thread and on two, beside one `jacobian_into` of the whole problem.
//!
//! `cargo bench --features solvers --bench blocks`

use std::ops::Range;
use std::time::{Duration, Instant};

use adf_runtime::{Blocks, Jacobian, differentiate};
use rayon::ThreadPoolBuilder;

#[allow(dead_code, reason = "the hand-derived code is for other benchmarks")]
#[path = "problems/network.rs"]
mod network;

use network::{RATES, SPECIES};

const BLOCKS: usize = 100;
const ROUNDS: usize = 40;

/// Heat flow through the faces of a row of cells, with a conductivity that is a power law.
#[differentiate(wrt = t)]
fn conduction(t: &[f64], dt: &mut [f64]) {
    dt.fill(0.0);
    for i in 1..t.len() {
        let flux = (0.5 * (t[i - 1] + t[i])).powf(2.5) * (t[i - 1] - t[i]);
        dt[i - 1] -= flux;
        dt[i] += flux;
    }
}

/// `evaluate` is the function on a range of its inputs, which is also that of its outputs.
fn compare(
    name: &str,
    x: &[f64],
    range_of: impl Fn(usize) -> Range<usize> + Sync,
    evaluate: impl Fn(Range<usize>, &[f64], &mut [f64], &mut Jacobian) + Sync,
) {
    let n = x.len();
    let (mut f, mut whole) = (vec![0.0; n], Jacobian::default());
    let mut blocks = Blocks::new(n, n, (0..BLOCKS).map(|block| (range_of(block), range_of(block))));
    let on_block = |block, x: &[f64], f: &mut [f64], jacobian: &mut Jacobian| {
        evaluate(range_of(block), x, f, jacobian);
    };
    evaluate(0..n, x, &mut f, &mut whole);
    let report = whole.verify(blocks.jacobian(x, &mut f, on_block).triplets(), 1e-12, 1e-12);
    assert!(report.is_clean(), "{report}");

    let pools =
        [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let mut best = [Duration::MAX; 3];
    for _ in 0..ROUNDS {
        for (variant, best) in best.iter_mut().enumerate() {
            let start = Instant::now();
            match pools.get(variant) {
                Some(pool) => pool.install(|| _ = blocks.jacobian(x, &mut f, on_block)),
                None => evaluate(0..n, x, &mut f, &mut whole),
            }
            *best = start.elapsed().min(*best);
        }
    }
    let [one, two, undivided] = best;
    println!(
        "| {name} | {n} | {undivided:.1?} | {one:.1?} | {two:.1?} | {:.2} | {:.2} |",
        one.div_duration_f64(two),
        undivided.div_duration_f64(two),
    );
}

fn main() {
    println!(
        "| problem | inputs | undivided | 1 thread | 2 threads | gain on 1 thread | on undivided |"
    );
    println!("| --- | --: | --: | --: | --: | --: | --: |");

    let shells = 200;
    let (y, rates) = network::point(BLOCKS * shells);
    let species_of = |block| block * shells * SPECIES..(block + 1) * shells * SPECIES;
    compare("network shells", &y, species_of, |species, y, dy, jacobian| {
        let rates = &rates[species.start / SPECIES * RATES..species.end / SPECIES * RATES];
        network::network::jacobian_into(y, rates, dy, jacobian);
    });

    let faces = 10_000;
    let t: Vec<_> = (0..=BLOCKS * faces).map(|i| 2.0 + (0.01 * i as f64).sin()).collect();
    let cells_of = |block| block * faces..(block + 1) * faces + 1;
    compare("mesh partitions", &t, cells_of, |_, t, dt, jacobian| {
        conduction::jacobian_into(t, dt, jacobian);
    });
}
