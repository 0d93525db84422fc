//! What every kind of work needs from the flags: its template, options, inputs and output.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::destination::Destination;
use super::exit::Exit;
use super::flags::Flags;
use super::inputs::Inputs;
use super::languages::Language;
use super::messages::Messages;
use super::task::is_closed_pipe;
use super::{extensions, help, targets, usage};
use crate::api::{Builder, Template};
use crate::author::infer::MAIN_TABLE;
use crate::diagnostic::{Diagnostic, Error, ErrorKind};
use crate::input::{Input, check_encoding};
use crate::options::Options;

/// One use of the command. Work on each input goes through [`run_each`](Self::run_each), and work
/// on all of them together through [`read_all`](Self::read_all) and [`put`](Self::put).
pub(super) struct Invocation {
    pub flags: Flags,
    pub language: &'static Language,
    pub messages: Messages,
    /// The files that the template was read from, which no output may replace.
    included: OnceLock<Vec<PathBuf>>,
}

impl Invocation {
    pub fn new(mut flags: Flags) -> Self {
        // With `-e`, the first operand is an input, whose extension must not pick the language.
        if !flags.lines.is_empty() || !Language::of(&flags).needs_template() {
            flags.inputs.splice(..0, flags.template.take());
        }
        if flags.infer && !flags.dump_template && flags.rows.is_empty() {
            flags.rows.push(MAIN_TABLE.to_owned());
        }
        let language = Language::of(&flags);
        let messages = Messages::new(&flags, language);
        Self { flags, language, messages, included: OnceLock::new() }
    }

    /// Fails on what clap cannot see and warns about flags that do nothing, before
    /// any work is done.
    pub fn check_flags(&self) -> Result<(), Error> {
        let flags = &self.flags;
        if self.language.needs_template() && flags.template.is_none() && flags.lines.is_empty() {
            let hint = "give a file, `@NAME` or `-e TEXT`; `--infer INPUT` needs none";
            return Err(usage("no template was given", hint));
        }
        if flags.parquet && flags.rows.len() > 1 {
            let hint = "give one `--rows` for each file; only `--xlsx` takes several";
            return Err(usage("a Parquet file holds just one table", hint));
        }
        let warnings = self.language.check(flags)?;
        if self.language.uses("--encoding") {
            let mut labels = flags.encoding.iter().chain(&flags.template_encoding);
            labels.try_for_each(|label| check_encoding(label))?;
        }
        self.messages.warn(&warnings)
    }

    /// The variables and limits.
    pub fn options(&self) -> Options {
        let mut options = Options::new();
        options.variables.clone_from(&self.flags.variables);
        self.flags.limits.iter().fold(options, |options, &(limit, n)| options.limit(limit, n))
    }

    pub fn builder(&self) -> Builder {
        let flags = &self.flags;
        let builder = Template::builder().allow_include(!flags.no_include).allow_js(!flags.no_js);
        let builder = flags.symbols.iter().fold(builder, Builder::define);
        let builder = flags.template_encoding.iter().fold(builder, Builder::encoding);
        flags.limits.iter().fold(builder, |builder, &(limit, n)| builder.limit(limit, n))
    }

    /// Compiles the `.jmt` template, and shows the warnings of reading it.
    pub fn template(&self) -> Result<Template, Error> {
        let template = match &self.flags.template {
            None => self.builder().build(&self.given_lines()),
            Some(path) => match bundled_name(path) {
                Some(name) => {
                    help::bundled_text(name).and_then(|_| self.builder().build_bundled(name))
                }
                None => self.builder().build_file(path),
            },
        };
        let template = template.map_err(|error| self.with_order_hint(error))?;
        let files = template.program().tree.files.iter().map(|file| PathBuf::from(&*file.name));
        self.included.get_or_init(|| files.collect());
        self.messages.warn(template.warnings())?;
        Ok(template)
    }

