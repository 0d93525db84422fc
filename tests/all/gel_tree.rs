//! Gel through the command: `--gel-tree`, `--gel-xml` and `FORMAT gel`.

use std::fs;

use serde_json::Value;

use crate::common::{Run, Scratch, assert_no_faults, project_path};

fn run(args: &[&str], source: &str) -> Run {
    Scratch::new().write("in.txt", source).jmatch(&[args, &["in.txt"]].concat())
}

#[track_caller]
fn assert_says(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} in\n{message}");
}

#[test]
fn cases() {
    let cases = fs::read_to_string(project_path("tests/cases/gel.jsonl")).unwrap();
    assert!(!cases.is_empty());
    let fault = |line| {
        let case: Value = serde_json::from_str(line).unwrap();
        let run = run(&["--gel-tree"], case["source"].as_str().unwrap());
        let (code, tree) =
            case["tree"].as_str().map_or((1, String::new()), |t| (0, format!("{t}\n")));
        (run.check_exit(code).is_err() || run.stdout != tree).then(|| format!("{case}\n{run:?}"))
    };
    assert_no_faults(&cases.lines().filter_map(fault).collect::<Vec<_>>());
}

#[test]
fn the_xml_form_has_an_element_for_each_kind_of_node() {
    let xml = run(&["--gel-xml"], "k: -`x.y+ \"<$n\\\\\\1é\" && f[] 'a'").success();
    let expected = concat!(
        r#"<gel><keyseq><affix suffix=":"><symbol name="k"/></affix><op name="&amp;&amp;"><seq>"#,
        r#"<affix prefix="-" suffix="+"><op name="."><quote><symbol name="x"/></quote>"#,
        r#"<symbol name="y"/></op></affix><template><string quote="double">&lt;</string>"#,
        r#"<splice><symbol name="n"/></splice><string quote="double">\\\u0001é</string>"#,
        r#"</template></seq><seq><group kind="chunk"><seq><symbol name="f"/>"#,
        r#"<group kind="square"><empty/></group></seq></group><string quote="single">a</string>"#,
        "</seq></op></keyseq></gel>\n"
    );
    assert_eq!(xml, expected);
}

#[test]
fn an_unbalanced_bracket_shows_both_ends() {
    for args in
        [&["--gel-tree"][..], &["-e", "FORMAT gel"], &["--dump-template", "--formatter=gel"]]
    {
        let message = run(args, "a = f(1,\n  2];\n").failure(1);
        assert_says(&message, &["in.txt:2:4", "`]` cannot close `(`", "a = f(1,", "  2];", "^"]);
        let message = run(args, "a {\n  b;\n").failure(1);
        assert_says(&message, &["in.txt:1:3", "`{` is never closed", "  b;", "the text ends here"]);
    }
}

#[test]
fn a_long_chain_is_flat_unless_its_operators_differ() {
    let flat = run(&["--gel-tree"], &format!("{}x", "x + ".repeat(50_000))).success();
    assert_eq!(flat, format!("(+{})\n", " x".repeat(50_001)));

    let nested = format!("{}x", "x + x - ".repeat(25_000));
    assert_says(&run(&["--gel-tree"], &nested).failure(2), &["`depth` is 10000", "in.txt:1:"]);
    let tree = run(&["--gel-tree", "--limit", "depth=50000"], &nested).success();
    assert_eq!(tree, format!("{}x{}\n", "(+ x (- x ".repeat(25_000), "))".repeat(25_000)));
}
