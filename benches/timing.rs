//! Times each problem beside its hand-derived code, with criterion's statistics.

mod cases;

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};

fn problems(criterion: &mut Criterion) {
    for case in cases::all() {
        let mut group = criterion.benchmark_group(case.name);
        group.warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
        for (name, mut evaluate) in case.contenders {
            group.bench_function(name, |bencher| bencher.iter(&mut evaluate));
        }
    }
}

criterion_group!(benches, problems);
criterion_main!(benches);
