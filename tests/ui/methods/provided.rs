//! An `impl` could override a trait's own method, and would keep its derivative.

trait Curve {
    #[adf_runtime::differentiate]
    fn at(&self, x: f64) -> f64 {
        x
    }
}

fn main() {}
