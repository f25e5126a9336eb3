//! CSS selectors, parsed once by lol_html, with what is known about them beforehand.

use std::cell::OnceCell;

use super::retouch::Retouch;
use super::selector_advice::{alternative, escaping};

/// A selector that can be matched on a stream.
#[derive(Debug)]
pub struct Selector {
    /// As written.
    pub text: String,
    /// A plain one is parsed only if a page has a tag that lol_html must read.
    parsed: OnceCell<Option<lol_html::Selector>>,
    plain: Option<Plain>,
    /// Set when a start tag alone decides a match.
    pub(crate) lone: Option<Hints>,
    /// It holds something that a page may write with character references.
    pub(crate) reads_references: bool,
    /// Its change has `contentOnly`.
    pub(crate) is_content_only: bool,
    /// What its change does, if that is `reword`, `style` or `image`.
    pub(crate) retouch: Option<Retouch>,
}

/// A tag name, or one id or class, or both.
#[derive(Debug)]
struct Plain {
    tag: String,
    /// `#` or `.`, and the name.
    mark: Option<(char, String)>,
}

impl Plain {
    fn read(text: &str) -> Option<Self> {
        let (tag, rest) = text.split_at(text.find(['#', '.']).unwrap_or(text.len()));
        let mark = rest.chars().next().map(|sign| (sign, rest[1..].to_owned()));
        let is_word = |word: &str| word.starts_with(|c: char| c.is_ascii_alphabetic()) && word.chars().all(is_name);
        let is_sound =
            mark.as_ref().map_or(is_word(tag), |(_, name)| is_word(name) && (tag.is_empty() || is_word(tag)));
        is_sound.then(|| Self { tag: tag.into(), mark })
    }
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
        let plain = Plain::read(text);
        let parsed = if plain.is_some() { OnceCell::new() } else { Some(parse_whole(text)?).into() };
        let reads_references = text.contains(['=', '\\']) || !text.is_ascii();
        Ok(Self {
            text: text.into(),
            parsed,
            plain,
            lone: hints(text.trim()),
            reads_references,
            is_content_only: false,
            retouch: None,
        })
    }

    pub(crate) fn parsed(&self) -> Option<&lol_html::Selector> {
        self.parsed.get_or_init(|| parse_whole(&self.text).ok()).as_ref()
    }

    pub(crate) fn is_plain(&self) -> bool {
        self.plain.is_some()
    }

    /// Whether it is plain, and matches a tag: `is` tells that one's name, and `value` gives its attributes.
    pub(crate) fn matches_plainly<'t>(
        &self,
        is: impl Fn(&str) -> bool,
        value: impl Fn(&str) -> Option<&'t str>,
    ) -> bool {
        self.plain.as_ref().is_some_and(|Plain { tag, mark }| {
            (tag.is_empty() || is(tag))
                && mark.as_ref().is_none_or(|(sign, name)| match sign {
                    '#' => value("id") == Some(name),
                    _ => value("class").is_some_and(|all| all.split_ascii_whitespace().any(|own| own == name)),
                })
        })
    }

    pub(crate) fn is_supported(text: &str) -> bool {
        text.matches('(').count() <= 32 && respell(text).parse::<lol_html::Selector>().is_ok()
    }

    /// Whether it is `#id` and nothing else, which means the first match.
    pub fn is_lone_id(&self) -> bool {
        self.text.trim().strip_prefix('#').is_some_and(|id| id.chars().all(|c| is_name(c) || !c.is_ascii()))
    }
}

#[inline(never)]
fn parse_whole(text: &str) -> Result<lol_html::Selector, String> {
    respell(text).parse().map_err(|error: lol_html::errors::SelectorError| {
        let advice = escaping(text).or(alternative(text).map(String::from)).map(|advice| format!(" {advice}"));
        format!("unsupported selector `{text}`: {error}{}", advice.unwrap_or_default())
    })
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
