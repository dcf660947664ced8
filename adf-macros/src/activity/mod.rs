//! Stage 2: finds which values depend on the inputs, and what each expression does to them.
//!
//! One pass walks the body in order. What it learns too late, such as that a variable declared as
//! `0.0` becomes active, it keeps in a [`Memory`], and the passes repeat until that stands still.
//! A value wrongly taken for active is only slower. One wrongly taken for passive meets a plain
//! `f64` in the tangent function, which is a type error.

mod arithmetic;
mod calls;
mod closures;
mod control;
mod conversions;
mod cuts;

mod expressions;
mod facts;
mod helpers;
mod intrinsics;

mod abstract_type;
mod lets;
mod macros;
mod methods;
mod nodes;
mod objects;
mod overwritten;
mod patterns;
mod purity;
mod reads;
mod returned;
mod slow_paths;
mod stack;
mod statics;
mod structs;
mod temporaries;
mod turns;
mod vectors;
mod writes;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use proc_macro2::Span;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, Expr, Ident};

pub use self::abstract_type::{AbstractType, Activity, Container};
pub use self::arithmetic::{accumulates, is_comparison, operator_rule};
pub use self::calls::closure_literal;
pub use self::conversions::{is_default, tail};
pub use self::facts::{
    Action, Adjustment, Callee, Certainty, Facts, ObjectAction, Unpacking, Usage, Variable,
};
pub use self::helpers::Helper;
pub use self::intrinsics::{
    COMPARISONS, OPERATORS, has_row, integer_operand, libm, libm_float, method as float_method,
};
pub use self::lets::{literal_length, parts_mut};
pub use self::nodes::Node;
use self::nodes::Nodes;
pub use self::overwritten::is_overwritten;
pub use self::purity::Purity;
pub use self::reads::{effect, jumps};
pub use self::returned::{ResultWrite, mapping};
pub use self::slow_paths::SlowPath;
pub use self::stack::Arrays;
pub use self::turns::{Holding, Turns};
pub use crate::kernel::VariableId;
use crate::parse::{Function, Parameter, Passing, Role, has_word};

const ASYNC: &str = "`async` code cannot be differentiated; move it out of this function";

/// A pass carries activity through all assignments in order, and one step against it, so real code
/// needs far fewer.
const MAX_PASSES: usize = 256;

pub fn analyze(function: &Function, errors: &mut Vec<Error>) -> Facts {
    if function.is_generic_over_floats() {
        return Facts::of_unchanged_body(function);
    }
    let mut facts = find_activity(function, errors);
    statics::refuse_shared_state(function, errors);
    if !errors.is_empty() || function.options.has_rule() {
        return facts;
    }
    reads::mark_tables(&function.body, &mut facts);
    facts.constant_reads = constant_reads(function);
    facts.arrays = stack::arrays(function, &facts);
    facts.result_writes = returned::result_writes(function, &facts);
    facts.slow_paths = slow_paths::slow_paths(function, &facts);
    facts.has_temporaries = temporaries::has_temporaries(&function.body, &facts);
    facts.purity = purity::purity(function, &facts);
    facts
}

fn find_activity(function: &Function, errors: &mut Vec<Error>) -> Facts {
    if let Some(matrix) = &function.options.jacobian {
        // Its tangent function takes each sequence whole.
        let is_sequence = |index: &usize| {
            matches!(
                function.parameters[*index].passing,
                Passing::Slice { .. } | Passing::Output { .. }
            )
        };
        let sequences = (0..function.parameters.len()).filter(is_sequence);
        let buffered = sequences.map(|index| (index, matrix.0.span())).collect();
        return Facts { buffered, ..Facts::default() };
    }
    if function.options.has_rule() {
        return Facts::default();
    }
    let (expects_objects, earlier) = (objects::declares_objects(function), errors.len());
    let facts = settle(function, Memory { expects_objects, ..Memory::default() }, errors);
    if expects_objects || !objects::misread_object(function, &facts) {
        return facts;
    }
    errors.truncate(earlier);
    settle(function, Memory { expects_objects: true, ..Memory::default() }, errors)
}

