//! The table of what the command can run, and of the flags that each entry uses.
//!
//! It picks the code to run, and decides which flags are refused or get a warning, and which hints
//! are shown. Flags go by their long name, if they have one.

use std::path::Path;

use super::flags::{Flags, LanguageName};
use super::{Exit, Invocation, dump, gel_tree, gelatin, help, infer, jertl, jmt, usage};
use crate::diagnostic::{Diagnostic, Error};
use crate::output::Syntax;

/// A template language, or a kind of work that needs no template.
pub(super) struct Language {
    /// What messages call it, after "with".
    title: &'static str,
    chosen_by: Choice,
    /// The flags that it uses, besides [`EVERYWHERE`] and those that choose it.
    uses: &'static [&'static [&'static str]],
    /// The flags of [`STRICT`] that it does not use, and yet only warns about.
    tolerates: fn(&str) -> bool,
    pub run: fn(&Invocation) -> Result<Exit, Error>,
}

enum Choice {
    /// By `--language`, or else by this extension of the template's file.
    Template(LanguageName, &'static str),
    /// By one of these flags.
    Flag(&'static [&'static str]),
}

const EVERYWHERE: &[&str] =
    &["--output", "--out-dir", "--quiet", "--deny-warnings", "--message-format", "--color"];
const INPUT: &[&str] = &["--encoding", "--pre", "--limit"];
const TEMPLATE: &[&str] = &["-e", "--language", "--template-encoding", "--check", "--jobs"];
const INFER: &[&str] = &["--formatter", "--example", "--types"];
const CSV: &[&str] = &["--delimiter", "--bom", "--no-header", "--no-formula-guard"];

static LANGUAGES: [Language; 7] = [
    Language {
        title: "a .jmt template",
        chosen_by: Choice::Template(LanguageName::Jmt, "jmt"),
        uses: &[
            INPUT,
            TEMPLATE,
            CSV,
            &["-D", "--set", "--no-include", "--no-js", "--keep-going", "--rejects"],
            &[
                "--csv",
                "--json",
                "--jsonl",
                "--xlsx",
                "--parquet",
                "--rows",
                "--columns",
                "--with-filename",
                "--root",
                "--compact",
            ],
            &["--stream", "--explain", "--explain-html"],
        ],
        tolerates: |_| false,
        run: jmt::run,
    },
    Language {
        title: "a Gelatin grammar",
        chosen_by: Choice::Template(LanguageName::Gelatin, "gel"),
        uses: &[INPUT, TEMPLATE, &["--json", "--yaml"]],
        tolerates: |_| false,
        run: gelatin::run,
    },
    Language {
        title: "a jertl pattern",
        chosen_by: Choice::Template(LanguageName::Jertl, "jertl"),
        uses: &[INPUT, TEMPLATE, &["--set", "--op", "--first", "--jsonl", "--stream"]],
        tolerates: |flag| flag == "--json",
        run: jertl::run,
    },
    Language {
        title: "`--gel-tree` or `--gel-xml`",
        chosen_by: Choice::Flag(&["--gel-tree", "--gel-xml"]),
        uses: &[INPUT, &["--jobs"]],
        tolerates: |_| false,
        run: gel_tree::run,
    },
    Language {
        title: "`--dump-template`",
        chosen_by: Choice::Flag(&["--dump-template"]),
        uses: &[INPUT, &["--infer"], INFER],
        tolerates: |_| false,
        run: dump::run,
    },
    Language {
        title: "`--infer`",
        chosen_by: Choice::Flag(&["--infer"]),
        uses: &[
            INPUT,
            INFER,
            CSV,
            &[
                "--csv",
                "--json",
                "--jsonl",
                "--xlsx",
                "--parquet",
                "--rows",
                "--columns",
                "--with-filename",
                "--compact",
                "--jobs",
            ],
        ],
        tolerates: |_| false,
        run: infer::run,
    },
    Language {
        title: "`--list`, `--show`, `--completions` or `--man`",
        chosen_by: Choice::Flag(&["--list", "--show", "--completions", "--man"]),
        uses: &[],
        tolerates: |_| true,
        run: help::run,
    },
];

/// The flags that are refused where they are not used, because the result would be far from what
/// was asked for, each with what it is for. Any other flag gets a warning there.
const STRICT: &[(&[&str], &str)] = &[
    (&["--csv", "--rows", "--root", "--with-filename", "--keep-going"], "running a .jmt template"),
    (&["-D", "--columns", "--explain", "--explain-html"], "running a .jmt template"),
    (&["--xlsx", "--parquet"], "running a .jmt template"),
    (&["--set", "--jsonl"], ".jmt templates and jertl"),
    (&["--op", "--first"], "jertl patterns"),
    (&["--yaml"], "Gelatin grammars"),
    (&["--json"], "running a template"),
];

/// Flags that a language may use, but that do nothing beside certain others.
struct Idle {
    flags: &'static [&'static str],
    when: fn(&Flags) -> bool,
    /// Follows "has no effect".
    reason: &'static str,
}

