//! Does one kind of work on each input: in parallel, in order, and with safe outputs.

use std::io::{self, IsTerminal, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

use super::destination::{Destination, cannot_write, folder_of};
use super::exit::Exit;
use super::inputs::{Inputs, Operand};
use super::ordered_output::{HOLD_BACK, OrderedOutput, Outlet, Part};
use super::progress::Progress;
use super::tally::{Outcome, Tally};
use super::targets::{self, OutDir};
use super::{Invocation, extensions, pre, usage};
use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::input::Input;
use crate::options::Options;
use crate::output::Layout;

/// As much as the main thread has on most systems.
const STACK: usize = 8 << 20;

/// The work to do on each input. [`Invocation::run_each`] does everything around it.
pub(super) trait Task: Sync {
    /// Writes the result for `input`, and returns the warnings.
    ///
    /// `outputs` has one writer, or one for each `-o` if [`Form::splits`]. They need no flush, but
    /// take a lock for each write, so write whole records or more.
    fn run(
        &self,
        input: Input<'_>,
        options: &Options,
        outputs: Vec<&mut (dyn Write + Send)>,
    ) -> Result<Vec<Diagnostic>, Error>;

    fn form(&self) -> Form<'_>;
}

/// What the results of a [`Task`] are like.
#[derive(Clone, Copy, Default)]
pub(super) struct Form<'a> {
    /// The extension of their files in `--out-dir`.
    pub extension: &'static str,
    /// Whether those of several inputs can follow each other in one output.
    pub joins: bool,
    /// Whether one can be split among several outputs.
    pub splits: bool,
    /// Whether what a failed run wrote is worth showing, as an explanation is.
    pub survives_failure: bool,
    /// What each output starts with.
    pub preamble: &'a [u8],
    /// If they are frames, the layout whose package makes a file of them.
    pub binary: Option<&'a Layout>,
}

impl Form<'_> {
    /// Gets a destination ready for such results.
    fn prepare(&self, destination: Destination) -> Result<Destination, Error> {
        let Some(package) = self.binary.and_then(Layout::package) else { return Ok(destination) };
        if destination.is_terminal() {
            let hint = format!("name a file, as in `-o result.{}`", self.extension);
            return Err(usage(
                format!("`--{}` writes no text, so a terminal cannot show it", self.extension),
                hint,
            ));
        }
        destination.packaged(package)
    }
}

/// What all the threads of a command share.
struct Work<'a> {
    invocation: &'a Invocation,
    task: &'a dyn Task,
    inputs: &'a Inputs,
    out_dir: Option<OutDir<'a>>,
    /// How many of the ordered output's outlets are for results. One for rejected lines may follow.
    results: usize,
}

impl Invocation {
    /// Runs `task` on each input, reports how each ended, and gives the exit code.
    pub fn run_each(&self, task: &dyn Task) -> Result<Exit, Error> {
        let inputs = Inputs::find(&self.flags)?;
        self.messages.warn(&inputs.warnings)?;
        self.run_on(&inputs, task)
    }

    /// The same, for inputs that have been found.
    pub fn run_on(&self, inputs: &Inputs, task: &dyn Task) -> Result<Exit, Error> {
        let (flags, form) = (&self.flags, task.form());
        self.check_form(form, inputs)?;
        self.messages.warn(&extensions::misleading(flags, form.extension))?;
        let out_dir = flags.out_dir.as_ref().map(|f| OutDir::new(f, form.extension, flags, inputs));
        let out_dir = out_dir.transpose()?;
        targets::check(flags, inputs, &self.template_files(), out_dir.as_ref())?;

        let outlet = |to, preamble| Outlet::new(to, preamble, inputs.several);
        let shared = if out_dir.is_some() { Vec::new() } else { self.destinations()? };
        let mut outlets: Vec<Outlet> = shared
            .into_iter()
            .map(|to| Ok(outlet(form.prepare(to)?, form.preamble)))
            .collect::<Result<_, Error>>()?;
        let results = outlets.len();
        if let Some(path) = &flags.rejects {
            // A stream is ended by Ctrl-C, which must not take its rejected lines with it.
            let create =
                if flags.stream { Destination::create_in_place } else { Destination::create };
            outlets.push(outlet(create(path)?, &[]));
        }
        let unseen =
            !inputs.several && outlets.iter().all(|outlet| outlet.destination.is_all_or_nothing());
        let hold_back = if flags.stream || unseen { 0 } else { HOLD_BACK };
        let tally = Tally::new(self.messages, inputs.several);
        let ordered = OrderedOutput::new(outlets, inputs.len(), hold_back, tally);

        let progress = self.progress(inputs);
        Work { invocation: self, task, inputs, out_dir, results }.in_parallel(&ordered);
        drop(progress);
        conclude(&ordered, results)
    }