/// A bit for each parameter that must not come out of an `Err` or be the text of an active value,
/// because the body would take floats from it.
fn constant_reads(function: &Function) -> u64 {
    let types = &function.types;
    let reads = |(index, parameter): &(usize, &Parameter)| {
        let is_text = ["str", "String"].iter().any(|text| has_word(&parameter.ty, text));
        let is_struct = types.holds_named(&parameter.ty) && parameter.role != Role::Input;
        let (lost, mut errors) = (Some(*index).filter(|_| is_struct), Vec::new());
        (is_text || is_struct) && !function.options.has_rule() && {
            let memory = Memory { lost, prints_active: is_text, ..Memory::default() };
            let facts = settle(function, memory, &mut errors);
            let is_doubt = |it: &Adjustment| matches!(it, Adjustment::RefuseFloats { .. });
            !errors.is_empty() || (is_struct && facts.adjustments.values().flatten().any(is_doubt))
        }
    };
    let parameters = function.parameters.iter().enumerate().take(u64::BITS as usize);
    parameters.filter(reads).map(|(index, _)| 1 << index).sum()
}

fn settle(function: &Function, mut memory: Memory, errors: &mut Vec<Error>) -> Facts {
    let nodes = Rc::new(Nodes::of(&function.body));
    for _ in 0..MAX_PASSES {
        let mut pass = Analyzer::new(function, &mut memory, Rc::clone(&nodes));
        pass.function_body();
        if !pass.learned {
            errors.append(&mut pass.errors);
            pass.follow_nested_calls();
            expressions::type_constants(&function.body, &mut pass.facts);
            return Facts {
                buffered: pass.memory.buffered.clone(),
                active_functions: pass.memory.active_functions.clone(),
                ..pass.facts
            };
        }
    }
    let message = "adf could not settle which values of this function are differentiated; split it into helpers";
    errors.push(Error::new(function.signature.ident.span(), message));
    Facts { nodes, ..Facts::default() }
}

/// A place in the syntax where values meet that must have one type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Join {
    /// The arguments of a closure, at this position.
    Parameter(Node, usize),
    /// The results of a closure.
    Result(Node),
    /// The arguments that a tangent function gives a closure, of which only the activity is known.
    GivenAway(Node),
    /// The values of one expression, such as the accumulator of a fold.
    State(Node),
}

/// What earlier passes found. It only grows.
#[derive(Default)]
struct Memory {
    /// The join of all that is written to a variable, or to a part of it.
    written: HashMap<VariableId, AbstractType>,
    /// The join of the values that meet at each place.
    joins: HashMap<Join, AbstractType>,
    buffered: BTreeMap<usize, Span>,
    active_functions: BTreeSet<usize>,
    /// Whether an active value loses its derivative in an `Err`.
    fails_with_active: bool,
    /// Whether an active value is turned into text.
    prints_active: bool,
    /// Whether an operand of unknown type may well be a vector or a struct.
    expects_objects: bool,
    /// The code inside an error that has effects beyond it, and so keeps its derivatives.
    uncut: HashSet<Node>,
    /// The receivers inside a cut whose changes could be seen later.
    observed: HashSet<Node>,
    /// The variables that may hold the text of an active float.
    texts: HashSet<VariableId>,
    /// The variables of unknown type that a region takes for floats, and those whose elements it does.
    floats: HashSet<VariableId>,
    float_elements: HashSet<VariableId>,
    /// The calls that build an array whose elements turn out to be floats.
    float_arrays: HashSet<Node>,
    /// The parameter that is taken to come out of an `Err`, to see what would become of it.
    lost: Option<usize>,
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
    /// Set inside an error, unless that is inside `constant!`.
    failure: Option<cuts::Failure>,
    /// The receivers of which a method got a plain copy, and their variables.
    copied: Vec<(Node, VariableId)>,
    /// The variables from this one on belong to the innermost closure.
    first_local: usize,
    /// Grows with each use of the text of an active float.
    text_uses: usize,
    /// The number of active values whose derivatives were dropped so far.
    cuts: usize,
    /// The expressions that are known to be of type `bool`.
    conditions: HashSet<Node>,
}

impl<'a> Analyzer<'a> {
    fn new(function: &'a Function, memory: &'a mut Memory, nodes: Rc<Nodes>) -> Self {
        Self {
            function,
            memory,
            learned: false,
            facts: Facts { nodes, ..Facts::default() },
            errors: Vec::new(),
            names: HashMap::new(),
            scope: Vec::new(),
            exits: Vec::new(),
            depth: 0,
            move_depth: 0,
            is_cutting: false,
            failure: None,
            copied: Vec::new(),
            first_local: 0,
            text_uses: 0,
            cuts: 0,
            conditions: HashSet::new(),
        }
    }

