//! Normalises character references in attribute values before matching. lol_html compares values as written, but a
//! browser decodes them first. So tags and selectors get one spelling: `&amp;`, `&quot;`, and no other reference.

use crate::html::attribute::attributes;
use crate::html::charset::escape_attribute;

/// The tag in that spelling, unless it has it already. `tag` is UTF-8, but the page may not be known to be.
#[inline(never)]
pub fn respell(tag: &[u8], knows_encoding: bool) -> Option<Vec<u8>> {
    memchr::memchr2(b'&', b'\'', tag)?;
    let (mut respelled, mut copied) = (Vec::new(), 0);
    for found in attributes(tag) {
        let Ok(written) = str::from_utf8(found.value) else { continue };
        let value = escape_attribute(&htmlize::unescape_attribute(written));
        // If the tag is edited, it is written back; and a letter that a reference stood for then needs an encoding.
        if value != written && (knows_encoding || value.is_ascii()) {
            respelled
                .extend([&tag[copied..found.span.start], b" ", found.name, b"=\"", value.as_bytes(), b"\""].concat());
            copied = found.span.end;
        }
    }
    (copied > 0).then(|| [&respelled, &tag[copied..]].concat())
}
