//! Runs the `.jmt` cases of `tests/cases`, whose README describes them.

use std::fmt::Debug;
use std::{env, fs};

use serde_json::Value;

use crate::common::{Scratch, assert_no_faults, project_path};

type Outcome<T = ()> = Result<T, String>;

const SUITES: [&str; 9] = [
    "jmt",
    "jmt-rules",
    "jmt-files",
    "jmt-gel",
    "jmt-messages",
    "jmt-rows",
    "jmt-faults",
    "jmt-bundled",
    "jmt-reports",
];

#[test]
fn cases() {
    let read = |suite| fs::read_to_string(project_path(&format!("tests/cases/{suite}.jsonl")));
    let suites = SUITES.map(|suite| json_lines(&read(suite).unwrap()).unwrap());
    assert!(suites.iter().all(|cases| !cases.is_empty()));
    let wanted = env::var("CASE").unwrap_or_default();
    let chosen: Vec<Case> = (suites.iter().flatten().map(Case))
        .filter(|case| case.text("name").contains(&wanted))
        .filter(|case| cfg!(feature = "js") || !case.text("template").contains("^js"))
        .collect();
    assert!(!chosen.is_empty(), "no case has {wanted:?} in its name");
    let fault = |case: &Case| Some(format!("{}: {}", case.text("name"), case.check().err()?));
    assert_no_faults(&chosen.iter().filter_map(fault).collect::<Vec<_>>());
}

struct Case<'a>(&'a Value);

impl Case<'_> {
    /// Empty if the key is absent.
    fn text(&self, key: &str) -> &str {
        self.0[key].as_str().unwrap_or_default()
    }

    fn list(&self, key: &str) -> Vec<&str> {
        self.0[key].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    fn exit_code(&self) -> i32 {
        match self.text("error") {
            "" => self.0["exit"].as_i64().map_or(0, |code| code.try_into().unwrap()),
            "nomatch" => 1,
            "template" | "run" | "trouble" => 2,
            "ambiguous" => 3,
            other => panic!("unknown error {other}"),
        }
    }

    fn folder(&self) -> Scratch {
        let folder = Scratch::new();
        folder.write("t.jmt", self.text("template"));
        match self.0["input_hex"].as_str() {
            Some(hex) => folder.write("input.txt", from_hex(hex)),
            None => folder.write("input.txt", self.text("input")),
        };
        for (name, text) in self.0["files"].as_object().into_iter().flatten() {
            folder.write(name, text.as_str().unwrap());
        }
        folder
    }

    /// Stdout of a run with the case's flags and `format`.
    fn output(&self, folder: &Scratch, format: Option<&str>) -> Outcome<String> {
        let mut args = [vec!["t.jmt", "input.txt"], self.list("args")].concat();
        args.extend(format.filter(|flag| !args.contains(flag)));
        let run = folder.jmatch(&args);
        run.check_exit(self.exit_code())?;
        let said = run.stderr.to_lowercase();
        match self.list("says").iter().find(|words| !said.contains(&words.to_lowercase())) {
            Some(words) => Err(format!("the message lacks {words:?}\n{}", run.stderr)),
            None => Ok(run.stdout),
        }
    }

    fn check(&self) -> Outcome {
        let folder = self.folder();
        let output = |format| self.output(&folder, format);
        if self.text("error") == "template" {
            folder.jmatch(&[vec!["--check", "t.jmt"], self.list("args")].concat()).check_exit(2)?;
        }
        if let Some(xml) = self.0["xml"].as_str() {
            same(xml_tree(&output(Some("--compact"))?)?, xml_tree(xml)?)
        } else if let Some(json) = self.0.get("json") {
            same(by_value(&parse_json(&output(Some("--json"))?)?), by_value(json))
        } else if let Some(values) = self.0.get("jsonl") {
            same(by_value(&json_lines(&output(Some("--jsonl"))?)?.into()), by_value(values))
        } else {
            same(output(None)?.as_str(), self.text("stdout"))
        }
    }
}

/// The same JSON, in which `1249.00` equals `1249`.
fn by_value(json: &Value) -> Value {
    match json {
        Value::Number(number) => number.as_f64().into(),
        Value::Array(items) => items.iter().map(by_value).collect(),
        Value::Object(fields) => fields.iter().map(|(key, value)| (key, by_value(value))).collect(),
        other => other.clone(),
    }
}

fn same<T: PartialEq + Debug>(got: T, expected: T) -> Outcome {
    if got == expected { Ok(()) } else { Err(format!("expected {expected:?}, got {got:?}")) }
}

fn from_hex(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn parse_json(text: &str) -> Outcome<Value> {
    serde_json::from_str(text).map_err(|error| format!("{error} in {text:?}"))
}

fn json_lines(text: &str) -> Outcome<Vec<Value>> {
    text.split('\n').filter(|line| !line.is_empty()).map(parse_json).collect()
}

/// Every node with its depth, in a form that does not depend on how the XML was spelled.
fn xml_tree(xml: &str) -> Outcome<Vec<String>> {
    let document = roxmltree::Document::parse(xml).map_err(|e| format!("{e} in {xml:?}"))?;
    let describe = |node: roxmltree::Node| {
        let depth = node.ancestors().count();
        if node.is_text() {
            return format!("{depth} {:?}", node.text());
        }
        let attributes: Vec<_> = node.attributes().map(|a| (a.name(), a.value())).collect();
        format!("{depth} {} {attributes:?}", node.tag_name().name())
    };
    Ok(document.root_element().descendants().map(describe).collect())
}
