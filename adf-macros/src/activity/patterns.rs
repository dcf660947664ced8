//! Gives the variables of a pattern their abstract types.

use syn::{Lit, Pat, PatIdent};

use super::calls::is_success;
use super::{AbstractType, Activity, Analyzer, Container, Unpacking, VariableId};

impl<'a> Analyzer<'a> {
    /// Matches `pattern` against a value of `ty`, which lives in `roots`.
    ///
    /// A pattern that cannot fail may be split in two, to read a stored element in between.
    pub(super) fn bind(
        &mut self,
        pattern: &'a Pat,
        ty: &AbstractType,
        roots: &[VariableId],
        is_irrefutable: bool,
    ) {
        let first = self.facts.variables.len();
        self.bind_part(pattern, ty, roots, is_irrefutable);
        for variable in &mut self.facts.variables[first..] {
            variable.usage.needs_every_value = true;
        }
    }

    fn bind_part(
        &mut self,
        pattern: &'a Pat,
        ty: &AbstractType,
        roots: &[VariableId],
        is_irrefutable: bool,
    ) {
        let is_name = matches!(
            pattern,
            Pat::Wild(_)
                | Pat::Guard(_)
                | Pat::Paren(_)
                | Pat::Ident(PatIdent { subpat: None, .. })
        );
        let ty = &match ty {
            AbstractType::Shared(referent)
                if !is_name && is_irrefutable && matches!(**referent, AbstractType::Stored(_)) =>
            {
                let parameter = referent.stored()[0];
                self.facts.unpackings.insert(self.facts.node(pattern), Unpacking::Read(parameter));
                self.element(parameter, pattern).shared()
            }
            AbstractType::Stored(_) if !matches!(pattern, Pat::Wild(_)) => {
                self.buffered(ty.clone(), pattern)
            }
            _ if !is_name
                && matches!(ty.referent(), AbstractType::Stored(_))
                && !matches!(pattern, Pat::Reference(_)) =>
            {
                self.buffered(ty.clone(), pattern)
            }
            // The tangent function sees an array parameter as a slice, which no array pattern matches for certain.
            _ if is_irrefutable && matches!(pattern, Pat::Slice(_)) => {
                self.buffered(ty.clone(), pattern)
            }
            _ => ty.clone(),
        };
        let bind = |this: &mut Self, part, ty: AbstractType| {
            this.bind_part(part, &ty, roots, is_irrefutable)
        };
        let unknown = || ty.borrowing(AbstractType::Unknown(ty.activity()));
        match pattern {
            // Any other constant is taken for a variable, which at worst makes it look active.
            Pat::Ident(name) if name.ident == "None" => {}
            Pat::Ident(name) => {
                let bound = match (name.by_ref, name.mutability) {
                    (Some(_), Some(_)) => {
                        self.lend(roots);
                        ty.clone().exclusive(roots.to_vec())
                    }
                    (Some(_), None) => ty.clone().shared(),
                    (None, _) => ty.clone(),
                };
                let id = self.declare(
                    &name.ident,
                    name.by_ref.is_none() && name.mutability.is_some(),
                    bound,
                );
                self.facts.bindings.insert(self.facts.node(pattern), id);
                if let Some((_, inner)) = &name.subpat {
                    bind(self, inner, ty.clone());
                }
            }
            Pat::Reference(reference) => match ty {
                AbstractType::Shared(referent) | AbstractType::Exclusive(referent, _) => {
                    bind(self, &reference.pat, (**referent).clone())
                }
                _ => bind(self, &reference.pat, ty.clone()),
            },
            Pat::Tuple(tuple) => {
                let rest = tuple.elems.iter().position(|field| matches!(field, Pat::Rest(_)));
                for (index, field) in tuple.elems.iter().enumerate() {
                    let part = match ty.referent() {
                        AbstractType::Tuple(fields) => {
                            let skipped = if rest.is_some_and(|rest| index > rest) {
                                fields.len().wrapping_sub(tuple.elems.len())
                            } else {
                                0
                            };
                            fields
                                .get(index.wrapping_add(skipped))
                                .map(|field| ty.borrowing(field.clone()))
                        }
                        _ => None,
                    };
                    bind(self, field, part.unwrap_or_else(unknown));
                }
            }
            Pat::Slice(slice) => {
                for element in &slice.elems {
                    let is_rest = matches!(element, Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) if matches!(**inner, Pat::Rest(_)));
                    let part =
                        if is_rest { ty.item().inside(Container::Sequence) } else { ty.item() };
                    bind(self, element, ty.borrowing(part));
                }
            }
            Pat::TupleStruct(variant) => {
                let part = if is_success(&variant.path) {
                    ty.borrowing(ty.item())
                } else if variant.path.segments.last().is_some_and(|last| last.ident == "Err") {
                    self.failure(ty)
                } else {
                    self.name_active_type(pattern, ty);
                    unknown()
                };
                variant.elems.iter().for_each(|field| bind(self, field, part.clone()));
            }
            Pat::Struct(fields) => {
                self.name_active_type(pattern, ty);
                fields.fields.iter().for_each(|field| bind(self, &field.pat, unknown()));
            }
            Pat::Or(cases) if ty.is_float() || cases.cases.iter().all(is_float_literal) => {
                self.compare_pattern(pattern, ty)
            }
            Pat::Or(cases) => self.bind_cases(cases, ty, roots),
            Pat::Guard(guarded) => {
                bind(self, &guarded.pat, ty.clone());
                self.value(&guarded.guard);
            }
            Pat::Paren(paren) => bind(self, &paren.pat, ty.clone()),
            Pat::Type(typed) => bind(self, &typed.pat, ty.clone()),
            Pat::Lit(_) | Pat::Range(_) | Pat::Path(_) => self.compare_pattern(pattern, ty),
            Pat::Wild(_) | Pat::Rest(_) | Pat::Const(_) => {}
            _ if ty.may_be_active() => {
                drop(self.reject(pattern, "adf cannot see into this pattern; write it out"))
            }
            _ => {}
        }
    }

    /// Whether a type looks free of floats only because they are in its `Err`.
    pub(super) fn fails_with_floats(&self, ty: &syn::Type) -> bool {
        self.function.types.is_discrete(ty) && crate::parse::names_floats(ty)
    }

    /// What the `Err` of a value of this abstract type holds.
    pub(super) fn failure(&self, result: &AbstractType) -> AbstractType {
        let is_lost = self.memory.fails_with_active
            || result.activity() > Activity::Passive
            || self.function.parameters.iter().any(|it| self.fails_with_floats(&it.ty));
        AbstractType::Unknown(if is_lost { Activity::Lost } else { Activity::Passive })
    }

    /// Each case declares the same names, which must be as active as in any of them.
    fn bind_cases(&mut self, cases: &'a syn::PatOr, ty: &AbstractType, roots: &[VariableId]) {
        let ty = self.buffered(ty.clone(), cases);
        cases.cases.iter().for_each(|case| self.bind_part(case, &ty, roots, false));
    }

    pub(super) fn compare_pattern(&mut self, pattern: &Pat, ty: &AbstractType) {
        let is_float = ty.is_float() || is_float_literal(pattern) || matches!(pattern, Pat::Or(_));
        if ty.may_be_active() && is_float {
            self.facts.unpackings.insert(self.facts.node(pattern), Unpacking::Guard);
        } else if matches!(pattern, Pat::Path(path) if path.path.segments.len() > 1) {
            self.name_active_type(pattern, ty);
        }
    }
}

fn is_float_literal(pattern: &Pat) -> bool {
    fn is_float(expr: &syn::Expr) -> bool {
        match expr {
            syn::Expr::Unary(negated) => is_float(&negated.expr),
            _ => matches!(expr, syn::Expr::Lit(literal) if matches!(literal.lit, Lit::Float(_))),
        }
    }
    match pattern {
        Pat::Lit(literal) => matches!(literal.lit, Lit::Float(_)),
        Pat::Range(range) => range.start.iter().chain(&range.end).any(|end| is_float(end)),
        _ => false,
    }
}
