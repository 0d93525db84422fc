//! Several inputs in one command.

use crate::command::{parts, too_large_to_hold};
use crate::common::{Scratch, entries};

/// The files below `folder`, by their paths from there.
fn files_below(scratch: &Scratch, folder: &str) -> Vec<String> {
    let mut found = Vec::new();
    for path in entries(&scratch.path(folder)) {
        let name = path.file_name().unwrap().to_str().unwrap();
        if path.is_dir() {
            let below = files_below(scratch, &format!("{folder}/{name}"));
            found.extend(below.iter().map(|file| format!("{name}/{file}")));
        } else {
            found.push(name.to_owned());
        }
    }
    found
}

#[test]
fn rows_and_messages_keep_the_order_of_the_inputs() {
    let scratch = parts();
    let mut expected = "name,count\n".to_owned();
    for number in 0..400 {
        let lines = format!("f{number} 1\n").repeat(if number % 50 == 0 { 3000 } else { 1 });
        let fits = number % 7 != 3;
        scratch.write(
            &format!("in/{number:03}"),
            [lines.as_str(), if fits { "" } else { "?\n" }].concat(),
        );
        expected.extend(fits.then(|| lines.replace(' ', ",")));
    }
    let alone = scratch.jmatch_line("t.jmt in --rows part --jobs 1");
    let together = scratch.jmatch_line("t.jmt in --rows part --jobs 8");
    assert!(alone.stdout == expected && together.stdout == expected);
    assert_eq!(alone.stderr, together.stderr);
    assert!(together.failure(1).ends_with("\n400 inputs: 343 fitted, 57 did not fit\n"));
}

#[test]
fn a_directory_stands_for_its_files_in_sorted_order() {
    let scratch = parts();
    for name in ["in/b", "in/a/z", "in/.hidden", "in/c/d/e"] {
        scratch.write(name, "x 1\n");
    }
    let rows = scratch.jmatch_with_stdin(&["t.jmt", "-", "in", "--csv", "--with-filename"], "x 1");
    let rows = rows.success().replace(",x,1\n", " ").replace('\\', "/");
    assert_eq!(rows, "<stdin> in/.hidden in/a/z in/b in/c/d/e ");

    assert!(scratch.jmatch_line("t.jmt in/a").failure(2).contains("--out-dir"));
    std::fs::create_dir(scratch.path("empty")).unwrap();
    assert!(scratch.jmatch_line("t.jmt empty --csv").failure(2).contains("no file below"));
}

#[test]
#[cfg(unix)]
fn links_are_followed_but_not_in_circles_and_pipes_are_left_out() {
    let scratch = parts();
    scratch.write("in/a", "a 1\n").write("elsewhere/b", "b 2\n");
    scratch.shell("ln -s ../elsewhere in/link; ln -s . in/circle; mkfifo in/pipe").success();
    let run = scratch.jmatch_line("t.jmt in --csv");
    assert!(run.stderr.contains("in/pipe is not a regular file"));
    assert_eq!(run.success(), "a,1\nb,2\n");
}

#[test]
fn the_gravest_outcome_gives_the_exit_code() {
    let scratch = Scratch::new();
    scratch
        .write("t.jmt", "ML head\nLOOP\nALT\nML «/a:a|twin»\nNEXTALT\nML twin\nENDALT\nENDLOOP\n");
    scratch
        .write("0", "head\na\n")
        .write("4", "head\n?\na\n")
        .write("1", "?\n")
        .write("3", "head\ntwin\n");
    for (inputs, code) in [("0 4", 4), ("4 1 0", 1), ("1 3 4 0", 3), ("3 missing 1 0", 2)] {
        let run = scratch.jmatch_line(&format!("t.jmt {inputs} --csv --keep-going"));
        assert!(run.stdout.ends_with("a\n"), "{inputs}: {run:?}");
        run.failure(code);
    }
}

