//! Decides which lines of a plain text are lines of one kind.
//!
//! Lines that differ only in their values start in one class. Classes are then joined if they are
//! rows of one table, if they look alike and stand in for each other, or if they are the
//! ever-changing text at one place of a record.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHasher};

use super::likeness::{self, Likeness};
use super::tokens::{Kind, Line, is_upper_case};

/// With more labels than this they are data, as in a list of settings, and name no fields.
const MOST_LABELS: usize = 150;

const MOST_COMPARED: usize = 20_000;
/// With more classes than this, nobody would read the template.
const MOST_CLASSES: usize = 1000;
/// How many classes are then kept apart.
const COMMONEST: usize = 30;

/// Lines that differ only in their values.
struct Group {
    /// The index of its first line.
    example: usize,
    shape: u64,
    stamp: Option<u64>,
    grid: Option<u64>,
    /// The words that it starts with, or else all that its lines share.
    lead: u64,
    is_labelled: bool,
    is_heading: bool,
}

pub(super) struct Classes<'a> {
    lines: &'a [&'a str],
    /// The lines of each sample.
    samples: &'a [Range<usize>],
    group_of: Vec<usize>,
    groups: Vec<Group>,
    /// A forest over the groups, with a tree for each class.
    parents: Vec<usize>,
}

pub(super) fn hash(value: impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    value.hash(&mut hasher);
    hasher.finish()
}

