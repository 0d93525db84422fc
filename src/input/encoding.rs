//! The encodings, by name, and strict decoding with each.

use encoding_rs::DecoderResult;
use oem_cp::code_table::{DECODING_TABLE_CP437, DECODING_TABLE_CP850};

use super::ebcdic;

/// A way to write text as bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    /// `None` leaves the byte order to the first bytes.
    Utf16(Option<Order>),
    Utf32(Option<Order>),
    /// Any other of the WHATWG Encoding Standard.
    Web(&'static encoding_rs::Encoding),
    Ibm437,
    Ibm850,
    Ibm037,
    Ibm500,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

impl Encoding {
    /// The encoding with this WHATWG label or Java name. Case and punctuation do not count.
    pub fn named(label: &str) -> Option<Self> {
        let key: String = label.to_ascii_lowercase().replace(['-', '_', ' '], "");
        let key = key.strip_prefix('x').unwrap_or(&key);
        let page = ["cp", "ibm", "ms", "windows", "dos", "ebcdic", ""]
            .iter()
            .find_map(|prefix| key.strip_prefix(prefix)?.parse::<u16>().ok());
        if let Some(encoding) = page.and_then(Self::code_page) {
            return Some(encoding);
        }
        Some(match key {
            "utf16" | "unicode" | "ucs2" => Self::Utf16(None),
            "utf16le" | "utf16lebom" | "unicodelittle" | "unicodelittleunmarked" => {
                Self::Utf16(Some(Order::Little))
            }
            "utf16be" | "unicodebig" | "unicodebigunmarked" => Self::Utf16(Some(Order::Big)),
            "utf32" | "ucs4" => Self::Utf32(None),
            "utf32le" | "utf32lebom" => Self::Utf32(Some(Order::Little)),
            "utf32be" | "utf32bebom" => Self::Utf32(Some(Order::Big)),
            "ebcdic" | "ebcdiccpus" => Self::Ibm037,
            "ebcdiccpbe" | "ebcdiccpch" => Self::Ibm500,
            _ => return Self::web(label).or_else(|| Self::web(&web_label(key))),
        })
    }

    fn code_page(number: u16) -> Option<Self> {
        match number {
            37 => Some(Self::Ibm037),
            437 => Some(Self::Ibm437),
            500 => Some(Self::Ibm500),
            850 => Some(Self::Ibm850),
            866 => Self::web("ibm866"),
            932 => Self::web("shift_jis"),
            936 => Self::web("gbk"),
            950 => Self::web("big5"),
            65001 => Some(Self::Utf8),
            _ => Self::web(&format!("windows-{number}")),
        }
    }

    fn web(label: &str) -> Option<Self> {
        encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self::from)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16(Some(Order::Big)) => "UTF-16BE",
            Self::Utf16(_) => "UTF-16LE",
            Self::Utf32(Some(Order::Little)) => "UTF-32LE",
            Self::Utf32(_) => "UTF-32BE",
            Self::Web(encoding) => encoding.name(),
            Self::Ibm437 => "IBM437",
            Self::Ibm850 => "IBM850",
            Self::Ibm037 => "IBM037",
            Self::Ibm500 => "IBM500",
        }
    }
}

/// The WHATWG label for a name that has lost its punctuation.
fn web_label(key: &str) -> String {
    const SPELLINGS: [(&str, &str); 10] = [
        ("iso8859", "iso-8859-"),
        ("8859", "iso-8859-"),
        ("iso2022", "iso-2022-"),
        ("euccn", "gbk"),
        ("euc", "euc-"),
        ("koi8", "koi8-"),
        ("macroman", "macintosh"),
        ("maccyrillic", "x-mac-cyrillic"),
        ("shiftjis", "shift_jis"),
        ("tis620", "tis-620"),
    ];
    let respell = |(from, to): &(&str, &str)| Some(format!("{to}{}", key.strip_prefix(from)?));
    SPELLINGS.iter().find_map(respell).unwrap_or_else(|| key.to_owned())
}

