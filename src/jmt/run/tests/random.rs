//! Random templates and inputs, over so few letters that they often fit, and often twice.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::{Origin, Settings, syntax};

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` in the environment give a longer or another search.
pub fn seeded(cases: u32) -> Config {
    let (given, is_set) = (Config::default(), |name| std::env::var_os(name).is_some());
    Config {
        cases: if is_set("PROPTEST_CASES") { given.cases } else { cases },
        rng_seed: if is_set("PROPTEST_RNG_SEED") { given.rng_seed } else { RngSeed::Fixed(3) },
        failure_persistence: None,
        ..given
    }
}

const LINES: &[&str] = &[
    "ML a",
    "ML b",
    "ML c",
    "ML",
    "ML «/l»",
    "ML a«/rest»",
    "ML «/x:[ab]»",
    "ML «/y:[bc]+»",
    "ML «v:[ab]»",
    "ML «w»",
    "ML «+v:.»",
    "ML «=v»",
    "ML «@k:[ac]»",
    "ML key «/n:\\d»",
    "ML «/p#1:[ab]»«?«/q:b»»",
    "ML «/t|uppercase:.b?»",
    "ML a«\\n»«/m:b|c»",
    "ML «/«=v»:b»",
    "MATCHTAG e",
    "MATCHXML",
    "MATCHXMLTEXT e«,»«/e»",
    "ML </e>",
    "MATCHXMLTEXT e«,»«/n#1»«@k»",
    "MATCHTAG «:e|f»",
    "ML «:\\h*»a«+w|trim»",
    "ML key «/i as int?»",
    "ML «/d as date»",
    "ML «/g:(?:(?!b).)*»",
    "ROW «/r»|«/s»",
    "ML «:(?:a\\n)*»b",
    "COLLECT «+w:[bc]»",
    "COLLECT «/more»",
];

const OTHERS: &[&str] = &[
    "MATCH a",
    "MATCH «/s:a*»",
    "MATCHANY «/any:[ab]*»",
    "MATCHANY «v:(?:a\\n)+»",
    "CL a",
    "CL «v:.»",
    "CHECK «/seen:b»",
    "CHECKLINENOT b",
    "CHECKNOT «=v»",
    "CHECK «:(?:.*\\n)*?»c",
    "CHECKTAG e",
    "CHECKATTR k «/k»",
    "CHECKTEXT v a",
    "CHECKTEXT w «/cw:b?»",
    "CHECKTEXTNOT w «:.»",
    "CHECKTEXTNOT v b",
    "MATCHTEXT v «/c:.»",
    "SET «v» a",
    "SET «v» b",
    "SET «v»«w»",
    "SET «w» «=v»",
    "SET «/v» «=v»",
    "SET «/u|uppercase» «=w»",
    "SET «:a» «=v»",
    "SET «/j» «=w»«=v»",
    "SET «separator» -",
    "SET «x«=v»» c",
    "SET «/b» «=x«=v»»",
    "SKIP",
    "SKIP",
    "SKIP",
    "SKIP c",
    "SKIP «=v»",
    "CALLTEMPLATE t",
    "CALLTEMPLATE t",
    "CALLTEMPLATE u",
    "CHECKOTHERS",
    "CHECKATTR k «?«@k:.+»»",
    "CHECKATTR k «w»",
    "CHECK «as date»",
    "CHECKTAG «:e|f»",
    "SET «w» «^replace«,»«=w»a«,»aa«,»»",
    "SET «+v» «=w»",
    "SET «/c» «=v»\nSET «/e» «=w»",
    "VERIFY count r 1",
    "FAIL no",
];

const BARRIERS: &[&str] =
    &["FINISHOTHERS", "WL «=v»", "WL a", "NEXTPASS", "IGNORE c", "FORMAT trim"];

fn commands() -> impl Strategy<Value = String> {
    let simple = prop_oneof![12 => select(LINES), 12 => select(OTHERS), 1 => select(BARRIERS)];
    let command = simple.prop_map(|line| format!("{line}\n")).prop_recursive(3, 12, 3, |command| {
        let body = vec(command, 0..3).prop_map(|commands| commands.concat());
        let counts = select(&["", "", "", " 1", " 2", " 0 2", " 2 2"][..]);
        let (start, next) = (select(&["ALT", "ALT", "OPTALT"][..]), select(&["NEXTALT", "OTHERWISE"][..]));
        prop_oneof![
            3 => (counts, body.clone()).prop_map(|(counts, body)| format!("LOOP{counts}\n{body}ENDLOOP\n")),
            3 => (start, body.clone(), next, body.clone())
                .prop_map(|(start, first, next, last)| format!("{start}\n{first}{next}\n{last}ENDALT\n")),
            1 => body.clone().prop_map(|body| format!("OPTALT\n{body}ENDALT\n")),
            1 => body.clone().prop_map(|body| format!("WITHIN e\n{body}ENDWITHIN\n")),
            1 => body.clone().prop_map(|body| format!("TABLE x|y\n{body}ENDTABLE\n")),
            1 => (select(&["", "SKIP\n", "COLLECT «+v»\n"][..]), select(&LINES[..9]), body.clone())
                .prop_map(|(skip, line, body)| format!("FIELDS\n{skip}OPT {line}\nBLOCK m\nML b\n{body}ENDBLOCK\nENDFIELDS\n")),
            1 => body.prop_map(|body| format!("BLOCK r\n{body}ENDBLOCK\n")),
        ]
    });
    vec(command, 1..4).prop_map(|commands| commands.concat())
}

pub fn template() -> impl Strategy<Value = String> {
    let start = select(&["", "SET «v» a\n", "SET «v» a\nSET «w» b\n", "SET «v» b\nSET «w»\n"][..]);
    let around = select(
        &[
            ("", ""),
            ("LOOP\n", "ENDLOOP\n"),
            ("", "SKIP\n"),
            ("LOOP\nALT\n", "OTHERWISE\nML «»\nENDALT\nENDLOOP\n"),
        ][..],
    );
    let local = select(&["", "SETLOCAL v b\n", "SETLOCAL w «=v»\n"][..]);
    (start, around, commands(), local, commands(), select(LINES))
        .prop_map(|(start, (before, after), body, local, called, line)| {
            format!(
                "{start}{before}{body}{after}DEFTEMPLATE t\n{local}{called}ENDTEMPLATE\n\
                 DEFTEMPLATE u\n{line}\nOPT CALLTEMPLATE u\nENDTEMPLATE\n"
            )
        })
        // Not every command may stand everywhere: there is no barrier in a `TABLE`, for one.
        .prop_filter("an error in the template", |text| {
            syntax::parse(Origin::Text { name: "t.jmt", text }, &Settings::default()).is_ok()
        })
}

pub fn input() -> impl Strategy<Value = String> {
    let lines = &[
        "a",
        "a",
        "a",
        "b",
        "b",
        "c",
        "ab",
        "aa",
        "",
        "key 1",
        "key x",
        "<e k=\"1\">",
        "<e>\n-a\n</e>",
        "<e>\n<f>\n</f>\na\n</e>",
        "  a b",
        "2026-02-30",
        "x|y\na|b",
    ];
    vec(select(&lines[..]), 0..8)
        .prop_map(|lines| lines.iter().map(|line| format!("{line}\n")).collect())
}
