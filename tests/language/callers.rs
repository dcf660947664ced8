//! The strict `no_std` crate in `tests/callers`, as each edition compiles it.

use adf_runtime::differentiate;

use crate::compare::{LENGTHS, matrix, points, when};

macro_rules! each_edition {
    ($($caller:ident)*) => {$(
        #[test]
        fn $caller() {
            use $caller::squares;
            for n in LENGTHS {
                let x = points(n);
                let entry = |row, col| match row == n {
                    true => 1.0 + when(col == 0, 8.0 * x[0].powi(3)),
                    false => when(row == col, 6.0 * x[col]),
                };
                rows!(squares(&x, 3.0, &mut out) where out = vec![0.0; n]; matrix(n + 1, n, entry));
            }
        }
    )*};
}
each_edition!(caller_2015 caller_2018 caller_2021 caller_2024);

#[test]
fn helpers_are_in_another_crate() {
    use caller_2015::powers::square;
    #[differentiate]
    fn f(x: f64) -> f64 {
        square(x) + ::caller_2021::powers::fourth(x).unwrap()
    }
    slopes!(f(x = 0.7); [2.0 * x + 4.0 * x.powi(3)]);
}
