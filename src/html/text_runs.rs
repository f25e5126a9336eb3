//! Reads and replaces words in a run of text as a person sees it: with references decoded, white space collapsed, and
//! comments left out.

use std::ops::Range;

use super::charset::Charset;

/// The text nodes in the bytes between two tags. Comments part them, and any other markup ends them.
pub fn text_nodes(run: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(0);
    let nodes = std::iter::from_fn(move || {
        let start = next?;
        let begins_markup = |at: &usize| run.get(at + 1).is_some_and(|c| c.is_ascii_alphabetic() || b"/!?".contains(c));
        let end = memchr::memchr_iter(b'<', &run[start..]).map(|at| start + at).find(begins_markup);
        let comment = end.filter(|end| run[*end..].starts_with(b"<!--"));
        // From the first dash, since `<!-->` is a whole comment.
        next = comment.and_then(|at| Some(at + 2 + memchr::memmem::find(&run[at + 2..], b"-->")? + 3));
        Some(start..end.unwrap_or(run.len()))
    });
    nodes.filter(|node| !node.is_empty())
}

/// A text node's text. A page that names no encoding is read as UTF-8 where it can be.
pub fn read_text(bytes: &[u8], charset: Charset) -> String {
    let decoded = match str::from_utf8(bytes) {
        Ok(text) if charset.0.is_none() => text.into(),
        _ => charset.for_round_trip().decode_without_bom_handling(bytes).0,
    };
    htmlize::unescape(decoded).into_owned()
}

/// Puts `to` in the place of the first `from`, which may span several nodes. Gives the indexes of those that it changed.
pub fn replace_words(nodes: &mut [String], from: &str, to: &str) -> Option<Range<usize>> {
    // For each byte of the collapsed text, its character's node and place in that node.
    let (mut collapsed, mut places) = (String::new(), Vec::new());
    for (node, text) in nodes.iter().enumerate() {
        for (at, character) in text.char_indices() {
            if !character.is_whitespace() || !collapsed.ends_with(' ') {
                collapsed.push(if character.is_whitespace() { ' ' } else { character });
                places.resize(collapsed.len(), (node, at, at + character.len_utf8()));
            }
        }
    }
    let found = collapsed.find(from)?;
    let (&(first, start, _), &(last, _, end)) = (places.get(found)?, places.get((found + from.len()).checked_sub(1)?)?);
    for (node, text) in nodes.iter_mut().enumerate().take(last + 1).skip(first) {
        let span = (if node == first { start } else { 0 })..(if node == last { end } else { text.len() });
        text.replace_range(span, if node == first { to } else { "" });
    }
    Some(first..last + 1)
}
