//! Where derivatives end: in `constant!` on purpose, and in errors and text, which cannot hold them.
//!
//! Calls in such a place get plain values. What leaves an error or text again must hold no floats,
//! as they would pass for constants.

use syn::Expr;

use super::methods::Call;
use super::{AbstractType, Activity, Adjustment, Analyzer, Node, VariableId};
use crate::parse::{Form, Passing, has_word};

/// What is known of the error that is being built.
pub(super) struct Failure {
    /// The variables before this one outlive the error.
    first_variable: usize,
    /// So do as many exits.
    exits: usize,
    /// The number of writes and jumps so far that take floats out of it.
    escapes: usize,
    /// The outer variables of unknown type that it may change.
    touched: Vec<VariableId>,
}

impl<'a> Analyzer<'a> {
    /// Drops the derivatives of an analysed expression.
    pub(super) fn strip(&mut self, expr: &Expr) -> AbstractType {
        let ty = self.adjusted_ty(expr);
        if ty.may_be_active() {
            if !self.strip_in_place(expr) {
                self.adjust(expr, Adjustment::Strip(ty.clone()));
            }
            self.cuts += usize::from(ty.activity() == Activity::Active);
        }
        ty.with_activity(Activity::Passive)
    }

    /// Takes the plain values of a slice parameter in place of an active copy, if one was to be made.
    fn strip_in_place(&mut self, expr: &Expr) -> bool {
        if let Expr::MethodCall(call) = expr
            && call.method == "to_vec"
            && self.facts.standard_calls.contains(&self.facts.node(expr))
            && self.facts.adjustments(expr).is_empty()
            && self.strip_in_place(&call.receiver)
        {
            let plain = self.facts.ty(expr).with_activity(Activity::Passive);
            self.facts.tys.insert(self.facts.node(expr), plain);
            return true;
        }
        let adjustments = self.facts.adjustments.get_mut(&self.facts.node(expr));
        let Some(last) = adjustments.and_then(|all| all.last_mut()) else { return false };
        let Adjustment::Buffer(parameter) = *last else { return false };
        let Passing::Slice { form, .. } = &self.function.parameters[parameter].passing else {
            return false;
        };
        *last = Adjustment::Values(parameter);
        if matches!(form, Form::Vec) && !is_subslice(expr) {
            self.adjust(expr, Adjustment::Vec);
        }
        true
    }

    /// Analyses an expression whose derivatives are cut.
    pub(super) fn cut(&mut self, expr: &'a Expr) -> AbstractType {
        let outer = std::mem::replace(&mut self.is_cutting, true);
        self.brief(expr);
        self.is_cutting = outer;
        self.strip(expr)
    }

    /// Analyses the argument of `constant!`.
    pub(super) fn constant(&mut self, expr: &'a Expr) -> AbstractType {
        let (outer, text_uses) = (self.failure.take(), self.text_uses);
        let ty = self.cut(expr);
        (self.failure, self.text_uses) = (outer, text_uses);
        ty
    }

    /// Analyses what goes into an `Err`, and returns whether that loses a derivative.
    pub(super) fn failing(&mut self, analyse: impl FnOnce(&mut Self)) -> bool {
        let (was_cutting, cuts) = (std::mem::replace(&mut self.is_cutting, true), self.cuts);
        if was_cutting {
            analyse(self);
        } else {
            let (first_variable, exits) = (self.facts.variables.len(), self.exits.len());
            let own = Failure { first_variable, exits, escapes: 0, touched: Vec::new() };
            let outer = self.failure.replace(own);
            analyse(self);
            let own = std::mem::replace(&mut self.failure, outer);
            for id in own.filter(|_| self.cuts > cuts).into_iter().flat_map(|it| it.touched) {
                self.learn_written(id, &AbstractType::Unknown(Activity::Lost));
            }
        }
        self.is_cutting = was_cutting;
        if self.cuts > cuts {
            self.note_active_failure();
        }
        self.cuts > cuts
    }

    pub(super) fn note_active_failure(&mut self) {
        self.learned |= !std::mem::replace(&mut self.memory.fails_with_active, true);
    }

