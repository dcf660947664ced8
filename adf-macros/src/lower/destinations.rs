//! Results that go straight where they end up: into a sum of mapped items, or a returned `Vec`.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, Ident};

use super::{Lowerer, inferred, operands, span_of, update_rule};
use crate::analyze::{self, Filling, Length, Node};
use crate::names;

impl Lowerer<'_> {
    /// The replacement of an expression that fills a sum or the returned `Vec`.
    pub(super) fn destined(&mut self, expr: &mut Expr) -> Option<TokenStream> {
        if let Some(target) = self.destinations.remove(&Node::of(expr)) {
            return Some(self.handed(expr, None, |_| target));
        }
        let (span, results) = (span_of(expr), names::results());
        let Some(filling) = self.facts.fillings.get(&Node::of(expr)) else {
            let is_sum = self.facts.shape(expr).is_float()
                && self.facts.adjustments(expr).is_empty()
                && analyze::mapping(expr, "sum", self.facts).is_some();
            return is_sum.then(|| self.sum(expr));
        };
        Some(match (filling, &mut *expr) {
            (Filling::Declare, Expr::Call(call)) => match call.args.first_mut() {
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
            (Filling::Push, Expr::MethodCall(call)) => {
                let vec = &call.receiver;
                self.handed(call.args.first_mut()?, None, |_| quote!(#vec.pushed()))
            }
            (Filling::Write, _) => {
                let rule = update_rule(expr);
                let [Expr::Index(place), value] = &mut operands(expr)[..] else { return None };
                let adds = rule.is_some();
                self.handed(value, rule, |this| {
                    let (index, vec) = (this.tokens(&mut place.index), &place.expr);
                    quote_spanned!(span=> #vec.at::<#adds>(#index))
                })
            }
            (Filling::Collect, _) => {
                let (vec, items) = (self.fresh("vec"), self.fresh("items"));
                let (iterator, closure) = self.mapped(expr, &quote!(#vec.pushed()))?;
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
        let is_short = self.facts.repeated_sums.contains(&Node::of(expr));
        let (iterator, closure) = self.mapped(expr, &quote!(&mut *#total)).unwrap_or_default();
        quote_spanned!(span=> {
            let mut #total = __adf::Total::<__M, _>::empty().expecting(#is_short);
            { let #total = &mut #total; #iterator.for_each(#closure); }
            #total.get()
        })
    }

    /// The two parts of `iterator.map(closure).consumer()`, the closure's result going to `target`.
    fn mapped(
        &mut self,
        expr: &mut Expr,
        target: &TokenStream,
    ) -> Option<(TokenStream, TokenStream)> {
        let Expr::MethodCall(consumer) = expr else { return None };
        let [iterator, function] = &mut operands(&mut consumer.receiver)[..] else { return None };
        let Expr::Closure(closure) = function else { return None };
        self.destine(&closure.body, target);
        Some((self.tokens(iterator), self.tokens(function)))
    }

    /// Sends an expression's value to `target`, from inside its blocks, where its region is whole.
    fn destine(&mut self, expr: &Expr, target: &TokenStream) {
        match expr {
            Expr::Block(block)
                if block.label.is_none() && self.facts.adjustments(expr).is_empty() =>
            {
                if let Some(last) = analyze::tail(&block.block) {
                    self.destine(last, target);
                }
            }
            _ => drop(self.destinations.insert(Node::of(expr), target.clone())),
        }
    }

    /// Evaluates a float, negated if `rule` subtracts, and then the target that takes it.
    fn handed(
        &mut self,
        value: &mut Expr,
        rule: Option<Ident>,
        target: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        self.graph.advance();
        let number = self.lifted_constant(value);
        if self.graph.length == Length::VeryLong {
            let value = match number {
                Some(number) => quote!(__adf::Unfused(#number)),
                None => self.unfused_operand(value),
            };
            let (negates, target) = (rule.is_some_and(|rule| rule == "sub"), target(self));
            return quote!(#value.finish::<#negates, _>(#target));
        }
        let mut code = TokenStream::new();
        let step = match number {
            Some(number) => self.leaf(None, &number, &mut code),
            None => self.last_step(value, &mut code),
        };
        let step = self.signed(step, rule.as_ref(), &mut code);
        let target = target(self);
        self.graph.advance();
        let result = self.graph.result(step, &target);
        quote!({ #code #result })
    }

    /// A passive float as an active number. It was lifted for its place, perhaps branch by branch.
    fn lifted_constant(&mut self, value: &mut Expr) -> Option<TokenStream> {
        if self.facts.activity(value).may_be_active() {
            return None;
        }
        let (is_inferred, lifted) = (self.is_inferred(value), self.tokens(value));
        Some(match is_inferred {
            true => inferred::active(&lifted),
            false => quote!(__adf::Scalar::<__M, _>::active(&#lifted)),
        })
    }
}
