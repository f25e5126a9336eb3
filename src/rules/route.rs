//! Routes: a variant's redirect, rewrite or direct response.

use std::borrow::Cow;

use url::Url;

use super::pages::path_readings::Reading;
use super::pages::{Pages, Pattern, capture_name};

/// A variant's route.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Route {
    Respond { status: u16, html: Option<String> },
    Redirect { target: Target, status: u16 },
    Rewrite { target: Target, credentials: bool },
}

impl Route {
    /// Whether the visitor is kept from the page: the origin is not asked.
    pub fn turns_away(&self) -> bool {
        !matches!(self, Self::Rewrite { .. })
    }

    /// The target as written, if a visitor could get one of these pages through it, or another host's content.
    /// A redirect is skipped for someone who is at its target already, so one into the pages opens that page.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn way_into(&self, pages: &Pages) -> Option<&str> {
        match self {
            Self::Respond { .. } => None,
            Self::Rewrite { target, .. } if target.host.is_some() => Some(&target.text),
            Self::Rewrite { target, .. } | Self::Redirect { target, .. } => {
                target.could_be_among(pages).then_some(&target.text)
            }
        }
    }
}

/// A path or URL with captures to fill. Its host is fixed apart, where no capture can reach it.
#[derive(Debug)]
pub struct Target {
    text: String,
    host: Option<Url>,
    path: Vec<Piece>,
    query: Vec<Piece>,
    fragment: Option<String>,
    /// It is a redirect's that names no status, and so must not turn a posted form into a GET.
    pub(crate) keeps_method: bool,
}

#[derive(Debug)]
enum Piece {
    Text(String),
    Capture(String),
}

impl Target {
    #[inline(never)]
    pub(super) fn parse(text: &str, pages: &Pages) -> Result<Self, String> {
        if text.contains(|c: char| c.is_control() || c == '\\') {
            return Err("a target cannot hold control characters or `\\`".into());
        }
        let (host, rest) = match text.split_once("://") {
            _ if text.starts_with('/') && !text.starts_with("//") => (None, text),
            Some((scheme @ ("http" | "https"), rest)) => {
                let (host, rest) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
                let url = Url::parse(&format!("{scheme}://{host}")).ok().filter(|_| !host.contains('@'));
                (Some(url.ok_or_else(|| format!("`{host}` is not a host; captures cannot be part of one"))?), rest)
            }
            _ => return Err("a target is a path that begins with one `/`, or an http(s) URL".into()),
        };
        let (rest, fragment) = rest.split_once('#').map_or((rest, None), |(rest, end)| (rest, Some(end.into())));
        let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (path, query) = (pieces(path, pages)?, pieces(query, pages)?);
        Ok(Self { text: text.into(), host, path, query, fragment, keeps_method: false })
    }

    fn could_be_among(&self, pages: &Pages) -> bool {
        let Some(Piece::Text(start)) = self.path.first() else { return true };
        let goes_on = self.path.len() > 1;
        let known = if goes_on { &start[..start.rfind('/').unwrap_or(0)] } else { start };
        let readings: Vec<_> = std::iter::once(Reading::of(known)).chain(Reading::others(known)).collect();
        let mut included = pages.0.iter().filter(|pattern| !pattern.excludes);
        included.any(|pattern| readings.iter().any(|reading| pattern.could_match(reading, goes_on)))
    }

