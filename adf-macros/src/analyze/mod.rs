//! Stage 2: finds which values depend on the inputs, and what each expression does to them.
//!
//! One pass walks the body in order. What it learns too late, such as that a variable declared as
//! `0.0` becomes active, it keeps in a [`Memory`], and the passes repeat until that stands still.
//! A value wrongly taken for active is only slower. One wrongly taken for passive meets a plain
//! `f64` in the twin, which is a type error.

mod arithmetic;
mod calls;
mod closures;
mod control;
mod conversions;
mod effects;
mod expressions;
mod facts;
mod intrinsics;
mod length;
mod macros;
mod methods;
mod objects;
mod patterns;
mod returned;
mod shape;
mod slow_paths;
mod structs;
mod temporaries;
mod vectors;
mod writes;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use proc_macro2::Span;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Error, Expr, Ident};

pub use self::arithmetic::{accumulates, is_comparison, operator_rule};
pub use self::calls::closure_literal;
pub use self::conversions::{is_default, tail};
pub use self::effects::Helper;
pub use self::facts::{
    Action, Adjustment, Callee, Certainty, Facts, Node, ObjectAction, Unpacking, Usage, Variable,
    VariableId,
};
pub use self::intrinsics::{
    COMPARISONS, OPERATORS, integer_operand, libm, libm_float, method as float_method,
};
pub use self::length::Length;
pub use self::returned::{Filling, mapping};
pub use self::shape::{Activity, Container, Shape};
pub use self::slow_paths::SlowPath;
use crate::parse::{Function, Parameter, Passing, Role};

const ASYNC: &str = "`async` code cannot be differentiated; move it out of this function";

/// A pass carries activity through all assignments in order, and one step against it, so real code
/// needs far fewer.
const MAX_PASSES: usize = 256;

pub fn analyze(function: &Function, errors: &mut Vec<Error>) -> Facts {
    if function.is_generic_over_floats() {
        return Facts::of_unchanged_body(function);
    }
    let mut facts = find_activity(function, errors);
    facts.fillings = returned::fillings(function, &facts);
    facts.slow_paths = slow_paths::slow_paths(function, &facts);
    facts.has_temporaries = temporaries::has_temporaries(&function.body, &facts);
    facts.helpers = effects::helpers(function, &facts);
    facts
}

fn find_activity(function: &Function, errors: &mut Vec<Error>) -> Facts {
    if function.options.partials.is_some() {
        return Facts::default();
    }
    let (expects_objects, earlier) = (objects::declares_objects(function), errors.len());
    let facts = settle(function, expects_objects, errors);
    if expects_objects || !objects::misread_object(function, &facts) {
        return facts;
    }
    errors.truncate(earlier);
    settle(function, true, errors)
}

fn settle(function: &Function, expects_objects: bool, errors: &mut Vec<Error>) -> Facts {
    let mut memory = Memory { expects_objects, ..Memory::default() };
    for _ in 0..MAX_PASSES {
        let mut pass = Analyzer::new(function, &mut memory);
        pass.function_body();
        if !pass.learned {
            errors.append(&mut pass.errors);
            pass.follow_nested_calls();
            return Facts {
                buffered: pass.memory.buffered.clone(),
                active_functions: pass.memory.active_functions.clone(),
                ..pass.facts
            };
        }
    }
    let message = "adf could not settle which values of this function are differentiated; split it into helpers";
    errors.push(Error::new(function.signature.ident.span(), message));
    Facts::default()
}

/// A place in the syntax where values meet that must have one type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Meeting {
    /// The arguments of a closure, at this position.
    Parameter(Node, usize),
    /// The results of a closure.
    Result(Node),
    /// The arguments that a twin gives a closure, of which only the activity is known.
    GivenAway(Node),
    /// The values of one expression, such as the accumulator of a fold.
    State(Node),
}

/// What earlier passes found. It only grows.
#[derive(Default)]
struct Memory {
    /// The join of all that is written to a variable, or to a part of it.
    written: HashMap<VariableId, Shape>,
    /// The join of the values that meet at each place.
    meetings: HashMap<Meeting, Shape>,
    buffered: BTreeMap<usize, Span>,
    active_functions: BTreeSet<usize>,
    /// Whether an active value loses its derivative in an `Err`.
    fails_with_active: bool,
    /// Whether an active value is turned into text.
    prints_active: bool,
    /// Whether an operand of unknown type may well be a vector or a struct.
    expects_objects: bool,
}

struct Analyzer<'a> {
    function: &'a Function,
    memory: &'a mut Memory,
    /// Whether this pass added to the memory.
    learned: bool,
    facts: Facts,
    errors: Vec<Error>,
    /// The variables in scope under each name, innermost last.
    names: HashMap<String, Vec<VariableId>>,
    /// The variables in scope, in order of declaration.
    scope: Vec<VariableId>,
    exits: Vec<control::Exit<'a>>,
    /// The number of loops and closures around the current expression.
    depth: usize,
    /// Variables declared at a lesser depth are copied into a `move` closure.
    move_depth: usize,
    /// Inside `constant!` or an `Err`, where calls take plain values.
    is_cutting: bool,
    /// The number of active values whose derivatives were dropped so far.
    cuts: usize,
    /// The expressions that are known to be of type `bool`.
    conditions: HashSet<Node>,
}

