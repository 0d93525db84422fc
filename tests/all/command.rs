//! The flags of the command, on one input.

use serde_json::Value;

use crate::common::{JMATCH, Run, Scratch};

/// Reads lines such as `nut 4`.
pub const PARTS: &str = "LOOP\nBLOCK part\nML «/name:\\S+» «/count:\\d+»\nENDBLOCK\nENDLOOP\n";

/// A folder with [`PARTS`] as `t.jmt`, an input that fits it and one that does not.
pub fn parts() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("t.jmt", PARTS).write("good.txt", "nut 4\ncog 1\n");
    scratch.write("bad.txt", "pin 2\nbolt many\n");
    scratch
}

/// An input for [`PARTS`] whose CSV is too large to hold back, and that CSV.
pub fn too_large_to_hold() -> (String, String) {
    let name = "n".repeat(1000);
    let input: String = (0..4400).map(|count| format!("{name} {count}\n")).collect();
    let rows = input.replace(' ', ",");
    (input, rows)
}

impl Scratch {
    /// Runs `jmatch` with the words of `line`.
    pub fn jmatch_line(&self, line: &str) -> Run {
        self.jmatch(&line.split(' ').collect::<Vec<_>>())
    }
}

#[test]
fn output_flags_reach_the_format() {
    let scratch = parts();
    scratch.write("one.txt", "=a 1\n");
    for (flags, expected) in [
        ("--csv", "'=a,1\n"),
        ("--csv --no-formula-guard --delimiter tab", "=a\t1\n"),
        ("--rows part --bom --delimiter ;", "\u{FEFF}name;count\n'=a;1\n"),
        ("--rows part --no-header --with-filename", "one.txt,'=a,1\n"),
        ("--jsonl", "{\"name\":\"=a\",\"count\":\"1\"}\n"),
        ("--json --compact", "{\"part\":[{\"name\":\"=a\",\"count\":\"1\"}]}\n"),
    ] {
        assert_eq!(scratch.jmatch_line(&format!("t.jmt one.txt {flags}")).success(), expected);
    }
    let xml = scratch.jmatch_line("t.jmt one.txt --root stock --compact").success();
    assert!(xml.contains("<stock><part><name>=a</name>"), "{xml}");
}

#[test]
fn the_template_can_be_given_in_lines_with_symbols_and_variables() {
    let lines = ["-e", "$IFDEF A", "-e", "ML «=key»=«/v»", "-e", "$ENDIF"];
    let arguments = [&lines[..], &["-D", "A", "--set", "key=a=b", "--csv", "-"]].concat();
    assert_eq!(Scratch::new().jmatch_with_stdin(&arguments, "a=b=c").success(), "c\n");
}

#[test]
fn wrong_usage_names_the_cause_and_the_cure() {
    let scratch = parts();
    scratch
        .write("layout", PARTS)
        .write("script.jmt", "DW «^js«,»1»")
        .write("i.jmt", "$INCLUDE t.jmt");
    for (line, words) in [
        ("good.txt t.jmt", "`jmatch t.jmt good.txt`"),
        ("good.txt layout", "wrong order"),
        ("good.txt @dig", "wrong order"),
        ("@dgi good.txt", "`@dig`"),
        ("--show @dgi", "`@dig`"),
        ("--csv", "no template"),
        ("missing.jmt good.txt", "missing.jmt"),
        ("t.jmt --csv --json", "cannot be used with"),
        ("t.jmt --yaml", "only for Gelatin"),
        ("t.jmt --first", "only for jertl"),
        ("g.gel --keep-going", "only for running a .jmt"),
        ("t.jmt --limit stpes=1", "`steps`"),
        ("t.jmt --limit steps=many", "whole number"),
        ("t.jmt --set 1=2", "a name is a letter"),
        ("t.jmt --jobs 0", "at least 1"),
        ("t.jmt --csv --delimiter ab", "one character"),
        ("t.jmt --template-encoding klingon", "klingon"),
        ("t.jmt --rejects r.txt", "--keep-going"),
        ("t.jmt -o a -o b", "`--csv`"),
        ("t.jmt - - --csv", "only once"),
        ("i.jmt --no-include", "include"),
        ("script.jmt --no-js", "js"),
    ] {
        let message = scratch.jmatch_line(line).failure(2);
        assert!(message.contains(words), "{line}\n{message}");
    }
}

