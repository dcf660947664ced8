//! Prints the table of ratios to hand-derived code: `cargo bench --bench ratios [problem]`.
//!
//! Each time is the least of many short runs, interleaved so that a busy machine slows all alike.

mod cases;

use std::time::{Duration, Instant};

use cases::Case;

const ROUNDS: usize = 60;
const RUN: Duration = Duration::from_millis(1);

/// The seconds that one evaluation takes, for each contender.
fn measure(case: &mut Case) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; case.contenders.len()];
    for _ in 0..ROUNDS {
        for ((_, evaluate), best) in case.contenders.iter_mut().zip(&mut best) {
            let repeats = (RUN.as_secs_f64() / *best).ceil().max(1.0);
            // Once unmeasured, to bring its data into the cache as a solver's loop would.
            evaluate();
            let start = Instant::now();
            (0..repeats as usize).for_each(|_| evaluate());
            *best = best.min(start.elapsed().as_secs_f64() / repeats);
        }
    }
    best
}

fn main() {
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let columns = ["jacobian_into", "grad", "first jacobian", "num-dual"];
    println!("| problem | analytic, µs | {} | jvp over plain |", columns.join(" | "));
    println!("| --- |{}", " --: |".repeat(columns.len() + 2));
    for mut case in cases::all().into_iter().filter(|case| case.name.contains(&filter)) {
        let times = measure(&mut case);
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
