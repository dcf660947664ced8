//! What a companion does with a parameter of which only rustc knows whether it holds floats.

#[cfg(feature = "alloc")]
use super::Exclusive;
use super::{ActiveRef, Copied, Floats, Layout, List, Opaque};
use crate::chain_rule::Mode;

/// [`Floats`] or [`Opaque`].
pub trait Referent: Layout {
    /// The gradients in `Before`, and `G` if this parameter has one.
    type Gathered<Before: List, G>: List;

    /// Appends this parameter's gradient.
    fn gather<Before: List, G>(before: Before, gradient: Option<G>) -> Self::Gathered<Before, G>;

    /// A copy to hold the gradient, if there is one.
    fn template(plain: &Self::Plain) -> Option<Self::Plain>;

    /// Borrowed items, with the next tangent for each float.
    fn shared<'a, M: Mode>(
        plain: &'a [Self::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> ActiveRef<'a, Self::Active<M>>;

    /// Mutably borrowed items, with the next tangent for each float.
    #[cfg(feature = "alloc")]
    fn exclusive<'a, M: Mode>(
        plain: &'a mut [Self::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> Exclusive<'a, Self::Active<M>, &'a mut [Self::Plain]>;
}

impl<L: Layout<Plain: Clone> + 'static> Referent for Floats<L> {
    type Gathered<Before: List, G> = Before::With<G>;

    #[inline(always)]
    fn gather<Before: List, G>(before: Before, gradient: Option<G>) -> Before::With<G> {
        before.with(gradient.expect("a parameter that holds floats has a template"))
    }

    #[inline(always)]
    fn template(plain: &L::Plain) -> Option<L::Plain> {
        Some(copy::<L>(plain))
    }

    #[inline(always)]
    fn shared<'a, M: Mode>(
        plain: &'a [L::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> ActiveRef<'a, L::Active<M>> {
        L::require::<Copied>();
        ActiveRef::collect(plain.iter().map(|item| L::seed::<M>(copy::<L>(item), next)))
    }

    #[cfg(feature = "alloc")]
    #[inline]
    fn exclusive<'a, M: Mode>(
        plain: &'a mut [L::Plain],
        next: &mut impl FnMut() -> M::Tangent,
    ) -> Exclusive<'a, L::Active<M>, &'a mut [L::Plain]> {
        // The tangent function gets the original, with all that a copy would lack.
        let mut take =
            |item: &mut L::Plain| L::seed::<M>(core::mem::replace(item, copy::<L>(item)), next);
        Exclusive::Copied(plain.iter_mut().map(&mut take).collect(), plain)
    }
}

/// A copy that is as like the original as can be.
#[inline(always)]
fn copy<L: Layout<Plain: Clone>>(plain: &L::Plain) -> L::Plain {
    if const { L::HOLDS_DERIVED } { L::copy_plain(plain) } else { None }
        .unwrap_or_else(|| plain.clone())
}

impl<T> Referent for Opaque<T> {
    type Gathered<Before: List, G> = Before;

    #[inline(always)]
    fn gather<Before: List, G>(before: Before, _: Option<G>) -> Before {
        before
    }

    #[inline(always)]
    fn template(_: &T) -> Option<T> {
        None
    }

    #[inline(always)]
    fn shared<'a, M: Mode>(plain: &'a [T], _: &mut impl FnMut() -> M::Tangent) -> ActiveRef<'a, T> {
        ActiveRef::Borrowed(plain)
    }

    #[cfg(feature = "alloc")]
    #[inline(always)]
    fn exclusive<'a, M: Mode>(
        plain: &'a mut [T],
        _: &mut impl FnMut() -> M::Tangent,
    ) -> Exclusive<'a, T, &'a mut [T]> {
        Exclusive::borrowed(plain)
    }
}
