//! Storage for the active copies that stand in for references to passive data.

use alloc::boxed::Box;
use core::cell::{Cell, OnceCell};
use core::iter::repeat_with;

use super::lift::{same_type, stand_in};
use super::{ActiveOf, ActiveRef, HasLayout, Probe};
use crate::chain_rule::Mode;

/// With this many blocks, memory runs out before places do.
const BLOCKS: usize = 40;

/// Keeps what it is given until it is dropped, so that references to it may flow anywhere.
pub struct Arena<T: 'static> {
    first: OnceCell<ActiveRef<'static, T>>,
    /// Block `k` has 2^k places.
    blocks: OnceCell<Box<[OnceCell<Block<T>>; BLOCKS]>>,
    count: Cell<usize>,
}

type Block<T> = Box<[OnceCell<ActiveRef<'static, T>>]>;

impl<T> Default for Arena<T> {
    #[inline]
    fn default() -> Self {
        Self { first: OnceCell::new(), blocks: OnceCell::new(), count: Cell::new(0) }
    }
}

impl<T> Arena<T> {
    fn put(&self, items: impl ExactSizeIterator<Item = T>) -> &[T] {
        let index = self.count.replace(self.count.get() + 1);
        let place = match index.checked_ilog2() {
            None => &self.first,
            Some(k) => {
                let blocks =
                    self.blocks.get_or_init(|| Box::new([const { OnceCell::new() }; BLOCKS]));
                &blocks[k as usize]
                    .get_or_init(|| repeat_with(OnceCell::new).take(1 << k).collect())
                    [index - (1 << k)]
            }
        };
        place.get_or_init(|| ActiveRef::collect(items))
    }
}

impl<'a, M: Mode, A: HasLayout<M> + Clone + 'static> Probe<M, &'a [A]> {
    /// The slice with all its floats active.
    #[inline]
    pub fn hold(self, keep: &'a Arena<ActiveOf<A::Layout, M>>) -> &'a [ActiveOf<A::Layout, M>] {
        same_type(self.0)
            .unwrap_or_else(|| keep.put(self.0.iter().map(stand_in::<M, A::Layout, A>)))
    }
}

impl<'a, M: Mode, A: HasLayout<M> + Clone + 'static> Probe<M, &'a A> {
    /// The referent with all its floats active.
    #[inline]
    pub fn hold(self, keep: &'a Arena<ActiveOf<A::Layout, M>>) -> &'a ActiveOf<A::Layout, M> {
        &Probe::<M, &[A]>::new(core::slice::from_ref(self.0)).hold(keep)[0]
    }
}
