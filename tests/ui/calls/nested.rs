use std::ops::Deref;

use adf_runtime::{Differentiable, differentiate};

#[derive(Clone, Differentiable)]
struct Material {
    modulus: f64,
}

#[differentiate(wrt = x)]
fn energy(x: f64, k: f64, table: &[f64], pair: [f64; 2], material: &Material) -> f64 {
    x * x * k * table[0] * pair[0] * material.modulus
}

const STEEL: Material = Material { modulus: 2.0 };

#[differentiate]
fn float_not_in_wrt(x: f64) -> f64 {
    energy::grad(x, x, &[1.0], [1.0; 2], &STEEL).1
}

#[differentiate]
fn slice_not_in_wrt(x: &[f64]) -> f64 {
    energy::grad(1.0, 1.0, x, [1.0; 2], &STEEL).1
}

#[differentiate]
fn array_not_in_wrt(x: [f64; 2]) -> f64 {
    energy::grad(1.0, 1.0, &[1.0], x, &STEEL).1
}

#[differentiate]
fn struct_not_in_wrt(material: &Material) -> f64 {
    energy::grad(1.0, 1.0, &[1.0], [1.0; 2], material).1
}

#[differentiate(wrt = x)]
impl Material {
    fn energy(&self, x: f64) -> f64 {
        self.modulus * x * x
    }
}

#[differentiate(wrt(material, x))]
fn receiver_not_in_wrt(material: &Material, x: f64) -> f64 {
    material.energy_grad(x).1
}

struct Wrapper(Material);

impl Deref for Wrapper {
    type Target = Material;

    fn deref(&self) -> &Material {
        &self.0
    }
}

impl Wrapper {
    fn energy_grad(&self, x: f64) -> (f64, f64) {
        (x, 1.0)
    }
}

#[differentiate(wrt = x)]
fn hidden_by_another_method(wrapper: &Wrapper, x: f64) -> f64 {
    wrapper.energy_grad(x).1
}

mod unmarked {
    pub fn grad<T>(x: T) -> T {
        x
    }
}

#[differentiate]
fn function_of_a_module(x: f64) -> f64 {
    unmarked::grad(x)
}

fn main() {}
