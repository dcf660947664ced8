//! Runs a helper on a few dense lanes, where sparse tangents would grow lists.
//!
//! The lanes are those of a speculative mode, so a result that is not finite tells nothing. The caller then
//! runs the helper again in its own mode, which is why only a *pure* helper may run this way.

use core::array::from_fn;

use crate::chain_rule::Target;
use crate::chain_rule::{ChainRule, Mode, borrowed};
use crate::convert::Layout;
use crate::modes::{Dense, Rate};
use crate::number::Active;
use crate::support::Real;
use crate::support::cold_path;
use crate::support::unrolled;

/// The mode of a speculation with `N` lanes.
pub type Speculative<const N: usize> = Dense<N, Rate>;

/// The tangent that each lane stands for.
pub struct Speculation<M: Mode, const N: usize> {
    tangents: [M::Tangent; N],
    used: usize,
}

impl<M: Mode, const N: usize> Speculation<M, N> {
    /// One with no lane in use.
    pub const NEW: Self = Self { tangents: [M::CONSTANT; N], used: 0 };

    /// A number on the next lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number<F: Real>(&mut self, number: &Active<M, F>) -> Active<Speculative<N>, F> {
        self.tangents[self.used] = number.tangent;
        self.used += 1;
        Active { value: number.value, tangent: Dense::unit(self.used - 1) }
    }

    /// A value whose floats take the next lanes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn value<L: Layout>(&mut self, value: L::Active<M>) -> L::Active<Speculative<N>> {
        let mut lane = self.used;
        let plain = L::unseed::<M>(value, &mut |tangent| {
            self.tangents[self.used] = tangent;
            self.used += 1;
        });
        L::seed::<Speculative<N>>(plain, &mut || {
            lane += 1;
            Dense::unit(lane - 1)
        })
    }

    /// The speculation and its result, if that holds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn checked<F>(
        self,
        result: Active<Speculative<N>, F>,
    ) -> Option<(Self, Active<Speculative<N>, F>)> {
        are_finite(&[result.tangent]).then_some((self, result))
    }

    /// Hands a checked result to a target.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn finish<F, T: Target<M, F>>(
        &self,
        result: Active<Speculative<N>, F>,
        target: T,
    ) -> T::Output {
        target.put(result.value, borrowed::<M, N>(&self.terms(result.tangent)))
    }

    /// A result of `FLOATS` floats in the caller's mode, if it holds.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn back<L: Layout, const FLOATS: usize>(
        &self,
        result: L::Active<Speculative<N>>,
    ) -> Option<L::Active<M>> {
        let (mut results, mut count) = ([Speculative::CONSTANT; FLOATS], 0);
        let plain = L::unseed::<Speculative<N>>(result, &mut |tangent| {
            results[count] = tangent;
            count += 1;
        });
        if !are_finite(&results) {
            return None;
        }
        let mut tangents = [M::CONSTANT; FLOATS];
        unrolled!(for at in 0..FLOATS {
            tangents[at] = M::combine(self.terms(results[at]));
        });
        let mut tangents = tangents.into_iter();
        Some(L::seed::<M>(plain, &mut || tangents.next().unwrap_or(M::CONSTANT)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn terms(&self, result: Speculative<N>) -> [(M::Tangent, f64); N] {
        let mut terms = from_fn(|lane| (M::CONSTANT, result.lanes[lane]));
        unrolled!(for lane in 0..N {
            if result.has(lane) {
                terms[lane].0 = self.tangents[lane];
            }
        });
        terms
    }
}

/// Lanes that are finite may fail too, if their sum overflows.
#[cfg_attr(not(debug_assertions), inline(always))]
fn are_finite<const N: usize>(results: &[Speculative<N>]) -> bool {
    let sum = results.iter().flat_map(|result| result.lanes).fold(-0.0, |sum, lane| sum + lane);
    let are_finite = sum.is_finite();
    if !are_finite {
        cold_path();
    }
    are_finite
}

/// A variable that a speculative run needs too. [`NotCopy`] answers if it cannot have a copy.
pub struct Again<'a, T>(pub &'a T);

impl<T: Copy> Again<'_, T> {
    /// The copy.
    #[inline(always)]
    pub fn again(self) -> Option<T> {
        Some(*self.0)
    }
}

/// See [`Again`].
pub trait NotCopy<T>: Sized {
    /// Nothing.
    #[inline(always)]
    fn again(self) -> Option<T> {
        None
    }
}

impl<T> NotCopy<T> for Again<'_, T> {}
