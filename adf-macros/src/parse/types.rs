//! What the syntax of a type tells, and the type's counterpart in a tangent function.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, GenericArgument, Generics, Ident, Lifetime, Path, PathArguments, Type, TypePath};

use super::{generic_names, has_lifetime, has_word, is_same, mentions, names_floats, ungrouped};

/// The outermost layer of a type.
pub enum Kind<'a> {
    Float,
    /// Certainly holds no floats.
    Discrete,
    Slice(&'a Type),
    Array(&'a Type, &'a Expr),
    Vec(&'a Type),
    /// `Option` or `Result`, and the type of its success.
    Wrapper(&'a Type),
    Tuple(Vec<&'a Type>),
    Shared(&'a Type),
    Exclusive(&'a Type),
    /// An alias or a struct: rustc can tell whether it holds floats.
    Named,
    /// Depends on a generic parameter, or is otherwise past asking about.
    Opaque,
}

const DISCRETE: &[&str] = &[
    "bool", "char", "str", "String", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16",
    "u32", "u64", "u128", "usize", "Path", "OsStr", "CStr",
];

/// Knows the names in scope of one function.
pub struct Types {
    /// The path of the runtime's hidden module.
    pub private: TokenStream,
    /// The type and const parameters.
    pub generics: Vec<Ident>,
    /// Those of them that stand for the floats being differentiated.
    pub floats: Vec<Ident>,
    /// What `Self` stands for, if the attribute is on the `impl` block.
    pub self_type: Option<Type>,
    /// The types that are known to have `#[derive(Differentiable)]`.
    pub derived: Vec<Type>,
    /// Whether `self` is in `wrt`, so that `Self` is known to hold floats.
    pub self_is_active: bool,
    /// Whether there may be generic parameters on a block that the macro does not see.
    pub has_unseen_owner: bool,
}

impl Types {
    /// The names in scope outside any `impl` block.
    pub fn new<'a>(runtime: &Path, generics: impl IntoIterator<Item = &'a Generics>) -> Self {
        Self {
            private: quote!(#runtime::__private),
            generics: generics.into_iter().flat_map(generic_names).cloned().collect(),
            floats: Vec::new(),
            self_type: None,
            derived: Vec::new(),
            self_is_active: false,
            has_unseen_owner: false,
        }
    }

    /// Whether the type is known to have the derive.
    pub fn is_derived(&self, ty: &Type) -> bool {
        let is_listed = |ty: &Type| self.derived.iter().any(|derived| is_same(derived, ty));
        match ungrouped(ty) {
            Type::Path(path) if path.path.is_ident("Self") => {
                self.self_is_active || self.self_type.as_ref().is_some_and(is_listed)
            }
            // A type that is generic over the float has no other way to pass through.
            Type::Path(path) if self.is_generic_over_floats(path) => true,
            _ => is_listed(ty),
        }
    }

    fn is_generic_over_floats(&self, path: &TypePath) -> bool {
        path.path.segments.last().is_some_and(|last| {
            !["Vec", "Option", "Result", "Box"].iter().any(|name| last.ident == name)
                && self.names_float_parameter(&last.arguments)
                && !has_lifetime(path)
        })
    }

    /// Whether the type holds such types, and no others of unknown content.
    pub fn holds_only_derived(&self, ty: &Type) -> bool {
        let is_unknown = |part: &Type| {
            matches!(self.kind(part), Kind::Named | Kind::Opaque) && !self.is_derived(part)
        };
        self.any(ty, &|part| self.is_derived(part)) && !self.any(ty, &is_unknown)
    }

    pub fn kind<'a>(&self, ty: &'a Type) -> Kind<'a> {
        match ty {
            Type::Group(group) => self.kind(&group.elem),
            Type::Paren(paren) => self.kind(&paren.elem),
            Type::Slice(slice) => Kind::Slice(&slice.elem),
            Type::Array(array) => Kind::Array(&array.elem, &array.len),
            Type::Tuple(tuple) if tuple.elems.is_empty() => Kind::Discrete,
            Type::Tuple(tuple) => Kind::Tuple(tuple.elems.iter().collect()),
            Type::Reference(reference) if reference.mutability.is_some() => {
                Kind::Exclusive(&reference.elem)
            }
            Type::Reference(reference) => Kind::Shared(&reference.elem),
            Type::Never(_) => Kind::Discrete,
            Type::Path(path) => self.path_kind(ty, path),
            _ => Kind::Opaque,
        }
    }

    fn path_kind<'a>(&self, ty: &Type, path: &'a TypePath) -> Kind<'a> {
        let Some(last) = path.path.segments.last() else { return Kind::Opaque };
        match (last.ident.to_string().as_str(), first_argument(path)) {
            ("f64" | "f32", None) => Kind::Float,
            _ if path.qself.is_none() && self.floats.iter().any(|it| path.path.is_ident(it)) => {
                Kind::Float
            }
            (name, None) if DISCRETE.contains(&name) => Kind::Discrete,
            ("Vec", Some(item)) => Kind::Vec(item),
            ("Option" | "Result", Some(item)) => Kind::Wrapper(item),
            _ if self.is_derived(ty) => Kind::Named,
            // The derive refuses a type that borrows.
            _ if self.is_generic(ty) || has_lifetime(path) => Kind::Opaque,
            _ => Kind::Named,
        }
    }

    /// Whether the tokens depend on a generic parameter, which a constant in a type may not.
    pub fn is_generic(&self, tokens: &impl ToTokens) -> bool {
        mentions(tokens.to_token_stream(), &|name| {
            self.generics.contains(name)
                || name == "_"
                || name == "impl"
                || (self.has_unseen_owner
                    && name.to_string().len() == 1
                    && crate::names::is_capitalised(name))
                || (name == "Self"
                    && self.self_type.as_ref().is_none_or(|own| self.is_generic(own)))
        })
    }

    /// The types directly inside a container.
    fn parts<'a>(&self, ty: &'a Type) -> Vec<&'a Type> {
        match self.kind(ty) {
            Kind::Slice(item) | Kind::Array(item, _) | Kind::Vec(item) | Kind::Wrapper(item) => {
                vec![item]
            }
            Kind::Shared(item) | Kind::Exclusive(item) => vec![item],
            Kind::Tuple(fields) => fields,
            Kind::Float | Kind::Discrete | Kind::Named | Kind::Opaque => Vec::new(),
        }
    }

    pub fn any(&self, ty: &Type, test: &impl Fn(&Type) -> bool) -> bool {
        test(ty) || self.parts(ty).into_iter().any(|part| self.any(part, test))
    }

    /// The aliases and structs that the type owns, inside known containers.
    pub fn named_parts<'a>(&self, ty: &'a Type) -> Vec<&'a Type> {
        match self.kind(ty) {
            Kind::Named => vec![ty],
            Kind::Shared(_) | Kind::Exclusive(_) => Vec::new(),
            _ => self.parts(ty).into_iter().flat_map(|part| self.named_parts(part)).collect(),
        }
    }

    /// Whether the syntax shows a float inside known containers.
    pub fn shows_floats(&self, ty: &Type) -> bool {
        self.any(ty, &|part| matches!(self.kind(part), Kind::Float))
    }

    pub fn may_hold_floats(&self, ty: &Type) -> bool {
        self.any(ty, &|part| matches!(self.kind(part), Kind::Float | Kind::Named))
    }

    pub fn names_float_parameter(&self, tokens: &impl ToTokens) -> bool {
        let is_own = || self.self_type.as_ref().is_some_and(|own| self.names_float_parameter(own));
        mentions(tokens.to_token_stream(), &|name| {
            self.floats.contains(name) || (name == "Self" && is_own())
        })
    }

    pub fn holds_named(&self, ty: &Type) -> bool {
        self.any(ty, &|part| matches!(self.kind(part), Kind::Named))
    }

    pub fn is_discrete(&self, ty: &Type) -> bool {
        !self.any(ty, &|part| matches!(self.kind(part), Kind::Float | Kind::Named | Kind::Opaque))
    }

    /// Whether the type reaches floats through a reference, which no layout describes.
    pub fn borrows_floats(&self, ty: &Type) -> bool {
        self.any(ty, &|part| {
            matches!(self.kind(part), Kind::Shared(_) | Kind::Exclusive(_))
                && self.shows_floats(part)
        })
    }

    /// The number of floats, if the syntax fixes it.
    pub fn float_count(&self, ty: &Type) -> Option<usize> {
        match self.kind(ty) {
            Kind::Float => Some(1),
            Kind::Discrete => Some(0),
            Kind::Shared(referent) | Kind::Exclusive(referent) => self.float_count(referent),
            Kind::Tuple(fields) => fields.into_iter().map(|field| self.float_count(field)).sum(),
            Kind::Array(item, len) => {
                let len: syn::LitInt = syn::parse2(len.to_token_stream()).ok()?;
                self.float_count(item)?.checked_mul(len.base10_parse().ok()?)
            }
            _ => None,
        }
    }

    /// Whether the type is `Copy`, and so small that reading all of it for one field costs little.
    pub fn is_small(&self, ty: &Type) -> bool {
        let is_owned = |part: &Type| self.kind(part).is_reference() || has_word(part, "String");
        self.float_count(ty).is_some_and(|count| count <= 9) && !self.any(ty, &is_owned)
    }

    /// The runtime's `Layout` of a type. If `trusted`, a type of unknown content must hold floats.
    pub fn layout(&self, ty: &Type, trusted: bool) -> TokenStream {
        let private = &self.private;
        match self.kind(ty) {
            _ if !trusted && !self.may_hold_floats(ty) => quote!(#private::Opaque<#ty>),
            Kind::Float => ty.to_token_stream(),
            Kind::Named | Kind::Opaque if trusted => ty.to_token_stream(),
            Kind::Named => self.probed(ty),
            Kind::Array(..) | Kind::Vec(_) | Kind::Wrapper(_) | Kind::Tuple(_) => {
                self.with_parts(ty, &mut |part| self.layout(part, trusted))
            }
            _ => quote!(#private::Opaque<#ty>),
        }
    }

    /// The runtime's `Referent` of a parameter, its referent or its elements.
    pub fn referent(&self, ty: &Type, trusted: bool) -> TokenStream {
        let private = &self.private;
        if trusted || self.shows_floats(ty) || self.holds_only_derived(ty) {
            let layout = self.layout(ty, !self.shows_floats(ty));
            quote!(#private::Floats<#layout>)
        } else if self.is_generic(ty) {
            quote!(#private::Opaque<#ty>)
        } else {
            self.probed(ty)
        }
    }

    /// The layout that rustc picks for a type, by whether adf can find floats in it.
    fn probed(&self, ty: &Type) -> TokenStream {
        let private = &self.private;
        if self.is_derived(ty) {
            return quote!(#private::Floats<#ty>);
        }
        let mut concrete = ty.clone();
        Concrete(self.self_type.as_ref()).visit_type_mut(&mut concrete);
        quote! {
            <#private::Choice<{ use #private::Floatless as _; <#private::Probe<(), #concrete>>::HOLDS_FLOATS }>
                as #private::Choose<#ty>>::Layout
        }
    }

    /// The type with each float active in `mode`.
    pub fn active(&self, ty: &Type, mode: &TokenStream) -> TokenStream {
        let private = &self.private;
        match self.kind(ty) {
            Kind::Float => quote_spanned!(ty.span()=> #private::Active<#mode, #ty>),
            Kind::Named => self.active_of_layout(&self.probed(ty), mode),
            Kind::Discrete | Kind::Opaque => ty.to_token_stream(),
            _ => self.with_parts(ty, &mut |part| self.active(part, mode)),
        }
    }

    /// The type with `lifetime` for each that it elides, as in the result of a function pointer.
    pub fn with_elided(&self, lifetime: &TokenStream, ty: &TokenStream) -> TokenStream {
        let private = &self.private;
        quote!(<fn(&#lifetime ()) -> #ty as #private::Returns>::Type)
    }

    pub fn active_of_layout(&self, layout: &TokenStream, mode: &TokenStream) -> TokenStream {
        let private = &self.private;
        quote!(<#layout as #private::Layout>::Active<#mode>)
    }

    /// Makes every float that a closure's bound or a local's annotation names active, at any depth.
    pub fn activator<'a>(&'a self, mode: &'a TokenStream) -> impl VisitMut + 'a {
        struct Activator<'a>(&'a Types, &'a TokenStream);
        impl VisitMut for Activator<'_> {
            fn visit_type_mut(&mut self, ty: &mut Type) {
                match self.0.kind(ty) {
                    Kind::Float => *ty = Type::Verbatim(self.0.active(ty, self.1)),
                    Kind::Named if !names_floats(ty) && !has_word(ty, "dyn") => {
                        *ty = Type::Verbatim(self.0.active(ty, self.1));
                    }
                    Kind::Named if !has_word(ty, "dyn") => {
                        // It may be a derived `Point<f64>`, or a container such as `HashMap<K, f64>`.
                        let (private, layout) = (&self.0.private, self.0.probed(ty));
                        visit_mut::visit_type_mut(self, ty);
                        let mode = self.1;
                        *ty = Type::Verbatim(
                            quote!(<#layout as #private::ActiveOr<#mode, #ty>>::Type),
                        );
                    }
                    Kind::Wrapper(_) => *ty = Type::Verbatim(self.0.active(ty, self.1)),
                    _ => visit_mut::visit_type_mut(self, ty),
                }
            }

            fn visit_expr_mut(&mut self, _: &mut Expr) {}
        }
        Activator(self, mode)
    }

    /// The container with each of its parts replaced.
    pub fn with_parts(
        &self,
        ty: &Type,
        replace: &mut dyn FnMut(&Type) -> TokenStream,
    ) -> TokenStream {
        let mut ty = ty.clone();
        let mut replace_in = |part: &mut Type| *part = Type::Verbatim(replace(part));
        match &mut ty {
            Type::Group(group) => return self.with_parts(&group.elem, replace),
            Type::Paren(paren) => return self.with_parts(&paren.elem, replace),
            Type::Slice(slice) => replace_in(&mut slice.elem),
            Type::Array(array) => replace_in(&mut array.elem),
            Type::Reference(reference) => replace_in(&mut reference.elem),
            Type::Tuple(tuple) => tuple.elems.iter_mut().for_each(replace_in),
            Type::Path(path) => {
                if let Some(PathArguments::AngleBracketed(list)) =
                    path.path.segments.last_mut().map(|last| &mut last.arguments)
                    && let Some(GenericArgument::Type(first)) = list.args.first_mut()
                {
                    replace_in(first);
                }
            }
            _ => {}
        }
        ty.into_token_stream()
    }
}

impl Kind<'_> {
    pub fn is_reference(&self) -> bool {
        matches!(self, Self::Shared(_) | Self::Exclusive(_))
    }
}

fn first_argument(path: &TypePath) -> Option<&Type> {
    let PathArguments::AngleBracketed(list) = &path.path.segments.last()?.arguments else {
        return None;
    };
    match list.args.first()? {
        GenericArgument::Type(first) => Some(first),
        _ => None,
    }
}

/// Rids a type of the lifetimes and the `Self` that a constant in a signature may not name.
struct Concrete<'a>(Option<&'a Type>);

impl VisitMut for Concrete<'_> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        *lifetime = Lifetime::new("'static", Span::call_site());
    }

    fn visit_type_mut(&mut self, ty: &mut Type) {
        if let (Type::Path(path), Some(own)) = (&*ty, self.0)
            && path.path.is_ident("Self")
        {
            *ty = own.clone();
        }
        visit_mut::visit_type_mut(self, ty);
    }
}
