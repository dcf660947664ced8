//! The model of one annotated function.

use quote::quote;
use syn::ext::IdentExt;
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Block, Error, FnArg, Ident, ItemFn, Pat, Path, Receiver, ReturnType, Signature,
    Type, Visibility, parse_quote,
};

use super::generic::float_parameters;
use super::normalize::{brace_self, normalize};
use super::vectors::is_vector_of_floats;
use super::{
    Options, Owner, Parameter, Passing, Role, Types, Vectors, generic_names, has_word,
    is_floatless, receiver_type,
};
use crate::names::{self, active_self};

pub struct Function {
    pub options: Options,
    pub types: Types,
    pub vectors: Vectors,
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub signature: Signature,
    /// Whether it is in an `impl` block, and so gets siblings and not a companion.
    pub is_associated: bool,
    /// The trait whose method it implements.
    pub implemented: Option<Path>,
    /// The names of the methods beside it, if the attribute is on their block.
    pub neighbours: Vec<Ident>,
    /// `self`, unless it is in `wrt`: then it is the first of the parameters, under another name.
    pub passive_receiver: Option<Receiver>,
    pub parameters: Vec<Parameter>,
    /// The parameters that give columns, in order.
    pub inputs: Vec<usize>,
    /// `()` if the function returns nothing.
    pub result: Type,
    pub body: Block,
}

