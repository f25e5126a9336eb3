//! URL patterns for page targeting, and an index that finds the few flags on a path among thousands.

pub(super) mod page_map;
pub(super) mod path_readings;

use std::collections::BTreeMap;
use std::rc::Rc;

use url::{Url, form_urlencoded};

use crate::binary_size::sorted;
use path_readings::Reading;

/// A request's host and path, read once for all patterns.
#[derive(Debug, Clone)]
pub struct Location {
    host: String,
    port: Option<u16>,
    query: String,
    /// The plain reading of the path.
    pub plain: Reading,
    /// What else an origin might take the path to mean.
    pub others: Vec<Reading>,
}

impl Location {
    /// Reads a URL's host and path.
    pub fn of(url: &Url) -> Self {
        Self {
            host: url.host_str().unwrap_or_default().trim_end_matches('.').into(),
            port: url.port_or_known_default(),
            query: url.query().unwrap_or_default().into(),
            plain: Reading::of(url.path()),
            others: Reading::others(url.path()),
        }
    }

    /// The plain reading, then the others.
    pub fn readings(&self) -> impl Iterator<Item = &Reading> {
        std::iter::once(&self.plain).chain(&self.others)
    }
}

/// One entry of a `pages` list.
#[derive(Debug, Clone)]
pub struct Pattern {
    /// As written.
    pub text: String,
    /// It began with `!`.
    pub excludes: bool,
    host: Option<(String, Option<u16>)>,
    segments: Vec<PathSegment>,
    /// The name of a final `:rest*`, or `*` for a bare star.
    rest: Option<String>,
    /// It also matches under each of these.
    locales: Rc<[String]>,
    /// Parameters that must be there, each with its value unless any will do. Only a goal's pattern has them.
    query: Vec<(String, Option<String>)>,
}

#[derive(Debug, Clone)]
enum PathSegment {
    Literal(String),
    Capture(String),
}

impl Pattern {
    /// Checks a pattern.
    pub fn parse(text: &str) -> Result<Self, String> {
        let body = text.strip_prefix('!').unwrap_or(text);
        if let Some((_, address)) = body.split_once("://") {
            let address = address.split(['?', '#']).next().unwrap_or_default();
            let (host, path) = address.split_once('/').unwrap_or((address, ""));
            let sign = if body == text { "" } else { "!" };
            return Err(format!(
                "a page is no whole URL: write `{sign}/{path}`, or `{sign}{host}/{path}` for that host alone"
            ));
        }
        if body.contains(['?', '#']) {
            return Err("the query plays no part in a page pattern; test `query.NAME` in a rule".into());
        }
        let (host, path) = body.split_at(body.find('/').ok_or("a page pattern needs a path that begins with `/`")?);
        let host = if host.is_empty() { None } else { Some(parse_host(host)?) };
        let (segments, rest, locales, query) = Default::default();
        let mut pattern = Self { text: text.into(), excludes: body != text, host, segments, rest, locales, query };
        let reading = Reading::of(path);
        for (index, name) in reading.names().enumerate() {
            if pattern.rest.is_some() {
                return Err("`*` can only be the last segment".into());
            }
            let written = reading.segment(index);
            match written.strip_prefix(':') {
                _ if written == "*" => pattern.rest = Some("*".into()),
                Some(capture) => pattern.add_capture(capture)?,
                None if written.contains('*') => return Err("`*` stands for whole segments, as in `/beta/*`".into()),
                None if matches!(name, "." | "..") => return Err("a page pattern cannot hold `.` or `..`".into()),
                None => pattern.segments.push(PathSegment::Literal(name.into())),
            }
        }
        Ok(pattern)
    }

    /// Checks a goal's pattern, which may end in a query.
    pub(super) fn parse_with_query(text: &str) -> Result<Self, String> {
        let Some((path, query)) = text.split_once('?') else { return Self::parse(text) };
        if query.contains('#') {
            return Err("the fragment plays no part in a page pattern".into());
        }
        let wanted = query.split('&').filter_map(|pair| {
            let (name, value) = form_urlencoded::parse(pair.as_bytes()).next()?;
            Some((name.into(), pair.contains('=').then(|| value.into())))
        });
        Ok(Self { text: text.into(), query: wanted.collect(), ..Self::parse(path)? })
    }

    pub(super) fn under(self, locales: Rc<[String]>) -> Self {
        Self { locales, ..self }
    }

