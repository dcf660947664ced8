//! A dense second-order tangent for a few inputs. Its memory does not grow with the work done.

use core::array::from_fn;

use super::region::{self, Quadratic, SecondOrder};
use crate::mode::{Curvature, Link, Mode, PlainSum, Term};
use crate::modes::Dense;

/// The second-order mode for at most `N` inputs, and its tangent.
#[derive(Clone, Copy)]
pub struct Jet<const N: usize> {
    pub(crate) gradient: Dense<N>,
    /// The tangent of each lane of the gradient.
    pub(crate) rows: [Dense<N>; N],
}

#[inline(always)]
fn add<const N: usize>(sum: &mut Dense<N>, tangent: &Dense<N>, weight: f64) {
    if Dense::varies(*tangent) {
        *sum = Dense::combine([(*sum, 1.0), (*tangent, weight)]);
    }
}

impl<const N: usize> Jet<N> {
    fn add(&mut self, other: &Self, weight: f64) {
        add(&mut self.gradient, &other.gradient, weight);
        self.rows.iter_mut().zip(&other.rows).for_each(|(sum, row)| add(sum, row, weight));
    }

    /// Adds `weight` · a bᵀ to the second derivatives.
    fn add_outer(&mut self, a: &Dense<N>, b: &Dense<N>, weight: f64) {
        for lane in (0..N).filter(|&lane| a.has(lane)) {
            add(&mut self.rows[lane], b, weight * a.lanes[lane]);
        }
    }
}

impl<const N: usize> SecondOrder for Jet<N> {
    #[inline(always)]
    fn compose<const K: usize>(operands: &[Self], function: &Quadratic<K>) -> Self {
        let mut result = Self::CONSTANT;
        for (row, a) in operands.iter().enumerate() {
            if let Some(slope) = function.slopes[row] {
                result.add(a, slope);
            }
            for (column, b) in operands[..=row].iter().enumerate() {
                let Some(bend) = function.bends[row][column] else { continue };
                result.add_outer(&a.gradient, &b.gradient, bend);
                if row != column {
                    result.add_outer(&b.gradient, &a.gradient, bend);
                }
            }
        }
        result
    }
}

impl<const N: usize> Mode for Jet<N> {
    type Tangent = Self;
    type Note = Curvature;
    type Sum = PlainSum<Self>;

    const CONSTANT: Self = Self { gradient: Dense::CONSTANT, rows: [Dense::CONSTANT; N] };
    const FUSED: bool = false;
    const SECOND_ORDER: bool = true;

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        Dense::varies(tangent.gradient)
    }

    #[inline]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        if let [(tangent, 1.0)] = &terms[..] {
            return *tangent;
        }
        let mut result = Self::CONSTANT;
        terms.iter().for_each(|(tangent, weight)| result.add(tangent, *weight));
        result
    }

    fn any_input(like: Self) -> Self {
        Self { gradient: Dense::any_input(like.gradient), ..Self::CONSTANT }
    }

    fn slope(tangent: Self, input: Self, since: usize) -> f64 {
        Dense::slope(tangent.gradient, input.gradient, since)
    }

    fn tie(a: Self, b: Self) -> Self {
        let gradient = Dense::tie(a.gradient, b.gradient);
        let mut result =
            Self { gradient, rows: from_fn(|lane| Dense::tie(a.rows[lane], b.rows[lane])) };
        let mut undefined = Dense::CONSTANT;
        for lane in (0..N).filter(|&lane| gradient.lanes[lane].is_nan()) {
            add(&mut undefined, &Dense::unit(lane), 1.0);
        }
        result.add_outer(&undefined, &undefined, f64::NAN);
        result
    }

    #[inline(always)]
    fn retrace<const STEPS: usize>(tangents: &mut [Self; STEPS], links: &mut [Link<Self>]) -> Self {
        region::retrace(tangents, links)
    }

    fn bent(tangent: Self, a: Self, b: Option<Self>, partial: f64) -> Self {
        region::bent::<Self>(tangent, a, b, partial)
    }
}
