//! Finds commands that could take each other's lines, and keeps them apart.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::draft::{Command, Step};
use super::pieces::{Matcher, Piece, has_field};
use super::structure::Span;
use super::tokens::{Line, Token};

/// How often lines are tried against commands other than their own. Each command gets its share.
const TRIES: usize = 5_000_000;

/// Guards each command against the lines of stricter ones that can come at the same point. Gives
/// pairs of lines whose commands match each other's, so that no guard can tell them apart.
pub(super) fn add_guards(
    steps: &mut [Step],
    lines: &[&str],
    samples: &[Span],
) -> Vec<(usize, usize)> {
    let mut order = Order { commands: vec![], followers: vec![] };
    let firsts = order.read(steps).first;
    let Order { mut commands, followers } = order;
    let mut taker = vec![0; lines.len()];
    for (index, command) in commands.iter().enumerate() {
        command.lines.iter().for_each(|&line| taker[line] = index);
    }
    let matchers: Vec<OnceCell<Matcher>> = commands.iter().map(|_| OnceCell::new()).collect();
    let matches = |command: usize, line: usize| {
        matchers[command]
            .get_or_init(|| Matcher::new(&commands[command].pieces))
            .matches(lines[line])
    };

    // Each pair is a command, and one whose line it could have taken.
    let mut thefts = BTreeSet::new();
    let mut tries = vec![0; commands.len()];
    for sample in samples {
        for line in sample.clone() {
            let owner = taker[line];
            let rivals = if line == sample.start { &firsts } else { &followers[taker[line - 1]] };
            if tries[owner] <= TRIES / commands.len() {
                tries[owner] += rivals.len();
                let thieves =
                    rivals.iter().filter(|&&rival| rival != owner && matches(rival, line));
                thefts.extend(thieves.map(|&thief| (thief, owner)));
            }
        }
    }
    let (twins, guards): (Vec<_>, Vec<_>) = thefts.into_iter().partition(|&(thief, owner)| {
        commands[thief].lines.iter().any(|&line| matches(owner, line))
            || is_chance(commands[thief], commands[owner], lines)
    });
    for (thief, owner) in guards {
        let guard = commands[owner].pieces.clone();
        if !commands[thief].guards.contains(&guard) {
            commands[thief].guards.push(guard);
        }
    }
    twins.into_iter().map(|(a, b)| (commands[a].lines[0], commands[b].lines[0])).collect()
}

/// Whether the lines of `owner` are just some of the free text that `thief` takes, which happen to
/// have a word in common.
fn is_chance(thief: &Command, owner: &Command, lines: &[&str]) -> bool {
    let has_word = |piece: &Piece| matches!(piece, Piece::Literal(text) if !text.trim().is_empty());
    let (usual, line) = (Line::new(lines[thief.lines[0]]), Line::new(lines[owner.lines[0]]));
    !thief.pieces.iter().any(has_word)
        && has_field(&thief.pieces)
        && owner.pieces.iter().any(has_word)
        && has_field(&owner.pieces)
        && (2..thief.lines.len()).contains(&owner.lines.len())
        && usual.indent() == line.indent()
        && line.label().is_none()
        && !line.tokens.iter().any(Token::is_value)
}

/// The commands of a template, and for each of them those that can come next.
struct Order<'a> {
    commands: Vec<&'a mut Command>,
    followers: Vec<Vec<usize>>,
}

/// The commands that some steps can start and end with.
#[derive(Default)]
struct Ends {
    first: Vec<usize>,
    last: Vec<usize>,
    may_be_empty: bool,
}

impl<'a> Order<'a> {
    fn read(&mut self, steps: &'a mut [Step]) -> Ends {
        let mut all = Ends { may_be_empty: true, ..Ends::default() };
        for step in steps {
            let ends = self.read_one(step);
            self.link(&all.last, &ends.first);
            if all.may_be_empty {
                all.first.extend(ends.first);
            }
            if !ends.may_be_empty {
                (all.last, all.may_be_empty) = (vec![], false);
            }
            all.last.extend(ends.last);
        }
        all
    }

    fn read_one(&mut self, step: &'a mut Step) -> Ends {
        match step {
            Step::Command(command) => {
                let index = self.commands.len();
                self.commands.push(command);
                self.followers.push(vec![]);
                Ends { first: vec![index], last: vec![index], may_be_empty: false }
            }
            Step::Block { body, .. } => self.read(body),
            Step::Loop { body, .. } => {
                let ends = self.read(body);
                self.link(&ends.last, &ends.first);
                ends
            }
            Step::Choice { branches, optional } => {
                let mut all = Ends { may_be_empty: *optional, ..Ends::default() };
                for branch in branches {
                    let ends = self.read(branch);
                    all.first.extend(ends.first);
                    all.last.extend(ends.last);
                    all.may_be_empty |= ends.may_be_empty;
                }
                all
            }
        }
    }

    fn link(&mut self, from: &[usize], to: &[usize]) {
        from.iter().for_each(|&command| self.followers[command].extend(to));
    }
}
