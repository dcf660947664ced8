//! Asks rustc about the types in a body, through a copy of it that never runs.
//!
//! ```text
//! let (t0, t1) = (TypeOf::NEW, TypeOf::NEW);
//! let _ = || -> f64 { never(); let grid: &Grid = any(); (*t1.takes((*t0.sees(&grid)).widths))[0] * x };
//! !t0.referent().derefs() && t1.is_standard()
//! ```

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprBlock, Ident, Item, Lifetime, Stmt, parse_quote};

use super::Question;
use crate::activity::nodes::Nodes;
use crate::activity::{Facts, Node};
use crate::names::{active_self, local};
use crate::parse::{Function, has_word, is_named, macros, receiver_type};

/// `None` if the body cannot stand outside its function.
pub(super) fn proof(
    function: &Function,
    facts: &Facts,
    questions: &HashMap<Node, Question>,
) -> Option<TokenStream> {
    if questions.is_empty() {
        return Some(quote!(true));
    }
    let generics = &function.signature.generics;
    let is_length = |it: &syn::ConstParam| is_named(&it.ty, &parse_quote!(usize));
    if generics.type_params().next().is_some()
        || has_word(&function.signature, "impl")
        || !generics.const_params().all(is_length)
    {
        return None;
    }
    let mut body = function.body.clone();
    let lifetimes = generics.lifetimes().map(|it| it.lifetime.clone()).collect();
    let mut copier = Copier {
        facts,
        nodes: Nodes::of(&body),
        questions,
        lifetimes,
        answers: Vec::new(),
        names_self: false,
    };
    copier.visit_block_mut(&mut body);

    let receiver = function
        .passive_receiver
        .iter()
        .map(|it| (active_self(it.self_token.span), receiver_type(it)));
    let (names, mut types): (Vec<_>, Vec<_>) = receiver
        .chain(function.parameters.iter().map(|it| (it.name.clone(), it.ty.clone())))
        .unzip();
    let mut result = function.result.clone();
    types.iter_mut().chain([&mut result]).for_each(|ty| copier.visit_type_mut(ty));
    let (lengths, (unknowns, answers)): (_, (Vec<_>, Vec<_>)) =
        (generics.const_params().map(|it| &it.ident), copier.answers.into_iter().unzip());
    (!copier.names_self).then(|| quote!({
        #(#[allow(non_upper_case_globals, dead_code)] const #lengths: __adf::core::primitive::usize = 4;)*
        #(let #unknowns = __adf::TypeOf::NEW;)*
        let _ = || -> #result { __adf::lookup::never(); #(let mut #names: #types = __adf::lookup::any();)* #body };
        #(#answers)&&*
    }))
}

struct Copier<'a> {
    facts: &'a Facts,
    /// The copy's nodes, which have the numbers of the original's.
    nodes: Nodes,
    questions: &'a HashMap<Node, Question>,
    lifetimes: Vec<Lifetime>,
    /// The variable for each type, and the test of it.
    answers: Vec<(Ident, TokenStream)>,
    /// A format string captures `self`, which the copy does not have.
    names_self: bool,
}

impl VisitMut for Copier<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let Some(node) = self.nodes.get(expr) else { return };
        let is_item = matches!(expr, Expr::Path(_)) && !self.facts.actions.contains_key(&node);
        // A field may be packed, and then has no reference. To move it out of a stand-in captures nothing.
        let is_place = match &*expr {
            Expr::Field(field) => {
                self.nodes.get(&*field.base).is_none_or(|it| !self.questions.contains_key(&it))
            }
            _ => matches!(expr, Expr::Path(_) | Expr::Index(_) | Expr::Unary(_) | Expr::Paren(_)),
        };
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::Path(path) if path.path.is_ident("self") => {
                path.path = active_self(path.path.segments[0].ident.span()).into()
            }
            Expr::Lit(literal) => {
                self.names_self |= literal.to_token_stream().to_string().contains("{self")
            }
            // The borrow checker skips only what cannot be reached.
            Expr::Closure(syn::ExprClosure { body, .. }) => {
                let stmts = vec![Stmt::Item(Item::Verbatim(quote!(__adf::lookup::never(); #body)))];
                **body = Expr::Block(ExprBlock {
                    attrs: Vec::new(),
                    label: None,
                    block: Block { brace_token: Default::default(), stmts },
                });
            }
            Expr::Call(call) => {
                if let Some(invocation) = macros::close(call) {
                    *expr = invocation;
                }
            }
            _ => {}
        }
        let Some(question) = self.questions.get(&node) else { return };
        let ty = local("type", self.answers.len());
        let answer = match question {
            Question::Builtin => quote!(#ty.is_builtin()),
            Question::Standard => quote!(#ty.is_standard()),
            Question::Direct => quote!(!#ty.unless_standard().referent().referent().derefs()),
        };
        // Each use of a constant makes a value, which is then dropped.
        let drops = is_item.then(|| quote!(&& !#ty.unless_builtin().needs_drop()));
        *expr = Expr::Verbatim(if is_place {
            quote!((*#ty.sees(&#expr)))
        } else {
            quote!((*#ty.takes(#expr)))
        });
        self.answers.push((ty, quote!(#answer #drops)));
    }

    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if self.lifetimes.contains(lifetime) {
            *lifetime = parse_quote!('static);
        }
    }
}
