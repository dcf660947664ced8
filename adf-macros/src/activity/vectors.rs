//! The methods and constructors of nalgebra and ndarray, which run as they are on active scalars
//! once all their operands have them.

use syn::{Expr, ExprPath};

use super::methods::Call;
use super::{AbstractType, Action, Activity, Analyzer, Callee, ObjectAction};
use crate::parse::{Vectors, is_vector};

impl<'a> Analyzer<'a> {
    fn is_likely_vector(&self, ty: &AbstractType) -> bool {
        let is_active_object = self.memory.expects_objects && ty.activity() == Activity::Active;
        ty.is_unknown()
            && (self.function.vectors.is_used() || Vectors::ARE_KNOWN && is_active_object)
    }

    pub(super) fn vector_method(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let (own, vectors) = (call.receiver.activity(), self.function.vectors);
        if !self.is_likely_vector(&call.receiver) || self.is_cutting {
            return None;
        }
        let activity = match (call.name.as_str(), &call.arguments[..]) {
            // The runtime has tangent functions of these, as has a struct with the derive.
            ("norm" | "norm_squared" | "magnitude" | "magnitude_squared" | "normalize", [])
            | ("scale" | "unscale", [_])
                if own == Activity::Active =>
            {
                self.arguments(&call.arguments);
                return Some(self.tangent_fn_call(
                    call.expr,
                    Callee::Sibling,
                    &call.arguments,
                    own,
                ));
            }
            ("map" | "mapv" | "mapv_into", [function]) if vectors.is_used() => {
                let mut results = self.callback(function, &[AbstractType::Unknown(own)]);
                let ty = AbstractType::Unknown(results.ty.activity().max(own));
                self.lift_results(&mut results, &ty);
                return Some(ty);
            }
            // An array has the methods of its floats, and the active number has them too.
            ("exp" | "ln" | "sqrt" | "sin" | "cos" | "tan" | "tanh" | "recip", [])
            | ("powi", [_])
                if vectors.broadcasts =>
            {
                self.arguments(&call.arguments);
                return Some(self.plain_call(&call.arguments, own));
            }
            (
                "dot" | "cross" | "perp" | "component_mul" | "component_div" | "tr_mul"
                | "add_scalar",
                [_],
            ) => {
                let activity = self.arguments(&call.arguments).max(own);
                self.match_operands(call.expr, activity);
                activity
            }
            ("copy_from" | "assign", [_])
            | ("scaled_add", [_, _])
            | ("axpy", [_, _, _])
            | ("gemv", [_, _, _, _]) => {
                let activity = self.arguments(&call.arguments).max(own);
                self.activate(&call.roots, activity, call.arguments[0]);
                if activity.may_be_active() {
                    self.act(call.expr, Action::Object(ObjectAction::LiftArguments));
                }
                Activity::Passive
            }
            _ => return None,
        };
        Some(self.plain_call(&call.arguments, activity))
    }

    /// `Vector3::new(x, y, 1.0)` and the like, whose arguments are analysed.
    pub(super) fn vector_function(
        &mut self,
        expr: &Expr,
        callee: &ExprPath,
        arguments: &[&'a Expr],
        activity: Activity,
    ) -> Option<AbstractType> {
        let mut names = callee.path.segments.iter().rev().map(|segment| &segment.ident);
        let (name, owner) = (names.next()?, names.next());
        let is_library = owner
            .is_some_and(|owner| is_vector(owner) && !self.is_declared_type(owner))
            || (self.function.vectors.broadcasts && (name == "arr1" || name == "arr2"));
        (is_library && activity == Activity::Active && !self.is_cutting).then(|| {
            self.act(expr, Action::Object(ObjectAction::LiftOperands));
            self.plain_call(arguments, activity)
        })
    }

    /// `vector += other`. A field or an element is left alone, as it may be a passive float.
    pub(super) fn vector_update(&mut self, expr: &Expr, place: &Expr) {
        let target = self.facts.ty(place);
        let is_whole = !matches!(place, Expr::Field(_) | Expr::Index(_));
        if is_whole && self.is_likely_vector(target) && target.may_be_active() {
            self.act(expr, Action::Object(ObjectAction::LiftArguments));
        }
    }
}
