//! What the macro knows of a value without having its type.

use syn::Type;

use super::{Node, VariableId};
use crate::parse::{Kind, Types};

/// Whether a value's floats carry derivatives in the tangent function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Activity {
    Passive,
    /// Passive, but taken from an `Err`, where it may have lost a derivative.
    Lost,
    /// Only rustc can tell, as for a parameter whose type is an alias or a struct.
    Unsure,
    Active,
}

impl Activity {
    pub fn may_be_active(self) -> bool {
        self >= Self::Unsure
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Sequence,
    Iterator,
    /// `Option` or `Result`.
    Wrapper,
}

#[derive(Clone, Debug, PartialEq)]
pub enum AbstractType {
    /// No value: an expression that diverges, or the items of an empty container.
    Never,
    /// Holds no floats.
    Discrete,
    Float(Activity),
    Unknown(Activity),
    /// An element of this slice parameter, still in the caller's storage.
    Stored(usize),
    Shared(Box<AbstractType>),
    /// A mutable reference, and the variables that it may point into.
    Exclusive(Box<AbstractType>, Vec<VariableId>),
    Many(Container, Box<AbstractType>),
    Tuple(Vec<AbstractType>),
    /// A closure in a variable.
    Closure(Node, Activity),
    /// This parameter, which is a function.
    Function(usize, Activity),
}

use Activity::{Active, Passive};

/// Deeper structure is forgotten, so that the analysis of a recursive type ends.
const MAX_DEPTH: usize = 12;

impl AbstractType {
    pub const UNKNOWN: Self = Self::Unknown(Passive);

    pub fn of_type(ty: &Type, activity: Activity, types: &Types) -> Self {
        let part = |part| Self::of_type(part, activity, types);
        match types.kind(ty) {
            Kind::Float => Self::Float(activity),
            Kind::Discrete => Self::Discrete,
            Kind::Slice(item) | Kind::Array(item, _) | Kind::Vec(item) => part(item).sequence(),
            Kind::Wrapper(item) => part(item).wrapped(),
            Kind::Tuple(fields) => Self::Tuple(fields.into_iter().map(part).collect()),
            Kind::Shared(referent) => part(referent).shared(),
            Kind::Exclusive(referent) => part(referent).exclusive(Vec::new()),
            Kind::Named | Kind::Opaque => Self::Unknown(activity),
        }
    }

    pub fn shared(self) -> Self {
        Self::Shared(Box::new(self))
    }

    pub fn exclusive(self, roots: Vec<VariableId>) -> Self {
        Self::Exclusive(Box::new(self), roots)
    }

    pub fn inside(self, container: Container) -> Self {
        Self::Many(container, Box::new(self))
    }

    pub fn sequence(self) -> Self {
        self.inside(Container::Sequence)
    }

    pub fn iterator(self) -> Self {
        self.inside(Container::Iterator)
    }

    pub fn wrapped(self) -> Self {
        self.inside(Container::Wrapper)
    }

    fn parts(&self) -> &[Self] {
        match self {
            Self::Shared(part) | Self::Exclusive(part, _) | Self::Many(_, part) => {
                std::slice::from_ref(part)
            }
            Self::Tuple(fields) => fields,
            _ => &[],
        }
    }

    /// The abstract type and all those inside it.
    pub fn all(&self) -> Vec<&Self> {
        std::iter::once(self).chain(self.parts().iter().flat_map(Self::all)).collect()
    }

    /// The abstract type with each innermost part replaced.
    pub fn map_leaves(&self, replace: &impl Fn(&Self) -> Self) -> Self {
        self.map_parts(|part| part.map_leaves(replace)).unwrap_or_else(|| replace(self))
    }

    fn map_parts(&self, replace: impl Fn(&Self) -> Self) -> Option<Self> {
        Some(match self {
            Self::Shared(part) => replace(part).shared(),
            Self::Exclusive(part, roots) => replace(part).exclusive(roots.clone()),
            Self::Many(container, part) => replace(part).inside(*container),
            Self::Tuple(fields) => Self::Tuple(fields.iter().map(replace).collect()),
            _ => return None,
        })
    }

    /// The abstract type with each mutable reference pointing into `root`.
    pub fn held_by(&self, root: VariableId) -> Self {
        match self {
            Self::Exclusive(referent, _) => referent.held_by(root).exclusive(vec![root]),
            _ => self.map_parts(|part| part.held_by(root)).unwrap_or_else(|| self.clone()),
        }
    }

    /// The highest activity of any part.
    pub fn activity(&self) -> Activity {
        match self {
            Self::Float(activity) | Self::Unknown(activity) => *activity,
            Self::Closure(_, activity) | Self::Function(_, activity) => *activity,
            Self::Stored(_) => Active,
            _ => self.parts().iter().map(Self::activity).max().unwrap_or(Passive),
        }
    }

    pub fn may_be_active(&self) -> bool {
        self.activity().may_be_active()
    }

    /// Whether it is known to have a float, and that an active one.
    pub fn shows_active_floats(&self) -> bool {
        self.all().iter().any(|part| {
            matches!(
                part,
                Self::Float(Active)
                    | Self::Stored(_)
                    | Self::Closure(_, Active)
                    | Self::Function(_, Active)
            )
        })
    }

