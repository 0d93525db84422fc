//! Gets structured data out of computer-generated text.
#![allow(dead_code, unused_variables)]

mod error;

mod limits;

mod options;

mod input;

mod pattern;

mod functions;

mod template;

mod output;

mod engine;

mod api;

pub mod gelatin;

pub mod jertl;

#[cfg(feature = "command")]
mod author;

mod report;

#[cfg(feature = "command")]
#[doc(hidden)]
pub mod command;

#[doc(hidden)]
pub use api::bindings;
pub use api::{Builder, Template};
pub use error::{Diagnostic, Error, ErrorKind, Level, Place, Role};
pub use functions::CallbackError;
pub use input::Input;
pub use limits::Limit;
pub use options::Options;
pub use output::{Content, Document, Element, Format};
