//! The user's own types: their literals, their patterns and their methods.

use syn::{Expr, ExprStruct, Pat};

use super::methods::Call;
use super::{Action, Activity, Adjustment, Analyzer, Callee, Node, Shape, Unpacking};

impl<'a> Analyzer<'a> {
    pub(super) fn struct_literal(&mut self, expr: &Expr, literal: &'a ExprStruct) -> Shape {
        let fields: Vec<_> =
            literal.fields.iter().map(|field| &field.expr).chain(literal.rest.as_deref()).collect();
        let activity = fields
            .iter()
            .map(|field| self.value(field).activity())
            .max()
            .unwrap_or(Activity::Passive);
        if self.is_cutting {
            fields.into_iter().for_each(|field| drop(self.strip(field)));
            return Shape::UNKNOWN;
        }
        if activity.may_be_active() {
            self.act(expr, Action::Construct);
            fields.into_iter().for_each(|field| self.fit(field, activity));
        }
        Shape::Unknown(activity)
    }

    /// Converts a value for a place of unknown type, in something that has this activity.
    pub(super) fn fit(&mut self, value: &'a Expr, activity: Activity) {
        if activity == Activity::Active {
            self.lift(value, &Shape::Unknown(activity));
        }
        let shape = self.adjusted_shape(value);
        if shape.is_float() || shape.is_unknown() {
            self.adjust(value, Adjustment::Fit);
        }
    }

    pub(super) fn name_twin(&mut self, pattern: &Pat, shape: &Shape) {
        // A lone name before parentheses may as well be an imported variant of a passive enum.
        let is_ambiguous =
            matches!(pattern, Pat::TupleStruct(lone) if lone.path.segments.len() == 1);
        if shape.is_unknown()
            && shape.activity() >= if is_ambiguous { Activity::Active } else { Activity::Unsure }
        {
            self.facts.unpackings.entry(Node::of(pattern)).or_insert(Unpacking::Twin);
        }
    }

    pub(super) fn user_method(&mut self, call: &Call<'a>) -> Shape {
        let (method, receiver) = (&call.syntax.method, &*call.syntax.receiver);
        let own = self.buffered(call.receiver.clone(), call.expr);
        let activity = self.arguments(&call.arguments);
        let highest = activity.max(own.activity());
        call.roots
            .iter()
            .for_each(|root| self.facts.variables[root.0].usage.needs_every_value = true);
        if self.is_cutting {
            self.strip(receiver);
            return self.plain_call(&call.arguments, highest);
        }
        if let (Some(companion), true) =
            (self.function.options.using.get(std::iter::once(method)), highest.may_be_active())
        {
            return self.twin_call(
                call.expr,
                Callee::Substitute(companion.clone()),
                &call.arguments,
                highest,
            );
        }
        if highest == Activity::Active && !own.is_unknown() {
            let message = format!(
                "adf has no derivative for the method `{method}`; write a function that calls it, state its derivative there with \
                 `#[differentiate(partials = [..])]`, and add `using({method} = that_function)` to this attribute"
            );
            return self.reject(method, message);
        }
        if !activity.may_be_active() || !own.is_unknown() {
            return self.plain_call(&call.arguments, highest);
        }
        if activity == Activity::Active {
            if matches!(call.name.as_str(), "set" | "replace" | "store" | "send")
                && !own.may_be_active()
            {
                self.activate(&[], activity, call.arguments[call.arguments.len() - 1]);
                return Shape::UNKNOWN;
            }
            if ["_jacobian", "_jacobian_into", "_jvp", "_hessian"]
                .iter()
                .any(|suffix| call.name.ends_with(suffix))
            {
                return self.reject(method, "this would be a nested derivative, which adf does not take; use `hessian`, or write the inner derivative as a function");
            }
        }
        self.twin_call(call.expr, Callee::Sibling, &call.arguments, highest)
    }
}
