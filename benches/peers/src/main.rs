//! Programs that jmatch's speed is compared with. Each writes a workload's CSV to stdout.

mod everyday;
mod hand;
mod html;
mod patterns;
mod typed;

use std::error::Error;
use std::fs::{self, File};
use std::io::{self, Read, StdoutLock};
use std::process::ExitCode;

use textfsm_core::{Template, Value};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;
type CsvWriter = csv::Writer<StdoutLock<'static>>;

const BUFFER_SIZE: usize = 64 * 1024;
const USAGE: &str = "usage: peers {regex,hand,textfsm-core} {ports,ledger} INPUT
       peers regex {access,settings,statement,interfaces} INPUT
       peers jiff {ledger,export} INPUT
       peers {scraper,html5ever} table INPUT";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match run(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &[String]) -> Result {
    let [kind, workload, path] = arguments else {
        return Err(USAGE.into());
    };
    match (kind.as_str(), workload.as_str()) {
        ("regex", "ports") => patterns::ports(path),
        ("regex", "ledger") => patterns::ledger(path),
        ("regex", "access") => everyday::access(path),
        ("regex", "settings") => everyday::settings(path),
        ("regex", "statement") => everyday::statement(path),
        ("regex", "interfaces") => everyday::interfaces(path),
        ("jiff", "ledger") => typed::ledger(path),
        ("jiff", "export") => typed::export(path),
        ("hand", "ports") => hand::ports(path),
        ("hand", "ledger") => hand::ledger(path),
        ("textfsm-core", "ports") => textfsm(include_str!("../../workloads/ports.textfsm"), path),
        ("textfsm-core", "ledger") => textfsm(include_str!("../../workloads/ledger.textfsm"), path),
        ("scraper", "table") => html::with_selectors(path),
        ("html5ever", "table" | "tables") => html::without_tree(path),
        _ => Err(USAGE.into()),
    }
}

fn textfsm(template: &str, path: &str) -> Result {
    let template = Template::parse_str(template)?;
    let mut output = csv_writer();
    for record in template.parser().parse_text(&fs::read_to_string(path)?)? {
        output.write_record(record.iter().map(|value| match value {
            Value::Single(text) => text.as_str(),
            _ => "",
        }))?;
    }
    Ok(output.flush()?)
}

fn csv_writer() -> CsvWriter {
    csv::WriterBuilder::new().buffer_capacity(BUFFER_SIZE).from_writer(io::stdout().lock())
}

fn no_fit(line: &str) -> Box<dyn Error> {
    format!("this line does not fit: {line:?}").into()
}

/// Hands over the file in blocks of whole lines, each valid UTF-8 and ending in an LF.
fn for_each_block(path: &str, mut visit: impl FnMut(&str) -> Result) -> Result {
    let mut file = File::open(path)?;
    let mut buffer = vec![0; BUFFER_SIZE];
    let mut filled = 0;
    loop {
        if filled == buffer.len() {
            buffer.resize(2 * filled, 0);
        }
        let start = filled;
        match file.read(&mut buffer[start..])? {
            0 if filled == 0 => return Ok(()),
            0 => {
                buffer[filled] = b'\n';
                filled += 1;
            }
            count => filled += count,
        }
        if let Some(last) = memchr::memrchr(b'\n', &buffer[start..filled]) {
            let end = start + last + 1;
            visit(simdutf8::basic::from_utf8(&buffer[..end])?)?;
            buffer.copy_within(end..filled, 0);
            filled -= end;
        }
    }
}
