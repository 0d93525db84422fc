//! Finds the loops, options and alternatives in sequences of symbols.
//!
//! Symbols that can follow each other round and round belong to a loop; the rest have an order.
//! Each round of a loop starts with a symbol that occurs nowhere else in it, so the next symbol
//! always decides what comes, and no sequence fits a plan in two ways.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// Loops inside more loops than this take their symbols in any order.
const DEEPEST: usize = 4;
/// Options inside more options than this are not grouped.
const DEEPEST_OPTION: usize = 3;
const MOST_BRANCHES: usize = 50;
/// What one more command must save, in bits of the description of the samples, to be worth it.
const COMMAND_BITS: f64 = 6.0;

/// Some items in a row, by their indexes.
pub(super) type Span = Range<usize>;

#[derive(Debug)]
pub(super) enum Plan {
    /// One item. These are the ones that it stands for.
    Item(Vec<usize>),
    /// One or more rounds.
    Loop {
        body: Vec<Plan>,
        wholes: Vec<Span>,
        rounds: Vec<Span>,
    },
    Choice {
        branches: Vec<Vec<Plan>>,
        optional: bool,
    },
}

impl Plan {
    pub fn each_item(&self, visit: &mut dyn FnMut(&[usize])) {
        match self {
            Self::Item(items) => visit(items),
            Self::Loop { body, .. } => body.iter().for_each(|plan| plan.each_item(visit)),
            Self::Choice { branches, .. } => {
                branches.iter().flatten().for_each(|plan| plan.each_item(visit));
            }
        }
    }
}

pub(super) struct Planner<'a> {
    pub symbols: &'a [usize],
    /// Whether this item may be the title of a part that comes just once.
    pub is_title: &'a dyn Fn(usize) -> bool,
    /// Whether this item's symbol can come only after one other, and must not be an option of its own.
    pub is_attached: &'a dyn Fn(usize) -> bool,
}

/// A plan, and the bits that it takes to describe it and the sequences by it.
type Priced = (Vec<Plan>, f64);

/// The stretches that symbols of one loop, or one symbol, take up in the sequences.
struct Part {
    /// The indexes of the sequences that have it, rising.
    present: Vec<usize>,
    spans: Vec<Span>,
}

impl<'a> Planner<'a> {
    pub fn new(symbols: &'a [usize]) -> Self {
        Self { symbols, is_title: &|_| true, is_attached: &|_| false }
    }
    /// A plan that all `sequences` fit.
    pub fn plan(&self, sequences: &[Span]) -> Vec<Plan> {
        self.sequence(sequences, 0).0
    }

    fn sequence(&self, sequences: &[Span], depth: usize) -> Priced {
        self.arrange(&self.parts(sequences), sequences.len(), depth, 0)
    }

    /// The parts of the sequences, in an order that all of them keep.
    fn parts(&self, sequences: &[Span]) -> Vec<Part> {
        let mut ids = FxHashMap::default();
        let mut edges = FxHashSet::default();
        let mut graph: Vec<Vec<usize>> = vec![];
        for sequence in sequences {
            let mut previous = None;
            for run in self.symbols[sequence.clone()].chunk_by(|a, b| a == b) {
                let id = *ids.entry(run[0]).or_insert_with(|| {
                    graph.push(vec![]);
                    graph.len() - 1
                });
                if let Some(from) = previous.replace(id).filter(|from| edges.insert((*from, id))) {
                    graph[from].push(id);
                }
            }
        }
        let (component, count) = components(&graph);
        let mut parts: Vec<_> =
            (0..count).map(|_| Part { present: vec![], spans: vec![] }).collect();
        for (index, sequence) in sequences.iter().enumerate() {
            for item in sequence.clone() {
                let part = &mut parts[component[ids[&self.symbols[item]]]];
                match part.spans.last_mut() {
                    Some(span) if part.present.last() == Some(&index) => span.end = item + 1,
                    _ => {
                        part.present.push(index);
                        part.spans.push(item..item + 1);
                    }
                }
            }
        }
        parts
    }

    /// Plans `parts` of `total` sequences. Those that only some have become options.
    fn arrange(&self, mut parts: &[Part], total: usize, depth: usize, options: usize) -> Priced {
        let (mut plans, mut bits) = (vec![], 0.0);
        while let Some(first) = parts.first() {
            if first.present.len() == total {
                let (plan, price) = self.part(&first.spans, depth);
                plans.extend(plan);
                bits += price;
                parts = &parts[1..];
                continue;
            }
            let branches = branches(parts, total, options < DEEPEST_OPTION, self.is_attached);
            parts = &parts[branches.iter().map(|branch| branch.len()).sum()..];
            let mut counts: Vec<_> = branches.iter().map(|b| b[0].present.len()).collect();
            let absent = total - counts.iter().sum::<usize>();
            counts.push(absent);
            bits += entropy(&counts) + COMMAND_BITS;
            let branches = branches.into_iter().map(|branch| {
                let (plan, price) =
                    self.arrange(branch, branch[0].present.len(), depth, options + 1);
                bits += price;
                plan
            });
            plans.push(Plan::Choice { branches: branches.collect(), optional: absent > 0 });
        }
        (plans, bits)
    }

