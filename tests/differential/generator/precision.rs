//! `f32`, and casts. Code in the other precision is written as usual, and then renamed.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;
use super::topics::Topic;

/// Exchanges `f32` and `f64`.
pub fn swapped(text: &str) -> String {
    text.split("f64").map(|part| part.replace("f32", "f64")).collect::<Vec<_>>().join("f32")
}

impl Generator {
    pub(super) fn has_singles(&self) -> bool {
        matches!(self.topic, Topic::Single | Topic::Casts)
    }

    /// For a comparison or a cast, where literals alone would fall back to `f64`.
    pub(super) fn typed_float(&mut self) -> Expr {
        let float = self.float();
        match float.is_typed || !self.scope.is_single || self.scope.is_generic {
            true => float,
            false => float.binary("*", &Expr::atom(self.constant("1f64"), true)),
        }
    }

    /// A float of this scope, cast to the other precision.
    fn cast(&mut self) -> String {
        let float = self.typed_float();
        let is_lossless = self.scope.is_single && self.one_in(3);
        match self.for_oracle {
            true => format!("f32::cast({float})"),
            false if is_lossless => format!("f32::from({float})"),
            false => format!("({} as f32)", float.at(Binding::Prefix)),
        }
    }

    /// Runs `inner` where no float of this scope is in sight.
    fn abroad(&mut self, inner: impl FnOnce(&mut Self) -> String) -> String {
        let helpers = std::mem::take(&mut self.helpers);
        let text = self.pure(|g| {
            g.scope.variables.retain(|variable| variable.ty == Type::Integer);
            g.scope.is_single ^= true;
            inner(g)
        });
        self.helpers = helpers;
        swapped(&text)
    }

    /// Casts two floats, computes with them, and casts the result back.
    pub(super) fn other_precision(&mut self) -> Expr {
        let [a, b] = [self.cast(), self.cast()];
        if self.one_in(3) {
            // In one expression, which the macro may fuse across the casts.
            let (operator, method) = (self.pick(&["+", "-", "*"]), self.pick(&["", ".sin()"]));
            let float = format!("({a} {operator} {b}){method}");
            let text = match self.for_oracle {
                true => format!("f64::cast({float})"),
                false => format!("({float} as f64)"),
            };
            return Expr::atom(text, true);
        }
        let (first, second) = (self.fresh("cast"), self.fresh("cast"));
        let rest = self.abroad(|g| {
            g.declare(&first, Type::Float, true, true);
            g.declare(&second, Type::Float, false, true);
            let statement = if g.one_in(2) { g.statement() } else { String::new() };
            statement + &g.cast()
        });
        Expr::block(format!("{{\nlet mut {first} = {a};\nlet {second} = {b};\n{rest}\n}}"), true)
    }
}
