//! Regions that end in an assignment. The value comes before the place, as in Rust.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;

use super::{Lowerer, operands, span_of, update_rule};
use crate::analyze::{Action, accumulates};
use crate::names::storage;

impl Lowerer<'_> {
    /// An assignment to a stored output, or `op=` on any active float.
    pub(super) fn write(&mut self, expr: &mut Expr, action: &Action) -> TokenStream {
        let (span, mut code, rule) = (span_of(expr), TokenStream::new(), update_rule(expr));
        let adds = matches!(&*expr, Expr::Binary(update) if accumulates(&update.op));
        let [place, value] = &mut operands(expr)[..] else { return code };
        let variable = self.facts.variable_of(place).map(|id| self.facts.variable(id));
        self.graph.advance();
        let output = match (action, variable) {
            (Action::Write(parameter), _) => Some(storage(*parameter)),
            (_, Some(variable)) if variable.is_total() => None,
            (_, None) if adds => return self.accumulated(place, rule, value, span),
            // A variable's own tangent is likely to stay in registers, and is better made anew.
            _ => return self.updated(place, rule, value, span),
        };
        self.changes_nothing = output.is_some() && self.is_pure(value) && self.is_pure(place);
        let step = self.last_step(value, &mut code);
        self.changes_nothing = false;
        let step = self.signed(step, rule.as_ref(), &mut code);
        let opened = match output {
            Some(sink) => {
                let place = self.tokens(place);
                quote_spanned!(span=> __adf::Sink::<__M, _>::target::<#adds>(#sink, &mut #place))
            }
            None => quote!(&mut #place),
        };
        let result = self.graph.result(step, &opened);
        self.graph.advance();
        quote!({ #code #result })
    }

    /// `place += value` or `place -= value`, where the place is in a buffer.
    fn accumulated(
        &mut self,
        place: &mut Expr,
        rule: Option<Ident>,
        value: &mut Expr,
        span: Span,
    ) -> TokenStream {
        let (mut code, term) = (TokenStream::new(), self.fresh("term"));
        let step = self.last_step(value, &mut code);
        let (number, place) = (self.graph.number(step), self.tokens(place));
        let negates = rule.is_some_and(|rule| rule == "sub");
        self.graph.advance();
        quote_spanned!(span=> { #code let #term = #number; __adf::Active::<__M, _>::accumulate::<#negates>(&mut #place, #term) })
    }

    /// `place op= value` as an operation on the two.
    fn updated(
        &mut self,
        place: &mut Expr,
        rule: Option<Ident>,
        value: &mut Expr,
        span: Span,
    ) -> TokenStream {
        let (mut code, target) = (TokenStream::new(), self.fresh("target"));
        // A helper that waited would run after the place is evaluated, which may have side effects.
        let value = match self.facts.variable_of(place) {
            Some(_) => self.last_step(value, &mut code),
            None => self.step(value, &mut code),
        };
        let place = self.tokens(place);
        code.extend(quote_spanned!(span=> let #target: &mut __adf::Active<__M, _> = &mut #place;));
        let before = self.leaf(None, &quote!(*#target), &mut code);
        let after = rule.map_or(value, |rule| {
            self.apply(&rule, [Some(before), Some(value)], &[], None, &mut code)
        });
        let number = self.graph.number(after);
        self.graph.advance();
        quote!({ #code *#target = #number })
    }
}
