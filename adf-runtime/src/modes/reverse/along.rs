//! The modes of `hvp`. Each number also carries its rate along a direction, and each partial derivative
//! its own rate. The rate of the gradient is then H v, at a few times the cost of the gradient.

use core::array::from_fn;
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::replay::{tie, tied_rate};
use super::{CONSTANT, Pair, Reverse, Tape, TapeSum, Weight, by_id, position, push, with_tape};
use crate::chain_rule::{
    ChainRule, HeldTangents, Mode, SecondPartials, Sum, TapeEntry, Term, Turns,
};
use crate::modes::second::region::{self, Quadratic, SecondOrder, each};
use crate::modes::{Dense, Directional};
use crate::support::unrolled;

type Rate = Directional<false>;

/// The mode, and its tangent.
#[derive(Clone, Copy)]
pub struct Along<G> {
    pub(crate) rate: Rate,
    pub(crate) gradient: G,
}

/// A gradient together with its rate: an id on the tape, or two dense tangents for a few inputs.
pub trait Gradient: Copy + UnwindSafe + RefUnwindSafe + 'static {
    type Sum;
    const NONE: Self;

    fn is_some(self) -> bool;
    /// `self` plus the weighted terms.
    fn plus<const K: usize>(self, terms: [(Self, Pair); K]) -> Self;
    fn tied(self, other: Self) -> Self;
    fn input(column: usize) -> Self;
    fn recorded() -> usize;
    fn first_slope(self, since: usize) -> f64;
    fn start(self) -> Self::Sum;
    fn add<const K: usize>(sum: &mut Self::Sum, terms: [(Self, Pair); K], is_short: bool);
    fn finish(sum: &mut Self::Sum) -> Self;

    #[inline(always)]
    fn begin_turns(_: &mut Self::Sum) -> Turns {
        Turns::default()
    }

    #[inline(always)]
    fn next_turn(_: &mut Self::Sum, _: &mut Turns, _: impl HeldTangents<Along<Self>>) {}
}

impl Gradient for Reverse {
    type Sum = TapeSum<Pair>;
    const NONE: Self = Self(CONSTANT);

