//! Drafts a template for the lines of the `xml`, `html` and `gel` formatters.
//!
//! It works from the root down. All elements that play one part get one plan for their children,
//! and each item of that plan is again a set of elements that play one part.

use indexmap::IndexSet;

use super::document::Document;
use super::draft::{Step, count_fields};
use super::pieces::{Field, Piece, has_field, has_widths};
use super::siblings::{Item, is_in};
use super::structure::Plan;
use super::tokens::has_digit;
use super::{Guess, expression, names};
use crate::author::dump::write_text;

/// Elements inside more elements than this are taken as text, so that the template stays within
/// the limit on nesting.
const DEEPEST: usize = 32;
const MOST_ATTRIBUTES: usize = 80;
const MOST_BRANCHES: usize = 200;

/// HTML elements that hold no data.
const IGNORED: &str =
    "head script style nav aside svg noscript colgroup iframe select button template";
/// HTML elements that only change how text looks.
const FORMATTING: &str =
    "b i u s em strong font small big sub sup code tt span br wbr nobr abbr time";
/// HTML attributes that hold data.
const DATA: &str = "href src value datetime content";
pub(super) fn draft(samples: &[Vec<&str>], is_html: bool, guess: Guess) -> Vec<Step> {
    let document = Document::new(samples, is_html);
    Drafter { document: &document, is_html, guess }.children(&document.samples, &Context::default())
}

pub(super) struct Drafter<'a> {
    pub document: &'a Document<'a>,
    pub is_html: bool,
    pub guess: Guess,
}

/// What the elements around some nodes say about them.
#[derive(Clone, Default)]
struct Context {
    /// The name for their text.
    name: String,
    depth: usize,
    is_repeated: bool,
    /// Their text is a value even if it never varies.
    is_value: bool,
    /// Their text is a heading.
    is_fixed: bool,
    /// Each of them is a record already.
    has_block: bool,
}

