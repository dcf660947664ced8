//! The operations of a region that did not fuse.

use super::Mode;

/// How the result of one operation depends on its two operands.
#[derive(Clone, Copy, Debug)]
pub struct Slopes {
    /// The partial derivatives; at a kink, those on one side.
    pub partials: [f64; 2],
    /// At a kink, the partial derivatives on the other side.
    pub beyond_kink: Option<[f64; 2]>,
    /// Where the partials may be out of range though the result's derivatives are not: the partials
    /// over a common factor, and that factor, to be applied one after the other.
    pub factored: Option<([f64; 2], f64)>,
}

impl Slopes {
    /// The slopes of an operation that is differentiable here.
    #[inline(always)]
    pub const fn smooth(partials: [f64; 2]) -> Self {
        Self { partials, beyond_kink: None, factored: None }
    }

    /// The result's tangent, given those of the operands.
    #[inline]
    pub fn apply<M: Mode>(&self, [a, b]: [M::Tangent; 2]) -> M::Tangent {
        // One side of a `max` has nothing of the other operand, not even a zero.
        let used = |tangent, weight| (if weight == 0.0 { M::CONSTANT } else { tangent }, weight);
        let side = |[da, db]: [f64; 2]| M::combine_singular([used(a, da), used(b, db)]);
        let smooth = |[da, db]: [f64; 2]| M::combine_singular([(a, da), (b, db)]);
        match (self.beyond_kink, self.factored) {
            (Some(beyond), _) => M::tie(side(self.partials), side(beyond)),
            (None, Some((partials, factor))) => M::combine([(smooth(partials), factor)]),
            (None, None) => smooth(self.partials),
        }
    }
}

/// One operation of a region, for [`Mode::retrace`].
#[derive(Clone, Copy)]
pub struct Link<M: Mode> {
    /// Positions among the region's leaves and then its links; one past them all is a constant.
    pub operands: [u8; 2],
    /// The first derivatives, unless they are deferred.
    pub slopes: Slopes,
    /// Only in a fused mode.
    pub deferred: Option<Deferred>,
    /// What a mode that is not fused kept.
    pub note: M::Note,
}

impl<M: Mode> Link<M> {
    /// The first derivatives, deferred or not.
    #[inline]
    pub(super) fn exact_slopes(&self) -> Slopes {
        self.deferred.map_or(self.slopes, |later| (later.rule)(later.operands))
    }
}

/// Slopes that are worked out only if their region is retraced.
#[derive(Clone, Copy)]
pub struct Deferred {
    /// The values of the operands.
    pub operands: [f64; 2],
    /// Gives the slopes there.
    pub rule: fn([f64; 2]) -> Slopes,
}

/// The tangent that the region would have had by fusing, if its alarm was a false one.
///
/// The usual way tests only what is cheap, and so also gives up at a constant that is extreme.
#[inline(never)]
pub(crate) fn swept<M: Mode>(leaves: &[M::Tangent], links: &[Link<M>]) -> Option<M::Tangent> {
    const POSITIONS: usize = 1 << u8::BITS;
    let mut varies = [false; POSITIONS];
    leaves.iter().enumerate().for_each(|(at, &leaf)| varies[at] = M::varies(leaf));
    for (index, link) in links.iter().enumerate() {
        let Slopes { partials: [da, db], beyond_kink, factored } = link.exact_slopes();
        let [a, b] = link.operands.map(|at| varies[usize::from(at)]);
        if beyond_kink.is_some()
            || (a && !da.is_finite())
            || (b && (!db.is_finite() || factored.is_some()))
        {
            return None;
        }
        varies[leaves.len() + index] = a | b;
    }
    let mut adjoints = [0.0; POSITIONS];
    adjoints[leaves.len() + links.len() - 1] = 1.0;
    for (index, link) in links.iter().enumerate().rev() {
        for (at, partial) in link.operands.into_iter().zip(link.exact_slopes().partials) {
            adjoints[usize::from(at)] += adjoints[leaves.len() + index] * partial;
        }
    }
    let terms = leaves.iter().copied().zip(adjoints);
    Some(terms.fold(M::CONSTANT, |sum, term| M::combine([(sum, 1.0), term])))
}
