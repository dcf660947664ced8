//! A tangent with one lane for each of a few inputs. Its memory does not grow with the work done.

use core::array::from_fn;

use crate::aside::aside;
use crate::mode::{Mode, PlainSum, Term, tied};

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

    fn masked_lanes(terms: &[Term<Self>]) -> [f64; N] {
        from_fn(|lane| {
            let present = terms.iter().filter(|(tangent, _)| tangent.has(lane));
            present.fold(0.0, |sum, (tangent, weight)| sum + weight * tangent.lanes[lane])
        })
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
        let mut result = Self { lanes: [-0.0; N], present: 0 };
        let mut weights = -0.0;
        for (tangent, weight) in &terms {
            for lane in 0..N {
                result.lanes[lane] += weight * tangent.lanes[lane];
            }
            result.present |= tangent.present;
            weights += weight;
        }
        if !weights.is_finite() {
            result.lanes = aside(move || Self::masked_lanes(&terms));
        }
        result
    }

    fn tie(a: Self, b: Self) -> Self {
        Self {
            lanes: from_fn(|lane| tied(a.lanes[lane], b.lanes[lane])),
            present: a.present | b.present,
        }
    }
}
