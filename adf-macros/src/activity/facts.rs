//! What the analysis tells the later stages.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Path, Type};

use super::nodes::{Nodes, Numbered};
use super::{AbstractType, Activity, Arrays, Node, Purity, ResultWrite, SlowPath, VariableId};
use crate::parse::{Function, Passing};

pub struct Variable {
    pub name: Ident,
    pub ty: AbstractType,
    pub is_mutable: bool,
    /// It is bound to a value of this abstract type, and must be bound again with all its floats active.
    pub lift_from: Option<AbstractType>,
    /// It is a parameter that the tangent function takes as it is.
    pub is_fixed: bool,
    /// Its initialiser shows that it is a `Vec`.
    pub is_vec: bool,
    /// Its `let` shows that it is an array.
    pub is_array: bool,
    pub has_initialiser: bool,
    /// The length, if its `let` shows that it is an array.
    pub len: Option<usize>,
    /// The number of loops and closures around its declaration.
    pub depth: usize,
    pub usage: Usage,
}

#[derive(Default)]
pub struct Usage {
    pub reads: usize,
    /// It is named only to read floats out of it by index.
    pub is_table: bool,
    /// A format string names it.
    pub is_captured: bool,
    pub is_added_to_in_loop: bool,
    pub additions: usize,
    /// The number of places that may change it, additions included.
    pub writes: usize,
    /// It is read in a loop, or changed other than by adding to it.
    pub needs_every_value: bool,
}

impl Variable {
    /// Whether two reads of it may differ.
    pub fn can_change(&self) -> bool {
        self.is_mutable
            || !self.usage.is_table
                && self.ty.all().iter().any(|part| {
                    matches!(part, AbstractType::Exclusive(..) | AbstractType::Unknown(_))
                })
    }

    /// Whether it can be a running sum, whose intermediate tangents are never built.
    pub fn is_total(&self) -> bool {
        let Usage { is_added_to_in_loop, additions, needs_every_value, is_captured, .. } =
            self.usage;
        self.ty == AbstractType::Float(Activity::Active)
            && (is_added_to_in_loop || additions > 1)
            && !needs_every_value
            && !is_captured
    }
}

/// What an expression does to active values. One without an action stays as it is written.
#[derive(Clone)]
pub enum Action {
    /// Reads a local variable.
    Variable(VariableId),
    /// Applies the rule of this name to its operands, in a region.
    Rule(Ident),
    /// Multiplies operands of unknown type, with a float for a result. It `lifts` them first.
    Product { lifts: bool },
    /// `from_fn` or an array's `map`, with a closure that gives an active float.
    SmallArray,
    /// Calls this method of the runtime's active number; a `passive` result drops its tangent.
    Method { name: Ident, passive: bool },
    /// Compares two floats.
    Compare,
    /// Is its first operand.
    Identity,
    /// Casts to a float type.
    CastToFloat,
    /// Casts to anything else.
    CastToDiscrete,
    /// `place op= value` on an active float.
    Update,
    /// `place op= value` on what may be one. An overloaded operator would evaluate the place first.
    UnknownUpdate,
    /// `=`, `+=` or `-=` on an element of this output parameter.
    Write(usize),
    /// `fill` on elements of this output parameter.
    Fill(usize),
    /// `extend` on a variable that is a `Vec` of active floats.
    Extend,
    /// `copied` or `cloned` on elements of this slice parameter.
    ReadEach(usize),
    /// A method whose turbofish must name active floats.
    ActiveTurbofish,
    /// Invokes an unknown macro, with variables hidden by plain copies. It must not be able to store
    /// them in the other places that it names.
    Isolate { copied: Vec<(Ident, VariableId)>, others: Vec<TokenStream> },
    /// `contains` of an active float on passive ones.
    Contains,
    /// Calls a tangent function.
    Call(Callee),
    /// Builds the active type of a struct.
    Construct,
    /// Deals with what may be a vector or a struct.
    Object(ObjectAction),
}

#[derive(Clone, Copy)]
pub enum ObjectAction {
    /// Makes the operands of an operator or a call active, as far as rustc finds floats in them.
    LiftOperands,
    /// The same for all but the first, which is changed in place.
    LiftArguments,
    /// Calls the tangent function of a type's function if there is one, and else the function.
    CallTangentFnIfAny,
}

#[derive(Clone)]
pub enum Callee {
    /// The function's own companion.
    Function(Certainty),
    /// A method or an associated function, whose tangent function is its sibling.
    Sibling,
    /// The companion that `using` names.
    Substitute(Path),
    /// The `grad` of what is taken for a companion.
    Gradient,
}

