//! Times are milliseconds since 1970, UTC. The core never reads a clock: it is given one.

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

/// Writes RFC 3339 in UTC.
pub fn format_time(time: i64) -> String {
    DateTime::from_timestamp_millis(time).unwrap_or_default().to_rfc3339_opts(SecondsFormat::AutoSi, true)
}
