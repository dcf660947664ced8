//! Plain stand-ins for the active arguments of a function that runs as it is written.

use alloc::vec::Vec;

use crate::chain_rule::Mode;
use crate::convert::{ActiveRef, Copied, Exclusive, Floats, Layout, Opaque};
use crate::number::Active;

/// The plain value. Its floats are appended to `floats`, with their tangents.
pub(super) fn separate<M: Mode, L: Layout>(
    active: L::Active<M>,
    floats: &mut Vec<Active<M>>,
) -> L::Plain {
    let mut next = floats.len();
    let mut plain =
        L::unseed::<M>(active, &mut |tangent| floats.push(Active { value: 0.0, tangent }));
    L::overwrite(&mut plain, &mut |value| {
        floats[next].value = value;
        next += 1;
        value
    });
    plain
}

/// [`Floats`], whose items are copied, or [`Opaque`], whose items are plain already.
pub trait Separable<M: Mode>: Layout {
    /// Plain items for borrowed ones, whose floats are appended to `floats`.
    fn shared<'a>(
        items: &'a [Self::Active<M>],
        floats: &mut Vec<Active<M>>,
    ) -> ActiveRef<'a, Self::Plain>;

    /// The same for mutably borrowed ones.
    fn exclusive<'a>(
        items: &'a mut [Self::Active<M>],
        floats: &mut Vec<Active<M>>,
    ) -> Exclusive<'a, Self::Plain, &'a mut [Self::Active<M>]>;
}

impl<M: Mode, L: Layout<Active<M>: Clone> + 'static> Separable<M> for Floats<L> {
    fn shared<'a>(
        items: &'a [L::Active<M>],
        floats: &mut Vec<Active<M>>,
    ) -> ActiveRef<'a, L::Plain> {
        L::require::<Copied>();
        ActiveRef::collect(items.iter().map(|item| separate::<M, L>(copy::<M, L>(item), floats)))
    }

    fn exclusive<'a>(
        items: &'a mut [L::Active<M>],
        floats: &mut Vec<Active<M>>,
    ) -> Exclusive<'a, L::Plain, &'a mut [L::Active<M>]> {
        // The body gets the original, with all that a copy would lack.
        let take = |item: &mut L::Active<M>| {
            separate::<M, L>(core::mem::replace(item, copy::<M, L>(item)), floats)
        };
        Exclusive::Copied(items.iter_mut().map(take).collect(), items)
    }
}

fn copy<M: Mode, L: Layout<Active<M>: Clone>>(active: &L::Active<M>) -> L::Active<M> {
    L::copy_active::<M>(active).unwrap_or_else(|| active.clone())
}

impl<M: Mode, T> Separable<M> for Opaque<T> {
    fn shared<'a>(items: &'a [T], _: &mut Vec<Active<M>>) -> ActiveRef<'a, T> {
        ActiveRef::Borrowed(items)
    }

    fn exclusive<'a>(items: &'a mut [T], _: &mut Vec<Active<M>>) -> Exclusive<'a, T, &'a mut [T]> {
        Exclusive::borrowed(items)
    }
}
