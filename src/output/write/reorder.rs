//! A buffer in front of a writer, in which output can be put aside and joined in later.
//!
//! A late attribute goes before an element's content, and a JSON key before those that came early.
//! Moving the bytes each time would be quadratic in the depth. So bytes stay where they were
//! written, and a *track* lists the pieces that belong together; joining two tracks links the lists.

use std::io::Write;
use std::ops::Range;

use jmatch_formatters::escape::new_line;

use crate::diagnostic::{Diagnostic, Error, ErrorKind};

/// At the end of a record, this much is worth a write.
const BATCH: usize = 128 << 10;
/// Inside a record it takes more, so that output which breaks off mostly ends with a whole one.
const LARGE_RECORD: usize = 1 << 20;

const NO_PIECE: usize = usize::MAX;

/// A sequence of bytes on a [`ReorderBuffer`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Track(usize);

impl Track {
    /// What goes to the writer.
    pub const MAIN: Self = Self(0);
}

#[derive(Clone, Copy)]
struct Chain {
    first: usize,
    last: usize,
}

impl Chain {
    const EMPTY: Self = Self { first: NO_PIECE, last: NO_PIECE };
}

struct Piece {
    bytes: Range<usize>,
    next: usize,
}

pub(crate) struct ReorderBuffer<'a> {
    /// What is added here goes to the current track.
    pub bytes: Vec<u8>,
    /// Where the bytes start that are in no piece yet.
    loose: usize,
    current: Track,
    tracks: Vec<Chain>,
    unused: Vec<Track>,
    pieces: Vec<Piece>,
    /// How many bytes stayed after the last write, and how many of those were written already.
    kept: usize,
    spent: usize,
    writer: Box<dyn Write + 'a>,
    stream: bool,
}

impl<'a> ReorderBuffer<'a> {
    pub fn new(writer: impl Write + 'a, preamble: &[u8], stream: bool) -> Self {
        Self {
            bytes: preamble.to_vec(),
            loose: 0,
            current: Track::MAIN,
            tracks: vec![Chain::EMPTY],
            unused: Vec::new(),
            pieces: Vec::new(),
            kept: 0,
            spent: 0,
            writer: Box::new(writer),
            stream,
        }
    }

