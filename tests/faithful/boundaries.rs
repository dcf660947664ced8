//! `check` reports each test that sits on its boundary.

use adf_runtime::{Cause, Differentiable, differentiate};

#[derive(Clone, Copy, PartialEq, PartialOrd, Differentiable)]
struct Metres(f64);

macro_rules! on_a_boundary {
    ($($test:ident: |$x:ident| $condition:expr;)*) => {$(
        #[test]
        fn $test() {
            #[differentiate]
            fn f($x: f64, y: f64) -> f64 {
                if $condition { $x * y } else { 0.0 }
            }
            let causes: Vec<_> = f::check(0.0, 7.0).findings().iter().map(|it| it.cause()).collect();
            assert_eq!(causes, [Cause::Boundary]);
            assert!(f::check(0.5, 7.0).is_clean());
        }
    )*};
}

on_a_boundary! {
    equal_structs: |x| Metres(x) != Metres(0.0);
    ordered_structs: |x| Metres(x) > Metres(-x);
    is_normal: |x| x.is_normal();
    classify: |x| x.classify() != std::num::FpCategory::Zero;
    sign: |x| x.is_sign_positive();
    options: |x| Some(x) != Some(0.0);
    arrays: |x| [x, x] != [0.0, 0.0];
    a_list: |x| ![0.0, 1.0].contains(&x);
    a_range: |x| (0.0..1.0).contains(&x);
}
