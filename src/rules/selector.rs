//! CSS selectors, parsed once by lol_html, with what is known about them beforehand.

use super::selector_advice::{alternative, escaping};

/// A selector that can be matched on a stream.
#[derive(Debug)]
pub struct Selector {
    /// As written.
    pub text: String,
    pub(crate) parsed: lol_html::Selector,
    /// Set when a start tag alone decides a match.
    pub(crate) lone: Option<Hints>,
    /// It holds something that a page may write with character references.
    pub(crate) reads_references: bool,
}

/// What a start tag must have for the selector to be worth trying on it.
#[derive(Debug)]
pub(crate) struct Hints {
    pub tag: Option<String>,
    /// An id, class or attribute name that must occur in the tag.
    pub word: Option<String>,
}

impl Selector {
    /// Checks that the selector is valid and can be decided without seeing what follows an element.
    pub fn parse(text: &str) -> Result<Self, String> {
        // The parser recurses on `:not(`.
        if text.len() > 2048 || text.matches('(').count() > 32 {
            return Err("the selector is too long".into());
        }
        let parsed = respell(text).parse().map_err(|error: lol_html::errors::SelectorError| {
            let advice = escaping(text).or(alternative(text).map(String::from)).map(|advice| format!(" {advice}"));
            format!("unsupported selector `{text}`: {error}{}", advice.unwrap_or_default())
        })?;
        let reads_references = text.contains(['=', '\\']) || !text.is_ascii();
        Ok(Self { text: text.into(), parsed, lone: hints(text.trim()), reads_references })
    }

    pub(super) fn is_supported(text: &str) -> bool {
        text.matches('(').count() <= 32 && respell(text).parse::<lol_html::Selector>().is_ok()
    }

    /// Whether it is `#id` and nothing else, which means the first match.
    pub fn is_lone_id(&self) -> bool {
        self.text.trim().strip_prefix('#').is_some_and(|id| id.chars().all(|c| is_name(c) || !c.is_ascii()))
    }
}

/// The selector of a slot.
pub fn slot_selector(slot: &str) -> String {
    format!("[data-ew-slot=\"{slot}\"]")
}

/// The selector with each `&` and `"` in its values spelled as tags are before they are matched.
fn respell(text: &str) -> String {
    let (mut respelled, mut quote, mut is_escaped) = (String::new(), None, false);
    for (at, c) in text.char_indices() {
        let is_value = is_escaped || quote.is_some_and(|quote| quote != c);
        let escape = if is_escaped { "" } else { "\\" };
        match c {
            // One that is written `&amp;` has always matched a page that writes it so.
            '&' if is_value && !["&amp;", "&quot;"].iter().any(|reference| text[at..].starts_with(reference)) => {
                respelled.extend([escape, "&amp\\;"])
            }
            '"' if is_value => respelled.extend([escape, "&quot\\;"]),
            '"' | '\'' if !is_value => {
                quote = quote.xor(Some(c));
                respelled.push(c);
            }
            _ => respelled.push(c),
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    respelled
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}

/// Anything unusual gets no hints, and is then tried on every tag.
fn hints(text: &str) -> Option<Hints> {
    if !text.chars().all(|c| is_name(c) || "#.[]=\"'^$/".contains(c)) {
        return None;
    }
    let name =
        |text: &str| Some(text.chars().take_while(|c| is_name(*c)).collect::<String>()).filter(|n| !n.is_empty());
    let word = text.find(['#', '.', '[']).and_then(|at| name(&text[at + 1..]));
    Some(Hints { tag: name(text), word })
}
