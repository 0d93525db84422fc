//! What can be typed. The help, the man page and the completions are made from this.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Arg, ArgGroup, ColorChoice, Parser, ValueEnum, ValueHint};

use super::pre::Preprocessor;
use crate::diagnostic::{Limit, near_miss};
use crate::output::{Format, Syntax};

pub(super) const ABOUT: &str =
    "Gets structured data out of computer-generated text, with templates that look like the text";

pub(super) const EXAMPLES: &str = "\
jmatch --infer report.txt                 find the table in a file, and write CSV
jmatch --infer report.txt --example a.csv the same, with the columns of a few rows
jmatch report.jmt report.txt              match a template, and write XML
jmatch report.jmt reports/ --csv -o a.csv every file below reports/, as one CSV file
dig example.org | jmatch @dig --jsonl     a bundled template, on a pipe
jmatch -e 'REPEATED ML «/line»' notes.txt a template without a file
jmatch --dump-template --infer report.txt start a template from a sample
jmatch report.jmt report.txt --explain    see which command took each line";

pub(super) const EXIT_CODES: &str = "\
0  matched
1  the input does not fit
2  trouble: usage, template, run error, unreadable file, limit
3  the input fits in more than one way
4  --keep-going gave a result, but rejected some lines";

const USAGE: &str = "\
jmatch [OPTIONS] TEMPLATE [INPUT]...
       jmatch [OPTIONS] --infer [INPUT]...
       jmatch [OPTIONS] --check TEMPLATE [INPUT]...
       jmatch [OPTIONS] --dump-template [INPUT]...
       jmatch --list";

const TEMPLATE: &str = "Template";
const INPUT: &str = "Input";
const OUTPUT: &str = "Output";
const CSV: &str = "CSV";
const AUTHOR: &str = "Writing templates";
const MESSAGES: &str = "Messages";
const OTHERS: &str = "jertl and Gel";

#[derive(Parser, Debug)]
#[command(
    name = "jmatch",
    bin_name = "jmatch",
    version,
    about = ABOUT,
    override_usage = USAGE,
    args_override_self = true,
    group = ArgGroup::new("syntax").args(["csv", "json", "jsonl", "xlsx", "parquet", "yaml"]),
    group = ArgGroup::new("starter").args(["dump_template", "infer"]).multiple(true),
    group = ArgGroup::new("mode").args([
        "check", "explain", "dump_template", "list", "show", "gel_tree", "gel_xml", "completions",
        "man",
    ]),
)]
pub(super) struct Flags {
    /// A .jmt, .gel or .jertl file, or @NAME for a bundled template
    #[arg(value_hint = ValueHint::FilePath)]
    pub template: Option<PathBuf>,
    /// Files or directories. None, or -, is stdin
    #[arg(value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    pub inputs: Vec<PathBuf>,

