//! Runs the stages on a function or an `impl` block, and keeps the item whatever goes wrong.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Error, ImplItem, Item, ItemFn, ItemImpl, Meta, Result};

use crate::parse::{Function, Options, Owner};
use crate::{analyze, emit, lower, parse};

pub fn differentiate(options: TokenStream, item: TokenStream) -> TokenStream {
    if let Err(error) = parse::check_size(&item) {
        return keep(item, error);
    }
    match syn::parse2(item.clone()) {
        Ok(Item::Fn(function)) => {
            let companion = companion(options, function, None);
            quote!(#item #companion)
        }
        Ok(Item::Impl(block)) => methods(options, block),
        Ok(_) => {
            let message =
                "`#[differentiate]` goes on a function with a body, or on an `impl` block";
            keep(item, Error::new(proc_macro2::Span::call_site(), message))
        }
        // rustc explains malformed code better.
        Err(_) => item,
    }
}

fn keep(mut item: TokenStream, error: Error) -> TokenStream {
    item.extend(error.into_compile_error());
    item
}

/// What goes beside one function. On an error it has no body, so that its users still compile.
fn companion(options: TokenStream, item: ItemFn, owner: Option<&Owner>) -> TokenStream {
    let mut errors = Vec::new();
    let options = Options::parse(options, &mut errors);
    let mut function = Function::parse(options, item, owner, &mut errors);
    let facts = analyze::analyze(&function, &mut errors);
    let body = errors.is_empty().then(|| lower::lower(&mut function, &facts));
    let mut tokens = emit::companion(&function, &facts, body);
    tokens.extend(errors.into_iter().map(Error::into_compile_error));
    tokens
}

/// Differentiates the marked methods of a block, or all of them if none is marked. Their siblings
/// go in an inherent block, since a trait's has no room for them.
fn methods(shared_options: TokenStream, mut block: ItemImpl) -> TokenStream {
    let owner = Owner {
        self_type: (*block.self_ty).clone(),
        generics: block.generics.clone(),
        is_trait: block.trait_.is_some(),
    };
    let mut methods = Vec::new();
    for item in &mut block.items {
        if let ImplItem::Fn(method) = item {
            let options = take_options(&mut method.attrs);
            methods.push((options, syn::parse2::<ItemFn>(method.to_token_stream())));
        }
    }
    let all = methods.iter().all(|(options, _)| options.is_none());
    let siblings = methods.into_iter().filter(|(options, _)| all || options.is_some()).map(
        |(options, method)| {
            let expand = || -> Result<TokenStream> {
                let own = options.transpose()?.unwrap_or_default();
                let options =
                    [own, shared_options.clone()].into_iter().filter(|options| !options.is_empty());
                let mut method = method?;
                if let Some((implemented, _)) = &block.trait_ {
                    parse::leave_trait(&mut method, implemented, &block.items);
                }
                Ok(companion(quote!(#(#options),*), method, Some(&owner)))
            };
            expand().unwrap_or_else(Error::into_compile_error)
        },
    );
    let (generics, _, bounds) = block.generics.split_for_impl();
    let self_type = &block.self_ty;
    quote! {
        #block
        impl #generics #self_type #bounds { #(#siblings)* }
    }
}

/// Removes a method's own attribute, and returns its options.
fn take_options(attributes: &mut Vec<Attribute>) -> Option<Result<TokenStream>> {
    let attribute = attributes.remove(attributes.iter().position(parse::is_differentiate)?);
    Some(match &attribute.meta {
        Meta::Path(_) => Ok(TokenStream::new()),
        meta => meta.require_list().map(|list| list.tokens.clone()),
    })
}
