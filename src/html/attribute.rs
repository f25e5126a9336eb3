//! Reads the attributes of a start tag. Looking ahead needs this before lol_html may be shown the tag.

use std::ops::Range;

use edgewise_outline::ends_name;

pub struct Attribute<'t> {
    pub name: &'t [u8],
    /// As written, without quotes.
    pub value: &'t [u8],
    /// The whole attribute within the tag, with the white space before it.
    pub span: Range<usize>,
}

/// The name of a start tag, as written.
pub fn tag_name(tag: &[u8]) -> &[u8] {
    tag.get(1..).and_then(|rest| rest.split(|byte| ends_name(*byte)).next()).unwrap_or_default()
}

/// The first attribute of this name, which is the one that browsers keep.
pub fn attribute<'t>(tag: &'t [u8], wanted: &str) -> Option<Attribute<'t>> {
    attributes(tag).find(|found| found.name.eq_ignore_ascii_case(wanted.as_bytes()))
}

/// The attributes of the start tag that these bytes begin with.
pub fn attributes(tag: &[u8]) -> impl Iterator<Item = Attribute<'_>> {
    let mut at = 1 + tag_name(tag).len();
    std::iter::from_fn(move || {
        let before = at;
        let name_start = skip(tag, at, |byte| byte.is_ascii_whitespace() || byte == b'/');
        tag.get(name_start).filter(|byte| **byte != b'>')?;
        at = skip(tag, name_start + 1, |byte| !ends_name(byte) && byte != b'=');
        let name = &tag[name_start..at];
        let equals = skip(tag, at, |byte| byte.is_ascii_whitespace());
        let mut value = at..at;
        if tag.get(equals) == Some(&b'=') {
            let start = skip(tag, equals + 1, |byte| byte.is_ascii_whitespace());
            (value, at) = match *tag.get(start)? {
                quote @ (b'"' | b'\'') => {
                    let end = start + 1 + memchr::memchr(quote, &tag[start + 1..])?;
                    (start + 1..end, end + 1)
                }
                _ => {
                    let end = skip(tag, start, |byte| !byte.is_ascii_whitespace() && byte != b'>');
                    (start..end, end)
                }
            };
        }
        Some(Attribute { name, value: &tag[value], span: before..at })
    })
}

/// The first place from `at` on whose byte is not `skipped`.
#[inline(always)]
fn skip(tag: &[u8], mut at: usize, skipped: impl Fn(u8) -> bool) -> usize {
    while at < tag.len() && skipped(tag[at]) {
        at += 1;
    }
    at
}

/// The value of [`attribute`].
pub fn value<'t>(tag: &'t [u8], name: &str) -> Option<&'t [u8]> {
    mentions(tag, name).then(|| attribute(tag, name)).flatten().map(|found| found.value)
}

/// Whether the word occurs in the tag, in any letter case: a quick way to rule most tags out.
pub fn mentions(tag: &[u8], word: &str) -> bool {
    let Some(first) = word.bytes().next() else { return true };
    memchr::memchr2_iter(first.to_ascii_lowercase(), first.to_ascii_uppercase(), tag)
        .any(|at| tag.get(at..at + word.len()).is_some_and(|found| found.eq_ignore_ascii_case(word.as_bytes())))
}