const IDLE: &[Idle] = &[
    Idle {
        flags: &["--compact", "--stream", "--delimiter", "--bom", "--no-header"],
        when: |flags| flags.check || flags.explains(),
        reason: "when a template is checked or explained, as no result is written",
    },
    Idle {
        flags: &["--encoding", "--pre", "--jobs", "--keep-going", "--rejects", "--first"],
        when: |flags| flags.check && flags.inputs.is_empty(),
        reason: "with `--check` and no input",
    },
    Idle {
        flags: CSV,
        when: |flags| flags.format().syntax != Syntax::Csv,
        reason: "as the result is not CSV",
    },
    Idle {
        flags: &["--no-header"],
        when: |flags| flags.rows.is_empty(),
        reason: "as only the CSV of `--rows` has a header",
    },
    Idle {
        flags: &["--columns"],
        when: |flags| flags.rows.is_empty() && !flags.xlsx,
        reason: "as only `--rows` gives columns their names",
    },
    Idle {
        flags: &["--compact"],
        when: |flags| matches!(flags.format().syntax, Syntax::Csv | Syntax::JsonLines),
        reason: "as CSV and JSON Lines are never indented",
    },
    Idle {
        flags: &["--compact", "--stream"],
        when: |flags| flags.format().syntax.is_binary(),
        reason: "as a workbook or Parquet file is no text, and can be read only once it is whole",
    },
    Idle {
        // With `--rows`, the root's name can be that of the rows or part of a column's.
        flags: &["--root"],
        when: |flags| flags.format().syntax != Syntax::Xml && flags.rows.is_empty() && !flags.xlsx,
        reason: "as only XML names the root",
    },
    Idle {
        // The lines of a `.jmt` template can still include a file.
        flags: &["--template-encoding"],
        when: |flags| {
            flags.template.is_none() && flags.language.is_some_and(|name| name != LanguageName::Jmt)
        },
        reason: "as `-e` reads no file",
    },
];

impl Language {
    /// The entry that the flags ask for.
    pub fn of(flags: &Flags) -> &'static Self {
        let is_flagged = |language: &&Self| match language.chosen_by {
            Choice::Flag(names) => names.iter().any(|name| flags.has(name)),
            Choice::Template(..) => false,
        };
        let is_named = |language: &&Self| match language.chosen_by {
            Choice::Template(name, _) => flags.language == Some(name),
            Choice::Flag(_) => false,
        };
        (LANGUAGES.iter().find(is_flagged))
            .or_else(|| LANGUAGES.iter().find(is_named))
            .or_else(|| Self::of_file(flags.template.as_ref()?))
            .unwrap_or(&LANGUAGES[0])
    }

    /// The language that the extension of `path` stands for, if it stands for one.
    pub fn of_file(path: &Path) -> Option<&'static Self> {
        let given = path.extension()?;
        LANGUAGES.iter().find(|language| match language.chosen_by {
            Choice::Template(_, extension) => given.eq_ignore_ascii_case(extension),
            Choice::Flag(_) => false,
        })
    }

    pub fn needs_template(&self) -> bool {
        matches!(self.chosen_by, Choice::Template(..))
    }

    pub fn uses(&self, flag: &str) -> bool {
        let chooses = matches!(self.chosen_by, Choice::Flag(names) if names.contains(&flag));
        chooses || EVERYWHERE.contains(&flag) || self.uses.iter().any(|some| some.contains(&flag))
    }

    /// What `flag` is for, if it is refused here.
    pub fn refuses(&self, flag: &str) -> Option<&'static str> {
        if self.uses(flag) || (self.tolerates)(flag) {
            return None;
        }
        STRICT.iter().find(|(flags, _)| flags.contains(&flag)).map(|(_, purpose)| *purpose)
    }

    /// Fails on a flag that is refused, and returns a warning for each one that does nothing.
    pub fn check(&self, flags: &Flags) -> Result<Vec<Diagnostic>, Error> {
        let mut warnings = Vec::new();
        for flag in &flags.given {
            if let Some(purpose) = self.refuses(flag) {
                return Err(usage(format!("`{flag}` is only for {purpose}"), "leave it out"));
            }
            let is_idle = |idle: &&Idle| idle.flags.contains(&&**flag) && (idle.when)(flags);
            let reason = if self.uses(flag) {
                IDLE.iter().find(is_idle).map(|idle| idle.reason.to_owned())
            } else {
                Some(format!("with {}", self.title))
            };
            if let Some(reason) = reason {
                let message = format!("`{flag}` has no effect {reason}");
                warnings
                    .push(Diagnostic::warning("unused-flag", message).with_hint("leave it out"));
            }
        }
        Ok(warnings)
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::super::flags::name_of;
    use super::*;

    #[test]
    fn the_tables_and_the_parser_know_the_same_flags() {
        let known: Vec<String> = Flags::command().get_arguments().filter_map(name_of).collect();
        for flag in &known {
            assert!(LANGUAGES.iter().any(|language| language.uses(flag)), "nothing uses {flag}");
        }
        let lists = (LANGUAGES.iter().flat_map(|language| language.uses.iter().copied()))
            .chain(STRICT.iter().map(|(flags, _)| *flags))
            .chain(IDLE.iter().map(|idle| idle.flags));
        for flag in lists.flatten().chain(EVERYWHERE) {
            assert!(known.iter().any(|known| known == flag), "there is no {flag}");
        }
    }
}