impl Function {
    pub fn parse(
        options: Options,
        item: ItemFn,
        owner: Option<&Owner>,
        errors: &mut Vec<Error>,
    ) -> Self {
        let ItemFn { attrs: attributes, vis: visibility, sig: mut signature, block, .. } = item;
        super::lifetimes::name_elided_lifetime(&mut signature);
        let mut body = *block;
        let is_associated =
            owner.is_some() || signature.receiver().is_some() || mentions_self(&signature, &body);
        if !is_associated {
            name_unnamed_types(&mut signature);
        }
        let runtime = options.runtime();
        let mut types = match owner {
            Some(owner) => owner.types(&runtime, &signature.generics),
            None => Types {
                has_unseen_owner: is_associated,
                ..Types::new(&runtime, [&signature.generics])
            },
        };
        let generics: Vec<_> =
            owner.map(|owner| &owner.generics).into_iter().chain([&signature.generics]).collect();
        for float in float_parameters(&signature, &generics, &options, &types) {
            if !types.floats.contains(&float) {
                let private = &types.private;
                signature
                    .generics
                    .make_where_clause()
                    .predicates
                    .push(parse_quote!(#float: #private::GenericFloat));
                types.floats.push(float);
            }
        }
        let self_is_active = signature.receiver().is_some()
            && match &options.wrt {
                Some(names) => names.0.iter().any(|name| name == "self"),
                None => {
                    owner.is_some_and(Owner::is_derived) && !is_floatless(&signature, &body, &types)
                }
            };
        types.self_is_active = self_is_active;
        let result = match &signature.output {
            ReturnType::Default => parse_quote!(()),
            ReturnType::Type(_, result) => (**result).clone(),
        };
        let passive_receiver = signature.receiver().filter(|_| !self_is_active).cloned();
        let parameters = parameters(&signature, self_is_active, &mut body);
        let vectors = Vectors::named_in(&quote!(#signature #body));
        vectors.normalize(&signature, &mut body);
        brace_self(&mut body);
        normalize(&mut body, self_is_active);

        let implemented = owner.and_then(|owner| owner.implemented.clone());
        let mut function = Self {
            options,
            types,
            vectors,
            attributes,
            visibility,
            signature,
            is_associated,
            implemented,
            neighbours: owner.map(|owner| owner.methods.clone()).unwrap_or_default(),
            passive_receiver,
            parameters,
            inputs: Vec::new(),
            result,
            body,
        };
        function.choose_inputs(errors);
        function.find_aliased_pointers();
        function.validate(errors);
        function
    }

    /// The name of the companion, or the stem of the siblings' names.
    pub fn companion_name(&self) -> &Ident {
        self.options.name.as_ref().unwrap_or(&self.signature.ident)
    }

    /// The name that `wrt` knows a parameter by.
    pub fn declared_name(&self, index: usize) -> String {
        match self.types.self_is_active && index == 0 && self.signature.receiver().is_some() {
            true => "self".to_owned(),
            false => self.parameters[index].name.unraw().to_string(),
        }
    }

    /// The `&mut` parameters that are known to give columns, in `wrt` order.
    pub fn changed_inputs(&self) -> impl Iterator<Item = usize> {
        let is_changed = |it: &Parameter| it.is_output() && it.role == Role::Input;
        self.inputs.iter().copied().filter(move |&index| is_changed(&self.parameters[index]))
    }

    /// Whether it has a passive `&self`.
    pub fn shares_receiver(&self) -> bool {
        let is_shared = |it: &Receiver| matches!(it.kind, syn::ReceiverKind::Reference(_, _, None));
        self.passive_receiver.as_ref().is_some_and(is_shared)
    }

    /// Whether the result may hold floats that it owns.
    pub fn returns_floats(&self) -> bool {
        self.types.may_hold_floats(&self.result) && !self.types.kind(&self.result).is_reference()
    }

    /// Gives a type's path the generic arguments that it has in the signature, if it has none.
    pub fn complete_arguments(&self, path: &mut Path) {
        struct Finder<'a>(&'a mut syn::PathSegment);

        impl Visit<'_> for Finder<'_> {
            fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
                if segment.ident == self.0.ident && self.0.arguments.is_none() {
                    self.0.arguments = segment.arguments.clone();
                }
                syn::visit::visit_path_segment(self, segment);
            }
        }

        let Some(mut finder) = path.segments.last_mut().map(Finder) else { return };
        finder.visit_signature(&self.signature);
        self.types.self_type.iter().for_each(|own| finder.visit_type(own));
    }

    fn choose_inputs(&mut self, errors: &mut Vec<Error>) {
        let mut roles = vec![Role::Passive; self.parameters.len()];
        if let Some(names) = &self.options.wrt {
            for name in &names.0 {
                match self.named_input(name) {
                    Ok(index) if self.inputs.contains(&index) => {
                        errors.push(Error::new(
                            name.span(),
                            format!("`{name}` is in `wrt` twice; remove one"),
                        ));
                    }
                    Ok(index) => {
                        roles[index] = Role::Input;
                        self.inputs.push(index);
                    }
                    Err(error) => errors.push(error),
                }
            }
        } else {
            for (index, Parameter { ty, .. }) in self.parameters.iter().enumerate() {
                let passing = Passing::of(ty, Role::Passive, &self.types, &self.signature.generics);
                roles[index] = match () {
                    () if self.types.shows_floats(ty)
                        || self.types.holds_only_derived(ty)
                        || self.types.any(ty, &is_vector_of_floats)
                        || matches!(passing, Passing::Function { .. }) =>
                    {
                        Role::Input
                    }
                    () if self.types.may_hold_floats(ty) => Role::Probed,
                    () => continue,
                };
                self.inputs.push(index);
            }
        }
        for (parameter, role) in self.parameters.iter_mut().zip(roles) {
            parameter.role = role;
            parameter.passing =
                Passing::of(&parameter.ty, role, &self.types, &self.signature.generics);
        }
    }

    fn named_input(&self, name: &Ident) -> syn::Result<usize> {
        let declared = (0..self.parameters.len()).map(|index| self.declared_name(index));
        let Some(index) = declared.clone().position(|declared| name.unraw() == declared) else {
            let known: Vec<_> = declared
                .filter(|name| !name.starts_with("__adf"))
                .map(|name| format!("`{name}`"))
                .collect();
            let known = if known.is_empty() {
                "there are none".to_owned()
            } else {
                format!("the parameters are {}", known.join(", "))
            };
            return Err(Error::new(
                name.span(),
                format!("`{name}` is not a parameter of `{}`; {known}", self.signature.ident),
            ));
        };
        if self.types.is_discrete(&self.parameters[index].ty) {
            return Err(Error::new(
                name.span(),
                format!("`{name}` holds no floats, so it has no derivative; remove it from `wrt`"),
            ));
        }
        Ok(index)
    }
}

/// The parameters, all passive as yet. One that is a pattern gets a name, and the body unpacks it.
fn parameters(signature: &Signature, self_is_active: bool, body: &mut Block) -> Vec<Parameter> {
    let mut parameters = Vec::new();
    for (index, input) in signature.inputs.iter().enumerate() {
        let (name, mutability, ty) = match input {
            FnArg::Receiver(receiver) if self_is_active => (
                active_self(receiver.self_token.span),
                receiver.mutability,
                receiver_type(receiver),
            ),
            FnArg::Receiver(_) => continue,
            FnArg::Typed(input) => match &*input.pat {
                Pat::Ident(plain) if plain.by_ref.is_none() && plain.subpat.is_none() => {
                    (plain.ident.clone(), plain.mutability, (*input.ty).clone())
                }
                pattern => {
                    let name = names::local("argument", index);
                    body.stmts.insert(0, parse_quote!(let #pattern = #name;));
                    (name, None, (*input.ty).clone())
                }
            },
        };
        parameters.push(Parameter {
            name,
            mutability,
            ty,
            role: Role::Passive,
            passing: Passing::Plain,
        });
    }
    parameters
}

fn mentions_self(signature: &Signature, body: &Block) -> bool {
    let own_statements =
        body.stmts.iter().filter(|statement| !matches!(statement, syn::Stmt::Item(_)));
    has_word(&quote!(#signature #(#own_statements)*), "Self")
}

/// Gives each `impl Trait` that is no closure a type parameter, through which a call can check that it
/// has the right companion. Beside declared ones, that would change the meaning of a turbofish.
fn name_unnamed_types(signature: &mut Signature) {
    struct Namer(Vec<syn::GenericParam>);
    impl VisitMut for Namer {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            let Type::ImplTrait(unnamed) = ty else { return visit_mut::visit_type_mut(self, ty) };
            let (name, bounds) = (names::unnamed_type(self.0.len()), &unnamed.bounds);
            if !["Fn", "FnMut", "FnOnce", "impl"].iter().any(|word| has_word(bounds, word)) {
                self.0.push(parse_quote!(#name: #bounds));
                *ty = parse_quote!(#name);
            }
        }
    }
    if generic_names(&signature.generics).next().is_none() {
        let mut namer = Namer(Vec::new());
        signature.inputs.iter_mut().for_each(|input| namer.visit_fn_arg_mut(input));
        signature.generics.params.extend(namer.0);
    }
}
