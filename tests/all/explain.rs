//! `--explain`, and the page of `--explain-html` in a browser.

use std::io::Write;
use std::path::{Path, PathBuf};

use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::common::{Run, Scratch};
use crate::messages::Transcript;

const PARTS: &str = "\
ML Parts
SKIP #«»
LOOP
  BLOCK part
    ML «/name:\\S+» «/count:\\d+»
    OPT ML   note: «/note»
  ENDBLOCK
  SKIP #«»
ENDLOOP
";
const WORDS: &str = "LOOP\nALT\nML «/word:\\w+»\nNEXTALT\nML «/number:\\d+»\nENDALT\nENDLOOP\n";

#[test]
fn as_text() {
    let mut t = Transcript::new();
    let fitting = [PARTS, "Parts\n# new\nbolts 12\n  note: \x1b[2J\tM8\n螺丝 40\n"];
    t.case("fits", fitting, "--explain --json", 0);
    t.case("in colour", fitting, "--explain --json --color always", 0);
    t.case("no fit", [PARTS, "Parts\nbolts 12\nnuts many\npins 7\npegs 9\n"], "--explain", 1);
    t.case("ends early", ["ML a\nML b", "a\n"], "--explain", 1);
    t.case("ambiguous", [WORDS, "abc\n42\nxyz\n"], "--explain", 3);
    let split = "CHECK «/first:.»\nMATCH «/a:\\d+»,\nML «/b»\nML «/c:.*\\n.*»";
    t.case("parts of lines, and several", [split, "1,2\n3\n4\n"], "--explain", 0);
    let cells = "ML title\nFORMAT html\nLOOP\nSKIP\nMATCHXMLTEXT td«,»«/cell»\nENDLOOP\nSKIP";
    t.case("after FORMAT", [cells, "title\n<td>a &amp; b\n<td>c\n"], "--explain", 0);
    let passes = "IGNORE #\nML «a»\nWL «=a»!\nNEXTPASS\nML «/b»!";
    t.case("after IGNORE and NEXTPASS", [passes, "#\nx\n"], "--explain", 0);
    t.case("long line", ["ML «/a»", &"w".repeat(300)], "--explain", 0);
    assert_snapshot!(t.text);
}

#[test]
fn a_page_takes_the_place_of_the_result_and_replaces_no_input() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", PARTS).write("in.txt", "Parts\n");
    let explain = |more: &[&str]| scratch.jmatch(&[&["t.jmt", "--explain-html"], more].concat());
    assert_eq!(explain(&["page.html", "in.txt"]).success(), "");
    assert!(scratch.read("page.html").starts_with("<!DOCTYPE html>"));
    assert!(explain(&["page.html", "in.txt", "--explain"]).success().contains("t.jmt:1 ML Parts"));

    assert!(explain(&["in.txt", "in.txt"]).failure(2).contains("also an input"));
    assert!(explain(&["new.html", "in.txt", "in.txt"]).failure(2).contains("one input"));
    explain(&["new.html", "in.txt", "-o", "out.xml"]).failure(2);
    explain(&["new.html", "missing.txt"]).failure(2);
    assert_eq!(scratch.read("in.txt"), "Parts\n");
    assert!(!scratch.path("new.html").exists());
}

#[test]
fn the_page_of_a_long_input_keeps_its_start_and_its_failure() {
    let scratch = Scratch::new();
    let rows: String = (0..10_000).map(|number| format!("p{number} 1\n")).collect();
    scratch.write("t.jmt", PARTS).write("in.txt", format!("Parts\n{rows}broken\n"));
    scratch.jmatch(&["t.jmt", "in.txt", "--explain-html", "page.html"]).failure(1);
    let page = scratch.read("page.html");
    assert!(page.contains(">p0<") && page.contains(">p9999<") && !page.contains(">p5000<"));
    assert!(page.contains("4002 lines are not shown") && page.contains("line stuck"));
}

/// The browser that `BROWSER_FOR_TESTS` names, or else a Chromium on `PATH`.
fn browser() -> Option<PathBuf> {
    let on_path = || {
        let path = std::env::var_os("PATH")?;
        let names = ["chromium", "chromium-browser", "google-chrome"];
        let files = std::env::split_paths(&path).flat_map(|dir| names.map(|name| dir.join(name)));
        files.into_iter().find(|file| file.is_file())
    };
    std::env::var_os("BROWSER_FOR_TESTS").map(PathBuf::from).or_else(on_path)
}

