//! Minimisation with argmin.

use alloc::vec::Vec;
use alloc::{format, vec};

use argmin::core::{CostFunction, Error, Gradient, Hessian};
use argmin_math::ArgminDot;

use crate::Jacobian;

/// A problem for argmin's `Executor`, on `Vec<f64>`. Needs the `argmin` feature.
///
/// A gradient or Hessian that is not finite, or that belongs to a cost of NaN, is an error.
/// argmin's inner loops would never end on it.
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
        let (cost, gradient) = (self.grad)(x);
        if let Some((i, slope)) = gradient.iter().enumerate().find(|entry| !entry.1.is_finite()) {
            return Err(undefined(&format!("entry {i} of the gradient is {slope}"), x));
        }
        check_cost(cost, x)?;
        Ok(gradient)
    }
}

impl<C, G, H: Fn(&[f64]) -> (f64, Vec<f64>, Jacobian)> Hessian for Objective<C, G, H> {
    type Param = Vec<f64>;
    type Hessian = Jacobian;

    fn hessian(&self, x: &Vec<f64>) -> Result<Jacobian, Error> {
        let (cost, _, hessian) = (self.hessian)(x);
        if let Some((row, col, value)) = hessian.triplets().find(|entry| !entry.2.is_finite()) {
            return Err(undefined(&format!("entry ({row}, {col}) of the Hessian is {value}"), x));
        }
        check_cost(cost, x)?;
        Ok(hessian)
    }
}

/// Not for `cost` itself, where a solver may step back from NaN.
fn check_cost(cost: f64, x: &[f64]) -> Result<(), Error> {
    if cost.is_nan() { Err(undefined("the cost is NaN", x)) } else { Ok(()) }
}

fn undefined(fault: &str, x: &[f64]) -> Error {
    const SHOWN: usize = 16;
    let point = match x.get(..SHOWN) {
        Some(first) if x.len() > SHOWN => format!("a point that begins {first:?}"),
        _ => format!("{x:?}"),
    };
    Error::msg(format!(
        "{fault} at {point}: call the companion's `check` there, which names the line where a \
         first derivative is lost"
    ))
}

impl ArgminDot<Vec<f64>, Vec<f64>> for Jacobian {
    fn dot(&self, v: &Vec<f64>) -> Vec<f64> {
        let mut product = vec![0.0; self.nrows()];
        self.mul_vec(v, &mut product);
        product
    }
}
