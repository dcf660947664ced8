//! Patterns, and the constructs that bind them.

use std::mem::take;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprClosure, Pat, Path, ReturnType, Type, parse_quote};

use super::{Rewriter, verbatim};
use crate::activity::{Unpacking, VariableId};
use crate::names::{is_capitalised, storage};

impl Rewriter<'_> {
    /// Rewrites the parts of an expression that does nothing to active values itself.
    pub(super) fn descend(&mut self, expr: &mut Expr) {
        match expr {
            Expr::If(branch) => {
                self.guarded_block(&mut branch.cond, &mut branch.then_branch);
                branch
                    .else_branch
                    .iter_mut()
                    .for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::While(repeat) => self.guarded_block(&mut repeat.cond, &mut repeat.body),
            Expr::ForLoop(repeat) => {
                let turns = self.loop_turns(repeat);
                self.visit_expr_mut(&mut repeat.expr);
                let (first, outer) = (self.facts.first_variable(&repeat.pat), self.loop_start);
                self.loop_start = first.unwrap_or(outer);
                let prelude = self.prelude_of(&mut repeat.pat);
                self.block_after(prelude, &mut repeat.body);
                self.loop_start = outer;
                if let Some(turns) = turns {
                    self.with_turns(expr, &turns);
                }
            }

            Expr::Let(test) => {
                self.visit_expr_mut(&mut test.expr);
                self.pattern(&mut test.pat);
                for guard in take(&mut self.guards) {
                    *expr = Expr::Verbatim(quote!(#expr && #guard));
                }
            }
            Expr::Match(choice) => {
                self.visit_expr_mut(&mut choice.expr);
                choice.arms.iter_mut().for_each(|arm| self.arm(arm));
            }
            Expr::Closure(closure) => self.closure(closure),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn guarded_block(&mut self, condition: &mut Expr, block: &mut Block) {
        let outer = take(&mut self.prelude);
        self.visit_expr_mut(condition);
        let prelude = std::mem::replace(&mut self.prelude, outer);
        self.block_after(prelude, block);
    }

    fn block_after(&mut self, prelude: TokenStream, block: &mut Block) {
        self.visit_block_mut(block);
        block.stmts.insert(0, verbatim(prelude));
    }

    fn expr_after(&mut self, prelude: &TokenStream, expr: &mut Expr, needs_block: bool) {
        self.visit_expr_mut(expr);
        if needs_block || !prelude.is_empty() {
            *expr = Expr::Verbatim(quote!({ #prelude #expr }));
        }
    }

    fn arm(&mut self, arm: &mut syn::Arm) {
        let (pattern, guard) = match &mut arm.pat {
            Pat::Guard(guarded) => (&mut *guarded.pat, Some(&mut *guarded.guard)),
            pattern => (pattern, None),
        };
        let prelude = self.prelude_of(pattern);
        let mut guards = take(&mut self.guards);
        guards.extend(guard.map(|guard| {
            // A chain of `let` takes no parentheses, and an `||` needs them.
            let needs_parentheses =
                matches!(guard, Expr::Binary(binary) if matches!(binary.op, syn::BinOp::Or(_)));
            self.visit_expr_mut(guard);
            if needs_parentheses { quote!((#guard)) } else { guard.to_token_stream() }
        }));
        if !guards.is_empty() {
            arm.pat = Pat::Verbatim(quote!(#pattern if #(#guards)&&*));
        }
        self.expr_after(&prelude, &mut arm.body, false);
        arm.comma.get_or_insert_default();
    }

    fn closure(&mut self, closure: &mut ExprClosure) {
        self.capture_by_value(closure);
        let mut prelude = take(&mut self.first_statements);
        prelude.extend(closure.inputs.iter_mut().map(|input| self.prelude_of(input)));
        if let (Some(unpacking), ReturnType::Type(_, ty)) =
            (self.facts.unpackings.get(&self.facts.node(&closure.output)), &mut closure.output)
        {
            self.annotation(ty, unpacking);
        }

        self.expr_after(
            &prelude,
            &mut closure.body,
            matches!(closure.output, ReturnType::Type(..)),
        );
        if let (ReturnType::Type(..), Expr::Verbatim(block)) = (&closure.output, &*closure.body) {
            // syn would brace anything that it cannot see is a block.
            *closure.body = Expr::Block(syn::ExprBlock {
                attrs: Vec::new(),
                label: None,
                block: Block {
                    brace_token: Default::default(),
                    stmts: vec![verbatim(block.clone())],
                },
            });
        }
    }

    /// Rewrites a pattern, and returns the statements that must follow it.
    pub(super) fn prelude_of(&mut self, pattern: &mut Pat) -> TokenStream {
        let outer = take(&mut self.prelude);
        self.pattern(pattern);
        std::mem::replace(&mut self.prelude, outer)
    }

    pub(super) fn pattern(&mut self, pattern: &mut Pat) {
        let (facts, node) = (self.facts, self.facts.node(pattern));
        let outer = take(&mut self.prelude);
        visit_mut::visit_pat_mut(self, pattern);
        let inner = std::mem::replace(&mut self.prelude, outer);
        match (facts.unpackings.get(&node), &mut *pattern) {
            (Some(Unpacking::Read(parameter)), _) => {
                let (held, storage) = (self.fresh("element"), storage(*parameter));
                let element = quote!(__adf::Origin::<__M, _>::read(#storage, #held));
                self.prelude.extend(quote!(let #pattern = &#element;));
                *pattern = Pat::Verbatim(held.into_token_stream());
            }
            (Some(Unpacking::Guard), _) => {
                let held = self.fresh("float");
                let test = quote!(|#held| match #held { #pattern => true, _ => false });
                self.guards.push(quote_spanned!(pattern.span()=> __adf::Scalar::<__M, _>::active(&#held).fits(#test)));
                *pattern = Pat::Verbatim(held.into_token_stream());
            }
            (
                Some(Unpacking::ActivePath),
                Pat::Struct(syn::PatStruct { path, .. }) | Pat::Path(syn::ExprPath { path, .. }),
            ) => self.name_active_type(path),
            (Some(Unpacking::ActivePath), Pat::TupleStruct(tuple)) => {
                let is_variant = is_variant(&tuple.path);
                self.name_active_type(&mut tuple.path);
                if !is_variant {
                    // An alias of a tuple struct takes only the braced form.
                    let fields = tuple.elems.iter().enumerate().map(|(index, field)| {
                        match (syn::Index::from(index), field) {
                            (_, Pat::Rest(rest)) => rest.to_token_stream(),
                            (index, field) => quote!(#index: #field),
                        }
                    });
                    let path = &tuple.path;
                    *pattern = Pat::Verbatim(quote!(#path { #(#fields),* }));
                }
            }
            (Some(unpacking), Pat::Type(typed)) => self.annotation(&mut typed.ty, unpacking),
            _ => {}
        }
        self.prelude.extend(inner);
        if let Some(&id) = facts.bindings.get(&node) {
            let rebound = self.rebind(id);
            self.prelude.extend(rebound);
        }
    }

    fn annotation(&self, ty: &mut Type, unpacking: &Unpacking) {
        match unpacking {
            Unpacking::ActiveType => self.function.types.activator(&quote!(__M)).visit_type_mut(ty),
            // A reference stays one, so that the closure is generic over its lifetime.
            _ => match ty {
                Type::Reference(reference) => self.annotation(&mut reference.elem, unpacking),
                Type::Slice(slice) => self.annotation(&mut slice.elem, unpacking),
                _ => *ty = parse_quote!(_),
            },
        }
    }

    /// Binds a variable again with its floats active, if later writes need that.
    pub(super) fn rebind(&mut self, id: VariableId) -> TokenStream {
        let variable = self.facts.variable(id);
        let Some(ty) = &variable.lift_from else { return TokenStream::new() };
        let name = &variable.name;
        let lifted = self.lifted(&name.to_token_stream(), ty, false, name.span());
        quote!(let mut #name = #lifted;)
    }

    /// Turns the path of a struct or a variant into that of its active type, which is itself if it has none.
    pub(super) fn name_active_type(&self, path: &mut Path) {
        let mut owner = path.clone();
        let variant = is_variant(path).then(|| owner.segments.pop()).flatten();
        owner.segments.pop_punct();
        self.function.complete_arguments(&mut owner);
        let types = &self.function.types;
        if owner.segments.last().is_some_and(|last| is_capitalised(&last.ident)) {
            let (layout, variant) =
                (types.layout(&parse_quote!(#owner), false), variant.into_iter());
            *path = parse_quote!(__adf::ActiveOf::<#layout, __M> #(::#variant)*);
        }
    }
}

fn is_variant(path: &Path) -> bool {
    path.segments.iter().rev().nth(1).is_some_and(|owner| is_capitalised(&owner.ident))
}
