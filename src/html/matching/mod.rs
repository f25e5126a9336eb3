//! Matches CSS selectors against a page's tags and edits their attributes, with lol_html. Where every selector is a
//! plain name, id or class, tidy tags take a fast path without it.

pub(super) mod entities;
pub(super) mod protected_elements;
mod retouching;
pub(super) mod start_tag;

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

use edgewise_outline::{Kind, Name, Opening};
use lol_html::errors::RewritingError;
use lol_html::html_content::Element;
use lol_html::{ElementContentHandlers, HtmlRewriter, OutputSink, Settings};

use super::attribute::{mentions, tag_name};
use super::charset::{Charset, escape_attribute, references};
use super::{Edit, Fault};
use crate::rules::{Filled, Operation};
use entities::respell;
use protected_elements::Guard;
use retouching::retouch_tag;
use start_tag::{StartTag, TidyTag};

/// What lol_html found in one start tag.
#[derive(Default)]
pub struct Found {
    /// Indexes of the edits that apply, in their order.
    pub edits: Vec<usize>,
    /// The tag with its attributes edited, if any were.
    pub tag: Option<Vec<u8>>,
    pub faults: Vec<(usize, Fault)>,
}

/// What the handlers and the sink share.
#[derive(Default)]
struct Shared {
    found: Found,
    /// Matches count: the tag is written in the page, and not a stand-in.
    listening: bool,
    edited: bool,
    output: Vec<u8>,
    charset: Charset,
    guard: Guard,
    /// For each edit, whether it has ever matched.
    matched: Vec<bool>,
}

struct Sink(Rc<RefCell<Shared>>);

impl OutputSink for Sink {
    fn handle_chunk(&mut self, chunk: &[u8]) {
        let mut shared = self.0.borrow_mut();
        if shared.edited {
            shared.output.extend_from_slice(chunk);
        }
    }
}

pub struct Matcher {
    edits: Rc<[Edit]>,
    /// The edits that can still match, each with the tag name that it needs, if it needs one.
    wanted: Vec<(usize, Option<Name>)>,
    /// Built at the first tag worth showing it, and gone after an error.
    rewriter: Option<Box<HtmlRewriter<'static, Sink>>>,
    shared: Rc<RefCell<Shared>>,
    /// Some selector looks at ancestors or siblings, so lol_html must see every element.
    needs_tree: bool,
    are_plain: bool,
    /// Some selector or class may be written with character references in the page.
    reads_references: bool,
    /// The end tags of the elements that lol_html has open, and where each begins.
    end_tags: Vec<u8>,
    end_tag_starts: Vec<usize>,
}

impl Matcher {
    pub fn new(edits: Rc<[Edit]>) -> Self {
        let shared = Shared { matched: vec![false; edits.len()], ..Shared::default() };
        let needs_tree = edits.iter().any(|edit| edit.selector.lone.is_none());
        let reads_references = edits.iter().any(|edit| match &edit.operation {
            Operation::AddClass(names) | Operation::RemoveClass(names) if names.contains(['&', '<', '>', '\'']) => true,
            _ => edit.selector.reads_references,
        });
        let (end_tags, end_tag_starts) = Default::default();
        let name = |edit: &Edit| Some(Name::new(edit.selector.lone.as_ref()?.tag.as_ref()?.as_bytes()));
        let wanted = edits.iter().map(name).enumerate().collect();
        Self {
            are_plain: edits.iter().all(|edit| edit.selector.is_plain()),
            edits,
            wanted,
            rewriter: None,
            shared: Rc::new(shared.into()),
            needs_tree,
            reads_references,
            end_tags,
            end_tag_starts,
        }
    }

    /// Whether any edit can still match.
    pub fn is_wanting(&self) -> bool {
        !self.wanted.is_empty()
    }

    /// Whether tags that fail [`Matcher::may_match`] can be skipped.
    pub fn is_selective(&self) -> bool {
        !self.needs_tree
    }

    pub fn has_matched(&self, edit: usize) -> bool {
        self.shared.borrow().matched[edit]
    }

