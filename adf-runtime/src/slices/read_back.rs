//! An output that is passed where a helper only reads, as in `norm(out)`. The macro cannot see
//! that `&mut` becomes `&` there, so it has not copied the output.

use super::{Elements, Origin, Sink, Written};
use crate::chain_rule::Mode;
use crate::convert::{ActiveRef, Floats};
use crate::number::Active;
use crate::support::Real;

/// The origin of elements whose tangents went into a sink.
#[derive(Clone, Copy)]
pub struct ReadBack<S>(pub(crate) S);

impl<M: Mode, F: Real, S: Sink<M, F>> Origin<M, Floats<F>> for ReadBack<S> {
    type Element = S::Element;

    #[inline]
    fn buffer(self, elements: &[S::Element]) -> ActiveRef<'_, Active<M, F>> {
        ActiveRef::collect(elements.iter().map(|element| self.0.read(element)))
    }

    #[cfg(feature = "alloc")]
    #[inline]
    fn values(self, elements: &[S::Element]) -> ActiveRef<'_, F> {
        ActiveRef::collect(elements.iter().map(|element| self.0.read(element).value))
    }
}

impl<M: Mode, F: Real, S: Sink<M, F, Element = E>, E> Elements<M, Floats<F>> for Written<'_, S, E> {
    type Origin = ReadBack<S>;
    type Element = E;

    #[inline(always)]
    fn open(&self) -> (ReadBack<S>, &[E]) {
        (ReadBack(self.0), self.1)
    }
}
