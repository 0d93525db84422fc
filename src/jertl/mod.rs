//! Matches and transforms JSON with jertl patterns.
//!
//! A pattern looks like the data, with variables and splats, and can have several solutions.
//!
//! ```
//! use jmatch::Options;
//! use jmatch::jertl::{Pattern, Value};
//!
//! let pattern = Pattern::new(r#"{"host": h, "ports": [*_, p, *_]} --> [h, p]"#)?;
//! let data: Value = r#"{"host": "db1", "ports": [22, 5432]}"#.parse()?;
//!
//! let mut pairs = Vec::new();
//! for solution in pattern.solutions(&data, &Options::new()) {
//!     pairs.push(solution?.result()?.to_string());
//! }
//! assert_eq!(pairs, [r#"["db1",22]"#, r#"["db1",5432]"#]);
//! # Ok::<(), jmatch::Error>(())
//! ```

mod assembler;
mod convert;
mod data;
mod equal;
mod fill;
mod json;
mod parse;
mod pattern;
mod program;
mod search;
mod solution;
#[cfg(feature = "command")]
pub(crate) mod stream;
mod syntax;
mod value;

pub use json::Reader;
pub use pattern::{Operation, Pattern, PatternBuilder};
pub use solution::{Solution, Solutions};
pub use value::{Object, Value, View};