/// How sure the macro is that a call needs a tangent function. If it does not, the function needs no attribute.
#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    /// The arguments may hold no active floats, as when they are parameters of a named type.
    Unsure,
    /// Their floats are active, but they may have none, as when they come from another helper.
    MayBeDiscrete,
    Active,
}

/// A conversion of an expression's result.
#[derive(Clone)]
pub enum Adjustment {
    /// Reads an element of this slice parameter, out of a place or through a reference.
    Read(usize),
    /// Follows a reference, as a coercion would.
    Deref,
    /// Gives the argument at this position the type of the callee's parameter.
    Declare(usize),
    /// Hands an argument to a callee that may have no tangent function.
    Offer,
    /// Takes a reference.
    Borrow,
    /// Copies some elements of this slice parameter as active numbers, for one statement.
    Buffer(usize),
    /// Gives some elements of this slice parameter as plain values, which it borrows where it can.
    Values(usize),
    /// Copies a plain slice for one statement, where the plain function may have a `&Vec`.
    Vec,
    /// Pairs some elements of this slice parameter with their storage, for a tangent function. If that is a
    /// function's, its parameter at `position` tells whether it writes them.
    Pass { parameter: usize, is_whole: bool, position: Option<usize> },
    /// Fixes the type that a passive expression has in the plain function.
    Ascribe(Box<Type>),
    /// Makes the floats of a value of this abstract type active. A `brief` copy lasts one statement.
    Lift { from: AbstractType, brief: bool },
    /// Makes a float active if its destination is.
    Fit,
    /// The same for a struct's field, whose type is known, so that a misfit gets a clear message.
    FitField,
    /// Makes the floats of any value active if those of its destination are.
    Place,
    /// Requires a value out of an `Err` to hold no floats, which would pass for constants.
    RefuseFloats { is_reference: bool },
    /// Requires the same of a type that adf cannot see into, on its way to a method.
    RefuseHiddenFloats,
    /// Gives a method a plain copy of its receiver, which gets the changes if it `is_mutable`.
    Detach { is_reference: bool, is_mutable: bool, is_on_purpose: bool },
    /// Drops the derivatives of a value of this abstract type.
    Strip(AbstractType),
    /// Replaces the name of a function with a pointer to its tangent function.
    Pointer,
}

/// What must change in a pattern.
#[derive(Clone)]
pub enum Unpacking {
    /// It takes apart a reference to an element of this slice parameter, which must be read first.
    Read(usize),
    /// It compares an active float with a literal or a range.
    Guard,
    /// It names a struct or a variant, and must name its active type.
    ActivePath,
    /// Its annotation must name active floats.
    ActiveType,
    /// Its annotation must go, as only rustc can tell whether the value is active.
    InferredType,
}

#[derive(Default)]
pub struct Facts {
    pub(super) nodes: Rc<Nodes>,
    pub tys: HashMap<Node, AbstractType>,
    pub actions: HashMap<Node, Action>,
    pub adjustments: HashMap<Node, Vec<Adjustment>>,
    pub unpackings: HashMap<Node, Unpacking>,
    /// The variable that each identifier pattern declares.
    pub bindings: HashMap<Node, VariableId>,
    /// The parameters come first.
    pub variables: Vec<Variable>,
    /// The slice parameters that must be copied, each with the use that makes it so.
    pub buffered: BTreeMap<usize, Span>,
    /// The function parameters that take and return active floats.
    pub active_functions: BTreeSet<usize>,
    /// The methods without a rule that are called on what may be an active float, and their arities.
    pub unknown_methods: BTreeMap<Ident, usize>,
    /// The plain names of the functions whose tangent functions are needed.
    pub called: BTreeSet<String>,
    /// What fills a returned `Vec` that needs no tangents of its own, if there is one.
    pub result_writes: HashMap<Node, ResultWrite>,
    /// The calls of `sum` that are inside a loop or a closure.
    pub repeated_sums: HashSet<Node>,
    /// For each outermost closure and loop body, the earlier variables that it may change.
    pub changed: HashMap<Node, Vec<VariableId>>,
    pub slow_paths: Vec<SlowPath>,
    /// The expressions that may hold the text of an active float.
    pub texts: HashSet<Node>,
    /// For a call of a function's tangent function, the arguments that may have lost derivatives, by position.
    pub lost_arguments: HashMap<Node, Vec<(usize, Span)>>,
    /// A bit for each parameter that must not get such an argument.
    pub constant_reads: u64,
    /// The methods of floats that are called on a reference, and their arities.
    pub borrowed_methods: BTreeMap<Ident, usize>,
    pub arrays: Arrays,
    /// The patterns of the `let`s that are one `let` for each part.
    pub split: HashSet<Node>,
    /// The calls that are taken for those of the standard library's functions and methods.
    pub standard_calls: HashSet<Node>,
    /// `None` if the body may have side effects whatever the types.
    pub purity: Option<Purity>,

