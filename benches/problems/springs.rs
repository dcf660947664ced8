//! A chain of masses on springs that saturate: methods on a struct.

use adf_runtime::differentiate;

#[derive(Clone)]
pub struct Chain {
    pub stiffness: f64,
    pub softening: f64,
    pub mass: f64,
}

impl Chain {
    #[differentiate(wrt = stretch)]
    fn tension(&self, stretch: f64) -> f64 {
        self.stiffness * stretch / (1.0 + self.softening * stretch * stretch)
    }

    #[differentiate(wrt = x)]
    pub fn accelerate(&self, x: &[f64], acceleration: &mut [f64]) {
        for i in 1..x.len() - 1 {
            acceleration[i - 1] =
                (self.tension(x[i + 1] - x[i]) - self.tension(x[i] - x[i - 1])) / self.mass;
        }
    }

    /// Values, and each row's entries for its three masses, derived on paper.
    pub fn analytic(&self, x: &[f64], acceleration: &mut [f64], rows: &mut [[f64; 3]]) {
        let spring = |stretch: f64| {
            let square = self.softening * stretch * stretch;
            let inverse = 1.0 / (1.0 + square);
            let secant = self.stiffness / self.mass * inverse;
            (secant * stretch, secant * (1.0 - square) * inverse)
        };
        for i in 1..x.len() - 1 {
            let (right, left) = (spring(x[i + 1] - x[i]), spring(x[i] - x[i - 1]));
            acceleration[i - 1] = right.0 - left.0;
            rows[i - 1] = [left.1, -left.1 - right.1, right.1];
        }
    }
}
