//! The findings of the thread's innermost `check`, while it runs.

use alloc::vec::Vec;
use core::cell::RefCell;
use core::mem::take;
use core::panic::Location;

use super::origin::is_foreign;
use crate::modes::check::report::{Finding, Report};

/// A set of findings, one bit each. Any past the 128th share the last bit, so more may be reported but none lost.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Sites(u128);

impl Sites {
    pub const NONE: Self = Self(0);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Default)]
struct Journal {
    /// The findings on the user's lines, each with the sites that stand for it.
    located: Vec<(Finding, Sites)>,
    /// Those that a library made, which still need the user's line that called it.
    unlocated: Vec<(Finding, Sites)>,
    /// The bit that the next site gets.
    next_bit: u32,
    /// The sites whose undefined derivatives reached an output.
    confirmed: Sites,
}

std::thread_local! {
    static JOURNAL: RefCell<Journal> = RefCell::default();
}

/// Runs a tangent function, and reports what it noted. An enclosing `check` gets its journal back afterwards,
/// also on a panic.
pub(crate) fn keep(caller: &'static Location<'static>, run: impl FnOnce()) -> Report {
    struct Enclosing(Journal);
    impl Drop for Enclosing {
        fn drop(&mut self) {
            JOURNAL.set(take(&mut self.0));
        }
    }

    let _enclosing = Enclosing(JOURNAL.take());
    run();
    locate(caller);
    let Journal { located, confirmed, .. } = JOURNAL.take();
    let matters = |(finding, sites): &(Finding, Sites)| {
        finding.cause().leaves_finite() || sites.meets(confirmed)
    };
    Report::new(located.into_iter().filter(matters).map(|(finding, _)| finding).collect())
}

/// Counts a finding, and returns the sites that stand for it.
pub(super) fn note(finding: Finding) -> Sites {
    JOURNAL.with_borrow_mut(|Journal { located, unlocated, next_bit, .. }| {
        let list = if is_foreign(finding.location()) { unlocated } else { located };
        if let Some((known, site)) = list.iter_mut().find(|(known, _)| known.is_like(&finding)) {
            known.absorb(&finding);
            return *site;
        }
        // No tangent needs to name a finding that leaves the derivatives finite.
        let mut site = Sites::NONE;
        if !finding.cause().leaves_finite() {
            site = Sites(1 << *next_bit);
            *next_bit = (*next_bit + 1).min(u128::BITS - 1);
        }
        list.push((finding, site));
        site
    })
}

/// Whether a finding's place is already one of `sites`.
pub(super) fn is_among(finding: &Finding, sites: Sites) -> bool {
    JOURNAL.with_borrow(|journal| {
        journal.located.iter().any(|(known, site)| site.meets(sites) && known.is_like(finding))
    })
}

/// Records that the undefined derivatives from these sites reached an output.
pub(super) fn confirm(sites: Sites) {
    JOURNAL.with_borrow_mut(|journal| journal.confirmed = journal.confirmed.with(sites));
}

/// Puts the findings that a library made on the user's line.
pub(super) fn locate(location: &'static Location<'static>) {
    JOURNAL.with_borrow_mut(|Journal { located, unlocated, .. }| {
        for (finding, site) in unlocated.drain(..) {
            let finding = finding.at(location);
            match located.iter_mut().find(|(known, _)| known.is_like(&finding)) {
                Some((known, sites)) => {
                    known.absorb(&finding);
                    *sites = sites.with(site);
                }
                None => located.push((finding, site)),
            }
        }
    });
}
