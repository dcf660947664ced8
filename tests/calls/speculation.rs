//! A function may be tried hastily and run again. Nothing that a user can see may tell.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, channel};

use adf_runtime::differentiate;

/// Enough inputs for the sparse mode. The first is on the kink of `abs`, so that a hasty run fails.
const X: [f64; 10] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0];
/// A direction that leaves the kink alone.
const V: [f64; 10] = [0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

static COUNT: AtomicUsize = AtomicUsize::new(0);

fn tick(_: &usize) -> bool {
    COUNT.fetch_add(1, Relaxed) < usize::MAX
}
struct Guard;
impl Drop for Guard {
    fn drop(&mut self) {
        tick(&0);
    }
}

/// For each function of `X`, which must have a slope of 1 along `V`: that `count` goes up once a call.
macro_rules! assert_counted_once {
    ($count:expr; $($jacobian:expr, $jvp:expr;)*) => {$(
        let (before, mut jv) = ($count, [0.0]);
        let jacobian = $jacobian(&X).1;
        assert!(jacobian.get(0, 0).is_nan() && jacobian.get(0, 1) == 1.0, "{jacobian:?}");
        assert_eq!($count, before + 1, "{}", stringify!($jacobian));
        $jvp(&X, &V, &mut jv);
        assert_eq!(($count, jv), (before + 2, [1.0]), "{}", stringify!($jvp));
    )*};
}

#[test]
fn a_side_effect_happens_once_wherever_it_hides() {
    #[differentiate]
    fn noisy(a: f64) -> f64 {
        COUNT.fetch_add(1, Relaxed);
        a.abs().max(-1.0)
    }
    #[differentiate]
    fn quiet(a: f64) -> f64 {
        noisy(a).max(-1.0)
    }
    #[differentiate]
    fn in_a_helper(x: &[f64]) -> f64 {
        noisy(x[0]) + x[1]
    }
    #[differentiate]
    fn two_helpers_down(x: &[f64]) -> f64 {
        quiet(x[0]) + x[1]
    }
    #[differentiate]
    fn in_a_passive_call(x: &[f64]) -> f64 {
        tick(&0);
        x[0].abs() + x[1]
    }
    #[differentiate]
    fn passed_by_name(x: &[f64]) -> f64 {
        x[0].abs() + x[(0..1).filter(tick).count()]
    }
    #[differentiate]
    fn in_a_destructor(x: &[f64]) -> f64 {
        let _guard = Guard;
        x[0].abs() + x[1]
    }
    #[differentiate]
    fn in_a_message(x: &[f64]) -> f64 {
        assert!(tick(&0), "it is true");
        x[0].abs() + x[1]
    }
    #[differentiate]
    fn in_another_destructor(x: &[f64]) -> f64 {
        let _guard = self::Guard;
        x[0].abs() + x[1]
    }
    struct Hooks(fn(&usize) -> bool);
    #[differentiate(wrt = x)]
    fn in_a_field(x: &[f64], hooks: &Hooks) -> f64 {
        x[0].abs() + x[(0..1).filter(hooks.0).count()]
    }
    assert_counted_once! { COUNT.load(Relaxed);
        in_another_destructor::jacobian, in_another_destructor::jvp;
        |x| in_a_field::jacobian(x, &Hooks(tick)), |x, v, jv| in_a_field::jvp(x, &Hooks(tick), v, jv);
        in_a_helper::jacobian, in_a_helper::jvp;
        two_helpers_down::jacobian, two_helpers_down::jvp;
        in_a_passive_call::jacobian, in_a_passive_call::jvp;
        passed_by_name::jacobian, passed_by_name::jvp;
        in_a_destructor::jacobian, in_a_destructor::jvp;
        in_a_message::jacobian, in_a_message::jvp;
    }
}

#[test]
fn so_does_one_behind_a_shared_reference() {
    #[derive(Default)]
    struct Log(Cell<usize>);
    impl Log {
        fn log(&self, _: f64) {
            self.0.set(self.0.get() + 1);
        }
    }
    #[derive(Default)]
    struct Model {
        log: Log,
    }
    impl Model {
        #[differentiate(wrt = a)]
        fn size(&self, a: f64) -> f64 {
            self.log.log(1.0);
            a.abs()
        }
        #[differentiate(wrt = x)]
        fn total(&self, x: &[f64]) -> f64 {
            self.size(x[0]) + x[1]
        }
    }
    #[differentiate(wrt = x)]
    fn total(x: &[f64], model: &Model) -> f64 {
        model.size(x[0]) + x[1]
    }
    #[differentiate(wrt = x)]
    fn calls_back(x: &[f64], report: &dyn Fn(usize)) -> f64 {
        report(0);
        x[0].abs() + x[1]
    }
    let model = Model::default();
    let report = |_| model.log.log(0.0);
    assert_counted_once! { model.log.0.get();
        |x| model.total_jacobian(x), |x, v, jv| model.total_jvp(x, v, jv);
        |x| total::jacobian(x, &model), |x, v, jv| total::jvp(x, &model, v, jv);
        |x| calls_back::jacobian(x, &report), |x, v, jv| calls_back::jvp(x, &report, v, jv);
    }
}

#[test]
fn an_output_is_added_to_once() {
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64], more: &mut [f64; 1]) -> f64 {
        out[0] += x[0].sqrt() + x[1];
        more[0] -= 2.0 * x[1];
        x[1] * x[2]
    }
    let (mut out, mut more, mut jv) = ([10.0], [20.0], [0.0; 3]);
    assert_eq!(f::jvp(&X, &mut out, &mut more, &V, &mut jv), 2.0);
    assert_eq!((out, more, jv), ([11.0], [18.0], [1.0, -2.0, 2.0]));
}

