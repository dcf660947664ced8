//! Closures, and calls of helpers with any mix of active and passive arguments.

use super::Generator;
use super::floats::{Binding, Expr};
use super::scope::Type;
use super::signatures::{Parameter, Signature};

impl Generator {
    /// A closure from `f64` to `f64` that only reads what it captures.
    fn closure(&mut self, annotation: &str) -> String {
        self.pure(|g| {
            let (name, body) = (g.bind(Type::Float, true), g.float());
            match g.one_in(4) {
                true => format!("|{name}{annotation}| -> f64 {{ {body} }}"),
                false => format!("|{name}{annotation}| {body}"),
            }
        })
    }

    pub(super) fn let_closure(&mut self) -> Option<String> {
        let closure = if self.one_in(3) {
            // It keeps the values that its variables have now.
            self.scoped(|g| {
                g.scope
                    .variables
                    .retain(|v| matches!(v.ty, Type::Float | Type::Pair | Type::Integer));
                format!("move {}", g.closure(": f64"))
            })
        } else {
            let closure = self.closure(": f64");
            self.freeze(&closure);
            closure
        };
        let name = self.bind(Type::Function, false);
        Some(format!("let {name} = {closure};\n"))
    }

    /// A closure that changes a variable, and two calls of it.
    pub(super) fn mutating_closure(&mut self) -> Option<String> {
        let (variable, name) = (self.writable(Type::has_places)?, self.fresh("change"));
        self.pure(|g| {
            g.hide(&variable.name);
            let (first, second) = (g.float(), g.float());
            let parameter = g.bind(Type::Float, true);
            let body = g.write(&variable);
            Some(format!(
                "let mut {name} = |{parameter}: f64| {{ {body} }};\n{name}({first});\n{name}({second});\n"
            ))
        })
    }

    pub(super) fn closure_call(&mut self) -> Option<Expr> {
        let function = self.readable(|ty| ty == Type::Function)?;
        Some(Expr::atom(format!("{}({})", function.name, self.float()), function.is_typed))
    }

    pub(super) fn helper_call(&mut self, result: Type) -> Option<Expr> {
        let is_generic = self.scope.is_generic;
        let fits =
            |helper: &&Signature| helper.result == result && (helper.is_generic || !is_generic);
        let helper = self.helpers.iter().rfind(fits)?.clone();
        self.fuel = self.fuel.saturating_sub(1);
        // Without fuel an argument is no call, so this ends.
        let helpers =
            if self.fuel == 0 { std::mem::take(&mut self.helpers) } else { self.helpers.clone() };
        let arguments = self.scoped(|g| g.arguments(&helper.parameters));
        self.helpers = helpers;
        let path = self.pick(&["", "", "self::"]);
        let text = format!("{path}{}({})", helper.name, arguments?.join(", "));
        Some(Expr::atom(text, !helper.is_generic))
    }

    fn arguments(&mut self, parameters: &[Parameter]) -> Option<Vec<String>> {
        let mut lent = Vec::new();
        for parameter in parameters {
            lent.push(if parameter.form.is_output() { Some(self.lend(parameter)?) } else { None });
        }
        let borrows = parameters.iter().any(|p| p.form.text.starts_with(['&', 'i']));
        let argument = |(parameter, lent): (&Parameter, Option<String>)| match borrows {
            true => lent.or_else(|| self.pure(|g| g.argument(parameter))),
            false => self.argument(parameter),
        };
        parameters.iter().zip(lent).map(argument).collect()
    }

    /// A `&mut` argument. The other arguments cannot use its variable.
    fn lend(&mut self, parameter: &Parameter) -> Option<String> {
        let is_float = parameter.form.ty == Type::Reference;
        let variable =
            self.writable(if is_float { Type::has_places } else { Type::is_sequence })?;
        self.hide(&variable.name);
        let name = &variable.name;
        Some(match variable.ty {
            _ if is_float => {
                // Another loan may already hold a variable that an index would read.
                let outer = std::mem::take(&mut self.scope.variables);
                let place = self.place(&variable);
                self.scope.variables = outer;
                format!("&mut {place}")
            }
            _ if self.one_in(3) => format!("&mut {name}[..3]"),
            Type::Slice | Type::LentVec => name.clone(),
            _ => format!("&mut {name}"),
        })
    }

    fn argument(&mut self, parameter: &Parameter) -> Option<String> {
        Some(match parameter.form.ty {
            Type::Float if !parameter.is_input => self.literal().text,
            Type::Reference => format!("&{}", self.float().at(Binding::Prefix)),
            Type::Slice => match self.readable(Type::is_sequence).filter(|_| !self.one_in(6)) {
                Some(sequence) if self.one_in(3) => format!("&{0}[{0}.len() - 3..]", sequence.name),
                Some(sequence) if sequence.ty == Type::Slice => sequence.name,
                Some(sequence) => format!("&{}", sequence.name),
                None => format!("&{}", self.value(Type::Array).at(Binding::Prefix)),
            },
            Type::Probe => self.probe(),
            Type::LentPoint => match self.readable(|ty| ty == Type::LentPoint) {
                Some(point) => point.name,
                None => format!("&{}", self.value(Type::Point).at(Binding::Prefix)),
            },
            Type::Function if parameter.form.text.starts_with('&') => {
                format!("&{}", self.closure(": f64"))
            }
            Type::Function => match self.readable(|ty| ty == Type::Function) {
                Some(function) if self.one_in(2) => format!("&{}", function.name),
                _ if self.one_in(5) => "f64::sin".to_owned(),
                _ => {
                    let annotation = self.pick(&["", ": f64"]);
                    self.closure(annotation)
                }
            },
            ty => self.value(ty).text,
        })
    }
}