    /// Matches an opening element. `tag` is empty for an implied one. Pair each call with `close`.
    pub fn open(
        &mut self,
        opening: &Opening,
        tag: &[u8],
        charset: Charset,
        guard: Guard,
    ) -> Result<Option<Found>, RewritingError> {
        if self.needs_tree {
            self.end_tag_starts.push(self.end_tags.len());
        } else if !self.may_match(opening, tag) {
            return Ok(None);
        }
        let stand_in;
        let text = if tag.is_empty() {
            let name = Some(opening.name.text()).filter(|name| !name.is_empty()).unwrap_or(b"unknown");
            stand_in = [b"<".as_slice(), name, if opening.void { b"/>" } else { b">" }].concat();
            Cow::Borrowed(stand_in.as_slice())
        } else if charset.is_utf8() || tag.is_ascii() {
            Cow::Borrowed(tag)
        } else {
            charset.for_round_trip().decode_without_bom_handling(tag).0.into_owned().into_bytes().into()
        };
        let respelled = self.reads_references.then(|| respell(&text, charset.0.is_some())).flatten();
        let text = respelled.map_or(text, Cow::Owned);
        {
            let mut shared = self.shared.borrow_mut();
            (shared.listening, shared.charset, shared.guard) = (!tag.is_empty(), charset, guard);
        }
        match self.are_plain.then(|| TidyTag::read(&text)).flatten() {
            Some(tidy) => Ok(self.match_plainly(tidy, charset)),
            None => self.show(opening, &text, charset),
        }
    }

    fn match_plainly(&mut self, mut tag: TidyTag<'_>, charset: Charset) -> Option<Found> {
        let is_match = |edit: &Edit| edit.selector.matches_plainly(|name| tag.is(name), |name| tag.value(name));
        // All are matched first, as one edit may change what another looks for.
        let matching: Vec<_> = self.wanted.iter().map(|(id, _)| *id).filter(|id| is_match(&self.edits[*id])).collect();
        let mut shared = self.shared.borrow_mut();
        matching.into_iter().for_each(|id| shared.on_match(id, &self.edits[id], &mut tag));
        if shared.edited {
            shared.output = tag.into_bytes();
        }
        drop(shared);
        self.take_found(charset)
    }

    #[inline(never)]
    fn show(&mut self, opening: &Opening, text: &[u8], charset: Charset) -> Result<Option<Found>, RewritingError> {
        self.write(text)?;
        let found = self.take_found(charset);
        if !opening.void || !self.needs_tree {
            self.end_tags.extend_from_slice(b"</");
            self.end_tags.extend_from_slice(tag_name(text));
            self.end_tags.push(b'>');
        }
        if !self.needs_tree && opening.kind != Kind::PlainText {
            self.write_end_tags_from(0)?;
        }
        Ok(found)
    }

    pub fn close(&mut self) -> Result<(), RewritingError> {
        self.end_tag_starts.pop().map_or(Ok(()), |start| self.write_end_tags_from(start))
    }

    pub fn may_match(&self, opening: &Opening, tag: &[u8]) -> bool {
        !tag.is_empty()
            && self.wanted.iter().any(|(edit, name)| {
                let word = || self.edits[*edit].selector.lone.as_ref()?.word.as_ref();
                name.is_none_or(|name| name == opening.name) && word().is_none_or(|word| mentions(tag, word))
            })
    }

    fn take_found(&mut self, charset: Charset) -> Option<Found> {
        let mut shared = self.shared.borrow_mut();
        let has_matched = !shared.found.edits.is_empty() || !shared.found.faults.is_empty();
        let mut found = has_matched.then(|| std::mem::take(&mut shared.found))?;
        self.wanted.retain(|(edit, _)| !(self.edits[*edit].first && shared.matched[*edit]));
        if std::mem::take(&mut shared.edited) {
            let tag = std::mem::take(&mut shared.output);
            let as_is = charset.is_utf8() || tag.is_ascii();
            found.tag = Some(if as_is {
                tag
            } else {
                charset.for_round_trip().encode(&String::from_utf8_lossy(&tag)).0.into()
            });
        }
        Some(found)
    }