#[test]
fn a_helper_that_reads_an_output_sees_it_as_it_was() {
    #[differentiate]
    fn first(items: &[f64]) -> f64 {
        items[0]
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) -> f64 {
        out[0] += x[0].abs() + x[1];
        first(out) * x[1]
    }
    let (mut out, mut jv) = ([10.0], [0.0; 2]);
    assert_eq!(f::jvp(&X, &mut out, &V, &mut jv), 11.0);
    assert_eq!((out, jv), ([11.0], [1.0, 12.0]));
}

#[test]
fn a_kink_in_a_helper_sees_the_whole_derivative_of_each_argument() {
    #[differentiate]
    fn larger(a: f64, b: f64) -> f64 {
        2.0 * a.max(b)
    }
    #[differentiate]
    fn size(a: f64) -> f64 {
        a.abs()
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], same: usize, out: &mut [f64]) {
        out[0] = larger(x[1], x[same]);
        out[1] = size(x[1] - x[same]) + x[2];
        let tied = larger(x[3] + x[1], x[3] + x[2] * 0.5);
        out[2] = tied;
    }
    let jacobian = f::jacobian(&X, 1, &mut [0.0; 3]);
    let found = format!("{:?}", jacobian.triplets().collect::<Vec<_>>());
    let expected = "[(0, 1, 2.0), (1, 1, 0.0), (1, 2, 1.0), (2, 1, NaN), (2, 2, NaN), (2, 3, 2.0)]";
    assert_eq!(found, expected);
}

