//! Drafts a template for plain text.
//!
//! Blank lines and rules, the *fillers*, turn up everywhere and would tie all parts of a text into
//! one loop. So the plan is made without them, and each follows the line or the loop before it.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, hash};
use super::draft::{Command, Step, count_fields};
use super::pieces::{Piece, each_field};
use super::structure::{Plan, Planner, Span};
use super::tokens::{Kind, Line, Token, is_upper_case};
use super::{Guess, expression, names, rivals};

/// How often classes whose expressions cannot be told apart are joined.
const ROUNDS: usize = 5;
const MOST_FILLERS: usize = 12;

/// The lines of all samples, in a row.
struct Text<'a> {
    lines: Vec<&'a str>,
    samples: Vec<Span>,
    /// For each line: 0 unless it is a filler, and equal for fillers of one kind.
    fillers: Vec<usize>,
    /// The other lines, which are the items of the plan.
    items: Vec<usize>,
    /// For each item, the fillers after it that no command has been made for yet.
    trailers: Vec<Span>,
}

pub(super) fn draft(samples: &[Vec<&str>], guess: Guess) -> Vec<Step> {
    let mut text = Text::new(samples);
    let lines: Vec<&str> = text.items.iter().map(|&line| text.lines[line]).collect();
    let item_at = |line: usize| text.items.partition_point(|&item| item < line);
    let sequences: Vec<Span> =
        text.samples.iter().map(|s| item_at(s.start)..item_at(s.end)).collect();
    let set_off: Vec<bool> =
        text.items.iter().map(|&l| l > 0 && text.fillers[l - 1] != 0).collect();
    let mut classes = match guess {
        Guess::Bold => Classes::find(&lines, &sequences, &set_off),
        Guess::Cautious => Classes::strict(&lines, &sequences),
    };
    let is_title = |item: usize| !Line::new(lines[item]).has(Kind::Number) || set_off[item];
    let trailers = text.trailers.clone();
    let mut round = 0;
    loop {
        let symbols = classes.symbols();

        text.trailers.clone_from(&trailers);
        let plan = Planner { is_title: &is_title, ..Planner::new(&symbols) }.plan(&sequences);
        let leading: Vec<Span> =
            text.samples.iter().map(|s| text.fillers_from(s.start, s.end)).collect();
        let mut steps = text.filler_steps(&leading);
        steps.extend(text.steps(&plan, 0));
        let mut twins = rivals::add_guards(&mut steps, &text.lines, &text.samples);
        if count_fields(&steps) == 0 && lines.len() >= 3 {
            // With nothing else to keep, the lines themselves are the values.
            twins.extend(text.items.iter().map(|&line| (text.items[0], line)));
        }
        let class = |line: usize| text.items.binary_search(&line).ok().map(|item| symbols[item]);
        let twins = twins.into_iter().filter_map(|(a, b)| class(a).zip(class(b)));
        round += 1;
        if twins.filter(|&(a, b)| classes.join(a, b)).count() == 0 || round == ROUNDS {
            return steps;
        }
    }
}

/// Marks that come in more kinds than a text has rules are data, and only the commonest are fillers.
fn filler_kinds(lines: &[&str]) -> Vec<usize> {
    let mut kinds: Vec<usize> = lines.iter().map(|line| filler_kind(line)).collect();
    let mut counts = FxHashMap::<usize, usize>::default();
    kinds.iter().filter(|kind| **kind != 0).for_each(|&kind| *counts.entry(kind).or_default() += 1);
    let mut commonest: Vec<usize> = counts.keys().copied().collect();
    commonest.sort_unstable_by_key(|kind| (Reverse(counts[kind]), *kind));
    commonest.truncate(MOST_FILLERS);
    for (kind, line) in kinds.iter_mut().zip(lines) {
        if *kind != 0 && !commonest.contains(kind) && !Line::new(line).tokens.is_empty() {
            *kind = 0;
        }
    }
    kinds
}

fn filler_kind(line: &str) -> usize {
    if line.contains(char::is_alphanumeric) {
        return 0;
    }
    let mut marks: Vec<char> = line.chars().filter(|c| !matches!(c, ' ' | '\t')).collect();
    marks.sort_unstable();
    marks.dedup();
    hash(marks) as usize | 1
}

