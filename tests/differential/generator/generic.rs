//! Helpers that are generic over `num_traits::Float`. The oracle gets them for its number alone.

use super::Generator;
use super::floats::Expr;
use super::scope::Type;

const PARAMETER: &str =
    "<T: num_traits::Float + num_traits::NumAssign + for<'a> std::iter::Sum<&'a T>>";

/// A primitive number as a `T`. A literal loses its suffix, where `f64` would be replaced.
pub fn constant(text: &str) -> String {
    format!("T::from({}).unwrap()", text.trim_end_matches("f64").trim_end_matches('_'))
}

/// The function `name`, with a type parameter in place of `f64`.
pub fn function(name: &str, text: &str) -> String {
    text.replace("f64", "T").replacen(name, &format!("{name}{PARAMETER}"), 1)
}

impl Generator {
    /// Fails in a generic function, for a form that `Float` does not offer.
    pub(super) fn concrete(&self) -> Option<()> {
        (!self.scope.is_generic).then_some(())
    }

    /// The body of a generic function runs as written, so few forms cover it.
    pub(super) fn generic_operation(&mut self) -> Expr {
        self.choose(&[
            (4, |g| Some(g.arithmetic())),
            (6, |g| Some(g.intrinsic())),
            (1, |g| Some(g.branch(Type::Float))),
            (4, Self::closure_call),
            (2, |g| g.helper_call(Type::Float)),
        ])
    }
}
