//! Any Gelatin grammar is refused or runs, in every format, and each error can be shown.
//!
//! The input is a grammar file, a NUL and a text. `tests/cases/gelatin.jsonl` has good seeds.
#![no_main]

use jmatch::gelatin::{Format, Grammar};
use jmatch::{Limit, Options};

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (grammar, text) = input.split_once('\0').unwrap_or((input, "ab 12,é\n"));
    let limits = [(Limit::Calls, 50), (Limit::Steps, 200), (Limit::Backtracking, 1_000)];
    let options = Options::new().debug(|_| {});
    let options = limits.into_iter().fold(options, |options, (limit, n)| options.limit(limit, n));
    let outcome = Grammar::new(grammar).and_then(|grammar| {
        for format in [Format::Json, Format::Yaml, Format::Xml] {
            grammar.write_with(text, format, std::io::sink(), &options)?;
        }
        grammar.check()
    });
    if let Err(error) = outcome {
        assert!(error.to_string().starts_with("error"));
    }
});
