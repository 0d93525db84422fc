//! The caller's choice of output format.

/// How a result is written: as XML, CSV, JSON, JSON Lines, Parquet or a workbook, whole or as flat
/// rows.
///
/// A setting that does not concern the chosen format has no effect.
///
/// ```
/// use jmatch::{Format, Template};
///
/// let template = Template::new("LOOP\nBLOCK part\nML «/name» x«/count»\nENDBLOCK\nENDLOOP")?;
/// let parts = template.parse("nut x4\ncog x1\n")?;
/// let table = parts.render(&Format::csv().rows("part").delimiter(';'))?;
/// assert_eq!(table, "name;count\nnut;4\ncog;1\n");
/// # Ok::<(), jmatch::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Format {
    pub(crate) syntax: Syntax,
    pub(crate) rows: Option<String>,
    /// In a workbook, the elements whose rows follow on sheets of their own.
    pub(crate) more_rows: Vec<String>,
    pub(crate) columns: Option<Vec<String>>,
    pub(crate) root: String,
    pub(crate) compact: bool,
    pub(crate) delimiter: char,
    pub(crate) bom: bool,
    pub(crate) formula_guard: bool,
    pub(crate) header: bool,
    pub(crate) filename: bool,
    pub(crate) stream: bool,
    /// JSON is written as value events.
    pub(crate) is_events: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    Xml,
    Csv,
    Json,
    JsonLines,
    Parquet,
    Xlsx,
}

impl Syntax {
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Parquet | Self::Xlsx)
    }
}

/// The name of the root element, unless [`Format::root`] gives another.
pub(crate) const ROOT: &str = "result";

impl Format {
    pub(crate) fn new(syntax: Syntax) -> Self {
        Self {
            syntax,
            rows: None,
            more_rows: Vec::new(),
            columns: None,
            root: ROOT.to_owned(),
            compact: false,
            delimiter: ',',
            bom: false,
            formula_guard: true,
            header: true,
            filename: false,
            stream: false,
            is_events: false,
        }
    }

    /// One XML document.
    pub fn xml() -> Self {
        Self::new(Syntax::Xml)
    }

    /// A row for each child of the root and a cell for each of its children, without a header.
    pub fn csv() -> Self {
        Self::new(Syntax::Csv)
    }

    /// One JSON value, whose schema comes from the template and never from the input.
    pub fn json() -> Self {
        Self::new(Syntax::Json)
    }

    /// A line of JSON for each child of the root.
    pub fn json_lines() -> Self {
        Self::new(Syntax::JsonLines)
    }

    /// A Parquet file with a record for each child of the root, in typed columns.
    ///
    /// ```
    /// use jmatch::{Format, Template};
    ///
    /// let template = Template::new("REPEATED ML «/count as int»")?;
    /// let mut file = Vec::new();
    /// template.write("4\n1\n", &Format::parquet(), &mut file)?;
    /// assert!(file.starts_with(b"PAR1") && file.ends_with(b"PAR1"));
    /// assert!(template.parse("4\n")?.render(&Format::parquet()).is_err());
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    #[cfg(feature = "parquet")]
    pub fn parquet() -> Self {
        Self::new(Syntax::Parquet)
    }

    /// An Excel workbook with a sheet for the [rows](Self::rows), or else for each kind of record
    /// in the root.
    ///
    /// ```
    /// use jmatch::{Format, Input, Template};
    ///
    /// let mut book = Vec::new();
    /// Template::new("REPEATED ML «/code»")?.write("007\n", &Format::xlsx(), &mut book)?;
    /// let reader = Template::new("FORMAT cells\nROW #text\nROW «/code»\nML")?;
    /// assert_eq!(reader.parse(Input::reader(&book[..]))?.render(&Format::csv())?, "007\n");
    /// # Ok::<(), jmatch::Error>(())
    /// ```
    #[cfg(feature = "xlsx")]
    pub fn xlsx() -> Self {
        Self::new(Syntax::Xlsx)
    }

    /// Writes a flat record for each element of this name, with the fields of its ancestors.
    /// XML has no such form.
    pub fn rows(mut self, element: impl Into<String>) -> Self {
        self.rows = Some(element.into());
        self
    }

    /// Writes just these columns of the [rows](Self::rows), in this order.
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.columns = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Names the root element. The default is `result`.
    pub fn root(mut self, name: impl Into<String>) -> Self {
        self.root = name.into();
        self
    }

    /// Whether XML and JSON go without indentation. The default is to indent.
    pub fn compact(mut self, compact: bool) -> Self {
        self.compact = compact;
        self
    }

    /// What separates CSV cells: any character but a quote, CR or LF. The default is a comma.
    pub fn delimiter(mut self, delimiter: char) -> Self {
        self.delimiter = delimiter;
        self
    }

    /// Whether CSV starts with a byte order mark, by which spreadsheets know it for UTF-8. The
    /// default is no.
    pub fn bom(mut self, bom: bool) -> Self {
        self.bom = bom;
        self
    }

    /// Whether a CSV cell that a spreadsheet would run as a formula gets a `'` in front. The
    /// default is yes.
    pub fn formula_guard(mut self, guard: bool) -> Self {
        self.formula_guard = guard;
        self
    }

    /// Whether [rows](Self::rows) in CSV start with the names of their columns. The default is yes.
    pub fn header(mut self, header: bool) -> Self {
        self.header = header;
        self
    }

    /// Whether the input's name is added as a first column, key or root attribute `_file`. The
    /// default is no.
    pub fn with_filename(mut self, filename: bool) -> Self {
        self.filename = filename;
        self
    }

    /// Whether the writer is flushed after each record. The default is to write in large pieces.
    pub fn stream(mut self, stream: bool) -> Self {
        self.stream = stream;
        self
    }
}

impl Default for Format {
    /// XML.
    fn default() -> Self {
        Self::xml()
    }
}

/// The column, key or attribute that holds the input's name. No name in a template starts like it.
pub(crate) const FILE_KEY: &str = "_file";
