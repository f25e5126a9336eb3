//! Replaces the origin's host with the public one in the URLs of tags and headers.

use url::{Position, Url};

use super::attribute::{attributes, mentions};
use crate::rules::URL_ATTRIBUTES;

/// These hold URLs too: a refresh's or a preview's, and those of images that a script loads late.
const MORE_ATTRIBUTES: [&str; 4] = ["content", "data-src", "data-srcset", "data-href"];

/// From the origin's name to the site's.
#[derive(Debug, Clone)]
pub struct Translation {
    /// `//host:port/base`
    from: String,
    /// `https://example.com`
    to: String,
}

impl Translation {
    pub fn new(origin: &Url, public: &Url) -> Self {
        let from = ["//", &origin[Position::BeforeHost..Position::AfterPort], origin.path().trim_end_matches('/')];
        Self { from: from.concat(), to: public[..Position::BeforePath].into() }
    }

    /// A quick way to rule most tags out.
    pub fn may_concern(&self, tag: &[u8]) -> bool {
        mentions(tag, &self.from)
    }

    /// The start tag with its URLs translated, if it has any to translate.
    #[inline(never)]
    pub fn of_tag(&self, tag: &[u8]) -> Option<Vec<u8>> {
        let (mut translated, mut copied) = (Vec::new(), 0);
        for found in self.may_concern(tag).then(|| attributes(tag))? {
            let is_named = |name: &&str| found.name.eq_ignore_ascii_case(name.as_bytes());
            let holds_urls = URL_ATTRIBUTES.iter().chain(&MORE_ATTRIBUTES).any(is_named);
            if let Some(value) = holds_urls.then(|| self.of_bytes(found.value)).flatten() {
                let start = found.value.as_ptr() as usize - tag.as_ptr() as usize;
                translated.extend([&tag[copied..start], &value].concat());
                copied = start + found.value.len();
            }
        }
        (copied > 0).then(|| [&translated, &tag[copied..]].concat())
    }

    /// The same for a header's value.
    #[inline(never)]
    pub fn of_header(&self, value: &str) -> Option<String> {
        String::from_utf8(self.of_bytes(value.as_bytes())?).ok()
    }

    /// A URL inside another's path or query is data, and stays.
    fn of_bytes(&self, text: &[u8]) -> Option<Vec<u8>> {
        let (mut translated, mut copied) = (Vec::new(), 0);
        let ends_with = |bytes: &[u8], end: &str| {
            bytes.len().checked_sub(end.len()).is_some_and(|at| bytes[at..].eq_ignore_ascii_case(end.as_bytes()))
        };
        for slashes in memchr::memmem::find_iter(text, b"//") {
            let end = slashes + self.from.len();
            let is_origin = text.get(slashes..end).is_some_and(|name| name.eq_ignore_ascii_case(self.from.as_bytes()))
                && text.get(end).is_none_or(|next| b"/?#>'\", ".contains(next));
            let scheme = ["https:", "http:"].into_iter().find(|scheme| ends_with(&text[..slashes], scheme));
            let start = slashes - scheme.map_or(0, str::len);
            let is_refresh = ends_with(&text[..start], "url=") && !text[..start].contains(&b'/');
            let begins_url = is_refresh
                || text[..start].last().is_none_or(|last| last.is_ascii_whitespace() || b",;<'\"".contains(last));
            if is_origin && begins_url && start >= copied {
                translated.extend([&text[copied..start], self.to.as_bytes()].concat());
                copied = end;
            }
        }
        (copied > 0).then(|| [&translated, &text[copied..]].concat())
    }
}
