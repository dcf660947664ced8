//! Turns each value into vertices. Those between one result and its leaves are a *region*, which computes
//! plain partial derivatives, and does tangent work once. It goes on through the `let`s that feed it.

use std::collections::{BTreeSet, HashMap};
use std::mem::{replace, take};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::graph::{Graph, Key, Operation, Reach, Region, Vertex, VertexId};

use super::{
    Application, Call, Code, Effect, Index, Kernel, Let, MAX_LANES, Operand, Place, Slot,
    Statement, Update, Value, VariableId,
};
use crate::names::local;

/// A region ends where it has more vertices or distinct leaves than these. The runtime numbers them in a byte.
const MAX_OPERATIONS: usize = 100;
const MAX_LEAVES: usize = 12;

/// A variable that is read more than once repeats its backward sweep at each use, so only a short one is worth it.
const MAX_SHARED_OPERATIONS: usize = 16;

/// The variable that an update's place is borrowed into.
pub(super) fn updated_place() -> Ident {
    local("target", 0)
}

/// Leaves only [`Value::Region`]s in the kernel.
pub(super) fn preaccumulate(kernel: &mut Kernel) -> Graph {
    let mut pass = Pass {
        graph: Graph::default(),
        slots: HashMap::new(),
        escaped: take(&mut kernel.escaped),
        shared: &kernel.shared,
        invariant: &kernel.invariant,
        may_speculate: kernel.may_speculate,
        time: 0,
        open: Open::default(),
    };
    pass.code(&mut kernel.body);
    let Pass { graph, escaped, .. } = pass;
    kernel.escaped = escaped;
    graph
}

struct Pass<'a> {
    graph: Graph,
    slots: HashMap<Slot, VertexId>,
    escaped: BTreeSet<VariableId>,
    shared: &'a BTreeSet<VariableId>,
    invariant: &'a BTreeSet<VariableId>,
    may_speculate: bool,
    /// Advances whenever code runs that could change a variable.
    time: usize,
    open: Open,
}

/// The region that is being built.
#[derive(Default)]
struct Open {
    vertices: Vec<VertexId>,
    speculates: bool,
    /// Whether helpers are vertices with arguments, and not opaque.
    sees_calls: bool,
    /// Whether every variable stays as it is until the result is stored.
    borrows: bool,
}

