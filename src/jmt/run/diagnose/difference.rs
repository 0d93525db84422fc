//! Where the input first differs from a command that did not match it.

use std::ops::Range;

use jmatch_formatters::tag_lines;

use super::rows;
use super::values::{BadValue, bad_value};
use crate::jmt::program::{Expression, Match, Op, Subject};
use crate::jmt::run::context::{Context, is_selected};
use crate::jmt::run::element::{Content, Extent};
use crate::jmt::run::reading::{State, Stop, Variables, shortened};
use crate::jmt::syntax::tree::{Mode, Span};

pub(crate) struct Difference {
    /// The first `pos` that the command cannot fit.
    pub pos: usize,
    /// The command, or the part of it that fails.
    pub at: Span,
    /// What is wrong, if the two places do not show it.
    pub label: Option<String>,
    /// The bytes of the value or cell at `pos`, if it is one that is wrong.
    pub length: usize,
    pub hint: Option<String>,
}

/// Where in a window an expression fails, and its item there.
struct Mismatch {
    offset: usize,
    item: Option<Span>,
    is_left_over: bool,
    value: Option<BadValue>,
}

/// `miss` is a thread that died at `pos`.
pub(crate) fn difference<'a>(
    cx: &mut Context<'a>,
    miss: &State,
    pos: usize,
) -> Result<Difference, Stop> {
    let at = cx.code().sites[miss.pc].at;
    let whole = || Difference { pos, at, label: None, length: 0, hint: None };
    let labelled = |label: &str| whole().saying(label.to_owned());
    let variables = &miss.variables;
    Ok(match &cx.code().ops[miss.pc] {
        Op::Match(command) if command.mode == Mode::CheckNot => {
            // One that searches the input has found what is wrong at the end of its match.
            let last = pos + cx.fits(command, pos, miss)?.length().unwrap_or(0).saturating_sub(1);
            let is_far =
                !matches!(command.subject, Subject::Text(_)) && last > cx.input().line_end(pos);
            let pos = if is_far {
                pos + cx.input().rest(pos).floor_char_boundary(last - pos)
            } else {
                pos
            };
            Difference { pos, ..labelled("this must not match, but does") }
        }
        Op::Match(command) | Op::Collect(command, _) if cx.fits(command, pos, miss)?.is_yes() => {
            labelled("this fits, but it comes before the `SKIP` that passed over the lines above")
        }
        Op::Match(command) | Op::Collect(command, _) => {
            match_difference(cx, command, whole(), miss)?
        }
        Op::Set(set) => {
            let value = cx.evaluator().build(&set.value, variables)?;
            let difference =
                labelled(&format!("the value `{}` does not match", shortened(&value.text())));
            difference.with_value(bad_value(
                cx.parts().1,
                &set.expression,
                &value.text(),
                variables,
            )?)
        }
        Op::NextPass => labelled("the pass ends here"),
        Op::End => labelled("the template ends here"),
        _ => whole(),
    })
}

fn match_difference<'a>(
    cx: &mut Context<'a>,
    command: &'a Match,
    whole: Difference,
    miss: &State,
) -> Result<Difference, Stop> {
    let (pos, variables) = (whole.pos, &miss.variables);
    match (&command.subject, &command.expression) {
        (Subject::Text(variable), Some(expression)) => {
            let (_, value) = cx.evaluator().read(variable, variables)?;
            let difference =
                whole.saying(format!("the variable holds `{}`", shortened(&value.text())));
            Ok(difference.with_value(bad_value(
                cx.parts().1,
                expression,
                &value.text(),
                variables,
            )?))
        }
        _ if miss.scopes.sees_end(cx.input(), pos) => Ok(whole),
        (Subject::EndTag, _) => Ok(Difference {
            hint: Some(
                "a `SKIP` before the `ENDWITHIN` passes over the rest of the element".into(),
            ),
            ..whole.saying(format!(
                "the element `{}` has not ended",
                miss.scopes.element_name().unwrap_or_default()
            ))
        }),
        (Subject::Heading(table), _) => {
            let bad = table.headings.explain(cx.input().row(pos), cx.input().bars());
            let is_near = table.headings.resemblance(cx.input().line(pos), cx.input().bars()).0 > 0;
            let hint = if is_near {
                bad.hint
            } else {
                "a `SKIP` before the `TABLE` passes over the lines above its heading"
            };
            Ok(Difference {
                hint: Some(hint.into()),
                ..whole.saying(format!("the line {}", bad.cause))
            })
        }
        (Subject::Row(row), _) => Ok(match rows::misfit(cx, row, pos, miss)? {
            Some(bad) => Difference {
                pos: bad.marked.start,
                at: bad.piece.unwrap_or(whole.at),
                label: Some(bad.cause),
                length: bad.marked.len(),
                hint: bad.hint,
            },
            None => whole,
        }),
        (Subject::Start | Subject::Line | Subject::Any, Some(expression)) => {
            let is_long = cx.evaluator().prepare(expression, variables)?.multi_line;
            let window = pos..if is_long { cx.input().end() } else { cx.input().line_end(pos) };
            let found = mismatch(cx, expression, window.clone(), variables)?;
            // An expression that searches all the input has not come any closer for that.
            let found = found.filter(|m| !is_long || m.offset < window.len());
            Ok(whole.moved(pos, found, "the line"))
        }
        _ => tag_difference(cx, command, whole, variables),
    }
}

