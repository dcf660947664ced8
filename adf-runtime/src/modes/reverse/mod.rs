//! Reverse mode: a call records each statement's partial derivatives on a tape, and one sweep goes back.

mod along;
mod fold;
mod replay;
mod stage;
mod sum;
mod tape;
mod weight;

pub use self::along::{Along, Gradient};
pub(crate) use self::replay::Replay;
pub(crate) use self::stage::{position, push, record, with_tape};
pub(crate) use self::sum::TapeSum;
pub(crate) use self::tape::{CONSTANT, Tape};
pub(crate) use self::weight::{Pair, Weight};
use crate::chain_rule::{ChainRule, HeldTangents, Mode, Sum, Term, Turns};
use crate::support::MAX_DIMENSION;

/// The mode, and its tangent: the id of an input or a statement on the thread's tape.
#[derive(Clone, Copy)]
pub struct Reverse(pub(crate) u32);

impl Reverse {
    #[inline(always)]
    pub(crate) fn input(column: usize) -> Self {
        // The remainder changes nothing, but tells the compiler that this is no constant.
        Self((column % MAX_DIMENSION) as u32)
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn by_id<W: Copy, const K: usize>(terms: [(Reverse, W); K]) -> [(u32, W); K] {
    core::array::from_fn(
        #[inline(always)]
        |k| (terms[k].0.0, terms[k].1),
    )
}

impl ChainRule for Reverse {
    type Tangent = Self;

    const CONSTANT: Self = Self(CONSTANT);

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        tangent.0 != CONSTANT
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        match terms[..] {
            [] => Self::CONSTANT,
            [(tangent, 1.0)] => tangent,
            _ => Self(push(CONSTANT, false, by_id(terms))),
        }
    }

    fn any_input(_: Self) -> Self {
        Self(0)
    }

    fn recorded() -> usize {
        position::<f64>().1
    }

    fn slope(tangent: Self, _: Self, since: usize) -> f64 {
        with_tape(|tape: &mut Tape<f64>| tape.first_slope(tangent.0, since))
    }

    fn tie(a: Self, b: Self) -> Self {
        Self(replay::tie::<f64>(a.0, b.0))
    }
}

impl Mode for Reverse {
    type Note = ();
    type Sum = TapeSum<f64>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate<const K: usize>(sum: &mut Self, terms: [Term<Self>; K]) {
        sum.0 = push(sum.0, false, by_id(terms));
    }
}

impl Sum<Reverse> for TapeSum<f64> {
    #[inline(always)]
    fn start(first: Reverse) -> Self {
        Self::new(first.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(&mut self, terms: [Term<Reverse>; K]) {
        self.add_terms(by_id(terms));
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_to_short<const K: usize>(&mut self, terms: [Term<Reverse>; K]) {
        self.append(by_id(terms));
    }

    #[inline(always)]
    fn add_cold(&mut self, tangent: Reverse, _: bool) {
        let id = self.id;
        (self.id, self.is_private) =
            (crate::support::cold(move || push(id, false, [(tangent.0, 1.0)])), true);
    }

    #[inline(always)]
    fn tangent(&mut self) -> Reverse {
        Reverse(self.finish())
    }

    #[inline(always)]
    fn begin_turns(&mut self) -> Turns {
        Self::begin_turns(self)
    }

    #[inline(always)]
    fn next_turn(&mut self, turns: &mut Turns, mut held: impl HeldTangents<Reverse>) {
        Self::next_turn(self, turns, move |visit| {
            held(&mut |tangent, is_movable| visit(&mut tangent.0, is_movable))
        });
    }
}
