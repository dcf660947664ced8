//! Invocations of macros: those whose arguments are known, and those that hide what they do.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use syn::{Expr, ExprCall, Ident, Lit, Macro, UnOp};

use super::{AbstractType, Action, Activity, Analyzer, VariableId};
use crate::names;
use crate::parse::macros::{self, Known};

impl<'a> Analyzer<'a> {
    pub(super) fn known_macro(&mut self, call: &'a ExprCall, callee: &Macro) -> AbstractType {
        let known = macros::known(callee);
        match (known, call.args.first()) {
            (Some(Known::Vec | Known::Debug), Some(only)) if call.args.len() == 1 => {
                return self.value(only);
            }
            (Some(Known::Constant), Some(only)) => return self.constant(only),
            _ => {}
        }
        let (mut compared, text_uses) = (Vec::new(), self.text_uses);
        for argument in &call.args {
            let argument = match argument {
                Expr::Assign(named) => &*named.right,
                _ => argument,
            };
            if let Expr::Lit(syn::ExprLit { lit: Lit::Str(format), .. }) = argument {
                macros::captured_names(&format.value())
                    .iter()
                    .for_each(|name| self.capture(name, argument));
            }
            let ty = self.brief(argument);
            self.note_printed(&ty);
            if known == Some(Known::AssertEq) && compared.len() < 2 {
                compared.push((argument, ty));
            }
        }
        if !compared
            .iter()
            .any(|(_, ty)| matches!(ty, AbstractType::Float(_) | AbstractType::Unknown(_)))
        {
            self.unify(&compared);
        }
        let name =
            callee.path.segments.last().map(|last| last.ident.to_string()).unwrap_or_default();
        if let Some(buffer) =
            call.args.first().filter(|_| name.starts_with("write") && self.text_uses > text_uses)
        {
            self.note_text(self.referent_roots(buffer));
        }
        if !name.starts_with("format") {
            self.text_uses = text_uses;
        }
        match known {
            Some(Known::Panic) => AbstractType::Never,
            _ => AbstractType::Discrete,
        }
    }

    /// Notes that a format string names a variable, where the macro cannot rewrite the use.
    fn capture(&mut self, name: &str, user: &impl syn::spanned::Spanned) {
        for id in self.names.get(name).cloned().unwrap_or_default() {
            self.facts.variables[id.0].usage.is_captured = true;
        }
        if let Some(&id) = self.names.get(name).and_then(|all| all.last()) {
            let ty = self.buffered(self.facts.variable(id).ty.clone(), user);
            self.note_use(id);
            self.note_printed(&ty);
        }
    }

    /// Analyses an expression that is a `bool`, so that a macro in it cannot return a float.
    pub(super) fn condition(&mut self, expr: &'a Expr) {
        let mut inner = expr;
        while let Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Unary(syn::ExprUnary { op: UnOp::Not(_), expr, .. }) = inner
        {
            inner = expr;
        }
        self.conditions.insert(self.facts.node(inner));
        self.value(expr);
    }

    /// An unknown macro. It gets plain copies of active floats if it only tests them or is constant.
    pub(super) fn macro_expression(&mut self, expr: &Expr, invocation: &Macro) -> AbstractType {
        let named = self.named_variables(invocation.tokens.clone());
        let is_active = |(_, id): &(Ident, VariableId)| {
            self.facts.variable(*id).ty.activity() == Activity::Active
        };
        let has_active = named.iter().any(is_active);
        // A copy is immutable, so the macro cannot leave a result in it.
        let (copied, others): (Vec<_>, Vec<_>) = named.into_iter().partition(|it| {
            is_active(it) || matches!(self.facts.variable(it.1).ty, AbstractType::Float(_))
        });
        let is_scalar = |(_, id): &(Ident, VariableId)| {
            let ty = &self.facts.variable(*id).ty;
            (ty.is_float() || ty.is_unknown()) && !matches!(ty, AbstractType::Exclusive(..))
        };
        let can_change = |(_, id): &(Ident, VariableId)| {
            let variable = self.facts.variable(*id);
            variable.ty != AbstractType::Discrete
                && (variable.is_mutable || matches!(variable.ty, AbstractType::Exclusive(..)))
        };
        let only_tests =
            self.conditions.contains(&self.facts.node(expr)) || macros::is_assertion(invocation);
        if has_active
            && copied.iter().all(is_scalar)
            && (self.is_cutting || only_tests && !others.iter().any(can_change))
        {
            let may_store = |name: &Ident| match others.iter().find(|(other, _)| other == name) {
                Some((_, id)) => self.facts.variable(*id).ty.all().iter().any(|it| it.is_unknown()),
                None => {
                    names::is_capitalised(name)
                        && !name.to_string().contains(char::is_lowercase)
                        && name.to_string().len() > 1
                        && self.lookup(name).is_none()
                }
            };
            let others = if self.is_cutting {
                Vec::new()
            } else {
                places(invocation.tokens.clone(), &may_store)
            };
            self.act(expr, Action::Isolate { copied, others });
            return AbstractType::UNKNOWN;
        }
        self.opaque_macro(invocation)
    }

