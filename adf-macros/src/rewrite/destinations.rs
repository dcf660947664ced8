//! Results that go straight where they end up: into a sum of mapped items, or a returned `Vec`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Expr;

use super::{Rewriter, operands, span_of, update_rule};
use crate::activity::{self, ResultWrite, Turns};
use crate::names;

impl Rewriter<'_> {
    /// The replacement of an expression that fills a sum or the returned `Vec`.
    pub(super) fn destined(&mut self, expr: &mut Expr) -> Option<TokenStream> {
        if let Some(target) = self.destinations.remove(&self.facts.node(expr)) {
            return Some(self.handed(expr, None, |_| target));
        }
        let (span, results) = (span_of(expr), names::results());
        let Some(result_write) = self.facts.result_writes.get(&self.facts.node(expr)) else {
            let is_sum = activity::mapping(expr, "sum", self.facts).is_some()
                && self.facts.ty(expr).is_float()
                && self.facts.adjustments(expr).is_empty();
            return is_sum.then(|| self.sum(expr));
        };
        Some(match (result_write, &mut *expr) {
            (ResultWrite::Declare, Expr::Call(call)) => match call.args.first_mut() {
                Some(Expr::Repeat(repeat)) => {
                    let (value, len) =
                        (self.tokens(&mut repeat.expr), self.tokens(&mut repeat.len));
                    quote_spanned!(span=> __adf::Returned::filled(#results, __adf::Scalar::<__M, _>::active(&#value).value(), #len))
                }
                Some(Expr::Array(_)) | None => quote!(__adf::Returned::with_capacity(#results, 0)),
                Some(capacity) => {
                    let capacity = self.tokens(capacity);
                    quote!(__adf::Returned::with_capacity(#results, #capacity))
                }
            },
            (ResultWrite::Push, Expr::MethodCall(call)) => {
                let vec = &call.receiver;
                self.handed(call.args.first_mut()?, None, |_| quote!(#vec.pushed()))
            }
            (ResultWrite::Write, _) => {
                let rule = update_rule(expr);
                let [Expr::Index(place), value] = &mut operands(expr)[..] else { return None };
                let adds = rule.is_some();
                self.handed(value, rule, |this| {
                    let (index, vec) = (this.tokens(&mut place.index), &place.expr);
                    quote_spanned!(span=> #vec.at::<#adds>(#index))
                })
            }
            (ResultWrite::Collect, _) => {
                let (vec, items) = (self.fresh("vec"), self.fresh("items"));
                let (iterator, closure) = self.mapped(expr, &quote!(#vec.pushed()), quote!())?;
                quote_spanned!(span=> {
                    let #items = #iterator;
                    let mut #vec = __adf::Returned::with_capacity(#results, __adf::core::iter::Iterator::size_hint(&#items).0);
                    { let #vec = &mut #vec; #items.for_each(#closure); }
                    #vec.finish()
                })
            }
            _ => quote_spanned!(span=> #expr.finish()),
        })
    }

    fn sum(&mut self, expr: &mut Expr) -> TokenStream {
        let (span, total) = (span_of(expr), self.fresh("total"));
        let is_short = self.facts.repeated_sums.contains(&self.facts.node(expr));
        let turns =
            self.sum_turns(expr).filter(|_| !is_short).map(|it| self.turns(&it, &quote!(#total)));
        // The sum is lent to the closure, so the closure must tell it of each turn.
        let (begin, next) = turns.unwrap_or_default();
        let (iterator, closure) =
            self.mapped(expr, &quote!(&mut *#total), next).unwrap_or_default();
        let items = self.fresh("items");
        quote_spanned!(span=> {
            let mut #total = __adf::Total::<__M, _>::empty().expecting(#is_short);
            match (&mut #total, #iterator) { (#total, #items) => { #begin #items.for_each(#closure) } }
            #total.get()
        })
    }

    fn sum_turns(&self, expr: &Expr) -> Option<Turns> {
        let Expr::MethodCall(sum) = expr else { return None };
        let Expr::MethodCall(map) = &*sum.receiver else { return None };
        Turns::of_sum(&map.receiver, activity::mapping(expr, "sum", self.facts)?, self.facts)
    }

    /// The two parts of `iterator.map(closure).consumer()`, the closure's result going to `target`
    /// and its body beginning with the statements `first`.
    fn mapped(
        &mut self,
        expr: &mut Expr,
        target: &TokenStream,
        first: TokenStream,
    ) -> Option<(TokenStream, TokenStream)> {
        let Expr::MethodCall(consumer) = expr else { return None };
        let [iterator, function] = &mut operands(&mut consumer.receiver)[..] else { return None };
        let Expr::Closure(closure) = function else { return None };
        self.destine(&closure.body, target);
        let iterator = self.tokens(iterator);
        self.first_statements = first;
        Some((iterator, self.tokens(function)))
    }

    /// Sends an expression's value to `target`, from inside its blocks, where its region is whole.
    fn destine(&mut self, expr: &Expr, target: &TokenStream) {
        match expr {
            Expr::Block(block)
                if block.label.is_none() && self.facts.adjustments(expr).is_empty() =>
            {
                if let Some(last) = activity::tail(&block.block) {
                    self.destine(last, target);
                }
            }
            _ => drop(self.destinations.insert(self.facts.node(expr), target.clone())),
        }
    }
}
