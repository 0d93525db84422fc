//! `--check`: its exit codes, and what counts as used. Its wording is in `messages`.

use crate::common::{Scratch, entries, project_path};

const KINDS: &str = "LOOP\nALT\nML a\nNEXTALT\nML b\nNEXTALT\nML c\nENDALT\nENDLOOP\n";

/// Stderr of a check that must end with `exit` and leave stdout empty.
#[track_caller]
fn check(scratch: &Scratch, args: &[&str], exit: i32) -> String {
    let run = scratch.jmatch_with_stdin(&[&["--check"], args].concat(), "no fit\n");
    assert_eq!((run.code, run.stdout.as_str()), (exit, ""), "{}", run.stderr);
    run.stderr
}

#[test]
fn it_ends_as_a_plain_run_would() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "OPT ML «/a:.»\nOPT ML «/b:x»\n");
    for (input, exit) in [("a\nx\n", 0), ("ab\n", 1), ("a\nx\nx\n", 1), ("x\n", 3), ("\x07\n", 2)] {
        scratch.write("in.txt", input);
        assert_eq!(scratch.jmatch(&["t.jmt", "in.txt"]).code, exit);
        check(&scratch, &["t.jmt", "in.txt"], exit);
    }
    check(&scratch, &["t.jmt", "missing.txt"], 2);
}

#[test]
fn stdin_is_read_only_if_it_is_named() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", KINDS);
    assert_eq!(check(&scratch, &["t.jmt"], 0), "");
    check(&scratch, &["t.jmt", "-"], 1);
}

#[test]
fn coverage_is_of_all_results_together() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", KINDS).write("a", "a\n").write("b", "b\n").write("c", "c\n");
    assert_eq!(check(&scratch, &["t.jmt", "a", "b", "c", "--deny-warnings"], 0).find("warn"), None);
    let said = check(&scratch, &["t.jmt", "a", "b"], 0);
    assert!(said.contains("t.jmt:7:1") && said.matches("unused-command").count() == 1, "{said}");
    check(&scratch, &["t.jmt", "a", "b", "--deny-warnings"], 2);

    // A run without a result uses nothing.
    scratch.write("c", "c\nd\n");
    let said = check(&scratch, &["t.jmt", "a", "b", "c"], 1);
    assert!(said.contains("none of the 2 inputs used this command"), "{said}");
}

#[test]
fn a_wrong_guess_is_no_use() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "ALT\nML a\nML b\nNEXTALT\nML a\nML c\nENDALT").write("in", "a\nc\n");
    let said = check(&scratch, &["t.jmt", "in"], 0);
    assert!(said.contains("t.jmt:2:1") && said.contains("t.jmt:3:1"), "{said}");
    assert!(!said.contains("t.jmt:5"), "{said}");
}

#[test]
fn every_kind_of_command_counts_as_used() {
    let template = "SET «v» ab\nMATCHTEXT v a\nCHECKTEXTNOT v a\nCHECKOTHERS\nFINISHOTHERS\n\
        IGNORE #\nSKIP\nCHECK <\nCALLTEMPLATE t\nNEXTPASS\nFORMAT xml\nCHECKATTR k\n\
        ALT\nMATCHXMLTEXT «/»\nOTHERWISE\nENDALT\nCALLTEMPLATE none\nDW done\n\
        DEFTEMPLATE t\nSETLOCAL w 1\nML «l»\nWL «=l»\nENDTEMPLATE\nDEFTEMPLATE none\nENDTEMPLATE";
    let scratch = Scratch::new();
    scratch.write("t.jmt", template).write("in", "#\n<a>b</a>\n");
    let said = check(&scratch, &["t.jmt", "in"], 0);
    assert!(said.contains("t.jmt:15:1") && said.matches("t.jmt:").count() == 1, "{said}");
}

#[test]
fn a_line_is_used_if_any_copy_of_its_file_is() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "$INCLUDE a.jmt\nML b\n$INCLUDE a.jmt\n").write("a.jmt", "OPT ML a\n");
    assert_eq!(check(scratch.write("in", "b\na\n"), &["t.jmt", "in"], 0), "");
}

#[test]
fn warnings_can_be_denied_hidden_or_answered() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "ML «=key»");
    assert!(check(&scratch, &["t.jmt", "--deny-warnings"], 2).contains("never set"));
    assert_eq!(check(&scratch, &["t.jmt", "--quiet"], 0), "");
    assert_eq!(check(&scratch, &["t.jmt", "--set", "key=a"], 0), "");
}

#[test]
fn padding_between_columns_is_no_second_split() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "ML «/name»« »«/count:\\d+»").write("in", "hex bolt     250\n");
    assert_eq!(check(&scratch, &["t.jmt", "in"], 0), "");
}

#[test]
fn a_flood_of_doubts_is_counted_for_people_and_listed_for_programs() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "REPEATED ML «/a» «/b»").write("in", "a b c\n".repeat(50));
    let said = check(&scratch, &["t.jmt", "in"], 0);
    assert!(said.matches("warning[").count() == 20 && said.contains("30 more lines"), "{said}");
    let said = check(&scratch, &["t.jmt", "in", "--message-format", "json"], 0);
    assert_eq!(said.lines().count(), 50);
}

#[test]
fn ordinary_templates_get_no_warning() {
    let folders = ["templates", "benches/workloads"].map(project_path);
    let files = folders.iter().flat_map(|folder| entries(folder));
    let templates: Vec<_> = files.filter(|f| f.extension().is_some_and(|e| e == "jmt")).collect();
    assert!(templates.len() > 10);
    for template in templates {
        assert_eq!(check(&Scratch::new(), &[template.to_str().unwrap()], 0), "");
    }
}
