//! Other libraries' matrices and solvers, each behind the feature of its name.

#[cfg(feature = "argmin")]
pub(crate) mod argmin;
#[cfg(feature = "diffsol")]
pub(crate) mod diffsol;
#[cfg(feature = "faer")]
pub(crate) mod faer;
#[cfg(feature = "levenberg-marquardt")]
pub(crate) mod levenberg_marquardt;
#[cfg(feature = "nalgebra")]
mod nalgebra;
#[cfg(feature = "nalgebra")]
pub(crate) mod nalgebra_vectors;
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "ndarray")]
mod ndarray_vectors;
#[cfg(feature = "num-traits")]
mod num_traits;
#[cfg(feature = "rayon")]
pub(crate) mod rayon;
#[cfg(feature = "sprs")]
mod sprs;
