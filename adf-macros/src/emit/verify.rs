//! `verify`: a closure that runs the function on copies of its arguments, for the runtime to call.
//!
//! ```text
//! fn verify(y: &[f64], state: &mut State<'_>, dy: &mut [f64]) -> Comparison where State<'_>: Reusable {
//!     let report = verify(&mut |trial, matrix| {
//!         let mut y = trial.input::<Floats<f64>>("y", y);
//!         let mut state = SpareArgument::of(state).owned();
//!         let mut dy = trial.copy::<Floats<f64>>(dy);
//!         match matrix {
//!             Some(matrix) => Self::jacobian_into(y.shared(), &mut state, dy.vec_mut(), matrix),
//!             None => f(y.shared(), &mut state, dy.vec_mut()),
//!         }
//!         trial.output::<Floats<f64>>("dy", &mut dy);
//!     });
//!     f(y, state, dy);
//!     report
//! }
//! ```

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::Visit;
use syn::visit_mut::{self, VisitMut};
use syn::{ImplItemFn, Lifetime, Type, WherePredicate, parse_quote};

use super::Emitter;
use super::entries::Entry;
use crate::names::local;
use crate::parse::{Form, Kind, Passing, generic_names, has_word, receiver_type};

/// The code for one argument of one run.
#[derive(Default)]
struct Reuse {
    before: TokenStream,
    argument: TokenStream,
    after: TokenStream,
    bound: Option<WherePredicate>,
}

