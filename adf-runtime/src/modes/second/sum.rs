//! A running sum to second order. A long one adds its terms on inputs straight into a gradient and a
//! triangle of its own, so that they never reach the tape.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::region::{self, Quadratic};
use super::taped::{Taped, each_second, first_order, record_function, with_recorder};
use super::triangle::{Symmetric, Triangle};
use crate::chain_rule::{ChainRule, Sum, TapeEntry, Term};
use crate::convert::Spare;
use crate::modes::reverse::{self, CONSTANT, Reverse, TapeSum, Weight};
use crate::support::{cold, unrolled};

/// Each costs a pass over the inputs, so only the first few sums of a call get one.
const MAX_DIRECT_SUMS: usize = 4;

/// The derivatives of the terms that depend on inputs alone.
#[derive(Default)]
pub(super) struct Direct {
    gradient: Vec<f64>,
    pub triangle: Triangle,
}

impl Direct {
    fn take() -> Option<Spare<Self>> {
        let ncols = with_recorder(|recorder| {
            recorder.direct_sums += 1;
            (recorder.direct_sums <= MAX_DIRECT_SUMS).then_some(recorder.ncols)
        })?;
        let mut direct = Spare::<Self>::take(Box::default);
        direct.gradient.clear();
        direct.gradient.resize(ncols, f64::UNREACHED);
        direct.triangle.reset(ncols);
        Some(direct)
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, leaves: &[Taped], function: &Quadratic<K>) {
        unrolled!(for k in 0..K {
            if let (Some(sum), Some(slope)) =
                (self.gradient.get_mut(leaves[k].0.0 as usize), function.slopes[k])
            {
                sum.add(slope);
            }
        });
        each_second(
            leaves,
            function,
            #[inline(always)]
            |a, b, weight| self.triangle.add(a, b, weight),
        );
    }

    /// Records the whole sum as one statement, whose adjoint will scale the triangle.
    fn record(mut direct: Spare<Self>, rest: u32) -> u32 {
        let id = reverse::with_tape(|tape| tape.push_row(rest, &mut direct.gradient));

        with_recorder(|recorder| {
            recorder.triangles.extend((id != CONSTANT).then_some((id, direct)))
        });
        id
    }
}

pub struct TapedSum {
    /// It takes no row and is never folded, since second partials name its statements.
    taped: TapeSum<f64>,
    direct: Option<Spare<Direct>>,
    has_asked: bool,
}

impl Sum<Taped> for TapedSum {
    #[inline(always)]
    fn start(first: Taped) -> Self {
        Self { taped: TapeSum::new(first.0.0), direct: None, has_asked: false }
    }

    #[inline(always)]
    fn add<const K: usize>(&mut self, terms: [Term<Taped>; K]) {
        self.taped.add_to_short(first_order(terms));
    }

    #[inline(always)]
    fn add_region<const N: usize, const K: usize>(
        &mut self,
        leaves: [Taped; K],
        tape: &mut [TapeEntry<Taped>],
        is_short: bool,
    ) {
        if !is_short && !core::mem::replace(&mut self.has_asked, true) {
            self.direct = cold(Direct::take);
        }
        let added = region::fall_back::<Taped, N, K>(
            leaves,
            tape,
            #[inline(always)]
            |leaves, function| {
                let is_input = |leaf: &Taped, direct: &Direct| {
                    (leaf.0.0 as usize) < direct.gradient.len() || leaf.0.0 == CONSTANT
                };
                match self.direct.as_deref_mut() {
                    Some(direct) if leaves.iter().all(|leaf| is_input(leaf, direct)) => {
                        direct.add(leaves, function)
                    }
                    _ => {
                        _ = record_function(
                            leaves,
                            function,
                            #[inline(always)]
                            |terms| self.taped.append(terms),
                        )
                    }
                }
                Taped::CONSTANT
            },
        );
        if let Err(tangent) = added {
            self.taped.add_cold(tangent.0, true);
        }
    }

    #[inline(always)]
    fn tangent(&mut self) -> Taped {
        let mut id = self.taped.finish();
        if let Some(direct) = self.direct.take() {
            id = cold(move || Direct::record(direct, id));
            self.taped = TapeSum::new(id);
        }
        Taped(Reverse(id))
    }
}
