//! Records statements. The newest entries wait in a small buffer at a fixed place in the thread,
//! so that recording one needs no pointer, no borrow and only one test for room.

use alloc::boxed::Box;
use core::cell::{Cell, RefCell};
use core::mem::{ManuallyDrop, swap};

use super::tape::{CONSTANT, Entry, FIRST, MAX_IDS, Tape};
use super::weight::Weight;
use crate::convert::Spare;
use crate::support::{cold, unrolled};

const ROOM: usize = 512;

/// The recording of the thread's innermost call.
pub struct Stage<W: Copy> {
    len: Cell<usize>,
    /// The id of the next statement.
    next: Cell<u32>,
    /// The number of entries that have gone on to the tape.
    passed: Cell<usize>,
    /// It is empty between calls, so it needs no destructor, and access needs no test for one.
    tape: RefCell<ManuallyDrop<Tape<W>>>,
    entries: Cell<[Entry<W>; ROOM]>,
}

impl<W: Weight> Stage<W> {
    pub(super) const fn new() -> Self {
        Self {
            len: Cell::new(0),
            next: Cell::new(0),
            passed: Cell::new(0),
            tape: RefCell::new(ManuallyDrop::new(Tape::EMPTY)),
            entries: Cell::new([Entry { weight: W::ZERO, operand: 0 }; ROOM]),
        }
    }
}

#[inline(always)]
fn with_stage<W: Weight, R>(action: impl FnOnce(&Stage<W>) -> R) -> R {
    // Unlike `with`, this is inlined across codegen units.
    W::STAGE.try_with(action).expect("it has no destructor")
}

/// Runs `action` on the whole tape of the thread's innermost call. It must not record meanwhile.
pub(crate) fn with_tape<W: Weight, R>(action: impl FnOnce(&mut Tape<W>) -> R) -> R {
    with_stage(|stage| {
        let mut tape = stage.tape.borrow_mut();
        tape.next = stage.next.get();
        assert!(
            tape.next <= MAX_IDS,
            "the call has more than the {MAX_IDS} inputs and statements that a tape can address"
        );
        if let len @ 1.. = stage.len.replace(0) {
            tape.extend(&stage.entries.get()[..len]);
        }
        let result = action(&mut tape);
        stage.next.set(tape.next);
        stage.passed.set(tape.len());
        result
    })
}

/// The id of the next statement, and the position of its first entry.
#[inline(always)]
pub(crate) fn position<W: Weight>() -> (u32, usize) {
    with_stage(
        #[inline(always)]
        |stage: &Stage<W>| (stage.next.get(), stage.passed.get() + stage.len.get()),
    )
}

/// The tape of one run on `ncols` inputs. An enclosing call gets its own back, also on a panic.
#[inline]
pub(crate) fn record<W: Weight, R>(ncols: usize, run: impl FnOnce() -> R) -> (R, Spare<Tape<W>>) {
    struct Installed<'a, W: Weight>(&'a mut Tape<W>);
    impl<W: Weight> Drop for Installed<'_, W> {
        fn drop(&mut self) {
            // A tape that is past its limit has already said so.
            with_stage(|stage: &Stage<W>| stage.next.set(stage.next.get().min(MAX_IDS)));
            with_tape(|current| swap(current, self.0));
        }
    }

    let mut tape = Spare::take(|| Box::new(Tape::EMPTY));
    tape.reset(ncols);
    with_tape(|current| swap(current, &mut *tape));
    let installed = Installed(&mut tape);
    let result = run();
    with_tape::<W, _>(|_| ());
    drop(installed);
    (result, tape)
}

/// Records `onto` plus the weighted terms, and returns the id of that sum.
///
/// If `onto` `is_private` to the caller and is the last statement, that just gets more entries.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn push<W: Weight, const K: usize>(
    onto: u32,
    is_private: bool,
    terms: [(u32, W); K],
) -> u32 {
    const { assert!(K < ROOM, "a statement has more operands than a tape can take") };
    with_stage(
        #[inline(always)]
        |stage: &Stage<W>| {
            let mut len = stage.len.get();
            if len >= ROOM - K {
                cold(|| with_tape::<W, _>(|_| ()));
                len = 0;
            }
            let (next, entries) =
                (stage.next.get(), Cell::<[_]>::as_slice_of_cells(&stage.entries));
            let goes_on = is_private && onto + 1 == next;
            let mut flag = if goes_on { 0 } else { FIRST };
            let mut put = |id: u32, weight: W| {
                if id != CONSTANT {
                    entries[len].set(Entry { weight, operand: id | flag });
                    (len, flag) = (len + 1, 0);
                }
            };
            if !goes_on {
                put(onto, W::of(1.0));
            }
            unrolled!(for k in 0..K {
                put(terms[k].0, terms[k].1);
            });
            stage.len.set(len);
            if goes_on || flag != 0 {
                return onto;
            }
            stage.next.set(next + 1);
            // The mask changes nothing, but tells the compiler that this is no constant.
            next & (FIRST / 2 - 1)
        },
    )
}
