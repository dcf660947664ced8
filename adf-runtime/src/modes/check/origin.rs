//! Tells the user's lines from those of the standard library and of this crate.

use core::cell::Cell;
use core::panic::Location;

/// Finds the standard library's source folder: comparing references to this type makes std the caller.
struct Witness(Cell<&'static str>);

impl PartialEq for Witness {
    #[track_caller]
    fn eq(&self, _: &Self) -> bool {
        self.0.set(Location::caller().file());
        true
    }
}

/// `file` without as many trailing components.
fn ancestor(file: &'static str, components: usize) -> &'static str {
    file.rmatch_indices(['/', '\\']).nth(components - 1).map_or(file, |(at, _)| &file[..=at])
}

/// Whether a location is in a library that compares or multiplies on the user's behalf.
pub(super) fn is_foreign(location: &Location<'_>) -> bool {
    let witness = Witness(Cell::new(file!()));
    let _ = PartialEq::eq(&&witness, &&witness);
    // These are library/core/src/cmp.rs and src/modes/check/origin.rs.
    let folders = [ancestor(witness.0.get(), 3), ancestor(file!(), 3)];
    folders.iter().any(|folder| location.file().starts_with(folder))
}