impl<'a> Text<'a> {
    fn new(samples: &[Vec<&'a str>]) -> Self {
        let lines = samples.concat();
        let fillers = filler_kinds(&lines);
        let mut text = Self { lines, samples: vec![], fillers, items: vec![], trailers: vec![] };
        for sample in samples {
            let start = text.samples.last().map_or(0, |before| before.end);
            let end = start + sample.len();
            text.samples.push(start..end);
            for line in start..end {
                if text.fillers[line] == 0 {
                    text.items.push(line);
                    text.trailers.push(text.fillers_from(line + 1, end));
                }
            }
        }
        text
    }

    fn fillers_from(&self, start: usize, end: usize) -> Span {
        start..start + self.fillers[start..end].iter().take_while(|kind| **kind != 0).count()
    }

    /// `depth` is the number of loops around these plans.
    fn steps(&mut self, plans: &[Plan], depth: usize) -> Vec<Step> {
        let mut steps = vec![];
        // Fillers that wait for the options before them, and the index of the last of those.
        let mut waiting = (0, vec![]);
        for (index, plan) in plans.iter().enumerate() {
            match plan {
                // One row under its headings is a short table.
                Plan::Item(items)
                    if items.len() <= 2 && index > 0 && self.heading(items[0], false).is_some() =>
                {
                    let after = self.trailer(items.iter().copied());
                    let body = self.round(std::slice::from_ref(plan), items.len(), depth, false);
                    steps.push(Step::Loop { body, rounds: items.len() });
                    steps.extend(after);
                }
                Plan::Item(items) => {
                    waiting = self.trailer_of_options(items, &plans[index..]);
                    waiting.0 += index;
                    steps.push(self.command(items, false));
                    steps.extend(self.trailer(items.iter().copied()));
                }
                Plan::Choice { branches, optional } => {
                    steps.push(Step::choice(branches, *optional, |branch| {
                        self.steps(branch, depth)
                    }));
                }
                Plan::Loop { body, wholes, rounds } => {
                    let after_loop = self.shared_trailer(body, wholes);
                    let after_round = self.shared_trailer(body, rounds);
                    let mut body = self.round(body, wholes.len(), depth, false);
                    body.extend(after_round);
                    steps.push(Step::Loop { body, rounds: rounds.len() });
                    steps.extend(after_loop);
                }
            }
            if waiting.0 == index {
                steps.append(&mut waiting.1);
            }
        }
        steps
    }

    /// The body of a loop that occurs `wholes` times, as one or several kinds of record.
    fn round(&mut self, body: &[Plan], wholes: usize, depth: usize, has_rivals: bool) -> Vec<Step> {
        match body {
            [Plan::Choice { branches, optional }] => {
                vec![Step::choice(branches, *optional, |branch| match &branch[0] {
                    // Lines that come once each, but in no fixed order, are fields and no records.
                    Plan::Item(items) if items.len() <= wholes && depth > 0 => {
                        self.steps(branch, depth)
                    }
                    _ => self.round(branch, wholes, depth, true),
                })]
            }
            [Plan::Item(items)] => {
                let mut steps = vec![self.command(items, true)];
                let Step::Command(Command { pieces, .. }) = &mut steps[0] else { return steps };
                let title = self.title(items[0]);
                let fields =
                    pieces.iter().filter(|p| matches!(p, Piece::Field(_) | Piece::Optional(_)));
                let is_list = fields.count() <= 1;
                if let (Some(title), true) = (&title, is_list) {
                    each_field(pieces, &mut |field| field.name.clone_from(title));
                }
                if depth == 0 || !is_list {
                    let name = names::of_record(pieces).filter(|_| has_rivals);
                    steps = Step::record(name.as_deref().unwrap_or("row"), steps);
                }
                steps.extend(self.trailer(items.iter().copied()));
                steps
            }
            _ => {
                let steps = self.steps(body, depth + 1);
                let has_records = |step: &Step| matches!(step, Step::Loop { body, .. } if matches!(body[0], Step::Block { .. }));
                let usual = if steps.iter().any(has_records) { "group" } else { "record" };
                let is_tag = |step: &Step| matches!(step, Step::Command(command) if self.lines[command.lines[0]].trim_start().starts_with('<'));
                let name = match steps.iter().find(|step| is_tag(step) || count_fields([*step]) > 0)
                {
                    Some(Step::Command(command)) => names::of_record(&command.pieces),
                    _ => None,
                };
                Step::record(name.as_deref().unwrap_or(usual), steps)
            }
        }
    }

    fn command(&self, items: &[usize], is_row: bool) -> Step {
        let lines: Vec<usize> = items.iter().map(|&item| self.items[item]).collect();
        let texts: Vec<&str> = lines.iter().map(|&line| self.lines[line]).collect();
        let literal = Line::new(texts[0]).is_heading() && !is_row && self.heads_table(items[0]);
        let pieces = literal.then(|| expression::literal(&texts)).flatten();
        let pieces =
            pieces.unwrap_or_else(|| expression::for_lines(&texts, self.heading(items[0], is_row)));
        Step::Command(Command { start: "ML ".to_owned(), pieces, lines, guards: vec![] })
    }

    /// The name in the line above this item, if that line is just a label.
    fn title(&self, item: usize) -> Option<String> {
        let above = Line::new(self.lines[self.items[item.checked_sub(1)?]]);
        let name =
            (above.label() == Some(above.tokens.len())).then(|| names::name_of(above.text))?;
        (!name.is_empty() && Line::new(self.lines[self.items[item]]).label().is_none())
            .then_some(name)
    }

    fn heads_table(&self, item: usize) -> bool {
        self.items.get(item + 1).is_some_and(|&line| Line::new(self.lines[line]).has(Kind::Number))
    }

    /// The line of headings above this item, if there is one.
    fn heading(&self, item: usize, is_row: bool) -> Option<&'a str> {
        let above = Line::new(self.lines[self.items[item.checked_sub(1)?]]);
        let line = Line::new(self.lines[self.items[item]]);
        let words = |line: &Line<'_>| line.cells(|token| token.kind == Kind::Space).len();
        let cells = |line: &Line<'_>| line.cells(Token::is_wide).len();
        let is_ruled = self.items[item] > self.items[item - 1] + 1
            && !self.lines[self.items[item] - 1].trim().is_empty();
        let has_as_many_words = is_row
            && !above.has(Kind::Number)
            && words(&above) == words(&line)
            && (is_upper_case(above.text) || is_ruled || words(&above) > 2);
        let is_heading = above.is_heading()
            && (is_row
                || line.has(Kind::Number)
                    && cells(&above).abs_diff(cells(&line)) <= 1
                    && line.tokens.iter().all(|t| !t.is_assignment()));
        (line.label().is_none() && (is_heading || has_as_many_words)).then_some(above.text)
    }

