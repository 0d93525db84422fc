//! Drafts a template for the lines of the `csv` formatter.

use rustc_hash::FxHashMap;

use super::draft::Step;
use super::names::name_of;
use super::pieces::{Field, Piece, is_number};
use super::structure::{Plan, Planner, Span};

/// The lines of one cell, without their marks.
type Cell<'a> = Vec<&'a str>;

/// The symbol of the row that holds the headings. Any other row's is its number of cells.
const HEADING: usize = 0;

pub(super) fn draft(samples: &[Vec<&str>]) -> Option<Vec<Step>> {
    let mut rows: Vec<Vec<Cell<'_>>> = vec![];
    let (mut sequences, mut symbols) = (Vec::<Span>::new(), vec![]);
    let mut headings: Option<Vec<Cell<'_>>> = None;
    for sample in samples {
        let start = rows.len();
        for lines in sample.split_inclusive(|line| *line == "-") {
            let cells = lines[..lines.len() - 1].chunk_by(|_, next| next.starts_with('+'));
            rows.push(
                cells
                    .map(|cell| cell.iter().map(|l| l.get(1..)).collect())
                    .collect::<Option<_>>()?,
            );
        }
        symbols.extend(rows[start..].iter().map(Vec::len));
        if let Some(row) = heading_row(&rows[start..]).map(|row| start + row) {
            symbols[row] = HEADING;
            if *headings.get_or_insert_with(|| rows[row].clone()) != rows[row] {
                symbols[row] = usize::MAX - row;
            }
        }
        sequences.push(start..rows.len());
    }
    let plan = Planner::new(&symbols).plan(&sequences);
    Some(Table { rows, symbols }.steps(&plan, false))
}

/// The first row of the usual length, if it reads like headings.
fn heading_row(rows: &[Vec<Cell<'_>>]) -> Option<usize> {
    let mut counts = FxHashMap::<usize, usize>::default();
    rows.iter().for_each(|row| *counts.entry(row.len()).or_default() += row.len());
    let (&usual, _) = counts.iter().max_by_key(|&(length, cells)| (cells, length))?;
    let index = rows.iter().position(|row| row.len() >= usual)?;
    let (row, below) = (&rows[index], &rows[index + 1..]);
    let comes_again =
        |column: usize| below.iter().take(100).any(|b| b.get(column) == Some(&row[column]));
    let is_title =
        |cell: &Cell<'_>| cell[0].contains(char::is_alphabetic) && !cell[0].contains('@');
    let titles = (0..row.len()).filter(|&column| is_title(&row[column]) && !comes_again(column));
    let numbers = row.iter().filter(|cell| is_number(cell[0]));
    // Years are headings too, but then they are all there is after the first cell.
    let is_year =
        |cell: &&Cell<'_>| cell[0].len() == 4 && matches!(cell[0].parse(), Ok(1900..2100));
    let years = numbers.clone().filter(is_year).count();
    let is_heading = match numbers.count() {
        0 => titles.count() * 3 >= row.len() * 2,
        numbers => years == numbers && years >= 2 && is_title(&row[0]),
    };
    (is_heading && !below.is_empty()).then_some(index)
}

struct Table<'a> {
    rows: Vec<Vec<Cell<'a>>>,
    symbols: Vec<usize>,
}

impl Table<'_> {
    fn steps(&self, plans: &[Plan], in_loop: bool) -> Vec<Step> {
        let steps = |plan: &Plan| match plan {
            Plan::Item(rows) if self.is_heading(rows[0]) => {
                let lines = self.rows[rows[0]].iter().flat_map(|cell| {
                    let mark = |line| if line == 0 { ':' } else { '+' };
                    cell.iter().enumerate().map(move |(line, text)| format!("{}{text}", mark(line)))
                });
                lines.chain(["-".to_owned()]).map(|line| Step::line(&line)).collect()
            }
            Plan::Item(rows) if in_loop => Step::record("row", self.row(rows)),
            // One row of data is a short table.
            Plan::Item(rows) if rows[0] > 0 && self.is_heading(rows[0] - 1) => {
                vec![Step::Loop { body: Step::record("row", self.row(rows)), rounds: rows.len() }]
            }
            Plan::Item(rows) => self.row(rows),
            Plan::Loop { body, rounds, .. } => {
                vec![Step::Loop { body: self.steps(body, true), rounds: rounds.len() }]
            }
            Plan::Choice { branches, optional } => {
                vec![Step::choice(branches, *optional, |branch| self.steps(branch, in_loop))]
            }
        };
        plans.iter().flat_map(steps).collect()
    }

    fn is_heading(&self, row: usize) -> bool {
        self.symbols[row] != self.rows[row].len()
    }

    fn row(&self, rows: &[usize]) -> Vec<Step> {
        let first = &self.rows[rows[0]];
        let heading = (0..rows[0]).rfind(|&row| self.is_heading(row)).map(|row| &self.rows[row]);
        let is_pair = first.len() == 2
            && heading.is_none()
            && !is_number(first[0][0])
            && first[0].len() == 1
            && rows.iter().all(|&row| self.rows[row][0] == first[0]);
        let mut steps = vec![];
        for column in 0..first.len() {
            let cells = || rows.iter().map(|&row| &self.rows[row][column]);
            let name = match heading.and_then(|heading| heading.get(column)) {
                Some(title) => name_of(&title.join(" ")),
                None if is_pair && column == 0 => {
                    steps.push(Step::line(&format!(":{}", first[0][0])));
                    continue;
                }
                None if is_pair => name_of(first[0][0]),
                None => String::new(),
            };
            let field = Field::of(&cells().flatten().copied().collect::<Vec<_>>()).named(&name);
            let mark = Piece::Literal(":".to_owned());
            if cells().all(|cell| cell.len() == 1) {
                steps.push(Step::command("ML ", vec![mark, Piece::Field(field)]));
            } else {
                steps.push(several_lines(&field));
            }
        }
        steps.push(Step::line("-"));
        steps
    }
}

/// The steps for a cell that can have several lines, which stay one value.
fn several_lines(field: &Field) -> Step {
    let target = if field.is_dropped { "«»" } else { "«/»" };
    let further = ["SET «/» «\\n»".to_owned(), format!("ML +{target}")];
    let further =
        Step::Loop { body: further.map(|text| Step::command(text, vec![])).into(), rounds: 0 };
    let body = vec![
        Step::command(format!("ML :{target}"), vec![]),
        Step::Choice { branches: vec![vec![further]], optional: true },
    ];
    Step::Block { name: if field.name.is_empty() { "text" } else { &field.name }.to_owned(), body }
}
