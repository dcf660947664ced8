//! `Shape`, an enum with the derive: its literals, matches and methods.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

pub const SHAPE: &str = "#[derive(Clone, Copy)] DERIVE
pub enum Shape { Empty, Round(f64), Block { height: f64, tag: usize, sides: [f64; 3] } }";

const METHODS: &str = "ATTRIBUTE
impl Shape {
    fn size(&self, scale: f64) -> f64 {
        match self {
            Self::Empty => scale,
            Self::Round(radius) => radius * radius - scale,
            Self::Block { height, tag, sides } => sides[tag % 3] * height + scale,
        }
    }
    fn grow(&mut self, step: f64) {
        match self {
            Self::Round(height) | Self::Block { height, .. } => *height *= step,
            Self::Empty => *self = Self::Round(step),
        }
    }
}";

impl Generator {
    pub(super) fn shape(&mut self) -> Expr {
        let text = match self.below(6) {
            0 => "Shape::Empty".to_owned(),
            1..4 => format!("Shape::Round({})", self.float()),
            _ => {
                let (sides, height, tag) = (self.value(Type::Array), self.float(), self.integer());
                format!("(Shape::Block {{ sides: {sides}, height: {height}, tag: {tag} }})")
            }
        };
        Expr::atom(text, true)
    }

    pub(super) fn out_of_shape(&mut self) -> Expr {
        let shape = match self.readable(|ty| ty == Type::Shape).filter(|_| !self.one_in(4)) {
            Some(variable) => variable.name,
            None => self.value(Type::Shape).at(Binding::Atom),
        };
        // The scrutinee may stay borrowed.
        self.pure(|g| match g.below(4) {
            0 => {
                g.require(METHODS);
                Expr::atom(format!("{shape}.size({})", g.float()), true)
            }
            1 => {
                let (other, name) = (g.float(), g.bind(Type::Float, true));
                let pattern =
                    format!("Shape::Round({name}) | Shape::Block {{ height: {name}, .. }}");
                let text =
                    format!("if let {pattern} = {shape} {{ {} }} else {{ {other} }}", g.float());
                Expr::block(text, false)
            }
            _ => g.shape_match(&shape),
        })
    }

    fn shape_match(&mut self, shape: &str) -> Expr {
        let (prefix, float, array) =
            self.pick(&[("", Type::Float, Type::Array), ("&", Type::Reference, Type::Slice)]);
        let round = self.scoped(|g| {
            let radius = g.bind(float, true);
            let guard = if g.one_in(3) { format!(" if {}", g.condition()) } else { String::new() };
            format!("Shape::Round({radius}){guard} => {}", g.float())
        });
        let block = self.scoped(|g| {
            let (height, sides) = (g.bind(float, true), g.bind(array, true));
            format!("Shape::Block {{ height: {height}, sides: {sides}, .. }} => {}", g.float())
        });
        let text = format!("match {prefix}{shape} {{ {round}, {block}, _ => {} }}", self.float());
        Expr::block(text, false)
    }

    pub(super) fn shape_update(&mut self) -> Option<String> {
        let name = self.writable(|ty| ty == Type::Shape)?.name;
        Some(match self.below(3) {
            0 => format!("{name} = {};\n", self.value(Type::Shape)),
            1 => {
                self.require(METHODS);
                format!("{name}.grow({});\n", self.pure(Self::float))
            }
            _ => self.scoped(|g| {
                g.hide(&name);
                let part = g.bind(Type::Reference, true);
                let pattern =
                    format!("Shape::Round({part}) | Shape::Block {{ sides: [_, {part}, _], .. }}");
                format!(
                    "if let {pattern} = &mut {name} {{\n{}}}\n",
                    g.write_to(&format!("*{part}"))
                )
            }),
        })
    }
}
