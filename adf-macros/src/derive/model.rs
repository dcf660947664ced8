//! Reads the type, and finds the layout of each field.

use darling::FromAttributes;
use darling::util::Flag;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    Data, DeriveInput, Error, Fields, Generics, Ident, Member, Path, Result, Type, Visibility,
    parse_quote,
};

use crate::names;
use crate::parse::{Kind, Types, has_word, mentions, names_floats, replace_self};

#[derive(FromAttributes)]
#[darling(attributes(differentiable))]
struct TypeOptions {
    #[darling(rename = "crate")]
    runtime: Option<Path>,
}

#[derive(FromAttributes)]
#[darling(attributes(differentiable))]
struct FieldOptions {
    passive: Flag,
}

pub struct Model {
    pub runtime: Path,
    pub types: Types,
    pub visibility: Visibility,
    pub name: Ident,
    pub declared: Generics,
    /// The type parameters that may hold floats.
    pub float_parameters: Vec<Ident>,
    /// With a bound for each of those.
    pub generics: Generics,
    /// A struct has one, without a name.
    pub variants: Vec<Variant>,
}

pub struct Variant {
    pub name: Option<Ident>,
    pub style: Style,
    pub fields: Vec<Field>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Named,
    Tuple,
    Unit,
}

pub struct Field {
    pub visibility: Visibility,
    pub member: Member,
    pub ty: Type,
    pub layout: TokenStream,
    /// Whether it certainly passes through as it is.
    pub is_passive: bool,
    /// Whether it holds the type that is being defined.
    pub is_recursive: bool,
}

impl Model {
    pub fn parse(input: DeriveInput) -> Result<Self> {
        let DeriveInput { attrs, vis: visibility, ident: name, generics, data } = input;
        let runtime = TypeOptions::from_attributes(&attrs)?.runtime;
        let runtime = runtime.unwrap_or_else(|| parse_quote!(::adf_runtime));
        if let Some(lifetime) = generics.lifetimes().next() {
            let message = "a type that borrows cannot be `Differentiable`; let it own its floats, \
                           or drop the derive and pass it as a passive parameter";
            return Err(Error::new_spanned(lifetime, message));
        }
        let declared = match data {
            Data::Struct(data) => vec![(None, data.fields)],
            Data::Enum(data) => {
                data.variants.into_iter().map(|each| (Some(each.ident), each.fields)).collect()
            }
            Data::Union(data) => {
                let message = "a union cannot be `Differentiable`; use an enum";
                return Err(Error::new_spanned(data.union_token, message));
            }
        };
        let types = Types::new(&runtime, [&generics]);
        let mut model = Self {
            runtime,
            types,
            visibility,
            name,
            declared: generics.clone(),
            float_parameters: Vec::new(),
            generics,
            variants: Vec::new(),
        };
        for (name, fields) in declared {
            let style = match fields {
                Fields::Named(_) => Style::Named,
                Fields::Unnamed(_) => Style::Tuple,
                Fields::Unit => Style::Unit,
            };
            let fields =
                fields.iter().zip(fields.members()).map(|(field, at)| model.field(field, at));
            let variant = Variant { name, style, fields: fields.collect::<Result<_>>()? };
            model.variants.push(variant);
        }
        model.bound_parameters();
        Ok(model)
    }

    fn field(&self, field: &syn::Field, member: Member) -> Result<Field> {
        let ty: Type = syn::parse2(replace_self(field.ty.to_token_stream(), &self.plain()))?;
        if is_unshared_cell(&ty) {
            let message = "a derivative works on a copy of this type, so a change made through this field would be lost; \
                           put it behind an `Rc` or an `Arc`";
            return Err(Error::new_spanned(&field.ty, message));
        }
        let is_passive = FieldOptions::from_attributes(&field.attrs)?.passive.is_present()
            || self.types.is_discrete(&ty)
            || is_marker(&ty);
        let private = &self.types.private;
        Ok(Field {
            visibility: field.vis.clone(),
            member,
            layout: if is_passive { quote!(#private::Opaque<#ty>) } else { self.layout_of(&ty) },
            is_passive,
            is_recursive: has_word(&ty, &self.name),
            ty,
        })
    }

    /// A type that names a float must have a layout, or its floats would be left out unnoticed.
    fn layout_of(&self, ty: &Type) -> TokenStream {
        let types = &self.types;
        let is_code = matches!(ty, Type::FnPtr(_)) || has_word(ty, "dyn");
        match types.kind(ty) {
            Kind::Array(..) | Kind::Vec(_) | Kind::Wrapper(_) | Kind::Tuple(_) => {
                types.with_parts(ty, &mut |part| self.layout_of(part))
            }
            _ if !is_code && (names_floats(ty) || types.is_generic(ty)) => ty.to_token_stream(),
            _ => types.layout(ty, false),
        }
    }

    fn bound_parameters(&mut self) {
        let active: TokenStream = self
            .fields()
            .filter(|field| !field.is_passive && !field.is_recursive)
            .map(|field| field.ty.to_token_stream())
            .collect();
        let private = &self.types.private;
        for parameter in self.generics.type_params_mut() {
            let name = &parameter.ident;
            if has_word(&active, name) {
                self.float_parameters.push(name.clone());
                parameter.bounds.push(parse_quote!(#private::Layout<Plain = #name>));
            }
        }
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }

    pub fn holds_floats(&self) -> bool {
        self.fields().any(|field| !field.is_passive)
    }

    /// The type as the user names it.
    pub fn plain(&self) -> TokenStream {
        let (name, (_, arguments, _)) = (&self.name, self.generics.split_for_impl());
        quote!(#name #arguments)
    }

    /// The active type in the mode `__M`.
    pub fn active(&self) -> TokenStream {
        let (name, generics) = (names::active_type(&self.name), self.active_generics());
        let (_, arguments, _) = generics.split_for_impl();
        quote!(#name #arguments)
    }

    pub fn active_generics(&self) -> Generics {
        let (private, mut generics) = (&self.types.private, self.generics.clone());
        generics.params.insert(0, parse_quote!(__M: #private::Mode));
        generics
    }
}

impl Variant {
    /// The variant of `owner`, as an expression or a pattern, with these tokens for each field.
    pub fn with(&self, owner: &Ident, part: impl Fn(&Field, Ident) -> TokenStream) -> TokenStream {
        let variant = self.name.iter();
        let members = self.fields.iter().map(|field| &field.member);
        let parts = self.bindings().map(|(field, binding)| part(field, binding));
        quote!(#owner #(::#variant)* { #(#members: #parts),* })
    }

    /// The pattern that gives each field its binding.
    pub fn pattern(&self, owner: &Ident) -> TokenStream {
        self.with(owner, |_, binding| binding.into_token_stream())
    }

    pub fn bindings(&self) -> impl Iterator<Item = (&Field, Ident)> {
        self.fields.iter().enumerate().map(|(index, field)| (field, names::local("field", index)))
    }
}

fn is_marker(ty: &Type) -> bool {
    matches!(ty, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == "PhantomData"))
}

fn is_unshared_cell(ty: &Type) -> bool {
    let names =
        |list: &[&str]| mentions(ty.to_token_stream(), &|word| list.iter().any(|it| word == it));
    // A grid's `Cell` has no arguments.
    ty.to_token_stream().to_string().contains("Cell <")
        && names(&["Cell", "RefCell"])
        && !names(&["Rc", "Arc"])
        && !matches!(ty, Type::Reference(_))
}
