//! `#[derive(Differentiable)]`: an active type generic over the mode, and the traits that lead to it.
//!
//! ```text
//! struct PointAdfTwin<__M: Mode> { x: <f64 as Layout>::Active<__M>, .. }
//! impl Layout for Point { type Active<__M: Mode> = PointAdfTwin<__M>; .. }
//! ```

mod active;
mod conversions;
mod copying;
mod layout;
mod model;

use proc_macro2::TokenStream;
use quote::quote;

use self::model::Model;
use crate::names;

pub fn differentiable(item: TokenStream) -> TokenStream {
    let model = match syn::parse2(item).and_then(Model::parse) {
        Ok(model) => model,
        Err(error) => return crate::exit::report(error),
    };
    let (private, visibility) = (&model.types.private, &model.visibility);
    let (active, impls) = if model.holds_floats() {
        let (definition, name) = (model.active_definition(), names::active_type(&model.name));
        let answer = quote!(#[doc(hidden)] #[allow(unused_imports)] #visibility use #private::derived as #name;);
        (
            quote!(#definition #answer),
            vec![model.layout(), model.standard_traits(), model.constructors()],
        )
    } else {
        (TokenStream::new(), vec![model.floatless_layout()])
    };
    let conversions = model.conversions();
    quote! {
        #active

        #[allow(private_bounds, private_interfaces, deprecated, non_snake_case, unused_qualifications)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = { #(#impls)* #conversions };
    }
}
