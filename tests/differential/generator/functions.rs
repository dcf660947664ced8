//! Whole functions.

use super::Generator;
use super::floats::Expr;
use super::scope::{Scope, Type};
use super::signatures::{Parameter, Signature};
use super::topics::Topic;
use super::{generic, precision};

impl Generator {
    /// Some helpers, and the function `f` with its signature.
    pub(super) fn functions(mut self) -> (String, Signature) {
        let mut text = String::new();
        // An error's closure calls a helper.
        let needs_helper = self.topic == Topic::ErrorClosure;
        for _ in 0..if needs_helper { 1 } else { self.pick(&[0, 0, 0, 0, 1, 1, 1, 2]) } {
            let signature = self.helper_signature();
            let statements = if signature.is_generic { 0 } else { self.below(2) };
            text += &self.function(&signature, statements);
            self.helpers.push(signature);
        }
        let (signature, statements) = (self.main_signature(), 1 + self.below(4));
        // Only a short body runs speculatively.
        let statements = if self.overt().is_some() { statements } else { statements / 2 };
        text += &self.function(&signature, statements);
        let text = self.module_items() + &text;
        (if self.topic == Topic::Single { precision::swapped(&text) } else { text }, signature)
    }

    fn function(&mut self, signature: &Signature, statements: usize) -> String {
        let Signature { name, parameters, wrt, result, is_generic } = signature;
        self.scope = Scope {
            result: Some(*result),
            is_generic: *is_generic,
            is_single: self.topic == Topic::Single,
            ..Scope::default()
        };
        let declarations: Vec<_> = parameters.iter().map(|p| self.declaration(p)).collect();
        let mut body = String::new();
        for _ in 0..statements {
            self.fuel = self.random.u32(1..5);
            body += &self.statement();
        }
        body += &self.ending(signature);
        let wrt: Vec<_> = wrt.iter().map(|&index| &*parameters[index].name).collect();
        let kinks = if self.one_in(8) && !is_generic { ", kinks = \"one_sided\"" } else { "" };
        let attribute = match (self.for_oracle, wrt.is_empty()) {
            (true, _) => String::new(),
            (_, true) => "#[differentiate]".to_owned(),
            (_, false) => format!("#[differentiate(wrt({}){kinks})]", wrt.join(", ")),
        };
        let result =
            if *result == Type::Unit { String::new() } else { format!(" -> {}", result.name()) };
        let text = format!(
            "\n{attribute}\npub fn {name}({}){result} {{\n{body}}}\n",
            declarations.join(", ")
        );
        if *is_generic && !self.for_oracle { generic::function(name, &text) } else { text }
    }

    fn declaration(&mut self, Parameter { name, form, .. }: &Parameter) -> String {
        let is_mutable = !form.text.starts_with(['&', 'i']) && self.one_in(3);
        self.declare(name, form.ty, is_mutable || form.is_output(), true);
        let is_readable = !form.is_output() || self.one_in(3);
        self.scope.variables.last_mut().expect("just declared").is_readable = is_readable;
        format!("{}{name}: {}", if is_mutable { "mut " } else { "" }, form.text)
    }

    /// Makes the rows depend on the latest variables, so that little of the body is dead.
    fn ending(&mut self, signature: &Signature) -> String {
        self.fuel = self.random.u32(1..4);
        let call = self.helpers.last().map(|helper| helper.result).filter(|_| !self.one_in(4));
        let mut text = match call.and_then(|result| Some((self.helper_call(result)?, result))) {
            Some((call, result @ (Type::Option | Type::Result))) => {
                let float = self.unwrap(result, &call);
                format!("let {} = {float};\n", self.bind(Type::Float, float.is_typed))
            }
            Some((call, result)) => format!("let {} = {call};\n", self.bind(result, call.is_typed)),
            None => String::new(),
        };
        let variables = self.scope.variables.clone();
        let latest = variables.iter().rev().filter(|v| v.is_readable && v.ty.has_places()).take(3);
        let mut digest = self.float();
        for variable in latest {
            let term = match variable.ty.is_sequence() && self.one_in(3) {
                true => Expr::atom(format!("{}.iter().sum::<f64>()", variable.name), true),
                false => self.place(variable),
            };
            digest = digest.binary(self.pick(&["+", "-", "*"]), &term);
        }
        let digest = self.with_topic(digest, signature.name == "f");
        if signature.result == Type::Float {
            return format!("{text}{digest}\n");
        }
        text += &format!("let {} = {digest};\n", self.bind(Type::Float, digest.is_typed));
        let outputs = signature.parameters.iter().filter(|parameter| parameter.form.is_output());
        for output in outputs {
            self.fuel = 2;
            let variable = variables
                .iter()
                .find(|v| v.is_writable && v.ty == output.form.ty && v.name == output.name);
            text += &variable.map(|variable| self.write(variable)).unwrap_or_default();
        }
        match signature.result {
            Type::Unit => text + &self.write_each().unwrap_or_default(),
            ty => format!("{text}{}\n", self.value(ty)),
        }
    }
}
