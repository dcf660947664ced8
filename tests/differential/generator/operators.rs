//! Marked operator impls on `Point`. Several have side effects, so their order shows.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

const ADD: &str = "ATTRIBUTE
impl std::ops::Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self { Self { weight: self.weight + other.at[tick(901)], ..other } }
}";
const SUB: &str = "ATTRIBUTE
impl std::ops::Sub<&Point> for &Point {
    type Output = Point;
    fn sub(self, other: &Point) -> Point { Point { weight: self.at[1] - other.weight, ..*self } }
}";
const NEG: &str = "ATTRIBUTE
impl std::ops::Neg for Point {
    type Output = Point;
    fn neg(mut self) -> Self::Output { self.weight = -self.weight; self.tag += 1; self }
}";
const SCALE: &str = "ATTRIBUTE
impl std::ops::Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self { Self { at: self.at.map(|x| x * factor), ..self } }
}";
const SCALED: &str = "ATTRIBUTE
impl std::ops::Mul<Point> for f64 {
    type Output = Point;
    fn mul(self, point: Point) -> Point { Point { weight: self * point.weight, tag: tick(902), ..point } }
}";
const DIV: &str = "ATTRIBUTE
impl std::ops::Div for Point {
    type Output = f64;
    fn div(self, other: Self) -> f64 { self.weight * self.at[other.tag % 3] / other.weight.sin().exp() }
}";
const ADD_ASSIGN: &str = "ATTRIBUTE
impl std::ops::AddAssign<f64> for Point {
    fn add_assign(&mut self, term: f64) { self.weight += term * self.at[tick(903)]; }
}";
const SUB_ASSIGN: &str = "ATTRIBUTE
impl std::ops::SubAssign for Point {
    fn sub_assign(&mut self, other: Self) { self.weight -= other.weight.sin(); self.at[0] *= other.at[2]; }
}";
const INDEX: &str = "ATTRIBUTE
impl std::ops::Index<usize> for Point {
    type Output = f64;
    fn index(&self, index: usize) -> &f64 { &self.at[(index + tick(904)) % 3] }
}
ATTRIBUTE
impl std::ops::IndexMut<usize> for Point {
    fn index_mut(&mut self, index: usize) -> &mut f64 { &mut self.at[(index + tick(905)) % 3] }
}";

impl Generator {
    fn operand(&mut self) -> String {
        self.value(Type::Point).at(Binding::Atom)
    }

    /// A `Point` that an operator gives.
    pub(super) fn operator_result(&mut self) -> Option<Expr> {
        (self.topic.has_operators() && !self.one_in(3)).then(|| self.spend())??;
        let (item, text) = match self.below(5) {
            0 => (ADD, format!("{} + {}", self.operand(), self.operand())),
            1 => (SUB, self.pure(|g| format!("&{} - &{}", g.operand(), g.operand()))),
            2 => (NEG, format!("-{}", self.operand())),
            3 => (SCALE, format!("{} * {}", self.operand(), self.float().at(Binding::Prefix))),
            _ => (SCALED, format!("{} * {}", self.float().at(Binding::Product), self.operand())),
        };
        self.require(item);
        Some(Expr::atom(format!("({text})"), true))
    }

    pub(super) fn indexed_point(&mut self, name: &str) -> Option<String> {
        (self.topic.has_operators() && self.one_in(4)).then(|| self.require(INDEX))?;
        Some(format!("{name}[{}]", self.index_beside(name)))
    }

    /// An assigning operator, and a right side that has a side effect.
    fn assignment(&mut self) -> String {
        let noise = self.noise();
        if self.one_in(3) {
            self.require(SUB_ASSIGN);
            self.require(SCALE);
            return format!("-= {} * {noise}", self.operand());
        }
        self.require(ADD_ASSIGN);
        format!("+= {}", noise.binary("*", &self.float()))
    }

    pub(super) fn operator_update(&mut self) -> Option<String> {
        let name = self.writable(|ty| ty == Type::Point)?.name;
        Some(format!("{name} {};\n", self.pure(Self::assignment)))
    }

    pub(super) fn through_operators(&mut self) -> Expr {
        let point = self.pure(|g| g.operator_result().map_or_else(|| g.operand(), |it| it.text));
        self.moment(&point)
    }

    pub(super) fn quotient(&mut self) -> Expr {
        self.require(DIV);
        let (a, b, ratio) = (self.operand(), self.operand(), self.fresh("ratio"));
        // Inside arithmetic, adf would take a passive operand for a float.
        Expr::block(format!("{{ let {ratio} = {a} / {b}; {ratio} }}"), true)
    }

    /// Unlike that of `f64`, a user's assigning operator evaluates its place first.
    pub(super) fn scattered(&mut self) -> Expr {
        let (bins, a, b) = (self.fresh("bins"), self.operand(), self.operand());
        let (site, assignment) = (self.fresh(""), self.assignment());
        let text = format!(
            "{{ let mut {bins} = [{a}, {b}]; {bins}[tick({site}) % 2] {assignment}; {bins}[0].weight - {bins}[1].weight }}"
        );
        Expr::block(text, true)
    }
}
