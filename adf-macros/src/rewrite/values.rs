//! Builds the IR of scalar expressions. All other Rust goes into it as opaque code.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{BinOp, Expr, Ident, Lit, Member};

use super::callee::is_pure;
use super::{Rewriter, libraries, operands, span_of};
use crate::activity::{
    AbstractType, Action, Activity, Adjustment, Callee, Certainty, Helper, integer_operand,
    operator_rule,
};
use crate::kernel::{
    Application, Call, Code, Effect, Element, Index, Library, Operand, Slot, Statement, Value,
    VariableId,
};
use crate::names::storage;
use crate::parse::{Kind, Passing, has_word};

impl Rewriter<'_> {
    /// The identifier that stands for a statement in the code at hand.
    pub(super) fn hole(&mut self, statement: Statement) -> TokenStream {
        let name = self.fresh("hole");
        self.holes.push((name.clone(), statement));
        name.into_token_stream()
    }

    /// The tokens that `rewrite` gives, with the holes that it makes.
    pub(super) fn code(&mut self, rewrite: impl FnOnce(&mut Self) -> TokenStream) -> Code {
        let outer = std::mem::take(&mut self.holes);
        let tokens = rewrite(self);
        Code { tokens, holes: std::mem::replace(&mut self.holes, outer) }
    }

    pub(super) fn effect(&self, expr: &Expr) -> Effect {
        crate::activity::effect(expr, self.facts, self.item_scope)
    }

    pub(super) fn value(&mut self, expr: &mut Expr) -> Value {
        let facts = self.facts;
        if facts.is_only_lifted(expr) {
            match (facts.action(expr), &mut *expr) {
                (Some(Action::Rule(rule)), _) => return self.application(expr, rule),
                (Some(Action::Product { lifts }), _) => return self.product(expr, *lifts),
                (None, Expr::Paren(paren)) => return self.value(&mut paren.expr),
                _ => {}
            }
        }
        self.leaf(expr)
    }

    /// Kept out of its caller, whose stack frame repeats for each operator of a long chain.
    fn leaf(&mut self, expr: &mut Expr) -> Value {
        if let Some(local) = self.local_value(expr) {
            if let Value::Local(Slot(id, _), _) = local
                && id < self.loop_start
            {
                self.kernel.invariant.insert(id);
            }
            return local;
        }
        if let Some(call) = self.call(expr) {
            return call;
        }
        let is_active = self.facts.activity(expr).may_be_active();
        let operand = Box::new(self.operand(expr));
        if is_active { Value::Read(operand) } else { Value::Constant(operand) }
    }

    /// [`Self::value`] for a float that was lifted for its place if it is passive, perhaps branch by branch.
    pub(super) fn lifted_value(&mut self, expr: &mut Expr) -> Value {
        match (self.facts.activity(expr).may_be_active(), &*expr) {
            (true, _) => self.value(expr),
            (false, Expr::Lit(_)) => Value::Constant(Box::new(self.as_written(expr))),
            (false, _) => Value::Read(Box::new(Operand { element: None, ..self.operand(expr) })),
        }
    }

    pub(super) fn as_written(&self, expr: &Expr) -> Operand {
        Operand::new(Code::plain(expr.to_token_stream()), span_of(expr), self.effect(expr))
    }

    /// An active variable, or a float of one, which a `let` of the IR may have given its value.
    pub(super) fn local_value(&self, expr: &Expr) -> Option<Value> {
        let facts = self.facts;
        if !facts.is_only_lifted(expr) || *facts.ty(expr) != AbstractType::Float(Activity::Active) {
            return None;
        }
        let (whole, index) = match expr {
            Expr::Index(element) => (
                &*element.expr,
                match &*element.index {
                    Expr::Lit(syn::ExprLit { lit: Lit::Int(at), .. }) => {
                        Index::At(at.base10_parse().ok()?)
                    }
                    Expr::Path(_) => Index::Counter(facts.variable_of(&element.index)?),
                    _ => return None,
                },
            ),
            Expr::Field(syn::ExprField { base, member: Member::Unnamed(at), .. }) => {
                (&**base, Index::At(at.index as usize))
            }
            _ => (expr, Index::Whole),
        };
        let variable = facts
            .variable_of(whole)
            .filter(|id| index == Index::Whole || self.aggregates.contains_key(id))?;
        let mut operand = self.as_written(expr);
        if facts.variable(variable).is_total() {
            operand.code.tokens = quote_spanned!(operand.span=> #expr.get());
        }
        Some(Value::Local(Slot(variable, index), Box::new(operand)))
    }

    pub(super) fn operand(&mut self, expr: &mut Expr) -> Operand {
        let (facts, span, effect, is_inferred) =
            (self.facts, span_of(expr), self.effect(expr), self.is_inferred(expr));
        let is_in_buffer = matches!(expr, Expr::Index(_))
            && facts.adjustments(expr).is_empty()
            && *facts.ty(expr) == AbstractType::Float(Activity::Active);
        let parameter = match facts.adjustments(expr) {
            [Adjustment::Read(parameter)] => Some((*parameter, Some(storage(*parameter)))),
            _ => self.indexed_constants(expr).map(|parameter| (parameter, None)),
        };
        let mut element = None;
        let code = self.code(|this| {
            element =
                parameter.and_then(|(parameter, storage)| this.element(parameter, storage, expr));
            this.tokens(expr)
        });
        Operand { code, span, effect, is_inferred, is_in_buffer, element }
    }

    /// The parameter, if the expression is an element of a passive slice of floats.
    fn indexed_constants(&self, expr: &Expr) -> Option<usize> {
        let Expr::Index(element) = expr else { return None };
        let (types, id) = (&self.function.types, self.facts.variable_of(&element.expr)?);
        let Kind::Shared(slice) = types.kind(&self.function.parameters.get(id.0)?.ty) else {
            return None;
        };
        let is_constant = *self.facts.ty(expr) == AbstractType::Float(Activity::Passive)
            && self.facts.adjustments(expr).is_empty();
        (is_constant && matches!(types.kind(slice), Kind::Slice(_))).then_some(id.0)
    }

    /// The parts of `parameter[index]`. Its index is then rewritten.
    pub(super) fn element(
        &mut self,
        parameter: usize,
        storage: Option<Ident>,
        expr: &mut Expr,
    ) -> Option<Element> {
        let (None, Expr::Index(element)) = (self.facts.action(expr), expr) else { return None };
        self.facts.variable_of(&element.expr).filter(|id| *id == VariableId(parameter))?;
        let (slice, index) = (element.expr.to_token_stream(), self.tokens(&mut element.index));
        self.rewritten.insert(self.facts.node(&*element.index), index.clone());
        Some(Element { storage, slice, index })
    }

    pub(super) fn application(&mut self, expr: &mut Expr, rule: &Ident) -> Value {
        let (position, library) = (integer_operand(&rule.to_string()), self.library(expr, rule));
        let mut application =
            Application { rule: rule.clone(), operands: Vec::new(), integer: None, library };
        for (index, operand) in operands(expr).into_iter().enumerate() {
            match position == Some(index) {
                true => application.integer = Some((index, self.operand(operand))),
                false => application.operands.push(self.value(operand)),
            }
        }
        Value::Apply(Box::new(application))
    }

    fn library(&self, expr: &Expr, rule: &Ident) -> Option<Library> {
        let Expr::Call(call @ syn::ExprCall { func: function, .. }) = expr else { return None };
        let check = libraries::require_library(function, rule, call.args.len());
        Some(Library { function: function.to_token_stream(), check })
    }

    /// A float that is a product or ratio of operands of unknown type. If those are floats too, the region gets
    /// them. If not, as in a dot product, it gets their product and ones.
    pub(super) fn product(&mut self, expr: &mut Expr, lifts: bool) -> Value {
        let (facts, mut factors, mut operators, mut rest) =
            (self.facts, Vec::new(), Vec::new(), expr);
        while matches!(
            rest,
            Expr::Binary(syn::ExprBinary { op: BinOp::Mul(_) | BinOp::Div(_), .. })
        ) && (factors.is_empty()
            || (*facts.ty(rest) == AbstractType::Unknown(Activity::Active)
                && facts.adjustments(rest).is_empty()))
        {
            let Expr::Binary(binary) = rest else { unreachable!("it has just matched") };
            factors.insert(0, &mut *binary.right);
            operators.insert(0, binary.op);
            rest = &mut binary.left;
        }
        factors.insert(0, rest);
        let effects: Vec<_> = factors.iter().map(|factor| self.effect(factor)).collect();
        let is_square = matches!(operators[..], [BinOp::Mul(_)])
            && matches!(&effects[..], [a @ Effect::Reads { .. }, b] if a == b);
        let are_active: Vec<_> =
            factors.iter().map(|factor| facts.activity(factor).may_be_active()).collect();
        let names: Vec<_> = factors.iter().map(|_| self.fresh("factor")).collect();
        let (span, are_floats) =
            (syn::spanned::Spanned::span(&operators[0]), self.fresh("are_floats"));
        let code = self.code(|this| {
            for factor in &mut factors {
                if lifts { this.lift_operand(factor, false) } else { this.visit_expr_mut(factor) }
            }
            let (first, others, option) = (&names[0], &names[1..], quote!(__adf::core::option::Option));
            let ones = others.iter().map(|_| quote!(__adf::Active::<__M, _>::constant(__adf::Real::narrow(1.0))));
            quote_spanned! {span=>
                let (#are_floats, #(#names),*) = match (#((#factors),)*) {
                    (#(#names,)*) => match (#(__adf::Probe::<__M, _>::new(&#names).number(),)*) {
                        (#(#option::Some(#names),)*) => (true, #(#names),*),
                        _ => match [__adf::Scalar::<__M, _>::active(&(#first #(#operators #others)*)), #(#ones),*] {
                            [#(#names),*] => (false, #(#names),*),
                        },
                    },
                };
            }
        });
        let operand = |tokens| Operand::new(Code::plain(tokens), span, Effect::Indexes(None));
        let mut values =
            names.iter().zip(are_active).enumerate().map(|(index, (name, is_active))| {
                match is_active || index == 0 {
                    true => Value::Read(Box::new(operand(quote!(#name)))),
                    false => Value::Constant(Box::new(operand(quote!(#name.value())))),
                }
            });
        let first = values.next().expect("a product has factors");
        let value = match is_square {
            true => {
                let integer = Some((1, operand(quote!(if #are_floats { 2 } else { 1 }))));
                Value::Apply(Box::new(Application {
                    rule: Ident::new("powi", span),
                    operands: vec![first],
                    integer,
                    library: None,
                }))
            }
            false => values
                .zip(operators.iter().filter_map(operator_rule))
                .fold(first, |product, (factor, rule)| Value::apply(rule, vec![product, factor])),
        };
        Value::After(code, Box::new(value))
    }

    /// A call of a helper that the passes may move or repeat, or any other that has been looked into.
    fn call(&mut self, expr: &mut Expr) -> Option<Value> {
        let (facts, span, helper) =
            (self.facts, span_of(expr), Helper::of(expr, self.function, self.facts)?);
        // A receiver with floats of its own has them in the caller's mode.
        let has_active_receiver =
            matches!(&*expr, Expr::MethodCall(call) if facts.ty(&call.receiver).may_be_active());
        let is_certain = matches!(
            facts.action(expr),
            Some(Action::Call(Callee::Sibling | Callee::Function(Certainty::Active)))
        );
        let is_fit =
            arguments(expr).all(|it| self.is_active_float(it) || self.is_lent_or_copied(it));
        if has_active_receiver || !is_certain || !is_fit || !facts.adjustments(expr).is_empty() {
            return None;
        }
        let (mut bindings, mut variables, mut is_movable) = (Vec::new(), Vec::new(), true);
        let invocation = self.code(|this| {
            let (active, passive): (Vec<_>, Vec<_>) =
                arguments(expr).partition(|it| this.is_active_float(it));
            for argument in active {
                let value = this.value(argument);
                is_movable &= value.changes_nothing();
                let hole = this.hole(Statement::Number(value));
                this.rewritten.insert(self.facts.node(argument), hole);
            }
            for argument in passive.into_iter().filter(|_| is_movable) {
                if let Some(variable) = facts.variable_of(argument).map(|id| facts.variable(id)) {
                    variables.extend(
                        (variable.ty == AbstractType::Discrete).then(|| variable.name.clone()),
                    );
                } else if !matches!(argument, Expr::Lit(_) | Expr::Path(_)) {
                    let name = this.fresh("argument");
                    bindings.push((name.clone(), this.operand(argument)));
                    this.rewritten.insert(self.facts.node(argument), name.to_token_stream());
                    variables.push(name);
                }
            }
            this.tokens(expr)
        });
        Some(match is_movable {
            true => Value::Call(Box::new(Call {
                bindings,
                invocation,
                span,
                variables,
                is_pure: is_pure(self.function, &helper, None),
            })),
            false => Value::Read(Box::new(Operand::new(invocation, span, Effect::Any))),
        })
    }

    fn is_active_float(&self, argument: &Expr) -> bool {
        match (self.facts.ty(argument), self.facts.adjustments(argument)) {
            (AbstractType::Float(Activity::Active), []) => true,
            (AbstractType::Stored(parameter), [Adjustment::Read(_)]) => {
                matches!(&self.function.parameters[*parameter].passing,
                    Passing::Slice { item, .. } if matches!(self.function.types.kind(item), Kind::Float))
            }
            _ => false,
        }
    }

    /// Whether an argument is passive, and lends nothing mutably.
    fn is_lent_or_copied(&self, argument: &Expr) -> bool {
        let (place, is_borrowed) = match argument {
            Expr::Reference(borrow) if borrow.mutability.is_none() => (&*borrow.expr, true),
            _ => (argument, false),
        };
        let is_harmless = |id: VariableId| {
            let variable = self.facts.variable(id);
            matches!(
                variable.ty,
                AbstractType::Float(_) | AbstractType::Discrete | AbstractType::Shared(_)
            ) || (variable.name == "self" && self.function.shares_receiver())
                || (is_borrowed && matches!(place, Expr::Path(_)))
        };
        self.facts.ty(place).activity() == Activity::Passive
            && [argument, place].iter().all(|it| self.facts.adjustments(it).is_empty())
            && self.effect(place) != Effect::Any
            && self.facts.variables_in(place).into_iter().all(is_harmless)
            && (!has_word(place, "self") || self.function.shares_receiver())
    }
}

/// The arguments of a call, without its receiver.
fn arguments(call: &mut Expr) -> impl Iterator<Item = &mut Expr> {
    let receivers = usize::from(matches!(call, Expr::MethodCall(_)));
    operands(call).into_iter().skip(receivers)
}