    fn check_form(&self, form: Form<'_>, inputs: &Inputs) -> Result<(), Error> {
        if self.flags.outputs.len() > 1 && !form.splits {
            let hint = "give one `-o`; only `--csv` without `--rows` can fill several, by the \
                        `file` of each row";
            return Err(usage("this result cannot be split among several `-o` files", hint));
        }
        if inputs.several && !form.joins && self.flags.out_dir.is_none() {
            let format = form.extension.to_uppercase();
            let message = format!("several inputs cannot share one {format} output");
            let instead = if self.flags.outputs.is_empty() { "" } else { " in place of `-o`" };
            let hint = format!(
                "give each a file with `--out-dir DIR`{instead}; or join them as `--csv` or `--jsonl`"
            );
            return Err(usage(message, hint));
        }
        Ok(())
    }

    fn progress(&self, inputs: &Inputs) -> Option<Progress> {
        if !self.messages.are_chatty() || self.flags.stream || !io::stderr().is_terminal() {
            return None;
        }
        let bytes = inputs.iter().filter_map(|input| input.regular()).map(|file| file.len()).sum();
        (bytes > 0).then(|| Progress::start(inputs.len(), bytes))
    }
}

/// Makes the files appear that should, and writes the last line.
fn conclude(ordered: &OrderedOutput, results: usize) -> Result<Exit, Error> {
    let state = &mut *ordered.state();
    let mut all: Vec<Destination> = state.outlets.drain(..).map(|o| o.destination).collect();
    let has_no_files = !all[..results].iter().any(Destination::is_staged);
    let staged = all[..results].iter().filter(|to| to.is_all_or_nothing()).map(Destination::name);
    let staged: Vec<&str> = staged.collect();
    match state.failure.take() {
        // The reader has seen enough. But exit code 0 would promise the other files too.
        Some(failure) if is_closed_pipe(&failure) && has_no_files => return Ok(Exit::Matched),
        Some(failure) => return Err(failure),
        None if state.tally.exit.has_result() => {
            match Destination::commit(all) {
                Err(failure) if is_closed_pipe(&failure) && has_no_files => {
                    return Ok(Exit::Matched);
                }
                other => other?,
            }
            state.tally.close(&[]);
        }
        None => {
            // The rejected lines belong to the results, so they appear if any of those did.
            let delivered = staged.is_empty() && state.tally.has_results();
            state.tally.close(&staged);
            Destination::commit(all.drain(results..).filter(|_| delivered))?;
        }
    }
    Ok(state.tally.exit)
}

pub(super) fn is_closed_pipe(error: &Error) -> bool {
    error.io_kind() == Some(io::ErrorKind::BrokenPipe)
}

