//! The vertices of all regions. A result's region is all that it depends on, back to its leaves.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};

use super::{Call, Code, Effect, Operand, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VertexId(pub(super) usize);

/// A value as vertices.
#[derive(Clone)]
pub struct Region {
    /// The vertices that are evaluated here, in order. The result may also use those of earlier `let`s.
    pub(super) vertices: Vec<VertexId>,
    pub(super) result: VertexId,
    /// Whether its helpers wait for the other vertices, and are first tried on dense lanes.
    pub(super) speculates: bool,
}

pub(super) enum Vertex {
    /// Statements that later vertices need.
    Rust(Code),
    Constant(Operand),
    /// An active operand. Leaves with one key are the same number.
    Read {
        operand: Operand,
        key: Option<Key>,
        is_borrowed: bool,
    },
    /// The result of a region that has grown too large, as the leaf of the next.
    Result(VertexId),
    /// A helper's result. Each hole of the invocation is an argument's vertex.
    Call(Call, Vec<VertexId>),
    Operation(Operation),
}

pub(super) struct Operation {
    pub rule: Ident,
    pub operands: [Option<VertexId>; 2],
    /// The rule's other arguments.
    pub arguments: Vec<TokenStream>,
    /// The value, if it is not the rule's own.
    pub value: Option<TokenStream>,
    /// Whether no operand is active.
    pub is_constant: bool,
}

impl Operation {
    /// Whether it passes on one operand's tangent. What follows then has that for a leaf, except on a tie.
    pub fn is_choice(&self) -> bool {
        let rule = self.rule.to_string();
        !self.is_constant
            && ["max", "min", "at_least", "at_most"].contains(&rule.trim_end_matches("_one_sided"))
    }

    /// Whether its slopes are ±1.
    pub fn is_sum(&self) -> bool {
        ["add", "sub", "neg"].iter().any(|sum| self.rule == sum)
    }
}

/// A place, and the time of the read if the place can change.
#[derive(PartialEq)]
pub(super) struct Key(pub Vec<Word>, pub Option<usize>);

#[derive(Default)]
pub(super) struct Graph {
    vertices: Vec<Vertex>,
}

/// How far back a walk from a result goes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Reach {
    /// To its leaves where nothing is singular.
    Hot,
    /// Also through choices.
    Cold,
    /// Also through helpers.
    Arguments,
}

/// The active vertices that a result depends on.
pub(super) struct Cone {
    /// In order of evaluation.
    pub operations: Vec<VertexId>,
    /// The leaves, grouped by key.
    pub leaves: Vec<Vec<VertexId>>,
}

impl Graph {
    pub fn push(&mut self, vertex: Vertex) -> VertexId {
        self.vertices.push(vertex);
        VertexId(self.vertices.len() - 1)
    }

    /// The vertex that comes next.
    pub fn next(&self) -> VertexId {
        VertexId(self.vertices.len())
    }

    pub fn vertex(&self, id: VertexId) -> &Vertex {
        &self.vertices[id.0]
    }

    pub fn is_constant(&self, id: VertexId) -> bool {
        matches!(
            self.vertex(id),
            Vertex::Constant(_) | Vertex::Operation(Operation { is_constant: true, .. })
        )
    }

    /// The vertices that a walk goes on to from this one; `None` where it ends.
    fn sources(&self, id: VertexId, reach: Reach) -> Option<Vec<VertexId>> {
        match self.vertex(id) {
            Vertex::Operation(it) if it.is_constant || (it.is_choice() && reach == Reach::Hot) => {
                None
            }
            Vertex::Operation(it) => Some(it.operands.into_iter().flatten().collect()),
            Vertex::Call(_, arguments) if reach == Reach::Arguments && !arguments.is_empty() => {
                Some(arguments.clone())
            }
            _ => None,
        }
    }

    /// A result and the vertices that it depends on.
    pub fn ancestors(&self, result: VertexId, reach: Reach) -> BTreeSet<VertexId> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![result]);
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.sources(id, reach).into_iter().flatten());
            }
        }
        seen
    }

    pub fn cone(&self, result: VertexId, reach: Reach) -> Cone {
        let active = self.ancestors(result, reach).into_iter().filter(|id| !self.is_constant(*id));
        let (operations, leaves): (Vec<_>, Vec<_>) =
            active.partition(|id| self.sources(*id, reach).is_some());
        let key =
            |id: VertexId| self.key(id).filter(|_| reach == Reach::Hot || !self.has_address(id));
        let mut groups: Vec<Vec<VertexId>> = Vec::new();
        for id in leaves {
            match groups.iter_mut().find(|group| key(id).is_some() && key(group[0]) == key(id)) {
                Some(group) => group.push(id),
                None => groups.push(vec![id]),
            }
        }
        Cone { operations, leaves: groups }
    }

    /// The active operands of a vertex.
    pub fn operands(&self, id: VertexId) -> [Option<VertexId>; 2] {
        let Vertex::Operation(operation) = self.vertex(id) else { return [None; 2] };
        operation.operands.map(|operand| operand.filter(|operand| !self.is_constant(*operand)))
    }

    pub fn key(&self, id: VertexId) -> Option<&Key> {
        if let Vertex::Read { key, .. } = self.vertex(id) { key.as_ref() } else { None }
    }

    /// Whether it is a read that keeps the address of its element.
    pub fn has_address(&self, id: VertexId) -> bool {
        matches!(
            self.vertex(id),
            Vertex::Read { key: Some(_), operand: Operand { effect: Effect::Indexes(_), .. }, .. }
        )
    }

    /// Whether the vertex has an active number beside it.
    pub fn has_leaf(&self, id: VertexId) -> bool {
        !self.is_constant(id)
            && !matches!(self.vertex(id), Vertex::Rust(_))
            && self.sources(id, Reach::Hot).is_none()
    }
}

impl VertexId {
    pub(super) fn name(self) -> Ident {
        crate::names::local("vertex", self.0)
    }

    pub(super) fn address(self) -> Ident {
        crate::names::local("address", self.0)
    }

    pub(super) fn leaf(self) -> Ident {
        crate::names::local("leaf", self.0)
    }
}
