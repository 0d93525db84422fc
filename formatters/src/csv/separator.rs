//! Finds the separator from the first rows.

use crate::{Position, Warning};

/// In the order that settles a tie.
const CANDIDATES: [&str; 3] = ["\t", ";", ","];

const ROWS: usize = 20;

/// The search ends at the first line end after so many bytes. To a wrong candidate the whole file
/// may look like one quoted cell, and all that the search looks at has to be held.
const MOST_BYTES: usize = 4 << 20;

/// What each candidate makes of the text so far.
#[derive(Default)]
pub(super) struct Search {
    splits: [Split; CANDIDATES.len()],
    seen: usize,
}

impl Search {
    /// Reads on in `text`, which starts as it did the last time. Says whether that is enough.
    pub fn look_at(&mut self, text: &str) -> bool {
        for line in text[self.seen..].split_inclusive('\n') {
            self.seen += line.len();
            for (split, separator) in self.splits.iter_mut().zip(CANDIDATES) {
                split.add_line(line, separator.as_bytes()[0]);
            }
            if self.seen > MOST_BYTES || self.splits.iter().all(|split| split.rows.len() == ROWS) {
                return true;
            }
        }
        false
    }

    /// The separator, and a warning if another is just as good.
    pub fn verdict(&self, at: Position) -> (String, Option<Warning>) {
        let scores = self.splits.each_ref().map(Split::score);
        let best = scores.into_iter().max().filter(|best| *best > 0);
        let mut winners = CANDIDATES.into_iter().zip(scores).filter(|entry| Some(entry.1) == best);
        let winner = winners.next().map_or(",", |entry| entry.0);
        let warning = winners.next().map(|(rival, _)| Warning {
            code: "csv-separator",
            message: format!(
                "{0} and {1} split the first rows equally well, and {0} was taken as the separator",
                name(winner),
                name(rival)
            ),
            hint: Some(format!(
                "say which it is with `FORMAT csv+{}` or `FORMAT csv+{}`",
                name(winner),
                name(rival)
            )),
            at,
        });
        (winner.to_owned(), warning)
    }
}

/// What messages call `separator`.
pub(super) fn name(separator: &str) -> String {
    match separator {
        "\t" => "tab".to_owned(),
        ";" => "semicolon".to_owned(),
        "," => "comma".to_owned(),
        other => format!("{other:?}"),
    }
}

/// The rows as one candidate splits them. Bad quoting is no error here.
#[derive(Default)]
struct Split {
    /// The number of separators in each finished row.
    rows: Vec<usize>,
    /// The same for the row after those.
    separators: usize,
    place: Place,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    /// At the start of a cell or after a closing quote, where a quote starts quoted text.
    #[default]
    Boundary,
    Plain,
    Quoted,
}

impl Split {
    fn add_line(&mut self, line: &str, separator: u8) {
        if self.rows.len() == ROWS || line == "\n" {
            return;
        }
        for byte in line.bytes() {
            self.place = match (self.place, byte) {
                (Place::Quoted, b'"') => Place::Boundary,
                (Place::Quoted, _) | (Place::Boundary, b'"') => Place::Quoted,
                (_, b'\n') => {
                    self.rows.push(std::mem::take(&mut self.separators));
                    Place::Boundary
                }
                _ if byte == separator => {
                    self.separators += 1;
                    Place::Boundary
                }
                _ => Place::Plain,
            };
        }
    }

    /// The most rows that have one and the same number of cells, at least 2.
    fn score(&self) -> usize {
        let rows = || self.rows.iter().chain([&self.separators]).filter(|count| **count > 0);
        rows().map(|count| rows().filter(|other| *other == count).count()).max().unwrap_or(0)
    }
}
