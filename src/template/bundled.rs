//! The templates that are compiled into the library.

/// Each bundled template's name and text, sorted by name.
pub(crate) const ALL: &[(&str, &str)] = &[];

/// The text of the bundled template `name`, which has no `@`.
pub(crate) fn get(name: &str) -> Option<&'static str> {
    ALL.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}
