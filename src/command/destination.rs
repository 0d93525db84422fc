//! Where a result goes: stdout, a device or pipe, or a file that appears whole or not at all.

use std::fs::{self, File, OpenOptions};
use std::io::{self, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};

use super::{progress, signals};
use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::input::in_words;
use crate::output::Package;

/// An open output, without a buffer. Dropping it leaves an old file as it was.
pub(super) struct Destination {
    name: String,
    kind: Kind,
    /// For a binary format, what makes the file of all that is put.
    package: Option<Box<dyn Package>>,
    /// Where such a file waits until it is whole, if it cannot be staged.
    spool: Option<File>,
}

enum Kind {
    Stdout { terminal: bool },
    InPlace(File),
    Staged(File, Stage),
}

/// A temporary file, and the one beside it that it is to replace.
struct Stage {
    temporary: PathBuf,
    target: PathBuf,
}

impl Destination {
    pub fn stdout() -> Self {
        Self {
            name: "stdout".into(),
            kind: Kind::Stdout { terminal: io::stdout().is_terminal() },
            package: None,
            spool: None,
        }
    }

    /// Opens `path`, where `-` is stdout. A regular file changes only on [`commit`](Self::commit).
    pub fn create(path: &Path) -> Result<Self, Error> {
        Self::new(path, open)
    }

    /// Opens `path` such that each write is there at once, and stays.
    pub fn create_in_place(path: &Path) -> Result<Self, Error> {
        Self::new(path, |path| match behind_links(path) {
            Some(_) => File::create(path).map(Kind::InPlace),
            None => open(path),
        })
    }

    fn new(path: &Path, open: fn(&Path) -> io::Result<Kind>) -> Result<Self, Error> {
        if path == "-" {
            return Ok(Self::stdout());
        }
        let name = path.to_string_lossy().into_owned();
        Ok(Self {
            kind: open(path).map_err(|cause| cannot_write(&name, &cause))?,
            name,
            package: None,
            spool: None,
        })
    }

    pub fn packaged(self, package: Box<dyn Package>) -> Result<Self, Error> {
        let spool = (!self.is_staged()).then(tempfile::tempfile).transpose();
        let folder = || format!("a temporary file in {}", std::env::temp_dir().display());
        let spool = spool.map_err(|cause| cannot_write(&folder(), &cause))?;
        Ok(Self { package: Some(package), spool, ..self })
    }

    pub fn is_terminal(&self) -> bool {
        match &self.kind {
            Kind::Stdout { terminal } => *terminal,
            Kind::InPlace(file) | Kind::Staged(file, _) => file.is_terminal(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether what is written stays out of sight until it is committed.
    pub fn is_staged(&self) -> bool {
        matches!(self.kind, Kind::Staged(..))
    }

    /// Whether nothing appears unless it is committed.
    pub fn is_all_or_nothing(&self) -> bool {
        self.is_staged() || self.package.is_some()
    }

    /// Writes and flushes `bytes`.
    pub fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let written = match (&mut self.package, &mut self.spool) {
            (Some(package), Some(spool)) => package.put(bytes, spool),
            (Some(package), None) => package.put(bytes, &mut self.kind),
            (None, _) => self.kind.write_all(bytes),
        };
        written.map_err(|cause| cannot_write(&self.name, &cause))
    }

    fn finish(&mut self) -> io::Result<()> {
        if let Some(spool) = &mut self.spool {
            spool.rewind()?;
            io::copy(&mut io::BufReader::with_capacity(1 << 20, spool), &mut self.kind)?;
        }
        self.package.take().map_or(Ok(()), |package| package.finish(&mut self.kind))
    }

    /// Finishes `all`, and makes the files among them appear.
    pub fn commit(all: impl IntoIterator<Item = Self>) -> Result<(), Error> {
        let mut all: Vec<Self> = all.into_iter().collect();
        for destination in &mut all {
            destination.finish().map_err(|cause| cannot_write(&destination.name, &cause))?;
        }
        let closed = |Self { name, kind, .. }| match kind {
            Kind::Staged(_, stage) => Some((name, stage)),
            _ => None,
        };
        let stages: Vec<(String, Stage)> = all.into_iter().filter_map(closed).collect();
        if stages.is_empty() {
            return Ok(());
        }
        let mut unfinished = signals::unfinished();
        for (name, Stage { temporary, target }) in &stages {
            fs::rename(temporary, target).map_err(|cause| cannot_write(name, &cause))?;
            unfinished.files.retain(|file| file != temporary);
        }
        Ok(())
    }
}

impl Write for Kind {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let to_stdout = || {
            let mut stdout = io::stdout().lock();
            stdout.write_all(bytes).and_then(|()| stdout.flush())
        };
        let written = match self {
            Self::Stdout { terminal: true } => progress::out_of_the_way(to_stdout),
            Self::Stdout { terminal: false } => to_stdout(),
            Self::InPlace(file) | Self::Staged(file, _) => file.write_all(bytes),
        };
        written.map(|()| bytes.len())
    }

    /// Each write has done that.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        let mut unfinished = signals::unfinished();
        if let Some(index) = unfinished.files.iter().position(|file| *file == self.temporary) {
            let _ = fs::remove_file(unfinished.files.swap_remove(index));
        }
    }
}

fn open(path: &Path) -> io::Result<Kind> {
    let old = match fs::metadata(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        other => Some(other?),
    };
    let target = behind_links(path).filter(|_| old.as_ref().is_none_or(fs::Metadata::is_file));
    let Some(target) = target else {
        return OpenOptions::new().append(true).open(path).map(Kind::InPlace);
    };
    if old.is_some() {
        // A rename would replace even a file that its owner has made read-only.
        OpenOptions::new().write(true).open(&target)?;
    }
    let mut unfinished = signals::unfinished();
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".jmatch-")
        .suffix(".tmp")
        .make_in(folder_of(&target), |path| File::create_new(path))?
        .keep()?;
    unfinished.files.push(temporary.clone());
    drop(unfinished);
    if let Some(old) = old {
        // This comes first, because a change of owner clears the set-id permissions.
        keep_owner(&file, &old);
        // Some file systems have no permissions, and are no worse a place for that.
        let _ = file.set_permissions(old.permissions());
    }
    Ok(Kind::Staged(file, Stage { temporary, target }))
}

/// Gives `file` the owner and group of `old`, as far as that is allowed. Only root can give a file
/// away, but anyone can choose among their own groups.
#[cfg(unix)]
fn keep_owner(file: &File, old: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};

    if fchown(file, Some(old.uid()), Some(old.gid())).is_err() {
        let _ = fchown(file, None, Some(old.gid()));
    }
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) {}

/// The file that `path` leads to, so that a rename replaces that and not a link to it. `None` if
/// it stands for an open descriptor, as `/dev/stdout` does, whose file is someone else's.
pub(super) fn behind_links(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return None;
        }
        let Ok(link) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(link);
    }
    Some(path)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

pub(super) fn cannot_write(name: &str, cause: &io::Error) -> Error {
    let message = format!("cannot write {name}: {}", in_words(cause));
    Error::io(ErrorKind::Output, Diagnostic::error("write", message), cause)
}
