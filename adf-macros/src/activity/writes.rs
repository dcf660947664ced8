//! Assignments, and how activity spreads through them.

use syn::{Expr, ExprAssign, ExprBinary, Member};

use super::arithmetic::accumulates;
use super::{AbstractType, Action, Activity, Analyzer, Join, VariableId};

const ESCAPE: &str = "a differentiated value is stored where its derivative cannot follow, such as a static, a `Cell` or a \
                      field of a passive parameter; keep it in a local or a `&mut` parameter of floats, or wrap it in \
                      `adf_runtime::constant!(..)`";

impl<'a> Analyzer<'a> {
    /// The variables that an analysed place is part of.
    pub(super) fn roots(&self, place: &Expr) -> Vec<VariableId> {
        match place {
            Expr::Paren(paren) => self.roots(&paren.expr),
            Expr::Field(field) => self.referent_roots(&field.base),
            Expr::Index(index) => self.referent_roots(&index.expr),
            Expr::Unary(deref) => self.referent_roots(&deref.expr),
            _ => self.facts.variable_of(place).into_iter().collect(),
        }
    }

    /// The variables that hold what an analysed expression is, or points to.
    pub(super) fn referent_roots(&self, expr: &Expr) -> Vec<VariableId> {
        let mut ty = self.facts.ty(expr);
        let mut innermost = None;
        while let AbstractType::Exclusive(referent, roots) = ty {
            (innermost, ty) = (Some(roots), referent);
        }
        innermost.map_or_else(|| self.roots(expr), |roots| self.declared_so_far(roots))
    }

    /// An earlier pass may have seen a reference reassigned to a variable that comes later.
    fn declared_so_far(&self, roots: &[VariableId]) -> Vec<VariableId> {
        roots.iter().copied().filter(|root| root.0 < self.facts.variables.len()).collect()
    }

    /// The roots of `&mut place`.
    pub(super) fn borrow_mutably(&mut self, place: &Expr) -> Vec<VariableId> {
        let roots = self.roots(place);
        self.lend(&roots);
        self.note_write(&roots, true);
        roots
    }

    /// Notes that the variables may be changed through a reference.
    pub(super) fn lend(&mut self, roots: &[VariableId]) {
        for root in roots {
            let usage = &mut self.facts.variables[root.0].usage;
            (usage.needs_every_value, usage.writes) = (true, usage.writes + 1);
        }
    }

    /// Notes that a value of this abstract type is, or is in, what a variable holds.
    pub(super) fn learn_written(&mut self, id: VariableId, ty: &AbstractType) {
        // A shared reference into the variable's own slice would be taken for the slice's elements.
        if self.facts.variable(id).is_fixed || !self.facts.variable(id).ty.stored().is_empty() {
            return;
        }
        let earlier = self.memory.written.get(&id);
        let joined =
            earlier.map_or_else(|| ty.settled(), |earlier| earlier.join(&ty.settled()).settled());
        if earlier != Some(&joined) {
            // The next pass would find this too, but a long chain would take a pass for each link.
            let variable = &mut self.facts.variables[id.0];
            variable.ty = variable.ty.join(&joined).settled().uniform();
            self.memory.written.insert(id, joined);
            self.learned = true;
        }
    }

    /// Notes that a value of this activity is written somewhere in `roots`.
    pub(super) fn activate(&mut self, roots: &[VariableId], activity: Activity, value: &Expr) {
        let roots = &self.declared_so_far(roots);
        self.note_write(roots, true);
        if activity == Activity::Passive {
            return;
        }
        let escapes =
            roots.is_empty() || roots.iter().any(|root| self.facts.variable(*root).is_fixed);
        if escapes && activity == Activity::Active {
            self.reject(value, ESCAPE);
        }
        for &root in roots {
            // A parameter's type is settled by the signature.
            let is_borrowed_parameter = root.0 < self.function.parameters.len()
                && matches!(self.facts.variable(root).ty, AbstractType::Exclusive(..));
            if !is_borrowed_parameter {
                self.learn_written(root, &AbstractType::Unknown(activity));
            }
        }
    }

    /// Writes an analysed value into a part of `roots` that has the abstract type `target`.
    pub(super) fn store(&mut self, roots: &[VariableId], target: &AbstractType, value: &'a Expr) {
        let ty = self.adjusted_ty(value);
        if *target.referent() != AbstractType::Discrete {
            self.activate(roots, ty.activity(), value);
        }
        match target {
            AbstractType::Unknown(activity) if activity.may_be_active() => {
                self.fit(value, *activity)
            }
            _ => self.lift(value, target),
        }
    }

