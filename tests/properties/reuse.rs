//! One `Jacobian` through many calls.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use adf_runtime::Jacobian;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::machine::{Case, Op, Route, direct};
use crate::model::{self, Pattern, assert_matches, pattern, pattern_of};
use crate::programs::{case, config, history, route};

fn shape(jacobian: &Jacobian) -> (usize, usize) {
    (jacobian.nrows(), jacobian.ncols())
}

/// Makes a call, and checks its values, the growth of the pattern, and the report of a change.
fn check_next(case: &Case, route: Route, jacobian: &mut Jacobian) {
    let (before, rows) = ((shape(jacobian), pattern_of(jacobian)), model::rows(case));
    let values = route.jacobian_into(case, jacobian);
    assert_matches(&values, jacobian, &rows);
    let kept = if before.0 == shape(jacobian) { &before.1 } else { &Pattern::new() };
    assert_eq!(pattern_of(jacobian), kept | &pattern(&rows));
    assert_eq!(jacobian.pattern_changed(), before != (shape(jacobian), pattern_of(jacobian)));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn similar_calls_give_fresh_values_in_a_growing_pattern(
        cases in history(),
        routes in vec(route(), 10),
    ) {
        let mut jacobian = Jacobian::default();
        cases.iter().zip(routes).for_each(|(case, route)| check_next(case, route, &mut jacobian));
    }

    #[test]
    fn unrelated_calls_do_too(calls in vec((case(), route()), 2..5)) {
        let mut jacobian = Jacobian::default();
        calls.iter().for_each(|(case, route)| check_next(case, *route, &mut jacobian));
    }

    #[test]
    fn a_clone_carries_on_from_the_same_pattern(cases in history()) {
        let mut jacobian = Jacobian::default();
        for case in &cases {
            check_next(case, Route::Direct, &mut jacobian.clone());
            Route::Direct.jacobian_into(case, &mut jacobian);
        }
    }

    #[test]
    fn a_panic_leaves_no_trace_in_the_next_call(cases in history(), other in case(), at: Index) {
        let mut jacobian = Jacobian::default();
        for (step, pair) in cases.windows(2).enumerate() {
            let before = (shape(&jacobian), pattern_of(&jacobian));
            let mut failing = [&pair[0], &pair[1], &other][step % 3].clone();
            let panic = Op::Call(|| resume_unwind(Box::new(())));
            // Twice, because one may be skipped.
            let at = at.index(failing.program.len() + 1);
            failing.program.splice(at..at, [panic.clone(), panic]);
            let call = || Route::Direct.jacobian_into(&failing, &mut jacobian);
            prop_assert!(catch_unwind(AssertUnwindSafe(call)).is_err());

            let values = Route::Direct.jacobian_into(&pair[1], &mut jacobian);
            assert_matches(&values, &jacobian, &model::rows(&pair[1]));
            // A solver still holds its analysis of the last matrix that it was given.
            let is_unchanged = before == (shape(&jacobian), pattern_of(&jacobian));
            prop_assert!(is_unchanged || jacobian.pattern_changed());
        }
    }

    #[test]
    fn a_repeated_call_allocates_nothing(case in case()) {
        let mut jacobian = Jacobian::default();
        Route::Direct.jacobian_into(&case, &mut jacobian);
        let mut out = case.blank();
        let allocations = allocation_counter::measure(|| {
            direct::jacobian_into(&case.x, &case.program, &mut out, &mut jacobian);
        });
        prop_assert_eq!(allocations.count_total, 0);
    }
}
