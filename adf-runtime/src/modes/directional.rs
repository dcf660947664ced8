//! The derivative along one direction, for J v.

use crate::mode::{Mode, PlainSum, Term, tied};

/// The mode of `jvp`, and its tangent.
#[derive(Clone, Copy)]
pub struct Directional {
    pub(crate) rate: f64,
    /// Whether the number depends on an input that the direction moves.
    pub(crate) moves: bool,
}

impl Mode for Directional {
    type Tangent = Self;
    type Note = ();
    type Sum = PlainSum<Self>;

    const CONSTANT: Self = Self { rate: 0.0, moves: false };

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        tangent.moves
    }

    #[inline(always)]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        let (mut rate, mut moves) = (-0.0, false);
        for (tangent, weight) in &terms {
            rate += weight * tangent.rate;
            moves |= tangent.moves;
        }
        if rate.is_nan() {
            rate = moving_rate(&{ terms });
        }
        Self { rate, moves }
    }

    fn tie(a: Self, b: Self) -> Self {
        Self { rate: tied(a.rate, b.rate), moves: a.moves | b.moves }
    }
}

/// The sum without the operands that stand still, whose weights may be infinite.
#[cold]
fn moving_rate(terms: &[Term<Directional>]) -> f64 {
    terms
        .iter()
        .filter(|term| term.0.moves)
        .fold(0.0, |sum, (tangent, weight)| sum + weight * tangent.rate)
}
