//! The user's own types: their literals, their patterns and their methods.

use syn::{Expr, ExprStruct, Ident, Pat, Type};

use super::methods::Call;
use super::{AbstractType, Action, Activity, Adjustment, Analyzer, Callee, Unpacking};
use crate::parse::{has_word, is_same};

impl<'a> Analyzer<'a> {
    pub(super) fn struct_literal(&mut self, expr: &Expr, literal: &'a ExprStruct) -> AbstractType {
        let fields: Vec<_> =
            literal.fields.iter().map(|field| &field.expr).chain(literal.rest.as_deref()).collect();
        let activity = fields
            .iter()
            .map(|field| self.value(field).activity())
            .max()
            .unwrap_or(Activity::Passive);
        if self.is_cutting {
            fields.into_iter().for_each(|field| drop(self.strip(field)));
            return AbstractType::UNKNOWN;
        }
        if activity.may_be_active() {
            self.act(expr, Action::Construct);
            fields.iter().for_each(|field| self.place(field, activity));
            fields.iter().for_each(|field| self.note_field(field));
        }
        AbstractType::Unknown(activity)
    }

    /// Converts a value for a field, which may be passive even though the struct is active.
    fn place(&mut self, value: &'a Expr, activity: Activity) {
        let ty = self.adjusted_ty(value);
        if takes_any_type(value) || ty == AbstractType::Discrete {
            return;
        }
        self.refuse_lost_floats(value);
        if ty.is_float() || (ty.is_unknown() && ty.is_lifted()) {
            self.adjust(value, Adjustment::Fit);
        } else if ty.is_lifted() || ty.all().contains(&&AbstractType::Never) {
            self.lift(value, &AbstractType::Unknown(activity));
        } else if !matches!(ty, AbstractType::Shared(_) | AbstractType::Exclusive(..)) {
            self.adjust(value, Adjustment::Place);
        }
    }

    /// Converts a value for a place of unknown type, in something that has this activity.
    pub(super) fn fit(&mut self, value: &'a Expr, activity: Activity) {
        let ty = self.adjusted_ty(value);
        if activity == Activity::Active && !ty.is_float() && !ty.is_unknown() {
            self.lift(value, &AbstractType::Unknown(activity));
        } else {
            self.place(value, activity);
        }
    }

    /// Converts a closure's result, whose type may be left to inference.
    pub(super) fn fit_result(&mut self, value: &Expr) {
        let ty = self.adjusted_ty(value);
        if ty.is_float() || ty.is_unknown() {
            self.adjust(value, Adjustment::Fit);
        }
    }

    pub(super) fn name_active_type(&mut self, pattern: &Pat, ty: &AbstractType) {
        // A lone name before parentheses may as well be an imported variant of a passive enum.
        let is_ambiguous = matches!(pattern, Pat::TupleStruct(tuple)
            if tuple.path.get_ident().is_some_and(|name| !self.is_declared_type(name)));
        if ty.is_unknown()
            && ty.activity() >= if is_ambiguous { Activity::Active } else { Activity::Unsure }
        {
            self.facts.unpackings.entry(self.facts.node(pattern)).or_insert(Unpacking::ActivePath);
        }
    }

    /// Whether the signature names this type, without generic arguments, where it may hold floats.
    pub(super) fn is_declared_type(&self, name: &Ident) -> bool {
        let function = self.function;
        let is_named = |ty: &Type| {
            matches!(ty, Type::Path(path)
            if path.path.segments.last().is_some_and(|last| last.ident == *name && last.arguments.is_none()))
        };
        let parameters = function.parameters.iter().map(|parameter| &parameter.ty);
        let mut types = parameters.chain([&function.result]).chain(&function.types.self_type);
        name == "Self" || types.any(|ty| function.types.any(ty, &is_named))
    }

    /// Whether `len` may be the length of a vector of the user's, and so a float.
    pub(super) fn may_be_own_length(&self, call: &Call<'a>) -> bool {
        call.name == "len"
            && call.receiver.is_unknown()
            && call.receiver.may_be_active()
            && !matches!(*call.syntax.receiver, Expr::Field(_))
            && !self.function.vectors.is_used()
    }

    /// Whether the expression uses a parameter of the result's own type, which likely holds floats.
    fn has_result_type(&self, expr: &Expr) -> bool {
        let function = self.function;
        let mut likely = function.parameters.iter().filter(|it| is_same(&it.ty, &function.result));
        let is_unsure = self.facts.ty(expr).activity() == Activity::Unsure;
        is_unsure && likely.any(|it| has_word(expr, &it.name))
    }

    pub(super) fn user_method(&mut self, call: &Call<'a>) -> AbstractType {
        let (method, receiver) = (&call.syntax.method, &*call.syntax.receiver);
        let own = match self.is_cutting && call.receiver.stored_slice().is_some() {
            true => self.briefly(receiver, call.receiver.clone()),
            false => self.buffered(call.receiver.clone(), call.expr),
        };
        let activity = self.arguments(&call.arguments);
        let highest = activity.max(own.activity());
        self.lend(&call.roots);
        if self.is_cutting {
            self.strip_receiver(call);
            return self.plain_call(&call.arguments, highest);
        }
        if let (Some(companion), true) =
            (self.function.options.using.get(std::iter::once(method)), highest.may_be_active())
        {
            return self.tangent_fn_call(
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
        // An active type has the plain type's methods under their own names too, and a passive receiver is far
        // likelier than `self` to be of a type with no tangent functions at all.
        let is_self = matches!(receiver, Expr::Path(path) if path.path.is_ident("self"));
        let needs_tangent_fn = activity == Activity::Active
            || (activity == Activity::Unsure
                && (is_self || call.arguments.iter().any(|it| self.has_result_type(it))));
        if !needs_tangent_fn || !own.is_unknown() {
            return self.plain_call(&call.arguments, highest);
        }
        if activity == Activity::Active {
            if matches!(call.name.as_str(), "set" | "replace" | "store" | "send")
                && !own.may_be_active()
            {
                self.activate(&[], activity, call.arguments[call.arguments.len() - 1]);
                return AbstractType::UNKNOWN;
            }
            if ["_jacobian", "_jacobian_into", "_jvp", "_hessian"]
                .iter()
                .any(|suffix| call.name.ends_with(suffix))
            {
                return self.reject(method, "this would be a nested derivative, which adf takes only of `grad`; use that, or write the inner derivative as a function");
            }
        }
        // The method may store its arguments in the receiver.
        if call.roots.iter().any(|root| self.facts.variable(*root).is_mutable) {
            self.activate(&call.roots, Activity::Unsure, receiver);
        }
        if own.activity() == Activity::Lost && !matches!(receiver, Expr::Field(_) | Expr::Index(_))
        {
            self.adjust(receiver, Adjustment::RefuseHiddenFloats);
        }
        self.tangent_fn_call(call.expr, Callee::Sibling, &call.arguments, highest)
    }
}

/// Whether the expression gives whatever type its place has.
fn takes_any_type(expr: &Expr) -> bool {
    match expr {
        Expr::MethodCall(call) => call.method == "into",
        Expr::Call(call) => matches!(&*call.func, Expr::Path(function)
            if function.path.segments.iter().rev().nth(1).is_some_and(|owner| owner.ident == "Default")),
        _ => false,
    }
}
