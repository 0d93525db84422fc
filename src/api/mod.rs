//! The way in for Rust programs: compile a template once, then run it on any number of inputs.

#[cfg(feature = "parquet")]
mod batches;
#[doc(hidden)]
pub mod bindings;
mod builder;
mod inference;

use std::borrow::Cow;
use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

pub use builder::Builder;
pub use inference::{Inference, Inferred};

use crate::diagnostic::{Diagnostic, Error, Limit, Limits};
use crate::input::Input;
use crate::jmt::program::Program;
use crate::jmt::syntax::bundled;
use crate::options::Options;
use crate::output::{Document, DocumentSink, Format, Layout};

/// A compiled `.jmt` template. It never changes, so threads can share it, and a clone is cheap.
///
/// ```
/// use jmatch::Template;
///
/// let template = Template::new("ML «@key» = «@value»")?;
/// std::thread::scope(|scope| {
///     for (line, value) in [("width = 80", "80"), ("height = 24", "24")] {
///         let template = &template;
///         scope.spawn(move || {
///             let document = template.parse(line).unwrap();
///             assert_eq!(document.root().attribute("value"), Some(value));
///         });
///     }
/// });
/// # Ok::<(), jmatch::Error>(())
/// ```
#[derive(Clone)]
pub struct Template(Arc<Compiled>);

struct Compiled {
    program: Program,
    warnings: Vec<Diagnostic>,
    limits: Limits,
}

impl Template {
    /// Compiles the text of a template. Its includes are relative to the current directory.
    ///
    /// ```
    /// use jmatch::{ErrorKind, Template};
    ///
    /// let error = Template::new("ML total\nENDLOOP").unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Template);
    /// assert_eq!(error.place().map(|place| place.line()), Some(2));
    /// ```
    pub fn new(text: &str) -> Result<Self, Error> {
        Self::builder().build(text)
    }

    /// Compiles a template file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder().build_file(path)
    }

    /// Compiles one of the [bundled templates](Self::bundled_names).
    pub fn bundled(name: &str) -> Result<Self, Error> {
        Self::builder().build_bundled(name)
    }

    /// The names of the templates that come with the library, sorted.
    pub fn bundled_names() -> impl Iterator<Item = &'static str> {
        bundled::ALL.iter().map(|entry| entry.0)
    }

    /// Works out a template from a sample, or from an [`Inference`] with more samples or with
    /// examples of the records. The template fits each sample in exactly one way.
    ///
    /// ```
    /// use jmatch::{Format, Inference, Template};
    ///
    /// let report = "PART   IN STOCK\nnut          40\nbolt          7\nwasher      120\n";
    /// let inferred = Template::infer(report)?;
    /// let table = inferred.template().parse(report)?.render(&inferred.table(Format::csv()))?;
    /// assert_eq!(table, "part,in_stock\nnut,40\nbolt,7\nwasher,120\n");
    ///
    /// let inferred = Template::infer(Inference::new(report).examples("count,name\n7,bolt\n"))?;
    /// let table = inferred.template().parse(report)?.render(&inferred.table(Format::csv()))?;
    /// assert_eq!(table, "count,name\n40,nut\n7,bolt\n120,washer\n");
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    pub fn infer<'a>(from: impl Into<Inference<'a>>) -> Result<Inferred, Error> {
        Inferred::new(from.into())
    }

    /// Compiles with symbols, functions, formatters, includes or limits of your own.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// The warnings of reading the template, such as a guess at its encoding.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Matches `input` and keeps the whole result in memory.
    pub fn parse<'a>(&self, input: impl Into<Input<'a>>) -> Result<Document, Error> {
        self.parse_with(input, &Options::new())
    }

    /// Like [`parse`](Self::parse), with variables, limits or a debug sink.
    ///
    /// ```
    /// use jmatch::{Options, Template};
    ///
    /// let template = Template::new("ML «=key» = «/»")?;
    /// let document = template.parse_with("width = 80", &Options::new().set("key", "width"))?;
    /// assert_eq!(document.root().text(), "80");
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    pub fn parse_with<'a>(
        &self,
        input: impl Into<Input<'a>>,
        options: &Options,
    ) -> Result<Document, Error> {
        let input = input.into();
        let mut sink = DocumentSink::new(&self.0.program.schema, input.name());
        let warnings = self.0.program.run(input, &self.with_own_limits(options), &mut sink)?;
        Ok(sink.into_document(warnings))
    }

    /// Matches `input`, writes the result as it is settled, and returns the warnings.
    ///
    /// `writer` needs no buffer of its own. After an error it may hold the start of a result.
    ///
    /// ```
    /// use jmatch::{Format, Input, Template};
    ///
    /// let template = Template::new("REPEATED ML - «/item»")?;
    /// let mut lines = Vec::new();
    /// template.write(Input::reader(&b"- nuts\n- bolts\n"[..]), &Format::json_lines(), &mut lines)?;
    /// assert_eq!(lines, b"\"nuts\"\n\"bolts\"\n");
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    pub fn write<'a>(
        &self,
        input: impl Into<Input<'a>>,
        format: &Format,
        writer: impl Write,
    ) -> Result<Vec<Diagnostic>, Error> {
        self.write_with(input, &Options::new(), format, writer)
    }

    /// Like [`write`](Self::write), with variables, limits or a debug sink.
    pub fn write_with<'a>(
        &self,
        input: impl Into<Input<'a>>,
        options: &Options,
        format: &Format,
        writer: impl Write,
    ) -> Result<Vec<Diagnostic>, Error> {
        self.write_split(input, options, format, &mut [writer])
    }

    /// Writes CSV to several writers. A row's `file` attribute picks one, the first being 0.
    ///
    /// ```
    /// use jmatch::{Format, Options, Template};
    ///
    /// let template = Template::new("LOOP\nBLOCK row\nML «@file» «/name»\nENDBLOCK\nENDLOOP")?;
    /// let mut files = [Vec::new(), Vec::new()];
    /// template.write_split("1 nut\n0 cog\n1 pin\n", &Options::new(), &Format::csv(), &mut files)?;
    /// assert_eq!(files, [&b"cog\n"[..], &b"nut\npin\n"[..]]);
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    pub fn write_split<'a>(
        &self,
        input: impl Into<Input<'a>>,
        options: &Options,
        format: &Format,
        writers: &mut [impl Write],
    ) -> Result<Vec<Diagnostic>, Error> {
        let (input, program) = (input.into().live(format.stream), &self.0.program);
        let layout = Layout::new(&program.schema, format)?;
        let mut sink = layout.sink_for_all(input.name(), writers)?;
        program.run(input, &self.with_own_limits(options), &mut *sink)
    }

    pub(crate) fn program(&self) -> &Program {
        &self.0.program
    }

    /// `options`, with the builder's value for each limit that they do not set.
    fn with_own_limits<'a>(&self, options: &'a Options) -> Cow<'a, Options> {
        let built = &self.0.limits;
        let mut options = Cow::Borrowed(options);
        for limit in Limit::all() {
            if built.get(limit) != options.limits.get(limit) && !options.own_limits.contains(&limit)
            {
                options.to_mut().limits.set(limit, built.get(limit) as u64);
            }
        }
        options
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.0.program.tree.files[0].name;
        f.debug_struct("Template").field("name", name).finish_non_exhaustive()
    }
}

/// Runs the examples of the library's page.
#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct Manual;
