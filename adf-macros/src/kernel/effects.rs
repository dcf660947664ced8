//! What evaluating a value may do, and so what may move, merge or run twice.

use super::{Statement, Value, VariableId};

/// What evaluating opaque Rust may do.
#[derive(Clone, Debug, PartialEq)]
pub enum Effect {
    /// It reads the place that these words name. Unless that `can_change`, it always holds the same.
    Reads {
        words: Vec<Word>,
        can_change: bool,
    },
    /// It changes no variable, but may run an `Index` of the user's, with results and effects of its own.
    /// The words name the place, if none of them can change.
    Indexes(Option<Vec<Word>>),
    Any,
}

/// A token of a place, with each name resolved.
#[derive(Clone, Debug, PartialEq)]
pub enum Word {
    /// A variable, and the turn of each unrolled loop that declares it.
    Variable(VariableId, Vec<usize>),
    /// The path of an item, and a number for the items that are in scope.
    Item(String, usize),
    Symbol(String),
}

impl Value {
    /// Visits the effects of the operands in order of evaluation, and `None` for each helper.
    fn effects<'a>(&'a self, visit: &mut impl FnMut(Option<&'a Effect>)) {
        match self {
            Self::Constant(operand) | Self::Read(operand) | Self::Local(_, operand) => {
                visit(Some(&operand.effect))
            }
            Self::Apply(application) => {
                application.operands.iter().for_each(|operand| operand.effects(visit));
                application.integer.iter().for_each(|(_, integer)| visit(Some(&integer.effect)));
            }
            Self::Call(call) => {
                call.bindings.iter().for_each(|(_, argument)| visit(Some(&argument.effect)));
                for (_, argument) in &call.invocation.holes {
                    match argument {
                        Statement::Number(value) => value.effects(visit),
                        _ => visit(Some(&Effect::Any)),
                    }
                }
                visit(None);
            }
            Self::After(..) | Self::Region(_) => visit(Some(&Effect::Any)),
        }
    }

    /// Whether it leaves every variable as it is.
    pub fn changes_nothing(&self) -> bool {
        let mut changes = false;
        self.effects(&mut |effect| changes |= effect == Some(&Effect::Any));
        !changes
    }

    pub(super) fn has_calls(&self) -> bool {
        let mut has_calls = false;
        self.effects(&mut |effect| has_calls |= effect.is_none());
        has_calls
    }

    /// Whether nobody could tell if all its helpers ran after all its other operands.
    pub(super) fn calls_can_wait(&self) -> bool {
        let (mut has_call, mut can_wait) = (false, true);
        self.effects(&mut |effect| match effect {
            None => has_call = true,
            Some(Effect::Reads { .. }) => {}
            Some(Effect::Indexes(_)) => can_wait &= !has_call,
            Some(Effect::Any) => can_wait = false,
        });
        has_call && can_wait
    }
}