    fn add_capture(&mut self, written: &str) -> Result<(), String> {
        let written = written.strip_suffix(".html").unwrap_or(written);
        let name = written.strip_suffix('*').unwrap_or(written);
        if name.is_empty() || capture_name(name) != name {
            return Err(format!("`:{written}` is no capture: use a letter, then letters, digits and `_`"));
        }
        if self.captures(name) {
            return Err(format!("the capture `:{name}` is repeated"));
        }
        if name == written {
            self.segments.push(PathSegment::Capture(name.into()));
        } else {
            self.rest = Some(name.into());
        }
        Ok(())
    }

    /// Whether the pattern matches this reading of the location. A leading `!` plays no part here.
    pub fn matches(&self, location: &Location, reading: &Reading) -> bool {
        (self.fits(reading, 0) || self.locale(reading).is_some())
            && self.host.as_ref().is_none_or(|(host, port)| {
                *host == location.host && port.is_none_or(|port| Some(port) == location.port)
            })
            && self.query.iter().all(|(name, value)| {
                let mut present = form_urlencoded::parse(location.query.as_bytes());
                present.any(|(own, given)| own == *name && value.as_ref().is_none_or(|value| given == *value))
            })
    }

    /// The reading's first segment, if that is a locale under which the pattern matches.
    pub(super) fn locale<'r>(&self, reading: &'r Reading) -> Option<&'r str> {
        (self.has_locale(reading) && self.fits(reading, 1)).then(|| reading.segment(0))
    }

    pub(super) fn has_locale(&self, reading: &Reading) -> bool {
        begins_with_any(reading, &self.locales)
    }

    fn fits(&self, reading: &Reading, skipped: usize) -> bool {
        let (count, length) = (reading.names().skip(skipped).len(), self.segments.len());
        (if self.rest.is_some() { count >= length } else { count == length }) && self.agrees_with(reading, skipped)
    }

    /// Whether no segment that both have differs.
    fn agrees_with(&self, reading: &Reading, skipped: usize) -> bool {
        let mut pairs = self.segments.iter().zip(reading.names().skip(skipped));
        pairs.all(|pair| !matches!(pair, (PathSegment::Literal(own), name) if own != name))
    }

    /// Whether it matches every page that `other` does, under the same locales. A leading `!` plays no part here.
    fn covers(&self, other: &Self) -> bool {
        let (length, other_length) = (self.segments.len(), other.segments.len());
        let covers_segment = |pair: (&PathSegment, &PathSegment)| match pair {
            (PathSegment::Capture(_), _) => true,
            (PathSegment::Literal(own), other) => matches!(other, PathSegment::Literal(other) if own == other),
        };
        (self.host.is_none() || self.host == other.host)
            && (if self.rest.is_some() {
                other_length >= length
            } else {
                other.rest.is_none() && other_length == length
            })
            && self.segments.iter().zip(&other.segments).all(covers_segment)
    }

    /// Whether it could match this path on some host; or, if `goes_on`, any path that begins so.
    pub(super) fn could_match(&self, reading: &Reading, goes_on: bool) -> bool {
        let fits = |skipped| if goes_on { self.agrees_with(reading, skipped) } else { self.fits(reading, skipped) };
        fits(0) || (self.has_locale(reading) && fits(1))
    }

    /// The pattern's shape, then a digest of its host and literal segments.
    pub(super) fn masked(&self, digest: fn(&str) -> u32) -> String {
        let mut literals = self.host.as_ref().map(|(host, _)| host.clone()).unwrap_or_default();
        let mut shape = [if self.excludes { "!" } else { "" }, if self.host.is_some() { "h" } else { "" }].concat();
        for segment in &self.segments {
            shape.push(if let PathSegment::Literal(name) = segment {
                literals.extend(["/", name]);
                'l'
            } else {
                'c'
            });
        }
        format!("{shape}{}:{:x}", if self.rest.is_some() { "*" } else { "" }, digest(&literals))
    }

    pub(super) fn captures(&self, name: &str) -> bool {
        self.rest.as_deref() == Some(name) || self.position(name).is_some()
    }

    pub(super) fn capture<'r>(&self, name: &str, reading: &'r Reading) -> &'r str {
        let skipped = usize::from(self.locale(reading).is_some());
        let rest = || reading.rest(skipped + self.segments.len());
        self.position(name).map_or_else(rest, |index| reading.segment(skipped + index))
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.segments.iter().position(|segment| matches!(segment, PathSegment::Capture(own) if own == name))
    }

    fn literal_prefix(&self) -> impl Iterator<Item = &String> {
        self.segments
            .iter()
            .map_while(|segment| if let PathSegment::Literal(name) = segment { Some(name) } else { None })
    }
}

