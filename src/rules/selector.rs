//! CSS selectors, parsed once by lol_html, with what is known about them beforehand.

/// A selector that can be matched on a stream.
#[derive(Debug)]
pub struct Selector {
    /// As written.
    pub text: String,
    pub(crate) parsed: lol_html::Selector,
    /// Set when a start tag alone decides a match.
    pub(crate) lone: Option<Hints>,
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
        let parsed = text
            .parse()
            .map_err(|error: lol_html::errors::SelectorError| format!("unsupported selector `{text}`: {error}"))?;
        Ok(Self { text: text.into(), parsed, lone: hints(text.trim()) })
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
