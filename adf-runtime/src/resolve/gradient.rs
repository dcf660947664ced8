//! Tells the `grad` of a companion from a module's function of that name.

use super::callee::{CallSite, Plain, PlainCall};

/// What `grad` names after `use owner::*`, unless the owner is a module that has one.
pub const NO_FUNCTION: NoFunction = NoFunction;

/// The type of [`NO_FUNCTION`].
pub struct NoFunction;

/// A closure that calls a tangent function, and so may take active numbers.
pub struct Nested<P>(P);

#[diagnostic::do_not_recommend]
impl<Arguments, R, P: PlainCall<Arguments, R>> PlainCall<Arguments, R> for Nested<P> {
    #[inline(always)]
    fn call(self, arguments: Arguments) -> R {
        self.0.call(arguments)
    }
}

impl<M> CallSite<M, Plain<&NoFunction>> {
    /// The owner is a companion, so the stand-in calls the tangent function of its gradient.
    #[inline(always)]
    pub fn or_gradient<G>(self, gradient: &G) -> CallSite<M, Nested<Plain<&G>>> {
        CallSite::new(Nested(Plain(gradient)))
    }
}

/// What a [`CallSite`] does where the owner is a module.
pub trait NotGradient: Sized {
    /// Itself.
    #[inline(always)]
    fn or_gradient<G>(self, _: &G) -> Self {
        self
    }
}

impl<M, P> NotGradient for CallSite<M, P> {}
