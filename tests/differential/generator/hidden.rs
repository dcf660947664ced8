//! Side effects that do not look like any, through the oracle crate's `Probe` and `Span`.
//!
//! Code that seems to have none may run speculatively, and again if it meets a kink. So a program
//! of this topic has a kink, and no side effect in plain sight.

use super::Generator;
use super::floats::Expr;
use super::scope::Type;
use super::topics::Topic;

#[derive(Clone, Copy, PartialEq)]
pub enum Disguise {
    Index,
    Iteration,
    Deref,
    Operator,
    Drop,
    /// A method that is named like one of `f64`.
    Method,
    /// A closure that is called where it is written.
    Closure,
}

impl Generator {
    /// Fails in a program that hides its side effects, for a form that would rule out a second run.
    pub(super) fn overt(&self) -> Option<()> {
        (!matches!(self.topic, Topic::Hidden(_))).then_some(())
    }

    /// A `&Probe`.
    pub(super) fn probe(&mut self) -> String {
        self.readable(|ty| ty == Type::Probe).map_or("PROBE".to_owned(), |variable| variable.name)
    }

    pub(super) fn hidden_effect(&mut self, disguise: Disguise) -> Expr {
        let probe = self.probe();
        let forms: &[_] = match disguise {
            Disguise::Index => &["#[0]", "#[2]"],
            Disguise::Iteration if self.one_in(2) => return self.probe_loop(&probe),
            Disguise::Iteration => &["#.iter().sum::<PRIMITIVE>()", "(#.len() as PRIMITIVE)"],
            Disguise::Deref => &["(**#)", "#.cos()"],
            Disguise::Operator => &["(# * 0.5)", "(-#)", "(if # == # { 0.5 } else { 1.5f64 })"],
            Disguise::Method => &["#.sqrt()", "#.max(0.8)"],
            Disguise::Drop => {
                let (name, guard) = (self.fresh("_span"), self.pick(&["Span::Open", "SPAN"]));
                let value = self.float();
                return Expr::block(format!("{{ let {name} = {guard}; {value} }}"), value.is_typed);
            }
            Disguise::Closure => return self.called_in_place(),
        };
        let primitive = if self.for_oracle { "std::primitive::f64" } else { "f64" };
        let text = self.pick(forms).replace('#', &probe).replace("PRIMITIVE", primitive);
        Expr::atom(self.constant(&text), true)
    }

    fn probe_loop(&mut self, probe: &str) -> Expr {
        let (product, first, call) =
            (self.fresh("product"), self.float(), self.pick(&["", ".iter()"]));
        let factor = self.constant("reading");
        let text = format!(
            "{{ let mut {product} = {first}; for reading in {probe}{call} {{ {product} *= {factor}; }} {product} }}"
        );
        Expr::block(text, first.is_typed)
    }

    fn called_in_place(&mut self) -> Expr {
        let noise = self.noise();
        let text = match self.below(3) {
            0 => format!("(|| {noise})()"),
            1 => format!("(|| Some({noise}))().unwrap_or({})", self.literal()),
            _ => format!("(|t: f64| t * {noise})({})", self.pure(Self::float)),
        };
        Expr::atom(text, true)
    }
}
