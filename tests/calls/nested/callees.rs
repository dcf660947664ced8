//! Each way to name a gradient, and the functions that only look like one.

use adf_runtime::{Differentiable, differentiate};

use super::assert_matrix;

mod physics {
    #[adf_runtime::differentiate]
    pub fn cube(x: f64) -> f64 {
        x.powi(3)
    }

    #[adf_runtime::differentiate(name = d_square)]
    pub fn square(x: f64) -> f64 {
        x * x
    }

    #[adf_runtime::differentiate]
    #[allow(non_snake_case)]
    pub fn V(x: f64) -> f64 {
        x.powi(4)
    }

    #[adf_runtime::differentiate(partials = [x.exp()], second_partials = [x.exp()])]
    pub fn rule(x: f64) -> f64 {
        x.exp()
    }
}

#[test]
fn free_functions_by_any_path() {
    use physics::cube as renamed;
    #[differentiate]
    fn outer(x: f64) -> [f64; 6] {
        [
            crate::nested::callees::physics::cube::grad(x).1,
            renamed::grad(x).1,
            physics::d_square::grad(x).1,
            physics::V::grad(x).1,
            physics::rule::grad(x - 2.0).1,
            caller_2015::powers::square::grad(x).1,
        ]
    }
    assert_matrix(&outer::jacobian(2.0).1, &[[12.0], [12.0], [2.0], [48.0], [1.0], [2.0]]);
}

struct Gas {
    a: f64,
}

#[differentiate]
impl Gas {
    fn energy(&self, v: f64) -> f64 {
        -self.a / v
    }

    fn ideal(v: f64) -> f64 {
        -v.ln()
    }

    fn pressure(&self, v: f64) -> f64 {
        -self.energy_grad(v).1 - Self::ideal_grad(v).1
    }
}

#[test]
fn methods_of_a_passive_receiver() {
    #[differentiate(wrt = v)]
    fn outer(gas: &Gas, v: f64) -> [f64; 3] {
        [gas.energy_grad(v).1, Gas::energy_grad(gas, v).1, Gas::ideal_grad(v).1]
    }
    let gas = Gas { a: 8.0 };
    assert_matrix(&outer::jacobian(&gas, 2.0).1, &[[-2.0], [-2.0], [0.25]]);
    assert_eq!(gas.pressure_grad(2.0), (-1.5, 1.75));
}

#[derive(Clone, Differentiable)]
struct Spring {
    k: f64,
}

#[differentiate]
impl Spring {
    fn energy(&self, x: f64) -> f64 {
        self.k * x.powi(3)
    }

    fn cost(&self) -> f64 {
        self.k.powi(3)
    }

    fn force(&self, x: f64) -> f64 {
        -self.energy_grad(x).1.1
    }
}

#[test]
fn methods_whose_receiver_is_an_input() {
    #[differentiate(wrt(spring, x))]
    fn active(spring: &Spring, x: f64) -> [f64; 3] {
        [spring.force(x), Spring::energy_grad(spring, x).1.0.k, spring.cost_grad().1.k]
    }
    #[differentiate(wrt = x)]
    fn passive(spring: &Spring, x: f64) -> f64 {
        spring.energy_grad(x).1.1
    }
    let spring = Spring { k: 5.0 };
    assert_matrix(&active::jacobian(&spring, 2.0).1, &[[-12.0, -60.0], [0.0, 12.0], [30.0, 0.0]]);
    assert_eq!(passive::grad(&spring, 2.0), (60.0, 60.0));
}

trait Potential {
    fn potential(&self, r: f64) -> f64;
}

#[differentiate]
impl Potential for Gas {
    fn potential(&self, r: f64) -> f64 {
        self.a * r.powi(3)
    }
}

#[test]
fn a_method_of_a_trait() {
    #[differentiate(wrt = r)]
    fn outer(gas: &Gas, r: f64) -> f64 {
        gas.potential_grad(r).1
    }
    assert_eq!(outer::grad(&Gas { a: 1.0 }, 2.0), (12.0, 12.0));
}

mod marked {
    #[adf_runtime::differentiate]
    pub fn grad(spring: &super::Spring) -> f64 {
        spring.k * spring.k
    }
}

mod grad {
    pub fn grad(gas: &super::Gas) -> f64 {
        gas.a
    }
}

#[test]
fn functions_of_modules_may_be_named_grad() {
    #[differentiate]
    fn probed(spring: &Spring, gas: &Gas) -> f64 {
        marked::grad(spring) * grad::grad(gas)
    }
    #[differentiate]
    fn certain(k: f64) -> f64 {
        marked::grad(&Spring { k }) + marked::grad::grad(&Spring { k }).1.k
    }
    assert_eq!(probed::hessian(&Spring { k: 3.0 }, &Gas { a: 2.0 }).2.get(0, 0), 4.0);
    assert_eq!(certain::grad(3.0), (15.0, 8.0));
}