    /// A line of the template, in place of TEMPLATE
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true, help_heading = TEMPLATE)]
    pub lines: Vec<String>,
    /// Define a preprocessor symbol
    #[arg(short = 'D', value_name = "SYMBOL", help_heading = TEMPLATE)]
    pub symbols: Vec<String>,
    /// Set a variable before the run
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = variable, help_heading = TEMPLATE)]
    pub variables: Vec<(String, String)>,
    /// The template's language, whatever its extension
    #[arg(long, value_name = "NAME", help_heading = TEMPLATE)]
    pub language: Option<LanguageName>,
    /// The encoding of template files
    #[arg(long, value_name = "NAME", help_heading = TEMPLATE)]
    pub template_encoding: Option<String>,
    /// Refuse a template that includes a file
    #[arg(long, help_heading = TEMPLATE)]
    pub no_include: bool,
    /// Refuse a template that uses ^js
    #[arg(long, help_heading = TEMPLATE)]
    pub no_js: bool,
    /// List the bundled templates
    #[arg(long, conflicts_with = "template", help_heading = TEMPLATE)]
    pub list: bool,
    /// Print a bundled template
    #[arg(long, value_name = "@NAME", conflicts_with = "template", help_heading = TEMPLATE)]
    pub show: Option<String>,

    /// The encoding of the inputs, such as utf-16, windows-1252, cp850 or ibm037
    #[arg(long, value_name = "NAME", help_heading = INPUT)]
    pub encoding: Option<String>,
    /// Read what a program makes of each input, such as 'pdftotext -layout {} -'
    #[arg(long, value_name = "COMMAND", value_parser = Preprocessor::parse, help_heading = INPUT)]
    pub pre: Option<Preprocessor>,
    /// Drop each record that does not fit, report it and go on
    #[arg(long, help_heading = INPUT)]
    pub keep_going: bool,
    /// Save the lines that --keep-going drops
    #[arg(long, value_name = "FILE", requires = "keep_going", help_heading = INPUT)]
    pub rejects: Option<PathBuf>,
    /// How many inputs to run at once [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = jobs, help_heading = INPUT)]
    pub jobs: Option<NonZeroUsize>,
    /// Change a limit, such as line=200000000
    #[arg(long = "limit", value_name = "NAME=N", value_parser = limit, help_heading = INPUT)]
    pub limits: Vec<(Limit, u64)>,

    /// Write CSV: a row for each child of the root
    #[arg(long, help_heading = OUTPUT)]
    pub csv: bool,
    /// Write one JSON value
    #[arg(long, help_heading = OUTPUT)]
    pub json: bool,
    /// Write a line of JSON for each child of the root
    #[arg(long, help_heading = OUTPUT)]
    pub jsonl: bool,
    /// Write an Excel workbook, with a sheet for each --rows
    #[arg(long, help_heading = OUTPUT)]
    pub xlsx: bool,
    /// Write a Parquet file: a record for each child of the root
    #[arg(long, help_heading = OUTPUT)]
    pub parquet: bool,
    /// Write YAML (Gelatin only)
    #[arg(long, help_heading = OUTPUT)]
    pub yaml: bool,
    /// Write a flat record for each element NAME: CSV with a header, or another format
    #[arg(long, value_name = "NAME", help_heading = OUTPUT)]
    pub rows: Vec<String>,
    /// Write just these columns of --rows, in this order
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = OUTPUT)]
    pub columns: Vec<String>,
    /// Write to FILE, which appears only on success. --csv can fill several
    #[arg(short = 'o', long = "output", value_name = "FILE", help_heading = OUTPUT)]
    pub outputs: Vec<PathBuf>,
    /// Write a file in DIR for each input
    #[arg(long, value_name = "DIR", conflicts_with = "outputs")]
    #[arg(value_hint = ValueHint::DirPath, help_heading = OUTPUT)]
    pub out_dir: Option<PathBuf>,
    /// Add the input's name as a first column or key `_file`
    #[arg(long, help_heading = OUTPUT)]
    pub with_filename: bool,
    /// Name the root element [default: result]
    #[arg(long, value_name = "NAME", help_heading = OUTPUT)]
    pub root: Option<String>,
    /// Do not indent XML or JSON
    #[arg(long, help_heading = OUTPUT)]
    pub compact: bool,
    /// Hold nothing back: write each record as soon as it is settled
    #[arg(long, help_heading = OUTPUT)]
    pub stream: bool,

    /// What separates cells: one character, or `tab` [default: ,]
    #[arg(long, value_name = "C", value_parser = delimiter, help_heading = CSV)]
    pub delimiter: Option<char>,
    /// Start with a byte order mark, by which spreadsheets know UTF-8
    #[arg(long, help_heading = CSV)]
    pub bom: bool,
    /// Leave out the header of --rows
    #[arg(long, help_heading = CSV)]
    pub no_header: bool,
    /// Put no ' before a cell that a spreadsheet would run as a formula
    #[arg(long, help_heading = CSV)]
    pub no_formula_guard: bool,

    /// Report the template's errors and warnings; with inputs, also what they never used
    #[arg(long, conflicts_with_all = ["outputs", "out_dir"], help_heading = AUTHOR)]
    pub check: bool,
    /// Print the input with the command that took each line, in place of the result
    #[arg(long, help_heading = AUTHOR)]
    pub explain: bool,
    /// Write that explanation as one web page
    #[arg(long, value_name = "FILE", help_heading = AUTHOR)]
    #[arg(conflicts_with_all = ["check", "dump_template", "list", "show", "gel_tree", "gel_xml"])]
    pub explain_html: Option<PathBuf>,
    /// Write a template that matches the input
    #[arg(long, conflicts_with = "lines", help_heading = AUTHOR)]
    pub dump_template: bool,
    /// Work out the template from the inputs, and write their table; with --dump-template, the template
    #[arg(long, help_heading = AUTHOR)]
    #[arg(conflicts_with_all = ["lines", "check", "explain", "explain_html", "list", "show", "gel_tree", "gel_xml", "completions", "man"])]
    pub infer: bool,
    /// With --infer: a CSV file with the names of the fields, and a few records as you want them
    #[arg(long, value_name = "FILE", requires = "infer", help_heading = AUTHOR)]
    pub example: Option<PathBuf>,
    /// With --infer: declare numbers and dates where all values agree
    #[arg(long, requires = "infer", help_heading = AUTHOR)]
    pub types: bool,
    /// With --infer or --dump-template: start with FORMAT NAMES, such as html or cells
    #[arg(long, value_name = "NAMES", requires = "starter", help_heading = AUTHOR)]
    pub formatter: Vec<String>,

    /// Hide warnings and progress
    #[arg(short, long, help_heading = MESSAGES)]
    pub quiet: bool,
    /// Fail with exit code 2 on any warning
    #[arg(long, help_heading = MESSAGES)]
    pub deny_warnings: bool,
    /// The form of messages; json is one object a line
    #[arg(long, value_name = "FORM", default_value = "text", help_heading = MESSAGES)]
    pub message_format: MessageFormat,
    /// When to use colour; auto respects NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto", help_heading = MESSAGES)]
    pub color: ColorChoice,

    /// The jertl operation [default: by the pattern's form]
    #[arg(long, value_name = "NAME", help_heading = OTHERS)]
    pub op: Option<Operation>,
    /// Write only the first jertl solution for each value
    #[arg(long, help_heading = OTHERS)]
    pub first: bool,
    /// Parse the input as Gel, and write its print form
    #[arg(long, conflicts_with = "lines", help_heading = OTHERS)]
    pub gel_tree: bool,
    /// Parse the input as Gel, and write its XML form
    #[arg(long, conflicts_with = "lines", help_heading = OTHERS)]
    pub gel_xml: bool,

    /// Print completions for a shell
    #[arg(long, value_name = "SHELL", conflicts_with = "template")]
    pub completions: Option<clap_complete::Shell>,
    /// Print the man page, as roff
    #[arg(long, conflicts_with = "template")]
    pub man: bool,

    /// The flags that were given, as [`name_of`] calls them.
    #[arg(skip)]
    pub given: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum LanguageName {
    Jmt,
    Gelatin,
    Jertl,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum MessageFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Operation {
    Match,
    Fill,
    Transform,
    Collate,
    Infer,
}

/// The long name of a flag, or else its short one, with the dashes. An operand has none.
pub(super) fn name_of(argument: &Arg) -> Option<String> {
    let long = argument.get_long().map(|name| format!("--{name}"));
    long.or_else(|| argument.get_short().map(|letter| format!("-{letter}")))
}

impl Flags {
    /// Whether the flag with this [name](name_of) was given.
    pub fn has(&self, flag: &str) -> bool {
        self.given.iter().any(|given| given == flag)
    }

    pub fn explains(&self) -> bool {
        self.explain || self.explain_html.is_some()
    }

    /// The output format of a `.jmt` template.
    pub fn format(&self) -> Format {
        let mut format = match self {
            Self { json: true, .. } => Format::json(),
            Self { jsonl: true, .. } => Format::json_lines(),
            Self { xlsx: true, .. } => Format::new(Syntax::Xlsx),
            Self { parquet: true, .. } => Format::new(Syntax::Parquet),
            _ if self.csv || !self.rows.is_empty() => Format::csv(),
            _ => Format::xml(),
        };
        // Only a workbook has a use for several. Elsewhere the last one counts, as with any flag.
        let mut rows = self
            .rows
            .iter()
            .skip(if self.xlsx { 0 } else { self.rows.len().saturating_sub(1) })
            .cloned();
        format.rows = rows.next();
        format.more_rows = rows.collect();
        format.columns = (!self.columns.is_empty()).then(|| self.columns.clone());
        format.root = self.root.clone().unwrap_or(format.root);
        format.delimiter = self.delimiter.unwrap_or(format.delimiter);
        format
            .compact(self.compact)
            .bom(self.bom)
            .header(!self.no_header)
            .formula_guard(!self.no_formula_guard)
            .with_filename(self.with_filename)
            .stream(self.stream)
    }
}

fn variable(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    if !crate::output::names::is_name(name) {
        return Err("a name is a letter, then letters, digits, `_` and `-`".into());
    }
    Ok((name.into(), value.into()))
}

pub(super) fn limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=N")?;
    let names = || Limit::all().map(Limit::name);
    let limit = Limit::from_name(name).ok_or_else(|| match near_miss(name, names()) {
        Some(meant) => format!("there is no such limit; did you mean `{meant}`?"),
        None => format!("the limits are {}", names().collect::<Vec<_>>().join(", ")),
    })?;
    Ok((limit, value.parse().map_err(|_| "N must be a whole number, in digits alone")?))
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "give a whole number, at least 1")
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        _ => text.parse().map_err(|_| "give one character, or `tab`"),
    }
}
