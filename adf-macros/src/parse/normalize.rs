//! Rewrites the body into fewer forms with the same meaning.

use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Block, Expr, ExprCall, ExprMethodCall, ExprParen, Ident, Item, Local, Macro, Pat, Stmt, Type,
    parse_quote, parse_quote_spanned,
};

use super::local_macros::LocalMacro;
use super::macros;
use crate::names::{self, active_self};

pub(super) fn normalize(body: &mut Block, self_is_active: bool) {
    Normalizer { self_is_active, macros: Vec::new(), expansions: 0, depth: 0 }
        .visit_block_mut(body);
}

struct Normalizer {
    self_is_active: bool,
    /// The macros in scope that the body defines, innermost last. `None` hides one of its name.
    macros: Vec<(Ident, Option<LocalMacro>)>,
    expansions: usize,
    /// The number of expansions around the current code.
    depth: usize,
}

/// Past these a local macro stays unexpanded, so that one that recurses cannot hang the build.
const MAX_EXPANSIONS: usize = 2048;
const MAX_DEPTH: usize = 48;

impl Normalizer {
    /// The normalised statements of a local macro's invocation.
    fn expand(&mut self, invocation: &Macro) -> Option<Vec<Stmt>> {
        let (_, definition) =
            self.macros.iter().rfind(|(name, _)| invocation.path.is_ident(name))?;
        if self.expansions == MAX_EXPANSIONS || self.depth == MAX_DEPTH {
            return None;
        }
        self.expansions += 1;
        let statements = definition.as_ref()?.expand(&invocation.tokens, self.expansions)?;
        self.depth += 1;
        let statements = self.statements(statements);
        self.depth -= 1;
        Some(statements)
    }

    fn statements(&mut self, statements: Vec<Stmt>) -> Vec<Stmt> {
        let mut normal = Vec::new();
        for mut statement in statements.into_iter().flat_map(split_declaration) {
            match &statement {
                Stmt::Item(Item::Macro(definition)) => {
                    let parsed = LocalMacro::parse(definition);
                    self.macros.extend(definition.ident.clone().map(|name| (name, parsed)));
                }
                Stmt::Macro(invocation) if invocation.attrs.is_empty() => {
                    if let Some(mut expansion) = self.expand(&invocation.mac) {
                        if let Some(Stmt::Expr(_, end @ None)) = expansion.last_mut() {
                            *end = invocation.semi_token;
                        }
                        normal.append(&mut expansion);
                        continue;
                    }
                }
                _ => {}
            }
            self.visit_stmt_mut(&mut statement);
            normal.push(statement);
        }
        normal
    }
}

