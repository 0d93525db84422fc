//! The parts of a canonical number, date or time, for formats that store them in binary.

/// Such as `-12.50`.
pub(crate) struct Digits<'a> {
    pub is_negative: bool,
    pub whole: &'a str,
    pub decimals: &'a str,
}

impl<'a> Digits<'a> {
    #[inline]
    pub fn of(number: &'a str) -> Self {
        let is_negative = number.starts_with('-');
        let unsigned = &number[usize::from(is_negative)..];
        // The point is mostly near the end, and there at the same distance in each row.
        let point = unsigned.bytes().rposition(|byte| byte == b'.');
        let (whole, decimals) =
            point.map_or((unsigned, ""), |at| (&unsigned[..at], &unsigned[at + 1..]));
        Self { is_negative, whole, decimals }
    }
}

/// Of at most 18 digits.
#[inline]
pub(crate) fn number(digits: &str) -> i64 {
    digits.bytes().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))
}

/// From 1970-01-01 to the day that `text` begins with.
#[inline]
pub(crate) fn days(text: &str) -> i32 {
    let (year, month, day) = (number(&text[..4]), number(&text[5..7]), number(&text[8..10]));
    // With years that begin in March, the leap day comes last. 719,468 days lead from the year 0 to 1970.
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    (year * 365 + leap_days + (153 * month + 2) / 5 + day - 1 - 719_468) as i32
}

/// The time of day in a `time` or `datetime`.
pub(crate) struct Clock {
    /// Since midnight.
    pub nanoseconds: i64,
    /// Ahead of UTC. 0 without a zone.
    pub offset_seconds: i64,
}

impl Clock {
    pub fn of(text: &str) -> Self {
        let text = if text.as_bytes()[2] == b':' { text } else { &text[11..] };
        let seconds = |clock: &str| number(&clock[..2]) * 3600 + number(&clock[3..5]) * 60;
        let (fraction, zone) =
            text[8..].split_at(text[8..].find(['+', '-']).unwrap_or(text.len() - 8));
        let fraction = fraction.trim_start_matches('.');
        let part = number(fraction) * 10_i64.pow(9 - fraction.len() as u32);
        let offset_seconds = match zone.split_at_checked(1) {
            Some(("-", offset)) => -seconds(offset),
            Some((_, offset)) => seconds(offset),
            None => 0,
        };
        Self {
            nanoseconds: (seconds(text) + number(&text[6..8])) * 1_000_000_000 + part,
            offset_seconds,
        }
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    #[test]
    fn days_are_those_of_the_calendar() {
        for day in date(0, 1, 1).series(jiff::Span::new().days(97)) {
            let expected = day.duration_since(date(1970, 1, 1)).as_secs() / 86_400;
            assert_eq!(i64::from(super::days(&day.to_string())), expected, "{day}");
        }
    }
}
