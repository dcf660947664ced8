//! The model of an annotated `impl` block, and its methods as functions that can stand outside it.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Error, FnArg, GenericArgument, GenericParam, Generics, Ident, ImplItem, ItemFn,
    ItemImpl, Meta, Pat, Path, PathArguments, Result, Type, parse_quote,
};

use super::generic::is_float_bounded;
use super::normalize::brace_self;
use super::syntax::{generic_name, with_turbofish};
use super::{
    Options, Types, generic_names, has_word, is_differentiate, is_same, mentions, names_floats,
    predicates, receiver_type, referent, replace_self, replace_word, trait_import, ungrouped,
};
use crate::names::active_self;

/// The operators whose `impl` gets a counterpart for the active types of its operands.
const OPERATORS: &[&str] = &[
    "Add",
    "Sub",
    "Mul",
    "Div",
    "Rem",
    "Neg",
    "AddAssign",
    "SubAssign",
    "MulAssign",
    "DivAssign",
    "RemAssign",
];

/// The `impl` block around a method, when the attribute is on it.
pub struct Owner {
    pub self_type: Type,
    /// The generics that the type depends on.
    pub generics: Generics,
    /// Those of them that are bounded like `T: Float`.
    pub floats: Vec<Ident>,
    /// The trait.
    pub implemented: Option<Path>,
    /// The types in the block's header that have `#[derive(Differentiable)]`.
    pub derived: Vec<Type>,
    /// The names of the block's own methods, which a newer sibling must leave to them.
    pub methods: Vec<Ident>,
}

pub struct ImplBlock {
    /// The block as written, without the attributes of its methods.
    pub item: ItemImpl,
    pub methods: Vec<Method>,
}

pub struct Method {
    /// The options of the method's own attribute.
    pub options: Option<TokenStream>,
    pub item: ItemFn,
}

impl Owner {
    /// The names in scope of one of the block's methods.
    pub fn types(&self, runtime: &Path, method: &Generics) -> Types {
        Types {
            self_type: Some(self.self_type.clone()),
            floats: if self.is_derived() { self.floats.clone() } else { Vec::new() },
            derived: self.derived.clone(),
            ..Types::new(runtime, [&self.generics, method])
        }
    }

    /// Whether the block's type has the derive.
    pub fn is_derived(&self) -> bool {
        self.derived.iter().any(|ty| is_same(ty, &self.self_type))
    }
}

