//! Finds the type parameters that stand for the floats being differentiated.

use quote::ToTokens;
use syn::{Error, FnArg, Generics, Ident, Pat, Signature, Type, TypeParamBound};

use super::syntax::{bounds_of, invokes};
use super::{Function, Kind, Options, Passing, Role, Types, has_word, is_named};
use crate::names::is_unnamed_type;

/// Those bounded like `T: Float` that an input has, and any other that `wrt` points to.
pub(super) fn float_parameters(
    signature: &Signature,
    declared: &[&Generics],
    options: &Options,
    types: &Types,
) -> Vec<Ident> {
    let is_input = |pattern: &Pat| match (&options.wrt, pattern) {
        (Some(names), Pat::Ident(own)) => names.0.contains(&own.ident),
        (names, _) => names.is_none(),
    };
    let inputs: Vec<&Type> = (signature.inputs.iter())
        .filter_map(|input| match input {
            FnArg::Typed(input) if is_input(&input.pat) => Some(&*input.ty),
            _ => None,
        })
        .collect();
    let is_float = |name: &&Ident| {
        let bounds = bound_names(name, declared);
        let is_held = |ty: &&Type| types.any(ty, &|part| is_named(part, name));
        if is_float_bounded(name, declared) {
            inputs.iter().any(|ty| has_word(ty, name))
        } else {
            let is_other = |bound: &String| bound.starts_with("Fn") || bound == "Differentiable";
            options.wrt.is_some() && inputs.iter().any(is_held) && !bounds.iter().any(is_other)
        }
    };
    let parameters = declared.iter().flat_map(|generics| generics.type_params());
    parameters
        .map(|parameter| &parameter.ident)
        .filter(|name| !is_unnamed_type(name))
        .filter(is_float)
        .cloned()
        .collect()
}

pub(super) fn is_float_bounded(name: &Ident, declared: &[&Generics]) -> bool {
    let is_numeric =
        |bound: &String| bound == "FloatCore" || bound.ends_with("Float") || bound == "Real";
    bound_names(name, declared).iter().any(is_numeric)
}

fn bound_names(name: &Ident, declared: &[&Generics]) -> Vec<String> {
    let last_name = |bound: &TypeParamBound| match bound {
        TypeParamBound::Trait(bound) => Some(bound.path.segments.last()?.ident.to_string()),
        _ => None,
    };
    declared.iter().flat_map(|generics| bounds_of(name, generics)).filter_map(last_name).collect()
}

impl Function {
    /// Whether the tangent function is the function itself, with an active number for a type parameter.
    pub fn is_generic_over_floats(&self) -> bool {
        !self.types.floats.is_empty() && !self.options.has_rule()
    }

    /// The body is not rewritten, so only the type parameter can carry a derivative.
    pub(super) fn validate_generic(&self, errors: &mut Vec<Error>) {
        let (types, generics) = (&self.types, &self.signature.generics);
        let mut reject =
            |tokens: &dyn ToTokens, message: &str| errors.push(Error::new_spanned(tokens, message));
        for float in &types.floats {
            if types.derived.is_empty()
                && !generics.type_params().any(|parameter| parameter.ident == *float)
            {
                return reject(
                    &self.signature.ident,
                    &format!(
                        "the `{float}` of an `impl` block can be differentiated only if its type has `#[derive(Differentiable)]`"
                    ),
                );
            }
            if !cfg!(feature = "num-traits")
                && bound_names(float, &[generics]).iter().any(|it| it == "Float")
            {
                return reject(
                    float,
                    "a function generic over `Float` needs the `num-traits` feature of adf-runtime",
                );
            }
        }
        let hides_parameter = |part: &Type| {
            matches!(types.kind(part), Kind::Opaque) && types.names_float_parameter(part)
        };
        let is_concrete = |part: &Type| {
            matches!(types.kind(part), Kind::Float) && !types.names_float_parameter(part)
        };
        let data =
            self.parameters.iter().filter(|it| !matches!(it.passing, Passing::Function { .. }));
        let typed = data.map(|it| (&it.ty, it.role == Role::Input || it.is_output()));
        for (ty, has_derivatives) in typed.chain([(&self.result, true)]) {
            if types.any(ty, &hides_parameter) {
                reject(ty, "adf cannot find the generic floats in this type; pass its parts");
            } else if matches!(types.kind(ty), Kind::Exclusive(it) if matches!(types.kind(it), Kind::Slice(_)))
                && types.any(ty, &|part| types.is_derived(part))
            {
                reject(
                    ty,
                    "a function generic over floats cannot change a slice of structs in place; return a `Vec`",
                );
            } else if has_derivatives && types.any(ty, &is_concrete) {
                reject(
                    ty,
                    "only the type parameter of a generic function can carry derivatives; use it here, or name just its parameters in `wrt`",
                );
            }
        }
        if invokes(self.body.to_token_stream(), "constant") || self.options.one_sided() {
            reject(
                &self.signature.ident,
                "a function generic over floats runs as it is written, so `constant!` and `kinks` would have no effect; write it for `f64`",
            );
        }
    }
}
