//! Gives the variables of a pattern their shapes.

use syn::{Lit, Pat, PatIdent};

use super::calls::is_success;
use super::{Activity, Analyzer, Container, Shape, Unpacking, VariableId};

impl<'a> Analyzer<'a> {
    /// Matches `pattern` against a value of `shape`, which lives in `roots`.
    ///
    /// A pattern that cannot fail may be split in two, to read a stored element in between.
    pub(super) fn bind(
        &mut self,
        pattern: &'a Pat,
        shape: &Shape,
        roots: &[VariableId],
        is_irrefutable: bool,
    ) {
        let first = self.facts.variables.len();
        self.bind_part(pattern, shape, roots, is_irrefutable);
        for variable in &mut self.facts.variables[first..] {
            variable.usage.needs_every_value = true;
        }
    }

    fn bind_part(
        &mut self,
        pattern: &'a Pat,
        shape: &Shape,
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
        let shape = &match shape {
            Shape::Shared(referent)
                if !is_name && is_irrefutable && matches!(**referent, Shape::Stored(_)) =>
            {
                let parameter = referent.stored()[0];
                self.facts.unpackings.insert(self.facts.node(pattern), Unpacking::Read(parameter));
                self.element(parameter, pattern).shared()
            }
            Shape::Stored(_) if !matches!(pattern, Pat::Wild(_)) => {
                self.buffered(shape.clone(), pattern)
            }
            _ if !is_name
                && matches!(shape.referent(), Shape::Stored(_))
                && !matches!(pattern, Pat::Reference(_)) =>
            {
                self.buffered(shape.clone(), pattern)
            }
            // The twin sees an array parameter as a slice, which no array pattern matches for certain.
            _ if is_irrefutable && matches!(pattern, Pat::Slice(_)) => {
                self.buffered(shape.clone(), pattern)
            }
            _ => shape.clone(),
        };
        let bind = |this: &mut Self, part, shape: Shape| {
            this.bind_part(part, &shape, roots, is_irrefutable)
        };
        let unknown = || shape.borrowing(Shape::Unknown(shape.activity()));
        match pattern {
            // Any other constant is taken for a variable, which at worst makes it look active.
            Pat::Ident(name) if name.ident == "None" => {}
            Pat::Ident(name) => {
                let bound = match (name.by_ref, name.mutability) {
                    (Some(_), Some(_)) => {
                        self.lend(roots);
                        shape.clone().exclusive(roots.to_vec())
                    }
                    (Some(_), None) => shape.clone().shared(),
                    (None, _) => shape.clone(),
                };
                let id = self.declare(
                    &name.ident,
                    name.by_ref.is_none() && name.mutability.is_some(),
                    bound,
                );
                self.facts.bindings.insert(self.facts.node(pattern), id);
                if let Some((_, inner)) = &name.subpat {
                    bind(self, inner, shape.clone());
                }
            }
            Pat::Reference(reference) => match shape {
                Shape::Shared(referent) | Shape::Exclusive(referent, _) => {
                    bind(self, &reference.pat, (**referent).clone())
                }
                _ => bind(self, &reference.pat, shape.clone()),
            },
            Pat::Tuple(tuple) => {
                let rest = tuple.elems.iter().position(|field| matches!(field, Pat::Rest(_)));
                for (index, field) in tuple.elems.iter().enumerate() {
                    let part = match shape.referent() {
                        Shape::Tuple(fields) => {
                            let skipped = if rest.is_some_and(|rest| index > rest) {
                                fields.len().wrapping_sub(tuple.elems.len())
                            } else {
                                0
                            };
                            fields
                                .get(index.wrapping_add(skipped))
                                .map(|field| shape.borrowing(field.clone()))
                        }
                        _ => None,
                    };
                    bind(self, field, part.unwrap_or_else(unknown));
                }
            }
            Pat::Slice(slice) => {
                for element in &slice.elems {
                    let is_rest = matches!(element, Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) if matches!(**inner, Pat::Rest(_)));
                    let part = if is_rest {
                        shape.item().inside(Container::Sequence)
                    } else {
                        shape.item()
                    };
                    bind(self, element, shape.borrowing(part));
                }
            }
            Pat::TupleStruct(variant) => {
                let part = if is_success(&variant.path) {
                    shape.borrowing(shape.item())
                } else if variant.path.segments.last().is_some_and(|last| last.ident == "Err") {
                    self.failure(shape)
                } else {
                    self.name_twin(pattern, shape);
                    unknown()
                };
                variant.elems.iter().for_each(|field| bind(self, field, part.clone()));
            }
            Pat::Struct(fields) => {
                self.name_twin(pattern, shape);
                fields.fields.iter().for_each(|field| bind(self, &field.pat, unknown()));
            }
            Pat::Or(cases) if shape.is_float() || cases.cases.iter().all(is_float_literal) => {
                self.compare_pattern(pattern, shape)
            }
            Pat::Or(cases) => self.bind_cases(cases, shape, roots),
            Pat::Guard(guarded) => {
                bind(self, &guarded.pat, shape.clone());
                self.value(&guarded.guard);
            }
            Pat::Paren(paren) => bind(self, &paren.pat, shape.clone()),
            Pat::Type(typed) => bind(self, &typed.pat, shape.clone()),
            Pat::Lit(_) | Pat::Range(_) | Pat::Path(_) => self.compare_pattern(pattern, shape),
            Pat::Wild(_) | Pat::Rest(_) | Pat::Const(_) => {}
            _ if shape.may_be_active() => {
                drop(self.reject(pattern, "adf cannot see into this pattern; write it out"))
            }
            _ => {}
        }
    }

    /// Whether a type looks free of floats only because they are in its `Err`.
    pub(super) fn fails_with_floats(&self, ty: &syn::Type) -> bool {
        self.function.types.is_discrete(ty) && crate::parse::names_floats(ty)
    }

    /// What the `Err` of a value of this shape holds.
    pub(super) fn failure(&self, result: &Shape) -> Shape {
        let is_severed = self.memory.fails_with_active
            || result.activity() > Activity::Passive
            || self.function.parameters.iter().any(|it| self.fails_with_floats(&it.ty));
        Shape::Unknown(if is_severed { Activity::Severed } else { Activity::Passive })
    }

    /// Each case declares the same names, which must be as active as in any of them.
    fn bind_cases(&mut self, cases: &'a syn::PatOr, shape: &Shape, roots: &[VariableId]) {
        let shape = self.buffered(shape.clone(), cases);
        cases.cases.iter().for_each(|case| self.bind_part(case, &shape, roots, false));
    }

    pub(super) fn compare_pattern(&mut self, pattern: &Pat, shape: &Shape) {
        let is_float =
            shape.is_float() || is_float_literal(pattern) || matches!(pattern, Pat::Or(_));
        if shape.may_be_active() && is_float {
            self.facts.unpackings.insert(self.facts.node(pattern), Unpacking::Guard);
        } else if matches!(pattern, Pat::Path(path) if path.path.segments.len() > 1) {
            self.name_twin(pattern, shape);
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
