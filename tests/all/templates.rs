//! Runs the bundled templates on their samples, on each other's, and on the cases in
//! `tests/cases/templates/NAME.txt`.
//!
//! A case is a line `=== TITLE`, its input, a line `--- ARGUMENTS` and the expected stdout. A title
//! that begins with `samples/` names the input instead. `--- refused` expects that nothing fits,
//! and `--- refused ARGUMENTS: WORDS` that the message has these words.

use std::fs;

use crate::common::{Run, Scratch, assert_no_faults, entries, project_path};

/// These read any web page, and so the samples of other templates too.
const FOR_ANY_PAGE: [&str; 2] = ["html-links", "html-tables"];

/// To these an empty file is one without records.
const MAY_BE_EMPTY: [&str; 6] =
    ["access-log", "call-list", "css-rules", "ini", "java-log", "syslog"];

fn names() -> Vec<String> {
    let files = entries(&project_path("templates")).into_iter().filter(|path| path.is_file());
    files.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned()).collect()
}

/// The file name and text of the template's sample.
fn sample(name: &str) -> (String, String) {
    let mut samples = entries(&project_path("samples")).into_iter();
    let path = samples.find(|path| path.file_stem().unwrap() == name);
    let path = path.unwrap_or_else(|| panic!("@{name} has no sample"));
    (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(path).unwrap())
}

fn run(name: &str, arguments: &str, input: impl AsRef<[u8]>) -> Run {
    let template = format!("@{name}");
    let arguments: Vec<_> = [&*template].into_iter().chain(arguments.split_whitespace()).collect();
    Scratch::new().jmatch_with_stdin(&arguments, input)
}

fn check_case(name: &str, title: &str, body: &str) -> Result<(), String> {
    let start = body.rfind("\n--- ").map_or(0, |at| at + 1);
    let (arguments, expected) = body[start + "--- ".len()..].split_once('\n').unwrap();
    let input = match title.starts_with("samples/") {
        true => fs::read_to_string(project_path(title)).unwrap(),
        false => body[..start].to_owned(),
    };
    if let Some(rest) = arguments.strip_prefix("refused") {
        let (arguments, words) = rest.split_once(": ").unwrap_or_default();
        let done = run(name, arguments, input);
        done.check_exit(1)?;
        return if done.stderr.contains(words) { Ok(()) } else { Err(done.stderr) };
    }
    let done = run(name, &format!("{arguments} --deny-warnings"), input);
    done.check_exit(0)?;
    match done.stdout == expected {
        true => Ok(()),
        false => Err(format!("expected\n{expected}got\n{}", done.stdout)),
    }
}

#[test]
fn cases_give_their_records_or_are_refused() {
    let mut faults = Vec::new();
    for name in names() {
        let path = project_path(&format!("tests/cases/templates/{name}.txt"));
        let text = fs::read_to_string(path).unwrap_or_default();
        if !text.starts_with(&format!("=== samples/{}\n", sample(&name).0)) {
            faults.push(format!("@{name}: its first case must be its sample"));
        }
        for case in format!("\n{}", text.trim_end()).split("\n=== ").skip(1) {
            let (title, body) = case.split_once('\n').unwrap();
            let fault = check_case(&name, title, &format!("{body}\n")).err();
            faults.extend(fault.map(|fault| format!("@{name}, {title}: {fault}")));
        }
    }
    assert_no_faults(&faults);
}

#[test]
fn the_rows_of_the_documented_record_are_the_documented_fields() {
    let manual = fs::read_to_string(project_path("docs/templates.md")).unwrap();
    for name in names() {
        let entry =
            manual.lines().find(|line| line.starts_with(&format!("| `@{name}` |"))).unwrap();
        let [_, _, _, record, fields, _] = entry.split('|').map(str::trim).collect::<Vec<_>>()[..]
        else {
            panic!("{entry}");
        };
        let rows = |format: &str| {
            run(&name, &format!("--rows {} {format}", record.trim_matches('`')), sample(&name).1)
        };
        if name == "html-tables" {
            // A table's rows have no place in a flat record, and that has to be said.
            assert!(rows("").stderr.contains("no column for `row`"));
            continue;
        }
        let csv = rows("--deny-warnings --no-formula-guard").success();
        assert_eq!(csv.lines().next().unwrap(), fields.replace(' ', ""), "@{name}");
        assert_eq!(rows("--jsonl").success(), run(&name, "--jsonl", sample(&name).1).success());
    }
}

#[test]
fn a_file_of_another_kind_is_refused_in_words() {
    let mut inputs: Vec<_> = names().iter().map(|name| sample(name)).collect();
    inputs.push(("an empty file".into(), String::new()));
    inputs.push(("prose".into(), "Nothing here was written by a program.\n".into()));
    let mut faults = Vec::new();
    for name in names() {
        for (file, text) in inputs.iter().filter(|input| !input.0.starts_with(&name)) {
            let done = run(&name, "", text);
            let is_in_words =
                ["error[fail]", "error[format]"].iter().any(|start| done.stderr.starts_with(start));
            let is_right = match &**file {
                "an empty file" if MAY_BE_EMPTY.contains(&&*name) => done.code == 0,
                _ if FOR_ANY_PAGE.contains(&&*name) && file.contains(".htm") => true,
                _ => done.code == 1 && is_in_words,
            };
            faults.extend(
                (!is_right).then(|| format!("@{name} on {file}: {} {}", done.code, done.stderr)),
            );
        }
    }
    assert_no_faults(&faults);
}

#[test]
fn a_sample_that_is_saved_another_way_gives_the_same() {
    for name in names() {
        let text = sample(&name).1;
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let expected = run(&name, "", &text).success();
        for (way, bytes) in [
            ("CRLF", text.replace('\n', "\r\n").into_bytes()),
            ("CR", text.replace('\n', "\r").into_bytes()),
            ("UTF-16", utf16),
            ("no last line end", text.trim_end().into()),
            ("empty lines at the end", format!("{text}\n\n").into_bytes()),
        ] {
            let done = run(&name, "", bytes);
            assert_eq!(done.stdout, expected, "@{name}, {way}: {}", done.stderr);
        }
    }
}

#[test]
fn each_is_listed_and_has_no_warning() {
    let scratch = Scratch::new();
    let list = scratch.jmatch(&["--list"]).success();
    let manual = fs::read_to_string(project_path("docs/templates.md")).unwrap();
    for name in names() {
        let template = format!("@{name}");
        let text = scratch.jmatch(&["--show", &template]).success();
        let summary = text.lines().next().unwrap().strip_prefix("# ").unwrap();
        assert!(list.lines().any(|line| line.contains(&name) && line.ends_with(summary)), "{name}");
        assert!(manual.contains(&format!("`{template}`")), "docs/templates.md lacks {template}");
        for symbol in ["PLAIN", "TYPED", "ROWS"] {
            let checked =
                scratch.jmatch(&["--check", "--no-js", "--no-include", "-D", symbol, &template]);
            assert_eq!((checked.code, &*checked.stderr), (0, ""), "{template} -D {symbol}");
        }
    }
}

#[test]
fn checking_a_sample_finds_no_loss() {
    for name in names() {
        let checked = run(&name, "--check -", sample(&name).1);
        let codes = ["[stale-variable]", "[skipped-row]", "[skipped-second-report]"];
        let has_loss = codes.iter().any(|code| checked.stderr.contains(code));
        assert!(checked.code == 0 && !has_loss, "@{name}: {checked:?}");
    }
}