#[test]
fn one_failure_keeps_the_joint_file_from_appearing() {
    let scratch = parts();
    scratch.write("out.csv", "old");
    let messages = scratch.jmatch_line("t.jmt good.txt bad.txt --csv -o out.csv").failure(1);
    assert!(messages.ends_with("nothing was written to out.csv\n"), "{messages}");
    assert_eq!(scratch.read("out.csv"), "old");
    assert_eq!(scratch.jmatch_line("t.jmt bad.txt bad.txt --rows part").stdout, "");
}

#[test]
fn a_failure_too_large_to_hold_back_names_its_rows() {
    let (scratch, (input, rows)) = (parts(), too_large_to_hold());
    scratch.write("fits.txt", &input).write("large.txt", format!("{input}?\n"));
    let run = scratch.jmatch_line("t.jmt good.txt large.txt fits.txt good.txt --rows part -j 4");
    let between = run.stdout.strip_prefix("name,count\nnut,4\ncog,1\n").unwrap();
    let partial = between.strip_suffix(&format!("{rows}nut,4\ncog,1\n")).unwrap();
    assert!(rows.starts_with(partial));
    let last = 3 + partial.lines().count();
    let expected = format!("the rows of large.txt are incomplete: they are lines 4 to {last} of");
    assert!(run.failure(1).contains(&expected));
}

#[test]
fn rejected_lines_come_in_the_order_of_the_inputs() {
    let scratch = parts();
    (0..40).for_each(|number| {
        _ = scratch.write(&format!("in/{number:02}"), format!("a 1\n{number}\n"))
    });
    let messages = scratch.jmatch_line("t.jmt in --csv --keep-going --rejects r -j 4").failure(4);
    assert!(
        messages.ends_with("40 inputs: 40 fitted (40 with 40 lines rejected), 0 did not fit\n")
    );
    assert_eq!(scratch.read("r"), (0..40).map(|number| format!("{number}\n")).collect::<String>());
}

#[test]
fn a_warning_about_the_format_is_shown_once() {
    let scratch = parts();
    scratch.write("in/a", "=a 1\n").write("in/b", "=b 1\n=c 2\n").write("in/c", "=d 1\n");
    let messages = scratch.jmatch_line("t.jmt in --csv").stderr;
    assert_eq!(messages.matches("--no-formula-guard").count(), 1, "{messages}");
    assert!(messages.contains("2 more inputs had the warning"), "{messages}");
}

#[test]
fn each_input_gets_a_name_of_its_own_in_the_out_dir() {
    for (inputs, expected) in [
        ("in/a.txt in/b.log.gz", "a.xml b.xml"),
        ("in/x/a.txt in/y/a.txt", "x/a.xml y/a.xml"),
        ("in/log.1 in/log.2 in/b.txt", "b.txt.xml log.1.xml log.2.xml"),
        ("in/x/../a.txt in/x/b", "a.xml x/b.xml"),
    ] {
        let scratch = parts();
        inputs.split(' ').for_each(|name| _ = scratch.write(name, format!("{name} 1\n")));
        for (operands, folder) in [(inputs, "named"), ("in", "walked")] {
            scratch.jmatch_line(&format!("t.jmt {operands} --out-dir {folder}")).success();
            assert_eq!(files_below(&scratch, folder).join(" "), expected);
        }
    }
    let twice = parts().jmatch_line("t.jmt good.txt ./good.txt --out-dir out");
    assert!(twice.failure(2).contains("would share"));
}

#[test]
fn the_out_dir_gets_only_whole_results_and_is_no_input() {
    let scratch = parts();
    scratch.write("in/a.txt", "a 1\n").write("in/b.txt", "b 1\n?\n").write("in/out/b.csv", "old");
    scratch.jmatch_line("t.jmt in --rows part --out-dir in/out").failure(1);
    assert_eq!(files_below(&scratch, "in/out"), ["a.csv", "b.csv"]);
    assert_eq!(
        [scratch.read("in/out/a.csv"), scratch.read("in/out/b.csv")],
        ["name,count\na,1\n", "old"]
    );

    let onto_itself = scratch.jmatch_line("t.jmt in/out --csv --out-dir in/out");
    assert!(onto_itself.failure(2).contains("also an input"));
}