fn begins_with_any(reading: &Reading, names: &[String]) -> bool {
    reading.names().next().is_some_and(|first| names.iter().any(|name| name == first))
}

/// The capture's name at the start of `text`; empty if there is none.
pub(super) fn capture_name(text: &str) -> &str {
    let end = text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    if text.starts_with(|c: char| c.is_ascii_digit()) { "" } else { &text[..end] }
}

fn parse_host(text: &str) -> Result<(String, Option<u16>), String> {
    let url = Url::parse(&format!("http://{text}/")).ok().filter(|_| !text.contains(['*', '@']));
    match url.as_ref().and_then(Url::host_str) {
        Some(host) if host.contains(['.', ':']) || host == "localhost" => {
            let port = text.rsplit_once(':').and_then(|(_, port)| port.parse().ok());
            Ok((host.trim_end_matches('.').into(), port))
        }
        _ => Err(format!("`{text}` is not a host name in ASCII; a path begins with `/`")),
    }
}

/// A `pages` list.
#[derive(Debug, Clone, Default)]
pub struct Pages(pub Vec<Pattern>);

impl Pages {
    /// The first pattern that includes this reading, unless another excludes it.
    pub fn find(&self, location: &Location, reading: &Reading) -> Option<&Pattern> {
        let matching = |excludes| self.0.iter().find(|p| p.excludes == excludes && p.matches(location, reading));
        matching(false).filter(|_| matching(true).is_none())
    }

    /// Whether the plain reading is one of these pages.
    pub fn contain(&self, location: &Location) -> bool {
        self.find(location, &location.plain).is_some()
    }

    /// Whether these are sure to include every page that `other` does.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn cover(&self, other: &Self) -> bool {
        // An exclusion must be covered the other way round.
        let is_covered = |narrow: &Pattern, wide: &Self| {
            wide.0
                .iter()
                .filter(|own| own.excludes == narrow.excludes)
                .any(|own| own.covers(narrow) && narrow.locales.iter().all(|locale| own.locales.contains(locale)))
        };
        other.0.iter().filter(|pattern| !pattern.excludes).all(|included| is_covered(included, self))
            && self.0.iter().filter(|pattern| pattern.excludes).all(|excluded| is_covered(excluded, other))
    }
}

/// Ids by their patterns' leading literal segments, joined by `/`.
#[derive(Debug, Default)]
pub(super) struct PageIndex(BTreeMap<String, Vec<usize>>);

/// Deeper levels tell flags apart no better, and each costs a look-up.
const INDEX_DEPTH: usize = 4;

/// The keys under which these pages are indexed.
pub(super) fn prefixes_of(pages: &Pages) -> impl Iterator<Item = String> {
    let included = pages.0.iter().filter(|pattern| !pattern.excludes);
    included.map(|pattern| pattern.literal_prefix().take(INDEX_DEPTH).fold(String::new(), |key, name| key + "/" + name))
}

/// The keys of all patterns that may match a location.
pub(super) fn prefixes_to_try(location: &Location, locales: &[String]) -> Vec<String> {
    let mut prefixes = vec![String::new()];
    for reading in location.readings() {
        for skipped in 0..=usize::from(begins_with_any(reading, locales)) {
            let mut prefix = String::new();
            for name in reading.names().skip(skipped).take(INDEX_DEPTH) {
                prefix = prefix + "/" + name;
                prefixes.push(prefix.clone());
            }
        }
    }
    prefixes
}

impl PageIndex {
    pub fn insert(&mut self, pages: &Pages, id: usize) {
        prefixes_of(pages).for_each(|prefix| self.0.entry(prefix).or_default().push(id));
    }

    /// The ids that may match, in ascending order.
    pub fn candidates(&self, location: &Location, locales: &[String]) -> Vec<usize> {
        let found = prefixes_to_try(location, locales).into_iter().filter_map(|prefix| self.0.get(&prefix));
        let mut ids = sorted(found.flatten().copied().collect(), usize::cmp);
        ids.dedup();
        ids
    }
}
