//! A tangent with one lane for each of a few inputs. Its memory does not grow with the work done.

use core::array::from_fn;

use crate::aside::aside;
use crate::mode::{Mode, PlainSum, Term, tied};
use crate::unrolled::unrolled;

/// The mode for at most `N` inputs, and its tangent. `N` is at most 32.
#[derive(Clone, Copy)]
pub struct Dense<const N: usize> {
    /// 0.0 in each lane that is not present.
    pub(crate) lanes: [f64; N],
    /// One bit for each input that the number depends on, so that 0 · ∞ spoils no other lane.
    present: u32,
}

impl<const N: usize> Dense<N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn unit(column: usize) -> Self {
        Self { lanes: from_fn(|lane| if lane == column { 1.0 } else { 0.0 }), present: 1 << column }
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

impl<const N: usize> Mode for Dense<N> {
    type Tangent = Self;
    type Note = ();
    type Sum = PlainSum<Self>;

    const CONSTANT: Self = Self { lanes: [0.0; N], present: 0 };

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
        if N <= 4 {
            return Self { lanes: Self::masked_lanes(&terms, present), present };
        }
        let (mut lanes, mut weights) = ([-0.0; N], -0.0);
        for (tangent, weight) in &terms {
            lanes = from_fn(|lane| lanes[lane] + weight * tangent.lanes[lane]);
            weights += weight;
        }
        if !weights.is_finite() {
            lanes = aside(move || Self::masked_lanes(&terms, present));
        }
        Self { lanes, present }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reformed(retraced: Self, leaves: &[Self]) -> Self {
        Self {
            lanes: from_fn(|lane| retraced.lanes[lane]),
            present: leaves.iter().fold(0, |all, leaf| all | leaf.present),
        }
    }

    fn tie(a: Self, b: Self) -> Self {
        Self {
            lanes: from_fn(|lane| tied(a.lanes[lane], b.lanes[lane])),
            present: a.present | b.present,
        }
    }
}
