//! `let`: the abstract type that a variable has for all its life, and what its first value needs for that.

use syn::{Expr, Lit, Local, Pat, Type};

use super::{AbstractType, Activity, Analyzer, Unpacking, VariableId};
use crate::parse::macros::{self, Known};
use crate::parse::{Kind, is_cfg};

impl<'a> Analyzer<'a> {
    pub(super) fn local(&mut self, local: &'a Local) {
        let init = local.init.as_ref().map(|init| &*init.expr);
        let otherwise = local.init.as_ref().and_then(|init| init.diverge.as_ref());
        if let Some(whole) = init.filter(|_| otherwise.is_none() && local.attrs.is_empty())
            && let Some(parts) = parts(&local.pat, whole)
        {
            return self.local_by_parts(&local.pat, whole, &parts);
        }
        let mut ty = match init {
            Some(init) if matches!(local.pat, Pat::Type(_)) => self.value(init),
            Some(init) => self.flowing(init),
            None => AbstractType::Never,
        };
        if let Some((_, otherwise)) = otherwise {
            self.value(otherwise);
            ty = self.buffered(ty, &local.pat);
        }
        if local.attrs.iter().any(is_cfg) {
            // What it hides may be visible after all.
            self.named_variables(quote::ToTokens::to_token_stream(&local.pat));
        }
        self.define(&local.pat, init, ty);
    }

    /// `let (a, b) = (x, y)` or `let [a, b] = [x, y]`, in which each variable is as if it had its own `let`.
    fn local_by_parts(&mut self, pattern: &'a Pat, whole: &'a Expr, parts: &[(&'a Pat, &'a Expr)]) {
        let is_array = matches!(whole, Expr::Array(_));
        let values: Vec<_> = parts
            .iter()
            .map(|&(_, it)| (it, if is_array { self.value(it) } else { self.flowing(it) }))
            .collect();
        let tys = Vec::from_iter(values.iter().map(|(_, ty)| ty.clone()));
        // The elements of an array lend each other their type, which only active floats are sure to have.
        if is_array && !tys.iter().all(|it| *it == AbstractType::Float(Activity::Active)) {
            let ty = self.unify(&values).sequence();
            self.facts.tys.insert(self.facts.node(whole), ty.clone());
            return self.define(pattern, Some(whole), ty);
        }
        self.facts.tys.insert(self.facts.node(whole), AbstractType::Tuple(tys));
        self.facts.split.insert(self.facts.node(pattern));
        for (&(pattern, value), (_, ty)) in parts.iter().zip(values) {
            self.define(pattern, Some(value), ty);
        }
    }

