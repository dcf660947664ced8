//! How a long body reads and writes: by calls, so that its compile time stays linear.

use super::{Origin, Sink};
use crate::chain_rule::Target;
use crate::chain_rule::{Mode, TapeEntry, TermRef};
use crate::convert::{Constant, Layout};
use crate::number::{Active, Scalar};
use crate::rules::OutOfLine;
use crate::support::Real;

/// A target whose code exists once for each number of terms, and not once for each statement.
pub struct Outlined<T>(pub T);

impl<M: Mode, F, T: Target<M, F>> Target<M, F> for Outlined<T> {
    type Output = T::Output;

    #[inline(never)]
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) -> T::Output {
        self.0.put(value, terms)
    }

    #[inline(never)]
    #[track_caller]
    fn put_fallback<const N: usize, const K: usize>(
        self,
        value: F,
        leaves: [M::Tangent; K],
        tape: &mut [TapeEntry<M>],
    ) -> T::Output {
        self.0.put_fallback::<N, K>(value, leaves, tape)
    }
}

/// [`Origin::read`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn read_inlined<M: Mode, R: Layout<Active<M>: Copy>, O: Origin<M, R>>(
    origin: O,
    element: &O::Element,
) -> R::Active<M> {
    origin.read(element)
}

/// The same as a call.
#[inline(never)]
pub fn read_outlined<M: Mode, R: Layout<Active<M>: Copy>, O: Origin<M, R>>(
    origin: O,
    element: &O::Element,
) -> R::Active<M> {
    origin.read(element)
}

/// Ends a basic block, as some of the optimiser's passes are quadratic in its length.
#[inline(always)]
pub fn end_block() {
    assert!(core::hint::black_box(true));
}

impl<M: Mode, F: Real> OutOfLine<M, F> {
    /// A passive operand.
    #[inline(never)]
    pub fn constant(number: &(impl Constant<F> + ?Sized)) -> Self {
        Self(Active::constant(number.constant()))
    }

    /// An element of a passive slice.
    #[inline(never)]
    #[track_caller]
    pub fn constant_at(index: usize, slice: &[F]) -> Self {
        Self(Active::constant(slice[index]))
    }

    /// An element of a slice that is read in place.
    #[inline(never)]
    #[track_caller]
    pub fn read<R: Layout<Active<M>: Copy + Scalar<M, F>>, O: Origin<M, R>>(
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
}