impl<'a> Analyzer<'a> {
    fn new(function: &'a Function, memory: &'a mut Memory) -> Self {
        Self {
            function,
            memory,
            learned: false,
            facts: Facts::default(),
            errors: Vec::new(),
            names: HashMap::new(),
            scope: Vec::new(),
            exits: Vec::new(),
            depth: 0,
            move_depth: 0,
            is_cutting: false,
            cuts: 0,
            conditions: HashSet::new(),
        }
    }

    fn declare_parameters(&mut self) {
        for (index, parameter) in self.function.parameters.iter().enumerate() {
            let shape = self.parameter_shape(index, parameter);
            let is_fixed = matches!(parameter.passing, Passing::Plain)
                && matches!(shape, Shape::Shared(_) | Shape::Exclusive(..));
            let id = self.declare(&parameter.name, parameter.mutability.is_some(), shape);
            let variable = &mut self.facts.variables[id.0];
            variable.is_fixed = is_fixed && !variable.is_mutable;
            variable.usage.needs_every_value = true;
        }
        if let Some(receiver) = &self.function.passive_receiver {
            let id =
                self.declare(&Ident::new("self", receiver.self_token.span), false, Shape::UNKNOWN);
            self.facts.variables[id.0].is_fixed = true;
        }
    }

    fn parameter_shape(&self, index: usize, parameter: &Parameter) -> Shape {
        let types = &self.function.types;
        let declared = match parameter.passing {
            Passing::Plain => Shape::of_type(&parameter.ty, Activity::Passive, types),
            _ if parameter.is_trusted() && !types.shows_floats(&parameter.ty) => {
                Shape::of_type(&parameter.ty, Activity::Active, types)
            }
            _ => Shape::of_type(&parameter.ty, Activity::Unsure, types).lifted(Activity::Unsure),
        };
        let in_place = !self.memory.buffered.contains_key(&index);
        let own = vec![VariableId(index)];
        match (&parameter.passing, declared) {
            (Passing::Slice { item, .. }, _) if in_place && types.is_small(item) => {
                Shape::Stored(index).sequence().shared()
            }
            (Passing::Output { .. }, _) if in_place => {
                Shape::Stored(index).sequence().exclusive(own)
            }
            (Passing::Function { .. }, _)
                if parameter.role == Role::Input
                    || self.memory.active_functions.contains(&index) =>
            {
                Shape::Function(index, Activity::Active)
            }
            (Passing::Function { .. }, _) => Shape::Function(index, Activity::Passive),
            (_, Shape::Exclusive(referent, _)) => referent.exclusive(own),
            (_, declared) => declared,
        }
    }

    /// Declares a variable that is bound to a value of this shape.
    fn declare(&mut self, name: &Ident, is_mutable: bool, bound: Shape) -> VariableId {
        let id = VariableId(self.facts.variables.len());
        let shape = self.shape_after_writes(&bound);
        let lift_from = (shape.may_be_active()
            && self.memory.written.contains_key(&id)
            && !bound.is_lifted()
            && !matches!(bound, Shape::Exclusive(..)))
        .then(|| bound.informed_by(&shape));
        let usage = Usage::default();
        self.facts.variables.push(Variable {
            name: name.clone(),
            shape,
            is_mutable,
            lift_from,
            is_fixed: false,
            is_vec: false,
            depth: self.depth,
            usage,
        });
        self.names.entry(name.unraw().to_string()).or_default().push(id);
        self.scope.push(id);
        id
    }

    /// The shape of the next variable to be declared.
    fn shape_after_writes(&self, bound: &Shape) -> Shape {
        match self.memory.written.get(&VariableId(self.facts.variables.len())) {
            Some(written) => bound.join(written).settled().uniform(),
            None => bound.settled(),
        }
    }

    /// The variable that a name means. In a function that a macro wrote, equal names may differ in hygiene.
    fn lookup(&self, name: &Ident) -> Option<VariableId> {
        let candidates = self.names.get(&name.unraw().to_string())?;
        // Spans cannot be compared, but they print their context.
        let is_visible = |id: &&VariableId| {
            let (used, declared) = (name.span(), self.facts.variable(**id).name.span());
            candidates.len() == 1
                || format!("{:?}", used.resolved_at(declared)) == format!("{used:?}")
        };
        candidates.iter().rfind(is_visible).or(candidates.last()).copied()
    }

    /// Runs `inner` in a scope of its own.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let result = inner(self);
        for id in self.scope.split_off(outer) {
            self.names.entry(self.facts.variable(id).name.unraw().to_string()).or_default().pop();
        }
        result
    }

    /// Adds a value to those that meet at `place`, and returns the shape that they all must have.
    fn meet(&mut self, place: Meeting, shape: &Shape) -> Shape {
        let earlier = self.memory.meetings.entry(place).or_insert(Shape::Never);
        let joined = earlier.join(&shape.settled()).settled();
        self.learned |= *earlier != joined;
        *earlier = joined;
        self.meeting(place)
    }

    fn meeting(&self, place: Meeting) -> Shape {
        self.memory.meetings.get(&place).map_or(Shape::Never, Shape::uniform)
    }

    fn act(&mut self, expr: &Expr, action: Action) {
        self.facts.actions.insert(Node::of(expr), action);
    }

    fn adjust(&mut self, expr: &Expr, adjustment: Adjustment) {
        self.facts.adjustments.entry(Node::of(expr)).or_default().push(adjustment);
    }

    /// Reports an error, and gives a shape that leads to no further ones.
    fn reject(&mut self, tokens: &dyn ToTokens, message: impl std::fmt::Display) -> Shape {
        self.errors.push(Error::new_spanned(tokens, message));
        Shape::UNKNOWN
    }
}

#[cfg(test)]
mod tests;