impl<'a> Classes<'a> {
    /// `lines` are those with a letter or digit. `set_off` says which come after another kind.
    pub fn find(lines: &'a [&'a str], samples: &'a [Range<usize>], set_off: &[bool]) -> Self {
        let (mut classes, mut links) = Self::by_signature(lines, samples, true);
        let labels = classes.groups.iter().filter(|group| group.is_labelled).count();
        if labels > MOST_LABELS && labels * 3 > lines.len() {
            (classes, links) = Self::by_signature(lines, samples, false);
        }
        for (link, &set_off) in links.iter_mut().zip(set_off) {
            if set_off && *link != Likeness::Shape {
                *link = Likeness::None;
            }
        }
        let rows = classes.join_tables(&links);
        classes.join_by_keys(&rows);
        // Comparing lines is slow, and cannot bring so many classes down to a readable few.
        classes.join_rarest(MOST_COMPARED);
        classes.join_strays(&[Side::Paragraph, Side::Text], set_off);
        classes.join_stand_ins(likeness::share_words);
        classes.join_stand_ins(likeness::could_stand_in);
        classes.join_strays(&[Side::Before, Side::After], set_off);
        classes.join_stand_ins(likeness::share_words);
        classes.join_rarest(MOST_CLASSES);
        classes
    }

    /// Classes of lines that differ in nothing but their values.
    pub fn strict(lines: &'a [&'a str], samples: &'a [Range<usize>]) -> Self {
        let (mut classes, _) = Self::by_signature(lines, samples, true);
        classes.join_rarest(MOST_CLASSES);
        classes
    }

    /// Also gives how each line is like the one before it.
    fn by_signature(
        lines: &'a [&'a str],
        samples: &'a [Range<usize>],
        use_labels: bool,
    ) -> (Self, Vec<Likeness>) {
        let mut ids = FxHashMap::default();
        let (mut groups, mut group_of, mut links) = (Vec::<Group>::new(), vec![], vec![]);
        for sample in samples {
            let mut previous: Option<(Line<'_>, usize)> = None;
            for index in sample.clone() {
                let line = Line::new(lines[index]);
                let label = likeness::label_key(&line).filter(|_| use_labels);
                let signature = label.unwrap_or_else(|| likeness::signature(&line));
                let id = *ids.entry(signature).or_insert_with(|| {
                    groups.push(Group {
                        example: index,
                        shape: likeness::shape(&line),
                        stamp: likeness::stamp(&line),
                        grid: likeness::grid(&line).filter(|_| label.is_none()),
                        lead: likeness::lead(&line).unwrap_or(signature),
                        is_labelled: label.is_some(),
                        is_heading: line.is_heading(),
                    });
                    groups.len() - 1
                });
                links.push(match previous {
                    Some((_, before)) if groups[before].is_labelled || label.is_some() => {
                        Likeness::None
                    }
                    Some((above, before)) => {
                        let (a, b) = (&groups[before], &groups[id]);
                        let same_stamp = a.stamp.is_some() && a.stamp == b.stamp;
                        likeness::between(&above, &line, a.shape == b.shape, same_stamp)
                    }
                    None => Likeness::None,
                });
                group_of.push(id);
                previous = Some((line, id));
            }
        }
        let parents = (0..groups.len()).collect();
        (Self { lines, samples, group_of, groups, parents }, links)
    }

    fn root(&mut self, mut group: usize) -> usize {
        while self.parents[group] != group {
            self.parents[group] = self.parents[self.parents[group]];
            group = self.parents[group];
        }
        group
    }

    /// Makes one class of the classes of two groups, and says whether they were two.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }

    /// The class of each line.
    pub fn symbols(&mut self) -> Vec<usize> {
        (0..self.lines.len()).map(|index| self.root(self.group_of[index])).collect()
    }

    fn group(&self, line: usize) -> &Group {
        &self.groups[self.group_of[line]]
    }

    fn example(&self, group: usize) -> Line<'a> {
        Line::new(self.lines[self.groups[group].example])
    }

    /// Joins the lines of each stretch of like lines, and says which groups hold such rows.
    fn join_tables(&mut self, links: &[Likeness]) -> Vec<bool> {
        let leads: Vec<u64> = (0..links.len()).map(|line| self.group(line).lead).collect();
        let mut counts = FxHashMap::<u64, usize>::default();
        let mut pairs = FxHashMap::<&[u64], usize>::default();
        leads.iter().for_each(|lead| *counts.entry(*lead).or_default() += 1);
        leads.windows(2).for_each(|pair| *pairs.entry(pair).or_default() += 1);
        // Lines that come again and again in one order are the lines of a record, not rows.
        let is_fixed = |pair: &[u64]| {
            let (a, b) = (counts[&pair[0]], counts[&pair[1]]);
            pair[0] != pair[1] && pairs[pair] >= 2 && pairs[pair] * 5 >= a.min(b) * 4
        };

        let mut rows = vec![false; self.groups.len()];
        let mut by_lead = FxHashMap::default();
        let mut end = 0;
        while end < links.len() {
            let mut start = end;
            end += 1 + links[end + 1..].iter().take_while(|l| **l != Likeness::None).count();
            start += usize::from(self.starts_with_heading(start..end));
            let inner = &links[start + 1..end];
            let is_headed = start > 0 && self.group(start - 1).is_heading;
            let is_prose = inner.iter().all(|link| *link == Likeness::Prose);
            if end - start < if is_prose { 10 } else { 3 - usize::from(is_headed) } {
                continue;
            }
            let is_uniform = inner.len() >= 5 && inner.iter().all(|l| *l == Likeness::Shape);
            for line in start + 1..end {
                let (above, group) = (self.group_of[line - 1], self.group_of[line]);
                if is_uniform || is_headed || !is_fixed(&leads[line - 1..=line]) {
                    self.join(above, group);
                    (rows[above], rows[group]) = (true, true);
                } else {
                    for (lead, group) in [(leads[line - 1], above), (leads[line], group)] {
                        self.join(*by_lead.entry(lead).or_insert(group), group);
                    }
                }
            }
        }
        for (group, is_row) in self.groups.iter_mut().zip(&rows) {
            group.is_heading &= !is_row;
        }
        rows
    }

    fn starts_with_heading(&self, stretch: Range<usize>) -> bool {
        if stretch.len() < 2 || !self.group(stretch.start).is_heading {
            return false;
        }
        let lines = self.lines[stretch].iter().take(20).map(|text| Line::new(text));
        let lines: Vec<_> = lines.collect();
        let traits: [fn(&Line<'_>) -> bool; 4] = [
            |line| line.has(Kind::Number),
            |line| line.has(Kind::Code),
            |line| !is_upper_case(line.text),
            |line| line.tokens.iter().any(|t| t.text.starts_with(char::is_lowercase)),
        ];
        traits.iter().any(|has| {
            !has(&lines[0]) && lines[1..].iter().filter(|line| has(line)).count() * 2 >= lines.len()
        })
    }

    /// Joins lines with the shape of some table's rows, with like tabs, or with like time stamps.
    fn join_by_keys(&mut self, rows: &[bool]) {
        let mut shapes = FxHashMap::default();
        let mut stamps = FxHashMap::<u64, Vec<usize>>::default();
        for (id, group) in self.groups.iter().enumerate() {
            if rows[id] && !shapes.contains_key(&group.shape) {
                let has_values = self.example(id).tokens.iter().any(|token| token.is_value());
                shapes.insert(group.shape, has_values.then_some(id));
            }
            if let Some(stamp) = group.stamp {
                stamps.entry(stamp).or_default().push(id);
            }
        }
        let mut grids = FxHashMap::default();
        for id in 0..self.groups.len() {
            if let Some(grid) = self.groups[id].grid {
                self.join(*grids.entry(grid).or_insert(id), id);
            }
            let group = &self.groups[id];
            if let (Some(&Some(row)), false) = (shapes.get(&group.shape), group.is_labelled) {
                self.join(row, id);
            }
        }
        for ids in stamps.values().filter(|ids| ids.len() >= 3) {
            for &id in ids {
                self.join(ids[0], id);
            }
        }
    }

    /// Where the lines of each class are.
    fn places(&self, symbols: &[usize]) -> Vec<Vec<usize>> {
        let mut places = vec![vec![]; self.groups.len()];
        symbols.iter().enumerate().for_each(|(line, &class)| places[class].push(line));
        places
    }

    /// If there are more than `most` classes, makes one of all but the commonest.
    fn join_rarest(&mut self, most: usize) {
        let mut counts = vec![0_usize; self.groups.len()];
        self.symbols().into_iter().for_each(|class| counts[class] += 1);
        let mut classes: Vec<usize> =
            (0..counts.len()).filter(|&class| counts[class] > 0).collect();
        if classes.len() > most {
            classes.sort_by_key(|&class| std::cmp::Reverse(counts[class]));
            let is_common = |class: &&usize| counts[**class] * 100 >= self.lines.len();
            let rare = &classes[classes.iter().take(COMMONEST).take_while(is_common).count()..];
            for &class in rare {
                self.join(rare[0], class);
            }
        }
    }

    /// Joins classes that look alike and come after, or before, the same class.
    fn join_stand_ins(&mut self, are_alike: fn(&Line<'_>, &Line<'_>) -> bool) {
        const ROUNDS: usize = 6;
        const COMPARED: usize = 12;
        // The start or end of a sample.
        const EDGE: usize = usize::MAX;
        for _ in 0..ROUNDS {
            let symbols = self.symbols();
            let places = self.places(&symbols);
            let mut neighbours = vec![];
            for sample in self.samples {
                let classes = || symbols[sample.clone()].iter().copied();
                for (a, b) in [EDGE].into_iter().chain(classes()).zip(classes().chain([EDGE])) {
                    neighbours.extend([(a, true, b), (b, false, a)].into_iter().filter(|_| a != b));
                }
            }
            neighbours.retain(|&(.., class)| class != EDGE && !self.groups[class].is_heading);
            neighbours.sort_unstable();
            neighbours.dedup();
            let starts: Vec<usize> = self.samples.iter().map(|sample| sample.start).collect();
            let mut changed = false;
            for beside in neighbours.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
                let context = places.get(beside[0].0).unwrap_or(&starts);
                let mut kept: Vec<(usize, Line<'_>)> = vec![];
                for &(.., class) in beside.iter().filter(|_| beside.len() > 1) {
                    let line = self.example(class);
                    let twin = kept.iter().find(|(other, example)| {
                        let is_common = places[*other].len().max(places[class].len()) >= 3;
                        are_alike(example, &line)
                            && !(is_common && likeness::have_other_keywords(example, &line))
                            && !come_together(&places[*other], &places[class], context)
                    });
                    match twin {
                        Some(&(other, _)) => changed |= self.join(other, class),
                        None if kept.len() < COMPARED => kept.push((class, line)),
                        None => {}
                    }
                }
            }
            if !changed {
                break;
            }
        }
    }

    /// Joins the lines that never come again, but keep turning up beside the same class.
    fn join_strays(&mut self, sides: &[Side], set_off: &[bool]) {
        for &side in sides {
            let symbols = self.symbols();
            let places = self.places(&symbols);
            let runs = |lines: &[usize]| 1 + lines.windows(2).filter(|p| p[0] + 1 != p[1]).count();
            let most = places.iter().map(|lines| runs(lines)).max().unwrap_or(0);
            let is_stray = |line: usize| {
                let group = self.group(line);
                let is_indented = side == Side::Text && self.lines[line].starts_with([' ', '\t']);
                match places[symbols[line]].len() {
                    1 => is_indented || !group.is_labelled && !group.is_heading,
                    count => count == 2 && is_indented && runs(&places[symbols[line]]) * 2 < most,
                }
            };
            let mut stretches = FxHashMap::<usize, Vec<Range<usize>>>::default();
            for sample in self.samples {
                let lines: Vec<usize> = sample.clone().collect();
                let together = |a: &usize, b: &usize| match side {
                    Side::Paragraph => !set_off[*b],
                    _ => is_stray(*a) == is_stray(*b),
                };
                for stretch in lines.chunk_by(together) {
                    let range = stretch[0]..stretch[0] + stretch.len();
                    let beside = match side {
                        Side::Paragraph => Some(sample.start),
                        _ if !is_stray(range.start) => None,
                        Side::Before => Some(range.end),
                        Side::After | Side::Text => range.start.checked_sub(1),
                    };
                    if let Some(line) = beside.filter(|line| sample.contains(line)) {
                        let context = if side == Side::Paragraph { 0 } else { symbols[line] };
                        stretches.entry(context).or_default().push(range);
                    }
                }
            }
            let strays: Vec<bool> = (0..symbols.len()).map(is_stray).collect();
            for (context, stretches) in stretches {
                let runs = runs(&places[context]);
                let is_usual = match side {
                    Side::Paragraph => stretches.len() >= 3,
                    Side::Text => {
                        let is_value = self.groups[context].is_labelled;
                        (is_value || stretches.len() * 8 >= runs)
                            && self.are_running_text(&stretches, is_value)
                    }
                    _ => {
                        stretches.len() >= 4 || stretches.len() >= 2 && stretches.len() * 2 >= runs
                    }
                };
                if is_usual {
                    self.join_stretches(&stretches, side, &strays);
                }
            }
        }
    }

    /// `follow_label`: they may be further lines of a value, and then need not be sentences.
    fn are_running_text(&self, stretches: &[Range<usize>], follow_label: bool) -> bool {
        let is_ragged = stretches.iter().any(|stretch| stretch.len() != stretches[0].len());
        let lines = || stretches.iter().flat_map(Range::clone).take(200);
        let sentences = lines().filter(|&line| Line::new(self.lines[line]).is_sentence());
        stretches.iter().filter(|stretch| stretch.len() >= 2).count() >= 2
            && (follow_label && is_ragged || sentences.count() * 2 >= lines().count())
    }

    /// Stretches of one length are joined line by line, and others as running text.
    fn join_stretches(&mut self, stretches: &[Range<usize>], side: Side, strays: &[bool]) {
        let mut lengths: Vec<usize> = stretches.iter().map(Range::len).collect();
        lengths.sort_unstable();
        let usual = lengths[(lengths.len() - 1) / 2];
        let alike = lengths.iter().filter(|length| **length == usual).count();
        let is_regular = usual <= 8 && alike * 3 >= lengths.len() * 2;
        let mut firsts = FxHashMap::default();
        for stretch in stretches {
            for line in stretch.clone().filter(|line| strays[*line]) {
                let place = match side {
                    Side::Paragraph if is_regular && usual > 1 && stretch.len() == usual => {
                        stretch.end - line
                    }
                    Side::Before if is_regular && stretch.end - line <= usual => stretch.end - line,
                    Side::After | Side::Text => 0,
                    _ => continue,
                };
                let (indent, group) = (Line::new(self.lines[line]).indent(), self.group_of[line]);
                let indent =
                    if side == Side::Text { &indent[..indent.len().min(1)] } else { indent };
                self.join(*firsts.entry((place, indent)).or_insert(group), group);
            }
        }
    }
}

/// Where stray lines stand, seen from the lines that they are joined by.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    /// Between two blank lines.
    Paragraph,
    Before,
    After,
    /// After them, as running text.
    Text,
}

/// Whether lines of two classes mostly share the space between two lines of `context`, so that
/// neither takes the other's place.
fn come_together(a: &[usize], b: &[usize], context: &[usize]) -> bool {
    let (rare, common) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    let tried = &rare[..rare.len().min(20)];
    let shared = tried.iter().filter(|&&line| {
        let next = context.partition_point(|&other| other <= line);
        let from = next.checked_sub(1).map_or(0, |before| context[before]);
        let first = common.get(common.partition_point(|&other| other < from));
        first.is_some_and(|first| context.get(next).is_none_or(|to| first < to))
    });
    shared.count() * 2 > tried.len()
}
