//! Adds to a call of the user's method the proof that no other method of its name comes first.
//!
//! ```text
//! (if false { at_receiver(&self.body, same_method!(..)) }, self.body.drag(x)).1
//! with_receiver(make(), same_method!(..)).drag(x)
//! ```

use proc_macro2::Ident;
use quote::{format_ident, quote_spanned};
use syn::Expr;

use super::Rewriter;
use crate::activity::{Action, Callee, OPERATORS};
use crate::names;

/// A method call as it was written.
pub(super) struct Written {
    method: Ident,
    arity: usize,
    has_temporary_receiver: bool,
}

impl Rewriter<'_> {
    /// The call, if it goes to a tangent function, or its receiver may be of an active type.
    pub(super) fn user_method(&self, expr: &Expr) -> Option<Written> {
        let Expr::MethodCall(call) = expr else { return None };
        let may_reach_tangent_fn = match self.facts.action(expr) {
            Some(action) => matches!(action, Action::Call(Callee::Sibling)),
            None => {
                let receiver = self.facts.ty(&call.receiver);
                let is_users = self.facts.unknown_methods.contains_key(&call.method)
                    || OPERATORS.iter().any(|name| call.method == name);
                is_users && receiver.is_unknown() && receiver.may_be_active()
            }
        };
        may_reach_tangent_fn.then(|| Written {
            method: call.method.clone(),
            arity: call.args.len(),
            has_temporary_receiver: is_temporary(&call.receiver),
        })
    }
}

impl Written {
    /// Neither form evaluates anything more, or changes how long a temporary lives.
    pub(super) fn require_same_method(&self, rewritten: &mut Expr) {
        let Expr::MethodCall(call) = rewritten else { return };
        let (method, receiver, span) = (&self.method, &call.receiver, self.method.span());
        let marked = names::marked(method);
        let arguments = (0..self.arity).map(|index| format_ident!("__adf_argument{index}"));
        let search = quote_spanned!(span=> __adf::same_method!(#method #marked #(#arguments)*));
        if self.has_temporary_receiver {
            let passed = quote_spanned!(span=> __adf::lookup::with_receiver(#receiver, #search));
            *call.receiver = Expr::Verbatim(passed);
        } else {
            *rewritten = Expr::Verbatim(quote_spanned! {span=> ((
                if false { __adf::lookup::never(); __adf::lookup::at_receiver(&(#receiver), #search) },
                #call
            ).1)});
        }
    }
}

/// Whether the expression is certainly no place, which a function would move out of.
fn is_temporary(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(paren) => is_temporary(&paren.expr),
        Expr::Group(group) => is_temporary(&group.expr),
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) => false,
        Expr::Macro(_) | Expr::Verbatim(_) => false,
        _ => true,
    }
}