    #[inline(always)]
    fn is_some(self) -> bool {
        self.0 != CONSTANT
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plus<const K: usize>(self, terms: [(Self, Pair); K]) -> Self {
        Self(push(self.0, false, by_id(terms)))
    }

    fn tied(self, other: Self) -> Self {
        Self(tie::<Pair>(self.0, other.0))
    }

    #[inline(always)]
    fn input(column: usize) -> Self {
        Self::input(column)
    }

    fn recorded() -> usize {
        position::<Pair>().1
    }

    fn first_slope(self, since: usize) -> f64 {
        with_tape(|tape: &mut Tape<Pair>| tape.first_slope(self.0, since))
    }

    #[inline(always)]
    fn start(self) -> Self::Sum {
        TapeSum::new(self.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(sum: &mut Self::Sum, terms: [(Self, Pair); K], is_short: bool) {
        if is_short {
            sum.append(by_id(terms));
        } else {
            sum.add_terms(by_id(terms));
        }
    }

    #[inline(always)]
    fn finish(sum: &mut Self::Sum) -> Self {
        Self(sum.finish())
    }

    #[inline(always)]
    fn begin_turns(sum: &mut Self::Sum) -> Turns {
        sum.begin_turns()
    }

    #[inline(always)]
    fn next_turn(sum: &mut Self::Sum, turns: &mut Turns, mut held: impl HeldTangents<Along<Self>>) {
        sum.next_turn(turns, move |visit| {
            held(&mut |tangent, is_movable| visit(&mut tangent.gradient.0, is_movable))
        });
    }
}

impl<const N: usize> Gradient for [Dense<N>; 2] {
    type Sum = Self;
    const NONE: Self = [Dense::CONSTANT; 2];

    #[inline(always)]
    fn is_some(self) -> bool {
        Dense::varies(self[0])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plus<const K: usize>(self, terms: [(Self, Pair); K]) -> Self {
        let part = |of: usize, by: usize| {
            Dense::combine::<K>(from_fn(|k| (terms[k].0[of], terms[k].1.0[by])))
        };
        [
            Dense::combine([(self[0], 1.0), (part(0, 0), 1.0)]),
            Dense::combine([(self[1], 1.0), (part(1, 0), 1.0), (part(0, 1), 1.0)]),
        ]
    }

    fn tied(self, other: Self) -> Self {
        let gradient = Dense::tie(self[0], other[0]);
        [gradient, tied_rate::<Dense<N>>(gradient, self[1], other[1])]
    }

    #[inline(always)]
    fn input(column: usize) -> Self {
        [Dense::unit(column), Dense::CONSTANT]
    }

    fn recorded() -> usize {
        0
    }

    fn first_slope(self, since: usize) -> f64 {
        Dense::slope(self[0], self[0], since)
    }

    #[inline(always)]
    fn start(self) -> Self {
        self
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(sum: &mut Self, terms: [(Self, Pair); K], _: bool) {
        *sum = sum.plus(terms);
    }

    #[inline(always)]
    fn finish(sum: &mut Self) -> Self {
        *sum
    }
}

/// A result's rate, and its weighted operands.
type Reduced<G, const K: usize> = (Rate, [(G, Pair); K]);

#[cfg_attr(not(debug_assertions), inline(always))]
fn linear<G: Gradient, const K: usize>(terms: [Term<Along<G>>; K]) -> Reduced<G, K> {
    let rate = Rate::combine::<K>(from_fn(
        #[inline(always)]
        |k| (terms[k].0.rate, terms[k].1),
    ));
    (
        rate,
        from_fn(
            #[inline(always)]
            |k| (terms[k].0.gradient, Pair::of(terms[k].1)),
        ),
    )
}

/// A region as one statement: its rates forwards, and then its adjoints and their rates backwards.
/// A singular one is recorded operation by operation.
#[cfg_attr(not(debug_assertions), inline(always))]
fn reduce<G: Gradient, const N: usize, const K: usize>(
    leaves: [Along<G>; K],
    tape: &[TapeEntry<Along<G>>],
) -> Reduced<G, K> {
    // `None` is zero, and known to be when the region is compiled.
    let (mut rates, mut adjoints, mut is_regular) = ([None; N], [[None; 2]; N], true);
    let of = |rates: &[Option<f64>; N], at: u8| *rates.get(usize::from(at))?;
    let dot = |[a, b]: [Option<f64>; 2], [x, y]: [Option<f64>; 2]| {
        region::sum(region::product(a, x), region::product(b, y))
    };
    each!(at < N, const { N <= region::MOST_UNROLLED }, {
        rates[at] = match at.checked_sub(K).map(|index| &tape[index]) {
            None => Some(leaves[at].rate.rate),
            Some(TapeEntry { operands: [a, b], slopes, .. }) => {
                is_regular &= slopes.beyond_kink.is_none();
                dot(
                    [Some(slopes.partials[0]), Some(slopes.partials[1])],
                    [of(&rates, *a), of(&rates, *b)],
                )
            }
        };
    });
    adjoints[N - 1][0] = Some(1.0);
    each!(back < N, const { N <= region::MOST_UNROLLED }, {
        if let Some(index) = (N - K).checked_sub(back + 1) {
            let (TapeEntry { operands, slopes, note, .. }, [adjoint, rate]) =
                (&tape[index], adjoints[K + index]);
            let (moves, [aa, ab, bb]) =
                ([of(&rates, operands[0]), of(&rates, operands[1])], note.0);
            for (side, change) in
                [dot([aa, ab], moves), dot([ab, bb], moves)].into_iter().enumerate()
            {
                if let Some([sum, sum_rate]) = adjoints.get_mut(usize::from(operands[side])) {
                    let partial = Some(slopes.partials[side]);
                    *sum = region::sum(*sum, region::product(adjoint, partial));
                    *sum_rate = region::sum(*sum_rate, dot([rate, adjoint], [partial, change]));
                }
            }
        }
    });
    let (mut rate, mut terms) = (Rate::CONSTANT, [(G::NONE, Pair::ZERO); K]);
    let mut total = rates[N - 1].unwrap_or(-0.0);
    unrolled!(for k in 0..K {
        if let [Some(partial), change] = adjoints[k] {
            terms[k] = (leaves[k].gradient, Pair([partial, change.unwrap_or(0.0)]));
            (rate.moved, total) =
                (rate.moved | leaves[k].rate.moved, total + partial + change.unwrap_or(-0.0));
        }
    });
    rate.rate = rates[N - 1].unwrap_or(0.0);
    if !(is_regular && total.is_finite()) {
        let mut tangents = [Along::CONSTANT; N];
        tangents[..K].copy_from_slice(&leaves);
        let result = region::singular(&mut tangents, &mut region::copied::<_, N>(tape)[..N - K]);
        (rate, terms) = (result.rate, [(G::NONE, Pair::ZERO); K]);
        terms[0] = (result.gradient, Pair::of(1.0));
    }
    (rate, terms)
}

impl<G: Gradient> Along<G> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn plus<const K: usize>(self, (rate, terms): Reduced<G, K>) -> Self {
        Self { rate: self.rate.plus(rate), gradient: self.gradient.plus(terms) }
    }
}

impl<G: Gradient> SecondOrder for Along<G> {
    fn compose<const K: usize>(operands: &[Self], function: &Quadratic<K>) -> Self {
        let operand = |k: usize| *operands.get(k).unwrap_or(&Self::CONSTANT);
        // An operand that stands still may have an infinite partial.
        let along = |partials: [Option<f64>; K]| {
            Rate::combine::<K>(from_fn(|k| {
                partials[k].map_or((Rate::CONSTANT, 0.0), |it| (operand(k).rate, it))
            }))
        };
        let terms: [_; K] = from_fn(|row| {
            let seconds = from_fn(|column| function.seconds[row.max(column)][row.min(column)]);
            let is_used = function.slopes[row].is_some() || seconds.iter().any(Option::is_some);
            let weight = Pair([function.slopes[row].unwrap_or(0.0), along(seconds).rate]);
            (if is_used { operand(row).gradient } else { G::NONE }, weight)
        });
        Self::CONSTANT.plus((along(function.slopes), terms))
    }
}

impl<G: Gradient> ChainRule for Along<G> {
    type Tangent = Self;

    const CONSTANT: Self = Self { rate: Rate { rate: -0.0, moved: 0 }, gradient: G::NONE };
    const SECOND_ORDER: bool = true;

    #[inline(always)]
    fn varies(tangent: Self) -> bool {
        tangent.gradient.is_some()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<const K: usize>(terms: [Term<Self>; K]) -> Self {
        match terms[..] {
            [] => Self::CONSTANT,
            [(tangent, 1.0)] => tangent,
            _ => Self::CONSTANT.plus(linear(terms)),
        }
    }

    fn any_input(_: Self) -> Self {
        Self { gradient: G::input(0), ..Self::CONSTANT }
    }

    fn recorded() -> usize {
        G::recorded()
    }

    fn slope(tangent: Self, _: Self, since: usize) -> f64 {
        tangent.gradient.first_slope(since)
    }

    fn tie(a: Self, b: Self) -> Self {
        Self { rate: Rate::tie(a.rate, b.rate), gradient: a.gradient.tied(b.gradient) }
    }

    fn with_second_partial(tangent: Self, a: Self, b: Option<Self>, partial: f64) -> Self {
        region::with_second_partial::<Self>(tangent, a, b, partial)
    }
}

impl<G: Gradient> Mode for Along<G> {
    type Note = SecondPartials;
    type Sum = AlongSum<G>;
    const PREACCUMULATES: bool = false;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fall_back<const N: usize, const K: usize>(
        leaves: [Self; K],
        tape: &mut [TapeEntry<Self>],
    ) -> Self {
        Self::CONSTANT.plus(reduce::<G, N, K>(leaves, tape))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn accumulate_region<const N: usize, const K: usize>(
        sum: &mut Self,
        leaves: [Self; K],
        tape: &mut [TapeEntry<Self>],
    ) {
        *sum = sum.plus(reduce::<G, N, K>(leaves, tape));
    }
}

pub struct AlongSum<G: Gradient> {
    rate: Rate,
    gradient: G::Sum,
}

impl<G: Gradient> AlongSum<G> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_reduced<const K: usize>(&mut self, (rate, terms): Reduced<G, K>, is_short: bool) {
        self.rate = self.rate.plus(rate);
        G::add(&mut self.gradient, terms, is_short);
    }
}

impl<G: Gradient> Sum<Along<G>> for AlongSum<G> {
    #[inline(always)]
    fn start(first: Along<G>) -> Self {
        Self { rate: first.rate, gradient: first.gradient.start() }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add<const K: usize>(&mut self, terms: [Term<Along<G>>; K]) {
        self.add_reduced(linear(terms), false);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_region<const N: usize, const K: usize>(
        &mut self,
        leaves: [Along<G>; K],
        tape: &mut [TapeEntry<Along<G>>],
        is_short: bool,
    ) {
        self.add_reduced(reduce::<G, N, K>(leaves, tape), is_short);
    }

    #[inline(always)]
    fn tangent(&mut self) -> Along<G> {
        Along { rate: self.rate, gradient: G::finish(&mut self.gradient) }
    }

    #[inline(always)]
    fn begin_turns(&mut self) -> Turns {
        G::begin_turns(&mut self.gradient)
    }

    #[inline(always)]
    fn next_turn(&mut self, turns: &mut Turns, held: impl HeldTangents<Along<G>>) {
        G::next_turn(&mut self.gradient, turns, held);
    }
}
