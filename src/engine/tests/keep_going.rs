use std::sync::{Arc, Mutex};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::limits::Limit;

/// The outcome, and the first line number and the text of each dropped stretch.
fn keep_going(
    program: &Program,
    input: Input<'_>,
    options: Options,
) -> (Outcome, Vec<(usize, String)>) {
    let dropped = Arc::new(Mutex::new(vec![]));
    let report = dropped.clone();
    let options = options.keep_going(move |reason, lines| {
        let first = reason.message().split([' ', ')']).find_map(|word| word.parse().ok());
        report.lock().unwrap().push((first.unwrap(), lines.to_owned()));
    });
    (run(program, input, &options), std::mem::take(&mut dropped.lock().unwrap()))
}

fn without(input: &str, dropped: &[(usize, String)]) -> String {
    let mut lines: Vec<&str> = input.split_inclusive('\n').collect();
    for (first, text) in dropped.iter().rev() {
        let removed: String = lines.drain(first - 1..first - 1 + text.lines().count()).collect();
        assert_eq!(&removed, text);
    }
    lines.concat()
}

const GROUPS: &str = "LOOP\nBLOCK g\nML group «@id»\nLOOP\nBLOCK r\nML id «/id:\\d»\nML qty «/qty:\\d»\n\
                      OPT ML note «/note»\nENDBLOCK\nENDLOOP\nML total «/total:\\d»\nENDBLOCK\nENDLOOP\n";

proptest! {
    #![proptest_config(random::seeded(500))]

    #[test]
    fn the_result_is_that_of_a_plain_run_without_the_reported_lines(
        template in random::template().prop_filter("one pass", |t| !t.contains("NEXTPASS") && !t.contains("IGNORE") && !t.contains("FORMAT")),
        inputs in vec(random::input(), 4),
    ) {
        let (program, options) = (program(&template, Tuning::FULL), Options::new().limit(Limit::Steps, 2000));
        for input in &inputs {
            let (outcome, dropped) = keep_going(&program, input.as_str().into(), options.clone());
            let plain = run(&program, input.as_str().into(), &options);
            if outcome == Err(ErrorKind::Limit) {
                continue;
            }
            prop_assert_eq!(&outcome, &run(&program, without(input, &dropped).as_str().into(), &options));
            prop_assert!(plain.is_err() || dropped.is_empty());
            if outcome.is_ok() {
                prop_assert_eq!(keep_going(&program, line_by_line(input), options.clone()), (outcome, dropped));
            }
        }
    }

    #[test]
    fn broken_records_go_and_their_groups_stay(groups in vec(vec(select(&[
        ("id 1\nqty 2\n", true),
        ("id 3\nqty 4\nnote n\n", true),
        ("id 5\nqty many\n", false),
        ("id 6\n", false),
        ("id six\nqty 7\nnote of the broken one\n", false),
        ("id 8\njunk\nqty 9\n", false),
    ][..]), 0..5), 1..4)) {
        let text = |only_good: bool| -> String {
            let group = |records: &Vec<(&str, bool)>| {
                let kept = records.iter().filter(|record| record.1 || !only_good);
                format!("group g\n{}total 1\n", kept.map(|record| record.0).collect::<String>())
            };
            groups.iter().map(group).collect()
        };
        let program = program(GROUPS, Tuning::FULL);
        let (outcome, dropped) = keep_going(&program, line_by_line(&text(false)), Options::new());
        prop_assert_eq!(without(&text(false), &dropped), text(true));
        prop_assert_eq!(outcome, run(&program, text(true).as_str().into(), &Options::new()));
    }
}

#[test]
fn a_group_goes_only_if_it_is_broken_itself() {
    let input = "group a\nid 1\nqty 1\ngroup b\nid 2\nqty 2\ntotal 2\ngroup c\nid 3\nqty x\ntotal x\ngroup d\nid 4\n";
    let (outcome, dropped) =
        keep_going(&program(GROUPS, Tuning::FULL), input.into(), Options::new());
    assert_eq!(outcome.unwrap(), "g(@id=b;r(id(2)qty(2))total(2))");
    assert_eq!(dropped.iter().map(|stretch| stretch.0).collect::<Vec<_>>(), [1, 8, 12]);
}

#[test]
fn records_are_dropped_in_later_passes_too() {
    let template = "FORMAT csv\nLOOP\nBLOCK r\nML :«/a»\nML :«/n:\\d+»\nML -\nENDBLOCK\nENDLOOP";
    let (outcome, dropped) = keep_going(
        &program(template, Tuning::FULL),
        "a,1\nb,x\nc,3\nd,4,e,5\n".into(),
        Options::new(),
    );
    assert_eq!(outcome.unwrap(), "r(a(a)n(1))r(a(c)n(3))");
    assert_eq!(dropped, [(2, ":b\n:x\n-\n".into()), (4, ":d\n:4\n:e\n:5\n-\n".into())]);
}

#[test]
fn a_misfit_outside_every_loop_still_fails() {
    let template = program("ML head\nREPEATED ML «/n:\\d»\nML foot", Tuning::FULL);
    for input in ["hed\n1\nfoot\n", "head\n1\nfot\n"] {
        assert_eq!(
            keep_going(&template, input.into(), Options::new()),
            (Err(ErrorKind::NoMatch), vec![])
        );
    }
}
