//! Values of unknown type that may be vectors or structs with operators of their own.
//!
//! A passive factor of unknown type is usually a float, and taking it for one keeps the product in
//! a region. So the analysis doubts that only in a function that shows a reason to.

use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprBinary, ExprPath};

use super::{AbstractType, Action, Activity, Analyzer, Facts, ObjectAction};
use crate::names::is_capitalised;
use crate::parse::{Function, Kind, Role, referent};

/// Whether the signature has a vector or a struct where floats are certainly active.
pub(super) fn declares_objects(function: &Function) -> bool {
    let inputs = function.parameters.iter().filter(|parameter| parameter.role == Role::Input);
    let mut types = inputs.map(|parameter| &parameter.ty).chain([&function.result]);
    function.vectors.is_used() || types.any(|ty| function.types.holds_named(ty))
}

/// Whether something that was taken for a float is a struct literal, or has a field or a method that floats have not.
pub(super) fn misread_object(function: &Function, facts: &Facts) -> bool {
    struct Finder<'a>(&'a Facts, bool);

    impl Visit<'_> for Finder<'_> {
        fn visit_expr(&mut self, expr: &Expr) {
            self.1 |= matches!(expr, Expr::Binary(binary) if matches!(self.0.action(expr), Some(Action::Rule(_)))
 && [&binary.left, &binary.right].iter().any(|it| matches!(super::reads::bare(it), Expr::Struct(_))));
            let owner = match expr {
                Expr::Field(field) => Some(&field.base),
                Expr::Index(index) => Some(&index.expr),
                Expr::MethodCall(call) if self.0.action(expr).is_none() => Some(&call.receiver),
                _ => None,
            };
            self.1 |= owner.is_some_and(|owner| {
                // What the analysis has refused has no types inside.
                let ty = self.0.tys.get(&self.0.node(&**owner));
                ty.is_some_and(|ty| *ty.referent() == AbstractType::Float(Activity::Active))
            });
            visit::visit_expr(self, expr);
        }
    }

    let mut finder = Finder(facts, false);
    finder.visit_block(&function.body);
    finder.1
}

impl<'a> Analyzer<'a> {
    /// The result of an operator, if an operand may be no float.
    pub(super) fn object_arithmetic(
        &mut self,
        expr: &Expr,
        binary: &ExprBinary,
        tys: &[AbstractType; 2],
    ) -> Option<AbstractType> {
        let activity = tys[0].activity().max(tys[1].activity());
        let scales = matches!(binary.op, BinOp::Mul(_) | BinOp::Div(_));
        let may_be_object = |(operand, ty): (&Expr, &AbstractType)| {
            ty.is_unknown() && (self.memory.expects_objects || self.is_named_parameter(operand))
        };
        let mut operands = [&*binary.left, &*binary.right].into_iter().zip(tys);
        let is_doubtful = operands.any(may_be_object)
            && !tys.iter().any(|ty| *ty.referent() == AbstractType::Discrete)
            && (scales
                || self.function.vectors.broadcasts
                || !tys.iter().any(AbstractType::is_float));
        (is_doubtful && activity.may_be_active()).then(|| {
            self.match_operands(expr, activity);
            AbstractType::Unknown(activity)
        })
    }

    /// A library's vector takes operands of its own scalar alone, so all must be active. What is only
    /// [`Activity::Unsure`] may be a passive struct, whose operators take no active value.
    pub(super) fn match_operands(&mut self, expr: &Expr, activity: Activity) {
        if self.memory.expects_objects && activity == Activity::Active {
            self.act(expr, Action::Object(ObjectAction::LiftOperands));
        }
    }

    fn is_named_parameter(&self, operand: &Expr) -> bool {
        match operand {
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Unary(syn::ExprUnary { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. }) => self.is_named_parameter(expr),
            _ => self
                .facts
                .variable_of(operand)
                .and_then(|id| self.function.parameters.get(id.0))
                .is_some_and(|it| {
                    matches!(self.function.types.kind(referent(&it.ty)), Kind::Named)
                }),
        }
    }

    /// A function of a type, or its constructor, that [`Analyzer::call_helper`] would get wrong.
    pub(super) fn object_function(
        &mut self,
        expr: &Expr,
        callee: &ExprPath,
        arguments: &[&'a Expr],
        activity: Activity,
    ) -> Option<AbstractType> {
        if let Some(ty) = self.vector_function(expr, callee, arguments, activity) {
            return Some(ty);
        }
        let mut segments = callee.path.segments.iter().rev().take(2);
        let owner = segments.rfind(|segment| is_capitalised(&segment.ident))?;
        if self.is_cutting || callee.qself.is_some() || activity != Activity::Unsure {
            return None;
        }
        // Whether the arguments are active is likely to depend on whether this type has the derive.
        self.is_declared_type(&owner.ident).then(|| {
            self.act(expr, Action::Object(ObjectAction::CallTangentFnIfAny));
            self.plain_call(arguments, activity)
        })
    }
}
