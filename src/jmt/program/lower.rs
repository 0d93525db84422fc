//! The parameters of a command, from the tree's form to that of an instruction.

use jmatch_regex::{Config, End, Part, Pattern};

use super::code::Code;
use super::expression::{Destination, Expression, Item, Source, Target, Window};
use super::op::{Match, Row, Set, Subject, Table};
use super::selector::Selector;
use super::text::{Name, Piece, Text, Variable};
use super::typing::{Alternatives, OpenSides, Typing};
use crate::jmt::syntax::nullable::takes_anything;
use crate::jmt::syntax::tree::{self, Built, ItemKind, Mode, Span, TargetKind};
use crate::output::schema::Schema;
use crate::types::{Type, ValueType};

pub(super) struct Lowering<'a> {
    /// It gets the numbers of the variables.
    pub code: &'a mut Code,
    pub schema: &'a Schema,
    /// The innermost `TABLE` around the command.
    pub table: Option<&'a Table>,
    pub plain: bool,
}

impl Lowering<'_> {
    pub fn matching(&mut self, mode: Mode, subject: &tree::Subject, at: Span) -> Box<Match> {
        use tree::Subject as Written;
        let (subject, tag, main) = match subject {
            Written::Start(e) => (Subject::Start, None, Some((e, Window::Start))),
            Written::Line(e) => (Subject::Line, None, Some((e, Window::Line))),
            Written::Any(e) => (Subject::Any, None, Some((e, Window::Any))),
            Written::Text { variable, expression } => {
                let variable = self.variable(variable, at);
                (Subject::Text(variable), None, Some((expression, Window::StartOfVariable)))
            }
            Written::Tag(tag) => (Subject::Tag, tag.as_ref(), None),
            Written::Xml(tag) => (Subject::Element, tag.as_ref(), None),
            Written::XmlText { tag, text } => {
                (Subject::Element, tag.as_ref(), Some((text, Window::Content)))
            }
            Written::Attribute { name, expression } => {
                (Subject::Attribute(name.clone()), None, Some((expression, Window::Content)))
            }
            Written::Row { cells, allows_others } => {
                let cells =
                    cells.iter().map(|cell| self.expression(cell, Window::Content)).collect();
                let row = Row { cells, allows_others: *allows_others, table: self.table.cloned() };
                (Subject::Row(row), None, None)
            }
        };
        self.command(mode, subject, tag, main)
    }

    pub fn command(
        &mut self,
        mode: Mode,
        subject: Subject,
        tag: Option<&tree::Expression>,
        main: Option<(&tree::Expression, Window)>,
    ) -> Box<Match> {
        let selector = tag.and_then(literal).and_then(Selector::parse).map(Box::new);
        let tag_start = tag.map_or("", literal_start);
        let tag_is_line = tag_start.starts_with('<');
        let (prefix, is_as_written) = match (&subject, main) {
            (Subject::Start | Subject::Line | Subject::Any, Some((e, _))) => {
                (literal_start(e).to_owned(), true)
            }
            (Subject::Text(_) | Subject::Row(_) | Subject::Heading(_) | Subject::EndTag, _) => {
                (String::new(), false)
            }
            _ if selector.is_some() => {
                let name = selector.as_ref().map(|selector| &*selector.name);
                (
                    format!(
                        "<{}",
                        name.filter(|name| tag_start.starts_with(name)).unwrap_or_default()
                    ),
                    false,
                )
            }
            _ if tag_is_line => (tag_start.to_owned(), true),
            _ => (format!("<{tag_start}"), false),
        };
        let visible = prefix.chars().filter(|c| !matches!(c, ' ' | '\t')).count();
        let first_type = main
            .and_then(|(expression, _)| leading_type(expression))
            .filter(|_| mode == Mode::Match);
        let is_timestamp = |first: &&Type| {
            matches!(subject, Subject::Line)
                && matches!(first.kind(), ValueType::DateTime | ValueType::Instant)
        };
        let timestamp = first_type.filter(is_timestamp).map(|first| {
            let part = Part::Regex { source: first.regex(), dot_all: false, capture: false };
            Pattern::new(&[part], Config { end: End::Anywhere, one_line: true, plain: self.plain })
        });
        Box::new(Match {
            mode,
            selector_is_telling: first_type.is_some()
                && selector.is_some()
                && matches!(subject, Subject::Element),
            timestamp,
            subject,
            tag: tag.map(|tag| self.expression(tag, Window::Tag)),
            tag_is_line,
            tag_is_name: !tag_is_line
                && !self.plain
                && selector.is_none()
                && tag.is_some_and(|tag| literal(tag) == Some(tag_start)),
            selector,
            expression: main.map(|(expression, window)| self.expression(expression, window)),
            prefix: prefix.into(),
            prefix_is_telling: mode == Mode::Match && is_as_written && visible >= 3,
        })
    }

    pub fn set(&mut self, expression: &tree::Expression, value: &Built) -> Box<Set> {
        let always_matches = takes_anything(expression);
        let (expression, value) = (self.expression(expression, Window::Value), self.text(value));
        let passes_on = always_matches
            && value.0.iter().skip(1).all(|piece| matches!(piece, Piece::Literal(_)))
            && !matches!(value.0.first(), Some(Piece::Call { .. }))
            && expression.targets.iter().all(|target| {
                target.functions.is_empty() && !matches!(target.destination, Destination::Append(_))
            });
        Box::new(Set { expression, value, always_matches, is_costly: !passes_on })
    }

    pub fn expression(&mut self, written: &tree::Expression, window: Window) -> Expression {
        let mut expression = Expression {
            at: written.at,
            window,
            items: vec![],
            spans: written.items.iter().map(|item| item.at).collect(),
            built: vec![],
            fixed: None,
            targets: vec![],
            builds_names: false,
            takes_all: !self.plain
                && matches!(window, Window::Content | Window::Value)
                && is_one_free_tag(written),
            plain: self.plain,
        };
        let is_open_ended = matches!(window, Window::Start | Window::Any | Window::StartOfVariable);
        let open = OpenSides { left: false, right: is_open_ended };
        expression.items = self.items(&written.items, open, false, &mut 0, &mut expression);
        expression.builds_names =
            expression.targets.iter().any(|target| target.destination.built_name().is_some());
        if expression.built.is_empty() {
            expression.fixed = expression.compile(&[], usize::MAX).ok();
        }
        expression
    }

    fn items(
        &mut self,
        items: &[tree::Item],
        outer: OpenSides,
        is_optional: bool,
        slots: &mut usize,
        into: &mut Expression,
    ) -> Vec<Item> {
        let item = |(index, &tree::Item { at, ref kind }): (usize, &tree::Item)| {
            let open = OpenSides {
                left: items[..index]
                    .last()
                    .map_or(outer.left, |before| has_any_text_at(before, <[_]>::last)),
                right: items
                    .get(index + 1)
                    .map_or(outer.right, |after| has_any_text_at(after, <[_]>::first)),
            };
            let tag = match kind {
                ItemKind::Text(text) => return Item::Text(self.source(text, into)),
                ItemKind::Optional(items) => {
                    return Item::Optional(self.items(items, open, true, slots, into));
                }
                ItemKind::Tag(tag) => tag,
            };
            let captures = tag.target.is_some() || tag.typing.is_some();
            if captures {
                into.targets.push(Target {
                    at,
                    slot: *slots,
                    destination: tag
                        .target
                        .as_ref()
                        .map_or(Destination::Nowhere, |target| self.destination(target, at)),
                    has_width: tag.width.is_some(),
                    is_optional,
                    functions: tag.functions.clone(),
                    only_trims: matches!(&tag.functions[..], [only] if only.is_trim())
                        && tag.typing.is_none(),
                    typing: Typing::of(tag, self.plain).map(Box::new),
                    kind: tag.value_type(),
                });
            }
            *slots += usize::from(captures || tag.width.is_some());
            let regex = tag.regex.as_ref().map(|regex| self.source(regex, into));
            Item::Tag { regex, others: Alternatives::of(tag, open), width: tag.width, captures, at }
        };
        items.iter().enumerate().map(item).collect()
    }

    fn source(&mut self, text: &Built, into: &mut Expression) -> Source {
        if let Some(literal) = text.literal() {
            return Source::Literal(literal.to_owned());
        }
        into.built.push(self.text(text));
        Source::Built(into.built.len() - 1)
    }

    fn destination(&mut self, target: &tree::Target, at: Span) -> Destination {
        self.code.has_attributes |= target.kind == TargetKind::Attribute;
        match target.kind {
            TargetKind::Text => Destination::Text,
            TargetKind::Element => Destination::Element(self.name(&target.name)),
            TargetKind::Attribute => Destination::Attribute(self.name(&target.name)),
            TargetKind::Variable => Destination::Variable(self.variable(&target.name, at)),
            TargetKind::Append => Destination::Append(self.variable(&target.name, at)),
        }
    }

    pub fn name(&mut self, name: &Built) -> Name {
        match name.literal() {
            Some(literal) => Name::Literal(literal.into(), self.schema.name_id(literal)),
            None => Name::Built(self.text(name)),
        }
    }

    pub fn variable(&mut self, name: &Built, at: Span) -> Variable {
        let next = self.code.slots.len();
        let slot = name.literal().map(|name| *self.code.slots.entry(name.into()).or_insert(next));
        Variable { name: self.text(name), slot, at }
    }

    pub fn text(&mut self, text: &Built) -> Text {
        let piece = |piece: &tree::Piece| match piece {
            tree::Piece::Literal(text) => Piece::Literal(text.clone()),
            tree::Piece::Variable { name, at } => Piece::Variable(self.variable(name, *at)),
            tree::Piece::Call { function, arguments, at } => Piece::Call {
                function: function.clone(),
                arguments: arguments.iter().map(|argument| self.text(argument)).collect(),
                at: *at,
            },
        };
        Text(text.0.iter().map(piece).collect())
    }
}