    /// Analyses code that may have effects. Inside an error, it keeps its derivatives if floats escape it.
    pub(super) fn with_effects<T>(
        &mut self,
        code: Node,
        analyse: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let Some(before) = self.failure.as_ref().map(|it| it.escapes) else { return analyse(self) };
        let was_cutting = self.is_cutting;
        self.is_cutting &= !self.memory.uncut.contains(&code);
        let result = analyse(self);
        self.is_cutting = was_cutting;
        if self.failure.as_ref().is_some_and(|it| it.escapes > before) {
            self.learned |= self.memory.uncut.insert(code);
        }
        result
    }

    /// Notes that something may be written to these variables. If `is_direct`, it certainly is.
    pub(super) fn note_write(&mut self, roots: &[VariableId], is_direct: bool) {
        let Some(failure) = &mut self.failure else { return };
        for &id in roots.iter().filter(|id| id.0 < failure.first_variable) {
            let variable = self.facts.variable(id);
            let parts = variable.ty.all();
            let shows_floats = parts
                .iter()
                .any(|it| matches!(it, AbstractType::Float(_) | AbstractType::Stored(_)));
            if is_direct && (shows_floats || variable.ty.may_be_active()) {
                failure.escapes += 1;
            } else if variable.is_mutable && parts.iter().any(|part| part.is_unknown()) {
                failure.touched.push(id);
            }
        }
    }

    /// Notes a jump with a value to the exit at this position.
    pub(super) fn note_jump(&mut self, exit: usize) {
        self.failure.iter_mut().filter(|it| exit < it.exits).for_each(|it| it.escapes += 1);
    }

    /// Gives a method inside a cut its plain receiver. What it does to a copy must not be lost.
    pub(super) fn strip_receiver(&mut self, call: &Call<'a>) {
        let (receiver, node) = (&*call.syntax.receiver, self.facts.node(&*call.syntax.receiver));
        self.note_write(&call.roots, false);
        let ty = self.adjusted_ty(receiver);
        let is_changeable = ty.may_be_active() && self.is_mutable_place(receiver);
        let Some(&root) = call.roots.first().filter(|_| is_changeable) else {
            if matches!(ty, AbstractType::Many(..)) && ty.may_be_active() && is_subslice(receiver) {
                self.adjust(receiver, Adjustment::Borrow);
            }
            return drop(self.strip(receiver));
        };
        let variable = self.facts.variable(root);
        let is_observed = self.memory.observed.contains(&node)
            || variable.depth < self.depth
            || matches!(variable.ty, AbstractType::Exclusive(..))
            || matches!(ty, AbstractType::Exclusive(..));
        if !is_observed {
            // The method may consume it.
            self.copied.push((node, root));
            return drop(self.strip(receiver));
        }
        // Where a mutable borrow may be refused, the copy is shared, and a change is an error.
        let is_mutable = (root.0 >= self.first_local || self.failure.is_some())
            && !call.arguments.iter().any(|argument| has_word(argument, &variable.name));
        let is_reference = matches!(ty, AbstractType::Exclusive(..));
        let is_on_purpose = self.failure.is_none();
        self.adjust(receiver, Adjustment::Detach { is_reference, is_mutable, is_on_purpose });
        self.cuts += usize::from(ty.activity() == Activity::Active);
    }

