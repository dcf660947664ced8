//! Lets rustc decide what the macro cannot: whether a type holds floats.
//!
//! An inherent method or constant applies where its bounds hold, and [`Floatless`] elsewhere.

use core::marker::PhantomData;
use core::ops::Deref;

use super::lift::{lifted_copy, stand_in};
use super::{ActiveOf, Copied, Floats, HasLayout, Layout, Opaque};
use crate::chain_rule::Mode;
use crate::number::{Active, Scalar};
use crate::support::Real;

/// A value of a type that the macro does not know.
pub struct Probe<M, T>(pub(super) T, PhantomData<M>);

impl<M, T> Probe<M, T> {
    /// Wraps a value.
    #[inline(always)]
    pub fn new(value: T) -> Self {
        Self(value, PhantomData)
    }
}

impl<T: Layout> Probe<(), T> {
    /// Whether the type holds floats that adf can find.
    pub const HOLDS_FLOATS: bool = T::HOLDS_FLOATS;
}

impl<M: Mode, T: HasLayout<M>> Probe<M, T> {
    /// The value with all its floats active.
    #[inline(always)]
    pub fn lift(self) -> ActiveOf<T::Layout, M> {
        self.0.lift()
    }

    /// The value without its derivatives.
    #[inline(always)]
    pub fn plain(self) -> <T::Layout as Layout>::Plain {
        T::Layout::unseed::<M>(self.0.lift(), &mut |_| ())
    }
}

impl<M: Mode, A: HasLayout<M> + Clone> Probe<M, &A> {
    /// An active copy of the referent, for one statement. It may be a view, which `hold` cannot keep.
    #[inline]
    pub fn lent(self) -> Lent<ActiveOf<A::Layout, M>> {
        Lent(stand_in::<M, A::Layout, A>(self.0))
    }

    /// A plain copy of the referent, for one statement.
    #[inline]
    pub fn lent_plain(self) -> Lent<<A::Layout as Layout>::Plain> {
        A::Layout::require::<Copied>();
        Lent(A::Layout::unseed::<M>(lifted_copy::<M, A::Layout, A>(self.0), &mut |_| ()))
    }
}

impl<T: Clone> Probe<(), &T> {
    /// A clone of the referent. `C` is its type, which the fallback could not name.
    #[inline(always)]
    pub fn try_clone<C: From<T>>(self) -> Option<C> {
        Some(self.0.clone().into())
    }
}

impl<M: Mode, T: Float<M>> Probe<M, &T> {
    /// The referent as an active number, if it is a float.
    #[inline(always)]
    pub fn number(self) -> Option<Active<M, T::Plain>> {
        Some(self.0.active())
    }
}

/// A [`Scalar`] that knows its precision.
pub trait Float<M: Mode>: Scalar<M, Self::Plain> {
    /// `f32` or `f64`.
    type Plain;
}

macro_rules! float {
    ($($type:ty),*) => {$(
        impl<M: Mode, F: Real> Float<M> for $type {
            type Plain = F;
        }
    )*};
}

float!(F, Active<M, F>, &Active<M, F>);

/// See [`Probe::lent`].
pub struct Lent<T>(T);

impl<T> Deref for Lent<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<M: Mode, F: Real> Probe<M, Active<M, F>> {
    /// The value, about to be cast to an integer.
    #[inline(always)]
    #[track_caller]
    pub fn truncated(self) -> F {
        let value = self.0.value.widen();
        if M::varies(self.0.tangent) && value != 0.0 && value % 1.0 == 0.0 {
            M::on_boundary("as", value);
        }
        self.0.value
    }
}

/// What [`Probe`] does with a type that holds no floats that adf can find: nothing.
#[allow(missing_docs)]
pub trait Floatless<T>: Sized {
    const HOLDS_FLOATS: bool = false;

    fn lift(self) -> T;

    #[inline(always)]
    fn plain(self) -> T {
        self.lift()
    }

    #[inline(always)]
    fn lent(self) -> T {
        self.lift()
    }

    #[inline(always)]
    fn number<N>(self) -> Option<N> {
        None
    }

    #[inline(always)]
    fn lent_plain(self) -> T {
        self.lift()
    }

    #[inline(always)]
    fn detached(self, _is_on_purpose: bool) -> T {
        self.lift()
    }

    #[inline(always)]
    fn try_clone<C>(self) -> Option<C> {
        None
    }

    #[inline(always)]
    fn lifted_type(self) -> T {
        self.lift()
    }

    #[inline(always)]
    fn placed(self) -> T {
        self.lift()
    }

    #[inline(always)]
    fn truncated(self) -> T {
        self.lift()
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    fn hold(self, _: &super::Arena<()>) -> T {
        self.lift()
    }
}

impl<M, T> Floatless<T> for Probe<M, T> {
    #[inline(always)]
    fn lift(self) -> T {
        self.0
    }
}

/// Turns the answer of a [`Probe`] into a layout.
pub struct Choice<const HOLDS_FLOATS: bool>;

/// See [`Choice`].
pub trait Choose<T> {
    /// [`Floats`] or [`Opaque`].
    type Layout;
}

impl<T> Choose<T> for Choice<true> {
    type Layout = Floats<T>;
}

impl<T> Choose<T> for Choice<false> {
    type Layout = Opaque<T>;
}
