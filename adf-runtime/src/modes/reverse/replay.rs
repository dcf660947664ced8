//! Runs a tape forwards on sparse tangents. A tie and an infinite slope need that, as their result
//! depends on each operand's total derivatives.

use alloc::vec::Vec;

use super::tape::{CONSTANT, Tape};
use super::weight::Weight;
use crate::chain_rule::{ChainRule, Term};
use crate::modes::sparse::{self, Sparse};

/// The weight of each side of a tie: a NaN that no arithmetic makes.
const TIE: f64 = f64::from_bits(0x7ff8_0000_0adf_071e);

/// Records where two branches meet. It is resolved only if the result depends on it.
pub(super) fn tie<W: Weight>(a: u32, b: u32) -> u32 {
    if a == b { a } else { super::stage::push(CONSTANT, false, [(a, W::of(TIE)), (b, W::of(TIE))]) }
}

/// The tangents of a tape's statements so far. The thread's sparse tape must be recording.
pub(crate) struct Replay {
    gradients: Vec<Sparse>,
    /// The rates of the gradients, if they are wanted.
    rates: Vec<Sparse>,
    terms: Vec<Term<Sparse>>,
}

impl Replay {
    pub const EMPTY: Self = Self { gradients: Vec::new(), rates: Vec::new(), terms: Vec::new() };

    pub fn clear(&mut self) {
        self.gradients.clear();
        self.rates.clear();
    }

    /// The gradient of an input or a statement, and if it is `WITH_RATES`, the rate of that.
    pub fn of<W: Weight, const WITH_RATES: bool>(
        &mut self,
        tape: &Tape<W>,
        id: u32,
    ) -> [Sparse; 2] {
        if id != CONSTANT {
            for statement in tape.ncols + self.gradients.len() as u32..=id {
                let [gradient, rate] = self.next::<W, WITH_RATES>(tape, statement);
                self.gradients.push(gradient);
                self.rates.extend(WITH_RATES.then_some(rate));
            }
        }
        self.known(tape.ncols, id)
    }

    fn known(&self, ncols: u32, id: u32) -> [Sparse; 2] {
        let Some(index) = id.checked_sub(ncols) else {
            return [Sparse::single(id), Sparse::CONSTANT];
        };
        [&self.gradients, &self.rates]
            .map(|all| *all.get(index as usize).unwrap_or(&Sparse::CONSTANT))
    }

    fn next<W: Weight, const WITH_RATES: bool>(
        &mut self,
        tape: &Tape<W>,
        statement: u32,
    ) -> [Sparse; 2] {
        let mut operands = tape.operands(statement).peekable();
        if operands.peek().is_some_and(|(_, weight)| weight.parts()[0].to_bits() == TIE.to_bits()) {
            let mut side = || self.known(tape.ncols, operands.next().map_or(CONSTANT, |it| it.0));
            let ([a, a_rate], [b, b_rate]) = (side(), side());
            let gradient = Sparse::tie(a, b);
            return [
                gradient,
                if WITH_RATES {
                    tied_rate::<Sparse>(gradient, a_rate, b_rate)
                } else {
                    Sparse::CONSTANT
                },
            ];
        }
        let gradient = self.sum(tape, statement, |[gradient, _], [weight, _]| {
            [(gradient, weight), (Sparse::CONSTANT, 0.0)]
        });
        let rate = WITH_RATES.then(|| {
            self.sum(tape, statement, |[gradient, rate], [weight, change]| {
                [(rate, weight), (gradient, change)]
            })
        });
        [gradient, rate.unwrap_or(Sparse::CONSTANT)]
    }

    /// The sum of the terms that each operand gives.
    fn sum<W: Weight>(
        &mut self,
        tape: &Tape<W>,
        statement: u32,
        terms: impl Fn([Sparse; 2], [f64; 2]) -> [Term<Sparse>; 2],
    ) -> Sparse {
        self.terms.clear();
        for (id, weight) in tape.operands(statement) {
            let terms = terms(self.known(tape.ncols, id), weight.parts());
            for term in terms.into_iter().filter(|term| Sparse::varies(term.0)) {
                self.terms.push(match term.1.is_finite() {
                    true => term,
                    false => (Sparse::combine_singular([term, (Sparse::CONSTANT, 0.0)]), 1.0),
                });
            }
        }
        sparse::with_tape(|sparse| sparse.combine(&self.terms))
    }
}

/// The rate of a gradient where two branches meet. It is undefined wherever the gradient is.
pub(super) fn tied_rate<M: ChainRule>(
    gradient: M::Tangent,
    a: M::Tangent,
    b: M::Tangent,
) -> M::Tangent {
    M::combine([(M::tie(a, b), 1.0), (gradient, 0.0)])
}

impl<W: Weight> Tape<W> {
    /// Writes the gradient of `root`, or if it is `WITH_RATES`, the rate of that.
    pub fn gradient<const WITH_RATES: bool>(&mut self, root: u32, gradient: &mut [f64]) {
        let is_finite = self.sweep::<false, _>(root, 0, |_, adjoints| {
            let mut are_finite = true;
            for (slope, adjoint) in gradient.iter_mut().zip(adjoints) {
                are_finite &= adjoint.is_finite();
                *slope = core::mem::replace(adjoint, W::UNREACHED).parts()[usize::from(WITH_RATES)]
                    + 0.0;
            }
            are_finite
        });
        if !is_finite {
            self.replay::<WITH_RATES>(root, gradient);
        }
    }

    #[cold]
    fn replay<const WITH_RATES: bool>(&mut self, root: u32, gradient: &mut [f64]) {
        gradient.fill(0.0);
        let mut replay = crate::convert::Spare::take(|| alloc::boxed::Box::new(Replay::EMPTY));
        replay.clear();
        sparse::with_spare_tape(gradient.len(), || {
            let row = replay.of::<W, WITH_RATES>(self, root)[usize::from(WITH_RATES)];
            sparse::with_tape(|sparse| sparse.add_totals(row, gradient));
        });
    }
}
