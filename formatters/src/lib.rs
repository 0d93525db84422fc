//! The formatters of jmatch: each turns text into lines, with a map back to the source.
//!
//! This crate is a part of `jmatch`, which pins its exact version. It has no stable API of its own.

mod error;
mod formatter;
pub mod gel;
mod source;
mod xml_lines;

pub use error::{Error, Limit, Limits};
pub use formatter::{Formatter, decode_entities, is_block_tag};
pub use source::{Chunk, Cursor, Position, Source, Warning};
