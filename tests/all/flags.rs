//! Flags that do nothing, hints that name flags, and names of outputs that mislead.

use crate::command::parts;
use crate::common::Scratch;

/// A template in each language, all of which read `one.txt`.
fn languages() -> Scratch {
    let scratch = parts();
    scratch.write("one.txt", "1\n").write("one.jmt", "BLOCK r\nML «/n»\nENDBLOCK");
    scratch.write("g.gel", "grammar input:\n    skip /\\d\\n/\n").write("p.jertl", "x");
    scratch
}

#[test]
fn a_flag_that_does_nothing_gets_a_warning_and_changes_no_result() {
    let scratch = languages();
    let csv = ["--delimiter=;", "--bom", "--no-header", "--no-formula-guard"];
    let of_jmt = [&csv[..], &["--compact", "--no-js", "--no-include"]].concat();
    let of_templates = ["--language=jertl", "--template-encoding=utf-8", "--stream"];
    for (line, unused) in [
        ("one.jmt one.txt", csv.to_vec()),
        ("one.jmt one.txt --json", [&csv[..], &["--root=a"]].concat()),
        ("one.jmt one.txt --jsonl --rows r", [&csv[..], &["--compact"]].concat()),
        ("one.jmt one.txt --csv", vec!["--no-header", "--compact", "--root=a"]),
        ("one.jmt one.txt --explain --csv", vec!["--bom", "--stream"]),
        ("one.jmt --check", vec!["--compact", "--encoding=utf-8", "--pre=cat", "--keep-going"]),
        ("g.gel one.txt", [&of_jmt[..], &["--stream"]].concat()),
        ("p.jertl one.txt", [&of_jmt[..], &["--json"]].concat()),
        ("--language jertl -e x one.txt", vec!["--template-encoding=utf-8"]),
        ("--gel-tree one.txt", [&of_jmt[..], &of_templates].concat()),
        ("--dump-template one.txt", [&of_jmt[..], &of_templates, &["--jobs=2"]].concat()),
        ("--list", vec!["--csv", "--limit=line=1", "--encoding=klingon"]),
    ] {
        let plain = scratch.jmatch_line(&format!("{line} --deny-warnings")).success();
        let run = scratch.jmatch_line(&format!("{line} {}", unused.join(" ")));
        assert_eq!(run.stderr.matches("[unused-flag]").count(), unused.len(), "{line}\n{run:?}");
        for flag in unused {
            let words = format!("`{}` has no effect", flag.split('=').next().unwrap());
            assert!(run.stderr.contains(&words), "{line}\n{run:?}");
        }
        assert_eq!(run.success(), plain, "{line}");
    }
    scratch.jmatch_line("g.gel one.txt --compact --deny-warnings").failure(2);
}

#[test]
fn a_flag_that_does_something_gets_none() {
    let scratch = languages();
    for line in [
        "one.jmt one.txt --rows r --bom --no-header --delimiter ; --no-formula-guard --stream -j 1",
        "one.jmt one.txt --root a --compact --no-js --no-include -D A --set a=b --keep-going",
        "one.jmt one.txt --check --csv --no-formula-guard --encoding utf-8",
        "g.gel one.txt --yaml --encoding utf-8 --template-encoding utf-8 --limit calls=9",
        "p.jertl one.txt --jsonl --first --op match --set a=b --stream",
        "--dump-template one.txt --infer --formatter trim --encoding utf-8",
    ] {
        let run = scratch.jmatch_line(line);
        assert!(run.code == 0 && !run.stderr.contains("unused-flag"), "{line}\n{run:?}");
    }
}

#[test]
fn no_hint_names_a_flag_that_would_be_refused() {
    let scratch = languages();
    scratch.write("skip.jmt", "SKIP\nML total «/n:\\d+»").write("skip.txt", "total x\ntotal 1\n");
    scratch.write("latin.gel", b"# caf\xE9\ngrammar input:\n    skip /\\d\\n/\n");
    for (line, named, refused) in [
        ("one.jmt one.txt one.txt", "`--csv` or `--jsonl`", "in place of"),
        ("one.jmt one.txt one.txt -o out", "`--out-dir DIR` in place of `-o`", "--yaml"),
        ("g.gel one.txt one.txt", "`--out-dir DIR`", "--csv"),
        ("--gel-xml one.txt one.txt", "`--out-dir DIR`", "--jsonl"),
        ("p.jertl one.txt -o a -o b", "give one `-o`", "--csv"),
        ("g.gel one.txt -o out.csv", "extension", "--csv"),
        ("skip.jmt skip.txt", "`--explain`", "--check"),
        ("skip.jmt skip.txt --check", "skipped-look-alike", "--explain"),
        ("latin.gel one.txt", "`--template-encoding ", "`--encoding"),
    ] {
        let message = scratch.jmatch_line(line).stderr;
        assert!(message.contains(named) && !message.contains(refused), "{line}\n{message}");
    }
}

#[test]
fn an_output_that_is_named_for_another_format_gets_a_warning() {
    let scratch = languages();
    for (line, words) in [
        ("one.jmt one.txt -o x.csv", ["named for CSV, but will hold XML", "give `--csv`;"]),
        ("one.jmt one.txt --csv -o X.JSON", ["hold CSV", "`--json` in place of `--csv`"]),
        ("one.jmt one.txt --rows r -o x.tsv", ["hold CSV", "--delimiter tab"]),
        ("one.jmt one.txt --csv -o x.xlsx", ["a workbook", "`--xlsx` in place of `--csv`"]),
        ("one.jmt one.txt --csv -o x.csv.gz", ["compressed", "help: change"]),
        ("one.jmt one.txt --csv --explain -o x.csv", ["hold plain text", "help: change"]),
        ("g.gel one.txt -o x.yml", ["hold XML", "`--yaml`"]),
        ("p.jertl one.txt -o x.json", ["hold JSON Lines", "help: change"]),
        ("--dump-template one.txt -o x.csv", ["hold a template", "help: change"]),
    ] {
        let run = scratch.jmatch_line(line);
        assert!(run.code == 0 && words.iter().all(|w| run.stderr.contains(w)), "{line}\n{run:?}");
    }
    for flags in [
        "-o x.xml",
        "-o x.txt",
        "-o csv",
        "--rows r -o x.csv",
        "--jsonl -o x.ndjson",
        "--csv --delimiter tab -o x.tsv",
    ] {
        scratch.jmatch_line(&format!("one.jmt one.txt --deny-warnings {flags}")).success();
    }
    scratch.jmatch_line("one.jmt one.txt --deny-warnings -o new.csv").failure(2);
    assert!(!scratch.path("new.csv").exists());
}