    /// The URL for a request that `pattern` matched. The request's query follows the target's own, whose names win.
    pub fn fill(&self, request: &Url, pattern: &Pattern, reading: &Reading) -> Url {
        let mut path = String::new();
        for piece in &self.path {
            match piece {
                Piece::Text(text) => path.push_str(text),
                Piece::Capture(name) => {
                    let captured = pattern.capture(name, reading);
                    if matches!(captured, "" | "/") && path.ends_with('/') {
                        path.pop();
                    }
                    path.push_str(captured);
                }
            }
        }
        let mut query = String::new();
        for piece in &self.query {
            match piece {
                Piece::Text(text) => query.push_str(text),
                Piece::Capture(name) => {
                    query.push_str(&pattern.capture(name, reading).replace('&', "%26").replace('+', "%2B"));
                }
            }
        }
        // Otherwise a shared link could show another arm, and a redirect would never come to rest.
        let own: Vec<&str> = query.split('&').filter(|pair| !pair.is_empty()).collect();
        let is_free = |pair: &&str| own.iter().all(|own| parameter_name(own) != parameter_name(pair));
        let kept = request.query().into_iter().flat_map(|query| query.split('&')).filter(is_free);
        let query = own.iter().copied().chain(kept).collect::<Vec<_>>().join("&");

        let mut url = self.host.as_ref().unwrap_or(request).clone();
        let path = format!("/{}", path.trim_start_matches('/'));
        match pattern.locale(reading).filter(|_| self.host.is_none() && !self.names_locale(pattern)) {
            Some(locale) => url.set_path(&format!("/{locale}{}", if path == "/" { "" } else { &path })),
            None => url.set_path(&path),
        }
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        url.set_fragment(self.fragment.as_deref());
        url
    }

    fn names_locale(&self, pattern: &Pattern) -> bool {
        matches!(self.path.first(), Some(Piece::Text(text)) if pattern.has_locale(&Reading::of(text)))
    }

    /// Whether this is one of the paths that filling the target gives.
    pub(crate) fn can_give(&self, pattern: &Pattern, reading: &Reading) -> bool {
        let skipped = usize::from(pattern.locale(reading).is_some() && !self.names_locale(pattern));
        let path = reading.names().skip(skipped).fold(String::new(), |path, name| path + "/" + name);
        let texts: Vec<_> = self.path.iter().filter_map(Piece::comparable).collect();
        let fits = |path: &str| match &texts[..] {
            [first, between @ .., last] => path
                .strip_prefix(first.as_str())
                .and_then(|rest| between.iter().try_fold(rest, |rest, text| Some(rest.split_once(text.as_str())?.1)))
                .is_some_and(|rest| rest.ends_with(last.strip_suffix(".html").unwrap_or(last))),
            _ => false,
        };
        fits(&path) || fits(&(path + "/"))
    }
}

impl Piece {
    /// Its text as a reading's names have it.
    fn comparable(&self) -> Option<String> {
        let Self::Text(text) = self else { return None };
        Some(percent_encoding::percent_decode_str(text).decode_utf8_lossy().to_lowercase())
    }
}

/// The name in `name=value`, as the origin will read it.
fn parameter_name(pair: &str) -> Option<Cow<'_, str>> {
    url::form_urlencoded::parse(pair.as_bytes()).next().map(|(name, _)| name)
}

/// A capture begins a segment or a query value; any other `:` or `*` is text.
fn pieces(mut rest: &str, pages: &Pages) -> Result<Vec<Piece>, String> {
    let (mut pieces, mut text) = (Vec::new(), String::new());
    let included = || pages.0.iter().filter(|pattern| !pattern.excludes);
    while let Some(next) = rest.chars().next() {
        let name = match next {
            ':' => capture_name(&rest[1..]),
            '*' if text.ends_with('/') => "*",
            _ => "",
        };
        if name.is_empty() || !(text.ends_with(['/', '=']) || included().any(|pattern| pattern.captures(name))) {
            text.push(next);
            rest = &rest[next.len_utf8()..];
            continue;
        }
        if let Some(lacking) = included().find(|pattern| !pattern.captures(name)) {
            let written = if name == "*" { name.into() } else { format!(":{name}") };
            return Err(format!("the page `{}` has no capture `{written}`", lacking.text));
        }
        pieces.extend([Piece::Text(std::mem::take(&mut text)), Piece::Capture(name.into())]);
        rest = if name == "*" { rest } else { &rest[1 + name.len()..] };
        rest = rest.strip_prefix('*').unwrap_or(rest);
    }
    pieces.push(Piece::Text(text));
    Ok(pieces)
}
