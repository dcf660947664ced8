//! Scalar arithmetic in a body too long to fuse: one call for each operation.
//!
//! `a * x.sin()`, with `a` passive, becomes `Unfused::constant(&a).mul(Unfused::active(&x).sin()).0`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, Ident};

use super::{Lowerer, inferred, operands, other_library, span_of, update_rule};
use crate::analyze::{Action, Activity, Adjustment, Shape, VariableId, integer_operand};
use crate::names::storage;
use crate::parse::Kind;

impl Lowerer<'_> {
    /// The replacement of an expression, if it is one that a shorter body would make a region of.
    pub(super) fn unfused(&mut self, expr: &mut Expr, action: &Action) -> Option<TokenStream> {
        match action {
            Action::Rule(rule) => {
                let result = self.unfused_operation(expr, rule);
                Some(quote!(#result.0))
            }
            Action::Compare => self.unfused_comparison(expr),
            Action::Update | Action::Write(_) => self.unfused_write(expr, action),
            _ => None,
        }
    }

    pub(super) fn unfused_operand(&mut self, expr: &mut Expr) -> TokenStream {
        let facts = self.facts;
        if facts.is_only_lifted(expr) {
            match (facts.action(expr), &mut *expr) {
                (Some(Action::Rule(rule)), _) => return self.unfused_operation(expr, rule),
                (None, Expr::Paren(paren)) => return self.unfused_operand(&mut paren.expr),
                _ => {}
            }
        }
        self.unfused_leaf(expr)
    }

    /// Apart from its caller, whose stack frame repeats for each operator of a long chain.
    fn unfused_leaf(&mut self, expr: &mut Expr) -> TokenStream {
        let (facts, span) = (self.facts, span_of(expr));
        if let [Adjustment::Read(parameter)] = facts.adjustments(expr)
            && let Some((slice, index)) = self.element_of(*parameter, expr)
        {
            let storage = storage(*parameter);
            return quote_spanned!(span=> __adf::Unfused::<__M, _>::read(#storage, #index, #slice));
        }
        if let Some(parameter) = self.indexed_constants(expr)
            && let Some((slice, index)) = self.element_of(parameter, expr)
        {
            return quote_spanned!(span=> __adf::Unfused::<__M, _>::constant_at(#index, #slice));
        }
        let is_lifted =
            facts.adjustments(expr).iter().any(|it| matches!(it, Adjustment::Lift { .. }));
        let is_inferred = self.is_inferred(expr);
        let (is_active, value) =
            (is_lifted || facts.activity(expr).may_be_active(), self.tokens(expr));
        match is_active {
            true if is_inferred => {
                let number = inferred::active(&value);
                quote_spanned!(span=> __adf::Unfused(#number))
            }
            false if is_inferred => {
                quote_spanned!(span=> __adf::Unfused(__adf::Active::<__M, _>::constant(#value)))
            }
            true => quote_spanned!(span=> __adf::Unfused::<__M, _>::active(&#value)),
            false => quote_spanned!(span=> __adf::Unfused::<__M, _>::constant(&#value)),
        }
    }

    /// The parameter, if the expression is an element of a passive slice of floats.
    fn indexed_constants(&self, expr: &Expr) -> Option<usize> {
        let Expr::Index(element) = expr else { return None };
        let (types, id) = (&self.function.types, self.facts.variable_of(&element.expr)?);
        let Kind::Shared(slice) = types.kind(&self.function.parameters.get(id.0)?.ty) else {
            return None;
        };
        let is_constant = *self.facts.shape(expr) == Shape::Float(Activity::Passive)
            && self.facts.adjustments(expr).is_empty();
        (is_constant && matches!(types.kind(slice), Kind::Slice(_))).then_some(id.0)
    }

    /// The lowered parts of `parameter[index]`. Thousands of bounds checks would slow the optimiser
    /// down, so the runtime does the indexing.
    fn element_of(
        &mut self,
        parameter: usize,
        expr: &mut Expr,
    ) -> Option<(TokenStream, TokenStream)> {
        let (None, Expr::Index(element)) = (self.facts.action(expr), expr) else { return None };
        (self.facts.variable_of(&element.expr) == Some(VariableId(parameter)))
            .then(|| (self.tokens(&mut element.expr), self.tokens(&mut element.index)))
    }

    fn unfused_operation(&mut self, expr: &mut Expr, rule: &Ident) -> TokenStream {
        let integer = integer_operand(&rule.to_string());
        let lower = |(index, operand)| match integer == Some(index) {
            true => self.tokens(operand),
            false => self.unfused_operand(operand),
        };
        let lowered: Vec<_> = operands(expr).into_iter().enumerate().map(lower).collect();
        // The user's span makes `check` report the user's line.
        let applied = |mut arguments: Vec<TokenStream>| {
            let receiver = arguments.remove(usize::from(integer == Some(0)));
            quote_spanned!(rule.span()=> #receiver.#rule(#(#arguments),*))
        };
        let Some(function) = other_library(expr) else { return applied(lowered) };
        let names: Vec<_> =
            lowered.iter().map(|_| self.fresh("operand").into_token_stream()).collect();
        let value = |(index, name)| match integer == Some(index) {
            true => quote!(#name),
            false => quote!(#name.0.value()),
        };
        let (result, values) = (applied(names.clone()), names.iter().enumerate().map(value));
        quote!((match (#(#lowered,)*) {
            (#(#names,)*) => __adf::Unfused(#result.0.with_value(#function(#(#values),*)))
        }))
    }

    fn unfused_comparison(&mut self, expr: &mut Expr) -> Option<TokenStream> {
        let span = span_of(expr);
        let Expr::Binary(binary) = expr else { return None };
        let [a, b] = [&mut binary.left, &mut binary.right].map(|side| self.unfused_operand(side));
        let (operator, values) = (binary.op, self.fresh("values"));
        let symbol = operator.to_token_stream().to_string();
        Some(
            quote_spanned!(span=> { let #values = #a.compared(#symbol, #b); #values.0 #operator #values.1 }),
        )
    }

    /// The value comes before the place, as in Rust.
    fn unfused_write(&mut self, expr: &mut Expr, action: &Action) -> Option<TokenStream> {
        let span = span_of(expr);
        let rule = update_rule(expr);
        let [place, value] = &mut operands(expr)[..] else { return None };
        let value = self.unfused_operand(value);
        let is_total =
            self.facts.variable_of(place).is_some_and(|id| self.facts.variable(id).is_total());
        let negates = rule.as_ref().is_some_and(|rule| rule == "sub");
        let target = match action {
            Action::Write(parameter) => {
                let (storage, adds) = (storage(*parameter), rule.is_some());
                if let Some((slice, index)) = self.element_of(*parameter, place) {
                    return Some(
                        quote_spanned!(span=> #value.write::<#adds, #negates, _>(#storage, #index, #slice)),
                    );
                }
                let place = self.tokens(place);
                quote_spanned!(span=> __adf::Sink::<__M, _>::target::<#adds>(#storage, &mut #place))
            }
            _ if is_total => quote!(&mut #place),
            _ => {
                let (place, operand, target) =
                    (self.tokens(place), self.fresh("operand"), self.fresh("target"));
                let after = rule.map_or(
                    quote!(#operand),
                    |rule| quote_spanned!(rule.span()=> __adf::Unfused(*#target).#rule(#operand)),
                );
                return Some(quote_spanned!(span=> {
                    let #operand = #value;
                    let #target: &mut __adf::Active<__M, _> = &mut #place;
                    *#target = #after.0
                }));
            }
        };
        Some(quote!(#value.finish::<#negates, _>(#target)))
    }
}
