use crate::common::run;

#[test]
fn cells_lead_back_to_their_places() {
    let outcome = run("csv", "é,\"b\"\"\nc\",5\"\n\n,\n");
    assert_eq!(outcome.text, ":é\n:b\"\n+c\n:5\"\n-\n:\n:\n-\n");
    assert_eq!(outcome.places, [(1, 1), (1, 4), (2, 1), (2, 4), (2, 6), (4, 1), (4, 2), (4, 2)]);
}

#[test]
fn the_separator_is_the_one_that_splits_most_rows_alike() {
    for (name, input, expected) in [
        ("csv", "a;b\n1,5;2\n", ":a\n:b\n-\n:1,5\n:2\n-\n"),
        ("csv", "a b\n", ":a b\n-\n"),
        ("csv", "sep=¦\na¦b©,c\n", ":a\n:b©,c\n-\n"),
        ("csv+tab", "sep=;\na;b\tc\n", ":a;b\n:c\n-\n"),
    ] {
        let outcome = run(name, input);
        assert_eq!((&*outcome.text, outcome.warnings.len()), (expected, 0));
    }
}

#[test]
fn a_tie_is_warned_of() {
    let outcome = run("csv", "a;b,c\n");
    assert_eq!(outcome.text, ":a\n:b,c\n-\n");
    assert!(outcome.warnings[0].starts_with("semicolon and comma split"));
}

#[test]
fn bad_quotes_are_errors_with_a_place() {
    for (input, error) in [
        ("a,b\nc,\"d\ne\n", "2:3: the quote that opens this cell is never closed"),
        ("a,\"b\"c\n", "1:6: there is text after the closing quote of a cell"),
        ("sep=\"\n", "1:1: a quote cannot be the separator"),
    ] {
        assert_eq!(run("csv", input).error.as_deref(), Some(error));
    }
}
