//! `^replace`: Java's `replaceAll`, for each pair of regex and replacement in turn.

use std::borrow::Cow;

use jmatch_regex::{Cache, RegexError, ReplaceError, Replacer, Undecided};
use rustc_hash::FxHashMap;

use super::{Failure, Fault};
use crate::diagnostic::{Limit, Limits};

pub(super) fn check(arguments: &[Option<&str>], limits: &Limits) -> Result<(), Fault> {
    let count = arguments.len();
    if count.is_multiple_of(2) {
        let message = format!("`^replace` takes an odd number of arguments, not {count}");
        let hint = "give a text, then pairs: `«^replace«,»text«,»regex«,»replacement»`";
        return Err((None, message, Some(hint.to_owned())));
    }
    for (index, regex) in arguments.iter().enumerate().skip(1).step_by(2) {
        if let Some(Err(error)) = regex.map(|r| Replacer::new(r, limits.get(Limit::Nesting))) {
            return Err(match refusal(error, limits) {
                Failure::Run { message, hint } => (Some(index), message, hint),
                Failure::Fatal(error) => {
                    let limit = &error.diagnostics()[0];
                    (Some(index), limit.message.clone(), limit.hint.clone())
                }
            });
        }
    }
    Ok(())
}

fn refusal(error: RegexError, limits: &Limits) -> Failure {
    if error.too_deep {
        let cause = "the groups of a regex of `^replace` are nested too deeply";
        return Failure::Fatal(limits.passed(Limit::Nesting, cause));
    }
    let message = format!("bad regex in `^replace`: {}", error.message);
    Failure::Run { message, hint: error.hint }
}

/// The regexes that a run has compiled.
pub(super) struct Regexes {
    compiled: FxHashMap<String, Replacer>,
    /// The length of the keys of `compiled`.
    bytes: usize,
    cache: Cache,
}

impl Regexes {
    // Regexes that are built from the input can differ on every line, so all are forgotten when
    // there are more than any template spells out.
    const MAX_COUNT: usize = 256;
    const MAX_BYTES: usize = 1 << 20;

    pub fn new(limits: &Limits) -> Self {
        let cache = Cache::new(limits.get(Limit::Backtracking));
        Self { compiled: FxHashMap::default(), bytes: 0, cache }
    }

    pub fn replace<'a>(
        &mut self,
        arguments: &[&'a str],
        limits: &Limits,
    ) -> Result<Cow<'a, str>, Failure> {
        let mut text = Cow::Borrowed(arguments[0]);
        for &[regex, replacement] in arguments[1..].as_chunks().0 {
            let replacer = match self.compiled.get(regex) {
                Some(known) => known,
                None => {
                    self.compile(regex, limits)?;
                    &self.compiled[regex]
                }
            };
            let replaced =
                replacer.replace_all(&text, replacement, limits.get(Limit::Value), &mut self.cache);
            if let Cow::Owned(changed) = replaced.map_err(|error| failure(error, limits))? {
                text = changed.into();
            }
        }
        Ok(text)
    }

    fn compile(&mut self, regex: &str, limits: &Limits) -> Result<(), Failure> {
        let replacer = Replacer::new(regex, limits.get(Limit::Nesting))
            .map_err(|error| refusal(error, limits))?;
        if self.compiled.len() >= Self::MAX_COUNT || self.bytes >= Self::MAX_BYTES {
            *self = Self::new(limits);
        }
        self.bytes += regex.len();
        self.compiled.insert(regex.to_owned(), replacer);
        Ok(())
    }
}

fn failure(error: ReplaceError, limits: &Limits) -> Failure {
    match error {
        ReplaceError::Replacement(reason) => Failure::Run {
            message: format!("bad replacement in `^replace`: {reason}"),
            hint: Some(
                r"`$1` and `${name}` stand for groups; write `\$` and `\\` for `$` and `\`".into(),
            ),
        },
        ReplaceError::TooLong => Failure::too_long("replace", limits),
        ReplaceError::Undecided(Undecided::Backtracking) => {
            let cause = "a regex of `^replace` backtracks too much";
            Failure::Fatal(limits.passed(Limit::Backtracking, cause))
        }
    }
}
