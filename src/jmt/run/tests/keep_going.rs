use std::sync::{Arc, Mutex};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::diagnostic::Limit;

/// The outcome, and the first line number and the text of each dropped stretch.
fn keep_going(
    program: &Program,
    input: Input<'_>,
    options: Options,
) -> (Outcome, Vec<(usize, String)>) {
    let dropped = Arc::new(Mutex::new(vec![]));
    let report = dropped.clone();
    let options = options.keep_going(move |reason, lines| {
        let first = reason.message().split([' ', ')']).find_map(|word| word.parse().ok());
        report.lock().unwrap().push((first.unwrap(), lines.to_owned()));
    });
    (run(program, input, &options), std::mem::take(&mut dropped.lock().unwrap()))
}

fn without(input: &str, dropped: &[(usize, String)]) -> String {
    let mut lines: Vec<&str> = input.split_inclusive('\n').collect();
    for (first, text) in dropped.iter().rev() {
        let removed: String = lines.drain(first - 1..first - 1 + text.lines().count()).collect();
        assert_eq!(&removed, text);
    }
    lines.concat()
}

const GROUPS: &str = "LOOP\nBLOCK g\nML group «@id»\nLOOP\nBLOCK r\nML id «/id:\\d»\nML qty «/qty:\\d»\n\
                      OPT ML note «/note»\nENDBLOCK\nENDLOOP\nML total «/total:\\d»\nENDBLOCK\nENDLOOP\n";

proptest! {
    #![proptest_config(random::seeded(500))]

    #[test]
    fn the_result_is_that_of_a_plain_run_without_the_reported_lines(
        template in random::template()
            .prop_filter("one pass", |t| !t.contains("NEXTPASS") && !t.contains("IGNORE") && !t.contains("FORMAT"))
            .prop_filter("a `VERIFY` that fails is reported, and drops nothing", |t| !t.contains("VERIFY")),
        inputs in vec(random::input(), 4),
    ) {
        let (program, options) = (program(&template, Tuning::FULL), Options::new().limit(Limit::Steps, 2000));
        for input in &inputs {
            let (outcome, dropped) = keep_going(&program, input.as_str().into(), options.clone());
            let plain = run(&program, input.as_str().into(), &options);
            if outcome == Err(ErrorKind::Limit) {
                continue;
            }
            prop_assert_eq!(&outcome, &run(&program, without(input, &dropped).as_str().into(), &options));
            prop_assert!(plain.is_err() || dropped.is_empty());
            if outcome.is_ok() {
                prop_assert_eq!(keep_going(&program, line_by_line(input), options.clone()), (outcome, dropped));
            }
        }
    }

    #[test]
    fn broken_records_go_and_their_groups_stay(groups in vec(vec(select(&[
        ("id 1\nqty 2\n", true),
        ("id 3\nqty 4\nnote n\n", true),
        ("id 5\nqty many\n", false),
        ("id 6\n", false),
        ("id six\nqty 7\nnote of the broken one\n", false),
        ("id 8\njunk\nqty 9\n", false),
    ][..]), 0..5), 1..4)) {
        let text = |only_good: bool| -> String {
            let group = |records: &Vec<(&str, bool)>| {
                let kept = records.iter().filter(|record| record.1 || !only_good);
                format!("group g\n{}total 1\n", kept.map(|record| record.0).collect::<String>())
            };
            groups.iter().map(group).collect()
        };
        let program = program(GROUPS, Tuning::FULL);
        let (outcome, dropped) = keep_going(&program, line_by_line(&text(false)), Options::new());
        prop_assert_eq!(without(&text(false), &dropped), text(true));
        prop_assert_eq!(outcome, run(&program, text(true).as_str().into(), &Options::new()));
    }
}

#[test]
fn a_group_goes_only_if_it_is_broken_itself() {
    let input = "group a\nid 1\nqty 1\ngroup b\nid 2\nqty 2\ntotal 2\ngroup c\nid 3\nqty x\ntotal x\ngroup d\nid 4\n";
    let (outcome, dropped) =
        keep_going(&program(GROUPS, Tuning::FULL), input.into(), Options::new());
    assert_eq!(outcome.unwrap(), "g(@id=b;r(id(2)qty(2))total(2))");
    assert_eq!(dropped.iter().map(|stretch| stretch.0).collect::<Vec<_>>(), [1, 8, 12]);
}

#[test]
fn records_are_dropped_in_later_passes_too() {
    let template = "FORMAT csv\nLOOP\nBLOCK r\nML :«/a»\nML :«/n:\\d+»\nML -\nENDBLOCK\nENDLOOP";
    let (outcome, dropped) = keep_going(
        &program(template, Tuning::FULL),
        "a,1\nb,x\nc,3\nd,4,e,5\n".into(),
        Options::new(),
    );
    assert_eq!(outcome.unwrap(), "r(a(a)n(1))r(a(c)n(3))");
    assert_eq!(dropped, [(2, ":b\n:x\n-\n".into()), (4, ":d\n:4\n:e\n:5\n-\n".into())]);
}