    fn is_mutable_place(&self, place: &Expr) -> bool {
        match (self.facts.ty(place), place) {
            (AbstractType::Exclusive(..), _) => true,
            (AbstractType::Shared(_), _) => false,
            (_, Expr::Paren(syn::ExprParen { expr, .. }))
            | (_, Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }))
            | (_, Expr::Index(syn::ExprIndex { expr, .. }))
            | (_, Expr::Field(syn::ExprField { base: expr, .. })) => self.is_mutable_place(expr),
            _ => self.facts.variable_of(place).is_some_and(|id| self.facts.variable(id).is_mutable),
        }
    }

    /// Notes that a variable is used.
    pub(super) fn note_use(&mut self, id: VariableId) {
        self.text_uses += usize::from(self.memory.texts.contains(&id));
        for (receiver, _) in self.copied.extract_if(.., |(_, root)| *root == id) {
            self.learned |= self.memory.observed.insert(receiver);
        }
    }

    pub(super) fn reject_lost(&mut self, expr: &Expr) -> AbstractType {
        let message = "this comes out of an `Err`, which carries no derivatives; return the value in `Ok`, \
                       or wrap it in `adf_runtime::constant!(..)` if it is constant";
        self.reject(expr, message)
    }

    /// Lets a value out of an `Err` go where a float would be taken for a constant, if it has none.
    pub(super) fn refuse_lost_floats(&mut self, expr: &Expr) {
        if let Expr::Tuple(tuple) = expr {
            return tuple.elems.iter().for_each(|field| self.refuse_lost_floats(field));
        }
        if self.facts.activity(expr) == Activity::Lost && !self.is_cutting {
            let is_reference = matches!(self.facts.ty(expr), AbstractType::Shared(_));
            self.adjust(expr, Adjustment::RefuseFloats { is_reference });
        }
    }

    /// Notes that a value of this abstract type becomes text.
    pub(super) fn note_printed(&mut self, ty: &AbstractType) {
        self.text_uses += usize::from(ty.shows_active_floats());
        if ty.activity() == Activity::Active {
            self.learned |= !std::mem::replace(&mut self.memory.prints_active, true);
        }
    }

    /// Notes that these variables may get the text of an active float.
    pub(super) fn note_text(&mut self, variables: impl IntoIterator<Item = VariableId>) {
        variables.into_iter().for_each(|id| self.learned |= self.memory.texts.insert(id));
    }

    /// Follows text through an analysed expression, before which there were so many uses of it.
    pub(super) fn follow_text(&mut self, expr: &Expr, ty: &AbstractType, before: usize) {
        if self.text_uses == before {
            return;
        }
        let is_foreign_call = matches!(expr, Expr::Call(_) | Expr::MethodCall(_))
            && !self.facts.standard_calls.contains(&self.facts.node(expr))
            && self.facts.action(expr).is_none();
        let is_measure = matches!(expr, Expr::MethodCall(call) if ["len", "count", "is_empty"].iter().any(|it| call.method == it));
        if is_measure || ty.is_float() || *ty == AbstractType::Never {
            return self.text_uses = before;
        }
        self.facts.texts.insert(self.facts.node(expr));
        let written = match expr {
            Expr::Assign(assignment) => self.roots(&assignment.left),
            Expr::Binary(update) if super::accumulates(&update.op) => self.roots(&update.left),
            Expr::MethodCall(call) if call.method.to_string().starts_with("push") => {
                self.referent_roots(&call.receiver)
            }
            _ => Vec::new(),
        };
        self.note_text(written);
        if is_foreign_call && ty.is_unknown() && !self.is_cutting {
            self.adjust(expr, Adjustment::RefuseFloats { is_reference: false });
        }
    }

    /// Refuses to read a float from text that may have been an active value.
    pub(super) fn parsed(&mut self, name: &syn::Ident, text: &Expr) -> Option<AbstractType> {
        // A helper may have printed it, but hardly what is in a field.
        let is_from_helper =
            self.facts.activity(text) == Activity::Active && !matches!(text, Expr::Field(_));
        let may_be_active =
            (self.memory.prints_active && !matches!(text, Expr::Lit(_))) || is_from_helper;
        let message = "this text may come from a differentiated value, whose derivative it has lost; \
                       wrap the call in `adf_runtime::constant!(..)` if the result is constant";
        (may_be_active && !self.is_cutting).then(|| self.reject(name, message))
    }
}

/// Whether the expression is `x[a..b]` or a reference to that.
fn is_subslice(expr: &Expr) -> bool {
    match expr {
        Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Reference(syn::ExprReference { expr, .. }) => is_subslice(expr),
        Expr::Index(part) => matches!(*part.index, Expr::Range(_)),
        _ => false,
    }
}
