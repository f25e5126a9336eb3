//! Normalises URL paths: finds every page that a path could mean, whatever its encoding, case or framework data suffix.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// Everything but the characters that mean nothing in any part of a URL.
pub const URL_COMPONENT: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Endings by which frameworks ask for a page's data. Longer ones first.
const DATA_ENDINGS: [&str; 7] =
    ["/__data.json", ".html__data.json", "/_payload.json", "/_.data", ".prefetch.rsc", ".rsc", ".data"];

/// One interpretation of a URL path.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    /// The path less any data wrapping, as written.
    page: String,
    /// Each segment's comparable name, and where it lies in `page`.
    segments: Vec<(String, std::ops::Range<usize>)>,
    /// What a framework put before and after the page's path to ask for its data.
    wrapping: Option<(String, String)>,
    is_guess: bool,
}

impl Reading {
    /// The plain reading: what nearly every origin takes the path to mean.
    pub fn of(path: &str) -> Self {
        let (page, wrapping) = unwrap_data_url(path);
        Self::of_page(page, wrapping)
    }

    /// The other things that some origin could take the path to mean. Empty for an ordinary path.
    pub fn others(path: &str) -> Vec<Self> {
        // Repeated slashes matter only inside a data URL's wrapping, and those all hold a dot.
        if !path.contains(['%', ';', '\\', '.']) {
            return Vec::new();
        }
        let mut spellings: Vec<String> = Vec::new();
        if path.contains(['%', ';', '\\']) || path.ends_with('.') || path.contains("./") || path.contains("//") {
            let mut decoded = path.to_owned();
            // Twice, for a proxy that decodes in front of a server that decodes again.
            for round in 0..=2 {
                let truncated = decoded.split(['\0', '?', '#']).next().unwrap_or_default();
                for text in [decoded.as_str(), truncated] {
                    for separators in [&['/'][..], &['/', '\\']] {
                        spellings.extend(respellings(text, separators, round == 0));
                    }
                }
                decoded = percent_decode_str(&decoded).decode_utf8_lossy().into_owned();
            }
        }
        let plain = Self::of(path);
        let literal =
            plain.wrapping.as_ref().filter(|(prefix, _)| !prefix.is_empty()).map(|_| Self::of_page(path.into(), None));
        let spelled: Vec<_> = spellings.iter().map(|spelling| Self::of(spelling)).collect();
        let unlocalised: Vec<_> = std::iter::once(&plain).chain(&spelled).filter_map(Self::without_locale).collect();
        let mut others: Vec<Self> = Vec::new();
        for reading in spelled.into_iter().chain(literal).chain(unlocalised) {
            if !reading.is_same_page(&plain) && !others.iter().any(|other| other.is_same_page(&reading)) {
                others.push(reading);
            }
        }
        others
    }

    /// A data URL with what may be a locale taken for a part of its wrapping. Next.js writes one there even for a
    /// page whose own address has none.
    fn without_locale(&self) -> Option<Self> {
        let (prefix, suffix) = self.wrapping.as_ref()?;
        let is_next = !prefix.is_empty();
        let base = prefix.to_ascii_lowercase().find("/_next/").unwrap_or(0);
        let (name, range) = self.segments.iter().find(|(_, range)| range.start > base)?;
        let language = name.split(['-', '_']).next().unwrap_or_default();
        let is_language = language.len() == 2 || (is_next && (language.len() == 3 || name == "default"));
        if !is_language || !language.chars().all(|c| c.is_ascii_alphabetic()) {
            return None;
        }
        let rest = Some(&self.page[range.end..]).filter(|rest| !rest.eq_ignore_ascii_case("/index"));
        let page = [self.page.get(..base)?, rest.unwrap_or_default()].concat();
        let wrapping = ([prefix, "/", &self.page[range.clone()]].concat(), suffix.clone());
        Some(Self { is_guess: !is_next, ..Self::of_page(page, Some(wrapping)) })
    }

    /// Whether this reading is used only for gates: the page itself is not read this way, so its data must not be
    /// rewritten.
    pub(crate) fn is_guess(&self) -> bool {
        self.is_guess
    }

    fn of_page(page: String, wrapping: Option<(String, String)>) -> Self {
        let mut segments = Vec::new();
        let mut start = 0;
        for written in page.split('/') {
            let name = comparable(written.split(';').next().unwrap_or_default());
            if !name.is_empty() {
                segments.push((name, start..start + written.len()));
            }
            start += written.len() + 1;
        }
        match segments.last_mut() {
            Some((name, _)) if name == "index.html" => drop(segments.pop()),
            Some((name, _)) if name.len() > 5 && name.ends_with(".html") => name.truncate(name.len() - 5),
            _ => {}
        }
        Self { page, segments, wrapping, is_guess: false }
    }

