//! No jertl pattern or JSON makes a panic or a hang, every error can be drawn, and every result
//! reads back as itself. The first line is the pattern, and the rest is the data.

#![no_main]

use jmatch::jertl::{Operation, Pattern, Reader, Value};
use jmatch::{Error, Limit, Options};

fn solve(pattern: Result<Pattern, Error>, data: &str) -> Result<(), Error> {
    let (pattern, options) = (pattern?, Options::new().limit(Limit::Steps, 20));
    for value in Reader::new(data, &options)? {
        for solution in pattern.solutions(&value?, &options).take(20) {
            let solution = solution?;
            for made in [solution.bindings(), solution.matched()?, solution.result()?] {
                assert_eq!(made.to_string().parse::<Value>().unwrap(), made);
            }
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (text, data) = input.split_once('\n').unwrap_or((input, "{}"));
    for pattern in [Pattern::new(text), Pattern::builder().operation(Operation::Fill).build(text)] {
        if let Err(error) = solve(pattern, data) {
            assert!(error.to_string().starts_with("error"));
        }
    }
});
