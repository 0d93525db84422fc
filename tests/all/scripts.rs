//! `^js` in the command, where no script can hang or abort the run.
#![cfg(feature = "js")]

use crate::common::{Run, Scratch};

fn run(script: &str, limits: &[&str]) -> Run {
    let template = format!("SET «/value» «^js«,»{script}»");
    let limits = limits.iter().flat_map(|&limit| ["--limit", limit]);
    Scratch::new().jmatch(&["-e", &template, "--csv"].into_iter().chain(limits).collect::<Vec<_>>())
}

#[test]
fn a_script_that_never_ends_passes_the_time_limit() {
    for script in ["for (;;);", "/(a+)+$/.test('a'.repeat(60) + 'b')"] {
        let message = run(script, &["js-time=100"]).failure(2);
        assert!(message.contains("--limit js-time"), "{script}: {message}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_script_that_grows_without_end_passes_the_memory_limit() {
    for script in [
        "let s = 'x'; for (;;) s += s",
        "new ArrayBuffer(1e9)",
        "new Array(2 ** 32 - 1).join('ab')",
        "(function f() { f() })()",
        "eval('('.repeat(1e5))",
    ] {
        let message = run(script, &["js-time=200000", "js-memory=32000000"]).failure(2);
        assert!(message.contains("--limit js-memory"), "{script}: {message}");
    }
}

#[test]
fn what_a_script_leaves_behind_does_not_count_against_the_next() {
    let script = "(this.a = new ArrayBuffer(8e6)).byteLength + param1";
    let template = format!("LOOP\nML «v»\nSET «/n» «^js«,»{script}«,»«=v»»\nENDLOOP");
    let limits = ["--limit", "js-memory=32000000", "--limit", "js-time=200000"];
    let arguments = [&["-e", &*template, "--csv"], &limits[..]].concat();
    let output = Scratch::new().jmatch_with_stdin(&arguments, "é\n".repeat(20)).success();
    assert_eq!(output, "8000000é\n".repeat(20));
}

#[test]
fn a_script_that_fails_spoils_only_its_own_input() {
    let scratch = Scratch::new();
    scratch.write("t.jmt", "ML «v»\nSET «/n» «^js«,»eval(param1)«,»«=v»»");
    scratch.write("a", "'a'").write("b", "(function f() { f() })()").write("c", "'c'");
    let done = scratch.jmatch(&["t.jmt", "a", "b", "c", "--csv", "--limit", "js-time=200000"]);
    assert_eq!((done.code, &*done.stdout), (2, "a\nc\n"), "{}", done.stderr);
}
