//! The code of each adjustment.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Expr, Ident};

use super::Lowerer;
use super::callee::MAX_ARITY;
use crate::analyze::{Adjustment, Container, Length, Shape, VariableId};
use crate::names::{local, storage};
use crate::parse::{Form, Passing};

impl Lowerer<'_> {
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
            Adjustment::Read(parameter) if self.graph.length != Length::Short => {
                let storage = storage(*parameter);
                quote_spanned!(span=> __adf::read_outlined::<__M, _, _>(#storage, &#value))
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
                let via = local("via", 0);
                quote_spanned!(span=> __adf::Passes::pass(#blamed(#via), #value))
            }
            Adjustment::Borrow => quote_spanned!(span=> &#value),
            Adjustment::Buffer(parameter) => {
                let storage = storage(*parameter);
                quote_spanned!(span=> &*__adf::Origin::<__M, _>::buffer(#storage, #value))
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
            Adjustment::Strip(shape) => stripped(&value, shape, span),
            Adjustment::Pointer => self.pointer(expr),
        }
    }

    /// A macro's invocation, after plain copies of the active variables that it names.
    pub(super) fn isolated(
        &self,
        invocation: &Expr,
        variables: &[(Ident, VariableId)],
    ) -> TokenStream {
        let copies = variables.iter().map(|(name, id)| {
            let copy = stripped(&quote!(#name), &self.facts.variable(*id).shape, name.span());
            quote!(let #name = #copy;)
        });
        quote!({ #(#copies)* #invocation })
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

    /// `value`, which has this shape, with all its floats active.
    pub(super) fn lifted(
        &mut self,
        value: &TokenStream,
        shape: &Shape,
        is_brief: bool,
        span: Span,
    ) -> TokenStream {
        match shape {
            Shape::Shared(referent) if matches!(**referent, Shape::Stored(_)) => {
                read(referent.stored()[0], value, span)
            }
            Shape::Exclusive(..) => value.clone(),
            _ if shape.is_lifted() && shape.stored().is_empty() => value.clone(),
            Shape::Float(_) => quote_spanned!(span=> __adf::Scalar::<__M, _>::active(&#value)),
            Shape::Many(Container::Iterator | Container::Wrapper, item) => {
                let name = self.fresh("item");
                let item = self.lifted(&quote!(#name), item, false, span);
                quote_spanned!(span=> #value.map(|#name| #item))
            }
            Shape::Tuple(fields) => {
                let names: Vec<_> = fields.iter().map(|_| self.fresh("field")).collect();
                let fields: Vec<_> = names
                    .iter()
                    .zip(fields)
                    .map(|(name, field)| self.lifted(&quote!(#name), field, false, span))
                    .collect();
                quote_spanned!(span=> match #value { (#(#names,)*) => (#(#fields,)*) })
            }
            Shape::Shared(_) if is_brief => {
                quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).hold(&__adf::Keep::default()))
            }
            Shape::Shared(_) => {
                let keep = self.fresh("keep");
                self.keeps.push(keep.clone());
                quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).hold(#keep))
            }
            _ => quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).lift()),
        }
    }
}

pub(super) fn read(parameter: usize, element: &TokenStream, span: Span) -> TokenStream {
    let storage = storage(parameter);
    quote_spanned!(span=> __adf::Origin::<__M, _>::read(#storage, &#element))
}

fn stripped(value: &TokenStream, shape: &Shape, span: Span) -> TokenStream {
    let plain =
        |value: TokenStream| quote_spanned!(span=> __adf::Probe::<__M, _>::new(#value).plain());
    match shape {
        Shape::Shared(referent) => {
            let copy = match **referent {
                Shape::Many(Container::Sequence, _) => {
                    plain(quote_spanned!(span=> #value.to_vec()))
                }
                _ => plain(quote_spanned!(span=> __adf::core::clone::Clone::clone(#value))),
            };
            quote_spanned!(span=> &#copy)
        }
        _ => plain(value.clone()),
    }
}
