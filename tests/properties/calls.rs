//! Single calls of each kind, also inside one another and on several threads.

use std::panic::{catch_unwind, resume_unwind};
use std::sync::Barrier;

use adf_runtime::Jacobian;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::machine::{Case, Op, Route, direct, total};
use crate::model::{self, assert_matches, assert_same, pattern, pattern_of};
use crate::programs::{case, config, history, route};

fn check_fresh(case: &Case, route: Route) {
    let (mut jacobian, rows) = (Jacobian::default(), model::rows(case));
    let values = route.jacobian_into(case, &mut jacobian);
    assert_matches(&values, &jacobian, &rows);
    assert_eq!(pattern_of(&jacobian), pattern(&rows));
}

fn check_gradient(case: &Case) {
    let sum = model::rows(case).into_iter().reduce(|sum, row| sum.plus(1.0, &row)).unwrap();
    let (value, gradient) = total::grad(&case.x, &case.program, &case.blank());
    assert_eq!(value, sum.value);
    assert_same(&gradient, &sum.dense());
    let (w, mut wj) = (vec![1.0; case.outputs + 1], vec![f64::NAN; case.x.len()]);
    direct::vjp(&case.x, &case.program, &mut case.blank(), &w, &mut wj);
    assert_same(&wj, &sum.dense());
}

/// Derivative calls with wide rows and long sums, of which one panics halfway.
fn inner_calls() {
    let program = vec![
        Op::LongSum { to: 1, a: 0, i: 3, len: 35 },
        Op::Add { row: 0, a: 1, i: 2 },
        Op::Mix { to: 0, a: 1, b: 1, i: 5 },
    ];
    let mut case = Case { x: (0..30).map(f64::from).collect(), program, outputs: 1 };
    check_fresh(&case, Route::Direct);
    check_gradient(&case);
    case.program.insert(2, Op::Call(|| resume_unwind(Box::new(()))));
    assert!(catch_unwind(|| direct::jacobian(&case.x, &case.program, &mut [0.0])).is_err());
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_fresh_jacobian_has_exactly_the_models_entries(case in case(), route in route()) {
        check_fresh(&case, route);
    }

    #[test]
    fn gradients_match_whatever_the_thread_did_before(cases in history()) {
        cases.iter().for_each(check_gradient);
    }

    #[test]
    fn jvp_is_the_product_with_each_defined_row(case in case(), shift in 0..5usize) {
        let v: Vec<_> = (0..case.x.len()).map(|i| ((i * i + shift) % 5) as f64 - 1.0).collect();
        let mut jv = vec![f64::NAN; case.outputs + 1];
        direct::jvp(&case.x, &case.program, &mut case.blank(), &v, &mut jv);
        for (found, row) in jv.into_iter().zip(model::rows(&case)) {
            let expected: f64 = row.dense().iter().zip(&v).map(|(slope, v)| slope * v).sum();
            prop_assert!(found == expected || expected.is_nan(), "{found}, not {expected}");
        }
    }

    #[test]
    fn calls_inside_a_call_leave_it_alone(mut case in case(), at: Index, route in route()) {
        case.program.insert(at.index(case.program.len() + 1), Op::Call(inner_calls));
        check_fresh(&case, route);
        check_gradient(&case);
    }

    #[test]
    fn threads_do_not_disturb_each_other(mut cases in [case(), case()], at: Index) {
        // Both calls are under way when they meet.
        static MEETING: Barrier = Barrier::new(2);
        for case in &mut cases {
            case.program.retain(|op| !matches!(op, Op::SkipIfNegative { .. }));
            case.program.insert(at.index(case.program.len() + 1), Op::Call(|| { MEETING.wait(); }));
        }
        let run = |case| {
            let mut jacobian = Jacobian::default();
            (Route::Direct.jacobian_into(case, &mut jacobian), jacobian)
        };
        let results = std::thread::scope(|scope| {
            let threads = cases.each_ref().map(|case| scope.spawn(move || run(case)));
            threads.map(|thread| thread.join().unwrap())
        });
        for ((values, jacobian), case) in results.iter().zip(&cases) {
            assert_matches(values, jacobian, &model::rows(case));
        }
    }
}

#[test]
fn a_jacobian_is_shared_between_threads_and_reused_on_another() {
    let program = vec![Op::LongSum { to: 0, a: 0, i: 0, len: 30 }, Op::Set { row: 0, a: 0 }];
    let case = Case { x: (0..30).map(f64::from).collect(), program, outputs: 1 };
    let (rows, mut jacobian) = (model::rows(&case), Jacobian::default());
    Route::Direct.jacobian_into(&case, &mut jacobian);
    let values = std::thread::scope(|scope| {
        scope.spawn(|| Route::Direct.jacobian_into(&case, &mut jacobian)).join().unwrap()
    });
    std::thread::scope(|scope| drop(scope.spawn(|| assert_matches(&values, &jacobian, &rows))));
    assert!(!jacobian.pattern_changed());
}

#[test]
fn jvp_names_the_expected_and_the_given_length() {
    let message = |v: usize, jv: usize| {
        let program = [Op::SetProduct { row: 1, i: 0, j: 4 }, Op::Clear { from: 0, len: 2 }];
        let call =
            || direct::jvp(&[1.0; 5], &program, &mut [0.0; 2], &vec![1.0; v], &mut vec![0.0; jv]);
        *catch_unwind(call).unwrap_err().downcast::<String>().unwrap()
    };
    for v in [0, 4, 6] {
        let message = message(v, 3);
        assert!(message.contains("`v` of length 5") && message.ends_with(&format!("is {v}")));
    }
    for jv in [0, 1, 2, 4] {
        let message = message(5, jv);
        assert!(message.contains("`jv` of length 3") && message.ends_with(&format!("is {jv}")));
    }
}
