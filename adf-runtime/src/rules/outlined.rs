//! What a long body calls instead of inlining it, so that its compile time stays linear.

use super::{Step, Target};
use crate::data::{Constant, Layout, Origin, Sink};
use crate::mode::{Link, Mode, TermRef};
use crate::number::{Active, Scalar};
use crate::real::Real;

/// A target whose code exists once for each number of terms, and not once for each statement.
pub struct Outlined<T>(pub T);

impl<M: Mode, F, T: Target<M, F>> Target<M, F> for Outlined<T> {
    type Output = T::Output;

    #[inline(never)]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) -> T::Output {
        self.0.put(value, terms)
    }

    #[inline(never)]
    fn put_retraced<const N: usize, const K: usize>(
        self,
        value: F,
        leaves: [M::Tangent; K],
        links: &[Link<M>],
    ) -> T::Output {
        self.0.put_retraced::<N, K>(value, leaves, links)
    }
}

/// [`Origin::read`], as a call.
#[inline(never)]
pub fn read_outlined<M: Mode, R: Layout<Twin<M>: Copy>, O: Origin<M, R>>(
    origin: O,
    element: &O::Element,
) -> R::Twin<M> {
    origin.read(element)
}

/// An operand in a body too long to fuse. It has the rules of [`Step`], each as one call.
#[derive(Clone, Copy)]
pub struct Unfused<M: Mode, F>(pub Active<M, F>);

/// Gives [`Unfused`] the rule of this name.
macro_rules! unfused {
    (unary $name:ident $($n:ident)?) => {
        impl<M: Mode, F: Real> $crate::rules::Unfused<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self $(, $n: i32)?) -> Self {
                Self(self.0.after_unary(self.0.step().$name($($n)?)))
            }
        }
    };
    (binary $name:ident) => {
        impl<M: Mode, F: Real> $crate::rules::Unfused<M, F> {
            #[doc = concat!("The rule for `", stringify!($name), "`.")]
            #[inline(never)]
            #[track_caller]
            #[allow(clippy::should_implement_trait)]
            pub fn $name(self, other: Self) -> Self {
                Self(self.0.after_binary(other.0, self.0.step().$name(other.0.step())))
            }
        }
    };
}
pub(super) use unfused;

unfused!(unary neg);
unfused!(unary abs);
unfused!(unary abs_one_sided);

impl<M: Mode, F: Real> Unfused<M, F> {
    /// An operand that may be active.
    #[inline(never)]
    pub fn active(number: &(impl Scalar<M, F> + ?Sized)) -> Self {
        Self(number.active())
    }

    /// A passive operand.
    #[inline(never)]
    pub fn constant(number: &(impl Constant<F> + ?Sized)) -> Self {
        Self(Active::constant(number.constant()))
    }

    /// The rule for `mul_add`.
    #[inline(never)]
    #[track_caller]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        Self(self.0.mul_add(factor.0, addend.0))
    }

    /// An element of a slice that is read in place.
    #[inline(never)]
    #[track_caller]
    pub fn read<R: Layout<Twin<M>: Copy + Scalar<M, F>>, O: Origin<M, R>>(
        origin: O,
        index: usize,
        slice: &[O::Element],
    ) -> Self {
        Self(origin.read(&slice[index]).active())
    }

    /// [`Self::finish`] at an element of an output.
    #[inline(never)]
    #[track_caller]
    pub fn write<const ADD: bool, const NEGATE: bool, S: Sink<M, F>>(
        self,
        sink: S,
        index: usize,
        slice: &mut [S::Element],
    ) {
        self.finish::<NEGATE, _>(sink.target::<ADD>(&mut slice[index]));
    }

    /// Hands the number to a target.
    #[inline]
    pub fn finish<const NEGATE: bool, T: Target<M, F>>(self, target: T) -> T::Output {
        let Active { value, tangent } = self.0;
        let (value, sign) = if NEGATE { (-value, -1.0) } else { (value, 1.0) };
        Outlined(target).put(value, [(&tangent, sign)])
    }

    /// See [`Step::compared`].
    #[inline(never)]
    #[track_caller]
    pub fn compared(self, operator: &'static str, other: Self) -> (F, F) {
        Step::compared(self.0.step(), operator, other.0.step())
    }
}
