//! Parses and formats times, as milliseconds since 1970, UTC. The core never reads a clock: the time is passed in.

use chrono::{DateTime, SecondsFormat};

/// A minute in milliseconds.
pub const MINUTE: i64 = 60_000;
/// A day in milliseconds.
pub const DAY: i64 = 24 * 60 * MINUTE;

/// Reads RFC 3339, or a plain date as 00:00 UTC.
pub fn parse_time(text: &str) -> Option<i64> {
    match DateTime::parse_from_rfc3339(text) {
        Ok(time) => Some(time.timestamp_millis()),
        Err(_) if text.len() == 10 => parse_time(&format!("{text}T00:00:00Z")),
        Err(_) => None,
    }
}

/// Also reads times as databases and other languages write them: with a space, without seconds, and with a zone such as
/// `+0200`, `+00` or `UTC`. No zone means UTC.
pub(crate) fn parse_any_time(text: &str) -> Option<i64> {
    let text = text.trim();
    let Some((date, rest)) = text.split_once([' ', 'T', 't']) else { return parse_time(text) };
    let (clock, zone) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(rest.len()));
    let seconds = if clock.len() == "00:00".len() { ":00" } else { "" };
    // Go adds the zone's name after its offset, and Java in brackets.
    let offset = match zone.trim_start().split([' ', '[']).next()? {
        "" | "Z" | "z" | "UTC" | "GMT" => "Z".into(),
        offset => {
            let (hours, minutes) = offset.split_at_checked("+00".len())?;
            format!("{hours}:{:0<2}", minutes.trim_start_matches(':'))
        }
    };
    parse_time(&format!("{date}T{clock}{seconds}{offset}"))
}

/// Reads a count since 1970, whose size tells its unit: seconds, milliseconds, microseconds or nanoseconds. That is
/// right for any time from March 1973 to the year 5000.
pub(crate) fn time_of_number(count: f64) -> i64 {
    let mut milliseconds = count * 1000.0;
    while milliseconds.abs() >= 1e14 && milliseconds.is_finite() {
        milliseconds /= 1000.0;
    }
    milliseconds as i64
}

/// Writes RFC 3339 in UTC.
pub fn format_time(time: i64) -> String {
    DateTime::from_timestamp_millis(time).unwrap_or_default().to_rfc3339_opts(SecondsFormat::AutoSi, true)
}
