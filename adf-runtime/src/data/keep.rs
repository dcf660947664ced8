//! Storage for the active copies that stand in for references to passive data.

use alloc::boxed::Box;
use core::cell::{Cell, OnceCell};
use core::iter::repeat_with;

use super::lift::{same_type, stand_in};
use super::{Held, Natural, Probe, Twin};
use crate::mode::Mode;

/// With this many blocks, memory runs out before places do.
const BLOCKS: usize = 40;

/// Keeps what it is given until it is dropped, so that references to it may flow anywhere.
pub struct Keep<T: 'static> {
    first: OnceCell<Held<'static, T>>,
    /// Block `k` has 2^k places.
    blocks: OnceCell<Box<[OnceCell<Block<T>>; BLOCKS]>>,
    count: Cell<usize>,
}

type Block<T> = Box<[OnceCell<Held<'static, T>>]>;

impl<T> Default for Keep<T> {
    #[inline]
    fn default() -> Self {
        Self { first: OnceCell::new(), blocks: OnceCell::new(), count: Cell::new(0) }
    }
}

impl<T> Keep<T> {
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
        place.get_or_init(|| Held::collect(items))
    }
}

impl<'a, M: Mode, A: Natural<M> + Clone + 'static> Probe<M, &'a [A]> {
    /// The slice with all its floats active.
    #[inline]
    pub fn hold(self, keep: &'a Keep<Twin<A::Layout, M>>) -> &'a [Twin<A::Layout, M>] {
        same_type(self.0)
            .unwrap_or_else(|| keep.put(self.0.iter().map(stand_in::<M, A::Layout, A>)))
    }
}

impl<'a, M: Mode, A: Natural<M> + Clone + 'static> Probe<M, &'a A> {
    /// The referent with all its floats active.
    #[inline]
    pub fn hold(self, keep: &'a Keep<Twin<A::Layout, M>>) -> &'a Twin<A::Layout, M> {
        &Probe::<M, &[A]>::new(core::slice::from_ref(self.0)).hold(keep)[0]
    }
}