    #[inline(always)]
    pub fn put(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub fn current(&self) -> Track {
        self.current
    }

    pub fn new_track(&mut self) -> Track {
        self.unused.pop().unwrap_or_else(|| {
            self.tracks.push(Chain::EMPTY);
            Track(self.tracks.len() - 1)
        })
    }

    #[inline]
    pub fn switch(&mut self, track: Track) {
        if track != self.current {
            self.cut();
            self.current = track;
        }
    }

    /// Adds `track` to the current one, and gives it up.
    pub fn join(&mut self, track: Track) {
        self.cut();
        let chain = std::mem::replace(&mut self.tracks[track.0], Chain::EMPTY);
        self.link(chain);
        self.unused.push(track);
    }

    /// Makes the loose bytes a piece of the current track.
    fn cut(&mut self) {
        let bytes = self.loose..self.bytes.len();
        self.loose = bytes.end;
        if !bytes.is_empty() {
            let piece = self.pieces.len();
            self.pieces.push(Piece { bytes, next: NO_PIECE });
            self.link(Chain { first: piece, last: piece });
        }
    }

    fn link(&mut self, more: Chain) {
        let chain = &mut self.tracks[self.current.0];
        if chain.first == NO_PIECE {
            *chain = more;
        } else if more.first != NO_PIECE {
            self.pieces[std::mem::replace(&mut chain.last, more.last)].next = more.first;
        }
    }

    fn slices(&self, chain: Chain) -> impl Iterator<Item = &[u8]> {
        let pieces =
            std::iter::successors(self.pieces.get(chain.first), |p| self.pieces.get(p.next));
        pieces.map(|piece| &self.bytes[piece.bytes.clone()])
    }

    #[inline]
    pub fn end_record(&mut self) -> Result<(), Error> {
        if self.stream {
            self.flush()
        } else if self.bytes.len() - self.kept >= BATCH {
            self.write()
        } else {
            Ok(())
        }
    }

    /// Writes inside a record, if very much has gathered.
    #[inline]
    pub fn write_if_full(&mut self) -> Result<(), Error> {
        if self.bytes.len() - self.kept >= LARGE_RECORD { self.write() } else { Ok(()) }
    }

    pub fn flush_if_streaming(&mut self) -> Result<(), Error> {
        if self.stream { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        self.write()?;
        self.writer.flush().map_err(write_error)
    }

    /// Hands the main track to the writer.
    #[inline(never)]
    pub fn write(&mut self) -> Result<(), Error> {
        if self.pieces.is_empty() && self.current == Track::MAIN {
            self.writer.write_all(&self.bytes).map_err(write_error)?;
            self.bytes.clear();
            return Ok(());
        }
        self.cut();
        let mut piece = std::mem::replace(&mut self.tracks[Track::MAIN.0], Chain::EMPTY).first;
        let mut batch = Vec::new();
        while let Some(Piece { bytes, next }) = self.pieces.get(piece) {
            batch.extend_from_slice(&self.bytes[bytes.clone()]);
            piece = *next;
            if batch.len() >= BATCH || piece == NO_PIECE {
                self.writer.write_all(&batch).map_err(write_error)?;
                self.spent += batch.len();
                batch.clear();
            }
        }
        // The work of compacting is paid for by the bytes that it frees.
        if self.spent * 2 > self.bytes.len() + self.tracks.len() {
            self.compact();
        }
        self.kept = self.bytes.len();
        Ok(())
    }

    /// Keeps only the bytes that are still on a track.
    fn compact(&mut self) {
        let (mut bytes, mut pieces) = (Vec::new(), Vec::new());
        for track in 0..self.tracks.len() {
            let start = bytes.len();
            self.slices(self.tracks[track]).for_each(|slice| bytes.extend_from_slice(slice));
            if bytes.len() > start {
                self.tracks[track] = Chain { first: pieces.len(), last: pieces.len() };
                pieces.push(Piece { bytes: start..bytes.len(), next: NO_PIECE });
            }
        }
        (self.loose, self.spent) = (bytes.len(), 0);
        (self.bytes, self.pieces) = (bytes, pieces);
    }
}

pub(crate) fn write_error(cause: std::io::Error) -> Error {
    let diagnostic = Diagnostic::error("write", format!("cannot write the output: {cause}"));
    Error::io(ErrorKind::Output, diagnostic, &cause)
}

/// A few bytes that are written again and again, such as a tag or a key.
pub(crate) struct Snippet {
    /// A copy of a fixed size takes two instructions, and one of any size a call.
    padded: [u8; 32],
    whole: Box<[u8]>,
}

impl Snippet {
    pub fn new(text: &[u8]) -> Self {
        let mut padded = [0; 32];
        padded.iter_mut().zip(text).for_each(|(to, byte)| *to = *byte);
        Self { padded, whole: text.into() }
    }

    #[inline(always)]
    pub fn write(&self, out: &mut Vec<u8>) {
        if self.whole.len() <= self.padded.len() {
            let end = out.len() + self.whole.len();
            out.extend_from_slice(&self.padded);
            out.truncate(end);
        } else {
            out.extend_from_slice(&self.whole);
        }
    }

    /// Starts a line that is indented by `level`, and writes it there.
    #[inline(always)]
    pub fn write_on_new_line(&self, level: usize, out: &mut Vec<u8>) {
        if level >= 16 || self.whole.len() > self.padded.len() {
            return self.write_far_or_long(level, out);
        }
        let (start, indented) = (out.len(), 1 + 2 * level);
        out.extend_from_slice(&[b' '; 64]);
        let room = &mut out[start..start + 64];
        room[0] = b'\n';
        room[indented..][..self.padded.len()].copy_from_slice(&self.padded);
        out.truncate(start + indented + self.whole.len());
    }

    #[cold]
    fn write_far_or_long(&self, level: usize, out: &mut Vec<u8>) {
        new_line(2 * level.min(DEEPEST_INDENT), out);
        self.write(out);
    }
}

/// Indentation stops growing at this level, or the size of deeply nested output would be quadratic.
pub(crate) const DEEPEST_INDENT: usize = 100;
