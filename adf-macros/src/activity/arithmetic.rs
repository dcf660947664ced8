//! Operators, casts and the methods of floats, and which of them join a region.

use quote::{ToTokens, format_ident};
use syn::spanned::Spanned;
use syn::{BinOp, Expr, ExprBinary, ExprCast, ExprUnary, Ident, UnOp};

use super::intrinsics::{self, Intrinsic};
use super::{AbstractType, Action, Activity, Analyzer, Container};
use crate::parse::{Kind, Passing};

/// The rule of an arithmetic operator or its assigning form.
pub fn operator_rule(operator: &BinOp) -> Option<Ident> {
    let name = match operator {
        BinOp::Add(_) | BinOp::AddAssign(_) => "add",
        BinOp::Sub(_) | BinOp::SubAssign(_) => "sub",
        BinOp::Mul(_) | BinOp::MulAssign(_) => "mul",
        BinOp::Div(_) | BinOp::DivAssign(_) => "div",
        BinOp::Rem(_) | BinOp::RemAssign(_) => "rem",
        _ => return None,
    };
    Some(Ident::new(name, operator.span()))
}

pub fn is_comparison(operator: &BinOp) -> bool {
    matches!(
        operator,
        BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_)
    )
}

/// Whether it is `+=` or `-=`, which need not read their place.
pub fn accumulates(operator: &BinOp) -> bool {
    matches!(operator, BinOp::AddAssign(_) | BinOp::SubAssign(_))
}

