//! Filling placeholders in a URL so that no visitor chooses its scheme or host.
//!
//! A value is percent-encoded, so it cannot add a `/`, `:` or `@`. But an empty one can join two slashes, and
//! one that stands in the host can lengthen it. So the filled URL is judged, as a browser would read it.

use std::ops::Range;

/// One piece of a URL, for one visitor.
pub(crate) enum Part<'t> {
    Text(&'t str),
    Placeholder { value: Option<String>, fallback: &'t str, is_trusted: bool },
}

impl Part<'_> {
    pub fn text(&self) -> &str {
        match self {
            Self::Text(text) | Self::Placeholder { value: None, fallback: text, .. } => text,
            Self::Placeholder { value: Some(value), .. } => value,
        }
    }
}

/// `is_list` is for attributes such as `srcset`, which hold several URLs.
pub(crate) fn fill(mut parts: Vec<Part<'_>>, is_list: bool) -> String {
    loop {
        let (filled, spans) = render(&parts, is_list);
        let chooses_host = |(_, span): &&(usize, Range<usize>)| {
            let start = url_start(&filled[..span.start], is_list);
            is_in_host(&filled[start..], span.start - start..span.end - start)
        };
        match spans.iter().find(chooses_host).map(|(index, _)| &mut parts[*index]) {
            Some(Part::Placeholder { value, .. }) => *value = None,
            _ => return filled,
        }
    }
}

/// The text, and where each value that a visitor can set lies in it.
fn render(parts: &[Part<'_>], is_list: bool) -> (String, Vec<(usize, Range<usize>)>) {
    let (mut filled, mut spans, mut follows_gap) = (String::new(), Vec::new(), false);
    for (index, part) in parts.iter().enumerate() {
        let mut text = part.text();
        // A path whose first segment is missing would otherwise begin with `//`.
        if follows_gap && matches!(visible(&filled[url_start(&filled, is_list)..]).as_str(), "/" | "\\") {
            text = text.trim_start_matches(|c: char| is_slash(c) || c.is_control());
        }
        if matches!(part, Part::Placeholder { value: Some(_), is_trusted: false, .. }) {
            spans.push((index, filled.len()..filled.len() + text.len()));
        }
        follows_gap = text.is_empty() && (follows_gap || matches!(part, Part::Placeholder { .. }));
        filled.push_str(text);
    }
    (filled, spans)
}

/// Where the last URL in this text begins.
fn url_start(text: &str, is_list: bool) -> usize {
    text.rfind(|c: char| is_list && (c == ',' || c.is_ascii_whitespace())).map_or(0, |at| at + 1)
}

fn is_slash(c: char) -> bool {
    c == '/' || c == '\\'
}

/// Browsers skip spaces and control characters in a URL's start.
fn visible(text: &str) -> String {
    text.replace(|c: char| c <= ' ', "")
}

/// Whether the value at `span` is a part of the URL's scheme or host. One that only names a subdomain is not.
fn is_in_host(url: &str, span: Range<usize>) -> bool {
    let (before, after) = (visible(&url[..span.start]).to_ascii_lowercase(), &url[span.end..]);
    let ends_part = |c: char| is_slash(c) || c == '?' || c == '#';
    let rest = after.split(ends_part).next().unwrap_or_default();
    let (scheme, past_scheme) = match before.split_once(':').filter(|(scheme, _)| !scheme.contains(ends_part)) {
        Some(halves) => halves,
        None if !before.contains(ends_part) => {
            return rest.split([' ', ',']).next().is_some_and(|own| own.contains(':'));
        }
        None => ("", before.as_str()),
    };
    let host = past_scheme.trim_start_matches(is_slash);
    let has_host = past_scheme.len() - host.len() >= 2 || matches!(scheme, "http" | "https" | "ws" | "wss" | "ftp");
    let domain = rest.split([':', ' ', ',']).next().unwrap_or_default();
    let is_subdomain = domain.split('.').skip(1).filter(|label| !label.is_empty()).count() >= 2;
    has_host && !host.contains(ends_part) && !is_subdomain
}
