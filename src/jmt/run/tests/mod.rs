//! Holds the engine's shortcuts and `--keep-going` to what a plain run gives.

mod keep_going;
mod random;
mod shortcuts;

use std::io::Read;

use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::input::Input;
use crate::jmt::program::{Program, Tuning};
use crate::jmt::syntax::{self, Origin, Settings};
use crate::options::Options;
use crate::output::{Name, Sink};
use crate::types::ValueType;

const PLAIN: Tuning = Tuning {
    greedy_matcher: false,
    merges: false,
    plans: false,
    fast_path: false,
    merge_threads_after: usize::MAX,
    unwind_blindly: usize::MAX,
};

fn program(text: &str, tuning: Tuning) -> Program {
    let parsed = syntax::parse(Origin::Text { name: "t.jmt", text }, &Settings::default());
    Program::tuned(parsed.unwrap_or_else(|error| panic!("{text}\n{error}")).0, tuning)
}

/// The output as text, followed by the codes of the warnings.
type Outcome = Result<String, ErrorKind>;

fn run(program: &Program, input: Input<'_>, options: &Options) -> Outcome {
    let mut events = Events::default();
    let warnings = program.run(input, options, &mut events).map_err(|error| error.kind())?;
    Ok(events.with(&warnings))
}

#[derive(Default)]
struct Events(String);

impl Events {
    fn with(self, warnings: &[Diagnostic]) -> String {
        warnings.iter().fold(self.0, |all, warning| format!("{all} !{}", warning.code()))
    }

    fn add(&mut self, event: String) -> Result<(), Error> {
        self.0 += &event;
        Ok(())
    }
}

impl Sink for Events {
    fn open(&mut self, name: Name<'_>) -> Result<(), Error> {
        self.add(format!("{}(", name.text))
    }

    fn close(&mut self) -> Result<(), Error> {
        self.add(")".into())
    }

    fn attribute(&mut self, name: Name<'_>, value: &str, _: ValueType) -> Result<(), Error> {
        self.add(format!("@{}={value};", name.text))
    }

    fn text(&mut self, value: &str, _: ValueType) -> Result<(), Error> {
        self.add(value.into())
    }

    fn finish(&mut self, _: &mut Vec<Diagnostic>) -> Result<(), Error> {
        Ok(())
    }
}

/// Like a slow pipe, so that the run pauses, settles and discards after each line.
fn line_by_line(text: &str) -> Input<'_> {
    struct Lines<'a>(&'a [u8]);
    impl Read for Lines<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            let line =
                self.0.iter().position(|&byte| byte == b'\n').map_or(self.0.len(), |lf| lf + 1);
            let length = line.min(buffer.len());
            self.0.read(&mut buffer[..length])
        }
    }
    Input::reader(Lines(text.as_bytes())).encoding("utf-8").live(true)
}
