//! Structs and their methods, local macros, recursion and stated rules.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

const POINT: &str = "
#[derive(Clone, Copy)]
DERIVE
pub struct Point { pub weight: f64, pub tag: usize, pub at: [f64; 3] }

ATTRIBUTE
impl Point {
    fn moment(&self, shift: f64) -> f64 { self.weight * (self.at[self.tag % 3] - shift).sin() }
    fn advance(&mut self, step: f64) { self.at[self.tag % 3] += self.weight * step; self.tag += 1; }
}
";

/// An attribute, an item that declares `local`, and the start of a call with two floats.
const LOCAL_ITEMS: &[(&str, &str, &str)] = &[
    (
        "",
        "macro_rules! local { ($a:expr, $b:expr) => {{ let mut s = $b; s *= $a; s - $a }}; }",
        "local!(",
    ),
    (
        "#[differentiate]",
        "fn local(n: u8, a: f64, b: f64) -> f64 { if n == 0 { a } else { local(n - 1, b.sin(), a) * b } }",
        "local(2, ",
    ),
    (
        "#[differentiate(partials = [b * a.cos(), a.sin()], second_partials = [-b * a.sin(), a.cos(), 0.0])]",
        "fn local(a: f64, b: f64) -> f64 { a.sin() * b }",
        "local(",
    ),
];

impl Generator {
    fn attribute<'a>(&self, text: &'a str) -> &'a str {
        if self.for_oracle { "" } else { text }
    }

    pub(super) fn maybe_struct(&mut self) -> String {
        self.has_struct = self.one_in(9);
        let text = if self.has_struct { POINT } else { "" };
        text.replace("DERIVE", self.attribute("#[derive(adf_runtime::Differentiable)]"))
            .replace("ATTRIBUTE", self.attribute("#[differentiate]"))
    }

    pub(super) fn point(&mut self) -> Expr {
        let weight = self.float();
        let rest = match self.readable(|ty| ty == Type::Point) {
            Some(other) => format!("..{}", other.name),
            None => format!("at: {}, tag: {}", self.value(Type::Array), self.integer()),
        };
        Expr::atom(format!("(Point {{ weight: {weight}, {rest} }})"), true)
    }

    pub(super) fn struct_method(&mut self) -> Option<Expr> {
        self.has_struct.then_some(())?;
        let point = match self.readable(Type::is_point) {
            Some(variable) => variable.name,
            None => self.pure(|g| g.value(Type::Point)).at(Binding::Atom),
        };
        Some(Expr::atom(format!("{point}.moment({})", self.pure(Self::float)), true))
    }

    pub(super) fn struct_update(&mut self) -> Option<String> {
        let name = self.writable(|ty| ty == Type::Point)?.name;
        Some(match self.one_in(3) {
            true => format!("{name} = {};\n", self.value(Type::Point)),
            false => format!("{name}.advance({});\n", self.pure(Self::float)),
        })
    }

    pub(super) fn local_item(&mut self) -> Option<Expr> {
        let ((attribute, item, call), name) = (self.pick(LOCAL_ITEMS), self.fresh("local"));
        let head = format!("{} {item}\n{call}", self.attribute(attribute)).replace("local", &name);
        let (a, b) = self.in_closure(|g| (g.float(), g.float()));
        Some(Expr::block(format!("{{ {head}{a}, {b}) }}"), false))
    }
}
