//! An inferred template, and its text.

use rustc_hash::FxHashMap;

use super::pieces::{Field, Piece, SPACES, has_field};
use super::structure::Plan;
use crate::author::dump::write_text;

#[derive(Debug)]
pub(super) enum Step {
    Command(Command),
    Block { name: String, body: Vec<Step> },
    Loop { body: Vec<Step>, rounds: usize },
    Choice { branches: Vec<Vec<Step>>, optional: bool },
}

#[derive(Debug, Default)]
pub(super) struct Command {
    /// Template text: the command's word, and any parameters before the expression.
    pub start: String,
    pub pieces: Vec<Piece>,
    /// The lines of the samples that it is meant for, where rivals are looked for.
    pub lines: Vec<usize>,
    /// Expressions for lines that it must leave to other commands.
    pub guards: Vec<Vec<Piece>>,
}

impl Step {
    pub fn command(start: impl Into<String>, pieces: Vec<Piece>) -> Self {
        Self::Command(Command { start: start.into(), pieces, ..Command::default() })
    }

    /// An `ML` for just this line.
    pub fn line(text: &str) -> Self {
        Self::command("ML ", vec![Piece::Literal(text.to_owned())])
    }

    /// The choice of a plan, with its branches made into steps.
    pub fn choice(
        branches: &[Vec<Plan>],
        optional: bool,
        steps: impl FnMut(&Vec<Plan>) -> Vec<Self>,
    ) -> Self {
        Self::Choice { branches: branches.iter().map(steps).collect(), optional }
    }

    /// `body` in a block, unless it keeps nothing.
    pub fn record(name: &str, body: Vec<Self>) -> Vec<Self> {
        if count_fields(&body) == 0 { body } else { vec![Self::Block { name: name.into(), body }] }
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        let bodies = match self {
            Self::Command(_) => &[],
            Self::Block { body, .. } | Self::Loop { body, .. } => std::slice::from_ref(body),
            Self::Choice { branches, .. } => &branches[..],
        };
        bodies.iter().flatten()
    }
}

/// How many commands keep a value.
pub(super) fn count_fields<'a>(steps: impl IntoIterator<Item = &'a Step>) -> usize {
    let count = |step: &Step| match step {
        Step::Command(command) => usize::from(has_field(&command.pieces)),
        _ => step.children().map(|child| count_fields([child])).sum(),
    };
    steps.into_iter().map(count).sum()
}

/// Whether a loop takes rounds that need not be there.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loops {
    /// Only where the samples show that.
    AsSeen,
    /// Wherever the commands around it can tell.
    MayBeEmpty,
}

/// The text of the steps, and the name of the block that the samples have most of.
pub(super) fn write(steps: &[Step], loops: Loops) -> (String, Option<String>) {
    let mut writer = Writer {
        text: String::new(),
        loops,
        indent: 0,
        names: Names::default(),
        blocks: Names::default(),
        rounds: 0,
        rows: None,
    };
    writer.steps(steps, true);
    (writer.text, writer.rows.map(|(_, name)| name))
}

/// How often each name has been asked for.
#[derive(Default)]
struct Names(FxHashMap<String, usize>);

