//! The templates that are compiled into the library.

/// Pairs each name with the text of `NAME.jmt` in a folder of the project.
macro_rules! files {
    ($folder:literal: $($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../../../", $folder, "/", $name, ".jmt")))),*]
    };
}

/// Each bundled template's name and text, sorted by name.
pub(crate) const ALL: &[(&str, &str)] = files!["templates":
    "access-log",
    "bookmarks",
    "call-list",
    "cisco-interfaces",
    "coverage-report",
    "css-rules",
    "dig",
    "directory-listing",
    "excel-html",
    "factbook",
    "html-links",
    "html-tables",
    "ini",
    "itunes-plist",
    "java-log",
    "ls-l",
    "mt940",
    "nastran-f06",
    "ofx",
    "qif",
    "syslog",
];

/// What is there for `$INCLUDE @NAME` alone, and so is not listed.
const PARTS: &[(&str, &str)] = files!["templates/parts":
    "html-page",
    "html-table-page",
    "html-table-rows",
    "html-table-tree",
    "listing-entry",
    "markup",
    "mt940-balances",
    "sheet-places",
    "types",
];

/// The text of the bundled template or part `name`, which has no `@`.
pub(crate) fn get(name: &str) -> Option<&'static str> {
    ALL.iter().chain(PARTS).find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// What `--list` says about a bundled template: the first line of its opening comment.
pub(crate) fn summary(text: &str) -> &str {
    text.lines().next().unwrap_or_default().trim_start_matches('#').trim()
}
