//! Canonical values as Arrow stores them.

use arrow_schema::{DataType, TimeUnit};

use crate::output::write::binary::{Capacity, Misfit};
use crate::types::ValueType;
use crate::types::parts::{self, Clock, Digits};

const PRECISION: usize = 38;
const SCALE: usize = 9;

pub(super) fn data_type(kind: ValueType) -> DataType {
    match kind {
        ValueType::Text | ValueType::Null => DataType::Utf8,
        ValueType::Int => DataType::Int64,
        ValueType::Number => DataType::Decimal128(PRECISION as u8, SCALE as i8),
        ValueType::Float => DataType::Float64,
        ValueType::Date => DataType::Date32,
        ValueType::Time => DataType::Time64(TimeUnit::Microsecond),
        ValueType::DateTime => DataType::Timestamp(TimeUnit::Microsecond, None),
        ValueType::Instant => DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into())),
    }
}

pub(super) struct ArrowCapacity;

impl Capacity for ArrowCapacity {
    /// The shortest that can fail are `0.0000000001` and `00:00:00.0000001`.
    #[inline(always)]
    fn may_fail(&self, length: usize, kind: ValueType) -> bool {
        use ValueType::{DateTime, Instant, Number, Time};
        length > SCALE + 2 && matches!(kind, Number | Time | DateTime | Instant)
    }

    fn misfit(&self, value: &str, kind: ValueType) -> Option<Misfit> {
        misfit(value, kind)
    }
}

fn misfit(value: &str, kind: ValueType) -> Option<Misfit> {
    let as_float = "declare it `as float` to have it rounded, or keep its text: give it no type, or infer without `--types`";
    let (cause, hint) = match kind {
        ValueType::Number => match Digits::of(value) {
            digits if digits.decimals.trim_end_matches('0').len() > SCALE => {
                (format!("has more than the {SCALE} decimals that its column holds"), as_float)
            }
            digits if digits.whole.len() > PRECISION - SCALE => {
                let most = PRECISION - SCALE;
                (format!("has more than the {most} whole digits that its column holds"), as_float)
            }
            _ => return None,
        },
        _ if Clock::of(value).nanoseconds % 1000 == 0 => return None,
        _ => (
            "is finer than the microseconds that its column holds".into(),
            "take at most six digits of the second into the tag, or give it no type to keep its text",
        ),
    };
    Some(Misfit { cause, hint })
}

/// In units of its last decimal. It must be no [`Misfit`].
#[inline]
pub(super) fn decimal(value: &str) -> i128 {
    const POWERS: [i64; SCALE + 1] =
        [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];
    let Digits { is_negative, whole, decimals } = Digits::of(value);
    let decimals = &decimals[..decimals.len().min(SCALE)];
    let whole = match whole.len() {
        ..=18 => i128::from(parts::number(whole)),
        _ => whole.parse().expect("it has few enough digits"),
    };
    let units = whole * i128::from(POWERS[SCALE])
        + i128::from(parts::number(decimals) * POWERS[SCALE - decimals.len()]);
    // Signs come at random, so this is faster without a branch.
    units * (1 - 2 * i128::from(is_negative))
}

/// Since midnight for a time, and otherwise since 1970.
pub(super) fn microseconds(value: &str, kind: ValueType) -> i64 {
    let (clock, days) =
        (Clock::of(value), if kind == ValueType::Time { 0 } else { parts::days(value) });
    (i64::from(days) * 86_400 - clock.offset_seconds) * 1_000_000 + clock.nanoseconds / 1000
}
