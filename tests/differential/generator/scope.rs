//! The variables in scope, and enough of the borrow rules to keep a program valid.

use super::Generator;

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Unit,
    Integer,
    Float,
    /// `&f64` or `&mut f64`.
    Reference,
    /// A slice, or a reference to any sequence.
    Slice,
    /// `[f64; 3]`.
    Array,
    Vec,
    /// `&mut Vec<f64>`.
    LentVec,
    /// Three rows of `[f64; 2]`.
    Grid,
    /// `(f64, f64)`.
    Pair,
    /// `(f64, usize)`.
    Tagged,
    Option,
    /// `Result<f64, usize>`.
    Result,
    /// A struct with the derive.
    Point,
    /// `&Point`.
    LentPoint,
    /// An enum with the derive.
    Shape,
    /// `&Probe`, which hides side effects.
    Probe,
    /// `Fn(f64) -> f64`.
    Function,
}

impl Type {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unit => "()",
            Self::Integer => "usize",
            Self::Float => "f64",
            Self::Reference => "&f64",
            Self::Slice => "&[f64]",
            Self::Array => "[f64; 3]",
            Self::Vec => "Vec<f64>",
            Self::LentVec => "&mut Vec<f64>",
            Self::Grid => "[[f64; 2]; 3]",
            Self::Pair => "(f64, f64)",
            Self::Tagged => "(f64, usize)",
            Self::Option => "Option<f64>",
            Self::Result => "Result<f64, usize>",
            Self::Point => "Point",
            Self::LentPoint => "&Point",
            Self::Shape => "Shape",
            Self::Probe => "&Probe",
            Self::Function => "impl Fn(f64) -> f64",
        }
    }

    pub fn is_sequence(self) -> bool {
        matches!(self, Self::Slice | Self::Array) || self.is_vec()
    }

    pub fn is_vec(self) -> bool {
        matches!(self, Self::Vec | Self::LentVec)
    }

    pub fn is_point(self) -> bool {
        matches!(self, Self::Point | Self::LentPoint)
    }

    /// Whether it has a float that is a place.
    pub fn has_places(self) -> bool {
        use Type::*;
        !matches!(self, Unit | Integer | Option | Result | Shape | Probe | Function)
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// An output that is never read takes another path through the macro.
    pub is_readable: bool,
    pub is_writable: bool,
    /// Whether rustc knows yet that its floats are `f64`, as it must to call their methods.
    pub is_typed: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// What `return` takes, outside closures.
    pub result: Option<Type>,
    /// The labels of the loops that `break` and `continue` may leave.
    pub loops: Vec<String>,
    /// Whether the floats are of a type parameter.
    pub is_generic: bool,
    /// Whether the `f64` that is written here will be renamed to `f32`.
    pub is_single: bool,
}

impl Generator {
    /// Runs `inner`, and then forgets what it declared and borrowed.
    pub(super) fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let result = inner(self);
        self.scope = outer;
        result
    }

    /// For code that writes no outer variable and jumps nowhere.
    pub(super) fn pure<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.in_closure(|g| {
            g.scope.variables.iter_mut().for_each(|variable| variable.is_writable = false);
            inner(g)
        })
    }

    pub(super) fn in_closure<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|g| {
            (g.scope.result, g.scope.loops) = (None, Vec::new());
            inner(g)
        })
    }

    pub(super) fn declare(&mut self, name: &str, ty: Type, is_writable: bool, is_typed: bool) {
        self.hide(name);
        let name = name.to_owned();
        self.scope.variables.push(Variable { name, ty, is_readable: true, is_writable, is_typed });
    }

    /// Declares a read-only variable with a fresh name.
    pub(super) fn bind(&mut self, ty: Type, is_typed: bool) -> String {
        let name = self.fresh(if ty == Type::Integer { "i" } else { "t" });
        self.declare(&name, ty, false, is_typed);
        name
    }

    /// A name for a `let`, which often shadows another.
    pub(super) fn name(&mut self) -> String {
        let shadowed = self.find(|variable| variable.is_readable).filter(|_| self.one_in(4));
        shadowed.map_or_else(|| self.fresh("v"), |variable| variable.name)
    }

    /// For a variable that is borrowed mutably.
    pub(super) fn hide(&mut self, name: &str) {
        self.scope.variables.retain(|variable| variable.name != name);
    }

    /// For code that keeps a shared borrow of the variables that it names.
    pub(super) fn freeze(&mut self, code: &str) {
        for variable in &mut self.scope.variables {
            let mut words = code.split(|letter: char| !letter.is_alphanumeric());
            variable.is_writable &= !words.any(|word| word == variable.name);
        }
    }

    /// A variable that passes the test, more likely a recent one.
    fn find(&mut self, test: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fits: Vec<_> = self.scope.variables.iter().filter(|v| test(v)).cloned().collect();
        let count = Some(fits.len()).filter(|&count| count > 0)?;
        Some(fits[self.below(count).max(self.below(count))].clone())
    }

    pub(super) fn readable(&mut self, test: impl Fn(Type) -> bool) -> Option<Variable> {
        self.find(|variable| variable.is_readable && test(variable.ty))
    }

    pub(super) fn writable(&mut self, test: impl Fn(Type) -> bool) -> Option<Variable> {
        self.find(|variable| variable.is_writable && test(variable.ty))
    }
}
