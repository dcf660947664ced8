//! Method calls: those of floats, of the standard containers and iterators, and the user's own.
//!
//! The containers share one table, keyed by name and number of arguments, because the receiver's
//! type is often unknown.

mod containers;
mod iterators;
mod wrappers;

use syn::{Expr, ExprMethodCall, GenericArgument, Type};

use super::intrinsics::{self, COMPARISONS, OPERATORS};
use super::{AbstractType, Action, Activity, Analyzer, VariableId};
use crate::names::ACTIVE_SELF;
use crate::parse::{Function, has_word, names_floats};

/// A method call whose receiver is analysed.
pub(super) struct Call<'a> {
    pub expr: &'a Expr,
    pub syntax: &'a ExprMethodCall,
    pub name: String,
    pub arguments: Vec<&'a Expr>,
    pub receiver: AbstractType,
    /// An item of the receiver.
    pub item: AbstractType,
    /// The variables that hold the receiver.
    pub roots: Vec<VariableId>,
}

impl<'a> Analyzer<'a> {
    pub(super) fn method_call(
        &mut self,
        expr: &'a Expr,
        syntax: &'a ExprMethodCall,
    ) -> AbstractType {
        let receiver = self.operand(&syntax.receiver);
        self.method_of(expr, syntax, receiver)
    }

    fn method_of(
        &mut self,
        expr: &'a Expr,
        syntax: &'a ExprMethodCall,
        receiver: AbstractType,
    ) -> AbstractType {
        let (name, arguments) = (syntax.method.to_string(), syntax.args.iter().collect());
        let roots = self.referent_roots(&syntax.receiver);
        let call = Call { expr, syntax, name, arguments, item: receiver.item(), receiver, roots };
        let is_own = self.function.options.using.get(std::iter::once(&syntax.method)).is_some()
            || matches!(&*syntax.receiver, Expr::Path(path) if path.path.is_ident("self") || path.path.is_ident(ACTIVE_SELF));
        let known = if is_own {
            None
        } else {
            self.vector_method(&call)
                .or_else(|| self.scalar_method(&call))
                .or_else(|| self.container_method(&call))
        };
        self.facts.standard_calls.extend(known.is_some().then(|| self.facts.node(expr)));
        known.unwrap_or_else(|| {
            let name = call.name.as_str();
            let is_of_every_number =
                OPERATORS.contains(&name) || matches!(name, "borrow" | "clone" | "into");
            let may_be_float = call.receiver.is_unknown() && call.receiver.may_be_active();
            if may_be_float && !is_of_every_number {
                self.facts.unknown_methods.insert(syntax.method.clone(), syntax.args.len());
            }
            self.user_method(&call)
        })
    }

    fn scalar_method(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        let referent = call.receiver.referent();
        if let (
            AbstractType::Float(_) | AbstractType::Unknown(_) | AbstractType::Discrete,
            Some(kind),
        ) = (referent, intrinsics::method(&call.name, call.arguments.len()))
        {
            call.arguments.iter().for_each(|argument| drop(self.operand(argument)));
            let operands: Vec<_> = std::iter::once(&*call.syntax.receiver)
                .chain(call.arguments.iter().copied())
                .collect();
            return Some(self.intrinsic(call.expr, &call.syntax.method, kind, &operands, false));
        }
        Some(match (call.name.as_str(), &call.arguments[..]) {
            (name, [other])
                if COMPARISONS.contains(&name) && !matches!(referent, AbstractType::Many(..)) =>
            {
                let other_ty = self.brief(other);
                if referent.is_float()
                    && referent.activity().max(other_ty.activity()) == Activity::Active
                {
                    self.act(
                        call.expr,
                        Action::Method { name: call.syntax.method.clone(), passive: false },
                    );
                }
                AbstractType::Discrete
            }
            ("into", []) if referent.is_float() && self.mixes_precisions() => referent.clone(),
            ("clone" | "to_owned" | "into", [])
                if *referent == AbstractType::Float(Activity::Active) =>
            {
                self.act(
                    call.expr,
                    if call.name == "into" {
                        Action::Identity
                    } else {
                        Action::Method {
                            name: syn::Ident::new("clone", call.syntax.method.span()),
                            passive: false,
                        }
                    },
                );
                referent.clone()
            }
            ("to_string", []) => {
                self.note_printed(referent);
                AbstractType::Discrete
            }
            ("parse", []) if self.may_parse_float(call.syntax) => {
                self.parsed(&call.syntax.method, &call.syntax.receiver)?
            }

            ("then", [item]) => self.callback(item, &[]).ty.wrapped(),
            ("then_some", [item]) => self.flowing(item).wrapped(),
            ("then_with", [order]) => self.callback(order, &[]).ty,
            _ => return None,
        })
    }

    fn may_parse_float(&self, call: &ExprMethodCall) -> bool {
        let is_float = |argument: &GenericArgument| matches!(argument, GenericArgument::Type(ty) if names_floats(ty) || matches!(ty, Type::Infer(_)));
        call.turbofish.as_ref().is_none_or(|types| types.args.iter().any(is_float))
    }

    fn mixes_precisions(&self) -> bool {
        let Function { signature, body, .. } = self.function;
        let names = |float| has_word(signature, float) || has_word(body, float);
        names("f32") && names("f64")
    }

    fn container_method(&mut self, call: &Call<'a>) -> Option<AbstractType> {
        if !matches!(call.receiver.referent(), AbstractType::Many(..) | AbstractType::Unknown(_)) {
            return None;
        }
        // The user's own method may share the name, and then takes a float where the standard one cannot.
        let is_float = |argument: &&Expr| self.looks_like_active_float(argument);
        let takes_item = matches!(
            call.name.as_str(),
            "push"
                | "push_back"
                | "push_front"
                | "insert"
                | "resize"
                | "fill"
                | "fold"
                | "rfold"
                | "try_fold"
                | "scan"
                | "unwrap_or"
                | "map_or"
                | "ok_or"
                | "get_or_insert"
                | "or_insert"
        );
        if call.receiver.is_unknown() && !takes_item && call.arguments.iter().any(is_float) {
            return None;
        }
        self.borrowing_method(call)
            .or_else(|| self.adapter(call))
            .or_else(|| self.consumer(call))
            .or_else(|| self.wrapper_method(call))
            .or_else(|| self.owning_method(call))
    }

    /// Whether an argument that is not yet analysed is arithmetic on an active float.
    fn looks_like_active_float(&self, argument: &Expr) -> bool {
        match argument {
            Expr::Path(path) => {
                path.path.get_ident().and_then(|name| self.lookup(name)).is_some_and(|id| {
                    self.facts.variable(id).ty == AbstractType::Float(Activity::Active)
                })
            }
            Expr::Binary(binary) => {
                self.looks_like_active_float(&binary.right)
                    || self.looks_like_active_float(&binary.left)
            }
            Expr::Paren(paren) => self.looks_like_active_float(&paren.expr),
            _ => false,
        }
    }

    pub(super) fn analyse_all(&mut self, arguments: &[&'a Expr]) {
        arguments.iter().for_each(|argument| drop(self.value(argument)));
    }
}
