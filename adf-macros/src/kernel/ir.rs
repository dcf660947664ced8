//! Statements on differentiated floats, inside Rust that the passes leave alone.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, Span, TokenStream};

use super::Effect;
use super::graph::Region;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableId(pub usize);

/// A function's body.
#[derive(Default)]
pub struct Kernel {
    pub body: Code,
    /// The variables that opaque Rust names, and that must therefore exist as numbers.
    pub escaped: BTreeSet<VariableId>,
    /// The variables that are read more than once.
    pub shared: BTreeSet<VariableId>,
    /// The variables that are read in a loop which does not declare them, and which is not unrolled.
    pub invariant: BTreeSet<VariableId>,
    /// For each variable that opaque Rust cannot change, the number of updates to it.
    pub updates: HashMap<VariableId, usize>,
    /// Whether helpers may wait for the rest of their statement, to be tried on dense lanes.
    pub may_speculate: bool,
    /// Whether opaque Rust has a loop or calls a tangent function.
    pub has_long_runs: bool,
}

/// Opaque Rust, in which some identifiers are holes that statements fill.
#[derive(Clone, Default)]
pub struct Code {
    pub tokens: TokenStream,
    /// A `let` comes before the uses of its variable.
    pub holes: Vec<(Ident, Statement)>,
}

/// A float.
#[derive(Clone)]
pub enum Value {
    /// A passive one.
    Constant(Box<Operand>),
    /// An active one.
    Read(Box<Operand>),
    /// The value that a [`Let`] gave the slot, or else the operand.
    Local(Slot, Box<Operand>),
    Apply(Box<Application>),
    Call(Box<Call>),
    /// A value whose operands need these statements first.
    After(Code, Box<Value>),
    /// What preaccumulation has made of any other.
    Region(Region),
}

/// An expression that the passes do not look into.
#[derive(Clone)]
pub struct Operand {
    pub code: Code,
    pub span: Span,
    pub effect: Effect,
    /// Its type is left to its context, as that of `items.sum()` is.
    pub is_inferred: bool,
    /// It is an element of a buffer of active numbers.
    pub is_in_buffer: bool,
    pub element: Option<Element>,
}

/// The parts of `slice[index]`, where the slice is a parameter. Their holes are those of the whole.
#[derive(Clone)]
pub struct Element {
    /// The variable that knows or takes the tangents, unless the slice is passive.
    pub storage: Option<Ident>,
    pub slice: TokenStream,
    pub index: TokenStream,
}

/// A variable, or one float of a small array or tuple.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub VariableId, pub Index);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Index {
    Whole,
    At(usize),
    /// It becomes known if the variable counts the turns of a loop that is unrolled.
    Counter(VariableId),
}

/// A rule of the runtime, applied to its operands.
#[derive(Clone)]
pub struct Application {
    /// Its span is the user's, so that `check` reports the user's line.
    pub rule: Ident,
    pub operands: Vec<Value>,
    /// An integer operand, and its position among all of them.
    pub integer: Option<(usize, Operand)>,
    pub library: Option<Library>,
}

/// A function that is called by its path, and that gives the value, as it may round otherwise.
#[derive(Clone)]
pub struct Library {
    pub function: TokenStream,
    /// Statements that make sure that it computes what the rule does.
    pub check: TokenStream,
}

/// A call of a helper whose active arguments are floats, and that gets nothing which it could change.
#[derive(Clone)]
pub struct Call {
    /// Passive arguments, which are evaluated once however often the helper runs.
    pub bindings: Vec<(Ident, Operand)>,
    /// Each hole is an active argument.
    pub invocation: Code,
    pub span: Span,
    /// The variables that the invocation may move.
    pub variables: Vec<Ident>,
    /// The test of whether the helper is pure.
    pub is_pure: TokenStream,
}

#[derive(Clone)]
pub enum Statement {
    /// An expression that gives a new active number.
    Number(Value),
    Compare(syn::BinOp, Box<[Value; 2]>),
    /// Hands a value, negated if there is a `-=`, to a target of the runtime.
    Store {
        value: Value,
        minus: Option<Span>,
        destination: Box<Destination>,
    },
    Update(Box<Update>),
    Let(Box<Let>),
    Bind(Binding),
    /// A `let` in this block, of a variable that starts from a float literal.
    Declare {
        variable: VariableId,
        block: usize,
        start: Box<Operand>,
        code: Code,
    },
    Repeat(Box<Repeat>),
    /// Statements whose own names end with them, though their slots go on. If the block has a
    /// [`Statement::Hoist`], they open no scope of their own.
    Scope {
        body: Code,
        block: Option<usize>,
    },
    /// Declares what the scopes of this block hand on.
    Hoist(usize),
    Rust(Code),
}

