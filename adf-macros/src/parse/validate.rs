//! Refuses the signatures and the stated derivatives that can have no tangent function.

use quote::ToTokens;
use syn::{Error, FnArg, Type};

use super::vectors::is_view;
use super::{Function, Kind, Parameter, Passing, Role, is_cfg, names_floats};

impl Function {
    pub(super) fn validate(&self, errors: &mut Vec<Error>) {
        self.validate_signature(errors);
        match &self.options.jacobian {
            Some(matrix) => self.validate_matrix(&matrix.0, errors),
            None => self.validate_partials(errors),
        }
        if self.is_generic_over_floats() {
            self.validate_generic(errors);
        }
    }

    fn validate_signature(&self, errors: &mut Vec<Error>) {
        let mut reject =
            |tokens: &dyn ToTokens, message: &str| errors.push(Error::new_spanned(tokens, message));
        if let Some(keyword) = &self.signature.asyncness {
            reject(
                keyword,
                "an `async` function cannot be differentiated; move the arithmetic into a plain function and mark that",
            );
        }
        let hides_floats = matches!(self.result, Type::ImplTrait(_) | Type::FnPtr(_))
            && names_floats(&self.result);
        if hides_floats || self.types.borrows_floats(&self.result) {
            reject(
                &self.result,
                "the floats of this result cannot be given derivatives; return them by value, in an array or a `Vec`",
            );
        }
        for Parameter { ty, role, .. } in &self.parameters {
            let is_input = *role != Role::Passive || self.options.wrt.is_none();
            if self.types.any(ty, &|part| is_view(part, is_input)) {
                reject(
                    ty,
                    "a view can only be read as a passive parameter; take the vector itself by reference, or a slice",
                );
            }
        }
        for input in &self.signature.inputs {
            if let FnArg::Typed(input) = input
                && let Some(attribute) = input.attrs.iter().find(|it| is_cfg(it))
            {
                reject(
                    attribute,
                    "a parameter cannot be conditional here; put the `cfg` on the whole function",
                );
            }
        }
    }

    fn validate_matrix(&self, matrix: &syn::ExprClosure, errors: &mut Vec<Error>) {
        let mut reject =
            |tokens: &dyn ToTokens, message: &str| errors.push(Error::new_spanned(tokens, message));
        if let Some(rule) = &self.options.partials {
            reject(
                &rule.derivatives,
                "`jacobian` states these derivatives too; remove one of the two",
            );
        } else if let Some(rule) = &self.options.second_partials {
            reject(
                &rule.derivatives,
                "`second_partials` goes with `partials`; a `jacobian` is of first order only",
            );
        }
        if !self.returns_floats() && !self.parameters.iter().any(Parameter::is_output) {
            reject(
                &matrix.body,
                "this Jacobian can have no rows: the function returns no floats and has no `&mut` floats",
            );
        }
        if let Some(before) = matrix.inputs.get(1).filter(|_| self.changed_inputs().count() == 0) {
            reject(
                before,
                "this binds the old values of the `&mut` parameters in `wrt`, and there are none",
            );
        }
        for Parameter { ty, role, passing, .. } in &self.parameters {
            match passing {
                Passing::Function { .. } if *role != Role::Passive => {
                    reject(
                        ty,
                        "a function can have no columns in a `jacobian`; name the other inputs in `wrt`",
                    );
                }
                Passing::Borrowing => {
                    reject(
                        ty,
                        "a `jacobian` cannot reach floats behind a second reference; pass a slice of arrays or of `Vec`s",
                    );
                }
                _ => {}
            }
        }
    }

    fn validate_partials(&self, errors: &mut Vec<Error>) {
        let mut reject =
            |tokens: &dyn ToTokens, message: &str| errors.push(Error::new_spanned(tokens, message));
        let second = self.options.second_partials.as_ref().map(|rule| &rule.derivatives);
        let Some(first) = self.options.partials.as_ref().map(|rule| &rule.derivatives) else {
            if let Some(second) = second {
                reject(second, "`second_partials` needs `partials` too");
            }
            return;
        };
        let is_float = |ty| matches!(self.types.kind(ty), Kind::Float | Kind::Named);
        if !is_float(&self.result) || self.parameters.iter().any(Parameter::is_output) {
            reject(
                first,
                "`partials` needs a function that returns one float and has no `&mut` floats; state any other with `jacobian`",
            );
        }
        let inputs = self.inputs.iter().map(|&index| &self.parameters[index].ty);
        for ty in inputs.filter(|ty| !is_float(ty)) {
            reject(
                ty,
                "with `partials` each input must be one float; name those in `wrt`, or use `jacobian`",
            );
        }
        let count = self.inputs.len();
        if first.elems.len() != count {
            reject(first, &format!("expected {count} partials, one for each parameter in `wrt`"));
        }
        let pairs = count * (count + 1) / 2;
        if let Some(second) = second.filter(|second| second.elems.len() != pairs) {
            reject(
                second,
                &format!("expected {pairs} second partials: the upper triangle, row by row"),
            );
        }
    }
}
