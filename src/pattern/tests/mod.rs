mod engines;

use super::*;

fn tag(source: &str) -> Part {
    Part::Regex { source: source.to_owned(), dot_all: false, capture: true }
}

fn text(literal: &str) -> Part {
    Part::Literal(literal.to_owned())
}

fn line(parts: &[Part]) -> Pattern {
    Pattern::new(parts, Config { end: End::Whole, one_line: true, plain: false })
}

fn open(parts: &[Part]) -> Pattern {
    Pattern::new(parts, Config { end: End::Anywhere, one_line: false, plain: false })
}

/// The end of the match and its slots.
type Found = Option<(usize, Vec<Option<Range<usize>>>)>;

fn find(pattern: &Pattern, window: &str) -> Found {
    let mut cache = Cache::default();
    // What an earlier match left behind must not show.
    cache.registers = vec![1; 8];
    let end = pattern.run(window, &mut cache).unwrap()?;
    Some((end, (0..pattern.slots()).map(|slot| cache.slot(slot)).collect()))
}
