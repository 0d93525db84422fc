//! JSON text to values and back.
//!
//! General JSON libraries recurse on depth, round or re-spell numbers, and cannot say where in a
//! stream of lines a bracket was opened.

mod read;
pub(super) mod scalar;
mod write;

pub use read::Reader;
pub(super) use write::write;