/// An expression of a type that is a `Target` of the runtime.
#[derive(Clone)]
pub struct Destination {
    pub code: Code,
    pub effect: Effect,
    /// Set for an element of an output, with whether the store adds to it.
    pub element: Option<(Element, bool)>,
}

/// `place op= value` on an active float.
#[derive(Clone)]
pub struct Update {
    pub rule: Ident,
    pub value: Value,
    pub place: Place,
    pub code: Code,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Place {
    /// A variable that is a running sum.
    Sum(VariableId),
    Variable(VariableId),
    /// Any other, such as an element of a buffer.
    Memory,
}

/// Gives a slot its value, which stays in its region.
#[derive(Clone)]
pub struct Let {
    pub slot: Slot,
    pub value: Value,
    /// Whether a [`Statement::Bind`] follows at once, with this name.
    pub name: Option<Ident>,
}

/// Gives opaque Rust the variable whose slots have their values.
#[derive(Clone)]
pub struct Binding {
    pub variable: VariableId,
    pub name: Ident,
    /// For an array or a tuple, its brackets and its length.
    pub parts: Option<(proc_macro2::Delimiter, usize)>,
    /// What preaccumulation has made of the slots, if opaque Rust needs them.
    pub values: Vec<Value>,
}

/// A loop with a few turns that are known.
#[derive(Clone)]
pub struct Repeat {
    pub counter: (Ident, VariableId),
    /// If not, the counter's type is left to inference.
    pub is_usize: bool,
    pub turns: std::ops::Range<usize>,
    /// The variables that are new in each turn.
    pub locals: std::ops::Range<VariableId>,
    pub body: Code,
    /// The variables that opaque Rust names in the body or before it.
    pub named: BTreeSet<VariableId>,
    /// For a `for` loop, its block and all that comes before its body. Any other is always unrolled.
    pub written: Option<(usize, TokenStream)>,
}

impl Code {
    pub fn plain(tokens: TokenStream) -> Self {
        Self { tokens, holes: Vec::new() }
    }

    /// The statements, one after the other.
    pub fn sequence(statements: impl IntoIterator<Item = Statement>) -> Self {
        let name = |(index, statement)| (crate::names::local("next", index), statement);
        let holes: Vec<_> = statements.into_iter().enumerate().map(name).collect();
        let names = holes.iter().map(|(name, _)| name);
        Self { tokens: quote::quote!(#(#names)*), holes }
    }
}

impl Operand {
    pub fn new(code: Code, span: Span, effect: Effect) -> Self {
        Self { code, span, effect, is_inferred: false, is_in_buffer: false, element: None }
    }
}

impl Value {
    pub fn apply(rule: Ident, operands: Vec<Self>) -> Self {
        Self::Apply(Box::new(Application { rule, operands, integer: None, library: None }))
    }
}

/// A part of the IR, for a walk over all of them.
pub enum Part<'a> {
    Statement(&'a mut Statement),
    Value(&'a mut Value),
    Operand(&'a mut Operand),
}

impl Code {
    /// Visits every part, each before those inside it.
    pub fn walk(&mut self, visit: &mut dyn FnMut(Part<'_>)) {
        self.holes.iter_mut().for_each(|(_, statement)| statement.walk(visit));
    }
}

impl Statement {
    fn walk(&mut self, visit: &mut dyn FnMut(Part<'_>)) {
        visit(Part::Statement(self));
        match self {
            Self::Number(value) => value.walk(visit),
            Self::Compare(_, sides) => sides.iter_mut().for_each(|side| side.walk(visit)),
            Self::Store { value, destination, .. } => {
                value.walk(visit);
                destination.code.walk(visit);
            }
            Self::Update(update) => {
                update.value.walk(visit);
                update.code.walk(visit);
            }
            Self::Let(local) => local.value.walk(visit),
            Self::Repeat(repeat) => repeat.body.walk(visit),
            Self::Declare { code, .. } | Self::Scope { body: code, .. } | Self::Rust(code) => {
                code.walk(visit)
            }
            Self::Bind(_) | Self::Hoist(_) => {}
        }
    }
}

impl Value {
    fn walk(&mut self, visit: &mut dyn FnMut(Part<'_>)) {
        visit(Part::Value(self));
        match self {
            Self::Constant(operand) | Self::Read(operand) | Self::Local(_, operand) => {
                operand.walk(visit)
            }
            Self::Apply(application) => {
                application.operands.iter_mut().for_each(|operand| operand.walk(visit));
                application.integer.iter_mut().for_each(|(_, integer)| integer.walk(visit));
            }
            Self::Call(call) => call.invocation.walk(visit),
            Self::After(code, value) => {
                code.walk(visit);
                value.walk(visit);
            }
            Self::Region(_) => {}
        }
    }
}

impl Operand {
    fn walk(&mut self, visit: &mut dyn FnMut(Part<'_>)) {
        visit(Part::Operand(self));
        self.code.walk(visit);
    }
}
