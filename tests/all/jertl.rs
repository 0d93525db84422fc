//! jertl through the command and the library.

use std::fs;

use jmatch::jertl::{Operation, Pattern, Value, View};
use jmatch::{Error, ErrorKind, Limit, Options};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Map, Value as Json, json};

use crate::common::{Run, Scratch, assert_no_faults, project_path};

fn run(pattern: &str, data: &str, flags: &[&str]) -> Run {
    let folder = Scratch::new();
    folder.write("p.jertl", pattern).write("data.json", data);
    folder.jmatch(&[&["p.jertl", "data.json"], flags].concat())
}

fn results(pattern: &str, data: &Value, options: &Options) -> Result<Vec<String>, Error> {
    let solutions = Pattern::new(pattern)?.solutions(data, options);
    solutions.map(|solution| Ok(solution?.result()?.to_string())).collect()
}

#[test]
fn cases() {
    let cases = fs::read_to_string(project_path("tests/cases/jertl.jsonl")).unwrap();
    assert!(!cases.is_empty());
    let fault = |line: &str| {
        let case: Value = line.parse().unwrap();
        let View::Object(case) = case.view() else { panic!("{line}") };
        let get = |key| case.get(key).map(Value::view);
        let text = |key| if let Some(View::String(text)) = get(key) { text } else { "" };
        let (code, stdout) = match get("results") {
            Some(View::Array([])) => (1, String::new()),
            Some(View::Array(all)) => (0, all.iter().map(|one| format!("{one}\n")).collect()),
            _ => (2, String::new()),
        };
        let input = case.get("data").or(case.get("bindings")).unwrap().to_string();
        let run = run(text("pattern"), &input, &["--op", text("op")]);
        let operation = Operation::from_name(text("op")).unwrap();
        let parses = Pattern::builder().operation(operation).build(text("pattern")).is_ok();
        let is_right = run.check_exit(code).is_ok()
            && run.stdout == stdout
            && parses == (text("error") != "syntax");
        (!is_right).then(|| format!("{line}\n{run:?}"))
    };
    assert_no_faults(&cases.lines().filter_map(fault).collect::<Vec<_>>());
}

#[test]
fn numbers_and_key_order_are_kept() {
    let data =
        r#"{"z":1,"a":1.0,"big":-123456789012345678901234567890,"e":1e+300,"s":"é\n\u0000"}"#;
    assert_eq!(run("x --> x", data, &[]).success(), format!("{data}\n"));
    assert_eq!(run("x --> x", "[-0, -0.0, 1E2]", &[]).success(), "[0,-0.0,100.0]\n");
}

#[test]
fn the_form_picks_the_operation() {
    let forms = [
        ("x", Operation::Match),
        ("x --> x", Operation::Transform),
        ("// note\nx ~ y", Operation::Collate),
        ("", Operation::Collate),
        ("x ~ y --> z := y", Operation::Infer),
        ("-->", Operation::Infer),
    ];
    for (text, operation) in forms {
        assert_eq!(Pattern::new(text).unwrap().operation(), operation, "{text}");
    }
}

#[test]
fn values_come_in_a_row_and_first_counts_for_each() {
    let data = "[1, 2]\r\n\n7 [\n3,\n4][]";
    assert_eq!(run("[*_, x, *_] --> x", data, &[]).success(), "1\n2\n3\n4\n");
    assert_eq!(run("[*_, x, *_] --> x", data, &["--first"]).success(), "1\n3\n");
}

