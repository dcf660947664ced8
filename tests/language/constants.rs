//! What `constant!` copies.

use adf_runtime::{constant, differentiate};

const LEN: usize = 1000;

fn total(x: &[f64]) -> f64 {
    x.iter().sum()
}

trait Total {
    fn total(&self) -> f64;
}

impl Total for [f64] {
    fn total(&self) -> f64 {
        total(self)
    }
}

/// The floats that a first call has room for, and the allocations of a later one.
fn cost(call: impl Fn() + Sync) -> (usize, u64) {
    // A new thread has no pooled buffers.
    let measure = || {
        let first = allocation_counter::measure(&call).bytes_max as usize / size_of::<f64>();
        (first, allocation_counter::measure(&call).count_total)
    };
    std::thread::scope(|scope| scope.spawn(measure).join().unwrap())
}

/// Checks `x[0]` times a constant, and that it holds no more than so many copies of `x` as plain floats.
macro_rules! copies {
    ($name:ident: $copies:literal, |$x:ident: $type:ty| $factor:expr) => {
        #[test]
        fn $name() {
            #[differentiate]
            fn f($x: &$type) -> f64 {
                $x[0] * $factor
            }
            let (x, v) = (vec![2.0; LEN], vec![1.0; LEN]);
            let (first, later) = cost(|| {
                let mut jv = [0.0];
                assert_eq!((f::jvp(&x, &v, &mut jv), jv), (f(&x), [f(&x) / 2.0]));
            });
            assert!(
                first < $copies * LEN + LEN / 4 && later == 0,
                "{first} floats, {later} allocations"
            );
            let mut expected = vec![0.0; LEN];
            expected[0] = f(&x) / 2.0;
            assert_eq!(f::grad(&x), (f(&x), expected));
        }
    };
}

copies!(an_element: 0, |x: [f64]| constant!(x[3]));
copies!(an_input_for_a_helper: 0, |x: [f64]| constant!(total(x)));
copies!(a_part_for_a_helper: 0, |x: [f64]| constant!(total(&x[2..5])));
copies!(an_input_as_a_receiver: 0, |x: [f64]| constant!(x.total()));
copies!(a_part_as_a_receiver: 0, |x: [f64]| constant!(x[2..5].total()));
copies!(an_input_itself: 0, |x: [f64]| constant!(x)[3]);
copies!(an_input_in_a_variable: 0, |x: [f64]| {
    let plain = constant!(&x[1..]);
    total(plain)
});
copies!(a_fold: 0, |x: [f64]| constant!(x.iter().copied().fold(0.0, f64::max)));
copies!(windows: 0, |x: [f64]| constant!(x.windows(2).map(total).sum::<f64>()));
copies!(windows_as_receivers: 0, |x: [f64]| constant!(x.windows(2).map(|it| it.total()).sum::<f64>()));
copies!(a_part_of_a_vec: 0, |x: Vec<f64>| constant!(total(&x[2..])));
// Only a `Vec` has this method.
copies!(a_vec_stays_one: 1, |x: Vec<f64>| constant!(Vec::capacity(x).min(3)) as f64);

#[test]
fn a_helper_borrows_plain_floats_and_copies_active_ones_once() {
    #[differentiate]
    fn scaled(x: &[f64]) -> f64 {
        x[0] * constant!(total(x))
    }
    #[differentiate(wrt = a)]
    fn of_table(a: f64, table: &[f64]) -> f64 {
        a * scaled(table)
    }
    #[differentiate]
    fn of_buffer(a: f64) -> f64 {
        let buffer = [a; LEN];
        scaled(&buffer) + a * constant!(total(&buffer) + buffer.total() + total(&buffer[..2]))
    }
    let table = [1.0; LEN];
    assert_eq!(cost(|| assert_eq!(of_table::grad(2.0, &table), (2000.0, 1000.0))), (0, 0));
    let (first, later) = cost(|| assert_eq!(of_buffer::grad(2.0), (12008.0, 6004.0)));
    assert!(first < 3 * LEN && later == 0, "{first} floats, {later} allocations");
}

#[test]
fn a_copy_that_is_asked_for_is_the_only_one() {
    #[differentiate]
    fn f(x: &[f64]) -> f64 {
        let frozen = constant!(x.to_vec());
        x[0] * frozen[0]
    }
    let (x, v) = ([3.0; LEN], [1.0; LEN]);
    let call = || {
        let mut jv = [0.0];
        assert_eq!((f::jvp(&x, &v, &mut jv), jv), (9.0, [3.0]));
    };
    assert_eq!(cost(call), (LEN, 1));
}

#[test]
fn rows_of_an_input_are_borrowed() {
    fn trace(rows: &[[f64; 2]]) -> f64 {
        rows[0][0] + rows[1][1]
    }
    #[differentiate]
    fn f(rows: &[[f64; 2]]) -> f64 {
        rows[0][1] * constant!(trace(rows))
    }
    let (rows, v) = ([[1.0, 2.0]; LEN], [1.0; 2 * LEN]);
    assert_eq!(cost(|| assert_eq!(f::jvp(&rows, &v, &mut [0.0]), 6.0)), (0, 0));
}

#[test]
fn a_part_of_a_buffer_is_all_that_is_copied() {
    #[differentiate]
    fn f(a: f64) -> f64 {
        let (mut buffer, rows) = ([a; LEN], [[a; 2]; LEN]);
        buffer[1] = a * a;
        let first =
            constant!(buffer[1] + total(&buffer[..2]) + rows[2][..1].total() + total(&rows[3]));
        buffer[0] = 0.0;
        a * (first + constant!(buffer.iter().copied().fold(0.0, f64::max) + rows[3].total()))
    }
    let (first, later) = cost(|| assert_eq!(f::grad(2.0), (48.0, 24.0)));
    assert!(first < LEN / 4 && later == 0, "{first} floats, {later} allocations");
}

#[test]
fn an_output_that_a_helper_reads() {
    #[differentiate]
    fn scaled(x: &[f64]) -> f64 {
        x[0] * constant!(total(x))
    }
    #[differentiate(wrt = x)]
    fn f(x: f64, out: &mut [f64]) -> f64 {
        out[0] = 3.0 * x;
        scaled(out)
    }
    rows!(f(2.0, &mut out) where out = [0.0, 1.0]; [[3.0], [0.0], [21.0]]);
}
