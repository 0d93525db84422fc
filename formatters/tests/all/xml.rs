use jmatch_formatters::Limits;

use crate::common::{LIMITS, run, run_with};

fn lines(name: &str, input: &str) -> String {
    let outcome = run(name, input);
    assert_eq!(outcome.error, None);
    outcome.text.replace('\n', "|")
}

#[test]
fn every_kind_of_node_has_its_lines() {
    let input = "<?xml version='1.0'?><?p?><!--a\nb--><o:r z='&#10;\t\"' a=''>x&amp;\ny\
        <![CDATA[<]]><![CDATA[>]]><e/><?q  d ?></o:r>";
    let expected = "?p|!a|!b|<o:r a=\"\" z=\"&#10; &quot;\">|-x&|-y|]<>|<e>|</e>|?q d |</o:r>|";
    assert_eq!(lines("xml", input), expected);
}

#[test]
fn white_space_is_kept_only_as_an_only_child() {
    let input = "<r>\n<a> </a> </r>";
    assert_eq!(lines("xml", input), "<r>|<a>|- |</a>|</r>|");
    assert_eq!(lines("xml+space", input), "<r>|-|-|<a>|- |</a>|- |</r>|");
}

#[test]
fn lines_lead_back_to_their_places() {
    let places = run("xml", "<r>\n  <é\n k='v'>a\nb</é>\n</r>").places;
    assert_eq!(places, [(1, 1), (2, 3), (3, 8), (4, 1), (4, 2), (5, 1)]);
}

#[test]
fn the_doctype_gives_entities_and_defaults() {
    let input = "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY e '<b>&f;</b>'><!ENTITY f 'x'>\
        <!ELEMENT r (a|(b,c)*)+><!ATTLIST b k NMTOKENS ' 1  2'>]><r>&e;&eacute;</r>";
    assert_eq!(lines("xml", input), "<r>|<b k=\"1 2\">|-x|</b>|-é|</r>|");
}

#[test]
fn malformed_input_is_refused_at_its_place() {
    for (input, error) in [
        ("", "1:1: there is no root element"),
        ("<a>\n<b></a>", "2:4: `</a>` comes where `</b>` is due"),
        ("<a>\n<b>", "2:1: `<b>` is never closed"),
        ("<a/><b/>", "1:5: a second root element"),
        ("<a/>x", "1:5: there is text outside"),
        ("<a k='1' k='2'/>", "1:10: the attribute `k` is given twice"),
        ("<a k='1'j='2'/>", "1:9: XML needs `>` here"),
        ("<a>R&D</a>", "1:5: this `&` starts no reference"),
        ("<a>&nbsp;</a>", "1:4: the entity `nbsp` is not declared"),
        ("<a>é\x01</a>", "1:5: XML cannot hold the character U+0001"),
        ("<a>]]></a>", "1:4: text cannot hold `]]>`"),
        ("<!-- a -- b --><a/>", "1:8: a comment cannot hold `--`"),
        ("\n<?xml version='1.0'?><a/>", "2:1: `<?xml` can stand only at the very start"),
        ("<!DOCTYPE a [<!ENTITY e '&e;'>]>\n<a>&e;</a>", "2:4: the entity `e` refers to itself"),
        ("<!DOCTYPE a [<!ENTITY e '<b>'>]>\n<a>&e;</b></a>", "2:4: `<b>` is never closed"),
        ("<!DOCTYPE a [<!ENTITY e SYSTEM 'x'>]>\n<a>&e;</a>", "2:4: the entity `e` is in another"),
    ] {
        let found = run("xml", input).error.unwrap_or_default();
        assert!(found.starts_with(error), "{input:?} gives {found:?}");
    }
}

#[test]
fn each_limit_holds() {
    let limits = Limits { entities: 1000, line: 5000, ..LIMITS };
    let doubling = |text: &str| {
        let declare = |n| format!("<!ENTITY e{} '&e{n};&e{n};'>\n", n + 1);
        format!("<!DOCTYPE a [<!ENTITY e0 '{text}'>{}]>", (0..60).map(declare).collect::<String>())
    };
    for (input, error) in [
        ("<a>\n".repeat(200_000), "10001:1: limit Depth"),
        (doubling("x") + "<a>&e60;</a>", "61:6: limit Entities"),
        (doubling("") + "<a k='&e60;'/>", "61:9: limit Entities"),
        (format!("<a k='{}'/>", "x\n".repeat(3000)), "1:1: limit Line"),
    ] {
        assert_eq!(run_with("xml", &input, limits, 100).error.as_deref(), Some(error));
    }
}
