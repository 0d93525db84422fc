//! The program's instructions, with all worked out that the fast path would ask of them each time.

use std::cell::Cell;

use jmatch_regex::Pattern;

use crate::jmt::program::{
    Alt, Code, Destination, Expression, Fields, Item, Loop, Match, Name, Op, Pc, Piece, Set, Slot,
    Subject, Target, Text, Variable, Verify,
};
use crate::jmt::syntax::tree::Mode;
use crate::output;

/// So many `SET`s in a row are sent to the sink together.
const MOST_COPIES: usize = 16;

#[repr(u8)]
pub(super) enum Instruction<'a> {
    Match(Test<'a>),
    /// One or more of `SET «/name» «=variable»`.
    Copy(Box<[Slot]>, Leaves<'a>),
    /// A `SET` that gives a text to the last of these variables, and empties the others.
    Assign(Box<[Slot]>, &'a Text),
    Set(&'a Set),
    SetLocal(&'a Variable, &'a Text),
    Open(&'a Name),
    Close,
    Verify(&'a Verify),
    Jump(Pc),
    Alt(&'a Alt),
    EndAlt,
    Loop(&'a Loop),
    EndLoop(&'a Loop),
    /// With the first instruction of the template.
    Call(Pc),
    Return,
    Skip(Option<Test<'a>>),
    Collect(Test<'a>),
    EndTable,
    BeginFields,
    NextMember(&'a Fields),
    EndMember(&'a Fields, usize),
    EndFields(&'a Fields),
    /// The end of the template, at which a thread dies as long as there is input.
    End,
    /// What only the search does.
    Other,
}

pub(super) struct Test<'a> {
    pub command: &'a Match,
    pub mode: Mode,
    pub is_fixed: bool,
    /// The first bytes that the input must have, and a mask of as many bytes.
    pub start: (u64, u64),
    pub form: Form<'a>,
    pub leaves: Option<Leaves<'a>>,
    /// Whether it writes output in another way than as leaves.
    pub puts: bool,
    /// The last result, as lines such as `<td>` come again and again: the line's bytes packed into a
    /// number, and whether it matched. Only a line under eight bytes that gave no value is kept.
    pub last: Cell<Option<(u64, bool)>>,
    /// Whether consuming with it is all there is to it: it begins or ends no scope.
    pub is_plain: bool,
}

/// The commonest forms of a command need no preparing.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Form<'a> {
    /// A pattern on the rest of the line. `ML` takes its LF too.
    Line {
        pattern: &'a Pattern,
        targets: &'a [Target],
        lf: usize,
    },
    /// `ML «»`, perhaps with literal text before its tag, and with a target.
    Rest {
        skipped: usize,
        target: Option<&'a Target>,
    },
    /// `MATCHTAG` or `CHECKTAG` with a literal name.
    Tag(&'a [u8]),
    /// The same with a pattern for the name, and no target.
    TagLike(&'a Pattern),
    /// `CHECKATTR`, where all is literal.
    Attribute(&'a str, &'a Expression),
    Other,
}

/// Targets that are all elements with literal names, and never left out.
pub(super) struct Leaves<'a> {
    pub names: Box<[output::Name<'a>]>,
    pub targets: Box<[&'a Target]>,
}

impl<'a> Leaves<'a> {
    fn of(targets: impl Iterator<Item = &'a Target>) -> Option<Self> {
        let targets: Box<[&Target]> = targets.collect();
        let name = |target: &&'a Target| match &target.destination {
            Destination::Element(name @ Name::Literal(..)) if !target.is_optional => {
                Some(name.literal())
            }
            _ => None,
        };
        let names = targets.iter().map(name).collect::<Option<_>>()?;
        (!targets.is_empty()).then_some(Self { names, targets })
    }
}

impl<'a> Test<'a> {
    fn new(command: &'a Match) -> Self {
        let prefix: &[u8] = match command.subject {
            // A run error in building comes before all matching.
            _ if !command.builds_nothing() => b"",
            Subject::EndTag => b"\n",
            _ => command.prefix.as_bytes(),
        };
        let word = |bytes: &[u8]| {
            bytes.iter().take(8).rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
        };
        let form = match (command.bare_line_pattern(), &command.expression) {
            (Some(_), Some(expression)) if takes_rest(command, expression) => {
                Form::Rest { skipped: prefix.len(), target: expression.targets.first() }
            }
            (Some(compiled), Some(expression)) => {
                let lf = usize::from(matches!(command.subject, Subject::Line));
                Form::Line { pattern: &compiled.pattern, targets: &expression.targets, lf }
            }
            _ if matches!(command.subject, Subject::Tag | Subject::StartTag)
                && command.tag_is_name
                && command.selector.is_none() =>
            {
                Form::Tag(command.prefix.as_bytes())
            }
            _ if !command.builds_nothing() || command.selector.is_some() || command.tag_is_line => {
                Form::Other
            }
            (_, expression) => match (&command.subject, &command.tag, expression) {
                (
                    Subject::Tag | Subject::StartTag,
                    Some(Expression { fixed: Some(tag), targets, .. }),
                    _,
                ) if targets.is_empty() && tag.widths.is_empty() => Form::TagLike(&tag.pattern),
                (Subject::Attribute(name), None, Some(expression)) => {
                    Form::Attribute(name, expression)
                }
                _ => Form::Other,
            },
        };
        let leaves = Leaves::of(command.targets());
        let is_output = |target: &Target| {
            matches!(
                target.destination,
                Destination::Text | Destination::Element(_) | Destination::Attribute(_)
            )
        };
        Self {
            command,
            last: Cell::new(None),
            mode: command.mode,
            is_fixed: command.is_fixed(),
            start: (word(prefix), word(&[0xFF; 8][..prefix.len().min(8)])),
            form,
            puts: leaves.is_none() && command.targets().any(is_output),
            is_plain: !matches!(
                command.subject,
                Subject::Heading(_) | Subject::StartTag | Subject::EndTag
            ),
            leaves,
        }
    }
}

/// Whether it is an `ML` with a free tag, and at most so much text before that as [`Test::start`] checks.
fn takes_rest(command: &Match, expression: &Expression) -> bool {
    let is_free = |item: &Item| matches!(item, Item::Tag { regex: None, width: None, others, .. } if others.regexes.is_empty());
    let fits = match &expression.items[..] {
        [tag] => is_free(tag),
        [Item::Text(_), tag] => is_free(tag) && (1..=8).contains(&command.prefix.len()),
        _ => false,
    };
    fits && matches!(command.subject, Subject::Line) && !expression.plain
}

/// The target and the variable of `SET «/name» «=variable»`.
fn copy(op: &Op) -> Option<(&Target, Slot)> {
    let Op::Set(set) = op else { return None };
    let ([target], [Piece::Variable(variable)]) = (&set.expression.targets[..], &set.value.0[..])
    else {
        return None;
    };
    let is_plain = set.always_matches
        && set.expression.takes_all
        && target.functions.is_empty()
        && target.typing.is_none();
    (is_plain && Leaves::of([target].into_iter()).is_some()).then_some((target, variable.slot?))
}

/// Those of a `SET` that has nothing but free tags with variables.
fn variables(set: &Set) -> Option<Box<[Slot]>> {
    let slot = |target: &Target| match &target.destination {
        Destination::Variable(variable)
            if target.functions.is_empty() && target.typing.is_none() =>
        {
            variable.slot
        }
        _ => None,
    };
    let takes_value = set.always_matches
        && set.expression.spans.last() == Some(&set.expression.targets.last()?.at);
    takes_value.then(|| set.expression.targets.iter().map(slot).collect())?
}

pub(super) fn all(code: &Code) -> Box<[Instruction<'_>]> {
    (0..code.ops.len()).map(|pc| at(code, pc)).collect()
}

fn at(code: &Code, pc: Pc) -> Instruction<'_> {
    match &code.ops[pc] {
        Op::Match(command) => Instruction::Match(Test::new(command)),
        Op::Set(set) => {
            let copies = || code.ops[pc..].iter().take(MOST_COPIES).map_while(copy);
            match Leaves::of(copies().map(|copy| copy.0)) {
                Some(leaves) => Instruction::Copy(copies().map(|copy| copy.1).collect(), leaves),
                None => variables(set)
                    .map_or(Instruction::Set(set), |slots| Instruction::Assign(slots, &set.value)),
            }
        }
        Op::SetLocal(local) => Instruction::SetLocal(&local.0, &local.1),
        Op::Open(name) => Instruction::Open(name),
        Op::Close => Instruction::Close,
        Op::Verify(verify) => Instruction::Verify(verify),
        Op::Jump(to) => Instruction::Jump(*to),
        Op::Nothing => Instruction::Jump(pc + 1),
        Op::Alt(alt) => Instruction::Alt(alt),
        Op::EndAlt => Instruction::EndAlt,
        Op::Loop(id) => Instruction::Loop(&code.loops[*id]),
        Op::EndLoop(id) => Instruction::EndLoop(&code.loops[*id]),
        Op::Call(definition) => Instruction::Call(code.definitions[*definition].start),
        Op::Return(_) => Instruction::Return,
        Op::Skip(check) => Instruction::Skip(check.as_deref().map(Test::new)),
        Op::Collect(command, _) => Instruction::Collect(Test::new(command)),
        Op::EndTable => Instruction::EndTable,
        Op::BeginFields => Instruction::BeginFields,
        Op::NextMember(id) => Instruction::NextMember(&code.fields[*id]),
        Op::EndMember(id, index) => Instruction::EndMember(&code.fields[*id], *index),
        Op::EndFields(id) => Instruction::EndFields(&code.fields[*id]),
        Op::End => Instruction::End,
        Op::Fail(_) | Op::DumpLine(_) | Op::DebugWrite(_) | Op::Barrier(_) | Op::NextPass => {
            Instruction::Other
        }
    }
}
