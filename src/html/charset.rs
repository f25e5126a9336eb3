//! Detects a page's character encoding, and encodes and escapes text for it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, X_USER_DEFINED};

use super::attribute::value;

/// The encoding that a page has declared so far. Until it has, only ASCII is written, which is right in all.
#[derive(Debug, Clone, Copy, Default)]
pub struct Charset(pub Option<&'static Encoding>);

impl Charset {
    /// The `charset` parameter of a `Content-Type`.
    pub fn of_content_type(content_type: &[u8]) -> Self {
        let after = content_type.windows(7).position(|word| word.eq_ignore_ascii_case(b"charset"));
        let assigned = after.and_then(|at| content_type[at + 7..].trim_ascii_start().strip_prefix(b"="));
        let mut words = assigned.unwrap_or_default().split(|byte| b"\"';, \t".contains(byte));
        Self(words.find(|word| !word.is_empty()).and_then(Encoding::for_label))
    }

    /// What a `<meta>` tag declares.
    pub fn of_meta(tag: &[u8]) -> Self {
        let declared = match (value(tag, "charset"), value(tag, "http-equiv")) {
            (Some(label), _) => Encoding::for_label(label),
            (_, Some(name)) if name.eq_ignore_ascii_case(b"content-type") => {
                value(tag, "content").and_then(|content| Self::of_content_type(content).0)
            }
            _ => None,
        };
        // A page in which the tag could be read is not UTF-16, whatever it says.
        Self(declared.map(|encoding| match encoding {
            _ if encoding == UTF_16BE || encoding == UTF_16LE => UTF_8,
            _ if encoding == X_USER_DEFINED => WINDOWS_1252,
            _ => encoding,
        }))
    }

    /// Whether the encoding is ASCII-compatible enough to scan: a `<` byte is always a `<`.
    pub fn is_readable(self) -> bool {
        self.0.is_none_or(Encoding::is_ascii_compatible)
    }

    pub fn is_utf8(self) -> bool {
        self.0 == Some(UTF_8)
    }

    /// Markup, with character references for what the encoding lacks.
    pub fn encode(self, markup: &str) -> Cow<'_, [u8]> {
        match self.0 {
            _ if markup.is_ascii() => markup.as_bytes().into(),
            Some(encoding) => encoding.encode(markup).0,
            None => references(markup).into_bytes().into(),
        }
    }

    /// Text for a script or style, where references mean nothing.
    pub fn encode_exactly(self, text: &str) -> Option<Cow<'_, [u8]>> {
        if text.is_ascii() {
            return Some(text.as_bytes().into());
        }
        let (bytes, _, lossy) = self.0?.encode(text);
        (!lossy).then_some(bytes)
    }

    /// The encoding in which a tag is read and written back. windows-1252 keeps every byte of an unknown one.
    pub fn for_round_trip(self) -> &'static Encoding {
        self.0.unwrap_or(WINDOWS_1252)
    }
}

/// Writes each character beyond ASCII in another way.
pub fn escape_non_ascii(text: &str, escape: impl Fn(char) -> String) -> String {
    if text.is_ascii() {
        return text.into();
    }
    let mut ascii = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_ascii() { ascii.push(character) } else { ascii.push_str(&escape(character)) }
    }
    ascii
}

pub fn references(text: &str) -> String {
    escape_non_ascii(text, |character| format!("&#{};", u32::from(character)))
}

pub fn escape_text(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn escape_attribute(text: &str) -> String {
    text.replace('&', "&amp;").replace('"', "&quot;")
}