    /// The name and the text, with LF line ends, of a template in one of the other languages.
    pub fn template_text(&self) -> Result<(String, String), Error> {
        let Some(path) = &self.flags.template else {
            return Ok(("<template>".into(), self.given_lines()));
        };
        let input = self.flags.template_encoding.iter().fold(Input::file(path), Input::encoding);
        let (name, options) = (input.name().to_owned(), self.options());
        let of_template = |mut error: Error| {
            hint_at_template_encoding(error.main_mut());
            error
        };
        let (mut lines, mut text) = (input.lines(&options)?, String::new());
        while lines.add_lines(&mut text).map_err(of_template)? {
            if text.len() > options.limits.get(crate::diagnostic::Limit::Template) {
                return Err(options
                    .limits
                    .passed(crate::diagnostic::Limit::Template, "the template is too large"));
            }
        }
        let mut warnings = lines.read_all()?.1;
        warnings.iter_mut().for_each(hint_at_template_encoding);
        self.messages.warn(&warnings)?;
        Ok((name, text))
    }

    fn given_lines(&self) -> String {
        self.flags.lines.iter().flat_map(|line| [line, "\n"]).collect()
    }

    pub fn template_files(&self) -> Vec<PathBuf> {
        self.included.get().into_iter().flatten().chain(&self.flags.template).cloned().collect()
    }

    /// If the first input looks more like a template than the template does, says just that: the
    /// faults of a data file that was read as a template would only bury it.
    fn with_order_hint(&self, error: Error) -> Error {
        const SMALL: u64 = 1 << 20;
        let Some(given) = self.flags.template.as_deref().filter(|path| !is_template_name(path))
        else {
            return error;
        };
        let compiles = |path: &Path| {
            path.metadata().is_ok_and(|file| file.is_file() && (1..SMALL).contains(&file.len()))
                && self.builder().build_file(path).is_ok()
        };
        let last = self.flags.inputs.last().filter(|path| compiles(path));
        let Some(meant) = self.flags.inputs.iter().find(|path| is_template_name(path)).or(last)
        else {
            return error;
        };
        let (meant, given) = (meant.display(), given.display());
        let hint = format!(
            "template and input seem to be in the wrong order; the template comes first: \
             `jmatch {meant} {given}`"
        );
        let first: Diagnostic = error.diagnostics()[0].clone();
        Error::new(ErrorKind::Usage, first.with_hint(hint))
    }

    /// Gives the inputs to `read` one after another, until one fails. What `read` adds to its
    /// second argument, and what comes of opening the inputs, is added to `warnings`.
    pub fn read_all<T>(
        &self,
        warnings: &mut Vec<Diagnostic>,
        read: impl Fn(Input<'_>, &mut Vec<Diagnostic>) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let inputs = Inputs::find(&self.flags)?;
        self.messages.warn(&inputs.warnings)?;
        targets::check(&self.flags, &inputs, &self.template_files(), None)?;
        let mut values = Vec::new();
        for input in inputs.iter() {
            let (value, more) = input.read(&self.flags, |opened| read(opened, warnings))?;
            values.push(value);
            warnings.extend(more);
        }
        Ok(values)
    }

    /// Opens the `-o` files, or else stdout.
    pub fn destinations(&self) -> Result<Vec<Destination>, Error> {
        if self.flags.outputs.is_empty() {
            return Ok(vec![Destination::stdout()]);
        }
        self.flags.outputs.iter().map(|path| Destination::create(path)).collect()
    }

    /// Writes the one result of the command to stdout or the `-o` file. `extension` is the usual
    /// one of its format.
    pub fn put(&self, result: &[u8], extension: &str) -> Result<Exit, Error> {
        if self.flags.outputs.len() > 1 || self.flags.out_dir.is_some() {
            return Err(usage(
                "there is just one result",
                "give one `-o FILE`, or none for stdout",
            ));
        }
        self.messages.warn(&extensions::misleading(&self.flags, extension))?;
        let mut destinations = self.destinations()?;
        match destinations[0].put(result) {
            Err(error) if is_closed_pipe(&error) => {}
            other => other.and_then(|()| Destination::commit(destinations))?,
        }
        Ok(Exit::Matched)
    }
}

/// Makes a hint about the encoding of an input fit a template's file.
fn hint_at_template_encoding(diagnostic: &mut Diagnostic) {
    if let Some(hint) = &mut diagnostic.hint {
        *hint = hint.replace("--encoding", "--template-encoding");
    }
}

fn bundled_name(path: &Path) -> Option<&str> {
    path.to_str()?.strip_prefix('@')
}

fn is_template_name(path: &Path) -> bool {
    Language::of_file(path).is_some() || bundled_name(path).is_some()
}