/// Runs in the page, and leaves what it saw in place of the page.
const PROBE: &str = r##"<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((each) => (each.querySelector("code") ?? each).textContent.trim());
const pointAt = (element) => {
  element.dispatchEvent(new MouseEvent("mouseover", { bubbles: true }));
  return texts(".lit");
};
const colours = (selector) => new Set(all(selector).map((each) => getComputedStyle(each).backgroundColor)).size;
const [left, right] = all("section").map((each) => each.getBoundingClientRect());
const seen = {
  sideBySide: left.right <= right.left && left.top === right.top,
  input: texts("#input .line"),
  fromTemplate: pointAt(document.getElementById("t0-5")),
  fromInput: pointAt(all("#input .line code").at(-1)),
  fromHeading: pointAt(all("h2")[0]),
  values: all("#input mark").map((each) => `${each.title}=${each.textContent}`),
  fieldColours: colours("#input mark"),
  lineColours: colours("#input .line"),
  marked: texts(".skipped, .stuck, .one, .other"),
  foreign: all("img, b, [src], [href], [onerror]").length + all("script").length - 2,
  requests: performance.getEntriesByType("resource").length,
};
document.documentElement.textContent = `SEEN${encodeURIComponent(JSON.stringify(seen))}SEEN`;
</script>"##;

fn seen_in(browser: &Path, [template, input]: [&str; 2], exit: i32) -> Value {
    let scratch = Scratch::new();
    scratch.write("t.jmt", template).write("in.txt", input);
    assert_eq!(scratch.jmatch(&["t.jmt", "in.txt", "--explain-html", "page.html"]).code, exit);
    scratch.write("page.html", scratch.read("page.html") + PROBE);
    let mut command = scratch.command(browser);
    // Its sandbox does not start as root, which a container's user often is. The page is our own.
    command.args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"]);
    command.args(["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]);
    command.arg(format!("--user-data-dir={}", scratch.path("profile").display()));
    command.arg("--dump-dom").arg(scratch.path("page.html"));
    let dom = Run::of(command, "").success();
    let mut encoded = dom.split("SEEN").nth(1).expect("the probe ran").split('%');
    let mut bytes = encoded.next().unwrap().as_bytes().to_vec();
    for piece in encoded {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    serde_json::from_slice(&bytes).unwrap_or_else(|error| panic!("{error}: {dom}"))
}

#[test]
fn the_page_works_in_a_browser() {
    let Some(browser) = browser() else {
        // The test harness hides what `eprintln!` writes.
        let note = "skipped: the_page_works_in_a_browser needs `chromium`, or BROWSER_FOR_TESTS";
        return writeln!(std::io::stderr(), "{note}").unwrap();
    };
    let markup = "</code><img/src=x/onerror=\"f()\"><script>g()</script>&amp;";
    let input = format!("Parts\n# <b>new</b>\n{markup} 12\nnuts 40\npins <b>\n");
    let (part, row) = ("ML «/name:\\S+» «/count:\\d+»", format!("{markup} 12"));
    let mut seen = seen_in(&browser, [PARTS, &input], 1);
    // Which commands were expected at the failure is the business of the messages.
    let expected = seen["fromInput"].take();
    assert!(expected.as_array().unwrap().contains(&part.into()), "{expected}");
    assert_eq!(
        seen,
        json!({
            "sideBySide": true,
            "input": input.lines().collect::<Vec<_>>(),
            "fromTemplate": [part, row, "nuts 40", "pins <b>"],
            "fromInput": null,
            "fromHeading": [],
            "values": [format!("name={markup}"), "count=12", "name=nuts", "count=40"],
            "fieldColours": 2,
            "lineColours": 3,
            "marked": ["# <b>new</b>", "pins <b>"],
            "foreign": 0,
            "requests": 0,
        })
    );

    let seen = seen_in(&browser, [WORDS, "42\nabc\n"], 3);
    assert_eq!(seen["fromInput"], json!(["ML «/word:\\w+»", "abc"]));
    assert_eq!(seen["fromTemplate"], json!(["ML «/number:\\d+»", "42"]));
    assert_eq!(seen["marked"], json!(["42", "42"]));
    assert_eq!(seen["lineColours"], 2);
}
