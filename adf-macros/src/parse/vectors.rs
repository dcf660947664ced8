//! Recognises the vectors and matrices of nalgebra and ndarray by name, if their feature is on.

use proc_macro2::{Ident, TokenStream};

use super::mentions;

/// Which libraries' types a function names.
#[derive(Clone, Copy, Default)]
pub struct Vectors {
    nalgebra: bool,
    /// Whether it names ndarray's, to which a float can be added.
    pub broadcasts: bool,
}

impl Vectors {
    pub fn named_in(tokens: &TokenStream) -> Self {
        Self {
            nalgebra: mentions(tokens.clone(), &is_nalgebra),
            broadcasts: mentions(tokens.clone(), &is_ndarray),
        }
    }

    pub fn is_used(self) -> bool {
        self.nalgebra || self.broadcasts
    }
}

/// Whether the name is a stem followed by nothing but a size, like `Matrix2x3`.
fn is_sized(name: &Ident, stems: &[&str]) -> bool {
    let name = name.to_string();
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem =
        stem.strip_suffix('x').filter(|rows| rows.ends_with(char::is_numeric)).unwrap_or(stem);
    stems.contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()))
}

fn is_nalgebra(name: &Ident) -> bool {
    const STEMS: &[&str] = &[
        "Vector",
        "RowVector",
        "Matrix",
        "DVector",
        "RowDVector",
        "DMatrix",
        "SVector",
        "RowSVector",
        "SMatrix",
        "OVector",
        "OMatrix",
    ];
    cfg!(feature = "nalgebra") && name != "Vector" && name != "Matrix" && is_sized(name, STEMS)
}

fn is_ndarray(name: &Ident) -> bool {
    cfg!(feature = "ndarray") && is_sized(name, &["Array", "ArrayD", "ArrayView", "ArrayViewMut"])
}
