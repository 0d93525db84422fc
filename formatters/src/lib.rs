//! The formatters of jmatch: each turns text into lines, with a map back to the source.
//!
//! This crate is a part of `jmatch`, which pins its exact version. It has no stable API of its own.

mod cells;
mod csv;
mod error;
pub mod escape;
mod formatter;
pub mod gel;
mod html;
mod pages;
mod references;
mod search;
mod shown;
mod source;
mod space;
mod stream;
pub mod tag_lines;
mod terminal;
mod xml;

pub use cells::{CellsOptions, Kind as TextKind, Workbook};
pub use error::{Error, Limit, Limits};
pub use formatter::Formatter;
pub use html::{is_block_tag, meta_charset, mime_charset};
pub use references::decode_entities;
pub use source::{Chunk, Cursor, Position, Source, Warning};
pub use xml::characters::{first_forbidden as first_forbidden_in_xml, is_name as is_xml_name};
pub use xml::printer::{XmlPrinter, XmlStyle};