    fn declare_parameters(&mut self) {
        for (index, parameter) in self.function.parameters.iter().enumerate() {
            let ty = self.parameter_ty(index, parameter);
            let is_fixed = matches!(parameter.passing, Passing::Plain)
                && matches!(ty, AbstractType::Shared(_) | AbstractType::Exclusive(..));
            let id = self.declare(&parameter.name, parameter.mutability.is_some(), ty);
            let variable = &mut self.facts.variables[id.0];
            variable.is_fixed = is_fixed && !variable.is_mutable;
            variable.usage.needs_every_value = true;
        }
        if let Some(receiver) = &self.function.passive_receiver {
            let id = self.declare(
                &Ident::new("self", receiver.self_token.span),
                false,
                AbstractType::UNKNOWN,
            );
            self.facts.variables[id.0].is_fixed = true;
        }
    }

    fn parameter_ty(&self, index: usize, parameter: &Parameter) -> AbstractType {
        let types = &self.function.types;
        let declared = match parameter.passing {
            _ if self.memory.lost == Some(index) => {
                return AbstractType::of_type(&parameter.ty, Activity::Lost, types);
            }
            Passing::Plain => AbstractType::of_type(&parameter.ty, Activity::Passive, types),
            _ if parameter.is_trusted() && !types.shows_floats(&parameter.ty) => {
                AbstractType::of_type(&parameter.ty, Activity::Active, types)
            }
            _ => AbstractType::of_type(&parameter.ty, Activity::Unsure, types)
                .lifted(Activity::Unsure),
        };
        let in_place = !self.memory.buffered.contains_key(&index);
        let own = vec![VariableId(index)];
        match (&parameter.passing, declared) {
            (Passing::Slice { item, .. }, _) if in_place && types.is_small(item) => {
                AbstractType::Stored(index).sequence().shared()
            }
            (Passing::Output { .. }, _) if in_place => {
                AbstractType::Stored(index).sequence().exclusive(own)
            }
            (Passing::Function { .. }, _)
                if parameter.role == Role::Input
                    || self.memory.active_functions.contains(&index) =>
            {
                AbstractType::Function(index, Activity::Active)
            }
            (Passing::Function { .. }, _) => AbstractType::Function(index, Activity::Passive),
            (_, AbstractType::Exclusive(referent, _)) => referent.exclusive(own),
            (_, declared) => declared,
        }
    }

    /// Declares a variable that is bound to a value of this abstract type.
    fn declare(&mut self, name: &Ident, is_mutable: bool, bound: AbstractType) -> VariableId {
        let id = VariableId(self.facts.variables.len());
        let ty = self.ty_after_writes(&bound);
        let lift_from = (ty.may_be_active()
            && self.memory.written.contains_key(&id)
            && !bound.is_lifted()
            && !matches!(bound, AbstractType::Exclusive(..)))
        .then(|| bound.informed_by(&ty));
        let usage = Usage::default();
        self.facts.variables.push(Variable {
            name: name.clone(),
            ty,
            is_mutable,
            lift_from,
            is_fixed: false,
            is_vec: false,
            is_array: false,
            has_initialiser: true,
            len: None,
            depth: self.depth,
            usage,
        });
        self.names.entry(name.unraw().to_string()).or_default().push(id);
        self.scope.push(id);
        id
    }

    /// The abstract type of the next variable to be declared.
    fn ty_after_writes(&self, bound: &AbstractType) -> AbstractType {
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

    /// Adds a value to those that meet at `place`, and returns the abstract type that they all must have.
    fn join_at(&mut self, place: Join, ty: &AbstractType) -> AbstractType {
        let earlier = self.memory.joins.entry(place).or_insert(AbstractType::Never);
        let joined = earlier.join(&ty.settled()).settled();
        self.learned |= *earlier != joined;
        *earlier = joined;
        self.joined(place)
    }

    fn joined(&self, place: Join) -> AbstractType {
        self.memory.joins.get(&place).map_or(AbstractType::Never, AbstractType::uniform)
    }

    fn act(&mut self, expr: &Expr, action: Action) {
        self.facts.actions.insert(self.facts.node(expr), action);
    }

    fn adjust(&mut self, expr: &Expr, adjustment: Adjustment) {
        self.facts.adjustments.entry(self.facts.node(expr)).or_default().push(adjustment);
    }

    /// Reports an error, and gives an abstract type that leads to no further ones.
    fn reject(&mut self, tokens: &dyn ToTokens, message: impl std::fmt::Display) -> AbstractType {
        self.errors.push(Error::new_spanned(tokens, message));
        AbstractType::UNKNOWN
    }
}

#[cfg(test)]
mod tests;