#[test]
fn set_supplies_a_string() {
    assert_eq!(run("[k, v] --> v", r#"["a",1] ["b",2]"#, &["--set", "k=b"]).success(), "2\n");
}

#[test]
fn check_writes_no_solutions() {
    assert_eq!(run("[x]", "[1]", &["--check"]).success(), "");
    run("[x]", "[]", &["--check"]).failure(1);
    let folder = Scratch::new();
    folder.write("good.jertl", "[x]").write("bad.jertl", "[x");
    folder.jmatch(&["--check", "good.jertl"]).success();
    folder.jmatch(&["--check", "bad.jertl"]).failure(2);
}

#[test]
fn faults_name_place_and_cause() {
    let long = format!("[\n{}}}", "1,\n".repeat(50_000));
    let faults: [(&str, &str, i32, &[&str]); 11] = [
        ("[1,\n 2,]", "[]", 2, &["p.jertl:2:4", "no comma may follow"]),
        ("[size] --> sise", "[1]", 2, &["p.jertl:1:12", "data.json:1:1", "did you mean `size`"]),
        ("x --> [*x]", "\"ab\"", 2, &["p.jertl:1:8", "needs an array", "a string"]),
        ("x ~ y", "[]", 2, &["data.json:1:1", "an object of bindings"]),
        ("x", "1\n{\"é\": tru}", 2, &["data.json:2:7", "not JSON", "`tru`"]),
        ("x", &long, 2, &["data.json:50002:1", "data.json:1:1"]),
        ("x", "2026-12-21", 2, &["data.json:1:5", "the end of the number"]),
        ("x", "\"\\ud800\"", 2, &["data.json:1:2", "surrogate"]),
        ("x", "1e999", 2, &["data.json:1:1", "too large"]),
        ("x", " \n", 1, &["holds no JSON value"]),
        (r#"{"a": 1, "b": 2}"#, "{}\n{\"a\": 1}\n[]", 1, &["data.json:2:1", "p.jertl:1:10"]),
    ];
    for (pattern, data, code, words) in faults {
        let run = run(pattern, data, &[]);
        assert_eq!(run.stdout, "");
        let message = run.failure(code);
        assert!(words.iter().chain(&["^"]).all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn a_repeated_key_in_the_data_is_a_warning() {
    let run = run("x --> x", r#"{"a": 1, "b": 2, "a": 3}"#, &[]);
    assert!(run.stderr.contains("1 value was dropped"), "{run:?}");
    assert_eq!(run.success(), "{\"a\":3,\"b\":2}\n");
}

#[test]
fn large_objects_work_like_small_ones() {
    let keys = |order: Vec<i64>| Value::object(order.iter().map(|&n| (n.to_string(), n.into())));
    let data = Value::array([keys((0..99).collect()), keys((0..100).rev().collect())]);
    let found = results(r#"[r, {"99": n, **r}] --> n"#, &data, &Options::new());
    assert_eq!(found.unwrap(), ["99"]);
}

#[test]
fn depth_is_limited_but_never_by_the_stack() {
    let nested = |depth| format!("{}1{}", "[{\"a\":".repeat(depth), "}]".repeat(depth));
    run("_", &nested(5_000), &[]).success();
    assert!(run("_", &format!("[{}]", nested(5_000)), &[]).failure(2).contains("`depth`"));
    assert!(run(&nested(101), "1", &[]).failure(2).contains("`nesting`"));

    let deep = nested(50_000);
    let limits = ["--limit", "depth=200000", "--limit", "nesting=200000"];
    let pattern = format!("[x, x, {deep}] --> [x, {deep}]");
    let filled = run(&pattern, &format!("[{deep},{deep},{deep}]"), &limits).success();
    assert!(filled == format!("[{deep},{deep}]\n"));
}

#[test]
fn solutions_are_lazy_and_only_fruitless_steps_are_limited() {
    let data = Value::array((0..2_000).map(Value::from));
    let options = Options::new().limit(Limit::Steps, 1);
    let endless = Pattern::new("[*_, *_, *_, *_, *_, x, *_]").unwrap().solutions(&data, &options);
    let later = endless.skip(5_000).map(Result::unwrap).next().unwrap();
    assert_eq!(later.bindings().to_string(), r#"{"x":1003}"#);

    let fruitless = "[*_, *_, *_, *_, *_, null, *_]";
    assert_eq!(results(fruitless, &data, &options).unwrap_err().kind(), ErrorKind::Limit);
    let stopped = results(fruitless, &data, &Options::new().interrupt_when(|| true));
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Interrupted);
}

#[test]
fn the_size_of_a_solution_is_limited() {
    for pattern in ["x --> [x, x, x]", "x --> [*x, *x, *x]"] {
        let message = run(pattern, "[1,2,3,4]", &["--limit", "value=20"]).failure(2);
        assert!(message.contains("`value`"), "{message}");
    }
}

type Bindings = Map<String, Json>;

/// The plain way to match, by recursion. The pattern is JSON in which a string is a variable, with
/// `*` in front for a splat, and the key `**` holds the variable for the other entries.
fn plain_match(pattern: &Json, data: &Json, mut bound: Bindings) -> Vec<Bindings> {
    match (pattern, data) {
        (Json::String(name), _) => {
            let fits = name == "_" || bound.entry(name).or_insert(data.clone()) == data;
            if fits { vec![bound] } else { vec![] }
        }
        (Json::Array(elements), Json::Array(items)) => plain_items(elements, items, bound),
        (Json::Object(pairs), Json::Object(entries)) => {
            let others = entries.clone().into_iter().filter(|entry| !pairs.contains_key(&entry.0));
            let others = Json::Object(others.collect());
            pairs.iter().fold(vec![bound], |found, (key, pattern)| {
                let value = if key == "**" { Some(&others) } else { entries.get(key) };
                let Some(value) = value else { return vec![] };
                found.into_iter().flat_map(|bound| plain_match(pattern, value, bound)).collect()
            })
        }
        _ => (pattern == data).then_some(bound).into_iter().collect(),
    }
}

fn plain_items(elements: &[Json], items: &[Json], bound: Bindings) -> Vec<Bindings> {
    let Some((element, later)) = elements.split_first() else {
        return items.is_empty().then_some(bound).into_iter().collect();
    };
    let with_length = |length: usize| {
        let found = match element.as_str().and_then(|name| name.strip_prefix('*')) {
            Some(name) => plain_match(&json!(name), &json!(items[..length]), bound.clone()),
            None if length == 1 => plain_match(element, &items[0], bound.clone()),
            None => vec![],
        };
        found.into_iter().flat_map(move |bound| plain_items(later, &items[length..], bound))
    };
    (0..=items.len()).flat_map(with_length).collect()
}

fn pattern_text(pattern: &Json) -> String {
    let pair = |(key, value): (&String, &Json)| match key.as_str() {
        "**" => format!("**{}", pattern_text(value)),
        _ => format!("{key:?}: {}", pattern_text(value)),
    };
    match pattern {
        Json::String(name) => name.clone(),
        Json::Array(all) => format!("[{}]", Vec::from_iter(all.iter().map(pattern_text)).join(",")),
        Json::Object(all) => format!("{{{}}}", Vec::from_iter(all.iter().map(pair)).join(",")),
        literal => literal.to_string(),
    }
}

/// Data, and a pattern of much the same shape, so that many have solutions.
fn patterns_with_data() -> impl Strategy<Value = (Json, Json)> {
    let scalar = || prop::sample::select(vec![json!(1), json!(1), json!(1.0), json!(true)]);
    let leaf = (prop_oneof![1 => scalar(), 5 => "[xyz_]".prop_map(Json::from)], scalar());
    leaf.prop_recursive(3, 16, 4, |inner| {
        let splat = "\\*[xpq_]".prop_map(Json::from);
        let stretch = prop_oneof![
            inner.clone().prop_map(|(pattern, item)| (pattern, vec![item])),
            (splat, prop::collection::vec(inner.clone().prop_map(|pair| pair.1), 0..3)),
        ];
        let array = prop::collection::vec(stretch, 0..5).prop_map(|stretches| {
            let (elements, items): (Vec<_>, Vec<_>) = stretches.into_iter().unzip();
            (json!(elements), json!(items.concat()))
        });
        let object = (inner.clone(), inner, "[xr_]").prop_map(|(a, b, rest)| {
            (json!({"b": b.0, "a": a.0, "**": rest}), json!({"a": a.1, "c": a.1, "b": b.1}))
        });
        prop_oneof![3 => array, 1 => object]
    })
}

fn any_json() -> impl Strategy<Value = Json> {
    let text = || prop::collection::vec(any::<char>(), 0..12).prop_map(String::from_iter);
    let float = any::<i32>().prop_map(|n| json!(f64::from(n) / 8.0));
    let leaf = prop_oneof![any::<i64>().prop_map(Json::from), text().prop_map(Json::from), float];
    leaf.prop_recursive(3, 20, 5, move |inner| {
        let object = prop::collection::vec((text(), inner.clone()), 0..5).prop_map(Json::from_iter);
        prop_oneof![prop::collection::vec(inner, 0..5).prop_map(Json::from), object]
    })
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_search_agrees_with_plain_recursion((pattern, data) in patterns_with_data()) {
        let plain = plain_match(&pattern, &data, Bindings::new());
        let plain = Vec::from_iter(plain.into_iter().map(|bound| Json::from(bound).to_string()));
        let data = data.to_string().parse().unwrap();
        prop_assert_eq!(results(&pattern_text(&pattern), &data, &Options::new()).unwrap(), plain);
    }

    #[test]
    fn json_reads_back_and_matches_itself(json in any_json()) {
        let value: Value = format!("{json:#}").parse().unwrap();
        prop_assert_eq!(value.to_string(), json.to_string());
        prop_assert_eq!(results(&json.to_string(), &value, &Options::new()).unwrap(), ["{}"]);
    }
}
