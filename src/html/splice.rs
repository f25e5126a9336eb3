//! Combines all the changes to one element into a single edit, as if each had been made in turn.

use std::rc::Rc;

use edgewise_outline::{Kind, Opening};

use super::Fault;
use super::charset::{Charset, escape_text};
use crate::rules::{Filled, Operation};

#[derive(Default)]
pub struct Splice {
    pub before: Vec<u8>,
    pub prepend: Vec<u8>,
    pub append: Vec<u8>,
    pub after: Vec<u8>,
    /// The element's own content goes, and this takes its place.
    pub content: Option<Content>,
    /// The element goes, and this takes its place.
    pub replacement: Option<Vec<u8>>,
    pub order: Option<Rc<[String]>>,
}

#[derive(Default)]
pub struct Content {
    pub bytes: Vec<u8>,
    pub is_text: bool,
    /// The element's own content, but for its declarative shadow root, which stays.
    pub displaced: Vec<u8>,
    pub shadow_root: Vec<u8>,
}

/// Whether the operation does more than edit the start tag.
pub fn is_spliced(operation: &Operation<Filled>) -> bool {
    !matches!(operation, Operation::Attributes(_) | Operation::AddClass(_) | Operation::RemoveClass(_))
}

/// Whether nothing can be written for the operation until the element's end is known.
pub fn needs_end(operation: &Operation<Filled>) -> bool {
    use Operation as Op;
    matches!(
        operation,
        Op::Text(_) | Op::Html(_) | Op::Replace(_) | Op::Remove | Op::Wrap(_) | Op::WrapInner(_) | Op::Order(_)
    )
}

/// Whether the operation writes at the element's end, and so can still fail there.
pub fn writes_at_end(operation: &Operation<Filled>) -> bool {
    matches!(operation, Operation::Append(_) | Operation::After(_))
}

impl Splice {
    pub fn add(&mut self, operation: &Operation<Filled>, element: &Opening, charset: Charset) -> Result<(), Fault> {
        use Operation as Op;
        let inside = matches!(operation, Op::Text(_) | Op::Html(_) | Op::Prepend(_) | Op::Append(_) | Op::WrapInner(_));
        let outside = matches!(operation, Op::Replace(_) | Op::Remove | Op::Before(_) | Op::After(_) | Op::Wrap(_));
        if (inside && element.void) || (outside && element.kind.is_root()) {
            return Err(Fault::NoSuchPlace);
        }
        if self.replacement.is_some() {
            return Ok(());
        }
        let at_back = |bytes: &mut Vec<u8>, markup: &str| bytes.extend_from_slice(&charset.encode(markup));
        let at_front =
            |bytes: &mut Vec<u8>, markup: &str| drop(bytes.splice(..0, charset.encode(markup).iter().copied()));
        match operation {
            Op::Text(text) if matches!(element.kind, Kind::Script | Kind::Style) => {
                self.set_content(code(text, charset)?, true)
            }
            Op::Text(text) => self.set_content(charset.encode(&escape_text(&text.text)).into(), true),
            Op::Html(html) => self.set_content(charset.encode(html).into(), false),
            Op::Replace(html) => self.replacement = Some(charset.encode(html).into()),
            Op::Remove => self.replacement = Some(Vec::new()),
            Op::Before(html) => at_back(&mut self.before, html),
            Op::After(html) => at_front(&mut self.after, html),
            Op::Prepend(html) => at_front(&mut self.prepend, html),
            Op::Append(html) => at_back(&mut self.append, html),
            Op::Wrap(wrapper) => {
                at_back(&mut self.before, &wrapper.open);
                at_front(&mut self.after, &wrapper.close);
            }
            Op::WrapInner(wrapper) => {
                at_front(&mut self.prepend, &wrapper.open);
                at_back(&mut self.append, &wrapper.close);
            }
            Op::Order(items) => self.order = Some(items.clone()),
            Op::Attributes(_) | Op::AddClass(_) | Op::RemoveClass(_) => {}
        }
        Ok(())
    }

    pub fn writes_anything(&self) -> bool {
        let inserts = [&self.before, &self.prepend, &self.append, &self.after].iter().any(|bytes| !bytes.is_empty());
        inserts || self.content.is_some() || self.replacement.is_some()
    }

    fn set_content(&mut self, bytes: Vec<u8>, is_text: bool) {
        self.content = Some(Content { bytes, is_text, ..Content::default() });
        self.prepend.clear();
        self.append.clear();
    }
}

/// The text of a script or style, which cannot be escaped and so must need no escaping.
fn code(text: &Filled, charset: Charset) -> Result<Vec<u8>, Fault> {
    if text.personal {
        return Err(Fault::PlaceholderInCode);
    }
    let lower = text.text.to_ascii_lowercase();
    let breaks_out = ["</script", "</style", "<!--"].iter().any(|markup| lower.contains(markup));
    charset.encode_exactly(&text.text).filter(|_| !breaks_out).map(Into::into).ok_or(Fault::Unwritable)
}
