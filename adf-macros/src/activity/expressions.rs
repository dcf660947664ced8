//! The abstract type of each kind of expression.

use syn::visit::{self, Visit};
use syn::{Expr, Lit, Member, UnOp};

use super::control::Jump;
use super::{ASYNC, AbstractType, Action, Activity, Analyzer, Facts};

impl<'a> Analyzer<'a> {
    /// Analyses an expression. A stored element stays unread, as the caller may want its place.
    pub(super) fn expr(&mut self, expr: &'a Expr) -> AbstractType {
        let text_uses = self.text_uses;
        let ty = match expr {
            // The commonest deep nesting goes first, through a small stack frame.
            Expr::Binary(binary) => self.binary(expr, binary),
            Expr::MethodCall(call) => self.method_call(expr, call),
            _ => self.other(expr),
        };
        self.facts.tys.insert(self.facts.node(expr), ty.clone());
        self.follow_text(expr, &ty, text_uses);
        ty
    }

    fn other(&mut self, expr: &'a Expr) -> AbstractType {
        match expr {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Float(_) => AbstractType::Float(Activity::Passive),
                Lit::Int(number) if number.suffix().starts_with('f') => AbstractType::Float(Activity::Passive),
                _ => AbstractType::Discrete,
            },
            Expr::Path(path) => self.path(expr, &path.path),
            Expr::Paren(paren) => self.expr(&paren.expr),
            Expr::Unary(unary) => match unary.op {
                UnOp::Neg(_) => self.negation(expr, unary),
                UnOp::Deref(_) => match self.expr(&unary.expr) {
                    AbstractType::Shared(referent) | AbstractType::Exclusive(referent, _) => *referent,
                    other => other,
                },
                _ => self.value(&unary.expr),
            },
            Expr::Reference(reference) => {
                let referent = self.expr(&reference.expr);
                match reference.mutability {
                    Some(_) => referent.exclusive(self.borrow_mutably(&reference.expr)),
                    None => referent.shared(),
                }
            }
            Expr::Index(index) => {
                let (base, position) = (self.operand(&index.expr), self.value(&index.index));
                if matches!(position, AbstractType::Many(..)) { base.item().sequence() } else { base.item() }
            }
            Expr::Field(field) => match (self.operand(&field.base).referent(), &field.member) {
                (AbstractType::Tuple(fields), Member::Unnamed(at)) => fields.get(at.index as usize).cloned().unwrap_or(AbstractType::UNKNOWN),
                (base, _) => AbstractType::Unknown(self.buffered(base.clone(), field).activity()),
            },
            Expr::Tuple(tuple) if tuple.elems.is_empty() => AbstractType::Discrete,
            Expr::Tuple(tuple) => AbstractType::Tuple(tuple.elems.iter().map(|field| self.flowing(field)).collect()),
            Expr::Array(array) => {
                let items: Vec<_> = array.elems.iter().map(|item| (item, self.value(item))).collect();
                self.unify(&items).sequence()
            }
            Expr::Repeat(repeat) => {
                let item = self.value(&repeat.expr);
                self.value(&repeat.len);
                item.sequence()
            }
            Expr::Range(range) => {
                let ends: Vec<_> = range.start.iter().chain(&range.end).map(|end| (&**end, self.value(end))).collect();
                if ends.iter().any(|(_, end)| end.is_float()) { self.unify(&ends) } else { AbstractType::Discrete }.iterator()
            }
            Expr::Struct(literal) => self.struct_literal(expr, literal),
            Expr::Cast(cast) => self.cast(expr, cast),
            Expr::Assign(assignment) => self.with_effects(self.facts.node(expr), |this| this.assignment(expr, assignment)),
            Expr::Call(call) => match &*call.func {
                Expr::Macro(callee) => self.known_macro(call, &callee.mac),
                _ => self.call(expr, call),
            },
            Expr::Closure(closure) => self.stored_closure(expr, closure),
            Expr::Try(attempt) => self.flowing(&attempt.expr).item(),
            Expr::Let(test) => {
                let (scrutinee, roots) = (self.flowing(&test.expr), self.roots(&test.expr));
                self.bind(&test.pat, &scrutinee, &roots, false);
                AbstractType::Discrete
            }
            Expr::Block(block) => self.block(&block.block, block.label.as_ref()),
            Expr::Unsafe(block) => self.block(&block.block, None),
            Expr::If(branch) => self.branch(branch),
            Expr::Match(choice) => self.choice(choice),
            Expr::Loop(repeat) => self.repetition(repeat.label.as_ref(), &repeat.body, |_| ()),
            Expr::While(repeat) => self.repetition(repeat.label.as_ref(), &repeat.body, |this| this.condition(&repeat.cond)),
            Expr::ForLoop(repeat) => {
                let item = self.flowing(&repeat.expr).iterated();
                self.repetition(repeat.label.as_ref(), &repeat.body, |this| this.bind(&repeat.pat, &item, &[], true))
            }
            Expr::Return(jump) => self.jump(expr, Jump::Return, jump.expr.as_deref()),
            Expr::Break(jump) => self.jump(expr, Jump::Break(jump.label.as_ref()), jump.expr.as_deref()),
            Expr::Continue(_) | Expr::Infer(_) => AbstractType::Never,
            Expr::Const(_) => self.opaque(expr),
            Expr::Macro(invocation) => self.macro_expression(expr, &invocation.mac),
            Expr::Async(_) | Expr::Await(_) => self.reject(expr, ASYNC),
            _ => match self.active_name(quote::ToTokens::to_token_stream(expr)) {
                Some(name) => self.reject(&name, "adf cannot differentiate this kind of expression; compute it in a helper with `partials`"),
                None => self.opaque(expr), }, }
    }

    /// An expression that names no active value, and is left as it is.
    fn opaque(&mut self, expr: &Expr) -> AbstractType {
        Passive(&mut self.facts).visit_expr(expr);

        AbstractType::UNKNOWN
    }

    fn path(&mut self, expr: &Expr, path: &syn::Path) -> AbstractType {
        let Some(id) = path.get_ident().and_then(|name| self.lookup(name)) else {
            let mut names = path.segments.iter().rev().map(|segment| segment.ident.to_string());
            return match (names.next().as_deref(), names.next().as_deref()) {
                (Some("None"), _) => AbstractType::Never.wrapped(),
                (
                    Some(
                        "NAN" | "INFINITY" | "NEG_INFINITY" | "EPSILON" | "MAX" | "MIN"
                        | "MIN_POSITIVE",
                    ),
                    Some("f64" | "f32"),
                )
                | (Some("PI" | "TAU" | "E"), Some("consts")) => {
                    AbstractType::Float(Activity::Passive)
                }
                _ => AbstractType::UNKNOWN,
            };
        };
        self.act(expr, Action::Variable(id));
        self.note_use(id);
        let variable = &mut self.facts.variables[id.0];
        variable.usage.reads += 1;
        variable.usage.needs_every_value |= variable.depth < self.depth;
        variable.ty.clone()
    }
}

/// Makes every expression that it visits passive.
struct Passive<'a>(&'a mut Facts);

impl Visit<'_> for Passive<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        let node = self.0.node(expr);
        self.0.tys.entry(node).or_insert(AbstractType::UNKNOWN);
        visit::visit_expr(self, expr);
    }
}

/// Gives types to the expressions that cannot name a variable, which the analysis passes over.
pub(super) fn type_constants(body: &syn::Block, facts: &mut Facts) {
    struct Constants<'a>(Passive<'a>);
    impl Visit<'_> for Constants<'_> {
        fn visit_type(&mut self, ty: &syn::Type) {
            self.0.visit_type(ty);
        }

        fn visit_generic_argument(&mut self, argument: &syn::GenericArgument) {
            self.0.visit_generic_argument(argument);
        }

        fn visit_item(&mut self, item: &syn::Item) {
            self.0.visit_item(item);
        }

        fn visit_attribute(&mut self, attribute: &syn::Attribute) {
            self.0.visit_attribute(attribute);
        }
    }
    Constants(Passive(facts)).visit_block(body);
}
