//! The text that a screen shows of the lines of `html`.

use crate::tag_lines::{self, start_tag_name};
use crate::{Position, is_block_tag};

/// The text of the element in `lines`. Like a browser's `innerText`, it leaves out what is hidden
/// within the element, but does not ask whether the element itself is.
pub(crate) fn of_element(lines: &str) -> String {
    let mut shown = Shown::default();
    for (index, line) in lines.split('\n').enumerate() {
        match start_tag_name(line).filter(|_| index == 0) {
            Some(name) => shown.start_tag(line, name, Position::START),
            None => _ = shown.read(line, Position::START),
        }
    }
    shown.text
}

/// Gathers text from line after line.
#[derive(Default)]
pub(crate) struct Shown {
    /// With an LF at each block tag. Its owner may take it at any time.
    pub text: String,
    /// Where it began.
    pub at: Option<Position>,
    /// How deep the line is in an element that is left out.
    hidden_depth: usize,
    /// How many `pre` and `textarea` elements are open.
    keepers: usize,
    is_after_text: bool,
    /// A `sup` has begun right after a digit, and has no text yet.
    may_be_exponent: bool,
    /// Whether `text` ends in a space with which the next one collapses.
    is_after_space: bool,
    select: Option<Select>,
}

/// The name in a tag that is shown.
pub(crate) enum Tag<'l> {
    Start(&'l str),
    End(&'l str),
}

impl Shown {
    /// Whether `line` is a further line of kept text, as in a `pre`.
    pub fn goes_on_below(&self, line: &str) -> bool {
        self.is_after_text && self.hidden_depth == 0 && line.starts_with('-')
    }

    pub fn read<'l>(&mut self, line: &'l str, at: Position) -> Option<Tag<'l>> {
        if self.goes_on_below(line) && !self.text.is_empty() {
            self.text.push('\n');
        }
        self.is_after_text = line.starts_with('-');
        if let Some(name) = start_tag_name(line) {
            if self.hidden_depth > 0 || is_left_out(line, name) {
                self.hidden_depth += 1;
                return None;
            }
            self.start_tag(line, name, at);
            return self.select.is_none().then_some(Tag::Start(name));
        }
        match line.strip_prefix("</").and_then(|rest| rest.strip_suffix('>')) {
            Some(_) if self.hidden_depth > 0 => self.hidden_depth -= 1,
            Some(name) => {
                self.end_tag(name, at);
                return self.select.is_none().then_some(Tag::End(name));
            }
            None if self.hidden_depth > 0 || !self.is_after_text => {}
            None => self.add_text(&line[1..], at),
        }
        None
    }

    fn add_text(&mut self, mut text: &str, at: Position) {
        if let Some(select) = &mut self.select {
            return select
                .options
                .last_mut()
                .into_iter()
                .for_each(|option| option.0.push_str(text));
        }
        // The spaces on both sides of an element that is left out are one.
        if self.keepers == 0 && (self.is_after_space || self.text.ends_with('\n')) {
            text = text.trim_start_matches(' ');
        }
        if text.is_empty() {
            return;
        } else if self.text.is_empty() {
            self.at = Some(at);
        }
        if std::mem::take(&mut self.may_be_exponent)
            && text.starts_with(|c: char| c.is_ascii_digit() || "+-\u{2212}".contains(c))
        {
            self.text.push('^');
        }
        self.is_after_space = text.ends_with(' ');
        self.text.push_str(text);
    }

    /// At a block tag.
    fn break_text(&mut self) {
        self.text.truncate(self.text.trim_end().len());
        self.text.extend((!self.text.is_empty()).then_some('\n'));
    }

    fn start_tag(&mut self, tag: &str, name: &str, at: Position) {
        if let Some(select) = &mut self.select {
            let option = || (String::new(), attribute(tag, "selected").is_some());
            return select.options.extend((name == "option").then(option));
        }
        match name {
            "img" => self.add_text(&attribute(tag, "alt").unwrap_or_default(), at),
            "input" => self.add_text(&shown_value(tag), at),
            "select" => {
                let is_multiple = attribute(tag, "multiple").is_some();
                self.select = Some(Select { is_multiple, options: vec![] });
            }
            "sup" => self.may_be_exponent = self.text.ends_with(|last: char| last.is_ascii_digit()),
            _ if is_block_tag(name) => self.break_text(),
            _ => {}
        }
        self.keepers += usize::from(matches!(name, "pre" | "textarea"));
    }

    fn end_tag(&mut self, name: &str, at: Position) {
        if let Some(select) = self.select.take_if(|_| name == "select") {
            self.add_text(&select.shown(), at);
        }
        if self.select.is_some() {
            return;
        }
        self.may_be_exponent &= name != "sup";
        self.keepers = self.keepers.saturating_sub(usize::from(matches!(name, "pre" | "textarea")));
        if is_block_tag(name) {
            self.break_text();
        }
    }
}

#[derive(Default)]
struct Select {
    is_multiple: bool,
    /// The text of each option, and whether it is selected.
    options: Vec<(String, bool)>,
}

pub(crate) fn attribute<'l>(tag: &'l str, name: &str) -> Option<std::borrow::Cow<'l, str>> {
    tag_lines::attribute(tag, name).map(|range| tag_lines::decoded(&tag[range]))
}

fn is_left_out(tag: &str, name: &str) -> bool {
    let is_not_displayed = |style: &str| {
        let mut displays = style
            .split(';')
            .filter_map(|rule| rule.split_once(':'))
            .filter(|rule| rule.0.trim().eq_ignore_ascii_case("display"));
        displays.next_back().is_some_and(|(_, value)| {
            value.split('!').next().is_some_and(|value| value.trim().eq_ignore_ascii_case("none"))
        })
    };
    matches!(name, "head" | "script" | "style" | "template")
        || tag.len() > name.len() + 2
            && (attribute(tag, "hidden").is_some()
                || attribute(tag, "style").is_some_and(|style| is_not_displayed(&style)))
}

/// What an `input` shows.
fn shown_value(tag: &str) -> String {
    let value = attribute(tag, "value").map(|value| value.into_owned());
    match &*attribute(tag, "type").unwrap_or_default().to_ascii_lowercase() {
        // This is what the browser would send for it.
        "checkbox" | "radio" if attribute(tag, "checked").is_some() => value.unwrap_or("on".into()),
        "checkbox" | "radio" | "hidden" => String::new(),
        _ => value.unwrap_or_default(),
    }
}

impl Select {
    fn shown(self) -> String {
        let selected: Vec<&str> =
            self.options.iter().filter(|option| option.1).map(|option| option.0.trim()).collect();
        match selected.last() {
            Some(_) if self.is_multiple => selected.join("\n"),
            Some(last) => (*last).to_owned(),
            None => self.options.first().map_or("", |first| first.0.trim()).to_owned(),
        }
    }
}
