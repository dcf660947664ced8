//! How each parameter enters the tangent function.

use syn::visit::Visit;
use syn::{Expr, Generics, Ident, ReturnType, Token, Type};

use super::syntax::bounds_of;
use super::{Kind, Types, names_floats};

pub struct Parameter {
    pub name: Ident,
    pub mutability: Option<Token![mut]>,
    pub ty: Type,
    pub role: Role,
    pub passing: Passing,
}

/// Whether a parameter's floats are inputs.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Passive,
    /// They are, if rustc finds any in its type.
    Probed,
    Input,
}

pub enum Passing {
    /// As it is.
    Plain,
    Value,
    /// `&T`, and the `T`.
    Shared(Type),
    /// A borrowed sequence, which may be read in place if its items are small.
    Slice {
        item: Type,
        form: Form,
    },
    /// A mutably borrowed sequence of floats, whose derivatives may go straight into the result.
    Output {
        float: Type,
        form: Form,
    },
    /// Any other `&mut T` that may hold floats, and the `T`.
    Exclusive(Type),
    /// A closure or function pointer that takes or returns floats.
    Function {
        inputs: Vec<Type>,
        output: ReturnType,
    },
    /// A value with references to floats inside, which only another tangent function can supply.
    Borrowing,
}

/// How a sequence was declared.
#[derive(Clone)]
pub enum Form {
    Slice,
    Array(Box<Expr>),
    Vec,
}

impl Parameter {
    /// Whether its floats are rows.
    pub fn is_output(&self) -> bool {
        matches!(self.passing, Passing::Output { .. } | Passing::Exclusive(_))
    }

    /// Whether a type of unknown content must hold floats, because `wrt` names it.
    pub fn is_trusted(&self) -> bool {
        self.role == Role::Input
    }
}

impl Passing {
    pub fn of(ty: &Type, role: Role, types: &Types, generics: &Generics) -> Self {
        if let Some(function) = function(ty, generics, types) {
            return function;
        }
        let sequence = |ty| match types.kind(ty) {
            Kind::Slice(item) => Some((item.clone(), Form::Slice)),
            Kind::Array(item, len) if types.is_small(item) => {
                Some((item.clone(), Form::Array(Box::new(len.clone()))))
            }
            Kind::Vec(item) if types.is_small(item) => Some((item.clone(), Form::Vec)),
            _ => None,
        };
        match types.kind(ty) {
            Kind::Exclusive(referent) if types.borrows_floats(referent) => Self::Borrowing,
            Kind::Exclusive(referent) => match sequence(referent) {
                Some((float, form)) if matches!(types.kind(&float), Kind::Float) => {
                    Self::Output { float, form }
                }
                _ if role == Role::Input || types.may_hold_floats(referent) => {
                    Self::Exclusive(referent.clone())
                }
                _ => Self::Plain,
            },
            _ if role == Role::Passive => Self::Plain,
            Kind::Shared(referent) if types.borrows_floats(referent) => Self::Borrowing,
            Kind::Shared(referent) => match sequence(referent) {
                Some((item, form)) => Self::Slice { item, form },
                None => Self::Shared(referent.clone()),
            },
            _ if types.borrows_floats(ty) => Self::Borrowing,
            _ => Self::Value,
        }
    }
}

/// The signature of `impl Fn`, `dyn Fn`, `fn` or a generic parameter bounded by `Fn`.
fn function(ty: &Type, generics: &Generics, types: &Types) -> Option<Passing> {
    struct Finder<'a> {
        generics: &'a Generics,
        types: &'a Types,
        found: Option<Passing>,
    }

    impl<'ast> Visit<'ast> for Finder<'_> {
        fn visit_parenthesized_generic_arguments(
            &mut self,
            signature: &syn::ParenthesizedGenericArguments,
        ) {
            if names_floats(signature) || self.types.names_float_parameter(signature) {
                let inputs = signature.inputs.iter().map(|input| input.ty.clone()).collect();
                self.found = Some(Passing::Function { inputs, output: signature.output.clone() });
            }
        }

        fn visit_type_fn_ptr(&mut self, pointer: &syn::TypeFnPtr) {
            if names_floats(pointer) || self.types.names_float_parameter(pointer) {
                let inputs = pointer.inputs.iter().map(|input| input.ty.clone()).collect();
                self.found = Some(Passing::Function { inputs, output: pointer.output.clone() });
            }
        }

        fn visit_type_path(&mut self, path: &syn::TypePath) {
            let Some(name) = path.path.get_ident() else {
                if path.path.segments.last().is_some_and(|last| last.ident == "Box") {
                    syn::visit::visit_type_path(self, path);
                }
                return;
            };
            let none = Generics::default();
            let mut in_bounds = Finder { generics: &none, types: self.types, found: None };
            bounds_of(name, self.generics)
                .for_each(|bound| in_bounds.visit_type_param_bound(bound));
            self.found = in_bounds.found;
        }
    }

    let mut finder = Finder { generics, types, found: None };
    finder.visit_type(ty);
    finder.found
}