    pub(super) fn opaque_macro(&mut self, invocation: &Macro) -> AbstractType {
        let Some(name) = self.active_name(invocation.tokens.clone()) else {
            return AbstractType::UNKNOWN;
        };
        let message = match self.is_cutting {
            true => {
                format!("bind `constant!({name})` to a variable first, and give that to the macro")
            }
            false => format!(
                "`{name}` is differentiated, and adf cannot see what this macro does with it; write the expansion out, \
                 define the macro inside this function, or call it in a helper that states its derivative with \
                 `#[differentiate(partials = [..])]`"
            ),
        };
        self.reject(&name, message)
    }

    /// The first identifier in the tokens that names an active variable.
    pub(super) fn active_name(&mut self, tokens: TokenStream) -> Option<Ident> {
        let mut named = self.named_variables(tokens).into_iter();
        let (name, _) =
            named.find(|(_, id)| self.facts.variable(*id).ty.activity() == Activity::Active)?;
        Some(name)
    }

    /// The variables that the tokens may name, which must therefore exist as the user wrote them.
    pub(super) fn named_variables(&mut self, tokens: TokenStream) -> Vec<(Ident, VariableId)> {
        let (mut named, mut dots) = (Vec::<(Ident, VariableId)>::new(), 0);
        for token in tokens {
            let found = match &token {
                TokenTree::Group(group) => self.named_variables(group.stream()),
                // After one dot it is a field or a method.
                TokenTree::Ident(name) if dots != 1 => {
                    self.lookup(name).map(|id| (name.clone(), id)).into_iter().collect()
                }
                TokenTree::Literal(text) => {
                    for name in macros::captured_names(&text.to_string()) {
                        self.capture(&name, text);
                    }
                    Vec::new()
                }
                _ => Vec::new(),
            };
            for (name, id) in found {
                self.facts.variables[id.0].usage.is_captured = true;
                if named.iter().all(|(_, other)| *other != id) {
                    named.push((name, id));
                }
            }
            dots = if matches!(&token, TokenTree::Punct(dot) if dot.as_char() == '.') {
                dots + 1
            } else {
                0
            };
        }
        named
    }
}

/// The variables and statics among the tokens that pass a test, each with the fields that follow it.
fn places(tokens: TokenStream, is_root: &impl Fn(&Ident) -> bool) -> Vec<TokenStream> {
    let is_any = |token: Option<&TokenTree>, symbols: &str| matches!(token, Some(TokenTree::Punct(it)) if symbols.contains(it.as_char()));
    let (tokens, mut found) = (Vec::from_iter(tokens), Vec::new());
    let ends_name = |at: usize| {
        !is_any(tokens.get(at), ":!")
            && !matches!(tokens.get(at), Some(TokenTree::Group(it)) if it.delimiter() != Delimiter::Bracket)
    };
    for (at, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => found.extend(places(group.stream(), is_root)),
            TokenTree::Ident(name)
                if !is_any(tokens[..at].last(), ".:") && ends_name(at + 1) && is_root(name) =>
            {
                let mut end = at + 1;
                while is_any(tokens.get(end), ".")
                    && matches!(tokens.get(end + 1), Some(TokenTree::Ident(_)))
                    && ends_name(end + 2)
                {
                    end += 2;
                }
                found.push(tokens[at..end].iter().cloned().collect());
            }
            _ => {}
        }
    }
    found
}
