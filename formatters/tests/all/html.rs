use jmatch_formatters::Limits;

use crate::common::{LIMITS, run, run_with};
use crate::promises::html_is_a_browsers;

/// The lines inside the body, with `|` for each line end.
fn body(name: &str, input: &str) -> String {
    let text = run(name, input).text.replace('\n', "|");
    text.split_once("<body>").unwrap().1.split_once("</body>").unwrap().0.trim_matches('|').into()
}

#[test]
fn a_space_stays_where_its_run_starts() {
    let lines = body("html", "<p> a\n<b> b </b><!--c--> <i></i>d <u> </u></p>");
    assert_eq!(lines, "<p>|-a |<b>|-b |</b>|!c|<i>|</i>|-d|<u>|</u>|</p>");
}

#[test]
fn preformatted_text_is_kept() {
    assert_eq!(
        body("html", "<pre>\n a\n\n<b> b\n</b></pre>"),
        "<pre>|- a|-|-|<b>|- b|-|</b>|</pre>"
    );
}

#[test]
fn the_inside_of_a_table_is_read_as_a_table() {
    assert_eq!(
        body("html", "<!--c--> <TD>a"),
        "<table>|!c|<tbody>|<tr>|<td>|-a|</td>|</tr>|</tbody>|</table>"
    );
    assert_eq!(body("html", "<p><td>a"), "<p>|-a|</p>");
}

#[test]
fn lines_lead_back_to_their_places() {
    // The `select` is built by the tree builder, and the last word is moved before the table.
    let outcome = run("html", "<table>\n<tr><td>\n é<td><select>\n</select></td>\nlate</table>");
    let found: Vec<_> = outcome.text.lines().zip(outcome.places).skip(4).take(12).collect();
    let expected = [
        ("-late", (5, 1)),
        ("<table>", (1, 1)),
        ("<tbody>", (2, 1)),
        ("<tr>", (2, 1)),
        ("<td>", (2, 5)),
        ("-é", (3, 2)),
        ("</td>", (3, 3)),
        ("<td>", (3, 3)),
        ("<select>", (3, 7)),
        ("</select>", (4, 1)),
        ("</td>", (4, 10)),
        ("</tr>", (5, 5)),
    ];
    assert_eq!(found, expected);
}

#[test]
fn jtidy_breaks_lines_at_blocks() {
    let lines = body("jtidy", "<p z=1 a='\"\t'>R&D<br>x<img></p><pre>a<br>\nb</pre>");
    assert_eq!(
        lines,
        "<p z=\"1\" a=\"&quot;&#9;\">R&amp;D|<br />|x<img /></p>|<pre>a<br />|b</pre>"
    );
    assert_eq!(body("jtidy+cleanspace", "<p>a<pre>b \t\n c</pre>"), "<p>a</p><pre>b c</pre>");
}

#[test]
fn jtidy_leaves_out_what_xml_cannot_hold() {
    assert_eq!(body("jtidy", "<x@y>a\x01</x@y><!--b--c--><!--d--><i @k=1>"), "a<!--d--><i></i>");
}

#[test]
fn rare_states_of_the_tree_builder_are_not_cut_short() {
    for input in [
        "<body><li><form><li><span></form></span><li>a<form>",
        "<body><svg></body></svg><!--c-->",
        "<body></body><html><!--c-->",
        "<body><b><b><b><b></b><p></b></b>a</b>b",
        "<p><span></span><frameset>",
        "<body><table> </>a",
        "<body><pre>\na",
    ] {
        html_is_a_browsers(input);
    }
}

#[test]
fn long_documents_are_what_html5ever_alone_makes() {
    let row = |n: usize| {
        format!("<tr><td>{n}<td><select><option>a</select><td><b>{}", "<i>x</i> ".repeat(n % 40))
    };
    let rows: String = (0..200).map(row).collect();
    let text = "a  b\n".repeat(8000);
    html_is_a_browsers(&format!("<b><div><table>{rows}</td>{text}</table>{text}</b><pre>{text}"));
}

#[test]
fn thousands_of_attributes_are_read() {
    let attributes: String = (0..6000).map(|n| format!(" a{}={n}", n % 2000)).collect();
    let lines = body("jtidy", &format!("<i{attributes}></i>x<p{attributes}>"));
    let expected: String = (0..2000).map(|n| format!(" a{n}=\"{n}\"")).collect();
    assert_eq!(lines, format!("<i{expected}></i>x|<p{expected}></p>"));
}

#[test]
fn unknown_attributes_pass_through_the_tree_builder() {
    html_is_a_browsers(
        "<form data-key-b=1 viewbox=2><svg data-key-c=3 viewbox=4 refx=5 textlength=6></svg><body data-key-d=5><body data-key-d=6 e>",
    );
    html_is_a_browsers(
        "<p><b data-key-x=1><b data-key-y=1><b data-key-x=1><b data-key-x=1><b data-key-x=1><p>a",
    );
}

#[test]
fn the_depth_limit_is_exact() {
    let limits = Limits { depth: 100, ..LIMITS };
    for tag in ["<div>\n", "<svg>\n", "<b>\n"] {
        let error =
            |count| run_with("html", &format!("<body>{}", tag.repeat(count)), limits, 9).error;
        assert_eq!((error(98), error(99).as_deref()), (None, Some("99:1: limit Depth")));
    }
}

#[test]
fn formatting_that_is_opened_again_and_again_counts_as_entities() {
    let input = format!("<p><b title={}>{}", "x".repeat(1000), "<p>a".repeat(1000));
    let outcome = run_with("html", &input, Limits { entities: 10_000, ..LIMITS }, 9);
    assert!(outcome.error.unwrap().ends_with("limit Reopening"));
}

#[test]
fn one_huge_link_does_not_use_up_the_steps() {
    let input = format!("<a href='{}'></a><select>{}", "x".repeat(1 << 20), "<a></a>".repeat(8000));
    assert_eq!(run("html", &input).error, None);
}

#[test]
fn joined_lines_keep_to_the_line_limit() {
    let input = format!("<p>a<p>\n{}", "word\n".repeat(100));
    let outcome = run_with("html", &input, Limits { line: 100, ..LIMITS }, 9);
    assert_eq!(outcome.error.as_deref(), Some("2:1: limit Line"));
    assert!(outcome.text.ends_with("-a\n</p>\n<p>\n"));
}