#[test]
fn a_misfit_outside_every_loop_still_fails() {
    let template = program("ML head\nREPEATED ML «/n:\\d»\nML foot", Tuning::FULL);
    for input in ["hed\n1\nfoot\n", "head\n1\nfot\n"] {
        assert_eq!(
            keep_going(&template, input.into(), Options::new()),
            (Err(ErrorKind::NoMatch), vec![])
        );
    }
}

/// The numbers of the lines that are dropped. Both texts have ` / ` for their line ends.
fn dropped_lines(template: &str, input: &str) -> Vec<usize> {
    let [template, input] = [template, input].map(|text| text.replace(" / ", "\n") + "\n");
    let program = program(&template, Tuning::FULL);
    let (outcome, dropped) = keep_going(&program, line_by_line(&input), Options::new());
    assert!(outcome.is_ok(), "{template}on {input}");
    let is_csv = template.starts_with("FORMAT csv");
    let count = |text: &str| text.lines().filter(|line| !is_csv || *line == "-").count();
    dropped.iter().flat_map(|(first, text)| *first..first + count(text)).collect()
}

fn grouped(heading: &str, item: &str) -> String {
    format!(
        "LOOP / BLOCK g / {heading} / LOOP / BLOCK r / {item} / ENDBLOCK / ENDLOOP / ENDBLOCK / ENDLOOP"
    )
}

/// A heading, an item, an example of each, lines that are broken headings, and other broken lines.
type Layout = (
    &'static str,
    &'static str,
    [&'static str; 2],
    &'static [&'static str],
    &'static [&'static str],
);

const LAYOUTS: &[Layout] = &[
    (
        "ML group «/g:\\d+»",
        "ML item «/n:\\d+»",
        ["group 1", "item 2"],
        &["group X", "group", "grp 2", "Xroup 2", "GROUP 2", " group 2", "group2", "gr"],
        &["item x", "itm 4", "", "garbage", "--- page 2 ---"],
    ),
    (
        "ML group «/g:\\d+»",
        "ML «/a:[a-f]+» «/n:\\d+»",
        ["group 1", "a 2"],
        &["group X"],
        &["a x", "x 1"],
    ),
    ("ML «/name:\\w+»:", "ML   «/n:\\d+»", ["North:", "  2"], &["South", "So uth:"], &["  x"]),
    ("ML [«/name»]", "ML «/k:\\w+»=«/v»", ["[a]", "k=v"], &["[b", "b]"], &["k: v", "k v=1"]),
    ("ML «/city:[A-Z]+»", "ML «/a:\\S+»« »«/n:\\d+»", ["PARIS", "a 2"], &["L0NDON"], &["pears x"]),
    (
        "ML «/day:\\d{4}-\\d\\d»",
        "ML «/time:\\d\\d:\\d\\d» «/text»",
        ["2026-01", "12:30 a"],
        &["2026-0X", "????"],
        &["12:3X a"],
    ),
    (
        "ML :G / ML :«/g:\\d+» / ML -",
        "ML :«/a:[a-z]+» / ML :«/n:\\d+» / ML -",
        ["G,1", "a,2"],
        &["G,X", "G"],
        &["a,x", "b,1,2"],
    ),
];

#[test]
fn a_broken_heading_takes_its_records_along_and_no_other_line_does() {
    for (heading, item, [group, record], headings, others) in LAYOUTS {
        let format = if heading.contains("ML -") { "FORMAT csv+comma / " } else { "" };
        let template = format!("{format}{}", grouped(heading, item));
        for (lines, expected) in [(headings, &[3, 4, 5][..]), (others, &[3][..])] {
            for line in *lines {
                let input =
                    [group, record, line, record, record, group, record].map(|l| *l).join(" / ");
                assert_eq!(dropped_lines(&template, &input), expected, "{template} on {input}");
            }
        }
    }
}