    fn part(&self, spans: &[Span], depth: usize) -> Priced {
        if spans.iter().all(|span| span.len() == 1 && self.first(span) == self.first(&spans[0])) {
            return (vec![Plan::Item(spans.iter().map(|span| span.start).collect())], COMMAND_BITS);
        }
        if let Some(plan) = self.run_by_run(spans, depth) {
            return plan;
        }
        let firsts: FxHashSet<usize> = spans.iter().map(|span| self.first(span)).collect();
        let free = self.free_symbols(spans, &firsts, depth >= DEEPEST);
        let any_order = self.rounds(spans, &free, depth);
        if free.len() == firsts.len() || depth >= DEEPEST {
            return any_order;
        }
        let records = self.rounds(spans, &firsts, depth);
        // Each item of a plan must also say which of the symbols it is.
        let price = |(plans, bits): &Priced| {
            let mut items = 0.0;
            plans.iter().for_each(|plan| plan.each_item(&mut |_| items += 1.0));
            bits + items * (free.len() as f64).log2()
        };
        // Among many symbols, one can look like the head of a record by chance.
        let margin = (free.len() as f64 - 2.0).clamp(0.0, 4.0 * COMMAND_BITS);
        if price(&records) + margin <= price(&any_order) { records } else { any_order }
    }

    fn first(&self, span: &Span) -> usize {
        self.symbols[span.start]
    }

    /// Plans runs of one symbol each on their own, where a symbol comes back but no two do: so two
    /// tables with like rows stay two tables.
    fn run_by_run(&self, spans: &[Span], depth: usize) -> Option<Priced> {
        let runs = |span: &Span| {
            let mut start = span.start;
            self.symbols[span.clone()].chunk_by(|a, b| a == b).map(move |run| {
                start += run.len();
                start - run.len()..start
            })
        };
        let order = |span: &Span| runs(span).map(|run| self.first(&run));
        let model: Vec<usize> = order(&spans[0]).collect();
        let mut pairs = FxHashSet::default();
        let is_plain = model.len() > 1
            && model.windows(2).all(|pair| pairs.insert(pair))
            && runs(&spans[0]).any(|run| run.len() == 1 && (self.is_title)(run.start))
            && spans.iter().all(|span| order(span).eq(model.iter().copied()));
        if !is_plain {
            return None;
        }
        let mut columns = vec![vec![]; model.len()];
        for span in spans {
            columns.iter_mut().zip(runs(span)).for_each(|(column, run)| column.push(run));
        }
        let (plans, bits): (Vec<_>, Vec<_>) = columns.iter().map(|c| self.part(c, depth)).unzip();
        Some((plans.into_iter().flatten().collect(), bits.iter().sum()))
    }

    /// The symbols that start a span or follow several others; with `all`, every symbol.
    fn free_symbols(
        &self,
        spans: &[Span],
        firsts: &FxHashSet<usize>,
        all: bool,
    ) -> FxHashSet<usize> {
        let mut free = firsts.clone();
        let mut before = FxHashMap::default();
        for pair in spans.iter().flat_map(|span| self.symbols[span.clone()].windows(2)) {
            if all || pair[0] != pair[1] && *before.entry(pair[1]).or_insert(pair[0]) != pair[0] {
                free.insert(pair[1]);
            }
        }
        free
    }

    /// A loop in which each of `heads` starts a round.
    fn rounds(&self, spans: &[Span], heads: &FxHashSet<usize>, depth: usize) -> Priced {
        let mut rounds: Vec<Span> = vec![];
        for item in spans.iter().flat_map(Span::clone) {
            match rounds.last_mut() {
                Some(round) if !heads.contains(&self.symbols[item]) => round.end = item + 1,
                _ => rounds.push(item..item + 1),
            }
        }
        let mut by_head = IndexMap::<usize, Vec<Span>, FxBuildHasher>::default();
        for round in &rounds {
            by_head.entry(self.first(round)).or_default().push(round.start + 1..round.end);
        }
        let counts: Vec<usize> = by_head.values().map(Vec::len).collect();
        let mut bits = entropy(&counts) + entropy(&[spans.len(), rounds.len() - spans.len()]);
        let mut branches = vec![];
        for tails in by_head.values() {
            let (mut plan, price) = self.sequence(tails, depth + 1);
            plan.insert(0, Plan::Item(tails.iter().map(|tail| tail.start - 1).collect()));
            branches.push(plan);
            bits += price + 2.0 * COMMAND_BITS;
        }
        let body = match branches.len() {
            1 => branches.remove(0),
            _ => {
                bits += COMMAND_BITS;
                vec![Plan::Choice { branches, optional: false }]
            }
        };
        if rounds.len() == spans.len() {
            return (body, bits);
        }
        (vec![Plan::Loop { body, wholes: spans.to_vec(), rounds }], bits + COMMAND_BITS)
    }
}

