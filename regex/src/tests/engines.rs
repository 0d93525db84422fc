//! The engines against each other, on random expressions.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config as Runs, RngSeed};

use super::*;

/// More than a block of the greedy matcher, which then ends inside a character.
const LONG: &str = "aaaaaaaaaaaaaaaéa";

fn regex() -> impl Strategy<Value = String> {
    let atom = select(
        &[
            "a",
            "b",
            "ab",
            " ",
            "é",
            ",",
            r"\n",
            ".",
            ".",
            "(?s:.)",
            "[ab]",
            "[^a]",
            "[^,]",
            "[aé]",
            r"\S",
            r"\w",
            r"\d",
            r"[\t\p{Zs}]",
            "^",
            "$",
            r"\b",
            "(?m:$)",
            "(?m:^)",
            "",
            "[^a]|a.",
            "(?!ab|,).",
            ",b|[a ]|,",
        ][..],
    );
    let count = || {
        select(
            &[
                "", "", "*", "+", "?", "*?", "*?", "+?", "??", "*+", "{2}", "{1,3}", "{0,2}?",
                "{2,}",
            ][..],
        )
    };
    let leaf = (atom, count()).prop_map(|(atom, count)| format!("(?:{atom}){count}"));
    leaf.prop_recursive(2, 6, 3, move |inner| {
        let opening = select(&["?:", "?:", "?:", "?:", "?:", "?>", "?=", "?!", "?<=", "?<!"][..]);
        (opening, vec(inner, 1..4), select(&["", "|"][..]), count())
            .prop_map(|(opening, nodes, by, count)| format!("({opening}{}){count}", nodes.join(by)))
    })
}

fn part() -> impl Strategy<Value = Part> {
    let leaf = prop_oneof![
        3 => select(&["a", "b", " ", ",", "ab", "é", "a\nb", ", a", LONG][..]).prop_map(text),
        3 => select(&[".*?", ".*?", ".*", r"\S+", r"\w+"][..]).prop_map(tag),
        4 => regex().prop_map(|source| tag(&source)),
        1 => (1..4usize).prop_map(Part::Width),
    ];
    leaf.prop_recursive(1, 3, 2, |inner| vec(inner, 1..3).prop_map(Part::Optional))
}

fn window() -> impl Strategy<Value = String> {
    let piece =
        select(&["a", "a", "b", "ab", " ", ",", "é", "\u{A0}", "1", "\n", LONG, "1111111"][..]);
    vec(piece, 0..8).prop_map(|pieces| pieces.concat())
}

/// A part, and a text that it matches.
fn piece() -> impl Strategy<Value = (Part, &'static str)> {
    const WORDS: &str = " and then some words that fill more than four blocks of the matcher: ";
    let tags = [
        (".*?", "a, b,c"),
        (".*?", LONG),
        (".*?", ""),
        (".+?", "a b"),
        (r"\d+", "12345678901234567"),
        (r"\d{4}-\d\d", "2025-01"),
        (r"-?\d{1,3}", "-12"),
        (r"\S+", "a.b"),
        (r"\w*", "a_1"),
        (r"(?U)\w+", "abc"),
        ("[^,]*", "a b"),
        (r"[\t\p{Zs}]+", "  "),
        ("up|upper", "upper"),
    ];
    let tags = tags.map(|(regex, fitting)| (tag(regex), fitting));
    let literals =
        [" ", ", ", ",", "é:", " is up, and ", WORDS].map(|literal| (text(literal), literal));
    select([&tags[..], &literals, &[(Part::Width(3), "a b")]].concat())
}

proptest! {
    #![proptest_config(Runs { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Runs::default() })]

    #[test]
    fn shortcuts_change_no_match(
        parts in vec(part(), 1..5),
        end in select(&[End::Whole, End::Anywhere][..]),
        one_line: bool,
        windows in vec(window(), 24),
    ) {
        let [fast, plain] = [false, true].map(|plain| Pattern::new(&parts, Config { end, one_line, plain }));
        for window in windows {
            let window = if one_line { window.replace('\n', "") } else { window };
            let Some(found) = try_to_find(&plain, &window) else { continue };
            prop_assert_eq!(&find(&fast, &window), &found, "on {:?}", window);
            if let (Some(_), Some(byte)) = (&found, window.bytes().next()) {
                prop_assert!(fast.can_start_with(byte));
            }
            if found.is_some() {
                let first = window.bytes().find(|byte| !b" a".contains(byte));
                prop_assert!(fast.starts_after(b" a")(first.unwrap_or(0xFF)));
            }
            let (longer, cache) = (format!("{window}{LONG}"), &mut Cache::new(10_000_000));
            prop_assert_eq!(fast.run_in(&longer, window.len(), cache).ok(), fast.run(&window, cache).ok());
            if found.is_none() {
                let (offset, part) = fast.mismatch(&window, &mut Cache::new(10_000_000));
                prop_assert!(window.is_char_boundary(offset) && part <= parts.len());
            }
        }
    }

    /// Random windows seldom fit a long expression, so here each part brings a piece of one.
    #[test]
    fn shortcuts_change_no_match_of_a_typical_line(
        pieces in vec(piece(), 2..9),
        end in select(&[End::Whole, End::Anywhere][..]),
        one_line: bool,
        slips in vec((0..60usize, select(&["", " ", "1", "é", "\u{A0}", ", "][..])), 12),
    ) {
        let (parts, texts): (Vec<_>, Vec<_>) = pieces.into_iter().unzip();
        let [fast, plain] = [false, true].map(|plain| Pattern::new(&parts, Config { end, one_line, plain }));
        for (at, slip) in slips {
            let mut window = texts.concat();
            window.insert_str(window.floor_char_boundary(at), slip);
            let found = find(&fast, &window);
            // Without shortcuts, several lazy tags in a row can exceed the limit.
            let Some(expected) = find_within(10_000_000, &plain, &window) else { continue };
            prop_assert_eq!(found, expected, "on {:?}", window);
        }
    }

    #[test]
    fn more_text_changes_no_decided_match(
        parts in vec(part(), 1..4),
        windows in vec((window(), select(&[0, 5][..]), window()), 24),
    ) {
        let pattern = open(&parts);
        for (start, repeats, more) in windows {
            let start = start + &LONG.repeat(repeats) + "\n";
            if pattern.is_decided_by(&start, &mut Cache::new(10_000_000)) {
                let longer = format!("{start}{more}\n");
                let Some(found) = try_to_find(&pattern, &start) else { continue };
                prop_assert_eq!(found, find(&pattern, &longer), "on {:?} and {:?}", start, longer);
            }
        }
    }
}
