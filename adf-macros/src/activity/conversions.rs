//! Decides where a value must be read from its slice, made active, or made plain.

use std::collections::btree_map::Entry;

use syn::spanned::Spanned;
use syn::{Block, Expr, Stmt};

use super::{AbstractType, Action, Activity, Adjustment, Analyzer};
use crate::names::{is_capitalised, may_be_function};
use crate::parse::Passing;
use crate::parse::macros::{self, Known};

impl<'a> Analyzer<'a> {
    /// A value that is looked at: references to a stored element are read through.
    pub(super) fn operand(&mut self, expr: &'a Expr) -> AbstractType {
        let ty = self.expr(expr);
        self.read_through(expr, ty)
    }

    pub(super) fn read_through(&mut self, expr: &Expr, ty: AbstractType) -> AbstractType {
        match *ty.referent() {
            AbstractType::Stored(parameter) => {
                self.adjust(expr, Adjustment::Read(parameter));
                self.element(parameter, expr)
            }
            _ => ty,
        }
    }

    /// A value that moves on, and may keep references into slice parameters.
    pub(super) fn flowing(&mut self, expr: &'a Expr) -> AbstractType {
        match self.expr(expr) {
            ty @ AbstractType::Stored(_) => self.read_through(expr, ty),
            ty @ AbstractType::Many(..) if ty.stored_slice().is_some() => self.buffered(ty, expr),
            ty => ty,
        }
    }

    /// A value that goes where the macro cannot follow references into slice parameters.
    pub(super) fn value(&mut self, expr: &'a Expr) -> AbstractType {
        let ty = self.flowing(expr);
        self.buffered(ty, expr)
    }

    /// A value that is used for the length of one statement, so that a brief copy will do.
    pub(super) fn brief(&mut self, expr: &'a Expr) -> AbstractType {
        let ty = self.flowing(expr);
        self.briefly(expr, ty)
    }

    pub(super) fn briefly(&mut self, expr: &Expr, ty: AbstractType) -> AbstractType {
        match (&ty, ty.stored_slice()) {
            (AbstractType::Shared(referent), _)
                if matches!(**referent, AbstractType::Stored(_)) =>
            {
                let element = self.read_through(expr, ty);
                self.adjust(expr, Adjustment::Borrow);
                element.shared()
            }
            (AbstractType::Shared(_) | AbstractType::Many(..), Some(parameter)) => {
                if matches!(ty, AbstractType::Many(..)) {
                    self.adjust(expr, Adjustment::Borrow);
                }
                self.adjust(expr, Adjustment::Buffer(parameter));
                self.element(parameter, expr).sequence().shared()
            }
            _ => self.buffered(ty, expr),
        }
    }

    /// The abstract type of an element that is read. An output that is read cannot stay in place.
    pub(super) fn element(&mut self, parameter: usize, user: &impl Spanned) -> AbstractType {
        match &self.function.parameters[parameter].passing {
            Passing::Slice { item, .. } => {
                AbstractType::of_type(item, Activity::Active, &self.function.types)
            }
            _ => {
                self.buffer(parameter, user);
                AbstractType::Float(Activity::Active)
            }
        }
    }

    pub(super) fn buffer(&mut self, parameter: usize, user: &impl Spanned) {
        if let Entry::Vacant(reason) = self.memory.buffered.entry(parameter) {
            reason.insert(user.span());
            self.learned = true;
        }
    }

    /// Has the tangent function copy each slice parameter that `ty` points into.
    pub(super) fn buffered(&mut self, ty: AbstractType, user: &impl Spanned) -> AbstractType {
        ty.stored().into_iter().for_each(|parameter| self.buffer(parameter, user));
        self.with_elements_read(ty, user)
    }

    /// What `ty` would be if each slice parameter that it points into were copied.
    pub(super) fn with_elements_read(
        &mut self,
        ty: AbstractType,
        user: &impl Spanned,
    ) -> AbstractType {
        ty.stored().into_iter().fold(ty, |ty, parameter| {
            let element = self.element(parameter, user);
            ty.map_leaves(&|leaf| {
                if *leaf == AbstractType::Stored(parameter) {
                    element.clone()
                } else {
                    leaf.clone()
                }
            })
        })
    }

