//! Questions and rewrites that need nothing but the syntax at hand.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Attribute, GenericParam, Generics, Ident, Path, PathArguments, Receiver, ReceiverKind, Stmt,
    Type, TypeParamBound, WherePredicate, parse_quote, parse_quote_spanned,
};

/// Whether `f64` or `f32` is written anywhere in the tokens.
pub fn names_floats(tokens: &impl ToTokens) -> bool {
    mentions(tokens.to_token_stream(), &|name| name == "f64" || name == "f32")
}

pub fn mentions(tokens: TokenStream, test: &impl Fn(&Ident) -> bool) -> bool {
    let mut after_quote = false;
    tokens.into_iter().any(|token| {
        let is_lifetime = std::mem::replace(
            &mut after_quote,
            matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\''),
        );
        match token {
            TokenTree::Ident(name) => !is_lifetime && test(&name),
            TokenTree::Group(group) => mentions(group.stream(), test),
            _ => false,
        }
    })
}

pub fn has_word(tokens: &impl ToTokens, word: &(impl ToString + ?Sized)) -> bool {
    let word = word.to_string();
    mentions(tokens.to_token_stream(), &|name| *name == word)
}

/// Whether a macro of this name is invoked anywhere in the tokens.
pub(super) fn invokes(tokens: TokenStream, name: &str) -> bool {
    let tokens = Vec::from_iter(tokens);
    (0..tokens.len()).any(|index| match &tokens[index..] {
        [TokenTree::Ident(word), TokenTree::Punct(bang), TokenTree::Group(_), ..] => {
            word == name && bang.as_char() == '!'
        }
        [TokenTree::Group(group), ..] => invokes(group.stream(), name),
        _ => false,
    })
}

pub fn has_lifetime(tokens: &impl ToTokens) -> bool {
    tokens.to_token_stream().to_string().contains('\'')
}

pub fn is_cfg(attribute: &Attribute) -> bool {
    attribute.path().is_ident("cfg")
}

pub fn is_differentiate(attribute: &Attribute) -> bool {
    attribute.path().segments.last().is_some_and(|last| last.ident == "differentiate")
}

/// The type and const parameters.
pub fn generic_names(generics: &Generics) -> impl Iterator<Item = &Ident> {
    generics.params.iter().filter_map(generic_name)
}

pub(super) fn generic_name(parameter: &GenericParam) -> Option<&Ident> {
    match parameter {
        GenericParam::Type(parameter) => Some(&parameter.ident),
        GenericParam::Const(parameter) => Some(&parameter.ident),
        GenericParam::Lifetime(_) => None,
    }
}

pub fn predicates(generics: &Generics) -> impl Iterator<Item = &WherePredicate> + Clone {
    generics.where_clause.iter().flat_map(|clause| &clause.predicates)
}

/// The bounds of a type parameter, from its declaration and from the `where` clause.
pub(super) fn bounds_of<'a>(
    name: &'a Ident,
    generics: &'a Generics,
) -> impl Iterator<Item = &'a TypeParamBound> {
    let declared = generics.type_params().filter(move |it| it.ident == *name).map(|it| &it.bounds);
    let added = predicates(generics).filter_map(|predicate| match predicate {
        WherePredicate::Type(it) if is_named(&it.bounded_ty, name) => Some(&it.bounds),
        _ => None,
    });
    declared.chain(added).flatten()
}

/// Brings a trait's methods into scope, unless its bare name shows that they are.
pub fn trait_import(implemented: &Path) -> Option<Stmt> {
    let (root, names) =
        (implemented.leading_colon, implemented.segments.iter().map(|it| &it.ident));
    (implemented.segments.len() > 1).then(|| parse_quote!(use #root #(#names)::* as _;))
}

pub fn receiver_type(receiver: &Receiver) -> Type {
    let span = receiver.self_token.span;
    match &receiver.kind {
        ReceiverKind::Reference(and, lifetime, mutability) => {
            parse_quote_spanned!(span=> #and #lifetime #mutability Self)
        }
        ReceiverKind::Typed(_, ty) => (**ty).clone(),
        _ => parse_quote_spanned!(span=> Self),
    }
}

pub fn is_named(ty: &Type, name: &Ident) -> bool {
    matches!(ty, Type::Path(path) if path.path.is_ident(name))
}

pub fn ungrouped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => ungrouped(&group.elem),
        Type::Paren(paren) => ungrouped(&paren.elem),
        _ => ty,
    }
}

pub fn is_same(a: &Type, b: &Type) -> bool {
    ungrouped(a).to_token_stream().to_string() == ungrouped(b).to_token_stream().to_string()
}

/// What is behind all references.
pub fn referent(ty: &Type) -> &Type {
    match ungrouped(ty) {
        Type::Reference(reference) => referent(&reference.elem),
        other => other,
    }
}

/// The path in the form that is valid both as a type and in an expression.
pub(super) fn with_turbofish(mut path: Path) -> Path {
    for segment in &mut path.segments {
        if let PathArguments::AngleBracketed(list) = &mut segment.arguments {
            list.colon2_token.get_or_insert_default();
        }
    }
    path
}

/// The tokens with `Self` spelt out, for use outside the block that gave it its meaning.
pub fn replace_self(tokens: TokenStream, own: &TokenStream) -> TokenStream {
    let path = syn::parse2(own.clone()).ok().map(with_turbofish);
    replace_word(tokens, "Self", &|_, starts_path| match &path {
        Some(path) => path.to_token_stream(),
        None if starts_path => quote!(<#own>),
        None => own.clone(),
    })
}

/// `replacement` gets the word, and whether `::` follows it.
pub fn replace_word(
    tokens: TokenStream,
    word: &str,
    replacement: &impl Fn(&Ident, bool) -> TokenStream,
) -> TokenStream {
    let (mut tokens, mut replaced) = (tokens.into_iter().peekable(), TokenStream::new());
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Ident(name) if name == word => {
                let starts_path = matches!(tokens.peek(), Some(TokenTree::Punct(next))
                    if next.as_char() == ':' && next.spacing() == proc_macro2::Spacing::Joint);
                replaced.extend(replacement(&name, starts_path));
            }
            TokenTree::Group(group) => {
                let inner = replace_word(group.stream(), word, replacement);
                let mut rebuilt = Group::new(group.delimiter(), inner);
                rebuilt.set_span(group.span());
                rebuilt.to_tokens(&mut replaced);
            }
            other => other.to_tokens(&mut replaced),
        }
    }
    replaced
}