impl Drafter<'_> {
    pub fn name(&self, node: usize) -> &str {
        self.document.nodes[node].name
    }

    /// The steps for the children of `parents`.
    fn children(&self, parents: &[usize], context: &Context) -> Vec<Step> {
        let (items, plan) = self.plan_children(parents);
        if !is_too_wide(&plan) {
            return self.steps(&plan, &items, context);
        }
        let texts: Vec<&str> = parents
            .iter()
            .flat_map(|&parent| self.document.inside(parent))
            .map(|node| node.line)
            .collect();
        let text = Piece::text(&texts);
        let element =
            Step::record("element", vec![Step::command("MATCHXMLTEXT «/name»«,»", vec![text])]);
        let other = vec![Step::command("ML ", vec![Piece::skip("[^<].*")])];
        let body = vec![Step::Choice { branches: vec![element, other], optional: false }];
        vec![Step::Loop { body, rounds: items.len() }]
    }

    fn steps(&self, plans: &[Plan], items: &[Item], context: &Context) -> Vec<Step> {
        let steps = |plan: &Plan| match plan {
            Plan::Item(chosen) => {
                self.item(&chosen.iter().map(|&item| items[item]).collect::<Vec<_>>(), context)
            }
            Plan::Choice { branches, optional } => {
                vec![Step::choice(branches, *optional, |branch| self.steps(branch, items, context))]
            }
            Plan::Loop { body, wholes, rounds } => {
                let inner = Context { is_repeated: true, ..context.clone() };
                let body = self.round(body, wholes.len(), items, &inner, context.is_repeated);
                vec![Step::Loop { body, rounds: rounds.len() }]
            }
        };
        plans.iter().flat_map(steps).collect()
    }

    /// The body of a loop that occurs `wholes` times, as one or several kinds of record.
    fn round(
        &self,
        body: &[Plan],
        wholes: usize,
        items: &[Item],
        context: &Context,
        is_nested: bool,
    ) -> Vec<Step> {
        if let [Plan::Choice { branches, optional }] = body {
            let branch = |branch: &Vec<Plan>| self.round(branch, wholes, items, context, is_nested);
            return vec![Step::choice(branches, *optional, branch)];
        }
        let steps =
            self.steps(body, items, &Context { has_block: body.len() == 1, ..context.clone() });
        let Some(Plan::Item(heads)) = body.first() else { return steps };
        if count_fields(&steps) == 1 && (is_nested || heads.len() <= wholes) {
            return steps;
        }
        let node = items[heads[0]].node;
        let name = match self.name(node) {
            "tr" if self.is_html => "row".to_owned(),
            _ if body.len() > 1 => "record".to_owned(),
            "li" if self.is_html => "item".to_owned(),
            _ if self.is_html => self.class_name(node),
            name => names::like(name),
        };
        Step::record(if name.is_empty() { "record" } else { &name }, steps)
    }

    fn class_name(&self, node: usize) -> String {
        let node = &self.document.nodes[node];
        let value = ["itemprop", "class", "id"].into_iter().find_map(|name| node.attribute(name));
        let word = value.and_then(|value| value.split(' ').next()).unwrap_or("");
        // Classes such as `c3` or `xl65` are made up by a program, and say nothing.
        if word.len() < 3 || has_digit(word) { String::new() } else { names::name_of(word) }
    }

    fn item(&self, items: &[Item], context: &Context) -> Vec<Step> {
        let nodes: Vec<usize> = items.iter().map(|item| item.node).collect();
        let Some(label) = items[0].label else {
            return self.nodes(&nodes, items[0].role, context, false);
        };
        let text = self.document.text(label);
        let context = Context { name: names::name_of(&text), is_value: true, ..context.clone() };
        let start = format!("MATCHXMLTEXT {}«,»", escaped(self.name(label)));
        let mut steps = vec![Step::command(start, vec![Piece::Literal(text)])];
        let kinds: IndexSet<&str> = nodes.iter().map(|&node| self.name(node)).collect();
        let is_empty = |&node: &usize| {
            self.document.nodes[node].line == format!("<{}>", self.name(node))
                && self.document.inside(node).is_empty()
        };
        if !self.is_html
            && nodes.iter().all(is_empty)
            && kinds.iter().all(|kind| is_in("true false", kind))
        {
            let field = Field { regex: Some("true|false".to_owned()), ..Field::of(&[]) };
            steps.push(Step::command("MATCHXML ", vec![Piece::Field(field.named(&context.name))]));
            return steps;
        }
        let branch = |kind: &&str| {
            let nodes: Vec<usize> =
                nodes.iter().copied().filter(|&n| self.name(n) == *kind).collect();
            self.nodes(&nodes, None, &context, true)
        };
        let mut branches: Vec<Vec<Step>> = kinds.iter().map(branch).collect();
        match branches.len() {
            1 => steps.append(&mut branches[0]),
            _ => steps.push(Step::Choice { branches, optional: false }),
        }
        steps
    }

    /// The steps for `nodes`, which have one name. `is_named`: a label has given them theirs.
    fn nodes(
        &self,
        nodes: &[usize],
        role: Option<&str>,
        outer: &Context,
        is_named: bool,
    ) -> Vec<Step> {
        let first = &self.document.nodes[nodes[0]];
        if !first.is_element() {
            return vec![self.line(nodes, outer)];
        }
        let tag = escaped(first.name);
        let role = role.map(|role| (role, first.attribute(role).unwrap_or("")));
        let context = self.context(nodes, role, outer, is_named);
        let mut steps = vec![];
        if let Some((role, value)) = role {
            let value = Piece::Literal(jmatch_formatters::decode_entities(value));
            steps.push(Step::command(format!("CHECKATTR {role} "), vec![value]));
        }
        let whole = Step::command(format!("MATCHXML {tag}"), vec![]);
        let is_void = self.is_html
            && !is_in("td th dd", first.name)
            && nodes.iter().all(|&node| self.document.inside(node).is_empty());
        let is_ignored = self.is_html && is_in(IGNORED, first.name);
        if !is_ignored && !context.is_fixed {
            steps.extend(self.attributes(nodes, role.map(|(role, _)| role), &context));
        }
        if is_ignored || is_void {
            steps.push(whole);
        } else if context.depth >= DEEPEST || self.is_text(nodes, &context) {
            let texts: Vec<String> = nodes.iter().map(|&node| self.document.text(node)).collect();
            let pieces =
                self.value(&texts.iter().map(String::as_str).collect::<Vec<_>>(), &context);
            steps.push(Step::command(format!("MATCHXMLTEXT {tag}«,»"), pieces));
        } else {
            let children = self.children(nodes, &context);
            let singles = children
                .iter()
                .filter(|step| !matches!(step, Step::Loop { .. } | Step::Block { .. }));
            let is_part = !self.is_html
                && !is_named
                && outer.depth > 0
                && !outer.has_block
                && count_fields(singles) >= 2;
            if count_fields(&children) == 0 && !context.is_fixed && !context.is_repeated {
                steps.push(whole);
            } else {
                steps.push(Step::command(format!("MATCHTAG {tag}"), vec![]));
                steps.extend(children);
                steps.push(Step::line(&format!("</{}>", first.name)));
            }
            if is_part && !context.name.is_empty() {
                return Step::record(&context.name, steps);
            }
            if self.is_html && first.name == "tfoot" {
                return Step::record("total", steps);
            }
        }
        steps
    }

    fn context(
        &self,
        nodes: &[usize],
        role: Option<(&str, &str)>,
        outer: &Context,
        is_named: bool,
    ) -> Context {
        let first = &self.document.nodes[nodes[0]];
        let mut context = Context { depth: outer.depth + 1, has_block: false, ..outer.clone() };
        context.is_fixed |= first.is_heading;
        let class = self.class_name(nodes[0]);
        let name = match (first.heading, role) {
            _ if is_named => String::new(),
            (Some(heading), _)
                if nodes.iter().all(|&n| self.document.nodes[n].heading.is_some()) =>
            {
                context.is_value = true;
                names::name_of(&self.document.text(heading))
            }
            (_, Some((_, value))) if !self.is_html => names::name_of(value),
            _ if !self.is_html => names::like(first.name),
            _ if outer.is_value && !outer.name.is_empty() && first.name != "tr" => String::new(),
            _ if is_in("h1 h2 h3 h4 h5 h6", first.name) && class.is_empty() => "heading".to_owned(),
            _ if nodes.iter().take(50).all(|&node| self.class_name(node) == class) => class,
            _ => String::new(),
        };
        // The name of a container says nothing about the single values in it.
        if !name.is_empty() || self.is_html && is_in("tr li table body", first.name) {
            context.name = name;
        }
        context.is_value |= !self.is_html || first.name == "td" && context.is_repeated;
        context
    }

    /// Whether all that matters in these elements is their text.
    fn is_text(&self, nodes: &[usize], context: &Context) -> bool {
        let is_cell = self.is_html && is_in("td th", self.name(nodes[0]));
        if context.is_fixed && is_cell {
            return true;
        }
        let is_prose = self.is_html && self.name(nodes[0]) == "p";
        nodes.iter().all(|&node| {
            let inside = self.document.inside(node);
            let is_plain =
                |name| self.is_html && (is_in(FORMATTING, name) || is_prose && name == "a");
            let children = &self.document.nodes[node].children;
            let is_classed =
                |child: &&usize| self.document.nodes[**child].attribute("class").is_some();
            inside.iter().all(|node| !node.is_element() || is_plain(node.name))
                && children.iter().filter(is_classed).count() < 2
                && (0..children.len()).all(|at| self.label_at(children, at).is_none())
        })
    }

    fn attributes(&self, nodes: &[usize], role: Option<&str>, context: &Context) -> Vec<Step> {
        let nodes = || nodes.iter().map(|&node| &self.document.nodes[node]);
        let mut all: IndexSet<&str> = nodes().flat_map(|n| n.attributes().map(|a| a.0)).collect();
        all.retain(|name| {
            let is_data = is_in(DATA, name) || name.starts_with("data-") || name.ends_with("_date");
            Some(*name) != role
                && !name.starts_with("xmlns")
                && !name.starts_with("xsi:")
                && name.chars().all(|c| c.is_alphanumeric() || ":-_.".contains(c))
                && (!self.is_html || is_data && (context.is_repeated || context.is_value))
        });
        let check = |name: &str| {
            let values: Vec<&str> =
                nodes().map(|node| node.attribute(name).unwrap_or("")).collect();
            let field = Field::of(&values).named(&names::like(name.trim_start_matches("data-")));
            Step::command(format!("CHECKATTR {name} "), vec![Piece::Field(field)])
        };
        all.into_iter().take(MOST_ATTRIBUTES).map(check).collect()
    }

    /// The step for lines of text, of comments or of instructions.
    fn line(&self, nodes: &[usize], context: &Context) -> Step {
        let first = &self.document.nodes[nodes[0]];
        let texts: Vec<&str> =
            nodes.iter().map(|&n| &self.document.nodes[n].line[first.name.len()..]).collect();
        let mut pieces = vec![Piece::Literal(first.name.to_owned())];
        let is_blank = |text: &&str| text.trim_matches([' ', '\t']).is_empty();
        let has_columns = texts.len() > 1 && texts.iter().all(|text| text.trim().contains("  "));
        let columns = has_columns.then(|| expression::for_lines(&texts, None));
        if !first.is_text() {
            pieces.push(Piece::skip(".*?"));
        } else if texts.iter().all(is_blank) {
            pieces.push(Piece::skip(r"\s*"));
        } else if let Some(columns) = columns.filter(|columns| !has_widths(columns)) {
            pieces.extend(columns);
        } else if texts.iter().all(|text| *text == texts[0])
            && !has_field(&self.value(&texts[..1], context))
        {
            pieces.push(Piece::Literal(texts[0].to_owned()));
        } else {
            let regex = (!texts.iter().any(is_blank)).then(|| r"\s*\S.*".to_owned());
            let field = Field { trim: true, regex, ..Field::of(&texts) };
            pieces.push(Piece::Field(field.named(&context.name)));
        }
        Step::command("ML ", pieces)
    }

    /// The expression for the texts of some elements.
    fn value(&self, texts: &[&str], context: &Context) -> Vec<Piece> {
        let is_one_line = !texts[0].contains('\n');
        let is_constant = is_one_line && texts.iter().all(|text| *text == texts[0]);
        if context.is_fixed {
            return vec![if is_constant {
                Piece::Literal(texts[0].to_owned())
            } else {
                Piece::skip(".*?")
            }];
        }
        let field = Field::of(texts).named(&context.name);
        if context.is_value || !is_constant || field.regex.is_some() {
            return vec![Piece::Field(field)];
        }
        match texts[0].len() {
            1..=120 => expression::for_lines(&texts[..1], None),
            _ => vec![Piece::skip(".*?")],
        }
    }
}

/// Whether so many names come in no order that they are data, and no list of them would be whole.
fn is_too_wide(plans: &[Plan]) -> bool {
    plans.iter().any(|plan| match plan {
        Plan::Item(_) => false,
        Plan::Loop { body, .. } => is_too_wide(body),
        Plan::Choice { branches, .. } => {
            branches.len() > MOST_BRANCHES || branches.iter().any(|branch| is_too_wide(branch))
        }
    })
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    write_text(text, &mut escaped);
    escaped
}
