//! `hessian` beside hand-derived code. Both return newly allocated results.

#[allow(dead_code, reason = "only the tests read the results")]
#[path = "problems/rosenbrock.rs"]
mod problem;

use std::hint::black_box;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use problem::{analytic, by_windows, point, rosenbrock};

fn chained_rosenbrock(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("rosenbrock");
    group.warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    for n in [100, 1_000, 10_000, 100_000] {
        let x = point(n);
        let mut time = |name, evaluate: fn(&[f64])| {
            group.throughput(Throughput::Elements(n as u64));
            group.bench_function(BenchmarkId::new(name, n), |bencher| {
                bencher.iter(|| evaluate(black_box(&x)))
            });
        };
        time("analytic", |x| drop(black_box(analytic(x))));
        time("hessian", |x| drop(black_box(rosenbrock::hessian(x))));
        time("hessian by windows", |x| drop(black_box(by_windows::hessian(x))));
    }
}

criterion_group!(benches, chained_rosenbrock);
criterion_main!(benches);