/// The branches of the choice that `parts` starts with. There are several only if each of the
/// `total` sequences has exactly one: two options that the samples never combine may yet combine.
fn branches<'p>(
    parts: &'p [Part],
    total: usize,
    grouped: bool,
    is_attached: &dyn Fn(usize) -> bool,
) -> Vec<&'p [Part]> {
    let mut branches = vec![];
    let mut taken = FxHashSet::default();
    let mut rest = parts;
    while let Some(first) = rest.first() {
        if branches.len() == MOST_BRANCHES
            || !first.present.iter().all(|index| taken.insert(*index))
        {
            break;
        }
        let is_within = |part: &&Part| {
            grouped && part.present.iter().all(|i| first.present.binary_search(i).is_ok())
        };
        let within = &rest[1..][..rest[1..].iter().take_while(is_within).count()];
        let last = within.iter().rposition(|part| part.present.len() == first.present.len());
        let from = last.map_or(0, |last| last + 1);
        let attached = within[from..].iter().take_while(|part| is_attached(part.spans[0].start));
        let (branch, after) = rest.split_at(1 + from + attached.count());
        branches.push(branch);
        rest = after;
        if taken.len() == total {
            return branches;
        }
    }
    branches.truncate(1);
    branches
}

/// The bits that it takes to write down choices that fell so often on each side.
fn entropy(counts: &[usize]) -> f64 {
    let total = counts.iter().sum::<usize>() as f64;
    counts.iter().filter(|n| **n > 0).map(|&n| n as f64 * (total / n as f64).log2()).sum()
}

/// The strongly connected component of each node, numbered so that edges never lead back, and their
/// count. This is Kosaraju's method, without recursion because a graph can be one long chain.
fn components(graph: &[Vec<usize>]) -> (Vec<usize>, usize) {
    let mut finished = vec![];
    let mut seen = vec![false; graph.len()];
    for root in 0..graph.len() {
        let mut stack = vec![];
        if !std::mem::replace(&mut seen[root], true) {
            stack.push((root, graph[root].iter().rev()));
        }
        while let Some((node, edges)) = stack.last_mut() {
            if let Some(&next) = edges.find(|next| !seen[**next]) {
                seen[next] = true;
                stack.push((next, graph[next].iter().rev()));
            } else {
                finished.push(*node);
                stack.pop();
            }
        }
    }
    let mut reversed = vec![vec![]; graph.len()];
    for (from, edges) in graph.iter().enumerate() {
        edges.iter().for_each(|&to| reversed[to].push(from));
    }
    let (mut component, mut count) = (vec![usize::MAX; graph.len()], 0);
    for root in finished.into_iter().rev() {
        if component[root] == usize::MAX {
            let mut stack = vec![root];
            while let Some(node) = stack.pop() {
                if component[node] == usize::MAX {
                    component[node] = count;
                    stack.extend(&reversed[node]);
                }
            }
            count += 1;
        }
    }
    (component, count)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The plan for the words of `text`, each letter a symbol, as a regex. Capitals are titles.
    fn planned(text: &str) -> String {
        fn show(plans: &[Plan], text: &str) -> String {
            let one = |plan: &Plan| match plan {
                Plan::Item(items) => text[items[0]..=items[0]].to_owned(),
                Plan::Loop { body, .. } => format!("({})+", show(body, text)),
                Plan::Choice { branches, optional } => {
                    let branches: Vec<_> = branches.iter().map(|b| show(b, text)).collect();
                    format!("({}){}", branches.join("|"), if *optional { "?" } else { "" })
                }
            };
            plans.iter().map(one).collect()
        }
        let symbols: Vec<usize> = text.bytes().map(usize::from).collect();
        let mut start = 0;
        let words = text.split(' ').map(|word| {
            start += word.len() + 1;
            start - word.len() - 1..start - 1
        });
        let is_title = |item: usize| text.as_bytes()[item].is_ascii_uppercase();
        show(
            &Planner { is_title: &is_title, ..Planner::new(&symbols) }
                .plan(&words.collect::<Vec<_>>()),
            text,
        )
    }

    #[test]
    fn records_and_pages_become_loops() {
        assert_eq!(planned("tabcacabcz"), "t(a(b)?c)+z");
        assert_eq!(planned("hcrrrshcrrshcrrr"), "(hc(r)+(s)?)+");
    }

    #[test]
    fn symbols_in_no_order_share_one_loop() {
        assert_eq!(planned("abcbbacaacbcabbccab"), "((a|b|c))+");
    }

    #[test]
    fn samples_that_differ_give_choices() {
        assert_eq!(planned("axz ayz"), "a(x|y)z");
        assert_eq!(planned("axyz az"), "a(xy)?z");
    }

    #[test]
    fn two_tables_stay_two() {
        assert_eq!(planned("ArrrBrr"), "A(r)+B(r)+");
    }
}
