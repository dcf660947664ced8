//! An unmarked inherent method comes before the marked method of a trait.

use adf_runtime::differentiate;

trait Curve {
    fn at(&self, x: f64) -> f64;
    fn power<N: Into<i32>>(&self, x: f64, n: N) -> f64;
}

struct Line;

impl Line {
    fn at(&self, x: f64) -> f64 {
        -x
    }

    fn power<N: Into<i32>>(&self, x: f64, n: N) -> f64 {
        -x.powi(n.into())
    }
}

#[differentiate(wrt = x)]
impl Curve for Line {
    fn at(&self, x: f64) -> f64 {
        x
    }

    fn power<N: Into<i32>>(&self, x: f64, n: N) -> f64 {
        x.powi(n.into())
    }
}

fn main() {}
