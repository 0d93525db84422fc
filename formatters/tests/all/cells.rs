//! `cells` and `pages`, beyond the conformance cases.

use jmatch_formatters::Limits;

use crate::common::{LIMITS, run, run_with};

#[track_caller]
fn check(formatter: &str, cases: &[(&str, &str)]) {
    for (input, lines) in cases {
        let outcome = run(formatter, input);
        assert_eq!((&*outcome.text, &outcome.error), (*lines, &None), "{input}");
    }
}

#[test]
fn html_is_read_as_a_screen_shows_it() {
    check(
        "cells",
        &[
            (
                "<table><tfoot><tr><td>sum<tbody><tr><td>a</tbody><caption>c</table>",
                "c\na\nsum\n\n",
            ),
            ("<table><thead><tr><td rowspan=5>a<td>b<tbody><tr><td>c</table>", "a|b\nc|\n\n"),
            ("<table><tr><td rowspan=0>a<td>1<tr><td>2<tr><td>3</table>", "a|1\na|2\na|3\n\n"),
            ("<table><tr><td>a<td>b<td rowspan=2>c<tr><td>1</table>", "a|b|c\n1||c\n\n"),
            (
                "<table><tr><td colspan='2px'>a<td hidden>h<td>b<tr style='display:none !important'><td>h</table>",
                "a||b\n\n",
            ),
            (
                "<table><tr><td><p>a</p> <p>b<br><br>c<td><pre>d\n\n e</pre></table>",
                "a\\nb\\nc|d\\n\\n e\n\n",
            ),
            (
                "<table><tr><td>a<td>b<tr><td><table><tr><td>in</table><tr><td>c</table>",
                "a|b\nin\n\nc|\n\n",
            ),
            ("<p>a <span hidden>h</span> b", "a b\n"),
            (
                "<p><select><option>a<option selected>b</select> <select><option>c<option>d</select>",
                "b c\n",
            ),
            ("<p><input type=radio value=a><input type=CHECKBOX value=b checked>", "b\n"),
            ("<p>10<sup>-3</sup> 2<sup></sup>4", "10^-3 24\n"),
            ("<me@example.org>,a", "<me@example.org>|a\n"),
        ],
    );
}

#[test]
fn an_xml_spreadsheet_has_spans_and_stored_values() {
    let book = |rows: &str| {
        format!(
            "\n<?xml version='1.0'?><s:Workbook xmlns:s='x'><Worksheet s:Name='S'><Table>{rows}</Table></Worksheet></s:Workbook>"
        )
    };
    let cell = |kind: &str, value: &str| {
        format!(
            "<Cell><Data s:Type='{kind}'>{value}</Data><Comment><Data>no</Data></Comment></Cell>"
        )
    };
    let values = [
        ("Number", "1.1000000000000001"),
        ("Number", "1.2E-3"),
        ("Boolean", "1"),
        ("DateTime", "2026-03-02T00:00:00.000"),
        ("DateTime", "1899-12-31T09:14:00.000"),
        ("String", "<B>a</B>&#10;b"),
    ];
    let row: String = values.map(|(kind, value)| cell(kind, value)).concat();
    let tall = format!(
        "<Row><Cell s:MergeDown='2'><Data>a</Data></Cell></Row><Row s:Index='3'>{}</Row>",
        cell("", "b")
    );
    check(
        "cells+sheets",
        &[
            (
                &book(&format!("<Row>{row}</Row>")),
                "S\n1.1|0.0012|TRUE|2026-03-02|09:14:00|a\\nb\n\n",
            ),
            (&book(&tall), "S\na|\na|\na|b\n\n"),
        ],
    );
    assert!(run("cells", &book("<Row>R&D</Row>")).error.unwrap().contains("not well-formed"));
}

#[test]
fn a_space_beside_a_control_stays() {
    check(
        "cells",
        &[
            ("<p><input value=1> <input value=2><input value=3>", "1 23\n"),
            ("<p><img alt=up> 5 <img> <img alt=%>", "up 5 %\n"),
        ],
    );
}

#[test]
fn repeats_end_at_the_limit() {
    let page = format!("<table><tr><td rowspan=0>{}{}", "x".repeat(5000), "<tr>".repeat(5000));
    let outcome = run_with("cells", &page, Limits { cells: 1000, ..LIMITS }, 9);
    assert!(outcome.error.unwrap().contains("Cells"));
}

#[test]
fn pages_keeps_underscores_that_overprint_nothing() {
    check(
        "pages",
        &[
            ("\rsnake_case", "snake_case\n"),
            ("ab\x08b_c", "ab_c\n"),
            ("ab\r____", "ab\n"),
            ("青\tx", "青      x\n"),
        ],
    );
}

#[test]
fn with_tables_each_row_begins_with_the_number_of_its_table() {
    check(
        "cells+tables",
        &[
            ("<p>a<table><caption>c<tr><td>1<td>2</table><p>b<table><td>3</table>", "1|1|2\n2|3\n"),
            ("<table hidden><td>1</table><table><td>2</table>", "2|2\n"),
            ("<table><tr><td>a<td>b<tr><td>c<table><td>in</table></table>", "1|a|b\n1|c|\n2|in\n"),
        ],
    );
}