#[test]
fn a_huge_or_tiny_divisor_keeps_its_derivative() {
    #[differentiate]
    fn ratio(a: f64, b: f64) -> f64 {
        a / b
    }
    #[differentiate]
    fn inverse(a: f64) -> f64 {
        1.0 / a
    }
    #[differentiate]
    fn logistic(a: f64) -> f64 {
        1.0 / (1.0 + a.exp())
    }
    #[differentiate]
    fn share(a: f64, b: f64) -> f64 {
        a / (1.0 + b.exp())
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64]) {
        out[0] = logistic(100.0 * x[4]);
        out[1] = share(x[1], 100.0 * x[4]);
        out[2] = ratio(1e-290 * x[1], 1e-290 * x[4]);
        let huge = [(100.0 * x[4]).exp()];
        out[3] = inverse(huge[0]) * 1e170;
    }
    let fading = -100.0 * (-400.0_f64).exp();
    let (jacobian, mut jv) = (f::jacobian(&X, &mut [0.0; 4]), [0.0; 4]);
    f::jvp(&X, &mut [0.0; 4], &std::array::from_fn::<_, 10, _>(|i| f64::from(i == 4)), &mut jv);
    for (row, expected) in [fading, fading, -1.0 / 16.0, fading * 1e170].into_iter().enumerate() {
        for found in [jacobian.get(row, 4), jv[row]] {
            assert!((found / expected - 1.0).abs() < 1e-14, "row {row}: {found}, not {expected}");
        }
    }
}

#[test]
fn a_helper_runs_before_its_place_is_found() {
    struct Cursor(Cell<usize>);
    impl Cursor {
        #[differentiate(wrt = a)]
        fn advance(&self, a: f64) -> f64 {
            self.0.set(self.0.get() + 1);
            a
        }
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], cursor: &Cursor, out: &mut [f64]) -> [f64; 4] {
        let mut local = [1.0; 4];
        out[cursor.0.get()] = 2.0 * cursor.advance(x[1]);
        local[cursor.0.get()] += 2.0 * cursor.advance(x[2]);
        local[cursor.0.get()] *= 2.0 * cursor.advance(x[3]);
        local
    }
    let jacobian = f::jacobian(&X, &Cursor(Cell::new(0)), &mut [0.0; 2]).1;
    assert_eq!(jacobian.triplets().collect::<Vec<_>>(), [(1, 1, 2.0), (4, 2, 2.0), (5, 3, 2.0)]);
}

#[test]
fn helpers_run_in_order_in_a_long_expression() {
    #[differentiate(wrt = a)]
    fn numbered(a: f64, count: &Cell<u8>) -> f64 {
        count.set(count.get() + 1);
        a * f64::from(count.get())
    }
    #[differentiate(wrt = x)]
    #[rustfmt::skip]
    fn f(x: &[f64], count: &Cell<u8>) -> f64 {
        numbered(x[0], count) + numbered(
            numbered(x[1], count) + x[2] + x[3] + x[4] + x[5] + x[6] + x[7] + x[8] + x[9] + x[10] + x[11] + x[12] + x[13],
            count,
        )
    }
    assert_eq!(f::grad(&[1.0; 14], &Cell::new(0)).1[..3], [1.0, 6.0, 3.0]);
}

#[test]
fn a_channel_is_drained_once() {
    #[differentiate(wrt = a)]
    fn weighted(a: f64, weights: &Receiver<u8>) -> f64 {
        let mut sum = 0.0;
        for weight in weights {
            sum += f64::from(weight) * a.abs();
        }
        sum
    }
    #[differentiate(wrt = x)]
    fn f(x: &[f64], weights: &Receiver<u8>) -> f64 {
        weighted(x[1], weights) + x[0].abs()
    }
    let weights = || {
        let (sender, receiver) = channel();
        sender.send(3).unwrap();
        receiver
    };
    assert_eq!(f::jacobian(&X, &weights()).0, 3.0);
    assert_eq!(f::jvp(&X, &weights(), &V, &mut [0.0]), 3.0);
}

#[test]
fn the_copy_of_an_output_is_not_on_the_stack() {
    const ROWS: usize = 1 << 20;
    #[differentiate(wrt = x)]
    fn f(x: &[f64], out: &mut [f64; ROWS]) {
        out[0] = x[0].abs() + x[1];
    }
    let (mut out, mut jv) = (vec![0.0; ROWS], vec![0.0; ROWS]);
    f::jvp(&X, (&mut out[..]).try_into().unwrap(), &V, &mut jv);
    assert_eq!(jv[..2], [1.0, 0.0]);
}