impl Pass<'_> {
    fn code(&mut self, code: &mut Code) {
        code.holes.iter_mut().for_each(|(_, statement)| self.statement(statement));
    }

    fn statement(&mut self, statement: &mut Statement) {
        match statement {
            Statement::Number(value) => self.region(value, self.waiting(value), |_, vertex| vertex),
            Statement::Compare(_, sides) => {
                sides
                    .iter_mut()
                    .for_each(|side| self.region(side, Open::default(), |_, vertex| vertex));
            }
            Statement::Store { value, minus, destination } => {
                let is_still = value.changes_nothing()
                    && !value.has_calls()
                    && destination.effect != Effect::Any;
                let open = Open { borrows: is_still, ..self.waiting(value) };
                self.region(value, open, |this, vertex| this.negated_if(*minus, vertex));
                self.code(&mut destination.code);
            }
            Statement::Update(update) => self.update(update),
            Statement::Let(local) => self.local(local),
            Statement::Bind(binding) => {
                let indices = match binding.parts {
                    Some((_, len)) => (0..len).map(Index::At).collect(),
                    None => vec![Index::Whole],
                };
                let region = |index| Region {
                    vertices: Vec::new(),
                    result: self.slots[&Slot(binding.variable, index)],
                    speculates: false,
                };
                binding.values = indices.into_iter().map(region).map(Value::Region).collect();
            }
            Statement::Repeat(repeat) => self.code(&mut repeat.body),
            Statement::Declare { code, .. }
            | Statement::Scope { body: code, .. }
            | Statement::Rust(code) => self.code(code),
            Statement::Hoist(_) => {}
        }
    }

    /// The start of a region whose result goes to its target at once, so that its helpers may wait until then.
    fn waiting(&self, value: &Value) -> Open {
        let speculates = self.may_speculate && value.calls_can_wait();
        Open { speculates, sees_calls: speculates, ..Open::default() }
    }

    /// Replaces a value with its region, to which `finish` may add.
    fn region(
        &mut self,
        value: &mut Value,
        open: Open,
        finish: impl FnOnce(&mut Self, VertexId) -> VertexId,
    ) {
        let none = Region { vertices: Vec::new(), result: self.graph.next(), speculates: false };
        let (tree, outer) = (replace(value, Value::Region(none)), replace(&mut self.open, open));
        self.time += 1;
        let vertex = self.value(tree);
        let result = finish(self, vertex);

        let Open { vertices, speculates, .. } = replace(&mut self.open, outer);
        let speculates =
            speculates && self.graph.cone(result, Reach::Arguments).leaves.len() <= MAX_LANES;
        *value = Value::Region(Region { vertices, result, speculates });
    }

    fn local(&mut self, Let { slot, value, .. }: &mut Let) {
        let (is_shared, is_invariant) =
            (self.shared.contains(&slot.0), self.invariant.contains(&slot.0));
        let mut result = self.graph.next();
        self.region(value, Open::default(), |this, vertex| {
            let is_long = is_shared
                && this.graph.cone(vertex, Reach::Hot).operations.len() > MAX_SHARED_OPERATIONS;
            result = if is_long || (is_invariant && this.is_better_as_leaf(vertex)) {
                this.push(Vertex::Result(vertex))
            } else {
                vertex
            };
            result
        });
        self.slots.insert(*slot, result);
    }

    /// Whether a loop is spared work if it gets the value as one leaf, and loses nothing. It would lose
    /// sight of a kink, a pole or a constant factor of 0.
    fn is_better_as_leaf(&self, vertex: VertexId) -> bool {
        let cone = self.graph.cone(vertex, Reach::Cold);
        let is_plain = |&id: &VertexId| {
            matches!(self.graph.vertex(id), Vertex::Operation(it)
        if it.is_sum() || ((it.rule == "mul" || it.rule == "div") && self.graph.operands(id).iter().all(Option::is_some)))
        };
        cone.leaves.len() > 1 && cone.operations.iter().all(is_plain)
    }

    fn update(&mut self, Update { rule, value, place, code, span }: &mut Update) {
        let adds = *rule == "add" || *rule == "sub";
        match place {
            Place::Sum(_) | Place::Memory if adds => {
                let minus = (*rule == "sub").then(|| rule.span());
                self.region(value, self.waiting(value), |this, vertex| {
                    this.negated_if(minus, vertex)
                });
                self.code(code);
            }
            // A variable's own tangent is likely to stay in registers, and is better made anew.
            _ => {
                // A helper that waited would run after the place is evaluated, which may have side effects.
                let open = if matches!(place, Place::Memory) {
                    Open::default()
                } else {
                    self.waiting(value)
                };
                let (Code { tokens, holes }, target) = (take(code), updated_place());
                let tokens = quote::quote_spanned!(*span=> let #target: &mut __adf::Active<__M, _> = &mut #tokens;);
                self.region(value, open, |this, vertex| {
                    this.rust(Code { tokens, holes });
                    let before =
                        this.read(Operand::new(Code::plain(quote!(*#target)), *span, Effect::Any));
                    this.operation(rule.clone(), [Some(before), Some(vertex)], Vec::new(), None)
                });
            }
        }
    }

    fn push(&mut self, vertex: Vertex) -> VertexId {
        let id = self.graph.push(vertex);
        self.open.vertices.push(id);
        id
    }

    fn rust(&mut self, mut code: Code) {
        self.code(&mut code);
        self.time += 1;
        self.push(Vertex::Rust(code));
    }

    /// Runs the pass on the statements inside an operand.
    fn evaluate(&mut self, operand: &mut Operand) {
        self.code(&mut operand.code);
        self.time += usize::from(operand.effect == Effect::Any);
    }

    fn value(&mut self, value: Value) -> VertexId {
        match value {
            Value::Apply(application) => self.application(*application),
            Value::Constant(mut operand) => {
                self.evaluate(&mut operand);
                self.push(Vertex::Constant(*operand))
            }
            Value::Read(operand) => self.read(*operand),
            Value::Local(slot, operand) => self.slots.get(&slot).copied().unwrap_or_else(|| {
                self.escaped.insert(slot.0);
                self.read(*operand)
            }),
            Value::Call(call) => self.call(*call),
            Value::After(code, value) => {
                self.rust(code);
                self.value(*value)
            }
            Value::Region(_) => unreachable!("each value is preaccumulated once"),
        }
    }

    fn read(&mut self, mut operand: Operand) -> VertexId {
        self.evaluate(&mut operand);
        let key = match &operand.effect {
            Effect::Reads { words, can_change } => {
                Some(Key(words.clone(), can_change.then_some(self.time)))
            }
            // Only the hot path merges such reads, and only if their addresses agree.
            Effect::Indexes(Some(words)) if self.may_speculate => Some(Key(words.clone(), None)),
            Effect::Indexes(_) | Effect::Any => None,
        };
        // A tangent that is left in its buffer until the result needs it takes no registers meanwhile.
        let is_borrowed = self.open.borrows
            && operand.is_in_buffer
            && !(key.is_some() && matches!(operand.effect, Effect::Indexes(_)));
        self.push(Vertex::Read { operand, key, is_borrowed })
    }

    fn call(&mut self, mut call: Call) -> VertexId {
        for (name, Operand { code: Code { tokens, holes }, .. }) in take(&mut call.bindings) {
            self.push(Vertex::Rust(Code { tokens: quote!(let #name = #tokens;), holes }));
        }
        let mut arguments = Vec::new();
        for (_, argument) in &mut call.invocation.holes {
            let Statement::Number(value) = replace(argument, Statement::Rust(Code::default()))
            else {
                continue;
            };
            *argument = match value {
                value if self.open.sees_calls => {
                    let result = self.value(value);
                    arguments.push(result);
                    Statement::Number(Value::Region(Region {
                        vertices: Vec::new(),
                        result,
                        speculates: false,
                    }))
                }
                // One number serves all the helpers that get the variable.
                Value::Local(Slot(variable, Index::Whole), operand)
                    if operand.code.tokens.clone().into_iter().count() == 1 =>
                {
                    self.escaped.insert(variable);
                    Statement::Rust(operand.code)
                }
                value => {
                    let mut argument = Statement::Number(value);
                    self.statement(&mut argument);
                    argument
                }
            };
        }
        self.push(Vertex::Call(call, arguments))
    }

    fn application(
        &mut self,
        Application { rule, operands, mut integer, library }: Application,
    ) -> VertexId {
        let (mut vertices, mut values) = (Vec::new(), Vec::new());
        let (mut operands, position) = (operands.into_iter(), integer.as_ref().map(|it| it.0));
        loop {
            if let Some((_, operand)) = integer.take_if(|it| it.0 == values.len()) {
                values.push(self.integer(operand));
            } else if let Some(operand) = operands.next() {
                let vertex = self.value(operand);
                let name = vertex.name();
                vertices.push(vertex);
                values.push(quote!(#name.value));
            } else {
                break;
            }
        }
        self.applied(rule, &vertices, values, position, library)
    }

    /// Kept out of its caller, whose stack frame repeats for each operator of a long chain.
    fn applied(
        &mut self,
        rule: Ident,
        vertices: &[VertexId],
        values: Vec<TokenStream>,
        integer: Option<usize>,
        library: Option<super::Library>,
    ) -> VertexId {
        let value = library
            .map(|super::Library { function, check }| quote!({ #check #function(#(#values),*) }));
        let named = |name: &str| Ident::new(name, rule.span());
        let vertex = match (vertices, rule.to_string().strip_prefix("clamp")) {
            (&[x, low, high], Some(sides)) => {
                let [at_least, at_most] = ["at_least", "at_most"]
                    .map(|it| format_ident!("{it}{sides}", span = rule.span()));
                let raised = self.operation(at_least, [Some(x), Some(low)], Vec::new(), None);
                let value = value.unwrap_or_else(
                    || quote::quote_spanned!(rule.span()=> __adf::Real::clamp(#(#values),*)),
                );
                self.operation(at_most, [Some(raised), Some(high)], Vec::new(), Some(value))
            }
            (&[a, b, c], None) => {
                let product = self.operation(named("mul"), [Some(a), Some(b)], Vec::new(), None);
                self.operation(
                    named("fused_add"),
                    [Some(product), Some(c)],
                    values[..2].to_vec(),
                    value,
                )
            }
            _ => {
                let arguments =
                    integer.map(|position| values[position].clone()).into_iter().collect();
                self.operation(
                    rule,
                    [vertices.first().copied(), vertices.get(1).copied()],
                    arguments,
                    value,
                )
            }
        };
        let cone = self.graph.cone(vertex, Reach::Cold);
        if cone.operations.len() <= MAX_OPERATIONS && cone.leaves.len() <= MAX_LEAVES {
            return vertex;
        }
        self.open.speculates = false;

        self.push(Vertex::Result(vertex))
    }

    fn integer(&mut self, mut operand: Operand) -> TokenStream {
        self.evaluate(&mut operand);
        let (name, Code { tokens, holes }) = (self.graph.next().name(), operand.code);
        self.push(Vertex::Rust(Code { tokens: quote!(let #name: i32 = #tokens;), holes }));
        quote!(#name)
    }

    fn operation(
        &mut self,
        rule: Ident,
        operands: [Option<VertexId>; 2],
        arguments: Vec<TokenStream>,
        value: Option<TokenStream>,
    ) -> VertexId {
        let is_constant = operands.iter().flatten().all(|operand| self.graph.is_constant(*operand));
        self.push(Vertex::Operation(Operation { rule, operands, arguments, value, is_constant }))
    }

    fn negated_if(&mut self, minus: Option<Span>, vertex: VertexId) -> VertexId {
        minus.map_or(vertex, |span| {
            self.operation(Ident::new("neg", span), [Some(vertex), None], Vec::new(), None)
        })
    }
}
