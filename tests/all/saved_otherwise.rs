//! A sample that is saved in another way gives the same result, or a message. None is misread.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use jmatch::{Error, Format, Input, Template};

use crate::common::{assert_no_faults, entries, project_path};

/// A name, and the bytes of a sample saved that way.
type Form = (&'static str, Vec<u8>);

fn result(template: &Template, bytes: &[u8]) -> Result<String, Error> {
    let json = template.parse(Input::reader(bytes))?.render(&Format::json().compact(true))?;
    // `@html-tables` rightly keeps a row without cells, since a `rowspan` counts it.
    Ok(json.replace(r#",{"cell":[]}"#, ""))
}

/// Compares each form of each sample with the sample. `may_refuse` says which errors are in order.
/// Refusing everything would be safe, but of no use, so each form has to be read for at least
/// `percent_read` of the samples.
fn compare(
    forms: fn(&str, &str) -> Vec<Form>,
    may_refuse: fn(&Error) -> bool,
    percent_read: fn(&str) -> usize,
) {
    let (mut faults, mut counts) = (Vec::new(), BTreeMap::<&str, (usize, usize)>::new());
    for name in Template::bundled_names() {
        let template = Template::bundled(name).unwrap();
        for path in entries(&project_path("samples")) {
            if path.file_stem().is_none_or(|stem| stem != name) {
                continue;
            }
            let text = fs::read_to_string(&path).unwrap();
            let expected = result(&template, text.as_bytes()).unwrap();
            for (form, bytes) in forms(&text, path.extension().unwrap().to_str().unwrap()) {
                let (tried, read) = counts.entry(form).or_default();
                *tried += 1;
                match result(&template, &bytes) {
                    Ok(got) if got == expected => *read += 1,
                    Err(error) if may_refuse(&error) => {}
                    Ok(got) => faults.push(format!("{name}, {form}: misread as\n{got}")),
                    Err(error) => faults.push(format!("{name}, {form}:\n{error}")),
                }
            }
        }
    }
    assert!(!counts.is_empty());
    for (form, (tried, read)) in counts {
        if read * 100 < tried * percent_read(form) {
            faults.push(format!("{form}: only {read} of {tried} samples were read"));
        }
    }
    assert_no_faults(&faults);
}

/// `text` with the name of each tag in upper case.
fn with_upper_case_tags(text: &str) -> String {
    let mut in_name = false;
    let change = |character: char| {
        in_name = character == '<' || in_name && (character == '/' || character.is_alphanumeric());
        if in_name { character.to_ascii_uppercase() } else { character }
    };
    text.chars().map(change).collect()
}

#[test]
fn another_encoding_packing_or_line_end_changes_nothing() {
    let forms = |text: &str, extension: &str| {
        let (marked, windows) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
        let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
        packed.write_all(text.as_bytes()).unwrap();
        let mut forms: Vec<Form> = vec![
            ("CR", text.replace('\n', "\r").into()),
            ("CR CR LF", text.replace('\n', "\r\r\n").into()),
            ("no last line end", text.trim_end_matches('\n').into()),
            ("empty lines at the end", format!("{text}\n\n").into()),
            ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("unmarked UTF-16BE", windows.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            ("UTF-32LE", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
            ("marked UTF-8", marked.into()),
            ("CRLF", windows.into()),
            ("gzip", packed.finish().unwrap()),
        ];
        if extension.starts_with("htm") {
            forms.push(("upper-case tags", with_upper_case_tags(text).into()));
        }
        forms
    };
    compare(forms, |_| false, |_| 100);
}

#[test]
fn a_code_page_is_read_right_or_the_message_asks_for_it() {
    let forms = |text: &str, _: &str| {
        let (bytes, _, lossy) = encoding_rs::WINDOWS_1252.encode(text);
        Vec::from_iter((!lossy).then(|| ("windows-1252", bytes.into_owned())))
    };
    compare(forms, |error| error.to_string().contains("--encoding"), |_| 75);
}

#[test]
fn a_title_or_empty_rows_change_nothing_or_the_message_names_the_place() {
    let forms = |text: &str, extension: &str| {
        let mut forms: Vec<Form> = vec![
            ("a title", format!("Export of 2 March\n{text}").into()),
            ("an empty first line", format!("\n{text}").into()),
            ("an empty second line", text.replacen('\n', "\n\n", 1).into()),
            ("a DOS end mark", format!("{text}\x1A").into()),
        ];
        if extension.starts_with("htm") {
            forms.push(("empty rows", text.replace("</table>", "<tr></tr></table>").into()));
        } else if extension == "xml" {
            forms.push(("upper-case tags", with_upper_case_tags(text).into()));
        }
        forms
    };
    let percent_read = |form: &str| match form {
        // In XML a tag in another case is another tag.
        "upper-case tags" => 0,
        // Logs and the like have no place for one.
        "a title" => 40,
        _ => 50,
    };
    compare(forms, |error| error.place().is_some(), percent_read);
}

#[test]
fn any_separator_gives_the_same_cells() {
    let rows = "FORMAT csv\nLOOP\nBLOCK row\nREPEATED ML :«/cell»\nML -\nENDBLOCK\nENDLOOP";
    let template = Template::new(rows).unwrap();
    for text in [
        "part,price\nnut,\"0,40\"\n",
        "part;price\n\nnut;0,40\n",
        "part\tprice\r\nnut\t0,40\r\n",
        "\u{FEFF}sep=|\npart|price\nnut|0,40",
    ] {
        let cells = template.parse(text).unwrap().render(&Format::csv()).unwrap();
        assert_eq!(cells, "part,price\nnut,\"0,40\"\n", "{text}");
    }
}
