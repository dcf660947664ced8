//! Random programs against the same programs on num-dual. `docs/testing.md` says how to run them.

mod batch;
mod generator;
mod large;
mod regressions;

use std::ops::Range;
use std::sync::Mutex;
use std::{env, thread};

use batch::Workshop;
use generator::Topic;

/// The most programs in one crate. They share the machine code of the runtime's generic functions.
const MAX_BATCH: usize = 100;

fn seeds() -> Range<u64> {
    let text = env::var("ADF_SEEDS").unwrap_or("0..200".to_owned());
    let parse = || {
        let (start, end) = text.split_once("..")?;
        Some(start.parse().ok()?..end.parse().ok()?)
    };
    parse().expect("ADF_SEEDS is a range such as 0..200")
}

#[test]
#[ignore = "compiles hundreds of programs"]
fn random_programs_match_the_oracle() {
    let (workshop, seeds) = (Workshop::new(), Vec::from_iter(seeds()));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let batch = seeds.len().div_ceil(cores).clamp(1, MAX_BATCH);
    let (batches, verdicts) = (Mutex::new(seeds.chunks(batch)), Mutex::new(Vec::new()));
    let next_batch = || batches.lock().unwrap().next();
    let work = || {
        while let Some(batch) = next_batch() {
            let judged = workshop.judge(batch);
            let mut verdicts = verdicts.lock().unwrap();
            for (seed, verdict) in judged {
                if let Err(failure) = &verdict {
                    let (topic, source) = (Topic::of(seed).name(), workshop.source(seed));
                    println!("FAILED {topic} {}\n{failure}\n", source.display());
                }
                verdicts.push(verdict);
            }
            println!("{}", summary(&verdicts));
        }
    };
    thread::scope(|scope| (0..cores).for_each(|_| drop(scope.spawn(work))));

    let verdicts = verdicts.into_inner().unwrap();
    assert!(verdicts.iter().all(Result::is_ok), "{}", summary(&verdicts));
    let compared = verdicts.iter().flatten().filter(|&&points| points > 0).count();
    assert!(compared * 10 >= seeds.len() * 8, "too few are compared: {}", summary(&verdicts));
}

fn summary(verdicts: &[batch::Verdict]) -> String {
    let passed = || verdicts.iter().flatten();
    format!(
        "{} programs: {} failed, {} singular at every point, {} points compared",
        verdicts.len(),
        verdicts.len() - passed().count(),
        passed().filter(|&&points| points == 0).count(),
        passed().sum::<usize>()
    )
}
