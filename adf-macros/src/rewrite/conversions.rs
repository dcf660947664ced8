//! The code of each adjustment.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Ident};

use super::Rewriter;
use crate::activity::{AbstractType, Adjustment, Container, VariableId};
use crate::names::{MAX_ARITY, local, storage};
use crate::parse::{Form, Passing};

impl Rewriter<'_> {
    pub(super) fn adjusted(
        &mut self,
        expr: &Expr,
        adjustment: &Adjustment,
        span: Span,
    ) -> TokenStream {
        let value = quote_spanned!(span=> (#expr));
        // rustc blames an argument, and this call gives it the user's place.
        let blamed = quote_spanned!(span=> __adf::core::convert::identity);
        match adjustment {
            // Under a single `&`, rustc expects the element itself of `?`, and not a reference to it.
            Adjustment::Read(parameter) if ends_in_try(&value) => {
                read(*parameter, &quote_spanned!(span=> &#value), span)
            }
            Adjustment::Read(parameter) => read(*parameter, &value, span),
            Adjustment::FitField => quote_spanned!(span=> __adf::FitField::fit(#blamed(#value))),
            Adjustment::Deref => quote_spanned!(span=> &**#value),
            Adjustment::Declare(position) if *position < MAX_ARITY => {
                let (parameters, position) = (local("parameters", 0), syn::Index::from(*position));
                quote_spanned!(span=> #parameters.#position.is(#value))
            }
            Adjustment::Declare(_) => value,
            Adjustment::Offer => {
                let site = local("site", 0);
                quote_spanned!(span=> __adf::Passes::pass(#blamed(#site), #value))
            }
            Adjustment::Borrow => quote_spanned!(span=> &#value),
            Adjustment::Buffer(parameter) => {
                let storage = storage(*parameter);
                quote_spanned!(span=> &*__adf::Origin::<__M, _>::buffer(#storage, #value))
            }
            Adjustment::Values(parameter) => {
                let storage = storage(*parameter);
                quote_spanned!(span=> &*__adf::Origin::<__M, _>::values(#storage, #value))
            }
            Adjustment::Vec => {
                quote_spanned!(span=> &*#value.iter().copied().collect::<__adf::Pooled<_>>())
            }
            Adjustment::Pass { parameter, is_whole, position } => {
                self.passed(*parameter, *is_whole, *position, &value, span)
            }
            Adjustment::Ascribe(ty) => {
                quote_spanned!(span=> __adf::core::convert::identity::<#ty>(#value))
            }
            Adjustment::Lift { from, brief } => self.lifted(&value, from, *brief, span),
            Adjustment::Fit => quote_spanned!(span=> __adf::Fit::fit(#value)),
            Adjustment::Place => {
                quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).placed())
            }
            Adjustment::RefuseFloats { is_reference } => {
                let (check, error) = (
                    if *is_reference { "no_floats_behind" } else { "no_floats" },
                    local("error", 0),
                );
                let check = Ident::new(check, span);
                quote_spanned!(span=> __adf::#check(#value, |#error| __adf::Probe::<__M, _>::new(#error).lifted_type()))
            }
            Adjustment::RefuseHiddenFloats => {
                let ty = local("type", 0);
                quote_spanned!(span=> __adf::with_type(#value, |#ty| #ty.unless_builtin().referent().require_no_floats()))
            }
            Adjustment::Detach { is_reference, is_mutable, is_on_purpose } => {
                let deref = is_reference.then(|| quote_spanned!(span=> *));
                match is_mutable {
                    true => {
                        self.detached += 1;
                        quote_spanned!(span=> *__adf::Probe::<__M, _>::new(&mut #deref #value).detached(#is_on_purpose))
                    }
                    false => {
                        quote_spanned!(span=> *__adf::Probe::<__M, _>::new(&#deref #value).lent_plain())
                    }
                }
            }
            Adjustment::Strip(ty) => stripped(&value, ty, span),
            Adjustment::Pointer => self.pointer(expr),
        }
    }

    /// A macro's invocation, after plain copies of the active variables that it names.
    pub(super) fn isolated(
        &self,
        invocation: &Expr,
        variables: &[(Ident, VariableId)],
        others: &[TokenStream],
    ) -> TokenStream {
        let copies = variables.iter().map(|(name, id)| {
            let copy = stripped(&quote!(#name), &self.facts.variable(*id).ty, name.span());
            quote!(let #name = #copy;)
        });
        let require = |place: &TokenStream| {
            let ty = local("type", 0);
            let learn = type_of(&ty, place);
            quote_spanned!(place.span()=> if false { #learn __adf::cannot_store(#ty.referent().storage()); })
        };
        let requirements = others.iter().map(require);
        quote!({ #(#requirements)* #(#copies)* #invocation })
    }

    fn passed(
        &self,
        parameter: usize,
        is_whole: bool,
        position: Option<usize>,
        slice: &TokenStream,
        span: Span,
    ) -> TokenStream {
        let storage = storage(parameter);
        let (borrow, paired, form) = match &self.function.parameters[parameter].passing {
            Passing::Output { form, .. } => (
                quote_spanned!(span=> &mut),
                match position.filter(|position| *position < MAX_ARITY).map(syn::Index::from) {
                    Some(position) => {
                        let parameters = local("parameters", 0);
                        quote_spanned!(span=> #parameters.#position.output(#storage, #slice))
                    }
                    None => quote_spanned!(span=> __adf::Written(#storage, #slice)),
                },
                form,
            ),
            Passing::Slice { form, .. } => (
                quote_spanned!(span=> &),
                quote_spanned!(span=> __adf::View(#storage, #slice)),
                form,
            ),
            _ => return slice.clone(),
        };
        match form {
            Form::Array(len) if is_whole => {
                quote_spanned!(span=> #borrow __adf::Array::<_, { #len }>(#paired))
            }
            _ => quote!(#borrow #paired),
        }
    }

    /// `value`, which has this abstract type, with all its floats active.
    pub(super) fn lifted(
        &mut self,
        value: &TokenStream,
        ty: &AbstractType,
        is_brief: bool,
        span: Span,
    ) -> TokenStream {
        match ty {
            AbstractType::Shared(referent) if matches!(**referent, AbstractType::Stored(_)) => {
                read(referent.stored()[0], value, span)
            }
            AbstractType::Exclusive(..) => value.clone(),
            _ if ty.is_lifted() && ty.stored().is_empty() => value.clone(),
            AbstractType::Float(_) => {
                quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&#value))
            }
            AbstractType::Many(Container::Iterator | Container::Wrapper, item) => {
                let name = self.fresh("item");
                let item = self.lifted(&quote!(#name), item, false, span);
                quote_spanned!(span=> #value.map(|#name| #item))
            }
            AbstractType::Tuple(fields) => {
                let names: Vec<_> = fields.iter().map(|_| self.fresh("field")).collect();
                let fields: Vec<_> = names
                    .iter()
                    .zip(fields)
                    .map(|(name, field)| self.lifted(&quote!(#name), field, false, span))
                    .collect();
                quote_spanned!(span=> match #value { (#(#names,)*) => (#(#fields,)*) })
            }
            AbstractType::Shared(_) if is_brief => {
                quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).hold(&__adf::Arena::default()))
            }
            AbstractType::Shared(_) => {
                let arena = self.fresh("arena");
                self.arenas.push(arena.clone());
                quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).hold(#arena))
            }
            _ => quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).lift()),
        }
    }
}

pub(super) fn read(parameter: usize, element: &TokenStream, span: Span) -> TokenStream {
    let (storage, read) = (storage(parameter), Ident::new("__adf_read", span));
    quote_spanned!(span=> #read::<__M, _, _>(#storage, &#element))
}

fn ends_in_try(code: &TokenStream) -> bool {
    match &Vec::from_iter(code.clone())[..] {
        [TokenTree::Group(group)] => ends_in_try(&group.stream()),
        [.., TokenTree::Punct(last)] => last.as_char() == '?',
        _ => false,
    }
}

fn stripped(value: &TokenStream, ty: &AbstractType, span: Span) -> TokenStream {
    let plain =
        |value: TokenStream| quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).plain());
    let is_floats = |ty: &AbstractType| matches!(ty, AbstractType::Many(Container::Sequence, item) if matches!(**item, AbstractType::Float(_)));
    match ty {
        AbstractType::Shared(referent) if is_floats(referent) => {
            quote_spanned!(span=> &*__adf::plain_items::<__M, _>(#value.iter()))
        }
        AbstractType::Shared(referent)
            if matches!(**referent, AbstractType::Many(Container::Sequence, _)) =>
        {
            let copy = plain(quote_spanned!(span=> #value.to_vec()));
            quote_spanned!(span=> &#copy)
        }
        AbstractType::Shared(_) => {
            quote_spanned!(span=> &*__adf::Probe::<__M, _>::new(#value).lent_plain())
        }

        _ => plain(value.clone()),
    }
}

/// Statements that bind `name` to the runtime's `TypeOf` a place, which they do not evaluate.
pub(super) fn type_of(name: &Ident, place: &TokenStream) -> TokenStream {
    quote!(let #name = __adf::TypeOf::NEW; if false { __adf::lookup::never(); #name.sees(&#place); })
}