impl Work<'_> {
    fn in_parallel(&self, ordered: &Arc<OrderedOutput>) {
        let work = || {
            while let Some(part) = ordered.next_part() {
                let outcome = self.run(&part);
                part.finish(outcome);
            }
        };
        // Counting the cores reads several files, which one input should not pay for.
        let jobs = || self.invocation.flags.jobs.or_else(|| thread::available_parallelism().ok());
        let jobs = if self.inputs.len() > 1 { jobs().map_or(1, usize::from) } else { 1 };
        thread::scope(|scope| {
            for _ in 1..jobs.min(self.inputs.len()) {
                // If the system gives no more threads, those that there are do all the work.
                if thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).is_err() {
                    break;
                }
            }
            work();
        });
    }

    fn run(&self, part: &Part) -> Outcome {
        let input = self.inputs.get(part.index);
        let rejected = Arc::new(Rejected::default());
        let options = self.options(part, &rejected);
        // A thread that died would leave all the others waiting for its turn.
        let result = catch_unwind(AssertUnwindSafe(|| self.write(&input, &options, part)));
        let result = result.unwrap_or_else(|_| {
            let message = "jmatch has a bug, and could not finish this input";
            Err(Error::new(ErrorKind::Run, Diagnostic::error("internal", message)))
        });
        if let Err(error) = &result
            && error.diagnostics()[0].code == pre::CANNOT_START
        {
            part.stop_all(error.clone());
        }
        let rejected_lines = rejected.lines.load(Relaxed);
        let (exit, diagnostics) = match result {
            Ok(warnings) if rejected.any.load(Relaxed) => (Exit::Rejected, warnings),
            Ok(warnings) => (Exit::Matched, warnings),
            Err(error) => (Exit::of(&error), [error.warnings(), error.diagnostics()].concat()),
        };
        let keeps_output = exit.has_result() || self.task.form().survives_failure;
        Outcome { name: input.name(), exit, diagnostics, rejected_lines, keeps_output }
    }

    fn write(
        &self,
        input: &Operand<'_>,
        options: &Options,
        part: &Part,
    ) -> Result<Vec<Diagnostic>, Error> {
        let run = |outputs: Vec<&mut (dyn Write + Send)>| {
            let run = |opened: Input<'_>| self.task.run(opened, options, outputs);
            let (own, mut warnings) = input.read(&self.invocation.flags, run)?;
            warnings.extend(own);
            match self.invocation.messages.deny(&warnings) {
                Ok(()) => Ok(warnings),
                Err(denied) => Err(denied.with_warnings(warnings)),
            }
        };
        let Some(out_dir) = &self.out_dir else {
            let mut writers: Vec<_> = (0..self.results).map(|outlet| part.writer(outlet)).collect();
            return run(writers
                .iter_mut()
                .map(|writer| writer as &mut (dyn Write + Send))
                .collect());
        };
        let target = out_dir.target(input);
        std::fs::create_dir_all(folder_of(&target))
            .map_err(|cause| cannot_write(&target.to_string_lossy(), &cause))?;
        let mut own = OwnFile {
            destination: self.task.form().prepare(Destination::create(&target)?)?,
            failure: None,
        };
        own.destination.put(self.task.form().preamble)?;
        let result = run(vec![&mut own]);
        let warnings = own.failure.map_or(result, Err)?;
        Destination::commit([own.destination])?;
        Ok(warnings)
    }

    /// The options of one input, whose messages and rejected lines go to its `part`.
    fn options(&self, part: &Part, rejected: &Arc<Rejected>) -> Options {
        let Invocation { flags, messages, .. } = self.invocation;
        let (messages, [for_debug, for_stop, part]) = (*messages, [(); 3].map(|()| part.clone()));
        let options = (self.invocation.options())
            .debug(move |line| for_debug.say(&messages.draw_debug(line)))
            .interrupt_when(move || for_stop.is_stopped());
        if !flags.keep_going {
            return options;
        }
        let (rejected, outlet) = (rejected.clone(), flags.rejects.as_ref().map(|_| self.results));
        options.keep_going(move |reason, lines| {
            rejected.lines.fetch_add(lines.lines().count(), Relaxed);
            rejected.any.store(true, Relaxed);
            part.say(&messages.draw(reason));
            if let Some(outlet) = outlet {
                // If this fails, the ordered output stops the run.
                let _ = part.writer(outlet).write_all(lines.as_bytes());
            }
        })
    }
}

/// What `--keep-going` has reported of one input. A total that does not hold drops no line.
#[derive(Default)]
struct Rejected {
    any: AtomicBool,
    lines: AtomicUsize,
}

/// An input's file in `--out-dir`. It keeps the error that names it.
struct OwnFile {
    destination: Destination,
    failure: Option<Error>,
}

impl Write for OwnFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.destination.put(bytes).map(|()| bytes.len()).map_err(|failure| {
            self.failure = Some(failure);
            io::ErrorKind::Other.into()
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