fn tag_difference<'a>(
    cx: &mut Context<'a>,
    command: &'a Match,
    whole: Difference,
    variables: &Variables,
) -> Result<Difference, Stop> {
    let (pos, line) = (whole.pos, cx.input().line(whole.pos));
    let Some(name) = tag_lines::start_tag_name(line) else {
        return Ok(whole.saying("expected this, but the line is no start tag".into()));
    };
    let window =
        if command.tag_is_line { pos..pos + line.len() } else { pos + 1..pos + 1 + name.len() };
    if !is_selected(cx.input(), command, line)
        && command.selector.is_some()
        && name != cx.program().tree.text(command.tag.as_ref().map_or(whole.at, |tag| tag.at))
    {
        let has_selectors =
            cx.input().provenance().formatter.is_some_and(|formatter| formatter.has_selectors());
        let hint = (!has_selectors)
            .then(|| "selectors such as `div.note` work only after `FORMAT html`".to_owned());
        return Ok(Difference { hint, ..whole });
    }
    if let Some(tag) = command.tag.as_ref().filter(|_| command.selector.is_none())
        && let Some(found) = mismatch(cx, tag, window.clone(), variables)?
    {
        return Ok(whole.moved(window.start, Some(found), "the tag"));
    }
    if let (Subject::Attribute(name), Some(expression)) = (&command.subject, &command.expression) {
        let (input, matcher, _) = cx.parts();
        let line = input.line(pos);
        let Some(range) = tag_lines::attribute(line, name) else {
            return Ok(whole.saying("the tag has no such attribute".into()));
        };
        let (pos, value) = (pos + range.start, tag_lines::decoded(&line[range]));
        let label = format!("the attribute's value `{}` does not match", shortened(&value));
        return Ok(Difference { pos, ..whole }
            .saying(label)
            .with_value(bad_value(matcher, expression, &value, variables)?));
    }
    let inside = Difference { pos: window.end, ..whole };
    let (input, _, scan) = cx.parts();
    Ok(match (scan.extent(input, pos), &command.expression) {
        (Extent::Broken(pos), _) => {
            Difference { pos, ..inside }.saying("the element is not whole".into())
        }
        (Extent::Unfinished, _) => inside.saying("the element has no end tag".into()),
        (Extent::Whole(_), None) => inside,
        (Extent::Whole(_), Some(expression)) => {
            let (text, difference) = match scan.content(input) {
                Content::Joined(text) => (text, inside),
                Content::InInput(range) if range.is_empty() => (String::new(), inside),
                Content::InInput(range) => {
                    let found = mismatch(cx, expression, range.clone(), variables)?;
                    (
                        cx.input().text(range.clone()).to_owned(),
                        inside.moved(range.start, found, "the text"),
                    )
                }
            };
            let label = format!("the element's text `{}` does not match", shortened(&text));
            difference.saying(label).with_value(bad_value(
                cx.parts().1,
                expression,
                &text,
                variables,
            )?)
        }
    })
}

/// `None` if the expression matches.
fn mismatch<'a>(
    cx: &mut Context<'a>,
    expression: &'a Expression,
    window: Range<usize>,
    variables: &Variables,
) -> Result<Option<Mismatch>, Stop> {
    let (input, matcher, _) = cx.parts();
    let prepared = matcher.evaluator().prepare(expression, variables)?;
    let window = input.text(window);
    let at = |offset| Mismatch { offset, item: None, is_left_over: false, value: None };
    if let Some(value) = bad_value(matcher, expression, window, variables)? {
        let offset = value.range.start;
        return Ok(Some(Mismatch { value: Some(value), ..at(offset) }));
    }
    if let Ok(Some(_)) = prepared.pattern.run(window, matcher.cache()) {
        return Ok(matcher.misfit_width(&prepared, window)?.map(|value| at(value.start)));
    }
    let (offset, part) = prepared.pattern.mismatch(window, matcher.cache());
    let item = expression.spans.get(part).copied();
    Ok(Some(Mismatch { item, is_left_over: item.is_none(), ..at(offset) }))
}

impl Difference {
    fn saying(self, label: String) -> Self {
        Self { label: Some(label), ..self }
    }

    fn with_value(self, value: Option<BadValue>) -> Self {
        let Some(BadValue { at, cause, hint, .. }) = value else { return self };
        Self { at, label: Some(cause), hint: Some(hint), ..self }
    }

    /// Narrows it to a mismatch in the window at `start`, which is `what`.
    fn moved(self, start: usize, mismatch: Option<Mismatch>, what: &str) -> Self {
        let Some(Mismatch { offset, item, is_left_over, value }) = mismatch else { return self };
        let label =
            (is_left_over && offset > 0).then(|| format!("this fits only the start of {what}"));
        let (at, length) = (
            item.filter(|_| offset > 0).unwrap_or(self.at),
            value.as_ref().map_or(0, |value| value.range.len()),
        );
        Self { pos: start + offset, at, label, length, hint: None }.with_value(value)
    }
}