#[test]
fn no_record_joins_the_group_before() {
    let (group, item) = ("ML group «/g:\\d»", "ML item «/n:\\d»");
    let two_lines = grouped(group, "ML item «/n:\\d» / OPT ML note «/note»");
    let three_levels = format!("LOOP / ML region «/r:\\d» / {} / ENDLOOP", grouped(group, item));
    let optional = format!(
        "LOOP / {item} / ENDLOOP / OPTALT / ML returns «/r:\\d» / REPEATED {item} / ENDALT"
    );
    let flat = format!(
        "LOOP / ALT / ML group «g:\\d» / NEXTALT / {item} / SET «/g» «=g» / ENDALT / ENDLOOP"
    );
    let called = format!(
        "REPEATED CALLTEMPLATE g / DEFTEMPLATE g / {group} / REPEATED {item} / ENDTEMPLATE"
    );
    let outline = "SET «in» / CALLTEMPLATE t / DEFTEMPLATE t / LOOP / BLOCK i / ML «=in»- «@n:\\d» / \
                   CALLTEMPLATE u / ENDBLOCK / ENDLOOP / ENDTEMPLATE / \
                   DEFTEMPLATE u / SETLOCAL in «=in». / CALLTEMPLATE t / ENDTEMPLATE";
    let cases: [(&str, &str, &[usize]); 11] = [
        (&two_lines, "group 1 / item 1 / group X / item 2 / note n / group 3", &[3, 4, 5]),
        (&two_lines, "group 1 / item x / group X / item 2 / group 3 / item 3", &[2, 3, 4]),
        (&two_lines, "group 1 / item 1 / group X / item 2", &[3, 4]),
        (
            GROUPS,
            "group a / id 1 / qty 1 / total x / grup b / id 2 / qty 2 / total 2",
            &[1, 2, 3, 4, 5, 6, 7, 8],
        ),
        (
            &three_levels,
            "region 1 / group 1 / item 1 / region X / group 2 / item 2 / region 3",
            &[4, 5, 6],
        ),
        (&three_levels, "region 1 / group 1 / group X / item 2 / group 3 / item 3", &[3, 4]),
        (&optional, "item 1 / returns X / item 2", &[2, 3]),
        (&flat, "group 1 / item 1 / group X / item 2 / group 3 / item x / item 3", &[3, 4, 6]),
        (&called, "group 1 / item 1 / group X / item 2 / group 3 / item x / item 3", &[3, 4, 6]),
        (outline, "- 1 / .- 2 / - X / .- 3 / - 4 / .- 5", &[3, 4]),
        (outline, "- 1 / .- 2 / .- X / ..- 3 / .- 4 / - 5", &[3, 4]),
    ];
    for (template, input, expected) in cases {
        assert_eq!(dropped_lines(template, input), expected, "{template} on {input}");
    }
}

#[test]
fn an_invalid_byte_costs_only_its_record() {
    let (lines, pairs) = ("REPEATED ML «/l»", "LOOP\nML «/a»\nML = «/b»\nENDLOOP");
    let rows = "FORMAT csv\nLOOP\nML :«/a»\nML :«/b»\nML -\nENDLOOP";
    let items = "FORMAT html\nSKIP\nLOOP\nMATCHXMLTEXT li«,»«/i»\nENDLOOP\nML </ul>\nSKIP";
    let groups = grouped("ML group «/g»", "ML item «/n»").replace(" / ", "\n");
    type Case<'a> = (&'a str, Option<&'a str>, &'a [u8], Result<&'a str, ErrorKind>);
    let cases: [Case; 11] = [
        (lines, Some("utf-8"), b"a\nb\xE9\xFF\nc\n\xC3", Ok("l(a)l(c)")),
        (lines, None, b"\xC3\xA9\nb\xE9\n\xC3\xBC\n", Ok("l(é)l(ü)")),
        (lines, Some("utf-8"), b"a\xEF\xBF\xBD\n\xFF\n", Ok("l(a\u{FFFD})")),
        (lines, Some("shift_jis"), b"a\n\x82\nc\n", Ok("l(a)l(c)")),
        (lines, Some("utf-16le"), b"a\0\n\0\0\xD8\n\0c\0\n\0x", Ok("l(a)l(c)")),
        (pairs, Some("utf-8"), b"a\n= \xFF\nb\n= 2\n", Ok("a(b)b(2)")),
        (rows, Some("utf-8"), b"a,1\n\xFF,2\nc,3\nd,\xFF\n", Ok("a(a)b(1)a(c)b(3)")),
        (items, Some("utf-8"), b"<ul><li>a<li>b\xFF<li>c</ul>", Ok("i(a)i(c)")),
        ("SKIP\nLOOP\nML n «/n»\nSKIP\nENDLOOP", Some("utf-8"), b"\xFF 1\nn 2\n", Ok("n(2)")),
        (&groups, Some("utf-8"), b"group a\ngroup \xFF\nitem 1\ngroup c\n", Ok("g(g(a))g(g(c))")),
        ("ML «/title»\nREPEATED ML «/l»", Some("utf-8"), b"\xFF\na\n", Err(ErrorKind::Input)),
    ];
    for (template, encoding, bytes, expected) in cases {
        let input = encoding.into_iter().fold(Input::reader(bytes), Input::encoding);
        let (outcome, dropped) =
            keep_going(&program(template, Tuning::FULL), input, Options::new());
        assert_eq!(outcome, expected.map(str::to_owned), "{}", bytes.escape_ascii());
        let shows_byte = |(_, text): &(usize, String)| text.contains('\u{FFFD}');
        assert!(outcome.is_err() || !dropped.is_empty() && dropped.iter().all(shows_byte));
    }
}