    pub(super) fn assignment(&mut self, expr: &Expr, assignment: &'a ExprAssign) -> AbstractType {
        let value = self.value(&assignment.right);
        match self.assign(&assignment.left, &value, &assignment.right) {
            AbstractType::Stored(parameter) => {
                self.act(expr, Action::Write(parameter));
                self.assume_scalar(&assignment.right);
                if value.activity() == Activity::Lost {
                    self.reject_lost(&assignment.right);
                }
            }
            target @ AbstractType::Unknown(_)
                if self.facts.variable_of(&assignment.left).is_none() =>
            {
                if target.may_be_active() {
                    self.fit(&assignment.right, target.activity());
                }
                if matches!(&*assignment.left, Expr::Field(field) if matches!(field.member, Member::Named(_)))
                {
                    self.note_field(&assignment.right);
                }
            }
            target => self.lift(&assignment.right, &target),
        }
        AbstractType::Discrete
    }

    /// Returns the abstract type that the value must have.
    fn assign(&mut self, place: &'a Expr, ty: &AbstractType, value: &Expr) -> AbstractType {
        let parts = match place {
            Expr::Tuple(tuple) => &tuple.elems,
            Expr::Array(array) => &array.elems,
            _ => {
                let mut target = self.expr(place);
                if !matches!(target, AbstractType::Stored(_)) || !self.is_stored_float(&target) {
                    target = self.buffered(target, place);
                }
                let roots = self.borrow_mutably(place);
                match self.facts.variable_of(place) {
                    Some(id) => self.learn_written(id, ty),
                    None if matches!(place, Expr::Infer(_) | Expr::Range(_)) => {
                        return ty.clone();
                    }
                    None if matches!(target, AbstractType::Stored(_) | AbstractType::Discrete) => {}
                    None => self.activate(&roots, ty.activity(), value),
                }
                return target;
            }
        };
        // The value is lifted whole, so each place must be active if any is.
        let earlier = self.joined(Join::State(self.facts.node(place)));
        let ty = ty.lifted(ty.activity().max(earlier.activity()));
        let targets: Vec<_> = parts
            .iter()
            .enumerate()
            .map(|(index, part)| {
                let field = match &ty {
                    AbstractType::Tuple(fields) if fields.len() == parts.len() => {
                        fields[index].clone()
                    }
                    _ => ty.item(),
                };
                let target = self.assign(part, &field, value);
                self.buffered(target, part)
            })
            .collect();
        let activity =
            targets.iter().map(AbstractType::activity).max().unwrap_or(Activity::Passive);
        self.join_at(Join::State(self.facts.node(place)), &AbstractType::Unknown(activity));
        ty.lifted(activity)
    }

    /// `place op= value`.
    pub(super) fn update(&mut self, expr: &Expr, update: &'a ExprBinary) -> AbstractType {
        let value = self.operand(&update.right);
        let adds = accumulates(&update.op);
        let variable = match &*update.left {
            Expr::Path(path) => path.path.get_ident().and_then(|name| self.lookup(name)),
            _ => None,
        };
        let needed_every_value = variable.map(|id| self.facts.variable(id).usage.needs_every_value);
        let target = self.expr(&update.left);
        let roots = self.borrow_mutably(&update.left);
        if let (Some(id), Some(needed), true) = (variable, needed_every_value, adds) {
            let variable = &mut self.facts.variables[id.0];
            variable.usage.additions += 1;
            variable.usage.is_added_to_in_loop |= variable.depth < self.depth;
            variable.usage.needs_every_value = needed || variable.depth < self.move_depth;
        }
        match target {
            AbstractType::Stored(parameter) if adds => self.act(expr, Action::Write(parameter)),
            AbstractType::Discrete => return AbstractType::Discrete,
            target => {
                if self.buffered(target, &update.left) == AbstractType::Float(Activity::Active) {
                    self.act(expr, Action::Update);
                }
                match variable {
                    Some(id) if adds && value.is_float() => {
                        self.learn_written(id, value.referent())
                    }
                    _ => self.activate(&roots, value.activity(), &update.right),
                }
            }
        }
        if self.facts.action(expr).is_some() {
            self.assume_scalar(&update.right);
            if value.activity() == Activity::Lost {
                self.reject_lost(&update.right);
            }
        } else if self.facts.ty(&update.left).may_be_active() {
            self.act(expr, Action::UnknownUpdate);
            self.refuse_lost_floats(&update.right);
        }
        self.vector_update(expr, &update.left);
        AbstractType::Discrete
    }
}
