//! `Cache-Control` and ETags: keeps a visitor's variant out of shared caches, and out of their own once it has changed.

pub(super) mod file_tags;

use super::HeaderEdit;
use crate::visitor::Headers;

const TAG_PREFIX: &str = "W/\"ew-";

/// How a response may be cached.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Keeping {
    /// In the visitor's cache only, for as long as the origin says.
    Private,
    /// In the visitor's cache only, revalidated before each use.
    Revalidated,
}

pub(super) fn restrict(keeping: Keeping, response: &Headers, edits: &mut Vec<HeaderEdit>) {
    let mut directives = vec!["private"];
    if keeping == Keeping::Revalidated {
        directives.push("no-cache");
    }
    for directive in response.get("cache-control").unwrap_or_default().split(',').map(str::trim) {
        let name = directive.split('=').next().unwrap_or_default().to_ascii_lowercase();
        let kept = match name.as_str() {
            "no-store" | "no-transform" => true,
            "max-age" | "no-cache" | "must-revalidate" | "immutable" | "stale-while-revalidate" | "stale-if-error" => {
                keeping == Keeping::Private
            }
            _ => false,
        };
        directives.extend(kept.then_some(directive));
    }
    edits.push(HeaderEdit::set("cache-control", directives.join(", ")));
    let is_for_cdn = |name: &str| {
        name.ends_with("-cache-control") || matches!(name, "surrogate-control" | "edge-control" | "x-accel-expires")
    };
    let stale =
        response.iter().filter(|(name, _)| is_for_cdn(name) || (*name == "expires" && keeping == Keeping::Revalidated));
    edits.extend(stale.map(|(name, _)| HeaderEdit::remove(name)));
}

/// An entity tag that also stands for the decisions behind a document.
pub(super) fn wrap_tag(origin_tag: &str, decisions: &str) -> String {
    let (strength, quoted) = origin_tag.strip_prefix("W/").map_or(('s', origin_tag), |quoted| ('w', quoted));
    format!("{TAG_PREFIX}{decisions}{strength}{}\"", quoted.trim_matches('"'))
}

/// Whether `If-None-Match` may hold a tag from [`wrap_tag`].
pub(super) fn has_wrapped_tag(request: &Headers) -> bool {
    request.get("if-none-match").is_some_and(|tags| tags.contains(TAG_PREFIX))
}

/// The origin's own tag, if the visitor's copy was built from these decisions.
pub(super) fn unwrap_tag(request: &Headers, decisions: &str) -> Option<String> {
    request.get("if-none-match")?.split(',').find_map(|tag| {
        let (strength, rest) = tag.trim().strip_prefix(TAG_PREFIX)?.strip_prefix(decisions)?.split_at_checked(1)?;
        Some(format!("{}\"{rest}", if strength == "w" { "W/" } else { "" }))
    })
}

/// Whether the visitor's copy is that of a response with this tag and date.
pub(super) fn is_unchanged(request: &Headers, tag: Option<&str>, date: Option<&str>) -> bool {
    let weakly = |tag: &str| tag.trim().trim_start_matches("W/").to_owned();
    match request.get("if-none-match") {
        Some(tags) => tag.is_some_and(|own| tags.split(',').any(|tag| weakly(tag) == weakly(own))),
        None => request.get("if-modified-since").is_some_and(|since| date == Some(since)),
    }
}