    /// Gives values that must have one type the same activity.
    pub(super) fn unify(&mut self, values: &[(&'a Expr, AbstractType)]) -> AbstractType {
        let joined = values.iter().fold(AbstractType::Never, |joined, (_, ty)| joined.join(ty));
        let target = joined.uniform();
        values.iter().for_each(|(expr, _)| self.lift(expr, &target));
        target
    }

    /// Makes all the floats of an analysed expression active, if `target` is.
    pub(super) fn lift(&mut self, expr: &'a Expr, target: &AbstractType) {
        if target.may_be_active() {
            self.lift_within(expr, target, false);
        }
    }

    /// [`Self::lift`] for a value that is used for the length of one statement.
    pub(super) fn lift_briefly(&mut self, expr: &'a Expr, target: &AbstractType) {
        if target.may_be_active() {
            self.lift_within(expr, target, true);
        }
    }

    /// Works inwards as far as the syntax shows how the value is built, since rustc cannot infer
    /// the type of a lifted `None` or `Vec::new()`.
    fn lift_within(&mut self, expr: &'a Expr, target: &AbstractType, brief: bool) {
        let own = match (self.adjusted_ty(expr), expr) {
            // An active struct may have passive fields.
            (AbstractType::Unknown(Activity::Active), Expr::Field(_))
                if self.facts.adjustments(expr).is_empty() =>
            {
                AbstractType::Unknown(Activity::Unsure)
            }
            (own, _) => own,
        };
        if target.is_float() {
            self.assume_scalar(expr);
        } else if matches!(target, AbstractType::Many(_, item) if item.is_float()) {
            self.note_float_array(expr);
        }
        if own.is_lifted() || is_default(expr) || own.informed_by(target).is_lifted() {
            return;
        }
        let parts = if self.facts.adjustments(expr).is_empty() {
            self.building_blocks(expr, target)
        } else {
            None
        };
        match parts {
            Some(parts) => {
                parts.into_iter().for_each(|(part, target)| self.lift_within(part, &target, false))
            }
            None if own.activity() == Activity::Lost => drop(self.reject_lost(expr)),
            None => {
                if let AbstractType::Exclusive(_, roots) = &own {
                    return self.activate(roots, Activity::Active, expr);
                }
                if target.is_unknown() && self.is_function_name(expr) {
                    self.point_to_tangent_fn(expr);
                }
                self.adjust(expr, Adjustment::Lift { from: own.informed_by(target), brief });
            }
        }
    }

    /// Notes that a value, which is converted for its place, goes into a field.
    pub(super) fn note_field(&mut self, value: &Expr) {
        let adjustments = self.facts.adjustments.get_mut(&self.facts.node(value));
        if let Some(last @ Adjustment::Fit) = adjustments.and_then(|all| all.last_mut()) {
            *last = Adjustment::FitField;
        }
    }

    /// The abstract type of an analysed expression after its adjustments.
    pub(super) fn adjusted_ty(&mut self, expr: &Expr) -> AbstractType {
        let adjustments = self.facts.adjustments(expr).to_vec();
        adjustments.into_iter().fold(self.facts.ty(expr).clone(), |ty, adjustment| match adjustment
        {
            Adjustment::Read(parameter) => self.element(parameter, expr),
            Adjustment::Buffer(parameter) => self.element(parameter, expr).sequence().shared(),
            Adjustment::Values(parameter) => {
                self.element(parameter, expr).with_activity(Activity::Passive).sequence().shared()
            }
            Adjustment::Borrow => ty.shared(),
            Adjustment::Lift { from, .. } => from.lifted(Activity::Active),
            Adjustment::Strip(_) | Adjustment::Detach { .. } => ty.with_activity(Activity::Passive),
            Adjustment::Deref => ty.referent().clone().shared(),
            Adjustment::Declare(_)
            | Adjustment::Offer
            | Adjustment::Vec
            | Adjustment::FitField
            | Adjustment::Pointer
            | Adjustment::RefuseFloats { .. }
            | Adjustment::RefuseHiddenFloats
            | Adjustment::Pass { .. }
            | Adjustment::Ascribe(_)
            | Adjustment::Fit
            | Adjustment::Place => ty,
        })
    }

    /// The expressions that become the value or its parts, each with its target.
    fn building_blocks(
        &mut self,
        expr: &'a Expr,
        target: &AbstractType,
    ) -> Option<Vec<(&'a Expr, AbstractType)>> {
        let each = |parts: &mut dyn Iterator<Item = &'a Expr>, target: AbstractType| {
            Some(parts.map(|part| (part, target.clone())).collect())
        };
        let item = || if target.is_unknown() { target.clone() } else { target.item() };
        match expr {
            Expr::Paren(paren) => Some(vec![(&paren.expr, target.clone())]),
            Expr::Block(block) if block.label.is_none() => {
                Some(vec![(tail(&block.block)?, target.clone())])
            }
            Expr::If(branch) => {
                let otherwise = &*branch.else_branch.as_ref()?.1;
                each(&mut tail(&branch.then_branch).into_iter().chain([otherwise]), target.clone())
            }
            Expr::Match(choice) => {
                each(&mut choice.arms.iter().map(|arm| &*arm.body), target.clone())
            }
            Expr::Array(array) => each(&mut array.elems.iter(), item()),
            Expr::Repeat(repeat) => Some(vec![(&repeat.expr, item())]),
            Expr::Reference(reference) if is_temporary(&reference.expr) => {
                Some(vec![(&reference.expr, target.referent().clone())])
            }
            Expr::Tuple(tuple) => Some(match target {
                AbstractType::Tuple(fields) if fields.len() == tuple.elems.len() => {
                    tuple.elems.iter().zip(fields.iter().cloned()).collect()
                }
                _ => tuple
                    .elems
                    .iter()
                    .map(|field| (field, AbstractType::Unknown(target.activity())))
                    .collect(),
            }),
            Expr::Call(call) => match &*call.func {
                Expr::Macro(callee) if macros::known(&callee.mac) == Some(Known::Vec) => {
                    each(&mut call.args.iter(), target.clone())
                }
                Expr::Path(callee) if super::calls::is_success(&callee.path) => {
                    each(&mut call.args.iter(), item())
                }
                // A box has the abstract type of its content.
                Expr::Path(callee) if super::calls::is_box_constructor(&callee.path) => {
                    each(&mut call.args.iter(), target.clone())
                }
                _ => None,
            },
            // These take their result's type from the context.
            Expr::MethodCall(call)
                if call.args.is_empty()
                    && matches!(self.facts.ty(&call.receiver), AbstractType::Many(..)) =>
            {
                let items = match call.method.to_string().as_str() {
                    "sum" | "product" if target.is_float() => None,
                    "collect" => Some((
                        &*call.receiver,
                        self.adjusted_ty(&call.receiver).lifted(target.activity()),
                    )),
                    _ => return None,
                };
                self.act(expr, Action::ActiveTurbofish);
                self.facts
                    .tys
                    .insert(self.facts.node(expr), self.facts.ty(expr).lifted(Activity::Active));
                Some(items.into_iter().collect())
            }
            _ => None,
        }
    }

    /// Whether the expression may be the path of a free function, as far as spelling tells.
    pub(super) fn is_function_name(&self, expr: &Expr) -> bool {
        let Expr::Path(path) = expr else { return false };
        let mut names = path.path.segments.iter().rev().map(|segment| &segment.ident);
        self.facts.action(expr).is_none()
            && self.facts.adjustments(expr).is_empty()
            && path.qself.is_none()
            && path.path.segments.iter().all(|segment| segment.arguments.is_none())
            && names.next().is_some_and(|last| may_be_function(last) && last != "self")
            && !names.next().is_some_and(is_capitalised)
    }
}

/// The expression that gives a block its value.
pub fn tail(block: &Block) -> Option<&Expr> {
    match block.stmts.last()? {
        Stmt::Expr(expr, None) => Some(expr),
        _ => None,
    }
}

fn is_temporary(expr: &Expr) -> bool {
    !matches!(
        expr,
        Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) | Expr::Paren(_)
    )
}

/// Whether the expression is `Default::default()`, which gives an active value where one is wanted.
pub fn is_default(expr: &Expr) -> bool {
    matches!(expr, Expr::Call(call) if matches!(&*call.func, Expr::Path(function)
        if function.qself.is_none() && function.path.segments.iter().rev().nth(1).is_some_and(|it| it.ident == "Default")))
}
