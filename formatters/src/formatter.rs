//! The built-in formatters, by name.

use crate::{Limits, Source};

/// A built-in formatter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "`NAMES` says which is which")]
pub enum Formatter {
    Trim,
    CleanSpace,
    /// With its separator, if that is fixed.
    Csv(Option<u8>),
    Xml {
        keep_space: bool,
    },
    Html,
    Jtidy {
        clean_space: bool,
    },
    Terminal,
    Gel,
}

impl Formatter {
    /// Each formatter under the name that templates use.
    pub const NAMES: &[(&str, Self)] = &[
        ("trim", Self::Trim),
        ("cleanspace", Self::CleanSpace),
        ("csv", Self::Csv(None)),
        ("csv+comma", Self::Csv(Some(b','))),
        ("csv+semicolon", Self::Csv(Some(b';'))),
        ("csv+tab", Self::Csv(Some(b'\t'))),
        ("xml", Self::Xml { keep_space: false }),
        ("xml+space", Self::Xml { keep_space: true }),
        ("html", Self::Html),
        ("jtidy", Self::Jtidy { clean_space: false }),
        ("jtidy+cleanspace", Self::Jtidy { clean_space: true }),
        ("terminal", Self::Terminal),
        ("gel", Self::Gel),
    ];

    /// The lines that this formatter makes of `input`.
    pub fn apply<'a>(self, input: Box<dyn Source + 'a>, limits: Limits) -> Box<dyn Source + 'a> {
        todo!()
    }
}

/// Whether the start and end tags of this HTML element break the flow of text.
pub fn is_block_tag(name: &str) -> bool {
    todo!()
}

/// Decodes every named and numeric character reference, as in HTML text.
pub fn decode_entities(text: &str) -> String {
    todo!()
}
