//! What the Python package needs beyond the public API. It pins this crate's exact version, and
//! nothing here is promised to anyone else.

use std::borrow::Cow;

use indexmap::IndexMap;

#[cfg(feature = "parquet")]
pub use super::batches::ArrowTable;
use super::{Inferred, Template};
use crate::input::Input;
use crate::jmt::syntax::bundled;
use crate::output::Format;
pub use crate::output::{ValueEvent, ValueEvents};
pub use crate::types::ValueType;

/// Bytes in memory. Unlike a reader they are known to end, so they fail as a file would.
pub fn bytes_input(bytes: &[u8]) -> Input<'_> {
    Input::reader(bytes).finite(true)
}

/// A reader on whose every line someone may be waiting.
pub fn live_input<'a>(reader: impl std::io::Read + 'a) -> Input<'a> {
    Input::reader(reader).live(true)
}

/// The name and text of a template, then those of each file that it includes.
///
/// Each `$INCLUDE` that was followed is changed to give the file's name in this list, so that a
/// resolver can stand in for the files without knowing their folders.
pub fn sources(template: &Template) -> Vec<(String, String)> {
    let files = &template.program().tree.files;
    let mut lines: IndexMap<&str, Vec<Cow<'_, str>>> = IndexMap::new();
    for file in files {
        let is_bundled = file.name.strip_prefix('@').and_then(bundled::get) == Some(&*file.text);
        if is_bundled && file.included_at.is_some() {
            continue;
        }
        lines.entry(&file.name).or_insert_with(|| file.text.split('\n').map(Cow::from).collect());
        if let Some(at) = file.included_at {
            let including = &files[at.file as usize];
            let line = including.text[..at.range().start].matches('\n').count();
            lines[&*including.name][line] = format!("$INCLUDE {}", includable(&file.name)).into();
        }
    }
    let source = |(index, (name, lines)): (usize, (&str, Vec<Cow<'_, str>>))| {
        (if index == 0 { name.to_owned() } else { includable(name) }, lines.join("\n"))
    };
    lines.into_iter().enumerate().map(source).collect()
}

/// A path in a form that `$INCLUDE` takes as it is, and not for a bundled template.
fn includable(path: &str) -> String {
    let folder = if path.starts_with(|c: char| c == '@' || c.is_whitespace()) { "./" } else { "" };
    format!("{folder}{}", path.replace('\n', "\\n"))
}

/// The JSON or JSON Lines of `format`, written for [`ValueEvents`] to read.
pub fn as_events(format: Format) -> Format {
    Format { is_events: true, compact: true, ..format }
}

/// The columns of the main table, if the examples have them in another order than the template does.
pub fn column_order(inferred: &Inferred) -> Option<Vec<String>> {
    inferred.table(Format::csv()).columns
}
