//! The names that generated code introduces.

use proc_macro2::{Ident, Span};
use quote::format_ident;
use syn::Path;
use syn::ext::IdentExt;

/// The tangent function in a function's companion.
pub const TANGENT_FN: &str = "__differentiated";

/// The member of a companion that says whether its function is pure.
pub const IS_PURE: &str = "__is_pure";

/// The variant of a companion through which callers reach the tangent function of its `grad`.
pub const COMPANION: &str = "__Companion";

pub const ACTIVE_SELF: &str = "__adf_self";

/// The most parameters that the runtime has a stand-in for.
pub const MAX_ARITY: usize = 12;

/// A local variable that the user's code cannot see.
pub fn local(name: &str, index: usize) -> Ident {
    Ident::new(&format!("__adf_{name}{index}"), Span::mixed_site())
}

/// The variable that knows the tangents of a slice parameter, or takes them.
pub fn storage(parameter: usize) -> Ident {
    local("storage", parameter)
}

/// The tangent function of a method. It is spelt to explain itself in rustc's "no method named" error.
pub fn method_tangent_fn(method: &Ident) -> Ident {
    format_ident!("{}__with_differentiate_attribute", method.unraw(), span = method.span())
}

/// The tangent function of an associated function, or of a method that is called by its path.
pub fn function_tangent_fn(function: &Ident) -> Ident {
    format_ident!("{}__marked_with_differentiate", function.unraw(), span = function.span())
}

/// The sibling that says where rustc finds a method.
pub fn marked(method: &Ident) -> Ident {
    format_ident!("{}__is_marked", method.unraw(), span = method.span())
}

/// The sibling that says whether a method is pure.
pub fn purity(method: &Ident) -> Ident {
    format_ident!("{}{IS_PURE}", method.unraw(), span = Span::call_site())
}

/// The active type of a type that has the derive.
pub fn active_type(plain: &Ident) -> Ident {
    format_ident!("{}AdfTwin", plain.unraw(), span = plain.span())
}

/// Whether a name is spelt like a type, a variant or a constant.
pub fn is_capitalised(name: &Ident) -> bool {
    name.unraw().to_string().starts_with(char::is_uppercase)
}

/// Whether a name is spelt like a type or a variant.
pub fn may_be_type(name: &Ident) -> bool {
    is_capitalised(name) && !name.to_string().contains('_')
}

/// Whether a name may be a function's: it is spelt neither `LIKE_THIS` nor `LikeThis`.
pub fn may_be_function(name: &Ident) -> bool {
    !may_be_type(name) && name.to_string().contains(char::is_lowercase)
}

/// Whether a path may be the `grad` of a companion, and if not is a module's function.
pub fn may_be_gradient(path: &Path) -> bool {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let is_module = |name: &Ident| ["crate", "$crate", "self", "super"].iter().any(|it| name == it);
    names.next().is_some_and(|name| name == "grad")
        && names.next().is_some_and(|owner| !is_capitalised(owner) && !is_module(owner))
}

/// The companion's second name, which no module of the function's own name hides.
pub fn alias(function: &Ident) -> Ident {
    format_ident!("__adf_of_{}", function.unraw(), span = Span::call_site())
}

/// The variable that says where the elements of a returned `Vec` go.
pub fn results() -> Ident {
    local("results", 0)
}

/// What `self` is called in the tangent function when it is in `wrt`.
pub fn active_self(span: Span) -> Ident {
    Ident::new(ACTIVE_SELF, span)
}

/// The type parameter that stands for an `impl Trait` in the signature.
pub fn unnamed_type(index: usize) -> Ident {
    format_ident!("__Impl{index}")
}

pub fn is_unnamed_type(name: &Ident) -> bool {
    name.to_string().starts_with("__Impl")
}