#[test]
fn only_the_first_4_mib_are_held_back() {
    let (scratch, (input, rows)) = (parts(), too_large_to_hold());
    scratch.write("fits.txt", &input).write("large.txt", format!("{input}?\n"));
    scratch
        .write("small.txt", format!("{}\n?\n", &input[..input[..4_100_000].rfind('\n').unwrap()]));
    assert!(scratch.jmatch_line("t.jmt fits.txt --csv").success() == rows);

    let small = scratch.jmatch_line("t.jmt small.txt --csv");
    assert!(small.stdout.is_empty() && !small.failure(1).contains("incomplete"));
    let large = scratch.jmatch_line("t.jmt large.txt --csv");
    assert!(large.stdout.len() > 4 << 20 && rows.starts_with(&large.stdout));
    assert!(large.failure(1).contains("incomplete"));
}

#[test]
fn several_files_take_the_rows_that_name_them() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "LOOP\nBLOCK row\nML «@file» «/name»\nENDBLOCK\nENDLOOP\n");
    scratch.write("in.txt", "1 nut\n0 cog\n1 pin\n");
    scratch.jmatch_line("t.jmt in.txt --csv -o a -o b -o c").success();
    assert_eq!(["a", "b", "c"].map(|name| scratch.read(name)), ["cog\n", "nut\npin\n", ""]);
    assert!(
        scratch.jmatch_line("t.jmt in.txt --csv -o d -o ./d").failure(2).contains("two outputs")
    );
}

#[test]
fn rejected_lines_are_reported_and_saved() {
    let scratch = parts();
    let run = scratch.jmatch_line("t.jmt bad.txt --csv --keep-going --rejects r.txt -o out.csv");
    let messages = run.failure(4);
    assert!(
        messages.contains("bad.txt:2") && messages.ends_with("1 line rejected\n"),
        "{messages}"
    );
    assert_eq!([scratch.read("out.csv"), scratch.read("r.txt")], ["pin,2\n", "bolt many\n"]);

    scratch.jmatch_line("t.jmt good.txt --keep-going --rejects r.txt").success();
    assert_eq!(scratch.read("r.txt"), "");
}

#[test]
fn warnings_can_be_hidden_or_denied() {
    let scratch = parts();
    scratch.write("old.txt", b"caf\xE9 1\n");
    let run = |flags: &str| scratch.jmatch_line(&format!("t.jmt old.txt --csv{flags}"));
    let plain = run("");
    assert!(plain.stderr.contains("--encoding"));
    assert_eq!(plain.success(), "café,1\n");
    assert_eq!(run(" --quiet").stderr, "");
    assert_eq!(run(" --deny-warnings --encoding latin1").success(), "café,1\n");
    for flags in [" --deny-warnings", " --deny-warnings --quiet"] {
        let denied = run(flags);
        assert_eq!(denied.stdout, "");
        assert!(denied.failure(2).contains("encoding-guessed"));
    }
}

#[test]
fn every_line_of_stderr_can_be_json() {
    let scratch = parts();
    scratch.write("debug.jmt", format!("DW hello\n{PARTS}"));
    for (line, levels) in [
        ("debug.jmt good.txt bad.txt missing.txt --csv", &["debug", "debug", "error", "error"][..]),
        ("t.jmt --no-such-flag", &["error"]),
    ] {
        let messages = scratch.jmatch_line(&format!("{line} --message-format json")).failure(2);
        let objects: Vec<Value> = messages.lines().map(|line| line.parse().unwrap()).collect();
        assert_eq!(objects.iter().map(|object| &object["level"]).collect::<Vec<_>>(), levels);
        assert!(objects.iter().all(|object| object["places"].is_array()));
    }
}