impl<'a> Analyzer<'a> {
    pub(super) fn binary(&mut self, expr: &'a Expr, binary: &'a ExprBinary) -> AbstractType {
        match binary.op {
            BinOp::Add(_) | BinOp::Sub(_) | BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_) => {
                let tys = [self.operand(&binary.left), self.operand(&binary.right)];
                if tys.iter().any(AbstractType::may_be_active) {
                    [&binary.left, &binary.right]
                        .into_iter()
                        .for_each(|it| self.refuse_lost_floats(it));
                }
                let are_floats = [&binary.left, &binary.right]
                    .iter()
                    .zip(&tys)
                    .all(|(it, ty)| ty.is_float() || self.is_known_scalar(it));
                let tys =
                    if are_floats { tys.map(|it| AbstractType::Float(it.activity())) } else { tys };
                self.object_arithmetic(expr, binary, &tys)
                    .unwrap_or_else(|| self.arithmetic(expr, binary, &tys))
            }
            _ if is_comparison(&binary.op) => self.comparison(expr, binary),
            BinOp::AddAssign(_)
            | BinOp::SubAssign(_)
            | BinOp::MulAssign(_)
            | BinOp::DivAssign(_)
            | BinOp::RemAssign(_) => {
                self.with_effects(self.facts.node(expr), |this| this.update(expr, binary))
            }
            BinOp::And(_) | BinOp::Or(_) => {
                self.condition(&binary.left);
                self.condition(&binary.right);
                AbstractType::Discrete
            }
            _ => {
                self.value(&binary.left);
                self.value(&binary.right);
                AbstractType::Discrete
            }
        }
    }

    fn arithmetic(
        &mut self,
        expr: &Expr,
        binary: &'a ExprBinary,
        tys: &[AbstractType; 2],
    ) -> AbstractType {
        let activity = tys[0].activity().max(tys[1].activity());
        let scales = matches!(binary.op, BinOp::Mul(_) | BinOp::Div(_));
        // A float may scale a vector, but adds only to a float. A passive factor is taken for one.
        let is_scalar = |ty: &AbstractType| {
            ty.is_float() || !scales || (activity == Activity::Active && !ty.may_be_active())
        };
        if tys.iter().any(AbstractType::is_float) && tys.iter().all(is_scalar) {
            if activity == Activity::Active {
                self.apply_rule(expr, operator_rule(&binary.op), &[&binary.left, &binary.right]);
            }
            AbstractType::Float(activity)
        } else if tys.iter().all(|ty| *ty.referent() == AbstractType::Discrete)
            || (!scales
                && tys.iter().any(|ty| *ty.referent() == AbstractType::Discrete)
                && activity != Activity::Active)
        {
            AbstractType::Discrete
        } else {
            AbstractType::Unknown(activity)
        }
    }

    fn apply_rule(&mut self, expr: &Expr, rule: Option<Ident>, operands: &[&'a Expr]) {
        if let Some(rule) = rule {
            self.act(expr, Action::Rule(rule));
        }
        for operand in operands {
            self.assume_scalar(operand);
            if self.facts.activity(operand) == Activity::Lost {
                self.reject_lost(operand);
            }
        }
    }

    /// Preaccumulates the arithmetic on values of unknown abstract type, now that its result is known to be a float.
    pub(super) fn assume_scalar(&mut self, expr: &'a Expr) {
        if *self.facts.ty(expr) != AbstractType::Unknown(Activity::Active) {
            return;
        }
        match expr {
            Expr::Paren(paren) => self.assume_scalar(&paren.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                self.apply_rule(expr, Some(Ident::new("neg", unary.op.span())), &[&unary.expr])
            }
            Expr::Binary(binary) => {
                // The product of two vectors may be a float.
                let may_be_vector = |operand| {
                    self.facts.ty(operand).is_unknown() && self.facts.ty(operand).may_be_active()
                };
                // So may the ratio of two quantities, though that of two fields is likelier one of floats.
                let is_ratio = matches!(binary.op, BinOp::Div(_))
                    && self.memory.expects_objects
                    && ![&binary.left, &binary.right].iter().all(|it| {
                        matches!(super::reads::bare(it), Expr::Field(_) | Expr::Index(_))
                    });
                if (matches!(binary.op, BinOp::Mul(_)) || is_ratio)
                    && may_be_vector(&binary.left)
                    && may_be_vector(&binary.right)
                {
                    if !self.assume_signed_square(expr) {
                        let lifts = matches!(self.facts.action(expr), Some(Action::Object(_)));
                        self.act(expr, Action::Product { lifts });
                    }
                } else {
                    self.apply_rule(
                        expr,
                        operator_rule(&binary.op),
                        &[&binary.left, &binary.right],
                    );
                }
            }
            _ => return self.note_scalar(expr),
        }
        self.facts.tys.insert(self.facts.node(expr), AbstractType::Float(Activity::Active));
    }

    /// Preaccumulates a product like `s.c * s.v * s.v.abs()`. If it is a float then so is `s.v`, and only a
    /// region can see that the kink does no harm.
    fn assume_signed_square(&mut self, product: &'a Expr) -> bool {
        let (mut products, mut factors, mut pending) = (Vec::new(), Vec::new(), vec![product]);
        while let Some(expr) = pending.pop() {
            match expr {
                _ if *self.facts.ty(expr) != AbstractType::Unknown(Activity::Active) => {}
                Expr::Binary(binary @ ExprBinary { op: BinOp::Mul(_), .. }) => {
                    pending.extend([&*binary.left, &*binary.right]);
                    products.push((
                        expr,
                        operator_rule(&binary.op),
                        vec![&*binary.left, &*binary.right],
                    ));
                }
                Expr::Unary(ExprUnary { op: UnOp::Neg(_), expr, .. }) => pending.push(expr),
                _ => factors.push(expr),
            }
        }
        let text = |expr: &Expr| expr.to_token_stream().to_string();
        let size = factors.iter().find_map(|&factor| match factor {
            Expr::MethodCall(call)
                if call.method == "abs"
                    && factors.iter().any(|it| text(it) == text(&call.receiver)) =>
            {
                Some((factor, Some(call.method.clone()), vec![&*call.receiver]))
            }
            _ => None,
        });
        let Some(size) = size else { return false };
        for (expr, rule, operands) in [size].into_iter().chain(products.into_iter().rev()) {
            self.apply_rule(expr, rule, &operands);
            self.facts.tys.insert(self.facts.node(expr), AbstractType::Float(Activity::Active));
        }
        true
    }

    /// Remembers that a region takes a variable, or an element of one, for a float. So it is one
    /// wherever it is used, and so is what it was computed from.
    fn note_scalar(&mut self, expr: &Expr) {
        let (known, whole) = match expr {
            Expr::Index(element) => (&mut self.memory.float_elements, &*element.expr),
            _ => (&mut self.memory.floats, expr),
        };
        self.learned |= self.facts.variable_of(whole).is_some_and(|id| known.insert(id));
    }

    /// Remembers that the items of an expression are floats, in case a closure computes them.
    pub(super) fn note_float_array(&mut self, expr: &Expr) {
        if matches!(expr, Expr::Call(_) | Expr::MethodCall(_))
            && *self.facts.ty(expr) == AbstractType::Unknown(Activity::Active).sequence()
        {
            self.learned |= self.memory.float_arrays.insert(self.facts.node(expr));
        }
    }

    fn is_known_scalar(&self, expr: &Expr) -> bool {
        let (known, whole) = match expr {
            Expr::Paren(syn::ExprParen { expr, .. }) => return self.is_known_scalar(expr),
            Expr::Index(element) => (&self.memory.float_elements, &*element.expr),
            _ => (&self.memory.floats, expr),
        };
        *self.facts.ty(expr) == AbstractType::Unknown(Activity::Active)
            && self.facts.variable_of(whole).is_some_and(|id| known.contains(&id))
    }

    pub(super) fn negation(&mut self, expr: &Expr, unary: &'a ExprUnary) -> AbstractType {
        let ty = self.operand(&unary.expr).referent().clone();
        if ty == AbstractType::Float(Activity::Active) {
            self.apply_rule(expr, Some(Ident::new("neg", unary.op.span())), &[&unary.expr]);
        }
        ty
    }

    fn comparison(&mut self, expr: &Expr, binary: &'a ExprBinary) -> AbstractType {
        let sides = [&*binary.left, &*binary.right].map(|side| (side, self.expr(side)));
        if sides.iter().any(|(_, ty)| ty.is_float() || self.is_stored_float(ty)) {
            let sides = sides.map(|(side, ty)| (side, self.read_through(side, ty)));
            if sides.iter().any(|(_, ty)| ty.activity() == Activity::Active) {
                self.act(expr, Action::Compare);
                sides.iter().for_each(|(side, _)| self.assume_scalar(side));
            }
        } else {
            let sides = sides.map(|(side, ty)| match ty {
                AbstractType::Stored(_) => (side, self.read_through(side, ty)),
                _ => (side, self.buffered(ty, side)),
            });
            if sides.iter().all(|(_, ty)| {
                matches!(
                    ty.referent(),
                    AbstractType::Tuple(_) | AbstractType::Many(Container::Wrapper, _)
                )
            }) {
                self.unify(&sides);
            }
        }
        AbstractType::Discrete
    }

    pub(super) fn is_stored_float(&self, ty: &AbstractType) -> bool {
        let AbstractType::Stored(parameter) = *ty.referent() else { return false };
        match &self.function.parameters[parameter].passing {
            Passing::Slice { item, .. } => {
                matches!(self.function.types.kind(item), Kind::Float)
            }
            _ => true,
        }
    }

    pub(super) fn cast(&mut self, expr: &Expr, cast: &'a ExprCast) -> AbstractType {
        let operand = self.value(&cast.expr);
        let activity = operand.activity();
        match self.function.types.kind(&cast.ty) {
            Kind::Float if activity.may_be_active() => {
                self.act(expr, Action::CastToFloat);
                AbstractType::Float(if operand.is_float() { activity } else { Activity::Unsure })
            }
            Kind::Float => {
                // What is cast out of an `Err` must be an integer, like the position from a binary search.
                self.refuse_lost_floats(&cast.expr);
                AbstractType::Float(Activity::Passive)
            }
            Kind::Discrete => {
                if activity.may_be_active() {
                    self.act(expr, Action::CastToDiscrete);
                }
                AbstractType::Discrete
            }
            // An alias of a float or of an integer: the runtime's trait has a cast for either.
            Kind::Named if activity.may_be_active() => {
                self.act(expr, Action::CastToFloat);
                AbstractType::Unknown(Activity::Unsure)
            }
            _ if activity == Activity::Active => {
                self.reject(&cast.ty, "a differentiated value cannot be cast to this type; wrap it in `adf_runtime::constant!(..)` to cut its derivative")
            }
            _ => AbstractType::UNKNOWN,
        }
    }

    /// A method of floats, or its form as a function, whose `operands` are analysed. Unless it
    /// `is_certain`, it may be the method of that name on integers.
    pub(super) fn intrinsic(
        &mut self,
        expr: &Expr,
        name: &Ident,
        kind: Intrinsic,
        operands: &[&'a Expr],
        is_certain: bool,
    ) -> AbstractType {
        let text = name.to_string();
        let floats = operands
            .iter()
            .enumerate()
            .filter(|(index, _)| intrinsics::integer_operand(&text) != Some(*index));
        let floats: Vec<_> = floats.map(|(_, operand)| *operand).collect();
        let tys: Vec<_> = floats.iter().map(|operand| self.adjusted_ty(operand)).collect();
        let mut activity =
            tys.iter().map(AbstractType::activity).max().unwrap_or(Activity::Passive);
        let is_one_sided = self.function.options.one_sided() && intrinsics::has_kink(&text);
        let is_float = is_certain
            || tys.iter().any(AbstractType::is_float)
            || !intrinsics::is_shared_with_integers(&text);
        if !(is_float || is_one_sided && activity.may_be_active()) {
            // Integers and the runtime's number both have the method, but a plain receiver takes no active argument.
            if tys.iter().any(|ty| *ty.referent() == AbstractType::Discrete) {
                return AbstractType::Discrete;
            }
            if tys[1..].iter().any(AbstractType::may_be_active) {
                self.lift(floats[0], &AbstractType::Unknown(activity));
            }
            return AbstractType::Unknown(activity);
        }
        let is_method = matches!(expr, Expr::MethodCall(_));
        if activity == Activity::Unsure
            && (is_one_sided || !is_method || tys[1..].iter().any(AbstractType::may_be_active))
        {
            activity = Activity::Active;
        }
        if activity == Activity::Active {
            if is_method && matches!(self.facts.ty(operands[0]), AbstractType::Shared(_)) {
                self.facts.borrowed_methods.insert(name.clone(), operands.len() - 1);
            }
            let name = if is_one_sided {
                format_ident!("{name}_one_sided", span = name.span())
            } else {
                name.clone()
            };
            match kind {
                Intrinsic::Rule => self.apply_rule(expr, Some(name), &floats),
                Intrinsic::Escape if self.is_cutting => drop(self.strip(floats[0])),
                Intrinsic::Escape => {
                    let message = format!(
                        "`{name}` would drop the derivative; state it with `#[differentiate(partials = [..])]` on this function, \
                         or wrap the call in `adf_runtime::constant!(..)` if the result is piecewise constant"
                    );
                    return self.reject(&name, message);
                }
                _ => {
                    self.apply_rule(expr, None, &floats);
                    self.act(expr, Action::Method { name, passive: kind == Intrinsic::Staircase });
                }
            }
        }
        match kind {
            Intrinsic::Staircase if activity == Activity::Active => {
                AbstractType::Float(Activity::Passive)
            }
            Intrinsic::Rule | Intrinsic::Choice | Intrinsic::Staircase => {
                AbstractType::Float(activity)
            }
            Intrinsic::Pair => AbstractType::Tuple(vec![AbstractType::Float(activity); 2]),
            Intrinsic::Test | Intrinsic::Escape => AbstractType::Discrete,
        }
    }
}