    /// The comparable names of its segments: decoded and in lower case.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.segments.iter().map(|(name, _)| name.as_str())
    }

    /// Whether the two differ in spelling at most.
    pub fn is_same_page(&self, other: &Self) -> bool {
        self.names().eq(other.names())
    }

    /// Whether a framework asks for the page's data rather than the page.
    pub fn is_data(&self) -> bool {
        self.wrapping.is_some()
    }

    pub(crate) fn segment(&self, index: usize) -> &str {
        self.segments.get(index).map_or("", |(_, range)| &self.page[range.clone()])
    }

    /// The path from a segment on, as written. With no segment left, what trails the last one: `/` or nothing.
    pub(crate) fn rest(&self, index: usize) -> &str {
        match self.segments.get(index) {
            Some((_, range)) => &self.page[range.start..],
            None if self.page.ends_with('/') && index > 0 => "/",
            None => "",
        }
    }

    /// The path that asks for `page` in the way this one asks for its own.
    pub fn rewrap(&self, page: &str) -> String {
        let Some((prefix, suffix)) = &self.wrapping else { return page.into() };
        match page.trim_end_matches('/') {
            "" if suffix == ".data" => "/_root.data".into(),
            "" if !suffix.starts_with('/') => format!("{prefix}/index{suffix}"),
            // Next.js puts its base path, which the page's path begins with, before the prefix.
            page => {
                let base = prefix.to_ascii_lowercase().find("/_next/").map_or("", |at| &prefix[..at]);
                format!("{prefix}{}{suffix}", page.strip_prefix(base).unwrap_or(page))
            }
        }
    }
}

fn comparable(written: &str) -> String {
    if written.is_ascii() && !written.contains('%') {
        return written.to_ascii_lowercase();
    }
    percent_decode_str(written).decode_utf8_lossy().to_lowercase()
}

/// The path with its dots kept, with them resolved, and with them resolved after `;parameters` and the
/// trailing dots and spaces that Windows ignores have gone.
fn respellings(text: &str, separators: &[char], encoded: bool) -> [String; 3] {
    let build = |resolve: bool, lenient: bool| {
        let mut kept: Vec<String> = Vec::new();
        for mut segment in text.split(separators) {
            if lenient {
                segment = segment.split(';').next().unwrap_or_default().trim_matches(|c: char| c <= ' ');
            }
            match segment {
                "" | "." => {}
                ".." if resolve => drop(kept.pop()),
                _ => {
                    let name = if lenient { segment.trim_end_matches(['.', ' ']) } else { segment };
                    kept.push(if encoded { name.into() } else { utf8_percent_encode(name, URL_COMPONENT).to_string() });
                }
            }
        }
        format!("/{}", kept.join("/"))
    };
    [build(false, false), build(true, false), build(true, true)]
}

fn unwrap_data_url(path: &str) -> (String, Option<(String, String)>) {
    let trimmed = path.trim_end_matches('/');
    if !trimmed.contains('.') {
        return (path.into(), None);
    }
    let lower = trimmed.to_ascii_lowercase();
    let wrapped = |base: &str, page: &str, prefix: &str, suffix: &str| {
        let root = ["/index", "/_root"].iter().any(|name| page.eq_ignore_ascii_case(name)) && !suffix.starts_with('/');
        (format!("{base}{}", if root { "" } else { page }), Some((prefix.to_owned(), suffix.to_owned())))
    };
    if let (Some(at), Some(stem)) = (lower.find("/_next/data/"), lower.strip_suffix(".json")) {
        let build = at + "/_next/data/".len();
        if let Some(page) = stem.get(build..).and_then(|rest| rest.find('/')).map(|slash| build + slash) {
            return wrapped(&trimmed[..at], &trimmed[page..stem.len()], &trimmed[..page], &trimmed[stem.len()..]);
        }
    }
    let segment_prefetch = lower.find(".segments/").filter(|_| lower.ends_with(".segment.rsc"));
    match segment_prefetch.or_else(|| DATA_ENDINGS.iter().find_map(|ending| Some(lower.strip_suffix(ending)?.len()))) {
        Some(end) => wrapped("", &trimmed[..end], "", &trimmed[end..]),
        None => (path.into(), None),
    }
}
