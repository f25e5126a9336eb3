//! The `<script>` and `<style>` elements that Edgewise adds, and where they may go.

use std::rc::Rc;

use edgewise_outline::{Event, Kind, Outline, Unseen};

use super::Runtime;
use super::attribute::value;
use super::charset::{Charset, escape_attribute, escape_non_ascii, references};
use super::csp::Csp;

/// Browsers look this far for a `<meta charset>`.
pub const CHARSET_WINDOW: u64 = 1024;

/// A place where elements could be added.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    /// Before a script in the head. Deferred scripts run in order, so ours then runs before the page's.
    HeadScript,
    /// The end of the head, where a style wins over the page's own.
    HeadEnd,
    BodyScript,
    BodyChild,
    BodyEnd,
}

#[derive(Default)]
pub struct Additions {
    pub runtime: Option<Runtime>,
    /// Each with the flag that it belongs to.
    pub styles: Vec<(usize, Rc<str>)>,
    pub modules: Vec<(usize, Rc<str>)>,
    pub csp: Csp,
    /// The page's `<meta charset>` has gone by.
    pub past_meta_charset: bool,
    pub origin: String,
    /// A `<base>` has gone by, so a path alone may name another host.
    pub past_base: bool,
}

impl Additions {
    pub fn is_empty(&self) -> bool {
        self.runtime.is_none() && self.styles.is_empty() && self.modules.is_empty()
    }

    pub fn read_meta(&mut self, tag: &[u8]) {
        if value(tag, "http-equiv").is_some_and(|name| name.eq_ignore_ascii_case(b"content-security-policy")) {
            let policy = String::from_utf8_lossy(value(tag, "content").unwrap_or_default());
            self.csp.add(&policy.replace("&#39;", "'").replace("&#x27;", "'").replace("&apos;", "'"), true);
        }
    }

    /// The markup to add before the event `index`, at the offset `at`. `None` while that cannot be told.
    pub fn take(
        &mut self,
        place: Place,
        index: u64,
        at: u64,
        outline: &mut Outline,
        charset: Charset,
    ) -> Option<String> {
        if place == Place::HeadScript && self.runtime.is_none() {
            return Some(String::new());
        }
        // Once the head has ended, a declaration still matters only to a page whose header names no encoding.
        let in_head = place == Place::HeadScript;
        if !self.past_meta_charset && at < CHARSET_WINDOW && (in_head || charset.0.is_none()) {
            // The browser script alone is no reason to hold back the top of a page.
            let can_wait =
                matches!(place, Place::HeadEnd | Place::BodyChild) && self.styles.is_empty() && self.modules.is_empty();
            if can_wait || meta_charset_follows(index, in_head, outline)? {
                return Some(String::new());
            }
        }
        let mut markup = self.runtime.take().map(|runtime| self.runtime_markup(&runtime)).unwrap_or_default();
        if !in_head {
            self.write_changes(&mut markup, charset);
        }
        Some(markup)
    }

    /// JSON for the browser script to read, safe in any encoding.
    pub fn data(&self, name: &str, json: &str) -> String {
        let utf16 =
            |character: char| character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect();
        let json = escape_non_ascii(&json.replace('<', "\\u003c"), utf16);
        [
            "<script type=\"application/json\" data-ew=\"",
            name,
            "\"",
            &nonce(&self.csp.script_nonce),
            ">",
            &json,
            "</script>",
        ]
        .concat()
    }

    fn source(&self, url: &str) -> String {
        let is_exposed = self.past_base && url.starts_with('/') && !url.starts_with("//");
        references(&escape_attribute(&[if is_exposed { &self.origin } else { "" }, url].concat()))
    }

    fn runtime_markup(&self, runtime: &Runtime) -> String {
        let (mut markup, nonce) = (self.data("view", &runtime.json), nonce(&self.csp.script_nonce));
        for url in &runtime.scripts {
            markup.extend(["<script defer src=\"", &self.source(url), "\" data-ew", &nonce, "></script>"]);
        }
        markup
    }

    fn write_changes(&mut self, markup: &mut String, charset: Charset) {
        let mut written: Vec<Rc<str>> = Vec::new();
        for (_, css) in std::mem::take(&mut self.styles) {
            if !written.contains(&css) {
                let escape = |character| format!("\\{:06x} ", u32::from(character));
                let text = if charset.is_utf8() { css.to_string() } else { escape_non_ascii(&css, escape) };
                markup.extend(["<style data-ew", &nonce(&self.csp.style_nonce), ">", &text, "</style>"]);
                written.push(css);
            }
        }
        for (_, url) in std::mem::take(&mut self.modules) {
            if !written.contains(&url) {
                let source = self.source(&url);
                markup.extend([
                    "<script type=\"module\" src=\"",
                    &source,
                    "\" data-ew",
                    &nonce(&self.csp.script_nonce),
                    "></script>",
                ]);
                written.push(url);
            }
        }
    }
}

fn nonce(nonce: &Option<String>) -> String {
    nonce.as_ref().map(|nonce| format!(" nonce=\"{nonce}\"")).unwrap_or_default()
}

fn meta_charset_follows(mut index: u64, only_in_head: bool, outline: &mut Outline) -> Option<bool> {
    loop {
        match outline.peek(index, CHARSET_WINDOW) {
            Ok(Event::Open(tag))
                if tag.kind == Kind::Meta && Charset::of_meta(outline.window.get(tag.start, tag.end)).0.is_some() =>
            {
                return Some(true);
            }
            Ok(Event::Open(tag)) if tag.kind == Kind::Body && only_in_head => return Some(false),
            Ok(_) => index += 1,
            Err(Unseen::Yet) => return None,
            Err(Unseen::Ever) => return Some(false),
        }
    }
}
