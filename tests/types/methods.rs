//! Methods, associated functions and trait impls.

use std::f64::consts::TAU;
use std::fmt::Write;

use adf_runtime::{Differentiable, differentiate};

use crate::{assert_close, assert_rows};

struct Reactor {
    rate: f64,
    calls: usize,
}

impl Reactor {
    #[differentiate]
    fn speed(&self, c: f64) -> f64 {
        self.rate * Self::square(c)
    }

    #[differentiate]
    fn square(c: f64) -> f64 {
        Self::ONE * c * c
    }

    const ONE: f64 = 1.0;

    #[differentiate(wrt = y)]
    fn rhs(&mut self, y: &[f64], dy: &mut [f64]) {
        self.calls += 1;
        dy[0] = -self.speed(y[0]);
        dy[1] = self.speed(y[0]) - y[1];
    }

    #[differentiate]
    fn spend(self, c: f64) -> f64 {
        self.speed(c) + c
    }
}

#[test]
fn passive_receivers() {
    let (mut reactor, mut dy) = (Reactor { rate: 3.0, calls: 0 }, [0.0; 2]);
    assert_rows(&reactor.rhs_jacobian(&[2.0, 1.0], &mut dy), &[[-12.0, 0.0], [12.0, -1.0]]);
    assert_eq!((dy, reactor.calls), ([-12.0, 11.0], 1));
    assert_eq!(reactor.spend_grad(2.0), (14.0, 13.0));
}

struct Decay {
    rates: Vec<f64>,
    calls: std::cell::Cell<usize>,
}

#[differentiate]
impl Decay {
    fn new(rate: f64) -> Self {
        Self { rates: vec![rate], calls: 0.into() }
    }

    fn add_rate(&mut self, rate: f64) {
        self.rates.push(rate);
    }

    fn rate(&self, index: usize) -> f64 {
        self.rates[index]
    }

    fn flow(&self, amount: f64) -> f64 {
        self.calls.set(self.calls.get() + 1);
        self.rate(0) * amount + self.rate(1) * amount * amount
    }

    fn twice(&self, amount: f64) -> f64 {
        Self::flow(self, self.flow(amount))
    }
}

#[test]
fn a_whole_block_without_the_derive_leaves_out_constructors_and_setters() {
    let mut decay = Decay::new(2.0);
    decay.add_rate(1.0);
    assert_eq!((decay.twice_grad(1.0), decay.calls.get()), ((15.0, 32.0), 2));
}

trait Continuous<K, T> {
    type Support;
    const NAME: &str;

    fn pdf(&self, x: K) -> T;
    fn ln_pdf(&self, x: Self::Support) -> Self::Support;
    fn label(&self) -> String;
    fn parts(&self) -> impl Iterator<Item = f64>;
}

#[derive(Clone, Debug, PartialEq, Differentiable)]
struct Normal {
    mean: f64,
    deviation: f64,
}

#[differentiate]
impl Continuous<f64, f64> for Normal {
    type Support = f64;
    const NAME: &str = "normal";

    fn pdf(&self, x: f64) -> f64 {
        self.ln_pdf(x).exp()
    }

    fn ln_pdf(&self, x: Self::Support) -> Self::Support {
        let z = (x - self.mean) / self.deviation;
        -0.5 * z * z - (self.deviation * TAU.sqrt()).ln()
    }

    fn label(&self) -> String {
        let mut text = Self::NAME.to_owned();
        write!(text, " {:x}", self.mean.to_bits() >> 60).unwrap();
        text
    }

    fn parts(&self) -> impl Iterator<Item = f64> {
        [self.mean, self.deviation].into_iter()
    }
}

#[test]
fn a_derived_self_is_an_input_of_a_trait_impl() {
    let normal = Normal { mean: 1.0, deviation: 2.0 };
    let density = (-0.5_f64).exp() / (2.0 * TAU.sqrt());
    let (value, (by_self, by_x)) = normal.pdf_grad(3.0);
    assert_eq!(value, normal.pdf(3.0));
    assert_close(&[by_self.mean, by_self.deviation, by_x], &[density / 2.0, 0.0, -density / 2.0]);
    assert_eq!(normal.parts().sum::<f64>(), 3.0);
}