    fn write_end_tags_from(&mut self, start: usize) -> Result<(), RewritingError> {
        let mut end_tags = std::mem::take(&mut self.end_tags);
        let written = if start < end_tags.len() { self.write(&end_tags[start..]) } else { Ok(()) };
        end_tags.truncate(start);
        self.end_tags = end_tags;
        written
    }

    #[inline(never)]
    fn write(&mut self, bytes: &[u8]) -> Result<(), RewritingError> {
        let mut rewriter = self.rewriter.take().unwrap_or_else(|| Box::new(self.build()));
        rewriter.write(bytes)?;
        self.rewriter = Some(rewriter);
        Ok(())
    }

    fn build(&self) -> HtmlRewriter<'static, Sink> {
        // Strict mode guards against markup whose structure is ambiguous; what it is fed here never is.
        let mut settings = Settings::new().with_strict(false);
        for (index, edit) in self.edits.iter().enumerate() {
            let Some(parsed) = edit.selector.parsed() else { continue };
            let (edits, shared) = (self.edits.clone(), self.shared.clone());
            let handler = move |element: &mut Element<'_, '_>| {
                shared.borrow_mut().on_match(index, &edits[index], element);
                Ok(())
            };
            let handlers = ElementContentHandlers::default().element(handler);
            settings = settings.append_element_content_handler((Cow::Borrowed(parsed), handlers));
        }
        HtmlRewriter::new(settings, Sink(self.shared.clone()))
    }
}

impl Shared {
    fn on_match(&mut self, index: usize, edit: &Edit, element: &mut dyn StartTag) {
        if !self.listening || (edit.first && self.matched[index]) {
            return;
        }
        self.matched[index] = true;
        if let Err(fault) = self.guard.check(edit, element) {
            return self.found.faults.push((index, fault));
        }
        self.found.edits.push(index);
        let edited = match (&edit.selector.retouch, &edit.operation) {
            (Some(retouch), _) if edit.words().is_none() => {
                retouch_tag(retouch, element, &|text| self.escape(text)).map(|()| self.edited = true)
            }
            (_, Operation::Attributes(values)) => self.set_attributes(values, element),
            (_, Operation::AddClass(names)) => self.edit_classes(names, true, element),
            (_, Operation::RemoveClass(names)) => self.edit_classes(names, false, element),
            _ => return,
        };
        self.found.faults.extend(edited.err().map(|fault| (index, fault)));
    }

    #[inline(never)]
    fn set_attributes(&mut self, values: &[(String, Option<Filled>)], element: &mut dyn StartTag) -> Result<(), Fault> {
        let personal = values.iter().any(|(_, value)| value.as_ref().is_some_and(|value| value.personal));
        if personal && (element.is("script") || element.is("style")) {
            return Err(Fault::PlaceholderInCode);
        }
        for (name, value) in values {
            match value {
                Some(value) => self.set(name, &self.escape(&value.text), element)?,
                None => self.edited |= element.remove(name),
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn edit_classes(&mut self, names: &str, add: bool, element: &mut dyn StartTag) -> Result<(), Fault> {
        let (written, names) = (element.get("class").unwrap_or_default(), self.escape(names));
        let mut classes: Vec<_> = written.split_ascii_whitespace().collect();
        let before = classes.len();
        for name in names.split_ascii_whitespace() {
            if !add {
                classes.retain(|class| *class != name);
            } else if !classes.contains(&name) {
                classes.push(name);
            }
        }
        if classes.len() == before { Ok(()) } else { self.set("class", &classes.join(" "), element) }
    }

    fn set(&mut self, name: &str, escaped: &str, element: &mut dyn StartTag) -> Result<(), Fault> {
        element.set(name, escaped)?;
        self.edited = true;
        Ok(())
    }

    fn escape(&self, text: &str) -> String {
        let escaped = if text.contains(['&', '"']) { escape_attribute(text) } else { text.into() };
        if self.charset.0.is_some() { escaped } else { references(&escaped) }
    }
}
