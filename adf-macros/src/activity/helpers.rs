//! The callees that can be named outside the body, and so asked about themselves.

use syn::{Expr, ExprCall, ExprPath, Ident, Path, Type, parse_quote};

use super::{Action, Callee, Facts};
use crate::parse::{Function, Kind, has_lifetime};

/// A callee whose companion or sibling can be asked.
#[derive(Clone)]
pub enum Helper {
    /// A function, and its number of parameters.
    Function(Path, usize),
    /// A method or an associated function of a type.
    Member(Box<Type>, Ident),
}

impl Helper {
    /// The callee of a call that goes to a tangent function, if it can be named outside the body.
    pub fn of(expr: &Expr, function: &Function, facts: &Facts) -> Option<Self> {
        match (facts.action(expr)?, expr) {
            (Action::Call(callee), Expr::Call(ExprCall { func, args, .. })) => {
                let Expr::Path(ExprPath { path, qself: None, .. }) = &**func else { return None };
                let segments: Vec<_> = path.segments.iter().collect();
                match (callee, &segments[..]) {
                    _ if segments.iter().any(|segment| !segment.arguments.is_none()) => None,
                    (Callee::Function(_), _) => Some(Self::Function(path.clone(), args.len())),
                    (Callee::Sibling, [owner, name]) if owner.ident == "Self" => {
                        Some(Self::Member(parse_quote!(#owner), name.ident.clone()))
                    }
                    _ => None,
                }
            }
            (Action::Call(Callee::Sibling), Expr::MethodCall(call)) => {
                let owner = borrowed_type(&call.receiver, function, facts)?;
                Some(Self::Member(Box::new(owner), call.method.clone()))
            }
            _ => None,
        }
    }
}

/// The type that `&self` or another borrowed parameter refers to.
fn borrowed_type(receiver: &Expr, function: &Function, facts: &Facts) -> Option<Type> {
    if matches!(receiver, Expr::Path(path) if path.path.is_ident("self"))
        && function.shares_receiver()
    {
        return Some(parse_quote!(Self));
    }
    let (types, parameter) =
        (&function.types, function.parameters.get(facts.variable_of(receiver)?.0)?);
    let Kind::Shared(ty) = types.kind(&parameter.ty) else { return None };
    let is_nameable = matches!(types.kind(ty), Kind::Named) && !types.is_generic(ty);
    (is_nameable && !has_lifetime(ty)).then(|| ty.clone())
}
