//! A tangent with one lane for each of a few inputs. Its memory does not grow with the work done.

use core::array::from_fn;
use core::marker::PhantomData;

use super::Rate;
use crate::chain_rule::{
    ChainRule, Evaluation, Mode, Note, PlainSum, SecondPartials, Term, TermRef, tied,
};
use crate::rules::spoils_if_huge;
use crate::support::cold;
use crate::support::unrolled;

/// The mode for at most `N` inputs, and its tangent. `N` is at most 32.
#[derive(Clone, Copy)]
pub struct Dense<const N: usize, R = ()> {
    /// 0.0 in each lane that is not present.
    pub(crate) lanes: [f64; N],
    /// One bit for each input that the number depends on, so that 0 · ∞ spoils no other lane.
    present: u32,
    note: PhantomData<fn() -> R>,
}

impl<const N: usize, R: DenseNote> Dense<N, R> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    const fn new(lanes: [f64; N], present: u32) -> Self {
        Self { lanes, present, note: PhantomData }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn unit(column: usize) -> Self {
        Self::new(from_fn(|lane| if lane == column { 1.0 } else { 0.0 }), 1 << column)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn has(&self, lane: usize) -> bool {
        self.present >> lane & 1 == 1
    }

    /// The weighted sum, in which a weight meets only the lanes that its operand has.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn masked_lanes<const K: usize>(terms: &[Term<Self>; K], present: u32) -> [f64; N] {
        // Adding −0.0 changes nothing, which the compiler knows.
        let mut lanes: [f64; N] = from_fn(|lane| if present >> lane & 1 == 1 { -0.0 } else { 0.0 });
        unrolled!(for k in 0..K {
            let (tangent, weight) = &terms[k];
            for (lane, sum) in lanes.iter_mut().enumerate() {
                *sum += if tangent.has(lane) { weight * tangent.lanes[lane] } else { -0.0 };
            }
        });
        lanes
    }
}

impl<const N: usize, R: DenseNote> ChainRule for Dense<N, R> {
    type Tangent = Self;

    const CONSTANT: Self = Self::new([0.0; N], 0);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn varies(tangent: Self) -> bool {
        tangent.present != 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        if K == 0 {
            return Self::CONSTANT;
        }
        let mut present = 0;
        unrolled!(for k in 0..K {
            present |= terms[k].0.present;
        });
        // The compiler often knows which of a few lanes are present, and then drops the others.
        if N <= 4 || Self::SPECULATIVE {
            return Self::new(Self::masked_lanes(&terms, present), present);
        }
        let (mut lanes, mut weights) = ([-0.0; N], -0.0);
        for (tangent, weight) in &terms {
            lanes = from_fn(|lane| lanes[lane] + weight * tangent.lanes[lane]);
            weights += weight;
        }
        if !weights.is_finite() {
            lanes = cold(move || Self::masked_lanes(&terms, present));
        }
        Self::new(lanes, present)
    }

    fn any_input(_: Self) -> Self {
        Self::unit(0)
    }

    fn slope(tangent: Self, _: Self, _: usize) -> f64 {
        tangent.lanes.first().copied().unwrap_or(0.0)
    }

    fn tie(a: Self, b: Self) -> Self {
        Self::new(from_fn(|lane| tied(a.lanes[lane], b.lanes[lane])), a.present | b.present)
    }
}

impl<const N: usize, R: DenseNote> Mode for Dense<N, R> {
    type Note = R::Of<N>;
    type Sum = PlainSum<Self>;
    const SPECULATIVE: bool = R::IS_SPECULATIVE;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reformed(fallback: Self, leaves: &[Self]) -> Self {
        Self::new(
            from_fn(|lane| fallback.lanes[lane]),
            leaves.iter().fold(0, |all, leaf| all | leaf.present),
        )
    }
}

/// What a [`Dense`] mode notes of each operation.
pub trait DenseNote: Copy + 'static {
    /// The type itself.
    type Of<const N: usize>: Note<Dense<N, Self>>;
    /// See [`Mode::SPECULATIVE`].
    const IS_SPECULATIVE: bool;
}

impl DenseNote for () {
    type Of<const N: usize> = Self;
    const IS_SPECULATIVE: bool = false;
}

impl DenseNote for Rate {
    type Of<const N: usize> = Self;
    const IS_SPECULATIVE: bool = true;
}

/// A region with one leaf goes forwards, which is less work.
impl<const N: usize> Note<Dense<N, Self>> for Rate {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn leaf(_: Dense<N, Self>) -> Self {
        Self(Some(1.0))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn constant() -> Self {
        Self(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn after(
        mut operation: Evaluation,
        _: impl FnOnce() -> SecondPartials,
        operands: [Self; 2],
    ) -> Self {
        // The lane of a quotient could underflow, and the leaf's tangent be huge.
        if let Some(([_, by_divisor], _)) = &mut operation.slopes.factored {
            *by_divisor -= spoils_if_huge(operation.operands[1]);
        }
        Self::after(operation, operands)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn tangent<const K: usize>(
        self,
        terms: [TermRef<'_, Dense<N, Self>>; K],
    ) -> Option<Dense<N, Self>> {
        match (&terms[..], self.0) {
            ([(leaf, _)], Some(rate)) => Some(Dense::combine([(**leaf, rate)])),
            _ => None,
        }
    }
}