impl From<&'static encoding_rs::Encoding> for Encoding {
    fn from(encoding: &'static encoding_rs::Encoding) -> Self {
        match encoding.name() {
            "UTF-8" => Self::Utf8,
            "UTF-16LE" => Self::Utf16(Some(Order::Little)),
            "UTF-16BE" => Self::Utf16(Some(Order::Big)),
            _ => Self::Web(encoding),
        }
    }
}

/// Turns bytes into UTF-8.
pub(super) enum Converter {
    Web(encoding_rs::Decoder),
    Utf32(Order),
    Dos(&'static [char; 128]),
    Ebcdic(&'static [u8; 256]),
}

/// How far a [`Converter`] got.
pub(super) struct Converted {
    pub read: usize,
    /// If it stopped at an invalid sequence: how many bytes before `read` that starts, and its length.
    pub invalid: Option<(usize, usize)>,
}

impl Converter {
    /// `None` for UTF-8, which needs only to be checked.
    pub fn new(encoding: Encoding) -> Option<Self> {
        let web =
            |web: &'static encoding_rs::Encoding| Self::Web(web.new_decoder_without_bom_handling());
        Some(match encoding {
            Encoding::Utf8 => return None,
            Encoding::Utf16(Some(Order::Big)) => web(encoding_rs::UTF_16BE),
            Encoding::Utf16(_) => web(encoding_rs::UTF_16LE),
            Encoding::Utf32(order) => Self::Utf32(order.unwrap_or(Order::Big)),
            Encoding::Web(encoding) => web(encoding),
            Encoding::Ibm437 => Self::Dos(&DECODING_TABLE_CP437),
            Encoding::Ibm850 => Self::Dos(&DECODING_TABLE_CP850),
            Encoding::Ibm037 => Self::Ebcdic(ebcdic::IBM037),
            Encoding::Ibm500 => Self::Ebcdic(ebcdic::IBM500),
        })
    }

    /// Adds the text of `bytes` to `text`. A cut character at their end may be left unread, unless
    /// they are the `last`.
    pub fn convert(&mut self, bytes: &[u8], last: bool, text: &mut String) -> Converted {
        match self {
            Self::Web(decoder) => return convert_web(decoder, bytes, last, text),
            Self::Utf32(order) => return convert_utf32(*order, bytes, last, text),
            Self::Dos(upper) => text.extend(bytes.iter().map(|&byte| match byte {
                ..0x80 => char::from(byte),
                _ => upper[usize::from(byte - 0x80)],
            })),
            Self::Ebcdic(table) => {
                text.extend(bytes.iter().map(|&byte| char::from(table[usize::from(byte)])));
            }
        }
        Converted { read: bytes.len(), invalid: None }
    }
}

fn convert_web(
    decoder: &mut encoding_rs::Decoder,
    bytes: &[u8],
    last: bool,
    text: &mut String,
) -> Converted {
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    text.reserve(room.expect("a batch is far too small to overflow"));
    let (result, read) = decoder.decode_to_string_without_replacement(bytes, text, last);
    let invalid = match result {
        DecoderResult::Malformed(length, after) => Some(((length + after).into(), length.into())),
        DecoderResult::InputEmpty | DecoderResult::OutputFull => None,
    };
    Converted { read, invalid }
}

fn convert_utf32(order: Order, bytes: &[u8], last: bool, text: &mut String) -> Converted {
    let (units, rest) = bytes.as_chunks::<4>();
    for (index, &unit) in units.iter().enumerate() {
        let code = match order {
            Order::Little => u32::from_le_bytes(unit),
            Order::Big => u32::from_be_bytes(unit),
        };
        match char::from_u32(code) {
            Some(character) => text.push(character),
            None => return Converted { read: index * 4 + 4, invalid: Some((4, 4)) },
        }
    }
    if last && !rest.is_empty() {
        return Converted { read: bytes.len(), invalid: Some((rest.len(), rest.len())) };
    }
    Converted { read: bytes.len() - rest.len(), invalid: None }
}
