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

impl<C: Fn(&[f64]) -> f64> Objective<C, ()> {
    /// Like [`Objective::new`], with the companion's `grad_into`, whose gradient is flat whatever
    /// the shapes of the inputs.
    pub fn from_grad_into<G>(
        cost: C,
        grad_into: G,
    ) -> Objective<C, impl Fn(&[f64]) -> (f64, Vec<f64>) + Clone>
    where
        G: Fn(&[f64], &mut [f64]) -> f64 + Clone,
    {
        Objective::new(cost, move |x| {
            let mut gradient = vec![0.0; x.len()];
            (grad_into(x, &mut gradient), gradient)
        })
    }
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

    /// Adds the companion's `hvp`, so that the same solvers run without a matrix.
    pub fn with_hvp<V>(self, hvp: V) -> Objective<C, G, HessianProduct<V>>
    where
        V: Fn(&[f64], &[f64], &mut [f64]) -> f64 + Clone,
    {
        let hessian = HessianProduct { hvp, x: Vec::new() };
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

/// The Hessian at a point, of which each product is a call of `hvp`. See [`Objective::with_hvp`].
#[derive(Clone)]
pub struct HessianProduct<V> {
    hvp: V,
    x: Vec<f64>,
}

impl<C, G, V> Hessian for Objective<C, G, HessianProduct<V>>
where
    V: Fn(&[f64], &[f64], &mut [f64]) -> f64 + Clone,
{
    type Param = Vec<f64>;
    type Hessian = HessianProduct<V>;

    fn hessian(&self, x: &Vec<f64>) -> Result<HessianProduct<V>, Error> {
        // A product cannot fail, so one is tried here, in which all inputs move at different rates.
        let v: Vec<_> = (0..x.len()).map(|i| 2.0 + (i as f64).sin()).collect();
        let mut product = vec![0.0; x.len()];
        let cost = (self.hessian.hvp)(x, &v, &mut product);
        if let Some(row) = product.iter().position(|entry| !entry.is_finite()) {
            return Err(undefined(&format!("row {row} of the Hessian is not finite"), x));
        }
        check_cost(cost, x)?;
        Ok(HessianProduct { hvp: self.hessian.hvp.clone(), x: x.clone() })
    }
}

impl<V: Fn(&[f64], &[f64], &mut [f64]) -> f64> ArgminDot<Vec<f64>, Vec<f64>> for HessianProduct<V> {
    fn dot(&self, v: &Vec<f64>) -> Vec<f64> {
        let mut product = vec![0.0; self.x.len()];
        (self.hvp)(&self.x, v, &mut product);
        product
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
