//! `Point`, a struct with the derive, and its methods.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

/// How `Point` holds a float `weight`, an integer `tag` and three floats `at`.
#[derive(PartialEq)]
pub struct Layout {
    pub items: &'static str,
    pub is_copy: bool,
}

pub const PLAIN: Layout = Layout {
    items: "#[derive(Clone, Copy)] DERIVE
pub struct Point { pub weight: f64, pub tag: usize, pub at: [f64; 3] }",
    is_copy: true,
};

pub const ALIASED: Layout = Layout {
    items: "type Real = f64;
type Triple = [Real; 3];
#[derive(Clone, Copy)] DERIVE
pub struct Point { pub weight: Real, pub tag: usize, pub at: Triple }",
    ..PLAIN
};

/// A clone is no stand-in for the original.
pub const RESETTING: Layout = Layout {
    items: "DERIVE
pub struct Point { pub weight: f64, pub tag: usize, pub at: [f64; 3] }
impl Clone for Point {
    fn clone(&self) -> Self { Point { weight: f64::default(), tag: self.tag, at: self.at } }
}",
    is_copy: false,
};

const METHODS: &str = "ATTRIBUTE
impl Point {
    fn moment(&self, shift: f64) -> f64 { self.weight * (self.at[self.tag % 3] - shift).sin() }
    fn advance(&mut self, step: f64) { self.at[self.tag % 3] += self.weight * step; self.tag += 1; }
}";

impl Generator {
    pub(super) fn layout(&self) -> &'static Layout {
        self.topic.layout().expect("the program has a struct")
    }

    pub(super) fn point(&mut self) -> Expr {
        if let Some(result) = self.operator_result() {
            return result;
        }
        let weight = format!("weight: {}", self.float().text);
        let rest = match self.readable(|ty| ty == Type::Point) {
            Some(other) => format!("..{}", self.copy(&other)),
            None => {
                let at = self.value(Type::Array).text;
                format!("at: {at}, tag: {}", self.integer())
            }
        };
        Expr::atom(format!("(Point {{ {weight}, {rest} }})"), true)
    }

    /// One float of a variable that is a `Point`, or a reference to one.
    pub(super) fn point_place(&mut self, name: &str) -> String {
        self.indexed_point(name).unwrap_or_else(|| match self.below(3) {
            0 => format!("{name}.weight"),
            index => format!("{name}.at[{}]", 2 * index - 2),
        })
    }

    /// A float that depends on the weight, the tag and one more float of this `Point`.
    /// By path, as the manual asks where the receiver may be passive and the argument a field.
    pub(super) fn moment(&mut self, point: &str) -> Expr {
        self.require(METHODS);
        Expr::atom(format!("Point::moment(&{point}, {})", self.pure(Self::float)), true)
    }

    pub(super) fn struct_method(&mut self) -> Expr {
        let point = match self.readable(Type::is_point) {
            Some(variable) if self.layout().is_copy || self.one_in(2) => variable.name,
            Some(variable) => format!("{}.clone()", variable.name),
            None => self.pure(|g| g.value(Type::Point)).at(Binding::Atom),
        };
        self.require(METHODS);
        Expr::atom(format!("{point}.moment({})", self.pure(Self::float)), true)
    }

    pub(super) fn struct_update(&mut self) -> Option<String> {
        let name = self.writable(|ty| ty == Type::Point)?.name;
        if self.one_in(3) {
            return Some(format!("{name} = {};\n", self.value(Type::Point)));
        }
        self.require(METHODS);
        Some(format!("{name}.advance({});\n", self.pure(Self::float)))
    }
}
