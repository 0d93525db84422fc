//! Any text is a template or a list of errors, each with a place, and what is drawn of them cannot
//! act on a terminal. A template is then run, so that the messages of runs are drawn too.
//!
//! NUL characters separate the template, its input, and the text of every file that it includes.

#![no_main]

use jmatch::{Diagnostic, ErrorKind, Format, Limit, Template};

fn check_drawn(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let drawn = diagnostic.to_string();
        assert!(!drawn.contains(|c: char| c.is_control() && c != '\n' && c != '\t'), "{drawn:?}");
    }
}

libfuzzer_sys::fuzz_target!(|data: &str| {
    let mut parts = data.splitn(3, '\0');
    let [text, input, included] = [(); 3].map(|()| parts.next().unwrap_or_default());
    let included = included.to_owned();
    let builder = Template::builder().include_resolver(move |_, _| Ok(included.clone()));
    // Low limits keep each try quick.
    let limits = [
        (Limit::Template, 20_000),
        (Limit::Steps, 500),
        (Limit::Readings, 100),
        (Limit::Calls, 100),
        (Limit::Passes, 5),
        (Limit::Value, 2_000),
        (Limit::Backtracking, 10_000),
    ];
    match limits.into_iter().fold(builder, |all, (limit, n)| all.limit(limit, n)).build(text) {
        Ok(template) => match template.write(input, &Format::json(), std::io::sink()) {
            Ok(warnings) => check_drawn(&warnings),
            Err(error) => check_drawn(error.diagnostics()),
        },
        Err(error) => {
            let is_placed = |diagnostic: &Diagnostic| !diagnostic.places().is_empty();
            assert!(error.kind() == ErrorKind::Limit || error.diagnostics().iter().all(is_placed));
            check_drawn(error.diagnostics());
        }
    }
});
