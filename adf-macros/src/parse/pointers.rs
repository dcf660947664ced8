//! Parameters whose type is an alias of a function pointer, which only their use gives away.

use syn::visit::{self, Visit};
use syn::{Expr, ExprCall, Ident, ReturnType, Type, parse_quote};

use super::{Function, Kind, Passing, Role};

impl Function {
    /// Takes each parameter of a named type that the body calls for a function of unknown signature.
    pub(super) fn find_aliased_pointers(&mut self) {
        for parameter in &mut self.parameters {
            let mut calls = Calls { callee: &parameter.name, arity: None };
            if matches!(self.types.kind(&parameter.ty), Kind::Named)
                && !matches!(parameter.passing, Passing::Function { .. })
            {
                calls.visit_block(&self.body);
            }
            if let Some(arity) = calls.arity {
                let (inputs, output) = (vec![parse_quote!(_); arity], parse_quote!(-> _));
                parameter.passing = Passing::Function { inputs, output };
                if parameter.role == Role::Probed {
                    parameter.role = Role::Input;
                }
            }
        }
    }
}

impl Passing {
    pub fn is_aliased_pointer(&self) -> bool {
        matches!(self, Self::Function { output: ReturnType::Type(_, ty), .. } if matches!(**ty, Type::Infer(_)))
    }
}

struct Calls<'a> {
    callee: &'a Ident,
    arity: Option<usize>,
}

impl Visit<'_> for Calls<'_> {
    fn visit_expr_call(&mut self, call: &ExprCall) {
        if matches!(&*call.func, Expr::Path(path) if path.path.is_ident(self.callee)) {
            self.arity = Some(call.args.len());
        }
        visit::visit_expr_call(self, call);
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}
