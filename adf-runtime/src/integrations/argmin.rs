//! Minimisation with argmin.

use alloc::vec;
use alloc::vec::Vec;

use argmin::core::{CostFunction, Error, Gradient, Hessian};
use argmin_math::ArgminDot;

use crate::Jacobian;

/// A problem for argmin's `Executor`, on `Vec<f64>`. Needs the `argmin` feature.
#[derive(Clone)]
pub struct Objective<C, G, H = ()> {
    cost: C,
    grad: G,
    hessian: H,
}

impl<C, G> Objective<C, G>
where
    C: Fn(&[f64]) -> f64,
    G: Fn(&[f64]) -> (f64, Vec<f64>),
{
    /// `cost` is an annotated function, and `grad` its companion's `grad`.
    pub fn new(cost: C, grad: G) -> Self {
        Self { cost, grad, hessian: () }
    }

    /// Adds the companion's `hessian`. It stays sparse, which suits the solvers that only multiply
    /// by it: `TrustRegion` with `Steihaug` or `CauchyPoint`, and `NewtonCG`.
    pub fn with_hessian<H>(self, hessian: H) -> Objective<C, G, H>
    where
        H: Fn(&[f64]) -> (f64, Vec<f64>, Jacobian),
    {
        Objective { cost: self.cost, grad: self.grad, hessian }
    }
}

impl<C: Fn(&[f64]) -> f64, G, H> CostFunction for Objective<C, G, H> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok((self.cost)(x))
    }
}

impl<C, G: Fn(&[f64]) -> (f64, Vec<f64>), H> Gradient for Objective<C, G, H> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        Ok((self.grad)(x).1)
    }
}

impl<C, G, H: Fn(&[f64]) -> (f64, Vec<f64>, Jacobian)> Hessian for Objective<C, G, H> {
    type Param = Vec<f64>;
    type Hessian = Jacobian;

    fn hessian(&self, x: &Vec<f64>) -> Result<Jacobian, Error> {
        Ok((self.hessian)(x).2)
    }
}

impl ArgminDot<Vec<f64>, Vec<f64>> for Jacobian {
    fn dot(&self, v: &Vec<f64>) -> Vec<f64> {
        let mut product = vec![0.0; self.nrows()];
        self.mul_vec(v, &mut product);
        product
    }
}
