//! Spares a tangent function's buffers their allocations. Pooled ones outlive a call, so that repeating it makes none.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};
#[cfg(feature = "std")]
use {alloc::boxed::Box, core::any::Any, core::cell::RefCell};

use super::{HasLayout, Layout, Probe};
use crate::chain_rule::Mode;

/// A `Vec` whose storage returns to its thread's pool.
pub struct Pooled<T> {
    items: Vec<T>,
    /// Chosen where `T` is known to be `'static`, which `Drop` cannot ask for.
    release: fn(Vec<T>),
}

impl<T: 'static> FromIterator<T> for Pooled<T> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut pooled =
            Self { items: with_spares(Vec::pop).flatten().unwrap_or_default(), release };
        pooled.items.extend(items);
        pooled
    }
}

fn release<T: 'static>(mut items: Vec<T>) {
    items.clear();
    with_spares(|spares| spares.push(items));
}

#[cfg(feature = "std")]
std::thread_local! {
    static POOLS: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Gives back the memory that this thread keeps between derivative calls.
///
/// A thread keeps its tapes and buffers, so that a call in a loop allocates nothing and waits for no new
/// pages. They also go when the thread ends.
#[cfg(feature = "std")]
pub fn release_memory() {
    drop(POOLS.try_with(RefCell::take));
}

/// Storage that returns to its thread's pool, unless a panic may have left it half changed.
#[cfg(feature = "std")]
pub(crate) struct Spare<T: 'static>(Option<Box<T>>);

#[cfg(feature = "std")]
impl<T> Spare<T> {
    pub fn take(new: impl FnOnce() -> Box<T>) -> Self {
        Self(Some(with_spares(Vec::pop).flatten().unwrap_or_else(new)))
    }
}

#[cfg(feature = "std")]
impl<T> Drop for Spare<T> {
    fn drop(&mut self) {
        if let (Some(storage), false) = (self.0.take(), std::thread::panicking()) {
            with_spares(|spares| spares.push(storage));
        }
    }
}

#[cfg(feature = "std")]
impl<T> Deref for Spare<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("it is there until the end")
    }
}

#[cfg(feature = "std")]
impl<T> DerefMut for Spare<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("it is there until the end")
    }
}

/// Runs `action` on this thread's unused values of one type, unless the thread is ending.
#[cfg(feature = "std")]
fn with_spares<T: 'static, R>(action: impl FnOnce(&mut Vec<T>) -> R) -> Option<R> {
    let in_pools = |pools: &RefCell<Vec<Box<dyn Any>>>| {
        let mut pools = pools.borrow_mut();
        if !pools.iter().any(|pool| pool.is::<Vec<T>>()) {
            pools.push(Box::new(Vec::<T>::new()));
        }
        pools.iter_mut().find_map(|pool| pool.downcast_mut()).map(action)
    };
    POOLS.try_with(in_pools).ok().flatten()
}

#[cfg(not(feature = "std"))]
fn with_spares<T, R>(_: impl FnOnce(&mut Vec<T>) -> R) -> Option<R> {
    None
}

impl<T> Drop for Pooled<T> {
    fn drop(&mut self) {
        (self.release)(core::mem::take(&mut self.items));
    }
}

impl<T> Deref for Pooled<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.items
    }
}

impl<T> DerefMut for Pooled<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.items
    }
}

/// `vec.extend(items)`, with room for a few more. A boundary value that is pushed next would else
/// move all the elements, which with their tangents are several times as large as floats.
#[inline(always)]
pub fn extend<T, I: IntoIterator>(items: I, vec: &mut Vec<T>)
where
    Vec<T>: Extend<I::Item>,
{
    let items = items.into_iter();
    vec.reserve(items.size_hint().0.saturating_add(4));
    vec.extend(items);
}

/// A copy of the items without their derivatives.
#[inline]
pub fn plain_items<'a, M: Mode, A: HasLayout<M, Layout: 'static> + Clone + 'a>(
    items: impl Iterator<Item = &'a A>,
) -> Pooled<<A::Layout as Layout>::Plain> {
    items.map(|item| Probe::<M, A>::new(item.clone()).plain()).collect()
}
