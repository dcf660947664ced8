//! One operation of a region: its value and local slopes, with no tangent work yet.

use crate::chain_rule::{
    Absorbing, Deferred, Evaluation, Mode, NO_OPERAND, Note, SecondPartials, Slopes, TapeEntry,
    TermRef,
};
use crate::support::Real;
use crate::support::cold;

/// A value inside a region, with the slopes of the operation that made it.
#[derive(Clone, Copy)]
pub struct Operation<M: Mode, F> {
    /// The value, computed as the user's function computes it.
    pub value: F,
    /// The partial derivatives with respect to the operation's operands.
    pub slopes: Slopes,
    /// Set if `slopes` hold only where the operation is regular.
    deferred: Option<Deferred>,
    absorbing: Absorbing,
    /// The operands that count. A choice drops the side that loses.
    kept: [bool; 2],
    /// After a choice, whose tangent goes on.
    takes_first: bool,
    varies: bool,
    /// It has only passive operands. Unlike `varies`, the compiler always knows this.
    pub(crate) is_passive: bool,
    /// No operation so far met a kink or an infinite slope.
    regular: bool,
    note: M::Note,
}

impl<M: Mode, F: Real> Operation<M, F> {
    /// An active operand of a region.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leaf(value: F, tangent: M::Tangent) -> Self {
        Self {
            value,
            slopes: Slopes::smooth([0.0; 2]),
            deferred: None,
            absorbing: Absorbing::Neither,
            kept: [true; 2],
            takes_first: true,
            varies: M::varies(tangent),
            is_passive: false,
            regular: true,
            note: Note::leaf(tangent),
        }
    }

    /// A passive operand of a region.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn constant(value: F) -> Self {
        Self { note: Note::constant(), is_passive: true, ..Self::leaf(value, M::CONSTANT) }
    }

    /// Whether the value depends on an input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn varies(&self) -> bool {
        self.varies
    }

    /// The result of an operation on `self` and `other`.
    ///
    /// `may_be_singular` says whether finite operands can give a slope that is not finite.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn then(
        self,
        other: Self,
        name: &'static str,
        may_be_singular: bool,
        value: F,
        slopes: Slopes,
        second: impl FnOnce() -> SecondPartials,
    ) -> Self {
        let partials = spoiled(slopes.partials, M::SPECULATIVE && slopes.beyond_kink.is_some());
        let slopes = Slopes { partials, ..slopes };
        let [da, db] = slopes.partials;
        let singular =
            may_be_singular && ((self.varies & !da.is_finite()) | (other.varies & !db.is_finite()));
        let operation = Evaluation {
            name,
            operands: [self.value.widen(), other.value.widen()],
            varies: [self.varies, other.varies],
            slopes,
        };
        Self {
            value,
            slopes,
            deferred: None,
            absorbing: Absorbing::Neither,
            kept: [true; 2],
            takes_first: true,
            varies: self.varies | other.varies,
            is_passive: self.is_passive & other.is_passive,
            regular: self.regular
                & other.regular
                & !singular
                & slopes.beyond_kink.is_none()
                & slopes.factored.is_none(),
            note: Note::after(operation, second, [self.note, other.note]),
        }
    }

    /// [`Operation::then`] for an operation with one operand and no kink.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn then_unary(
        self,
        name: &'static str,
        may_be_singular: bool,
        value: F,
        slope: f64,
        second: impl FnOnce() -> Option<f64>,
    ) -> Self {
        let (none, slopes) = (Self::constant(F::default()), Slopes::smooth([slope, 0.0]));
        self.then(none, name, may_be_singular, value, slopes, || {
            SecondPartials([second(), None, None])
        })
    }

    /// [`Self::then`] with no branch, in a mode that preaccumulates. `rule` gives the slopes that always hold.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn then_usually(
        self,
        other: Self,
        value: F,
        Usual { holds: is_usual, partials, unguarded }: Usual,
        rule: fn([f64; 2]) -> Slopes,
    ) -> Self {
        if let (true, Some(slopes)) = (M::SPECULATIVE, unguarded) {
            return self.then(other, "", false, value, slopes, || SecondPartials::FLAT);
        }
        let partials = spoiled(partials, M::SPECULATIVE && !is_usual);
        let operation =
            self.then(other, "", false, value, Slopes::smooth(partials), || SecondPartials::FLAT);
        Self {
            deferred: Some(Deferred { operands: [self.value.widen(), other.value.widen()], rule }),
            regular: operation.regular & (is_usual | operation.is_passive),
            ..operation
        }
    }

    /// Says which operand of the operation absorbs the other.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn absorbing(self, absorbing: Absorbing) -> Self {
        Self { absorbing, ..self }
    }

    /// An operation whose `value` is one of its operands. A tie is a kink, unless it is `ONE_SIDED`.
    ///
    /// The other side is dropped whole, so that no infinity meets its inputs.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn choose<const ONE_SIDED: bool>(
        self,
        other: Self,
        name: &'static str,
        value: F,
    ) -> Self {
        let is_tie = !ONE_SIDED & (self.value == other.value) & (self.varies | other.varies);
        let is_first = (value == self.value) | value.is_nan();
        let kept = [is_first, !is_first | is_tie];
        let slopes = Slopes {
            beyond_kink: is_tie.then_some([0.0, 1.0]),
            ..Slopes::smooth(if is_first { [1.0, 0.0] } else { [0.0, 1.0] })
        };
        let (a, b) = (self.kept_if(kept[0]), other.kept_if(kept[1]));
        let operation = a.then(b, name, false, value, slopes, || SecondPartials::FLAT);
        Self { kept, takes_first: is_first & (self.varies | !is_tie), ..operation }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn kept_if(self, is_kept: bool) -> Self {
        let note = if is_kept { self.note } else { Note::constant() };
        Self { varies: self.varies & is_kept, regular: self.regular | !is_kept, note, ..self }
    }

    /// After a choice, whether it is the first operand whose tangent goes on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn takes_first(&self) -> bool {
        self.takes_first
    }

    /// A choice as the leaf of what follows, given the tangent that goes on, and its own tangent.
    /// That means nothing unless the choice is regular.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn chosen(self, tangent: M::Tangent) -> (Self, M::Tangent) {
        let is_spoiled = M::SPECULATIVE && self.slopes.beyond_kink.is_some();
        let tangent = if is_spoiled { M::combine([(tangent, f64::NAN)]) } else { tangent };
        (
            Self { note: if M::PREACCUMULATES { Note::leaf(tangent) } else { self.note }, ..self },
            tangent,
        )
    }

    /// Takes the value from another library's version of the same function, which may round otherwise.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn with_value(self, value: F) -> Self {
        Self { value, ..self }
    }

    /// The values of two compared operands.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn compared(self, operator: &'static str, other: Self) -> (F, F) {
        if (self.varies | other.varies) && self.value == other.value {
            M::on_boundary(operator, self.value.widen());
        }
        (self.value, other.value)
    }

    /// Whether the region's partials may be accumulated backwards. At a kink or an infinite
    /// slope the answer depends on each operand's total derivative, so they may not.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn preaccumulates(&self) -> bool {
        M::SPECULATIVE || (M::PREACCUMULATES && self.regular & self.note.is_regular())
    }

    /// Ends a region that is preaccumulated, given its partial derivatives with respect to its leaves.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn finish<T: Target<M, F>, const K: usize>(
        &self,
        target: T,
        terms: [TermRef<'_, M>; K],
    ) -> T::Output {
        match self.note.tangent(terms) {
            Some(tangent) => target.put(self.value, [(&tangent, 1.0)]),
            None => target.put(self.value, terms),
        }
    }

    /// This operation, for the path that is not preaccumulated.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn entry(&self, a: u8, b: u8) -> TapeEntry<M> {
        // What a tape entry holds stays alive through the hot path too, and takes its registers.
        let slopes = if self.deferred.is_some() { Slopes::smooth([0.0; 2]) } else { self.slopes };
        let note = if M::PREACCUMULATES { Note::constant() } else { self.note };
        let operands =
            [if self.kept[0] { a } else { NO_OPERAND }, if self.kept[1] { b } else { NO_OPERAND }];
        TapeEntry { operands, slopes, deferred: self.deferred, absorbing: self.absorbing, note }
    }
}

