//! Regexes with what OpenJDK 17 and Python 3.11 make of them.

use super::*;

fn replace(regex: &str, text: &str, replacement: &str) -> Result<String, ReplaceError> {
    Replacer::new(regex, 200)
        .unwrap()
        .replace_all(text, replacement, 100, &mut Cache::new(10_000_000))
        .map(std::borrow::Cow::into_owned)
}

/// A regex, and a text with each match between `‹` and `›`.
const JAVA: &[(&str, &str)] = &[
    (r"\d+", "‹12›٣"),
    (r"(?U)\d+", "‹12٣›"),
    (r"\w+", "‹a_1›é"),
    (r"(?U)\w+", "‹a_1é›"),
    (r"\s+", "‹ \t\x0B›\u{A0}"),
    (r"\h+", "a‹ \t\u{A0}›\n"),
    (r"\v", "‹\n›‹\u{2028}› "),
    (r"[\t-\v]+", "‹\t\n\x0B›\x0C-"),
    (r"[\v-\r]+", "\n‹\x0B\x0C\r›-\u{2028}"),
    (r"[\v-]+", "\n‹\x0B-›"),
    (r"[\v]+", "‹\n\x0B\u{2028}›"),
    ("(?x)a#\\\n|-", "‹a›‹-›"),
    ("(?x)a#\r|-", "‹a›-"),
    ("(?x-d)a#\r|-", "‹a›‹-›"),
    (r"\R", "‹\r\n›‹\r›‹\u{85}›"),
    (r"\R\n", "‹\r\n›"),
    (r"\R{2}", "\r\n"),
    (r"\X", "‹e\u{301}›‹\r\n›‹🇩🇪›‹🇫🇷›"),
    (r"(?i)aé", "‹Aé›AÉ"),
    (r"(?iu)aé", "‹AÉ›"),
    (r"(?iu)[^i]", "İıI‹j›"),
    (r"(?i)[^a-c]", "B‹d›"),
    (r"(?i)\p{Lower}", "‹a›‹A›é"),
    (r"(?:(?i)a)a", "‹Aa›AA"),
    (r"a(?i)b|c", "‹aB›‹C›"),
    (r"\p{Alpha}\p{XDigit}", "éa ‹zF›"),
    (r"\p{Punct}", "‹$›«"),
    (r"\p{Sc}", "‹$›‹€›a"),
    (r"\p{IsLatin}+\p{InGreek}", "‹éaλ›"),
    (r"\p{javaLowerCase}\PL", "‹é1›É1"),
    (r"\N{DEGREE SIGN}[\N{digit one}-3]", "‹°2›"),
    (r"\<\>", "‹<>›"),
    (r"\Qa.\E+\Q\", "‹a..\\›ab\\"),
    (r"\\Q", "‹\\Q›"),
    (r"[\Q^]\E]", "‹^›‹]›a"),
    (r"\0101\cA\e\x{1F600}\uD83D\uDE00", "‹A\x01\x1B😀😀›"),
    (r"[\w-.]+", "‹a-.›,"),
    (r"[]a]+", "‹]a›"),
    (r"[a-z&&[^b]]", "‹a›b"),
    (r"[^a[b]]", "ab‹c›"),
    (r"[+--]", "‹+›‹,›‹-›"),
    (r"[a~~b]", "‹a›‹~›"),
    (r"[[:alpha:]]", "‹:›‹p›z"),
    ("(?x) a [ b] # c\n d", "‹abd›a d"),
    (r".", "‹\r›‹\u{85}›\n"),
    (r"(?-d).", "\r\u{85}‹a›"),
    (r"2$", "2\n‹2›\n"),
    (r"2\Z", "2\n\n"),
    (r"(?m)2$", "2\r\n‹2›\n"),
    (r"(?m-d)2$", "‹2›\r\n"),
    (r"(?m)^", "‹›a\n‹›b\n"),
    (r"\Ga", "‹a›‹a›ba"),
    (r"\ba\b", "‹a› ab _a"),
    (r"a*", "‹›é‹aa›‹›"),
    (r"a{2}{3}", "‹aa›a"),
    (r"a++a|b", "aa‹b›"),
    (r"(?:a|ab){2}+c", "abac"),
    (r"(?>a|ab)c", "abc‹ac›"),
    (r"(?:|a)*", "‹›a‹›"),
    (r"(?<=a|bc)x", "a‹x›bc‹x›cx"),
    (r"(?<!é{1,2})x", "éx‹x›"),
    (r"(?i)(?<n>a)\k<n>\1", "‹aAa›"),
    (r"(a)\10", "‹aa0›"),
    (r"a\2", "a"),
];

#[test]
fn java_regexes_match_as_in_java() {
    for (regex, marked) in JAVA {
        let text = marked.replace(['‹', '›'], "");
        assert_eq!(replace(regex, &text, "‹$0›").unwrap(), *marked, "{regex}");
    }
}

/// Up to version 18, Java's `\b` took any letter for part of a word.
#[test]
fn word_boundaries_follow_the_word_class() {
    assert_eq!(replace(r"\b", "aé", "|").unwrap(), "|a|é");
    assert_eq!(replace(r"(?U)\b", "aé", "|").unwrap(), "|aé|");
}

#[test]
fn a_bad_regex_is_refused_at_its_fault() {
    for (marked, words) in [
        ("a‹(›b)", "(?:…)"),
        ("‹(?<n>›b)", "capturing group"),
        (r"a‹\1›", "back reference"),
        (r"‹\k<n>›", "back reference"),
        ("é‹(›?:b", "never closed"),
        ("a‹)›", "closes no group"),
        ("‹[›a", "never closed"),
        ("‹[›]", "never closed"),
        ("[‹z-a›]", "backwards"),
        (r"[‹a-\d›]", "single characters"),
        ("‹*›a", "nothing before it"),
        ("a*?‹*›", "nothing before it"),
        ("a‹{,2}›", "{0,3}"),
        ("a‹{›", "does not start a count"),
        ("a‹{3,2}›", "{2,3}"),
        ("a‹{9999999999›}", "at most"),
        (r"a‹\›", "ends in a backslash"),
        (r"‹\y›", "no meaning"),
        (r"[‹\b›]", "in a class"),
        (r"‹\p{alpha}›", "not a known property"),
        (r"‹\x4›", "2 hex digits"),
        (r"‹\x{110000}›", "10FFFF"),
        (r"‹\N{DIGIT ONES}›", "Unicode name"),
        ("‹(?#›c)", "no known kind"),
    ] {
        let regex = marked.replace(['‹', '›'], "");
        let RegexError { message, hint, range, too_deep } = check_regex(&regex, 200).unwrap_err();
        let (before, after) = (&regex[..range.start], &regex[range.end..]);
        assert_eq!(format!("{before}‹{}›{after}", &regex[range]), marked);
        assert!(format!("{message} {hint:?}").contains(words), "{regex}: {message}");
        assert!(!too_deep);
    }
}

#[test]
fn nesting_has_a_limit_and_never_overflows_the_stack() {
    for (opening, closing) in [("(?:b|", ")+"), ("(?:", "b)++"), ("(?=", ")"), ("[", "]")] {
        let nested = |depth| format!("{}a{}", opening.repeat(depth), closing.repeat(depth));
        assert!(check_regex(&nested(202), 200).unwrap_err().too_deep);
        assert!(!check_regex(&nested(200_000), usize::MAX).unwrap_err().too_deep);
        for plain in [false, true] {
            let config = Config { end: End::Anywhere, one_line: true, plain };
            let window = format!("a{}", "b".repeat(250));
            assert!(find(&Pattern::new(&[tag(&nested(250))], config), &window).is_some());
        }
    }
}

#[test]
fn a_line_end_outside_a_negated_class_makes_a_regex_multi_line() {
    let multi_line = |regex| check_regex(regex, 200).unwrap().multi_line;
    for regex in ["a\nb", r"\n", r"\R", r"[a\n]", r"[^a]\n", r"(?!\n)"] {
        assert!(multi_line(regex), "{regex}");
    }
    for regex in [r"[^\n]", "[^\n]", r"[a[^\n]]", r"\\n", r"\Q\n\E", r"\s", r"\x0A", "(?s)."] {
        assert!(!multi_line(regex), "{regex}");
    }
}

#[test]
fn quoted_text_matches_just_itself() {
    let all: String = ('\0'..='\u{A1}').chain(r"\E\Q".chars()).collect();
    for flags in ["", "(?x)"] {
        let pattern = open(&[tag(&format!("{flags}{}", quote(&all)))]);
        assert_eq!(values(&pattern, &all), Some(all.clone()));
        assert_eq!(values(&pattern, &all.replace('.', "x")), None);
    }
}

#[test]
fn replacements_are_read_as_in_java() {
    let with = |replacement| replace("(?<n>a)|b", "abc", replacement);
    for (replacement, result) in
        [("$1x", "axxc"), ("$10", "a00c"), ("${n}.", "a..c"), (r"\$\\", r"$\$\c")]
    {
        assert_eq!(with(replacement).unwrap(), result);
    }
    for replacement in ["$2", "$", "$x", "${m}", "${n", "\\"] {
        assert!(matches!(with(replacement), Err(ReplaceError::Replacement(_))), "{replacement}");
        assert_eq!(replace("a", "c", replacement).unwrap(), "c");
    }
    assert!(matches!(with(&"x".repeat(50)), Err(ReplaceError::TooLong)));
}

#[test]
fn python_regexes_match_as_in_python() {
    for (regex, text, groups) in [
        (r"\w+\s\d", "é²\x1C٣", Some("é²\x1C٣")),
        (r"(?a)\w+", "aé", Some("a")),
        (r"(?i)é[a-z]", "Éſ", Some("Éſ")),
        (r"a{,2}b{c{}", "aab{c{}", Some("aab{c{}")),
        (r"[]x[]+[a&&b]", "]x[&", Some("]x[&")),
        (r"\101\x41\0\v[\b]", "AA\0\x0B\x08", Some("AA\0\x0B\x08")),
        (r"(?P<n>.)(?P=n)\1", "abbb", Some("bbb|b")),
        (r"(<)?a(?(1)>|!)", "<a!", Some("a!|-")),
        (r"(?x) a(?#c)+ [ ]", "aa ", Some("aa ")),
        (r"(?#\))a(?#\\)b(?#\)\))+", "abb", Some("abb")),
        ("(?x)a#\\\nb\nc", "abc ac", Some("ac")),
        (r"[\t-\v]+", "\t\n\x0B\x0C", Some("\t\n\x0B")),
        (r"\N{EM DASH}", "-—", Some("—")),
        (r"a$", "a\n", Some("a")),
        (r"a\Z", "a\n", None),
        (r"(?m)\n^", "a\n", Some("\n")),
        (r"\B", "", None),
        (r"(?:^|a){2}$", "a", Some("a")),
    ] {
        let pattern = Pattern::python_alone(regex, true, 200).unwrap();
        assert_eq!(values(&pattern, text).as_deref(), groups, "{regex}");
    }
    for regex in
        [r"\p{L}", r"\z", r"\Qa", r"[\w-.]", "(?<n>a)", "(?<=a+)", "a(?i)", "a**", "^*", r"(a\1)"]
    {
        assert!(Pattern::python_alone(regex, true, 200).is_err(), "{regex}");
    }
    for unfinished in [r"(?#\)", r"(?#\", r"(?x)a#\"] {
        assert!(Pattern::python_alone(unfinished, true, 200).is_err(), "{unfinished}");
    }
}

#[test]
fn the_searches_of_a_replacement_share_the_limit() {
    let with = |regex| {
        let replacer = Replacer::new(regex, 200).unwrap();
        replacer
            .replace_all(&"a".repeat(10_000), "", 100, &mut Cache::new(0))
            .map(std::borrow::Cow::into_owned)
    };
    assert_eq!(with("a").unwrap(), "");
    // Each search reads to the end before it settles for one character.
    assert!(matches!(with("a.*x|a"), Err(ReplaceError::Undecided(Undecided::Backtracking))));
}

#[test]
fn no_unknown_name_passes_for_a_character() {
    for number in 0..5_000 {
        assert!(check_regex(&format!(r"\N{{OX{number}é}}"), 200).is_err());
    }
}