    /// The steps for the fillers after `items`.
    fn trailer(&mut self, items: impl Iterator<Item = usize>) -> Vec<Step> {
        let spans: Vec<Span> = items.map(|item| std::mem::take(&mut self.trailers[item])).collect();
        self.filler_steps(&spans)
    }

    /// The steps for the fillers after `spans`, if the lines that can end them have none elsewhere.
    fn shared_trailer(&mut self, body: &[Plan], spans: &[Span]) -> Vec<Step> {
        let mut lasts = vec![];
        last_items(body, &mut lasts);
        let ends_span = |item: usize| spans.binary_search_by_key(&(item + 1), |s| s.end).is_ok();
        let mut lasts = lasts.into_iter().flatten();
        if lasts.all(|&item| self.trailers[item].is_empty() || ends_span(item)) {
            self.trailer(spans.iter().map(|span| span.end - 1))
        } else {
            vec![]
        }
    }

    /// The steps for the fillers that come after `items`, the first of `plans`, or else after the
    /// options that follow; and how many options those are.
    fn trailer_of_options(&mut self, items: &[usize], plans: &[Plan]) -> (usize, Vec<Step>) {
        let is_option = |plan: &&Plan| matches!(plan, Plan::Choice { optional: true, .. });
        let mut spans: Vec<Span> = items.iter().map(|&item| item..item + 1).collect();
        for (index, option) in plans[1..].iter().take_while(is_option).take(8).enumerate() {
            let mut inside = FxHashSet::default();
            option.each_item(&mut |items| inside.extend(items.iter().copied()));
            for span in &mut spans {
                span.end += (span.end..).take_while(|item| inside.contains(item)).count();
            }
            if spans.iter().all(|span| !self.trailers[span.end - 1].is_empty()) {
                return (index + 1, self.shared_trailer(&plans[..index + 2], &spans));
            }
        }
        (0, vec![])
    }

    fn filler_steps(&self, spans: &[Span]) -> Vec<Step> {
        let kinds = |span: &Span| &self.fillers[span.clone()];
        let filled: Vec<&Span> = spans.iter().filter(|span| !span.is_empty()).collect();
        let Some(first) = filled.first() else { return vec![] };
        if first.len() > 3 || filled.iter().any(|span| kinds(span) != kinds(first)) {
            let plan = Planner::new(&self.fillers).plan(spans);
            return self.filler_plan(&plan);
        }
        let column = |offset| Plan::Item(filled.iter().map(|span| span.start + offset).collect());
        let steps = self.filler_plan(&(0..first.len()).map(column).collect::<Vec<_>>());
        if filled.len() == spans.len() {
            steps
        } else {
            vec![Step::Choice { branches: vec![steps], optional: true }]
        }
    }

    fn filler_plan(&self, plans: &[Plan]) -> Vec<Step> {
        let step = |plan: &Plan| match plan {
            Plan::Item(lines) => {
                let texts: Vec<&str> = lines.iter().map(|&line| self.lines[line]).collect();
                let (pieces, lines) = (expression::for_fillers(&texts), lines.clone());
                Step::Command(Command { start: "ML ".to_owned(), pieces, lines, guards: vec![] })
            }
            Plan::Loop { body, .. } => Step::Loop { body: self.filler_plan(body), rounds: 0 },
            Plan::Choice { branches, optional } => {
                Step::choice(branches, *optional, |branch| self.filler_plan(branch))
            }
        };
        plans.iter().map(step).collect()
    }
}

/// Collects the items of each plan that can be the last of `plans`.
fn last_items<'p>(plans: &'p [Plan], lasts: &mut Vec<&'p [usize]>) {
    for plan in plans.iter().rev() {
        match plan {
            Plan::Item(items) => lasts.push(items),
            Plan::Loop { body, .. } => last_items(body, lasts),
            Plan::Choice { branches, .. } => branches.iter().for_each(|b| last_items(b, lasts)),
        }
        if !matches!(plan, Plan::Choice { optional: true, .. }) {
            break;
        }
    }
}
