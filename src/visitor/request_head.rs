//! A request without its body, and the facts that the platform adds.

use percent_encoding::percent_decode_str;
use url::Url;

/// Header fields, with names in lower case.
#[derive(Debug, Clone, Default)]
pub struct Headers {
    /// `name\nvalue\n` for each. One string crosses into Wasm far more cheaply than many.
    lines: String,
    /// Where each name, value and following line begins.
    fields: Vec<[usize; 3]>,
}

impl Headers {
    /// Reads `name\nvalue\n` pairs whose names are in lower case.
    pub fn from_lines(lines: String) -> Self {
        let mut fields = Vec::with_capacity(24);
        let (mut breaks, mut start) = (memchr::memchr_iter(b'\n', lines.as_bytes()), 0);
        while let (Some(name_end), Some(value_end)) = (breaks.next(), breaks.next()) {
            fields.push([start, name_end + 1, value_end + 1]);
            start = value_end + 1;
        }
        Self { lines, fields }
    }

    /// Adds a field after the others.
    pub fn add(&mut self, name: &str, value: &str) {
        let start = self.lines.len();
        self.lines.extend([&name.to_ascii_lowercase(), "\n", value, "\n"]);
        self.fields.push([start, start + name.len() + 1, self.lines.len()]);
    }

    /// Gives a name this value alone, or with an empty one none.
    pub fn replace(&mut self, name: &str, value: &str) {
        let lines = &self.lines;
        self.fields.retain(|&[start, value, _]| lines[start..value - 1] != *name);
        if !value.is_empty() {
            self.add(name, value);
        }
    }

    /// Every name with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.fields.iter().map(|&[name, value, end]| (&self.lines[name..value - 1], &self.lines[value..end - 1]))
    }

    /// Every value of a name.
    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.fields.iter().filter_map(move |field| self.value_if_named(field, name))
    }

    /// The first value of a name.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.fields.iter().find_map(|field| self.value_if_named(field, name))
    }

    #[inline(always)]
    fn value_if_named(&self, &[start, value, end]: &[usize; 3], name: &str) -> Option<&str> {
        let named = value - start == name.len() + 1 && self.lines.as_bytes()[start..value - 1] == *name.as_bytes();
        if named { Some(&self.lines[value..end - 1]) } else { None }
    }

    /// Every value that a cookie has, as sent. A malformed neighbour costs nothing.
    pub fn cookies(&self, name: &str) -> impl Iterator<Item = &str> {
        let pairs = self.all("cookie").flat_map(|header| header.split(';'));
        pairs.filter_map(move |pair| {
            Some(pair.trim_ascii().strip_prefix(name)?.trim_ascii_start().strip_prefix('=')?.trim_ascii())
        })
    }

    /// A cookie's value, unquoted and percent-decoded.
    pub fn cookie(&self, name: &str) -> Option<String> {
        let sent = self.cookies(name).next()?;
        let unquoted = sent.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(sent);
        Some(percent_decode_str(unquoted).decode_utf8_lossy().into_owned())
    }

    /// The token of `Authorization: Bearer`.
    pub fn bearer(&self) -> Option<&str> {
        strip_bearer(self.get("authorization")?)
    }
}

pub(super) fn strip_bearer(value: &str) -> Option<&str> {
    value.split_once(' ').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")).map(|(_, token)| token.trim())
}

/// A request without its body.
#[derive(Debug, Clone)]
pub struct Head {
    /// The HTTP method.
    pub method: String,
    /// The public URL.
    pub url: Url,
    /// The client's headers.
    pub headers: Headers,
    /// Country, region, city, continent and time zone, each on a line. An empty line is unknown.
    pub geo: String,
    /// The time.
    pub now: i64,
    /// Tells a bot by its `User-Agent`. The worker passes in a kept list of them.
    pub is_bot: fn(&str) -> bool,
}

impl Head {
    /// A GET with no headers.
    pub fn new(url: Url, now: i64) -> Self {
        let is_bot = super::user_agent::calls_itself_a_bot;
        Self { method: "GET".into(), url, headers: Headers::default(), geo: String::new(), now, is_bot }
    }
}

/// The values of a query parameter, decoded.
pub fn query_values<'u>(url: &'u Url, name: &'u str) -> impl Iterator<Item = std::borrow::Cow<'u, str>> {
    url.query_pairs().filter(move |(key, _)| key == name).map(|(_, value)| value)
}
