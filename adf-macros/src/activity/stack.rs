//! The local arrays of a tangent function, which a wide dense tangent could make too large for the stack.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Expr, Item, ItemConst, Local, Pat, Path, Type};

use super::{Facts, Helper};
use crate::names::may_be_type;
use crate::parse::{Function, has_word};

/// What is needed to count the floats outside the body.
#[derive(Default)]
pub struct Arrays {
    /// The lengths of each active array's dimensions.
    pub lengths: Vec<Vec<TokenStream>>,
    /// The body's own constants, which a length may name.
    pub constants: Vec<ItemConst>,
    /// The functions whose tangent functions it calls, with their arities.
    pub helpers: Vec<(Path, usize)>,
}

pub(super) fn arrays(function: &Function, facts: &Facts) -> Arrays {
    let mut finder = Finder { function, facts, arrays: Arrays::default(), has_own_names: false };
    finder.visit_block(&function.body);
    let Finder { mut arrays, has_own_names, .. } = finder;
    let is_literal = |length: &TokenStream| syn::parse2::<syn::LitInt>(length.clone()).is_ok();
    if has_own_names {
        arrays.lengths.iter_mut().for_each(|lengths| lengths.retain(is_literal));
        arrays.helpers.clear();
    }
    if arrays.lengths.iter().flatten().all(is_literal) {
        arrays.constants.clear();
    }
    arrays
}

struct Finder<'a> {
    function: &'a Function,
    facts: &'a Facts,
    arrays: Arrays,
    /// A name may mean something else outside the body, or nothing.
    has_own_names: bool,
}

impl Visit<'_> for Finder<'_> {
    fn visit_local(&mut self, local: &Local) {
        let (pattern, declared) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, dimensions_of_type(&typed.ty)),
            pattern => (pattern, Vec::new()),
        };
        match (pattern, local.init.as_ref().map(|init| &*init.expr)) {
            (Pat::Tuple(patterns), Some(Expr::Tuple(values))) => {
                patterns
                    .elems
                    .iter()
                    .zip(&values.elems)
                    .for_each(|(it, value)| self.note(it, dimensions(value)));
            }
            (_, Some(value)) if declared.is_empty() => self.note(pattern, dimensions(value)),
            _ => self.note(pattern, declared),
        }
        visit::visit_local(self, local);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        if let Some(Helper::Function(path, arity)) = Helper::of(expr, self.function, self.facts)
            && !path.segments.last().is_some_and(|last| may_be_type(&last.ident))
            && !self
                .arrays
                .helpers
                .iter()
                .any(|(known, _)| quote!(#known).to_string() == quote!(#path).to_string())
        {
            self.arrays.helpers.push((path, arity));
        }
        visit::visit_expr(self, expr);
    }

    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Const(own) if self.arrays.constants.iter().all(|it| it.ident != own.ident) => {
                self.arrays.constants.push(own.clone());
            }
            _ => self.has_own_names = true,
        }
    }

    fn visit_attribute(&mut self, attribute: &syn::Attribute) {
        self.has_own_names |= has_word(attribute, "cfg") || has_word(attribute, "cfg_attr");
    }

    /// It may declare an item.
    fn visit_stmt_macro(&mut self, _: &syn::StmtMacro) {
        self.has_own_names = true;
    }
}

impl Finder<'_> {
    fn note(&mut self, pattern: &Pat, lengths: Vec<TokenStream>) {
        let variable =
            self.facts.bindings.get(&self.facts.node(pattern)).map(|id| self.facts.variable(*id));
        if !lengths.is_empty() && variable.is_some_and(|it| it.ty.may_be_active()) {
            self.arrays.lengths.push(lengths);
        }
    }
}

fn with_length(length: &Expr, mut inner: Vec<TokenStream>) -> Vec<TokenStream> {
    inner.extend((!matches!(length, Expr::Infer(_))).then(|| length.to_token_stream()));
    inner
}

fn dimensions(value: &Expr) -> Vec<TokenStream> {
    match value {
        Expr::Repeat(repeat) => with_length(&repeat.len, dimensions(&repeat.expr)),
        _ => Vec::new(),
    }
}

fn dimensions_of_type(ty: &Type) -> Vec<TokenStream> {
    match ty {
        Type::Array(array) => with_length(&array.len, dimensions_of_type(&array.elem)),
        _ => Vec::new(),
    }
}