impl Method {
    /// Its own options, followed by the block's.
    pub fn options_with(&self, shared: &TokenStream, errors: &mut Vec<Error>) -> Options {
        let lists = self.options.iter().chain([shared]).filter(|list| !list.is_empty());
        Options::parse(quote!(#(#lists),*), errors)
    }

    pub fn has_parameter(&self, name: &Ident) -> bool {
        self.item.sig.inputs.iter().any(|input| match input {
            FnArg::Receiver(_) => name == "self",
            FnArg::Typed(input) => matches!(&*input.pat, Pat::Ident(own) if own.ident == *name),
        })
    }
}

impl ImplBlock {
    pub fn parse(mut item: ItemImpl, errors: &mut Vec<Error>) -> Self {
        let mut methods = Vec::new();
        for member in &mut item.items {
            let ImplItem::Fn(method) = member else { continue };
            let options = take_options(&mut method.attrs).transpose();
            match (options, syn::parse2(method.to_token_stream())) {
                (Ok(options), Ok(item)) => methods.push(Method { options, item }),
                (Err(error), _) | (_, Err(error)) => errors.push(error),
            }
        }
        let mut block = Self { item, methods: Vec::new() };
        methods.iter_mut().for_each(|method| block.leave_trait(&mut method.item));
        block.methods = methods;
        block
    }

    pub fn implements(&self, names: &[&str]) -> bool {
        let last = self.item.trait_.as_ref().and_then(|(path, _)| path.segments.last());
        last.is_some_and(|last| names.iter().any(|name| last.ident == name))
    }

    pub fn is_operator(&self) -> bool {
        self.implements(OPERATORS)
    }

    /// The types whose having the derive decides what the block needs.
    pub fn subjects(&self) -> Vec<Type> {
        let mut types = vec![referent(&self.item.self_ty).clone()];
        if self.is_operator()
            && let Some((path, _)) = &self.item.trait_
            && let Some(PathArguments::AngleBracketed(list)) =
                path.segments.last().map(|last| &last.arguments)
            && let Some(GenericArgument::Type(right)) = list.args.first()
        {
            types.push(referent(right).clone());
        }
        types.retain(|ty| {
            self.is_nominal(ty) && !self.mentions_type_parameter(ty, self.is_operator())
        });
        types
    }

    /// Whether the type may be a struct or an enum of the user's.
    pub fn is_nominal(&self, ty: &Type) -> bool {
        let Type::Path(path) = ungrouped(ty) else { return false };
        path.qself.is_none()
            && path.path.get_ident().is_none_or(|name| {
                name != "Self" && !names_floats(name) && !self.mentions_type_parameter(ty, true)
            })
    }

    /// Those bounded like `T: Float` count only if `even_floats`.
    fn mentions_type_parameter(&self, ty: &Type, even_floats: bool) -> bool {
        let generics = &self.item.generics;
        let counts = |word: &Ident| even_floats || !is_float_bounded(word, &[generics]);
        let is_parameter =
            |word: &Ident| generics.type_params().any(|it| it.ident == *word) && counts(word);
        mentions(ty.to_token_stream(), &is_parameter)
    }

    pub fn owner(&self, derived: Vec<Type>) -> Owner {
        let generics = self.split_generics().0;
        let parameters = generics.type_params().map(|parameter| parameter.ident.clone());
        Owner {
            self_type: ungrouped(&self.item.self_ty).clone(),
            floats: parameters.filter(|name| is_float_bounded(name, &[&generics])).collect(),
            generics,
            implemented: self.item.trait_.as_ref().map(|(path, _)| path.clone()),
            derived,
            methods: self.methods.iter().map(|method| method.item.sig.ident.clone()).collect(),
        }
    }

    /// The generics that an inherent block can have, and those that only the trait uses.
    fn split_generics(&self) -> (Generics, Generics) {
        let all = &self.item.generics;
        let mut loose: Vec<_> = generic_names(all).collect();
        loose.retain(|name| self.item.trait_.is_some() && !has_word(&self.item.self_ty, name));
        let is_loose = |tokens: TokenStream| mentions(tokens, &|word| loose.contains(&word));
        let mut parts = [Generics::default(), Generics::default()];
        for parameter in &all.params {
            let is_moved = generic_name(parameter).is_some_and(|name| loose.contains(&name));
            parts[usize::from(is_moved)].params.push(parameter.clone());
        }
        for predicate in predicates(all) {
            let part = &mut parts[usize::from(is_loose(predicate.to_token_stream()))];
            part.make_where_clause().predicates.push(predicate.clone());
        }
        parts.into()
    }

    /// Fits a method of a trait's `impl` for an inherent one: public, with `Self::Item` spelt out.
    fn leave_trait(&self, method: &mut ItemFn) {
        let Some((implemented, _)) = &self.item.trait_ else { return };
        AssociatedTypes(&self.item.items).visit_item_fn_mut(method);
        method.vis = parse_quote!(pub);
        add_generics(&mut method.sig.generics, self.split_generics().1);
        // The trait's methods are in scope inside its own `impl` even if it is not imported.
        method.block.stmts.splice(..0, trait_import(implemented));
    }

    /// An operator's method as a free function, since `f64` and references can have no siblings.
    pub fn free_function(&self, method: &ItemFn) -> Result<ItemFn> {
        let mut function = method.clone();
        if let Some(receiver) = function.sig.receiver() {
            let (name, mutability) = (active_self(receiver.self_token.span), receiver.mutability);
            let ty = receiver_type(receiver);
            function.sig.inputs[0] = parse_quote!(#mutability #name: #ty);
        }
        brace_self(&mut function.block);
        add_generics(&mut function.sig.generics, self.split_generics().0);
        let own = self.item.self_ty.to_token_stream();
        let renamed = replace_word(function.to_token_stream(), "self", &|word, starts_path| {
            if starts_path {
                word.to_token_stream()
            } else {
                active_self(word.span()).to_token_stream()
            }
        });
        syn::parse2(replace_self(renamed, &own))
    }
}

/// Replaces `Self::Item` with what the block defines it as.
struct AssociatedTypes<'a>(&'a [ImplItem]);

impl AssociatedTypes<'_> {
    fn definition(&self, path: &Path) -> Option<&Type> {
        let (own, name) = (path.segments.first()?, path.segments.get(1)?);
        self.0.iter().find_map(|item| match item {
            ImplItem::Type(item) if own.ident == "Self" && item.ident == name.ident => {
                Some(&item.ty)
            }
            _ => None,
        })
    }
}

impl VisitMut for AssociatedTypes<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let Type::Path(path) = ty
            && path.path.segments.len() == 2
            && let Some(definition) = self.definition(&path.path)
        {
            *ty = definition.clone();
        } else {
            visit_mut::visit_type_mut(self, ty);
        }
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        visit_mut::visit_path_mut(self, path);
        if let Some(Type::Path(definition)) = self.definition(path)
            && definition.qself.is_none()
        {
            let mut resolved = with_turbofish(definition.path.clone());
            resolved.segments.extend(path.segments.iter().skip(2).cloned());
            *path = resolved;
        }
    }
}

fn add_generics(generics: &mut Generics, added: Generics) {
    let mut parameters: Vec<_> = generics.params.iter().cloned().chain(added.params).collect();
    parameters.sort_by_key(|parameter| !matches!(parameter, GenericParam::Lifetime(_)));
    generics.params = parameters.into_iter().collect();
    if let Some(clause) = added.where_clause {
        generics.make_where_clause().predicates.extend(clause.predicates);
    }
}

/// Removes a method's own attribute, and returns its options.
fn take_options(attributes: &mut Vec<Attribute>) -> Option<Result<TokenStream>> {
    let attribute = attributes.remove(attributes.iter().position(is_differentiate)?);
    Some(match &attribute.meta {
        Meta::Path(_) => Ok(TokenStream::new()),
        meta => meta.require_list().map(|list| list.tokens.clone()),
    })
}