/// The cheap form of a rule.
pub(crate) struct Usual {
    /// Whether the operands are in the range where `partials` are right.
    pub holds: bool,
    pub partials: [f64; 2],
    /// Slopes that need no such test, because each is right or not finite.
    pub unguarded: Option<Slopes>,
}

/// The partials, or NaN if they `are_wrong`, with no branch.
#[cfg_attr(not(debug_assertions), inline(always))]
fn spoiled([da, db]: [f64; 2], are_wrong: bool) -> [f64; 2] {
    if are_wrong { [f64::NAN; 2] } else { [da, db] }
}

/// Where the result of a region goes.
pub trait Target<M: Mode, F>: Sized {
    /// What the statement evaluates to.
    type Output;

    /// Takes a value and its partial derivatives with respect to the region's leaves.
    fn put<const K: usize>(self, value: F, terms: [TermRef<'_, M>; K]) -> Self::Output;

    /// See [`Mode::reformed`]. It matters only where the tangent lives on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn reformed(fallback: M::Tangent, _leaves: &[M::Tangent]) -> M::Tangent {
        fallback
    }

    /// Takes a value whose region was not preaccumulated. `N` counts the leaves and the tape entries.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_fallback<const N: usize, const K: usize>(
        self,
        value: F,
        leaves: [M::Tangent; K],
        tape: &mut [TapeEntry<M>],
    ) -> Self::Output {
        self.put_cold(value, Self::fallback::<N, K>(leaves, tape))
    }

    /// The tangent of such a region.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fallback<const N: usize, const K: usize>(
        leaves: [M::Tangent; K],
        tape: &mut [TapeEntry<M>],
    ) -> M::Tangent {
        if M::PREACCUMULATES {
            Self::reformed(cold(move || M::fall_back::<N, K>(leaves, tape)), &leaves)
        } else {
            M::fall_back::<N, K>(leaves, tape)
        }
    }

    /// [`Target::put`] on a cold path, where little code matters more than speed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_cold(self, value: F, tangent: M::Tangent) -> Self::Output {
        self.put(value, [(&tangent, 1.0)])
    }
}
