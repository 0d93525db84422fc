//! Warns about an output whose name promises another format than it will hold.

use std::path::Path;

use super::flags::Flags;
use super::languages::Language;
use crate::diagnostic::Diagnostic;

/// The extensions of a format, the first being the one that we give it; what messages call it; and
/// the flags that ask for it.
type Known = (&'static [&'static str], &'static str, &'static [&'static str]);

const FORMATS: &[Known] = &[
    (&["xml"], "XML", &[]),
    (&["csv"], "CSV", &["--csv"]),
    (&["tsv"], "tab-separated values", &["--csv", "--delimiter tab"]),
    (&["json"], "JSON", &["--json"]),
    (&["jsonl", "ndjson"], "JSON Lines", &["--jsonl"]),
    (&["yaml", "yml"], "YAML", &["--yaml"]),
    (&["jmt"], "a template", &[]),
    (&["xlsx"], "a workbook", &["--xlsx"]),
    (&["xls", "ods"], "another kind of workbook than xlsx", &[]),
    (&["parquet"], "Parquet", &["--parquet"]),
    (&["pdf"], "PDF", &[]),
    (&["gz", "bz2", "xz", "zst", "zip"], "compressed data", &[]),
];

fn known(extension: &str) -> Option<&'static Known> {
    FORMATS.iter().find(|(extensions, ..)| extensions.contains(&extension))
}

/// A warning for each `-o` file that is named for another format than the one whose usual
/// extension is `written`.
pub(super) fn misleading(flags: &Flags, written: &str) -> Vec<Diagnostic> {
    let warning = |path: &Path| {
        let (extensions, promised, wanted) = known(&path.extension()?.to_str()?.to_lowercase())?;
        let is_tsv = written == "csv" && flags.delimiter == Some('\t');
        if extensions[0] == written || (extensions[0] == "tsv" && is_tsv) {
            return None;
        }
        let actual = known(written).map_or("plain text", |(_, name, _)| name);
        let message = format!("{} is named for {promised}, but will hold {actual}", path.display());
        let hint = match flags_to_add(flags, wanted) {
            Some(added) => format!("for {promised} give {added}; or change the file's extension"),
            None => "change the file's extension".to_owned(),
        };
        Some(Diagnostic::warning("output-extension", message).with_hint(hint))
    };
    flags.outputs.iter().filter_map(|path| warning(path)).collect()
}

/// How to ask for a format whose flags are `wanted`, if this work can write it.
fn flags_to_add(flags: &Flags, wanted: &[&str]) -> Option<String> {
    let format = *wanted.first()?;
    if flags.explains() || !Language::of(flags).uses(format) {
        return None;
    }
    let mut formats = FORMATS.iter().filter_map(|(.., flags)| flags.first());
    let replaced = formats.find(|&&other| other != format && flags.has(other));
    let instead = replaced.map(|other| format!(" in place of `{other}`")).unwrap_or_default();
    Some(format!("`{}`{instead}", wanted.join(" ")))
}
