//! A dense second-order tangent for a few inputs. Its memory does not grow with the work done.

use core::array::from_fn;

use super::region::{self, Quadratic, SecondOrder};
use crate::chain_rule::{ChainRule, Mode, PlainSum, SecondPartials, TapeEntry, Term};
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
                let Some(second) = function.seconds[row][column] else { continue };
                result.add_outer(&a.gradient, &b.gradient, second);
                if row != column {
                    result.add_outer(&b.gradient, &a.gradient, second);
                }
            }
        }
        result
    }
}

impl<const N: usize> ChainRule for Jet<N> {
    type Tangent = Self;

    const CONSTANT: Self = Self { gradient: Dense::CONSTANT, rows: [Dense::CONSTANT; N] };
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

    fn with_second_partial(tangent: Self, a: Self, b: Option<Self>, partial: f64) -> Self {
        region::with_second_partial::<Self>(tangent, a, b, partial)
    }
}

impl<const N: usize> Mode for Jet<N> {
    type Note = SecondPartials;
    type Sum = PlainSum<Self>;
    const PREACCUMULATES: bool = false;

    #[inline(always)]
    fn fall_back<const ALL: usize, const K: usize>(
        leaves: [Self; K],
        tape: &mut [TapeEntry<Self>],
    ) -> Self {
        let (Ok(tangent) | Err(tangent)) =
            region::fall_back::<Self, ALL, K>(leaves, tape, Self::compose);
        tangent
    }
}
