//! What Excel makes of a value, and how such a cell stands in a frame.

use crate::output::write::binary::{Capacity, Misfit};
use crate::types::ValueType;
use crate::types::parts::{self, Clock, Digits};

/// In units of UTF-16.
const LONGEST_TEXT: usize = 32_767;
const MOST_DIGITS: usize = 15;
const MOST_DECIMALS: usize = 30;
/// Excel's number for 1970-01-01.
const EPOCH: i32 = 25_569;
/// For 1900-03-01. Excel counts a 29 February 1900 that never was, so programs differ before that.
const FIRST_DAY: i32 = 61;

/// How a cell is shown.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Style {
    Text,
    /// Text with line ends, which shows them only if it wraps.
    Lines,
    Float,
    Date,
    /// Each with so many decimals.
    Number(u8),
    Time(u8),
    DateTime(u8),
}

impl Style {
    pub fn code(self) -> String {
        let with_decimals = |code: &str, count: u8| match count {
            0 => code.to_owned(),
            _ => format!("{code}.{}", "0".repeat(count.into())),
        };
        match self {
            Self::Text | Self::Lines => "@".into(),
            Self::Float => "General".into(),
            Self::Date => "yyyy\\-mm\\-dd".into(),
            Self::Number(decimals) => with_decimals("0", decimals),
            Self::Time(decimals) => with_decimals("hh:mm:ss", decimals),
            Self::DateTime(decimals) => with_decimals("yyyy\\-mm\\-dd\\ hh:mm:ss", decimals),
        }
    }
}

pub(super) enum Content<'a> {
    Empty,
    Text(&'a str),
    /// With how many characters it shows.
    Number(f64, Style, u8),
}

/// Why Excel cannot hold a number or date exactly.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Inexact {
    Digits,
    Size,
    Early,
    Fraction,
    Zone,
}

impl Inexact {
    pub fn reason(self) -> &'static str {
        match self {
            Self::Digits => "Excel keeps only 15 digits",
            Self::Size => "Excel has no numbers of that size",
            Self::Early => "Excel has no reliable days before March 1900",
            Self::Fraction => "Excel keeps only thousandths of a second",
            Self::Zone => "Excel has no time zones",
        }
    }
}

impl<'a> Content<'a> {
    /// For the canonical text of a value.
    pub fn of(value: &'a str, kind: ValueType) -> Result<Self, Inexact> {
        let (number, style) = match kind {
            ValueType::Text | ValueType::Null => return Ok(Self::Text(value)),
            ValueType::Int | ValueType::Number => {
                let Digits { whole, decimals, .. } = Digits::of(value);
                let digits = || whole.bytes().chain(decimals.bytes());
                let is_zero = |digit: &u8| *digit == b'0';
                let zeros = digits().take_while(is_zero).count()
                    + digits().rev().take_while(is_zero).count();
                if whole.len() + decimals.len() > zeros + MOST_DIGITS {
                    return Err(Inexact::Digits);
                }
                let style = match decimals.len() {
                    count @ ..=MOST_DECIMALS => Style::Number(count as u8),
                    _ => Style::Float,
                };
                (float(value)?, style)
            }
            ValueType::Float => (float(value)?, Style::Float),
            ValueType::Date => (day(value)?, Style::Date),
            ValueType::Time => {
                part_of_day(value).map(|(part, decimals)| (part, Style::Time(decimals)))?
            }
            ValueType::DateTime => {
                let (part, decimals) = part_of_day(value)?;
                (day(value)? + part, Style::DateTime(decimals))
            }
            ValueType::Instant => return Err(Inexact::Zone),
        };
        Ok(Self::Number(number, style, value.len().try_into().unwrap_or(u8::MAX)))
    }

    pub fn put(&self, frame: &mut Vec<u8>) {
        match *self {
            Self::Empty | Self::Text("") => frame.push(b'-'),
            Self::Text(text) => {
                frame.push(b'"');
                frame.extend((text.len() as u32).to_le_bytes());
                frame.extend_from_slice(text.as_bytes());
            }
            Self::Number(number, style, width) => {
                frame.extend(match style {
                    Style::Text | Style::Lines | Style::Float => [b'f', 0, width],
                    Style::Date => [b'd', 0, width],
                    Style::Number(decimals) => [b'n', decimals, width],
                    Style::Time(decimals) => [b't', decimals, width],
                    Style::DateTime(decimals) => [b'm', decimals, width],
                });
                frame.extend(number.to_le_bytes());
            }
        }
    }

    /// The reverse of [`Self::put`].
    pub fn take(frame: &mut &'a [u8]) -> Self {
        let [mark] = take(frame);
        if mark == b'-' {
            return Self::Empty;
        } else if mark == b'"' {
            let length = u32::from_le_bytes(take(frame)) as usize;
            let text = frame.split_off(..length).and_then(|text| str::from_utf8(text).ok());
            return Self::Text(text.expect("it was a string"));
        }
        let [decimals, width] = take(frame);
        let style = match mark {
            b'd' => Style::Date,
            b'n' => Style::Number(decimals),
            b't' => Style::Time(decimals),
            b'm' => Style::DateTime(decimals),
            _ => Style::Float,
        };
        Self::Number(f64::from_le_bytes(take(frame)), style, width)
    }
}

pub(super) fn take<const N: usize>(frame: &mut &[u8]) -> [u8; N] {
    let (first, rest) = frame.split_first_chunk().expect("frames are whole");
    *frame = rest;
    *first
}

fn float(value: &str) -> Result<f64, Inexact> {
    let is_zero =
        || value.bytes().take_while(|&byte| byte != b'e').all(|byte| b"-0.".contains(&byte));
    value.parse().ok().filter(|number: &f64| number.is_normal() || is_zero()).ok_or(Inexact::Size)
}

fn day(value: &str) -> Result<f64, Inexact> {
    let number = parts::days(value) + EPOCH;
    if number < FIRST_DAY { Err(Inexact::Early) } else { Ok(number.into()) }
}

/// With how many decimals its seconds need.
fn part_of_day(value: &str) -> Result<(f64, u8), Inexact> {
    let nanoseconds = Clock::of(value).nanoseconds;
    if nanoseconds % 1_000_000 != 0 {
        return Err(Inexact::Fraction);
    }
    Ok((nanoseconds as f64 / 86_400e9, if value.contains('.') { 3 } else { 0 }))
}

#[inline]
pub(super) fn too_long(text: &str) -> Option<Misfit> {
    let length = if text.len() > LONGEST_TEXT { text.encode_utf16().count() } else { 0 };
    (length > LONGEST_TEXT).then(|| Misfit {
        cause: format!("has {length} characters, and a cell of Excel holds {LONGEST_TEXT}"),
        hint: "leave the column out with `--columns`, or write CSV, JSON or Parquet",
    })
}

pub(super) struct CellCapacity;

impl Capacity for CellCapacity {
    #[inline(always)]
    fn may_fail(&self, length: usize, _: ValueType) -> bool {
        length > LONGEST_TEXT
    }

    fn misfit(&self, value: &str, _: ValueType) -> Option<Misfit> {
        too_long(value)
    }
}