impl Emitter<'_> {
    pub(super) fn verify(&self) -> Option<TokenStream> {
        let (function, private) = (self.function, self.private);
        if ["verify", "jacobian_into"]
            .iter()
            .any(|it| function.neighbours.contains(&self.member(it)))
        {
            return None;
        }
        let receiver = function.passive_receiver.iter().map(|receiver| {
            let at = function.parameters.len();
            self.passive(&receiver.self_token.to_token_stream(), &receiver_type(receiver), at)
        });
        let parameters = (0..function.parameters.len()).map(|index| self.reuse(index));
        let (bounds, body) = match receiver.chain(parameters).collect::<Option<Vec<_>>>() {
            Some(reuses) => {
                let body = self.verify_body(&reuses);
                (reuses.into_iter().filter_map(|reuse| reuse.bound).collect(), body)
            }
            None => {
                let never = parse_quote!(for<'__never> &'__never (): #private::Unverifiable);
                (vec![never], self.unreachable())
            }
        };
        let runtime = function.options.runtime();
        let call = self.entry(Entry {
            name: "verify",
            summary: "and compares its values and Jacobian with differences, from many more calls on copies of the arguments.",
            extra_parameters: quote!(),
            result: quote!(#runtime::Comparison),
            bound: None,
            body,
        });
        if bounds.is_empty() && !has_word(&function.signature.inputs, "impl") {
            return Some(call);
        }
        let mut call: ImplItemFn = syn::parse2(call).ok()?;
        call.sig.generics.make_where_clause().predicates.extend(bounds);
        call.sig.inputs.iter_mut().for_each(|input| Cloneable(private).visit_fn_arg_mut(input));
        Some(call.into_token_stream())
    }

    fn verify_body(&self, reuses: &[Reuse]) -> TokenStream {
        let (function, private) = (self.function, self.private);
        let [trial, matrix, result, report] =
            ["trial", "matrix", "result", "report"].map(|it| local(it, 0));
        // Columns are given out in `wrt` order.
        let first = reuses.len() - function.parameters.len();
        let inputs: Vec<_> = function.inputs.iter().map(|index| first + index).collect();
        let others = (0..reuses.len()).filter(|index| !inputs.contains(index));
        let before = inputs.iter().copied().chain(others).map(|index| &reuses[index].before);
        let arguments: Vec<_> = reuses.iter().map(|reuse| &reuse.argument).collect();
        let after = reuses.iter().map(|reuse| &reuse.after);

        let read = |call: TokenStream| match function.returns_floats() {
            true => {
                let mut output = function.result.clone();
                Inferred(self).visit_type_mut(&mut output);
                let layout = function.types.layout(&output, false);
                quote!({ let #result = #call; #trial.result::<#layout>(#result) })
            }
            false => quote!({ let _ = #call; }),
        };
        let (plain, into, generics) =
            (self.plain_or_trait_method(), self.member("jacobian_into"), self.generic_arguments());
        let tangent_fn_run = read(quote!(Self::#into::<#generics>(#(#arguments,)* #matrix)));
        let plain_run = read(quote!(#plain(#(#arguments),*)));
        let (own, names) = (self.receiver().1, function.parameters.iter().map(|it| &it.name));
        quote! {
            let #report = #private::verify(&mut |#trial, #matrix| {
                #(#before)*
                if let #private::core::option::Option::Some(#matrix) = #matrix #tangent_fn_run else #plain_run
                #(#after)*
            });
            let _ = #plain(#own #(#names),*);
            #report
        }
    }

    fn plain_or_trait_method(&self) -> TokenStream {
        let signature = &self.function.signature;
        let Some(implemented) = &self.function.implemented else { return self.plain_function() };
        // The signature also has the generics of the block that only the trait uses.
        let own = generic_names(&signature.generics).filter(|name| !has_word(implemented, name));
        let name = &signature.ident;
        quote!(<Self as #implemented>::#name::<#(#own),*>)
    }

    /// `None` if no copy can stand in for the parameter.
    fn reuse(&self, index: usize) -> Option<Reuse> {
        let (function, private, types) = (self.function, self.private, &self.function.types);
        let parameter = &function.parameters[index];
        let (name, trial, copy) = (&parameter.name, local("trial", 0), local("copy", index));
        let slice = |form: &Form, items: TokenStream, array: TokenStream| match form {
            Form::Array(_) => quote!(#private::#array(#items)),
            _ => items,
        };
        let (all, one) = (quote!(&#name[..]), quote!(#private::core::slice::from_ref(&*#name)));
        let (item, items, argument) = match &parameter.passing {
            Passing::Plain | Passing::Function { .. } | Passing::Borrowing => {
                return self.passive(&quote!(#name), &parameter.ty, index);
            }
            Passing::Value => (
                &parameter.ty,
                quote!(#private::core::slice::from_ref(&#name)),
                quote!(#copy.take()),
            ),
            Passing::Shared(item) => (item, one, quote!(&#copy.shared()[0])),
            Passing::Slice { item, form: Form::Vec } => (item, all, quote!(#copy.vec_mut())),
            Passing::Slice { item, form } => {
                (item, all, slice(form, quote!(#copy.shared()), quote!(array)))
            }
            Passing::Output { float, form } => {
                (float, all, slice(form, quote!(#copy.vec_mut()), quote!(array_mut)))
            }
            Passing::Exclusive(referent) => match types.kind(referent) {
                Kind::Slice(item) => (item, all, quote!(#copy.vec_mut())),
                _ => (referent, one, quote!(&mut #copy.vec_mut()[0])),
            },
        };
        if !self.can_be_brief(&parameter.ty) {
            return None;
        }
        let (referent, label) = (self.referent(parameter), function.declared_name(index));
        let label = if label.starts_with("__adf") { format!("argument{index}") } else { label };
        let mut copied = match function.inputs.contains(&index) {
            true => quote!(#trial.input::<#referent>(#label, #items)),
            false => quote!(#trial.copy::<#referent>(#items)),
        };
        let mut bound = None;
        if !(parameter.is_trusted() || types.shows_floats(item) || types.holds_only_derived(item)) {
            let spare;
            if matches!(types.kind(&parameter.ty), Kind::Shared(_)) {
                spare = quote!(#private::SpareArgument::<_, 0>::of(#items).copy_of_cells());
            } else {
                let found;
                (found, bound) = self.spare(&items, &parse_quote!([#item]), index)?;
                spare = quote!(#found.copy());
            }
            copied.extend(quote!(.or(|| #spare)));
        }
        let after =
            parameter.is_output().then(|| quote!(#trial.output::<#referent>(#label, &mut #copy);));
        Some(Reuse {
            before: quote!(let mut #copy = #copied;),
            argument,
            after: quote!(#after),
            bound,
        })
    }

    /// An argument that holds neither inputs nor outputs.
    fn passive(&self, name: &TokenStream, ty: &Type, at: usize) -> Option<Reuse> {
        let (private, types, copy) = (self.private, &self.function.types, local("copy", at));
        let is_unknown = |part: &Type| matches!(types.kind(part), Kind::Named | Kind::Opaque);
        let (copied, argument, bound) = match types.kind(ty) {
            Kind::Shared(_) if types.any(ty, &is_unknown) && self.can_be_brief(ty) => {
                let copied = quote!(#private::SpareArgument::<_, 0>::of(#name).copy_of_cells());
                (copied, quote!(#copy.as_deref().unwrap_or(#name)), None)
            }
            Kind::Shared(_) | Kind::Float => {
                return Some(Reuse { argument: name.clone(), ..Reuse::default() });
            }
            Kind::Exclusive(referent) if self.can_be_brief(ty) && !is_object(referent) => {
                let (spare, bound) = self.spare(&quote!(&*#name), referent, at)?;
                (quote!(#spare.owned()), quote!(&mut *#copy), bound)
            }
            Kind::Exclusive(_) => return None,
            _ => {
                let (spare, bound) = self.spare(&quote!(&#name), ty, at)?;
                (quote!(#spare.owned()), quote!(*#copy), bound)
            }
        };
        Some(Reuse {
            before: quote!(let mut #copy = #copied;),
            argument,
            bound,
            ..Reuse::default()
        })
    }

    /// The runtime's `SpareArgument` of a reference to `ty`, and the bound that lets only a call of `verify`
    /// fail if that has no copy.
    fn spare(
        &self,
        reference: &TokenStream,
        ty: &Type,
        at: usize,
    ) -> Option<(TokenStream, Option<WherePredicate>)> {
        let (private, types, at) = (self.private, &self.function.types, at + 1);
        // The bound makes one lifetime of all that the type elides, so the body relies on it only
        // where it must. An `impl Trait` has no name for a bound, and is made `Clone` in place.
        let is_nameable = !has_word(ty, "impl");
        let relies = is_nameable && types.is_generic(ty);
        if relies && Lifetimes::of(ty).elided > 1 {
            return None;
        }
        let (used, named) = (
            if relies { at } else { 0 },
            quote!(<fn(&'__any ()) -> *const (#ty) as #private::Pointee>::Type),
        );
        let bound = parse_quote!(for<'__any> #named: #private::Reusable<#at>);
        Some((
            quote!(#private::SpareArgument::<_, #used>::of(#reference)),
            is_nameable.then_some(bound),
        ))
    }

    /// Whether a reference to a local copy can stand for a parameter: nothing ties its lifetime.
    fn can_be_brief(&self, ty: &Type) -> bool {
        let (function, generics) = (self.function, &self.function.signature.generics);
        let Type::Reference(reference) = bare(ty) else { return true };
        let Some(lifetime) = reference.lifetime.as_ref().filter(|it| it.ident != "_") else {
            return true;
        };
        let mut tied = Lifetimes::default();
        let receiver = function.passive_receiver.as_ref().map(receiver_type);
        for ty in function.parameters.iter().map(|it| &it.ty).chain(&receiver) {
            tied.visit_type(if let Type::Reference(outer) = bare(ty) { &outer.elem } else { ty });
        }
        function.implemented.iter().for_each(|path| tied.visit_path(path));
        // Its declaration is one mention.
        tied.visit_generics(generics);
        generics.lifetimes().any(|it| it.lifetime == *lifetime)
            && tied.named.iter().filter(|it| *it == lifetime).count() == 1
    }
}

fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

fn is_object(ty: &Type) -> bool {
    matches!(bare(ty), Type::TraitObject(_))
}

/// The lifetimes in some syntax.
#[derive(Default)]
struct Lifetimes {
    named: Vec<Lifetime>,
    elided: usize,
}

impl Lifetimes {
    fn of(ty: &Type) -> Self {
        let mut lifetimes = Self::default();
        lifetimes.visit_type(ty);
        lifetimes
    }
}

impl Visit<'_> for Lifetimes {
    fn visit_lifetime(&mut self, lifetime: &Lifetime) {
        self.elided += usize::from(lifetime.ident == "_");
        self.named.push(lifetime.clone());
    }

    fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
        self.elided += usize::from(reference.lifetime.is_none());
        syn::visit::visit_type_reference(self, reference);
    }
}

/// Leaves the function's lifetimes to inference, since a run's result borrows from the copies.
struct Inferred<'a>(&'a Emitter<'a>);

impl VisitMut for Inferred<'_> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if self.0.function.signature.generics.lifetimes().any(|it| it.lifetime == *lifetime) {
            *lifetime = Lifetime::new("'_", Span::call_site());
        }
    }
}

/// Adds `Clone` to each `impl Trait` that is not behind a shared reference.
struct Cloneable<'a>(&'a TokenStream);

impl VisitMut for Cloneable<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let private = self.0;
        match ty {
            Type::Reference(reference) if reference.mutability.is_none() => {}
            Type::ImplTrait(syn::TypeImplTrait { bounds, .. }) => {
                *ty = parse_quote!((impl #private::core::clone::Clone + #bounds));
            }
            _ => visit_mut::visit_type_mut(self, ty),
        }
    }
}
