//! Finds the tangents in the variables that a loop names, so that its tape can be folded.

use core::marker::PhantomData;

use crate::chain_rule::Mode;
use crate::number::Active;

type Visitor<'a, M> = dyn FnMut(&mut <M as crate::chain_rule::ChainRule>::Tangent, bool) + 'a;

/// Active numbers that are all in sight.
pub trait Seen<M: Mode> {
    /// Visits a copy of each tangent.
    fn show(&self, visit: &mut Visitor<'_, M>);
    /// Visits each tangent.
    fn lend(&mut self, visit: &mut Visitor<'_, M>);
}

impl<M: Mode, F> Seen<M> for Active<M, F> {
    fn show(&self, visit: &mut Visitor<'_, M>) {
        visit(&mut { self.tangent }, false);
    }

    fn lend(&mut self, visit: &mut Visitor<'_, M>) {
        visit(&mut self.tangent, true);
    }
}

macro_rules! sequence {
    ([$($generics:tt)*] $type:ty) => {
        impl<M: Mode, T: Seen<M>, $($generics)*> Seen<M> for $type {
            fn show(&self, visit: &mut Visitor<'_, M>) {
                self.iter().for_each(|item| item.show(visit));
            }

            fn lend(&mut self, visit: &mut Visitor<'_, M>) {
                self.iter_mut().for_each(|item| item.lend(visit));
            }
        }
    };
}

sequence!([const N: usize] [T; N]);
#[cfg(feature = "alloc")]
sequence!([] alloc::vec::Vec<T>);

/// A borrowed variable. Each method says whether it has dealt with all that the variable may come to
/// hold, and [`NotHeld`] answers where the type leaves that open.
pub struct Held<M, R>(R, PhantomData<M>);

impl<M, R> Held<M, R> {
    /// Wraps the reference.
    pub fn new(variable: R) -> Self {
        Self(variable, PhantomData)
    }
}

impl<M: Mode, T: Seen<M>> Held<M, &T> {
    /// For a variable that the loop seems to leave alone.
    pub fn show(self, visit: &mut Visitor<'_, M>) -> bool {
        self.0.show(visit);
        true
    }
}

impl<M: Mode, T: Seen<M>> Held<M, &mut T> {
    /// For a variable that the loop changes.
    pub fn lend(self, visit: &mut Visitor<'_, M>) -> bool {
        self.0.lend(visit);
        true
    }
}

/// See [`Held`].
#[allow(missing_docs)]
pub trait NotHeld<M: Mode>: Sized {
    fn show(self, _: &mut Visitor<'_, M>) -> bool {
        false
    }

    fn lend(self, _: &mut Visitor<'_, M>) -> bool {
        false
    }
}

impl<M: Mode, R> NotHeld<M> for Held<M, R> {}
