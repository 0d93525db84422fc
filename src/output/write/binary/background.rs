//! Encodes and compresses on a second thread, while the run goes on matching.

use std::io::{self, Write};
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{self, JoinHandle};

use super::Package;

/// Fewer bytes of frames are not worth a thread, or waking it.
const WORTH_SENDING: usize = 128 << 10;

pub(crate) struct Background {
    /// Until the thread has it.
    package: Option<Box<dyn Package>>,
    worker: Option<Worker>,
    pending: Vec<u8>,
    spare: Vec<Vec<u8>>,
}

struct Worker {
    frames: SyncSender<Vec<u8>>,
    /// A part of the file, and the emptied buffer of its frames. Fresh memory costs page faults.
    ready: Receiver<(Vec<u8>, Vec<u8>)>,
    thread: JoinHandle<io::Result<Box<dyn Package>>>,
}

impl Background {
    pub fn boxed(package: impl Package + 'static) -> Box<dyn Package> {
        Box::new(Self {
            package: Some(Box::new(package)),
            worker: None,
            pending: Vec::new(),
            spare: Vec::new(),
        })
    }

    /// Waits for the thread, if there is one, and takes the package back.
    fn take_package(&mut self, file: &mut dyn Write) -> io::Result<Box<dyn Package>> {
        let Some(Worker { frames, ready, thread }) = self.worker.take() else {
            return self.package.take().ok_or_else(|| io::Error::other("an earlier write failed"));
        };
        drop(frames);
        ready.iter().try_for_each(|(bytes, _)| file.write_all(&bytes))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Worker {
    fn start(mut package: Box<dyn Package>) -> io::Result<Self> {
        // The bound keeps a fast run from filling the memory.
        let ((frames, to_do), (done, ready)) = (sync_channel::<Vec<u8>>(16), channel());
        let thread = thread::Builder::new().spawn(move || {
            for mut frames in to_do {
                let mut bytes = Vec::new();
                package.put(&frames, &mut bytes)?;
                frames.clear();
                // Nobody listens after a run has failed.
                let _ = done.send((bytes, frames));
            }
            Ok(package)
        })?;
        Ok(Self { frames, ready, thread })
    }
}

impl Package for Background {
    fn put(&mut self, frames: &[u8], file: &mut dyn Write) -> io::Result<()> {
        self.pending.extend_from_slice(frames);
        if self.pending.len() < WORTH_SENDING {
            return Ok(());
        }
        if let Some(package) = self.package.take() {
            self.worker = Some(Worker::start(package)?);
        }
        let frames = std::mem::replace(&mut self.pending, self.spare.pop().unwrap_or_default());
        match self.worker.as_ref().filter(|worker| worker.frames.send(frames).is_ok()) {
            Some(worker) => worker.ready.try_iter().try_for_each(|(bytes, buffer)| {
                self.spare.push(buffer);
                file.write_all(&bytes)
            }),
            // The thread has ended with an error, which this gives.
            None => self.take_package(file).map(drop),
        }
    }

    fn finish(mut self: Box<Self>, file: &mut dyn Write) -> io::Result<()> {
        let mut package = self.take_package(file)?;
        package.put(&self.pending, file)?;
        package.finish(file)
    }
}