/// The text of an expression that is nothing but literal text.
fn literal(expression: &tree::Expression) -> Option<&str> {
    match expression.items.as_slice() {
        [tree::Item { kind: ItemKind::Text(text), .. }] => text.literal(),
        _ => None,
    }
}

/// The literal text that an expression begins with, up to any LF.
fn literal_start(expression: &tree::Expression) -> &str {
    if let Some(ItemKind::Text(text)) = expression.items.first().map(|item| &item.kind)
        && let Some(tree::Piece::Literal(literal)) = text.0.first()
    {
        return literal.split('\n').next().unwrap_or_default();
    }
    ""
}

fn is_one_free_tag(expression: &tree::Expression) -> bool {
    matches!(expression.items.as_slice(), [tree::Item { kind: ItemKind::Tag(tag), .. }] if tag.regex.is_none() && tag.width.is_none())
}

/// Whether `item` is a tag of any text, or an optional part that has one at this `end`.
fn has_any_text_at(item: &tree::Item, end: fn(&[tree::Item]) -> Option<&tree::Item>) -> bool {
    match &item.kind {
        ItemKind::Text(_) => false,
        ItemKind::Tag(tag) => tag.is_any_text(),
        ItemKind::Optional(items) => end(items).is_some_and(|inner| has_any_text_at(inner, end)),
    }
}

/// The built-in type of the tag that `expression` begins with.
fn leading_type(expression: &tree::Expression) -> Option<&Type> {
    let tree::ItemKind::Tag(tag) = &expression.items.first()?.kind else { return None };
    tag.typing.as_ref()?.built_in.as_deref()
}
