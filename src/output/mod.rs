//! Where every language's result goes: a [`Schema`](schema::Schema) says what it can hold, events
//! say what it does hold, and a writer or a document takes those.

mod document;
mod events;
mod format;
pub(crate) mod names;
#[cfg(feature = "command")]
mod relay;
pub(crate) mod schema;
mod value;
mod write;

pub(crate) use document::DocumentSink;
pub use document::{Content, Document, Element};
pub(crate) use events::{Leaves, Name, Piece, Sink};
pub use format::Format;
pub(crate) use format::ROOT;
#[cfg(feature = "command")]
pub(crate) use format::Syntax;
#[cfg(feature = "command")]
pub(crate) use relay::relayed;
pub use value::Value;
#[cfg(feature = "parquet")]
pub(crate) use write::ArrowLayout;
#[cfg(feature = "command")]
pub(crate) use write::Package;
pub(crate) use write::{
    Cell, Column, Columns, JsonPrinter, JsonStyle, Layout, RowSink, RowWriter, write_error,
};
pub use write::{ValueEvent, ValueEvents};