/// Turns `let (a, b);` into `let a; let b;`, so that each variable can have its own activity.
fn split_declaration(statement: Stmt) -> Vec<Stmt> {
    let Stmt::Local(local @ Local { init: None, .. }) = &statement else { return vec![statement] };
    let declare = |pattern| {
        let attributes = &local.attrs;
        split_declaration(parse_quote!(#(#attributes)* let #pattern;))
    };
    match &local.pat {
        Pat::Tuple(names) => names.elems.iter().flat_map(|name| declare(quote!(#name))).collect(),
        Pat::Type(typed) => match (&*typed.pat, &*typed.ty) {
            (Pat::Tuple(names), Type::Tuple(types)) if names.elems.len() == types.elems.len() => {
                let pairs = names.elems.iter().zip(&types.elems);
                pairs.flat_map(|(name, ty)| declare(quote!(#name: #ty))).collect()
            }
            _ => vec![statement],
        },
        _ => vec![statement],
    }
}

impl VisitMut for Normalizer {
    fn visit_item_mut(&mut self, _: &mut Item) {}

    fn visit_type_mut(&mut self, _: &mut Type) {}

    fn visit_block_mut(&mut self, block: &mut Block) {
        let outer = self.macros.len();
        block.stmts = self.statements(std::mem::take(&mut block.stmts));

        self.macros.truncate(outer);
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        for definition in self.macros.iter_mut().filter_map(|(_, definition)| definition.as_mut()) {
            definition.rebound.insert(pattern.ident.unraw().to_string());
        }
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        if let Stmt::Macro(invocation) = statement
            && let Some(mut opened) = macros::open(&invocation.mac)
        {
            if let Expr::Call(call) = &mut opened {
                call.attrs = std::mem::take(&mut invocation.attrs);
            }
            *statement = Stmt::Expr(opened, invocation.semi_token);
        }
        if let Stmt::Macro(invocation) = statement
            && macros::is_assertion(&invocation.mac)
            && invocation.attrs.is_empty()
        {
            let opaque = syn::ExprMacro { attrs: Vec::new(), mac: invocation.mac.clone() };
            *statement = Stmt::Expr(Expr::Macro(opaque), invocation.semi_token);
        }
        // A call is replaced whole later on, so a block must carry its attributes.
        if let Stmt::Expr(
            Expr::Call(ExprCall { attrs, .. }) | Expr::MethodCall(ExprMethodCall { attrs, .. }),
            _,
        ) = statement
            && !attrs.is_empty()
        {
            let attrs = std::mem::take(attrs);
            let block =
                Block { brace_token: syn::token::Brace::default(), stmts: vec![statement.clone()] };
            *statement =
                Stmt::Expr(Expr::Block(syn::ExprBlock { attrs, label: None, block }), None);
        }
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            // A fragment from `macro_rules!` keeps its precedence.
            Expr::Group(group) => {
                let inner = std::mem::replace(&mut *group.expr, Expr::PLACEHOLDER);
                let paren_token = syn::token::Paren(group.group_token.span);
                *expr = match inner {
                    Expr::Path(_) | Expr::Lit(_) | Expr::Group(_) | Expr::Block(_) => inner,
                    _ => Expr::Paren(ExprParen {
                        attrs: Vec::new(),
                        paren_token,
                        expr: Box::new(inner),
                    }),
                };
                return self.visit_expr_mut(expr);
            }
            Expr::Macro(invocation) => {
                if let Some(stmts) = self.expand(&invocation.mac) {
                    let block = Block { brace_token: syn::token::Brace::default(), stmts };
                    let inner = match &block.stmts[..] {
                        [Stmt::Expr(only, None)] => only.clone(),
                        _ => Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block }),
                    };
                    let paren_token = syn::token::Paren(*invocation.mac.delimiter.span());
                    *expr = Expr::Paren(ExprParen {
                        attrs: Vec::new(),
                        paren_token,
                        expr: Box::new(inner),
                    });
                    return;
                }
                match macros::open(&invocation.mac) {
                    Some(opened) => *expr = opened,
                    None => return,
                }
            }

            Expr::Path(path) if self.self_is_active && path.path.is_ident("self") => {
                path.path = active_self(path.path.span()).into();
            }
            // `<f64>::sqrt`, as a macro writes it.
            Expr::Path(syn::ExprPath { qself: Some(owner), path, .. }) if owner.position == 0 => {
                let float = owner.ty.to_token_stream();
                if matches!(&*float.to_string(), "f64" | "f32") {
                    let (float, segments) =
                        (Ident::new(&float.to_string(), float.span()), &path.segments);
                    *expr = parse_quote!(#float::#segments);
                }
            }
            Expr::MethodCall(call) => expand_function_argument(call),
            _ => {}
        }
        match expr {
            Expr::Call(call)
                if matches!(*call.func, Expr::Macro(_)) && macros::close(call).is_some() =>
            {
                call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }
}

/// Turns `.map(f)` into `.map(|a| f(a))`, so that there is a call to differentiate.
fn expand_function_argument(call: &mut ExprMethodCall) {
    let arity = match (call.method.to_string().as_str(), call.args.len()) {
        (
            "map" | "flat_map" | "filter_map" | "map_while" | "find_map" | "and_then" | "for_each"
            | "any" | "all",
            1,
        ) => 1,
        ("filter" | "find" | "position" | "take_while" | "skip_while" | "is_some_and", 1) => 1,
        ("map_or" | "map_or_else", 2) => 1,
        ("reduce" | "min_by" | "max_by" | "sort_by" | "sort_unstable_by", 1)
        | ("fold" | "rfold" | "try_fold", 2) => 2,
        _ => return,
    };
    let Some(argument) = call.args.last_mut() else { return };
    let function = match &*argument {
        Expr::Path(path) => path.to_token_stream(),
        Expr::Reference(reference) if matches!(*reference.expr, Expr::Path(_)) => {
            reference.expr.to_token_stream()
        }
        _ => return,
    };
    let parameters: Vec<_> = (0..arity).map(|index| names::local("item", index)).collect();
    let inputs = quote!(#(#parameters),*);
    let body: Expr = parse_quote_spanned!(argument.span()=> #function(#inputs));
    *argument = parse_quote!(|#inputs| #body);
}

/// Turns `Self(a, b)` into `Self { 0: a, 1: b }`, since `Self` has no companion to call.
pub(super) fn brace_self(body: &mut Block) {
    struct Bracer;

    impl VisitMut for Bracer {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            visit_mut::visit_expr_mut(self, expr);
            if let Expr::Call(ExprCall { func, args, .. }) = expr
                && matches!(&**func, Expr::Path(path) if path.path.is_ident("Self"))
            {
                let (positions, fields) = ((0..args.len()).map(syn::Index::from), args.iter());
                *expr = parse_quote!((#func { #(#positions: #fields),* }));
            }
        }

        fn visit_item_mut(&mut self, _: &mut Item) {}
    }

    Bracer.visit_block_mut(body);
}
