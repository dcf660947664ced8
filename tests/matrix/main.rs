//! What a `Jacobian` offers without any feature: formats, products, text and verification.

mod formats;
mod model;
mod text;
mod verify;
