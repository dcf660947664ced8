//! What a program has besides the common forms.
//!
//! It has one topic only. That keeps it quick to compile, and one construct cannot mask a fault in
//! another by sending the function down a more careful path.

use super::Generator;
use super::floats::Expr;
use super::hidden::Disguise;
use super::scope::Type;
use super::structs::{self, Layout};

#[derive(Clone, Copy, PartialEq)]
pub enum Topic {
    Common,
    /// All its signatures are in `f32`.
    Single,
    Casts,
    Enum,
    Struct(&'static Layout),
    Operators,
    /// An assigning operator whose place and value both have side effects.
    OperatorOrder,
    /// An operator of two structs that gives a float.
    FloatOperator,
    Hidden(Disguise),
    /// A `&mut self` call inside `constant!` or `Err`.
    Mutation,
    ErrorClosure,
    ShadowedConstant,
    Libm,
    Kink,
    ZeroFactor,
}

/// Each topic's name, and its share of the seeds.
const TOPICS: &[(&str, usize, Topic)] = &[
    ("f32", 2, Topic::Single),
    ("casts", 2, Topic::Casts),
    ("enum", 2, Topic::Enum),
    ("struct", 2, Topic::Struct(&structs::PLAIN)),
    ("operators", 2, Topic::Operators),
    ("operator-order", 1, Topic::OperatorOrder),
    ("float-operator", 1, Topic::FloatOperator),
    ("alias", 3, Topic::Struct(&structs::ALIASED)),
    ("clone", 1, Topic::Struct(&structs::RESETTING)),
    ("hidden-index", 1, Topic::Hidden(Disguise::Index)),
    ("hidden-iter", 1, Topic::Hidden(Disguise::Iteration)),
    ("hidden-deref", 1, Topic::Hidden(Disguise::Deref)),
    ("hidden-operator", 1, Topic::Hidden(Disguise::Operator)),
    ("hidden-drop", 1, Topic::Hidden(Disguise::Drop)),
    ("hidden-method", 1, Topic::Hidden(Disguise::Method)),
    ("hidden-closure", 1, Topic::Hidden(Disguise::Closure)),
    ("mutation", 1, Topic::Mutation),
    ("error-closure", 1, Topic::ErrorClosure),
    ("shadowed-const", 1, Topic::ShadowedConstant),
    ("libm", 1, Topic::Libm),
    ("kink", 1, Topic::Kink),
    ("zero-factor", 1, Topic::ZeroFactor),
    ("common", 21, Topic::Common),
];

impl Topic {
    /// Seeds take the topics in turn: all of them, or those in `ADF_TOPICS`.
    pub fn of(seed: u64) -> Self {
        let named = |name: &str| match TOPICS.iter().find(|row| row.0 == name) {
            Some(row) => row.2,
            None => {
                panic!("`{name}` is none of {:?}", Vec::from_iter(TOPICS.iter().map(|row| row.0)))
            }
        };
        let turns: Vec<_> = match std::env::var("ADF_TOPICS") {
            Ok(names) => names.split(',').map(named).collect(),
            Err(_) => TOPICS.iter().flat_map(|&(_, share, topic)| vec![topic; share]).collect(),
        };
        turns[seed as usize % turns.len()]
    }

    pub fn name(self) -> &'static str {
        TOPICS.iter().find(|row| row.2 == self).expect("each topic is listed").0
    }

    pub(super) fn has_operators(self) -> bool {
        matches!(self, Self::Operators | Self::OperatorOrder | Self::FloatOperator)
    }

    /// The fields of `Point`, if the program declares it.
    pub(super) fn layout(self) -> Option<&'static Layout> {
        match self {
            Self::Struct(layout) => Some(layout),
            Self::Mutation => Some(&structs::PLAIN),
            _ if self.has_operators() => Some(&structs::PLAIN),
            _ => None,
        }
    }

    /// The program's type with the derive.
    pub(super) fn derived(self) -> Option<Type> {
        if self == Self::Enum { Some(Type::Shape) } else { self.layout().map(|_| Type::Point) }
    }
}

impl Generator {
    /// A float that uses the program's topic.
    pub(super) fn topical_float(&mut self) -> Option<Expr> {
        self.concrete()?;
        match self.topic {
            Topic::Common => None,
            Topic::Single => self.one_in(4).then(|| self.other_precision()),
            Topic::Casts => Some(self.other_precision()),
            Topic::Enum => Some(self.out_of_shape()),
            Topic::Struct(_) => Some(self.struct_method()),
            Topic::Operators => Some(self.through_operators()),
            Topic::OperatorOrder => Some(self.scattered()),
            Topic::FloatOperator => Some(self.quotient()),
            Topic::Hidden(disguise) => Some(self.hidden_effect(disguise)),
            Topic::Mutation => Some(self.passive_mutation()),
            Topic::ErrorClosure => Some(self.error_closure()),
            Topic::ShadowedConstant => Some(self.shadowed_constant()),
            Topic::Libm => Some(self.libm_sincos()),
            Topic::Kink => Some(self.smooth_at_kink()),
            Topic::ZeroFactor => Some(self.zero_factor()),
        }
    }

    /// Adds terms to a function's last float, so that the topic is sure to reach the rows.
    pub(super) fn with_topic(&mut self, sum: Expr, is_main: bool) -> Expr {
        let is_hidden = self.overt().is_none();
        self.fuel = if is_hidden { 0 } else { 2 };
        let term = if is_main || is_hidden { self.topical_float() } else { None };
        let kink =
            is_hidden.then(|| if self.one_in(4) { self.smooth_at_kink() } else { self.tie() });
        term.iter().chain(&kink).fold(sum, |sum, term| sum.binary("+", term))
    }

    /// A statement that uses the program's topic, and declares nothing.
    pub(super) fn topical_effect(&mut self) -> Option<String> {
        match (self.topic, self.below(4)) {
            (Topic::Enum, _) => self.shape_update(),
            (topic, 1..) if topic.has_operators() => self.operator_update(),
            _ => self.struct_update(),
        }
    }
}
