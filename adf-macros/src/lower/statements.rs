//! Statements, and the `let`s that stay inside a region.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{Expr, Local, Pat, Stmt};

use super::graph::StepId;
use super::{Lowerer, verbatim};
use crate::analyze::{Action, Length, Node, VariableId};

/// A variable that is used more than once repeats its backward sweep at each use, so only a short one is worth it.
const MAX_SHARED_STEPS: usize = 16;

/// Each `let` opens a scope in the debug information, and a few thousand overflow rustc's stack.
/// So a block with more statements than this declares all its steps in one.
const MAX_SCOPED_STATEMENTS: usize = 64;

/// Unfused statements have no branches, so a basic block is ended after so many.
const BLOCK_LENGTH: usize = 8;

/// A `let` whose variables are not bound until the rest of the block shows how they are used.
struct Deferred {
    code: TokenStream,
    bindings: Vec<Binding>,
}

enum Binding {
    Fused(VariableId, StepId),
    Done(TokenStream),
}

impl Lowerer<'_> {
    pub(super) fn statements(&mut self, statements: &mut [Stmt]) {
        let mut deferred = Vec::new();
        let mut hoisted = (statements.len() > MAX_SCOPED_STATEMENTS).then(Vec::new);
        // A shortcut needs all the steps of a `let`, and only some are hoisted.
        self.may_take_shortcuts &= hoisted.is_none();
        for (index, statement) in statements.iter_mut().enumerate() {
            self.graph.advance();
            match statement {
                Stmt::Local(local) => match self.fused_local(local, &mut hoisted) {
                    Some(fused) => deferred.push((index, fused)),
                    None => *statement = verbatim(self.local(local)),
                },
                _ => self.visit_stmt_mut(statement),
            }
            if self.graph.length == Length::VeryLong && index % BLOCK_LENGTH == BLOCK_LENGTH - 1 {
                *statement = verbatim(quote!(__adf::end_block(); #statement));
            }
        }
        self.graph.advance();
        for (index, Deferred { mut code, bindings }) in deferred {
            if let Some(names) = hoisted.take() {
                code = quote!(let (#(#names,)*); #code);
            }
            code.extend(bindings.into_iter().map(|binding| self.bound(binding)));
            statements[index] = verbatim(code);
        }
    }

    fn bound(&self, binding: Binding) -> TokenStream {
        match binding {
            Binding::Done(statement) => statement,
            Binding::Fused(id, step) => {
                let variable = self.facts.variable(id);
                let name = &variable.name;
                // Bound to its step, it cannot be mistaken for an outer variable or for a plain float.
                let is_needed = self.escaped.contains(&id) || variable.usage.is_captured;
                let (step, number) = (step.name(), is_needed.then(|| self.graph.number(step)));
                number.map_or_else(
                    || quote!(let #name = #step;),
                    |number| quote!(let #name = #number;),
                )
            }
        }
    }

    fn local(&mut self, local: &mut Local) -> TokenStream {
        if let Some(init) = &mut local.init {
            self.visit_local_init_mut(init);
        }
        if let (Some(id), Some(init)) = (self.declared(&local.pat), &local.init)
            && self.facts.fillings.contains_key(&Node::of(&*init.expr))
        {
            let (name, returned) = (&self.facts.variable(id).name, &init.expr);
            return quote!(let mut #name = #returned;);
        }
        let total = self
            .declared(&local.pat)
            .map(|id| self.facts.variable(id))
            .filter(|variable| variable.is_total());
        if let (Some(variable), Some(init)) = (total, &local.init) {
            let (attributes, name, first) = (&local.attrs, &variable.name, &init.expr);
            let is_short = variable.depth > 0 || !variable.usage.is_added_to_in_loop;
            return quote!(#(#attributes)* let mut #name = __adf::Total::<__M, _>::new(#first).expecting(#is_short););
        }
        let rebound = self.prelude_of(&mut local.pat);
        quote!(#local #rebound)
    }

    /// The variable that a pattern declares, if that is all it does.
    fn declared(&self, pattern: &Pat) -> Option<VariableId> {
        match pattern {
            Pat::Type(typed) => self.declared(&typed.pat),
            Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none() => {
                self.facts.bindings.get(&Node::of(pattern)).copied()
            }
            _ => None,
        }
    }

    /// The variable, if it is bound once and for all to arithmetic on active floats.
    fn fusable(&self, pattern: &Pat, value: &Expr) -> Option<VariableId> {
        if let Expr::Paren(paren) = value {
            return self.fusable(pattern, &paren.expr);
        }
        let is_arithmetic = self.graph.length != Length::VeryLong
            && matches!(self.facts.action(value), Some(Action::Rule(_)));
        self.declared(pattern).filter(|id| is_arithmetic && !self.facts.variable(*id).is_mutable)
    }

    /// Lowers `let a = ..` or `let (a, b) = (.., ..)`, if a variable can stay in its region.
    fn fused_local(
        &mut self,
        local: &mut Local,
        hoisted: &mut Option<Vec<syn::Ident>>,
    ) -> Option<Deferred> {
        let init =
            local.init.as_mut().filter(|init| init.diverge.is_none() && local.attrs.is_empty())?;
        let mut pairs = match (&mut local.pat, &mut *init.expr) {
            (Pat::Tuple(patterns), Expr::Tuple(values))
                if patterns.elems.len() == values.elems.len() =>
            {
                patterns.elems.iter_mut().zip(&mut values.elems).collect()
            }
            (pattern, value) => vec![(pattern, value)],
        };
        let is_name = |pattern: &Pat| self.declared(pattern).is_some();
        if !pairs.iter().all(|(pattern, _)| is_name(pattern))
            || !pairs.iter().any(|(pattern, value)| self.fusable(pattern, value).is_some())
        {
            return None;
        }
        let mut deferred = Deferred { code: TokenStream::new(), bindings: Vec::new() };
        for (pattern, value) in &mut pairs {
            let Some(id) = self.fusable(pattern, value) else {
                // A later field may still read the variable that this one shadows.
                let (held, value) = (self.fresh("field"), self.tokens(value));
                deferred.code.extend(quote!(let #held = #value;));
                self.graph.advance();
                let rebound = self.prelude_of(pattern);
                deferred.bindings.push(Binding::Done(quote!(let #pattern = #held; #rebound)));
                continue;
            };
            let (first, mut code) = (self.graph.next(), TokenStream::new());
            let step = self.step(value, &mut code);
            if let Some(hoisted) = hoisted {
                let names = self.graph.variables(first, step);
                code = quote!((#(#names,)*) = { #code (#(#names,)*) };);
                hoisted.extend(names);
            }
            deferred.code.extend(code);
            if self.facts.variable(id).usage.reads <= 1 || self.graph.size(step) <= MAX_SHARED_STEPS
            {
                self.fused.insert(id, step);
            } else {
                self.escaped.insert(id);
            }
            deferred.bindings.push(Binding::Fused(id, step));
        }
        Some(deferred)
    }
}
