//! Prints the table of ratios to hand-derived code: `cargo bench --bench ratios [problem]`.
//!
//! Each time is the least of many short runs, interleaved so that a busy machine slows all alike, and
//! spread over several passes so that some fall in a quiet spell.

mod cases;

use std::time::{Duration, Instant};

use cases::Case;

const PASSES: usize = 12;
const ROUNDS: usize = 25;
const RUN: Duration = Duration::from_millis(1);

/// Lowers each contender's `best` to the seconds that one evaluation takes.
fn measure(case: &mut Case, best: &mut [f64]) {
    for _ in 0..ROUNDS {
        for ((_, evaluate), best) in case.contenders.iter_mut().zip(&mut *best) {
            let repeats = (RUN.as_secs_f64() / *best).ceil().max(1.0);
            // Once unmeasured, to bring its data into the cache as a solver's loop would.
            evaluate();
            let start = Instant::now();
            (0..repeats as usize).for_each(|_| evaluate());
            *best = best.min(start.elapsed().as_secs_f64() / repeats);
        }
    }
}

fn main() {
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let columns = ["jacobian_into", "grad", "first jacobian", "num-dual"];
    println!("| problem | analytic, µs | {} | jvp over plain |", columns.join(" | "));
    println!("| --- |{}", " --: |".repeat(columns.len() + 2));
    let chosen = cases::all().into_iter().filter(|case| case.name.contains(&filter));
    let mut cases: Vec<_> =
        chosen.map(|case| (vec![f64::INFINITY; case.contenders.len()], case)).collect();
    for _ in 0..PASSES {
        cases.iter_mut().for_each(|(best, case)| measure(case, best));
    }
    for (times, case) in cases {
        let time =
            |name| Some(times[case.contenders.iter().position(|contender| contender.0 == name)?]);
        let ratio = |name, base| {
            time(name)
                .zip(time(base))
                .map_or(String::new(), |(time, base)| format!("{:.2}", time / base))
        };
        let ratios = columns.map(|name| ratio(name, "analytic")).join(" | ");
        println!(
            "| {} | {:.2} | {ratios} | {} |",
            case.name,
            times[0] * 1e6,
            ratio("jvp", "plain")
        );
    }
}