#[test]
fn colour_follows_the_flag_and_then_the_environment() {
    let scratch = parts();
    let is_coloured = |choice: &str, variables: &[&str]| {
        let mut command = scratch.command(JMATCH);
        command.args(["t.jmt", "bad.txt", "--color", choice]);
        command.envs(variables.iter().map(|name| (name, "1")));
        Run::of(command, "").failure(1).contains('\x1B')
    };
    assert!(is_coloured("always", &["NO_COLOR"]) && is_coloured("auto", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("auto", &[]) && !is_coloured("auto", &["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn debug_lines_cannot_act_on_the_terminal() {
    let arguments = ["-e", "ML «line»", "-e", "DW «=line»"];
    let run = Scratch::new().jmatch_with_stdin(&arguments, "a\x1B[2Jb\n");
    assert!(run.stderr.ends_with("[2Jb\n") && !run.stderr.contains('\x1B'), "{run:?}");
}

#[test]
fn a_shown_template_works_like_the_bundled_one() {
    let scratch = Scratch::new();
    let list = scratch.jmatch_line("--list").success();
    let listed: Vec<_> = list.lines().map(|line| &line[1..line.find(' ').unwrap()]).collect();
    assert_eq!(listed, jmatch::Template::bundled_names().collect::<Vec<_>>());

    scratch.jmatch_line("--show @ini -o copy.jmt").success();
    let run = |template| scratch.jmatch_with_stdin(&[template], "[a]\nb = c\n").success();
    assert_eq!(run("copy.jmt"), run("@ini"));
}

#[test]
fn help_man_page_completions_and_manual_know_every_flag() {
    let scratch = Scratch::new();
    let help = scratch.jmatch_line("--help").success();
    assert!(help.starts_with("Examples:\n  jmatch "));
    assert_eq!(scratch.jmatch(&[]).failure(2), help);

    let words = help.split(|character: char| !character.is_alphabetic() && character != '-');
    let flags: Vec<&str> = words.filter(|word| word.starts_with("--")).collect();
    assert!(flags.len() > 40);
    for text in [
        scratch.jmatch_line("--man").success().replace("\\-", "-"),
        scratch.jmatch_line("--completions bash").success(),
        scratch.jmatch_line("--completions zsh").success(),
        include_str!("../../docs/command.md").to_owned(),
    ] {
        assert_eq!(flags.iter().find(|flag| !text.contains(**flag)), None, "{text:.60}");
    }
}

/// The result of a large file is written on a second thread, and that of a pipe is not.
#[test]
fn a_large_file_gives_what_a_pipe_gives() {
    let template = "LOOP\nBLOCK part\nML «@id as int» «/name:\\S+» «kind:\\w+» «/note|uppercase»\n\
                    SET «/«=kind»» yes\nREPEATED ML - «/tag»\nBLOCK size\nML = «/»\nENDBLOCK\nENDBLOCK\nENDLOOP\n";
    let fixed_names = template.replace("SET «/«=kind»» yes", "SET «/kind» «=kind»");
    let record = |id: usize| {
        let (note, tags) = ("é, \"x\" ".repeat(id % 40), "- =1+2\n".repeat(id % 3));
        format!("{id} nut{id} kind{} {note}\n{tags}= {}\n", id % 4, id % 7)
    };
    let good: String = (0..7000).map(record).collect();
    assert!(good.len() > 1 << 20);
    let scratch = Scratch::new();
    scratch.write("built.jmt", template).write("fixed.jmt", fixed_names);
    for (input, code) in [(good.clone(), 0), (good + "junk\n", 1)] {
        scratch.write("in.txt", &input);
        for line in ["fixed.jmt --csv", "fixed.jmt --jsonl --rows tag", "built.jmt --json"] {
            let from_file = scratch.jmatch_line(&format!("{line} in.txt"));
            let piped = scratch.jmatch_with_stdin(&line.split(' ').collect::<Vec<_>>(), &input);
            assert_eq!((from_file.code, piped.code), (code, code), "{line}: {}", from_file.stderr);
            assert!(from_file.stdout == piped.stdout, "{line}");
            assert_eq!(from_file.stdout.is_empty(), code != 0, "{line}");
        }
    }
}
