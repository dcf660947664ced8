//! Fused regions: scalar arithmetic that does no tangent work until it has a result.
//!
//! `out[i] = a * x[i].sin()`, with `a` passive, becomes
//!
//! ```text
//! let s0 = Step::constant(a);
//! let l1 = origin.read(&x[i]);  let s1 = l1.step();
//! let s2 = s1.sin();
//! let s3 = s0.mul(s2);
//! if s3.fuses() {
//!     let a3 = 1.0 * s3.slopes.partials[1];  let a2 = a3 * s2.slopes.partials[0];
//!     s3.finish(target, [(l1.tangent(), a2)])
//! } else {
//!     target.put_retraced(s3.value, [l1.tangent()], &[s2.link(0, NONE), s3.link(NONE, 1)])
//! }
//! ```

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::{BinOp, Expr, Ident};

use super::graph::{Key, Step, StepId};
use super::{Lowerer, inferred, operands, other_library, span_of};
use crate::analyze::{Action, Activity, Shape, VariableId, integer_operand};

/// A region ends where it has more steps or distinct leaves than these. The runtime numbers them in a byte.
const MAX_STEPS: usize = 100;
const MAX_LEAVES: usize = 12;

impl Lowerer<'_> {
    /// Appends the statements that evaluate a scalar expression to `code`.
    pub(super) fn step(&mut self, expr: &mut Expr, code: &mut TokenStream) -> StepId {
        let facts = self.facts;
        if facts.is_only_lifted(expr) {
            match (facts.action(expr), &mut *expr) {
                (Some(Action::Rule(rule)), _) => return self.operation(expr, rule, code),
                (Some(Action::Variable(id)), _) if self.fused.contains_key(id) => {
                    return self.fused[id];
                }
                (None, Expr::Paren(paren)) => return self.step(&mut paren.expr, code),
                _ => {}
            }
        }
        self.waiting_call(expr, code).unwrap_or_else(|| self.operand(expr, code))
    }

    fn operand(&mut self, expr: &mut Expr, code: &mut TokenStream) -> StepId {
        let (span, is_active) = (span_of(expr), self.facts.activity(expr).may_be_active());
        let mut variables = Vec::new();
        let place =
            self.is_simple(expr, &mut variables).then(|| expr.to_token_stream().to_string());
        // A tangent that is left in its buffer until the result needs it takes no registers meanwhile.
        let is_borrowed = self.changes_nothing
            && matches!(expr, Expr::Index(_))
            && self.facts.adjustments(expr).is_empty()
            && *self.facts.shape(expr) == Shape::Float(Activity::Active);
        let is_inferred = self.is_inferred(expr);
        let value = self.tokens(expr);
        if place.is_none() {
            self.graph.advance();
        }
        if !is_active {
            let id = self.graph.push(|_| Step::Constant);
            let name = id.name();
            let float = match is_inferred {
                true => value,
                false => quote_spanned!(span=> __adf::Constant::constant(&#value)),
            };
            code.extend(
                quote_spanned!(span=> let #name = __adf::Step::<__M, _>::constant(#float);),
            );
            return id;
        }
        let can_change = |id: &VariableId| {
            let variable = self.facts.variable(*id);
            variable.is_mutable
                || variable
                    .shape
                    .all()
                    .iter()
                    .any(|part| matches!(part, Shape::Exclusive(..) | Shape::Unknown(_)))
        };
        let time = variables.iter().any(can_change).then_some(self.graph.time);
        let number = match is_borrowed {
            true => quote_spanned!(span=> &#value),
            false if is_inferred => inferred::active(&value),
            false => quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&#value)),
        };
        let id = self.leaf(place.map(|place| Key::Place(place, variables, time)), &number, code);
        self.graph.borrowed.extend(is_borrowed.then_some(id));
        id
    }

    pub(super) fn leaf(
        &mut self,
        key: Option<Key>,
        number: &TokenStream,
        code: &mut TokenStream,
    ) -> StepId {
        let id = self.graph.push(|id| Step::Leaf(key.unwrap_or(Key::Unique(id))));
        let (leaf, name) = (id.leaf(), id.name());
        code.extend(quote!(let #leaf = #number; let #name = #leaf.step();));
        id
    }

    /// Whether an expression only reads the `variables` that this adds, and constants.
    pub(super) fn is_simple(&self, expr: &Expr, variables: &mut Vec<VariableId>) -> bool {
        match expr {
            Expr::Lit(_) => true,
            Expr::Path(_) => {
                variables.extend(self.facts.variable_of(expr));
                true
            }
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Unary(syn::ExprUnary { expr, .. })
            | Expr::Cast(syn::ExprCast { expr, .. })
            | Expr::Field(syn::ExprField { base: expr, .. }) => self.is_simple(expr, variables),
            Expr::Index(index) => {
                self.is_simple(&index.expr, variables) && self.is_simple(&index.index, variables)
            }
            Expr::Binary(binary)
                if matches!(
                    binary.op,
                    BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_)
                ) =>
            {
                self.is_simple(&binary.right, variables) && self.is_simple(&binary.left, variables)
            }
            _ => false,
        }
    }

    /// Whether an expression is arithmetic on simple operands.
    pub(super) fn is_pure(&self, expr: &mut Expr) -> bool {
        match (self.facts.action(expr), &mut *expr) {
            (Some(Action::Rule(_)), _) => {
                operands(expr).into_iter().all(|operand| self.is_pure(operand))
            }
            (None, Expr::Paren(paren)) => self.is_pure(&mut paren.expr),
            _ => self.is_simple(expr, &mut Vec::new()),
        }
    }

    fn operation(&mut self, expr: &mut Expr, rule: &Ident, code: &mut TokenStream) -> StepId {
        let integer = integer_operand(&rule.to_string());
        let (mut floats, mut values) = (Vec::new(), Vec::new());
        for (index, operand) in operands(expr).into_iter().enumerate() {
            if integer == Some(index) {
                values.push(self.integer(operand, code));
            } else {
                let id = self.step(operand, code);
                let name = id.name();
                floats.push(id);
                values.push(quote!(#name.value));
            }
        }
        let own_value =
            other_library(expr).map(|function| quote!(.with_value(#function(#(#values),*))));
        let id = match (&floats[..], integer) {
            (&[a, b, c], _) => {
                let product = self.apply(
                    &Ident::new("mul", rule.span()),
                    [Some(a), Some(b)],
                    &[],
                    None,
                    code,
                );
                self.apply(
                    &Ident::new("fused_add", rule.span()),
                    [Some(product), Some(c)],
                    &values[..2],
                    own_value,
                    code,
                )
            }
            (_, Some(index)) => {
                self.apply(rule, [Some(floats[0]), None], &values[index..=index], own_value, code)
            }
            _ => self.apply(rule, [Some(floats[0]), floats.get(1).copied()], &[], own_value, code),
        };
        self.bounded(id, code)
    }

    fn integer(&mut self, expr: &mut Expr, code: &mut TokenStream) -> TokenStream {
        let (name, value) = (self.fresh("integer"), self.tokens(expr));
        self.graph.advance();
        code.extend(quote!(let #name: i32 = #value;));
        name.into_token_stream()
    }

    pub(super) fn apply(
        &mut self,
        rule: &Ident,
        operands: [Option<StepId>; 2],
        extra: &[TokenStream],
        suffix: Option<TokenStream>,
        code: &mut TokenStream,
    ) -> StepId {
        let is_constant = operands.iter().flatten().all(|operand| self.graph.is_constant(*operand));
        let id = self
            .graph
            .push(|_| if is_constant { Step::Constant } else { Step::Operation(operands) });
        if ["add", "sub", "neg"].iter().any(|sum| rule == sum) {
            self.graph.sums.insert(id);
        }
        let mut names = operands.iter().flatten().map(|operand| operand.name().into_token_stream());
        let (name, receiver) = (id.name(), names.next());
        let arguments = names.chain(extra.iter().cloned());
        // The user's span makes `check` report the user's line.
        let definition =
            quote_spanned!(rule.span()=> let #name = #receiver.#rule(#(#arguments),*) #suffix;);
        self.graph.define(id, definition, code);
        id
    }

    /// The step, negated if `rule` subtracts it.
    pub(super) fn signed(
        &mut self,
        step: StepId,
        rule: Option<&Ident>,
        code: &mut TokenStream,
    ) -> StepId {
        match rule.filter(|rule| *rule == "sub") {
            Some(rule) => {
                self.apply(&Ident::new("neg", rule.span()), [Some(step), None], &[], None, code)
            }
            None => step,
        }
    }

    /// The step, or a leaf with its value if the region has grown too large.
    fn bounded(&mut self, id: StepId, code: &mut TokenStream) -> StepId {
        let cone = self.graph.cone(id);
        if cone.operations.len() <= MAX_STEPS && cone.leaves.len() <= MAX_LEAVES {
            return id;
        }
        self.stop_waiting(code);
        self.leaf(None, &self.graph.number(id), code)
    }

    /// An arithmetic expression whose result is an active number.
    pub(super) fn fused_value(&mut self, expr: &mut Expr) -> TokenStream {
        let mut code = TokenStream::new();
        let Some(Action::Rule(rule)) = self.facts.action(expr) else { return code };
        self.graph.advance();
        let id = self.with_waiting_calls(expr, |this, expr| this.operation(expr, rule, &mut code));
        let number = self.graph.number(id);
        quote!({ #code #number })
    }

    pub(super) fn comparison(&mut self, expr: &mut Expr) -> TokenStream {
        let mut code = TokenStream::new();
        let Expr::Binary(binary) = expr else { return code };
        self.graph.advance();
        let [a, b] =
            [&mut binary.left, &mut binary.right].map(|side| self.step(side, &mut code).name());
        let (operator, values) = (binary.op, self.fresh("values"));
        let symbol = operator.to_token_stream().to_string();
        quote_spanned!(span_of(expr)=> { #code let #values = #a.compared(#symbol, #b); #values.0 #operator #values.1 })
    }
}
