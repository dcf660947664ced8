//! What a tape holds for each operand: a partial derivative, and for `hvp` also its rate.

use std::thread::LocalKey;

use super::stage::Stage;

/// A partial derivative or an adjoint.
pub trait Weight: Copy + 'static {
    /// The thread's recording of this kind.
    const STAGE: &'static LocalKey<Stage<Self>>;
    /// The adjoint of what the result does not depend on, such as the losing side of a `max`.
    /// It is −0.0, which [`Weight::add`] never leaves.
    const UNREACHED: Self;
    const ZERO: Self;

    /// A weight whose rate is zero.
    fn of(partial: f64) -> Self;
    /// The partial derivative, and its rate.
    fn parts(self) -> [f64; 2];
    fn times(self, other: Self) -> Self;
    /// The plain sum.
    fn plus(self, other: Self) -> Self;

    /// Adds to a sum that is known long before the term.
    #[inline(always)]
    fn add(&mut self, term: Self) {
        *self = self.plus(Self::ZERO).plus(term);
    }

    /// The same where the term is likelier to be known first.
    #[inline(always)]
    fn add_early(&mut self, term: Self) {
        *self = self.plus(term.plus(Self::ZERO));
    }

    #[inline(always)]
    fn is_reached(self) -> bool {
        self.parts()[0].to_bits() != (-0.0_f64).to_bits()
    }

    #[inline(always)]
    fn is_finite(self) -> bool {
        self.parts().iter().all(|part| part.is_finite())
    }
}

/// A partial derivative, and how fast it changes along a direction.
#[derive(Clone, Copy)]
pub struct Pair(pub [f64; 2]);

std::thread_local! {
    static FIRST_ORDER: Stage<f64> = const { Stage::new() };
    static SECOND_ORDER: Stage<Pair> = const { Stage::new() };
}

impl Weight for f64 {
    const STAGE: &'static LocalKey<Stage<Self>> = &FIRST_ORDER;
    const UNREACHED: Self = -0.0;
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn of(partial: f64) -> Self {
        partial
    }

    #[inline(always)]
    fn parts(self) -> [f64; 2] {
        [self, 0.0]
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }
}

impl Weight for Pair {
    const STAGE: &'static LocalKey<Stage<Self>> = &SECOND_ORDER;
    const UNREACHED: Self = Self([-0.0; 2]);
    const ZERO: Self = Self([0.0; 2]);

    #[inline(always)]
    fn of(partial: f64) -> Self {
        Self([partial, 0.0])
    }

    #[inline(always)]
    fn parts(self) -> [f64; 2] {
        self.0
    }

    #[inline(always)]
    fn times(self, Self([b, b_rate]): Self) -> Self {
        let [a, a_rate] = self.0;
        Self([a * b, a * b_rate + a_rate * b])
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self([self.0[0] + other.0[0], self.0[1] + other.0[1]])
    }
}
