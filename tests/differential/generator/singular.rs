//! Formulas that have a derivative, at exactly the point where one of their steps has none.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;

/// Of `V`, which is 0, and any float `F`. The oracle's method has a suffix in place of `#`.
const SMOOTH: &[&str] = &[
    "V * V.abs#()",
    "F * V * V.abs#() + V",
    "V.abs#() * V.sin() - V * F",
    "V.abs#().powi(3) + V",
    "V.max#(ZERO).powi(2)",
    "V.max#(ZERO).powi(2) * F + V",
    "V.min#(ZERO) * V - V",
    "let bound = V.max#(ZERO); bound * bound + V",
];

/// Kinks whose two sides are the same function.
const TIES: &[&str] = &["(V - V).abs#()", "V.max#(V)", "V.min#(V)"];

impl Generator {
    fn any_place(&mut self) -> Expr {
        match self.readable(Type::has_places) {
            Some(variable) => self.place(&variable),
            None => self.literal(),
        }
    }

    /// A formula at its kink, whose variable is `name`.
    fn formula(&mut self, formulas: &[&str], name: &str) -> String {
        let formula = self.pick(formulas);
        let factor =
            if formula.contains('F') { self.float().at(Binding::Atom) } else { String::new() };
        formula
            .replace('#', if self.for_oracle { "_at_kink" } else { "" })
            .replace("ZERO", &self.constant("0.0"))
            .replace('V', name)
            .replace('F', &factor)
    }

    pub(super) fn tie(&mut self) -> Expr {
        let (name, value) = (self.fresh("tied"), self.any_place());
        Expr::block(format!("{{ let {name}: f64 = {value}; {} }}", self.formula(TIES, &name)), true)
    }

    pub(super) fn smooth_at_kink(&mut self) -> Expr {
        let (name, value) = (self.fresh("gap"), self.any_place());
        // Both give the value without its slope. Rounding does so in code that may run twice.
        let level = match self.overt().filter(|()| self.one_in(2)) {
            Some(()) => self.without_slope(&name),
            None => {
                let value = self.primitive(&name);
                self.constant(&format!("({value} * 2f64.powi(80)).round() / 2f64.powi(80)"))
            }
        };
        let formula = self.formula(SMOOTH, &name);
        let text =
            format!("{{ let {name}: f64 = {value}; let {name} = {name} - {level}; {formula} }}");
        Expr::block(text, true)
    }

    /// A root or a power of a product with a constant 0, which is a literal or is data.
    pub(super) fn zero_factor(&mut self) -> Expr {
        let (name, literal) = (self.fresh("zero"), self.constant("0.0"));
        let data = self.noise().binary("*", &Expr::atom(literal.clone(), false));
        let (binding, zero) = match self.below(4) {
            0 => (String::new(), literal),
            1 => (format!("let {name} = {literal}; "), name),
            _ => (format!("let {name} = {data}; "), name),
        };
        let zero = Expr::atom(zero, false);
        let product = match self.below(3) {
            0 => zero.binary("/", &self.positive()),
            1 => zero.binary("*", &self.float()),
            _ => self.float().binary("*", &zero),
        };
        let (method, exponent) = match self.below(3) {
            0 => ("powf", self.positive().text),
            1 => ("powf", self.constant("0.7")),
            _ => ("sqrt", String::new()),
        };
        let method = format!("{method}{}", if self.for_oracle { "_of_zero" } else { "" });
        let root = self.method(&product, &method, &exponent);
        Expr::block(format!("{{ {binding}{root} }}"), true)
    }
}
