//! The order of `place op= value`. For two numbers Rust evaluates the value first, and for anything
//! else the place. The tangent function always starts with the value, unless part of the place could tell.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;

use super::conversions::type_of;
use super::{Rewriter, span_of};
use crate::activity::AbstractType;
use crate::kernel::Effect;
use crate::parse::has_word;

impl Rewriter<'_> {
    /// An update of what may or may not be a number.
    pub(super) fn unknown_update(&mut self, expr: &mut Expr) -> TokenStream {
        let (span, held, early) = (span_of(expr), self.fresh("value"), self.fresh("early"));
        let Expr::Binary(update) = expr else { return expr.to_token_stream() };
        let (operator, has_borrowed_value) = (update.op, self.is_borrowed_float(&update.right));
        let (names, parts) = self.hoist(&mut update.left, &update.right);
        let (value, place) = (self.tokens(&mut update.right), self.tokens(&mut update.left));
        if parts.is_empty() {
            return quote_spanned!(span=> match #value { #held => #place #operator #held });
        }
        let (names, parts, ty) = (quote!((#(#names,)*)), quote!((#(#parts,)*)), self.fresh("type"));
        let learn = type_of(&ty, &quote!(*{ let #names = #parts; &#place }));
        let option = quote!(__adf::core::option::Option);
        quote_spanned!(span=> {
            #learn
            let #early = if #ty.is_builtin() && !#has_borrowed_value { #option::None } else { #option::Some(#parts) };
            match #value { #held => {
                let #names = match #early { #option::Some(#early) => #early, #option::None => #parts };
                #place #operator #held
            } }
        })
    }

    /// The statement that evaluates part of a float's place, if the value is a reference and so comes second.
    pub(super) fn place_first(&mut self, place: &mut Expr, value: &Expr) -> Option<TokenStream> {
        let (names, parts) = self.is_borrowed_float(value).then(|| self.hoist(place, value))?;
        Some(quote!(#(let #names = #parts;)*))
    }

    fn is_borrowed_float(&self, value: &Expr) -> bool {
        matches!(self.facts.ty(value), AbstractType::Shared(_))
    }

    /// Gives names to the indices and calls in a place, if it matters whether `value` comes before them.
    /// Returns the names and the rewritten parts.
    fn hoist(&mut self, place: &mut Expr, value: &Expr) -> (Vec<syn::Ident>, Vec<TokenStream>) {
        let mut parts = Vec::new();
        evaluated_parts(place, &mut parts);
        let acts = |code: &Expr| !matches!(self.effect(code), Effect::Reads { .. });
        let changes = |code: &Expr, reader: &Expr| {
            let mut read =
                self.facts.variables_in(reader).into_iter().map(|id| self.facts.variable(id));
            acts(code) && read.any(|it| it.can_change() && has_word(code, &it.name))
        };
        let matters = parts.iter().any(|(part, _)| {
            (acts(part) && acts(value)) || changes(part, value) || changes(value, part)
        });

        // A reference that a call gives would be in the way of a value that uses the same variable.
        let is_shared = |part: &Expr| {
            self.facts
                .variables_in(part)
                .into_iter()
                .map(|id| self.facts.variable(id))
                .any(|it| it.can_change() && has_word(value, &it.name))
        };
        parts.retain(|(part, is_index)| matters && (*is_index || !is_shared(part)));
        let name = |(part, _): (&mut Expr, bool)| {
            let (name, rewritten) = (self.fresh("part"), self.tokens(part));
            self.rewritten.insert(self.facts.node(part), name.to_token_stream());
            (name, rewritten)
        };
        parts.into_iter().map(name).unzip()
    }
}

/// The parts of a place that are values, in order, and whether each is an index.
fn evaluated_parts<'a>(place: &'a mut Expr, parts: &mut Vec<(&'a mut Expr, bool)>) {
    match place {
        Expr::Index(index) => {
            evaluated_parts(&mut index.expr, parts);
            parts.push((&mut index.index, true));
        }
        Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Unary(syn::ExprUnary { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. }) => {
            evaluated_parts(expr, parts);
        }
        Expr::Call(_) | Expr::MethodCall(_) => parts.push((place, false)),
        _ => {}
    }
}