    /// Whether every float in it is known to be active.
    pub fn is_lifted(&self) -> bool {
        match self {
            Self::Float(activity) | Self::Unknown(activity) => *activity == Active,
            _ => self.parts().iter().all(Self::is_lifted),
        }
    }

    /// The abstract type after all its floats were made active. What is unknown gets at least `activity`.
    pub fn lifted(&self, activity: Activity) -> Self {
        if !activity.may_be_active() {
            return self.clone();
        }
        self.map_leaves(&|leaf| match leaf {
            Self::Float(_) => Self::Float(Active),
            Self::Unknown(own) => Self::Unknown(activity.max(*own)),
            _ => leaf.clone(),
        })
    }

    /// The abstract type with all its floats active, if any part may be.
    pub fn uniform(&self) -> Self {
        self.lifted(self.activity())
    }

    pub fn with_activity(&self, activity: Activity) -> Self {
        self.map_leaves(&|leaf| match leaf {
            Self::Float(_) => Self::Float(activity),
            Self::Unknown(_) | Self::Closure(..) | Self::Function(..) => Self::Unknown(activity),
            _ => leaf.clone(),
        })
    }

    /// The abstract type of two values that have one type: the structure that either knows.
    pub fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Never, known) | (known, Self::Never) => known.clone(),
            (Self::Unknown(a), Self::Unknown(b)) => Self::Unknown(*a.max(b)),
            (Self::Float(a), Self::Float(b)) => Self::Float(*a.max(b)),
            (Self::Unknown(activity), known) | (known, Self::Unknown(activity)) => known
                .map_leaves(&|leaf| match leaf {
                    Self::Float(own) => Self::Float(*own.max(activity)),
                    Self::Unknown(own) => Self::Unknown(*own.max(activity)),
                    Self::Never => Self::Unknown(*activity),
                    _ => leaf.clone(),
                }),
            (Self::Discrete, known) | (known, Self::Discrete) => known.clone(),
            (Self::Shared(a), Self::Shared(b) | Self::Exclusive(b, _))
            | (Self::Exclusive(b, _), Self::Shared(a)) => a.join(b).shared(),
            (Self::Exclusive(a, roots), Self::Exclusive(b, more)) => a.join(b).exclusive(
                roots
                    .iter()
                    .chain(more.iter().filter(|root| !roots.contains(root)))
                    .copied()
                    .collect(),
            ),
            (Self::Many(container, a), Self::Many(_, b)) => a.join(b).inside(*container),
            (Self::Tuple(a), Self::Tuple(b)) if a.len() == b.len() => {
                Self::Tuple(a.iter().zip(b).map(|(a, b)| a.join(b)).collect())
            }
            // They disagree on structure, as after a deref coercion: keep the first.
            _ => self.join(&Self::Unknown(other.activity())),
        }
    }

    /// The structure of `self` and `other` with the activity of `self`.
    pub fn informed_by(&self, other: &Self) -> Self {
        self.join(&other.with_activity(Passive))
    }

    /// The abstract type of a variable: no part is absent, and none too deep.
    pub fn settled(&self) -> Self {
        fn settle(ty: &AbstractType, depth: usize) -> AbstractType {
            match ty {
                AbstractType::Never => AbstractType::UNKNOWN,
                _ if depth == MAX_DEPTH => AbstractType::Unknown(ty.activity()),
                _ => ty.map_parts(|part| settle(part, depth + 1)).unwrap_or_else(|| ty.clone()),
            }
        }
        settle(self, 0)
    }

    /// What is behind all references.
    pub fn referent(&self) -> &Self {
        match self {
            Self::Shared(referent) | Self::Exclusive(referent, _) => referent.referent(),
            _ => self,
        }
    }

    /// An item of the container behind all references.
    pub fn item(&self) -> Self {
        match self.referent() {
            Self::Many(_, item) if **item != Self::Never => (**item).clone(),
            Self::Discrete => Self::Discrete,
            other => Self::Unknown(other.activity()),
        }
    }

    /// `part` of the referent, borrowed as `self` is.
    pub fn borrowing(&self, part: Self) -> Self {
        match self {
            Self::Exclusive(referent, _) if matches!(**referent, Self::Shared(_)) => part.shared(),
            Self::Exclusive(_, roots) => part.exclusive(roots.clone()),
            Self::Shared(_) => part.shared(),
            _ => part,
        }
    }

    /// What `for` yields.
    pub fn iterated(&self) -> Self {
        match self.referent() {
            Self::Many(Container::Iterator, _) => self.item(),
            _ => self.borrowing(self.item()),
        }
    }

    pub fn is_float(&self) -> bool {
        matches!(self.referent(), Self::Float(_))
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self.referent(), Self::Unknown(_))
    }

    /// The slice parameters whose elements are in it.
    pub fn stored(&self) -> Vec<usize> {
        self.all()
            .into_iter()
            .filter_map(
                |part| if let Self::Stored(parameter) = part { Some(*parameter) } else { None },
            )
            .collect()
    }

    /// The parameter, if this is a reference to some of its elements.
    pub fn stored_slice(&self) -> Option<usize> {
        match self.referent() {
            Self::Many(Container::Sequence, item) => {
                if let Self::Stored(parameter) = **item {
                    Some(parameter)
                } else {
                    None
                }
            }
            _ => None,
        }
    }
}