impl Names {
    fn fresh(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.0.contains_key(&name) {
            let count = self.0.entry(wish.to_owned()).or_default();
            *count += 1;
            name = format!("{wish}_{count}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

struct Writer {
    text: String,
    loops: Loops,
    indent: usize,
    /// The children of the current element.
    names: Names,
    /// Blocks have different names throughout, so that `--rows` can pick each.
    blocks: Names,
    /// How many rounds the innermost loop has in the samples.
    rounds: usize,
    rows: Option<(usize, String)>,
}

impl Writer {
    fn start(&mut self, text: &str) {
        self.text.extend(std::iter::repeat_n("  ", self.indent));
        self.text.push_str(text);
    }

    fn line(&mut self, text: &str) {
        self.start(text);
        self.text.push('\n');
    }

    fn nested(&mut self, opener: &str, steps: &[Step], may_start_empty: bool) {
        self.line(opener);
        self.indent += 1;
        self.steps(steps, may_start_empty);
        self.indent -= 1;
    }

    /// `may_start_empty`: nothing depends on the first step's taking a line.
    fn steps(&mut self, steps: &[Step], may_start_empty: bool) {
        let is_loop = |step: &Step| match step {
            Step::Loop { .. } => true,
            _ => matches!(step.children().next(), Some(Step::Loop { .. })),
        };
        for (at, step) in steps.iter().enumerate() {
            match step {
                Step::Command(command) => self.command("", command),
                Step::Block { name, body } => self.block(name, body, may_start_empty || at > 0),
                Step::Loop { body, rounds } => {
                    let is_alone = !steps[..at].last().is_some_and(is_loop)
                        && !steps.get(at + 1).is_some_and(is_loop);
                    let is_free = self.loops == Loops::MayBeEmpty && (may_start_empty || at > 0);
                    self.repeat(body, *rounds, is_alone && is_free);
                }
                Step::Choice { branches, optional } => self.choice(branches, *optional),
            }
        }
    }

    fn block(&mut self, wish: &str, body: &[Step], may_start_empty: bool) {
        let mut name = self.blocks.fresh(wish);
        while self.names.0.contains_key(&name) {
            name = self.blocks.fresh(wish);
        }
        self.names.fresh(&name);
        let weight = self.rounds
            * count_fields(body.iter().filter(|s| !matches!(s, Step::Loop { .. }))).min(3);
        if weight > self.rows.as_ref().map_or(0, |(most, _)| *most) {
            self.rows = Some((weight, name.clone()));
        }
        let outer = (std::mem::take(&mut self.names), std::mem::take(&mut self.rounds));
        self.nested(&format!("BLOCK {name}"), body, may_start_empty);
        (self.names, self.rounds) = outer;
        self.line("ENDBLOCK");
    }

    fn repeat(&mut self, body: &[Step], rounds: usize, may_be_empty: bool) {
        if let ([Step::Command(command)], true) = (body, may_be_empty)
            && command.guards.is_empty()
        {
            return self.command("REPEATED ", command);
        }
        let outer = std::mem::replace(&mut self.rounds, rounds);
        self.nested(if may_be_empty { "LOOP" } else { "LOOP 1" }, body, false);
        self.rounds = outer;
        self.line("ENDLOOP");
    }

    fn choice(&mut self, branches: &[Vec<Step>], optional: bool) {
        if let ([branch], true) = (branches, optional) {
            match &branch[..] {
                [Step::Command(command)] if command.guards.is_empty() => {
                    return self.command("OPT ", command);
                }
                [Step::Loop { body, rounds }] => return self.repeat(body, *rounds, true),
                _ => {}
            }
        }
        for (index, branch) in branches.iter().enumerate() {
            let first = if optional { "OPTALT" } else { "ALT" };
            self.nested(if index == 0 { first } else { "NEXTALT" }, branch, false);
        }
        self.line("ENDALT");
    }

    fn command(&mut self, prefix: &str, command: &Command) {
        for guard in &command.guards {
            self.start("CHECKLINENOT ");
            self.expression(guard, false);
        }
        self.start(prefix);
        self.text.push_str(&command.start);
        self.expression(&command.pieces, true);
    }

    fn expression(&mut self, pieces: &[Piece], keep: bool) {
        let start = self.text.len();
        self.pieces(pieces, keep);
        if self.text.len() == start && self.text.ends_with(' ') {
            self.text.pop();
        } else if self.text.ends_with(' ') {
            // An editor might trim it, and `--check` warns of it.
            self.text.pop();
            self.text.push_str(r"«\20»");
        }
        self.text.push('\n');
    }

    fn pieces(&mut self, pieces: &[Piece], keep: bool) {
        for piece in pieces {
            match piece {
                Piece::Literal(text) => write_text(text, &mut self.text),
                Piece::Skip(regex) if regex == SPACES => self.text.push_str("« »"),
                Piece::Skip(regex) if regex == ".*?" => self.text.push_str("«»"),
                Piece::Skip(regex) => self.text.extend(["«:", regex, "»"]),
                Piece::Field(field) => self.field(field, keep && !field.is_dropped),
                Piece::Optional(inner) => {
                    self.text.push_str("«?");
                    self.pieces(inner, keep);
                    self.text.push('»');
                }
            }
        }
    }

    fn field(&mut self, field: &Field, keep: bool) {
        self.text.push('«');
        if keep {
            let wish = if field.name.is_empty() { field.sort } else { &field.name };
            self.text.extend(["/", &self.names.fresh(wish)]);
        }
        if let Some(width) = field.width {
            self.text.push_str(&format!("#{width}"));
        }
        if field.trim && keep {
            self.text.push_str("|trim");
        }
        if let Some(regex) = &field.regex {
            self.text.extend([":", regex]);
        }
        self.text.push('»');
    }
}