    /// Binds a pattern, with any annotation, to an analysed value.
    fn define(&mut self, annotated: &'a Pat, init: Option<&'a Expr>, mut ty: AbstractType) {
        let (pattern, annotation) = match annotated {
            Pat::Type(typed) => (&*typed.pat, Some(&*typed.ty)),
            pattern => (pattern, None),
        };
        let (types, first) = (&self.function.types, self.facts.variables.len());
        let is_float = annotation.is_some_and(|ty| matches!(types.kind(ty), Kind::Float));
        if let Some(init) = init.filter(|_| {
            is_name(pattern) && (is_float || self.memory.floats.contains(&VariableId(first)))
        }) {
            self.assume_scalar(init);
            ty = if self.facts.ty(init).is_float() { self.adjusted_ty(init) } else { ty };
        }
        if let Some(init) = init
            .filter(|_| is_name(pattern) && self.memory.float_elements.contains(&VariableId(first)))
        {
            self.note_float_array(init);
        }
        if let (&AbstractType::Closure(node, Activity::Active), Some(_)) =
            (ty.referent(), annotation)
        {
            // The annotation will make all its floats active.
            self.give_closure_away(node);
        }
        if let Some(annotation) = annotation {
            if ty.may_be_active() && self.fails_with_floats(annotation) {
                self.note_active_failure();
            }
            let declared = AbstractType::of_type(annotation, Activity::Passive, types);
            ty = if types.is_discrete(annotation) { declared } else { declared.join(&ty) };
        }

        let is_written = is_name(pattern) && self.memory.written.contains_key(&VariableId(first));
        let is_unsure_float = ty == AbstractType::Float(Activity::Unsure)
            || (ty.is_unknown() && ty.activity() == Activity::Unsure);
        if is_written || (annotation.is_some() && !is_unsure_float) {
            let target = if is_written { self.ty_after_writes(&ty) } else { ty.uniform() };
            match (init, annotation) {
                (Some(init), Some(ty)) => self.lift_as(init, &target, ty),
                (Some(init), None) => self.lift(init, &target),
                (None, _) => {}
            }
            ty = target;
        }
        if annotation.is_some() && ty.may_be_active() {
            let is_inferred = is_unsure_float && !is_written && is_float;
            let unpacking =
                if is_inferred { Unpacking::InferredType } else { Unpacking::ActiveType };
            self.facts.unpackings.insert(self.facts.node(annotated), unpacking);
        }

        let roots = init.map(|init| self.roots(init)).unwrap_or_default();
        self.bind(pattern, &ty, &roots, true);
        if init.is_some_and(|init| self.facts.texts.contains(&self.facts.node(init))) {
            self.note_text((first..self.facts.variables.len()).map(VariableId));
        }
        for variable in &mut self.facts.variables[first..] {
            variable.usage.needs_every_value = !is_name(pattern) || init.is_none();
            variable.has_initialiser = init.is_some();
            if is_name(pattern) {
                variable.lift_from = None;
                variable.is_vec = init.is_some_and(makes_vec);
                variable.is_array = matches!(annotation, Some(Type::Array(_)))
                    || matches!(init, Some(Expr::Array(_) | Expr::Repeat(_)));
                variable.len = match (annotation, init) {
                    (Some(Type::Array(array)), _) => literal_length(&array.len),
                    (None, Some(Expr::Array(array))) => Some(array.elems.len()),
                    _ => None,
                };
            }
        }
    }
}

fn is_name(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(name) if name.by_ref.is_none() && name.subpat.is_none())
}

/// The names and values of a tuple or an array that is taken apart where it is built.
fn parts<'a>(pattern: &'a Pat, value: &'a Expr) -> Option<Vec<(&'a Pat, &'a Expr)>> {
    let (patterns, values) = match (pattern, value) {
        (Pat::Tuple(patterns), Expr::Tuple(values)) => (&patterns.elems, &values.elems),
        (Pat::Slice(patterns), Expr::Array(values)) => (&patterns.elems, &values.elems),
        _ => return None,
    };
    (patterns.len() == values.len() && patterns.iter().all(is_name))
        .then(|| patterns.iter().zip(values).collect())
}

/// The same, of a `let` that the analysis has split.
pub fn parts_mut<'a>(
    pattern: &'a mut Pat,
    value: &'a mut Expr,
) -> Vec<(&'a mut Pat, &'a mut Expr)> {
    match (pattern, value) {
        (Pat::Tuple(patterns), Expr::Tuple(values)) => {
            patterns.elems.iter_mut().zip(&mut values.elems).collect()
        }
        (Pat::Slice(patterns), Expr::Array(values)) => {
            patterns.elems.iter_mut().zip(&mut values.elems).collect()
        }
        _ => Vec::new(),
    }
}

pub fn literal_length(len: &Expr) -> Option<usize> {
    let Expr::Lit(syn::ExprLit { lit: Lit::Int(len), .. }) = len else { return None };
    len.base10_parse().ok()
}

/// Whether the expression is `vec![..]`, `Vec::new()` or `Vec::with_capacity(..)`.
fn makes_vec(expr: &Expr) -> bool {
    let Expr::Call(call) = expr else { return false };
    match &*call.func {
        Expr::Macro(callee) => macros::known(&callee.mac) == Some(Known::Vec),
        Expr::Path(callee) => matches!(&Vec::from_iter(&callee.path.segments)[..], [owner, name]
            if owner.ident == "Vec" && (name.ident == "new" || name.ident == "with_capacity")),
        _ => false,
    }
}
