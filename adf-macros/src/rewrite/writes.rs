//! Builds the IR of assignments. The value comes before the place, as in Rust.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, Ident};

use super::{Rewriter, operands, span_of, update_rule};
use crate::activity::Action;
use crate::kernel::{Code, Destination, Effect, Place, Statement, Update};
use crate::names::storage;

impl Rewriter<'_> {
    /// An assignment to a stored output, or `op=` on any active float.
    pub(super) fn write(&mut self, expr: &mut Expr, action: &Action) -> TokenStream {
        let (span, rule) = (span_of(expr), update_rule(expr));
        let [place, value] = &mut operands(expr)[..] else {
            unreachable!("an assignment has two sides")
        };
        let early =
            rule.as_ref().and_then(|_| self.place_first(place, value)).filter(|it| !it.is_empty());
        let statement = match (action, rule) {
            (Action::Write(parameter), rule) => {
                let (value, effect, adds, sink) =
                    (self.value(value), self.effect(place), rule.is_some(), storage(*parameter));
                let mut element = None;
                let code = self.code(|this| {
                    element = this.element(*parameter, Some(sink.clone()), place).map(|it| (it, adds));
                    let place = this.tokens(place);
                    quote_spanned!(span=> __adf::Sink::<__M, _>::target::<#adds>(#sink, &mut #place))
                });
                Statement::Store {
                    value,
                    minus: minus(rule),
                    destination: Box::new(Destination { code, effect, element }),
                }
            }
            (_, Some(rule)) => self.update(place, rule, value, span),
            (_, None) => unreachable!("an update has an operator"),
        };
        let hole = self.hole(statement);
        early.map_or_else(|| hole.clone(), |early| quote!({ #early #hole }))
    }

    pub(super) fn update(
        &mut self,
        place: &mut Expr,
        rule: Ident,
        value: &mut Expr,
        span: proc_macro2::Span,
    ) -> Statement {
        let value = self.value(value);
        let (place, code) = match self.facts.variable_of(place) {
            Some(id) if self.facts.variable(id).is_total() => {
                (Place::Sum(id), Code::plain(place.to_token_stream()))
            }
            Some(id) => (Place::Variable(id), Code::plain(place.to_token_stream())),
            None => (Place::Memory, self.code(|this| this.tokens(place))),
        };
        Statement::Update(Box::new(Update { rule, value, place, code, span }))
    }

    /// Evaluates a float, negated if `rule` subtracts, and then the target that takes it.
    pub(super) fn handed(
        &mut self,
        value: &mut Expr,
        rule: Option<Ident>,
        target: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let (value, code) = (self.lifted_value(value), self.code(target));
        let destination = Box::new(Destination { code, effect: Effect::Any, element: None });
        self.hole(Statement::Store { value, minus: minus(rule), destination })
    }
}

fn minus(rule: Option<Ident>) -> Option<proc_macro2::Span> {
    rule.filter(|rule| rule == "sub").map(|rule| rule.span())
}
