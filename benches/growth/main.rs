//! Time and peak heap as problems grow: `cargo bench --bench growth [function]`.

#[path = "../problems/network.rs"]
mod network;
mod shapes;

use std::hint::black_box;
use std::time::{Duration, Instant};

use adf_runtime::Jacobian;
use network::SPECIES;
use shapes::*;

const SIZES: [usize; 3] = [10_000, 100_000, 1_000_000];
const PATIENCE: Duration = Duration::from_millis(300);

/// The least time of as many runs as patience allows.
fn time<R>(mut run: impl FnMut() -> R) -> Duration {
    let (begun, mut best) = (Instant::now(), Duration::MAX);
    while begun.elapsed() < PATIENCE {
        let start = Instant::now();
        black_box(run());
        best = best.min(start.elapsed());
    }
    best
}

/// The most bytes that `run` holds at once.
fn peak(run: impl FnOnce() + Send) -> f64 {
    // A new thread has no buffers left over from earlier calls.
    let measure = || allocation_counter::measure(run).bytes_max as f64;
    std::thread::scope(|scope| scope.spawn(measure).join().expect("the run ends"))
}

/// The times of a first call and of a later one, and the peak of three calls.
fn costs(mut call: impl FnMut(&mut Jacobian) + Send) -> (Duration, Duration, f64) {
    let mut jacobian = Jacobian::default();
    let bytes = peak(|| (0..3).for_each(|_| call(&mut jacobian)));
    // With no other call between, or one of them might repeat the branches of the plan.
    let later = time(|| call(&mut jacobian));
    (time(|| call(&mut Jacobian::default())), later, bytes)
}

fn header(columns: &[&str]) {
    println!("\n| {} |\n| --- |{}", columns.join(" | "), " --: |".repeat(columns.len() - 1));
}

fn wave(n: usize) -> Vec<f64> {
    (0..n).map(|i| 1.0 + 0.5 * (0.3 * i as f64).sin()).collect()
}

fn by_size(filter: &str) {
    header(&["function", "n", "plain", "first call", "later call", "peak, MB"]);
    macro_rules! rows {
        ($function:ident($($argument:expr),*) where $n:ident in $sizes:expr, $x:ident, $out:ident) => {
            for $n in $sizes.into_iter().filter(|_| stringify!($function).contains(filter)) {
                #[allow(unused_variables)]
                let ($x, $out) = (&mut wave($n), &mut wave($n));
                let plain = time(|| $function($(black_box($argument)),*));
                let (first, later, bytes) = costs(|jacobian| {
                    black_box($function::jacobian_into($($argument,)* jacobian));
                });
                let (name, megabytes) = (stringify!($function), bytes / 1e6);
                println!("| `{name}` | {} | {plain:.1?} | {first:.1?} | {later:.1?} | {megabytes:.2} |", $n);
            }
        };
    }
    let mut call = 0;
    let mut next = || {
        call += 1;
        call
    };
    rows!(stencil(x, out) where n in SIZES, x, out);
    rows!(long_sum(x) where n in SIZES, x, out);
    rows!(centred_sum(x) where n in SIZES, x, out);
    rows!(recurrence(x) where n in SIZES, x, out);
    rows!(trajectory(&x[..20], out) where n in SIZES, x, out);
    rows!(upwind(x, next() % 2 == 0, out) where n in SIZES, x, out);
    rows!(moving_front(x, 1 + next() % (n - 1), out) where n in SIZES, x, out);
    rows!(wavering_front(x, next() % 2 == 0, out) where n in SIZES, x, out);
    rows!(read_back(x, out) where n in SIZES, x, out);
    // This one is quadratic.
    rows!(read_back_by_cell(x, out) where n in [100, 1000], x, out);
}

fn by_steps() {
    header(&["function", "inputs", "steps", "plain", "`grad`", "peak, MB"]);
    let row = |name, inputs, steps, plain: &dyn Fn() -> f64, grad: &(dyn Fn() + Sync)| {
        let megabytes = peak(grad) / 1e6;
        println!(
            "| `{name}` | {inputs} | {steps} | {:.1?} | {:.1?} | {megabytes:.2} |",
            time(plain),
            time(grad)
        );
    };
    for steps in [1_000_000, 100_000_000] {
        let [x, k, c] = black_box([1.0, 2.0, 1e-3]);
        let grad = || _ = black_box(oscillator::grad(x, k, c, steps));
        row("oscillator", 3, steps, &|| oscillator(x, k, c, steps), &grad);
    }
    for (inputs, steps) in [
        (5, 1_000_000),
        (5, 100_000_000),
        (12, 100_000),
        (12, 1_000_000),
        (40, 100_000),
        (40, 1_000_000),
    ] {
        let p = wave(inputs);
        row("forced", inputs, steps, &|| forced(&p, steps), &|| {
            _ = black_box(forced::grad(&p, steps))
        });
    }
}

/// As in the paper, the memory includes the inputs and the outputs.
fn networks() {
    header(&[
        "shells",
        "inputs",
        "analytic",
        "first call",
        "later call",
        "analytic, kB",
        "adf, kB",
    ]);
    for shells in [10, 1000] {
        let data = || (network::point(shells), vec![0.0; shells * SPECIES]);
        let dense = || vec![[[0.0; SPECIES]; SPECIES]; shells];
        let (((y, rates), mut dy), mut blocks) = (data(), dense());
        let analytic =
            time(|| network::analytic(black_box(&y), &rates, &mut dy, black_box(&mut blocks)));
        let (first, later, bytes) =
            costs(|jacobian| network::network::jacobian_into(&y, &rates, &mut dy, jacobian));
        let shared = peak(|| drop(black_box(data())));
        let [by_hand, ours] =
            [peak(|| drop(black_box(dense()))), bytes].map(|own| (shared + own) / 1e3);
        println!(
            "| {shells} | {} | {analytic:.1?} | {first:.1?} | {later:.1?} | {by_hand:.0} | {ours:.0} |",
            y.len()
        );
    }
}

fn main() {
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    by_size(&filter);
    if ["oscillator", "forced"].iter().any(|name| name.contains(&filter)) {
        by_steps();
    }
    if "network".contains(&filter) {
        networks();
    }
}