#[test]
fn one_method_serves_plain_and_active_receivers() {
    #[differentiate(wrt = x)]
    fn by_point(normal: &Normal, x: f64) -> f64 {
        normal.ln_pdf(x)
    }
    #[differentiate(wrt = mean)]
    fn by_mean(mean: f64, data: &[f64]) -> f64 {
        let normal = Normal { mean, deviation: 2.0 };
        assert_eq!(normal.label(), "normal 3");
        data.iter().map(|&x| normal.ln_pdf(x)).sum()
    }
    assert_eq!(by_point::grad(&Normal { mean: 1.0, deviation: 2.0 }, 3.0).1, -0.5);
    assert_eq!(by_mean::grad(1.0, &[3.0, 5.0]).1, 1.5);
}

struct Scaled<'a, T> {
    factor: &'a f64,
    tag: T,
}

trait Curve<Hint> {
    fn at(&self, t: f64, hint: Hint) -> f64;
    fn tag(&self) -> &dyn std::fmt::Debug;
}

#[differentiate(wrt = t)]
impl<T: std::fmt::Debug, Hint: Into<i32>> Curve<Hint> for Scaled<'_, T> {
    fn at(&self, t: f64, hint: Hint) -> f64 {
        self.factor * t.powi(hint.into())
    }

    fn tag(&self) -> &dyn std::fmt::Debug {
        &self.tag
    }
}

#[test]
fn generic_trait_impls() {
    let curve = Scaled { factor: &5.0, tag: 'c' };
    assert_eq!(curve.at_grad(2.0, 3_u8), (curve.at(2.0, 3_u8), 60.0));
    assert_eq!(format!("{:?}", Curve::<u8>::tag(&curve)), "'c'");
}

mod polynomial {
    #[derive(Clone, Debug, PartialEq, adf_runtime::Differentiable)]
    pub struct Polynomial {
        pub name: String,
        pub coefficients: Vec<f64>,
    }
}

use polynomial::{Polynomial, PolynomialAdfTwin};

#[differentiate]
impl Polynomial {
    fn line(slope: f64) -> Self {
        Self { name: "line".to_owned(), coefficients: vec![0.0, slope] }
    }

    fn name(&self) -> &str {
        &self.name
    }

    fn terms(&self) -> usize {
        self.coefficients.len()
    }

    fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    async fn fetch(&self) -> usize {
        self.terms()
    }

    fn eval(&self, x: f64) -> f64 {
        (0..self.terms()).rev().fold(0.0, |sum, k| sum * x + self.coefficients()[k])
    }

    fn shift(&mut self, by: f64) {
        self.coefficients[0] += by;
    }
}

#[test]
fn a_whole_block_away_from_its_type() {
    #[differentiate]
    fn built(a: f64) -> f64 {
        let mut fixed = Polynomial::line(3.0);
        fixed.shift(a * a);
        let line = Polynomial::line(a);
        assert_eq!(line.name(), "line");
        fixed.eval(2.0) + line.eval(a)
    }
    assert_eq!(built::grad(5.0), (56.0, 20.0));

    let mut line = Polynomial::line(3.0);
    let (value, (by_self, by_x)) = line.eval_grad(2.0);
    assert_eq!((value, by_self.coefficients, by_x), (6.0, vec![1.0, 2.0], 3.0));
    assert_rows(&line.shift_jacobian(4.0), &[[1.0, 0.0, 1.0], [0.0, 1.0, 0.0]]);
    assert_eq!(line.coefficients, [4.0, 3.0]);
    drop(line.fetch());
}

#[derive(Clone, Copy, Debug, PartialEq, Differentiable)]
struct Disc(f64);

impl Disc {
    #[differentiate(wrt = self)]
    fn moment(self, density: f64) -> f64 {
        density * self.0.powi(4)
    }
}

#[differentiate]
impl Disc {
    #[differentiate]
    fn doubled(&self) -> Self {
        Self(2.0 * self.0)
    }

    fn bits(&self) -> f64 {
        self.0.to_bits().count_ones().into()
    }
}

#[test]
fn marked_methods_alone() {
    assert_eq!(Disc(2.0).moment_grad(3.0), (48.0, Disc(96.0)));
    assert_rows(&Disc(2.0).doubled_jacobian().1, &[[2.0]]);
    assert_eq!(Disc(2.0).bits(), 1.0);
}
