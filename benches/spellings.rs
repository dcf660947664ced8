//! One spring force in several spellings, which should all cost the same: `cargo bench --bench spellings`.

use std::hint::black_box;
use std::time::{Duration, Instant};

use adf_runtime::{Jacobian, differentiate};

const POINTS: usize = 1000;

#[differentiate]
fn gap(x: &[f64], at: usize) -> [f64; 2] {
    [x[at + 2] - x[at], x[at + 3] - x[at + 1]]
}

type Evaluation = fn(&[f64], &mut [f64], &mut Jacobian);

/// Each row binds the two components of the gap between neighbours, and then names them.
macro_rules! spellings {
    ($x:ident $i:ident: $($name:literal: { $($binding:tt)* } => $dx:expr, $dy:expr;)*) => {
        [$(($name, {
            #[differentiate(wrt = $x)]
            fn force($x: &[f64], out: &mut [f64]) {
                for $i in (0..$x.len() - 2).step_by(2) {
                    $($binding)*
                    let tension = 1.0 - 1.0 / ($dx * $dx + $dy * $dy).sqrt();
                    out[$i] = tension * $dx;
                    out[$i + 1] = tension * $dy;
                }
            }
            let _: fn(&[f64], &mut [f64]) = force;
            (|x, out, jacobian| force::jacobian_into(x, out, jacobian)) as Evaluation
        })),*]
    };
}

fn main() {
    let spellings = spellings! { x i:
        "two `let`s": { let dx = x[i + 2] - x[i]; let dy = x[i + 3] - x[i + 1]; } => dx, dy;
        "a tuple pattern": { let (dx, dy) = (x[i + 2] - x[i], x[i + 3] - x[i + 1]); } => dx, dy;
        "an array pattern": { let [dx, dy] = [x[i + 2] - x[i], x[i + 3] - x[i + 1]]; } => dx, dy;
        "an array": { let d = [x[i + 2] - x[i], x[i + 3] - x[i + 1]]; } => d[0], d[1];
        "`map`": { let d = [0, 1].map(|k| x[i + 2 + k] - x[i + k]); } => d[0], d[1];
        "`from_fn`": { let d: [f64; 2] = std::array::from_fn(|k| x[i + 2 + k] - x[i + k]); } => d[0], d[1];
        "`from_fn` of an inferred length": { let [dx, dy] = std::array::from_fn(|k| x[i + 2 + k] - x[i + k]); } => dx, dy;
        "a helper, with types given": { let d = gap(x, i); let dx: f64 = d[0]; let dy: f64 = d[1]; } => dx, dy;
        "a helper": { let d = gap(x, i); } => d[0], d[1];
    };
    let x: Vec<_> = (0..2 * POINTS).map(|i| i as f64 + (i as f64).sin()).collect();
    let mut out = vec![0.0; x.len() - 2];
    let mut runs = spellings.map(|(name, run)| (name, run, Jacobian::default(), Duration::MAX));
    for _ in 0..2000 {
        for (_, run, jacobian, best) in &mut runs {
            let start = Instant::now();
            run(black_box(&x), &mut out, jacobian);
            *best = start.elapsed().min(*best);
        }
    }
    println!("| spelling | `jacobian_into`, over the first |\n| --- | --: |");
    for (name, _, _, best) in &runs {
        println!("| {name} | {:.2} |", best.div_duration_f64(runs[0].3));
    }
}
