//! Statements: the `let`s and short loops that the IR sees into, and the others.

use std::ops::Range;

use proc_macro2::{Delimiter, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprClosure, Lit, Local, Pat, RangeLimits, Stmt, Type};

use super::{Rewriter, span_of, update_rule, verbatim};
use crate::activity::{self, AbstractType, Action, Activity, literal_length};
use crate::kernel::{
    Binding, Code, Effect, Index, Let, Operand, Repeat, Slot, Statement, Value, VariableId, Word,
};
use crate::parse::{Kind, referent};

/// Each `let` opens a scope in the debug information, and a few thousand overflow rustc's stack.
/// So a block with more statements than this declares all its vertices in one.
const MAX_SCOPED_STATEMENTS: usize = 64;

/// The longest loop, and the longest body of one, that may be unrolled.
const MAX_TURNS: usize = 4;
const MAX_STATEMENTS: usize = 6;

/// The longest array whose elements are written out and stay in their regions.
const MAX_ELEMENTS: usize = 12;

/// The block whose statements are being rewritten.
#[derive(Clone, Copy)]
struct Block {
    number: usize,
    is_long: bool,
}

impl Rewriter<'_> {
    pub(super) fn statements(&mut self, statements: &mut Vec<Stmt>) {
        self.locals += 1;
        let block =
            Block { number: self.locals, is_long: statements.len() > MAX_SCOPED_STATEMENTS };
        let outer_scope = self.item_scope;
        if statements.iter().any(|it| matches!(it, Stmt::Item(_) | Stmt::Macro(_))) {
            self.item_scope = block.number;
        }
        // Speculation needs all the vertices of a `let`, and only some are hoisted.
        self.kernel.may_speculate &= !block.is_long;
        let hoist = block.is_long.then(|| self.hole(Statement::Hoist(block.number)));
        for statement in &mut *statements {
            match statement {
                Stmt::Local(local) => *statement = verbatim(self.local(local, block)),
                Stmt::Expr(expr, _) => match self.short_turns(expr) {
                    Some(turns) => *statement = verbatim(self.short_loop(expr, turns, block)),
                    None => self.visit_expr_mut(expr),
                },
                _ => self.visit_stmt_mut(statement),
            }
        }
        statements.splice(..0, hoist.map(verbatim));
        self.item_scope = outer_scope;
    }

    fn local(&mut self, local: &mut Local, block: Block) -> TokenStream {
        let (is_split, attributes) =
            (self.facts.split.contains(&self.facts.node(&local.pat)), local.attrs.clone());
        let Some(init) = local.init.as_mut().filter(|init| init.diverge.is_none()) else {
            return self.opaque_local(local);
        };
        if !is_split {
            let bound = attributes
                .is_empty()
                .then(|| self.kernel_let(&local.pat, &mut init.expr, true, block))
                .flatten();
            return match (bound, self.declaration(&local.pat, &init.expr)) {
                (Some((vertices, binding)), _) => quote!(#vertices #binding),
                (None, None) => self.opaque_local(local),
                (None, Some(declaration)) => {
                    let start = self.start(&init.expr).filter(|_| attributes.is_empty());
                    let value = self.tokens(&mut init.expr);
                    self.declare(
                        &mut local.pat,
                        declaration,
                        start,
                        &quote!(#(#attributes)*),
                        &value,
                        block,
                    )
                }
            };
        }
        // A later part may still read the variable that an earlier one hides.
        let (mut values, mut bindings) = (TokenStream::new(), TokenStream::new());
        for (pattern, value) in activity::parts_mut(&mut local.pat, &mut init.expr) {
            let (vertices, binding) =
                self.kernel_let(pattern, value, false, block).unwrap_or_else(|| {
                    let (declaration, start) =
                        (self.declaration(pattern, value), self.start(value));
                    let (held, value) = (self.fresh("field"), self.tokens(value));
                    let binding = match declaration {
                        Some(declaration) => self.declare(
                            pattern,
                            declaration,
                            start,
                            &quote!(),
                            &quote!(#held),
                            block,
                        ),
                        None => {
                            let rebound = self.prelude_of(pattern);
                            quote!(let #pattern = #held; #rebound)
                        }
                    };
                    (quote!(let #held = #value;), binding)
                });
            values.extend(vertices);
            bindings.extend(binding);
        }
        quote!(#values #bindings)
    }

    fn opaque_local(&mut self, local: &mut Local) -> TokenStream {
        if let Some(init) = &mut local.init {
            self.visit_local_init_mut(init);
        }
        let rebound = self.prelude_of(&mut local.pat);
        quote!(#local #rebound)
    }

    /// The variable that a pattern declares, if that is all it does.
    fn declared(&self, pattern: &Pat) -> Option<VariableId> {
        match pattern {
            Pat::Type(typed) => self.declared(&typed.pat),
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                self.facts.bindings.get(&self.facts.node(pattern)).copied()
            }
            _ => None,
        }
    }

    /// The variable, if it is the returned `Vec` or an active float that is added to.
    fn declaration(&self, pattern: &Pat, value: &Expr) -> Option<VariableId> {
        self.declared(pattern).filter(|id| {
            let variable = self.facts.variable(*id);
            self.facts.result_writes.contains_key(&self.facts.node(value))
                || (variable.ty == AbstractType::Float(Activity::Active)
                    && variable.usage.additions > 0)
        })
    }

    fn start(&self, value: &Expr) -> Option<Operand> {
        matches!(value, Expr::Lit(syn::ExprLit { lit: Lit::Float(_), .. }))
            .then(|| self.as_written(value))
    }

    fn declare(
        &mut self,
        pattern: &mut Pat,
        id: VariableId,
        start: Option<Operand>,
        attributes: &TokenStream,
        value: &TokenStream,
        block: Block,
    ) -> TokenStream {
        let (variable, name) = (self.facts.variable(id), &self.facts.variable(id).name);
        let tokens = match () {
            () if variable.is_total() => {
                let is_short = variable.depth > 0 || !variable.usage.is_added_to_in_loop;
                quote!(#attributes let mut #name = __adf::Total::<__M, _>::new(#value).expecting(#is_short);)
            }
            () if variable.ty.is_float() => {
                let rebound = self.prelude_of(pattern);
                quote!(#attributes let #pattern = #value; #rebound)
            }
            () => quote!(let mut #name = #value;),
        };
        let Some(start) = start else { return tokens };
        if !variable.usage.is_captured && variable.usage.writes == variable.usage.additions {
            self.kernel.updates.insert(id, variable.usage.writes);
        }
        let (start, code) = (Box::new(start), Code::plain(tokens));
        self.hole(Statement::Declare { variable: id, block: block.number, start, code })
    }

    fn is_arithmetic(&self, value: &Expr) -> bool {
        match value {
            Expr::Paren(paren) => self.is_arithmetic(&paren.expr),
            _ => {
                matches!(self.facts.action(value), Some(Action::Rule(_) | Action::Product { .. }))
                    && self.facts.is_only_lifted(value)
            }
        }
    }

    /// The vertices and the binding of a variable that is bound once and for all to arithmetic on active
    /// floats, or to a few such. The binding `follows` them at once, or comes later.
    fn kernel_let(
        &mut self,
        pattern: &Pat,
        value: &mut Expr,
        follows: bool,
        block: Block,
    ) -> Option<(TokenStream, TokenStream)> {
        let facts = self.facts;
        let id = self.declared(pattern).filter(|id| !facts.variable(*id).is_mutable)?;
        let (name, active) =
            (facts.variable(id).name.clone(), AbstractType::Float(Activity::Active));
        let is_small = |len: usize| {
            len <= MAX_ELEMENTS && !block.is_long && facts.adjustments(value).is_empty()
        };
        let (statements, parts) = match (&facts.variable(id).ty, &*value) {
            _ if self.is_arithmetic(value) => {
                let (slot, name) = (Slot(id, Index::Whole), follows.then(|| name.clone()));
                (vec![Statement::Let(Box::new(Let { slot, value: self.value(value), name }))], None)
            }
            (AbstractType::Tuple(fields), Expr::Tuple(tuple))
                if is_small(fields.len()) && fields.iter().all(|it| *it == active) =>
            {
                tuple.elems.iter().any(|it| self.is_arithmetic(it)).then_some(())?;
                (self.elements(id, value), Some((Delimiter::Parenthesis, fields.len())))
            }
            (ty, Expr::Array(array))
                if is_small(array.elems.len()) && *ty == active.clone().sequence() =>
            {
                let len = array
                    .elems
                    .iter()
                    .any(|it| self.is_arithmetic(it))
                    .then_some(array.elems.len())?;
                (self.elements(id, value), Some((Delimiter::Bracket, len)))
            }
            (ty, _) if is_small(0) && *ty == active.sequence() => {
                let repeat = self.mapped_array(id, pattern, value)?;
                let len = repeat.turns.len();
                (vec![Statement::Repeat(Box::new(repeat))], Some((Delimiter::Bracket, len)))
            }
            _ => return None,
        };
        self.aggregates.extend(parts.map(|(_, len)| (id, len)));
        let scoped = |statement| match block.is_long {
            true => {
                Statement::Scope { body: Code::sequence([statement]), block: Some(block.number) }
            }
            false => statement,
        };
        let vertices =
            statements.into_iter().map(|statement| self.hole(scoped(statement))).collect();
        Some((
            vertices,
            self.hole(Statement::Bind(Binding { variable: id, name, parts, values: Vec::new() })),
        ))
    }

    fn elements(&mut self, variable: VariableId, whole: &mut Expr) -> Vec<Statement> {
        let (Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. })) =
            whole
        else {
            return Vec::new();
        };
        let element = |(at, element): (usize, &mut Expr)| {
            let (slot, value) = (Slot(variable, Index::At(at)), self.lifted_value(element));
            Statement::Let(Box::new(Let { slot, value, name: None }))
        };
        elems.iter_mut().enumerate().map(element).collect()
    }

    /// The loop that `from_fn(|k| ..)` or `array.map(|item| ..)` is, if its length shows and is short.
    fn mapped_array(
        &mut self,
        variable: VariableId,
        pattern: &Pat,
        value: &mut Expr,
    ) -> Option<Repeat> {
        let facts = self.facts;
        let counted = counted_length(value);
        let (source, len) = match (facts.action(value)?, &*value) {
            (Action::SmallArray, _) if counted.is_some() => (None, counted?),
            (Action::SmallArray, Expr::MethodCall(call)) => {
                let source = facts
                    .variable_of(&call.receiver)
                    .filter(|_| facts.adjustments(&call.receiver).is_empty())?;
                (Some(source), self.length_of(source)?)
            }
            (Action::SmallArray, _) => (None, declared_length(pattern, value)?),
            _ => return None,
        };
        let Some(Expr::Closure(ExprClosure { inputs, body, .. })) = super::operands(value).pop()
        else {
            return None;
        };
        let parameter = inputs
            .first()
            .and_then(|it| self.declared(it))
            .filter(|id| !facts.variable(*id).is_mutable)?;
        if len > MAX_TURNS || !self.is_arithmetic(body) || activity::jumps(body) {
            return None;
        }
        // `map` has no variable for the position, and the array's own number is free to stand for one.
        let name = facts.variable(parameter).name.clone();
        let counter = match source {
            Some(_) => (self.fresh("position"), variable),
            None => (name.clone(), parameter),
        };
        let item = source.map(|source| self.item(source, parameter, &counter));
        let (slot, value) = (Slot(variable, Index::Counter(counter.1)), self.value(body));
        let element = Statement::Let(Box::new(Let { slot, value, name: None }));
        let body = Code::sequence(item.into_iter().flatten().chain([element]));
        Some(Repeat {
            counter,
            turns: 0..len,
            locals: parameter..variable,
            body,
            named: Default::default(),
            is_usize: counted.is_none(),
            written: None,
        })
    }

    /// Binds the parameter of a closure to the item at the counter.
    fn item(
        &self,
        source: VariableId,
        parameter: VariableId,
        (position, counter): &(syn::Ident, VariableId),
    ) -> Vec<Statement> {
        let (array, name) =
            (self.facts.variable(source), self.facts.variable(parameter).name.clone());
        let (whole, span) = (&array.name, name.span());
        if array.ty.item() != AbstractType::Float(Activity::Active) {
            return vec![Statement::Rust(Code::plain(quote!(let #name = #whole[#position];)))];
        }
        let words = vec![Word::Variable(source, Vec::new()), Word::Variable(*counter, Vec::new())];
        let operand = Operand::new(
            Code::plain(quote!(#whole[#position])),
            span,
            Effect::Reads { words, can_change: array.can_change() },
        );
        let value = Value::Local(Slot(source, Index::Counter(*counter)), Box::new(operand));
        let binding =
            Binding { variable: parameter, name: name.clone(), parts: None, values: Vec::new() };
        vec![
            Statement::Let(Box::new(Let {
                slot: Slot(parameter, Index::Whole),
                value,
                name: Some(name),
            })),
            Statement::Bind(binding),
        ]
    }

    /// The length of an array of floats, if its declaration shows it.
    fn length_of(&self, array: VariableId) -> Option<usize> {
        let of_parameter =
            || match self.function.types.kind(referent(&self.function.parameters.get(array.0)?.ty))
            {
                Kind::Array(_, len) => literal_length(len),
                _ => None,
            };
        let variable = self.facts.variable(array);
        variable
            .len
            .or_else(of_parameter)
            .or(self.aggregates.get(&array).copied())
            .filter(|_| matches!(variable.ty.item(), AbstractType::Float(_)))
    }

    /// The turns of a loop over a short range of literals, if its body only binds and adds.
    fn short_turns(&self, expr: &Expr) -> Option<Range<usize>> {
        let Expr::ForLoop(repeat) = expr else { return None };
        let Expr::Range(range) = &*repeat.expr else { return None };
        let end = |end: &Option<Box<Expr>>| match end.as_deref()? {
            Expr::Lit(syn::ExprLit { lit: Lit::Int(it), .. }) if it.suffix().is_empty() => {
                it.base10_parse::<u8>().ok().map(usize::from)
            }
            _ => None,
        };
        let turns = end(&range.start)?
            ..end(&range.end)? + usize::from(matches!(range.limits, RangeLimits::Closed(_)));
        let is_plain = |statement: &Stmt| match statement {
            Stmt::Local(local) => {
                local.attrs.is_empty()
                    && local
                        .init
                        .as_ref()
                        .is_some_and(|init| init.diverge.is_none() && !activity::jumps(&init.expr))
            }
            Stmt::Expr(update @ Expr::Binary(binary), _) => {
                binary.attrs.is_empty()
                    && activity::accumulates(&binary.op)
                    && !activity::jumps(update)
            }
            _ => false,
        };
        let is_fit = repeat.attrs.is_empty()
            && self.declared(&repeat.pat).is_some_and(|id| !self.facts.variable(id).is_mutable)
            && (1..=MAX_TURNS).contains(&turns.len())
            && (1..=MAX_STATEMENTS).contains(&repeat.body.stmts.len())
            && repeat.body.stmts.iter().all(is_plain);
        is_fit.then_some(turns)
    }

    fn short_loop(&mut self, expr: &mut Expr, turns: Range<usize>, block: Block) -> TokenStream {
        let (facts, locals) = (self.facts, self.facts.variables_declared_in(expr));
        let Expr::ForLoop(syn::ExprForLoop { pat, expr: range, body, for_token, in_token, .. }) =
            expr
        else {
            return quote!();
        };
        let counter = (facts.variable(locals.start).name.clone(), locals.start);
        let written = Some((block.number, quote!(#for_token #pat #in_token #range)));
        self.locals += 1;
        let inner = Block { number: self.locals, is_long: false };
        let rewrite = |this: &mut Self, statement: &mut Stmt| match statement {
            Stmt::Local(local) => this.local(local, inner),
            Stmt::Expr(expr, _) => {
                let (span, rule) = (span_of(expr), update_rule(expr));
                let tokens = match (facts.action(expr), rule, &mut *expr) {
                    (Some(Action::Update), Some(rule), Expr::Binary(it))
                        if facts.variable_of(&it.left).is_some() =>
                    {
                        let update = this.update(&mut it.left, rule, &mut it.right, span);
                        this.hole(update)
                    }
                    _ => this.tokens(expr),
                };
                quote!(#tokens;)
            }
            other => other.to_token_stream(),
        };
        let body = self
            .code(|this| body.stmts.iter_mut().map(|statement| rewrite(this, statement)).collect());
        self.hole(Statement::Repeat(Box::new(Repeat {
            counter,
            turns,
            locals,
            body,
            named: self.kernel.escaped.clone(),
            is_usize: false,
            written,
        })))
    }
}

/// The length in `let array: [f64; 3]` or in `from_fn::<_, 3, _>`.
fn declared_length(pattern: &Pat, value: &Expr) -> Option<usize> {
    if let Pat::Type(typed) = pattern
        && let Type::Array(array) = &*typed.ty
    {
        return literal_length(&array.len);
    }
    let syn::GenericArgument::Const(len) = super::calls::from_fn_length(value)? else {
        return None;
    };
    literal_length(len)
}

/// The length of the receiver in `[0, 1, 2].map(..)`, whose items are their own positions.
fn counted_length(value: &Expr) -> Option<usize> {
    let Expr::MethodCall(call) = value else { return None };
    let Expr::Array(array) = &*call.receiver else { return None };
    let is_position =
        |(at, item): (usize, &Expr)| item.to_token_stream().to_string() == at.to_string();
    array.elems.iter().enumerate().all(is_position).then_some(array.elems.len())
}
