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
#[cfg(feature = "ndarray")]
mod ndarray;
#[cfg(feature = "rayon")]
pub(crate) mod rayon;
#[cfg(feature = "sprs")]
mod sprs;