    /// Whether results of active arithmetic get tangents of their own, for more arithmetic to use.
    pub has_temporaries: bool,
}

impl Facts {
    /// A body that runs as it is written needs real slices, and closures on active numbers.
    pub(super) fn of_unchanged_body(function: &Function) -> Self {
        let parameters = function.parameters.iter().enumerate();
        let generic = parameters.clone().filter(|(_, it)| match &it.passing {
            Passing::Function { inputs, output } => {
                function.types.names_float_parameter(&quote::quote!(#(#inputs)* #output))
            }
            _ => false,
        });
        Self {
            active_functions: generic.map(|(index, _)| index).collect(),
            buffered: parameters.map(|(index, it)| (index, it.name.span())).collect(),
            slow_paths: vec![(
                function.signature.ident.span(),
                "a generic function is not preaccumulated: each operation handles its own derivatives"
                    .to_owned(),
            )],
            ..Self::default()
        }
    }

    #[track_caller]
    pub fn node(&self, syntax: &impl Numbered) -> Node {
        self.nodes.get(syntax).expect("the body stays in place between the stages")
    }

    /// A missing abstract type must never pass for that of a passive value.
    #[track_caller]
    pub fn ty(&self, expr: &Expr) -> &AbstractType {
        let Some(ty) = self.tys.get(&self.node(expr)) else {
            panic!("`{}` was not analysed", quote::quote!(#expr))
        };
        ty
    }

    #[track_caller]
    pub fn action(&self, expr: &Expr) -> Option<&Action> {
        self.actions.get(&self.node(expr))
    }

    #[track_caller]
    pub fn adjustments(&self, expr: &Expr) -> &[Adjustment] {
        self.adjustments.get(&self.node(expr)).map_or(&[], Vec::as_slice)
    }

    /// Whether the expression has no adjustment that arithmetic on it would notice.
    pub fn is_only_lifted(&self, expr: &Expr) -> bool {
        self.adjustments(expr)
            .iter()
            .all(|adjustment| matches!(adjustment, Adjustment::Lift { .. }))
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }

    /// The variable that an expression is, parentheses aside.
    pub fn variable_of(&self, expr: &Expr) -> Option<VariableId> {
        match (expr, self.action(expr)) {
            (Expr::Paren(paren), _) => self.variable_of(&paren.expr),
            (_, Some(Action::Variable(id))) => Some(*id),
            _ => None,
        }
    }

    /// The variables that an expression names.
    pub fn variables_in(&self, expr: &Expr) -> Vec<VariableId> {
        let mut finder = Variables { facts: self, used: Vec::new(), declared: Vec::new() };
        finder.visit_expr(expr);
        finder.used
    }

    /// The first variable that a pattern declares.
    pub fn first_variable(&self, pattern: &syn::Pat) -> Option<VariableId> {
        let mut finder = Variables { facts: self, used: Vec::new(), declared: Vec::new() };
        finder.visit_pat(pattern);
        finder.declared.into_iter().min()
    }

    /// The variables that an expression declares, of which there must be some.
    pub fn variables_declared_in(&self, expr: &Expr) -> Range<VariableId> {
        let mut finder = Variables { facts: self, used: Vec::new(), declared: Vec::new() };
        finder.visit_expr(expr);
        finder.declared.sort_unstable();
        finder.declared[0]..VariableId(finder.declared[finder.declared.len() - 1].0 + 1)
    }

    /// The activity of an expression's result, after its adjustments.
    pub fn activity(&self, expr: &Expr) -> Activity {
        self.adjustments(expr).iter().fold(self.ty(expr).activity(), |activity, adjustment| {
            match adjustment {
                Adjustment::Strip(_) | Adjustment::Values(_) | Adjustment::Detach { .. } => {
                    Activity::Passive
                }
                _ => activity,
            }
        })
    }
}

struct Variables<'a> {
    facts: &'a Facts,
    used: Vec<VariableId>,
    declared: Vec<VariableId>,
}

impl Visit<'_> for Variables<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.used.extend(self.facts.variable_of(expr));
        visit::visit_expr(self, expr);
    }

    fn visit_pat(&mut self, pattern: &syn::Pat) {
        self.declared.extend(self.facts.bindings.get(&self.facts.node(pattern)));
        visit::visit_pat(self, pattern);
    }
}
