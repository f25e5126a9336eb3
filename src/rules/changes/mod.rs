//! Changes: the operations that a variant applies to a page's HTML.

pub(super) mod placeholders;
pub(super) mod retouch;
pub(super) mod selector;
pub(super) mod selector_advice;
pub(super) mod url_placeholders;

use std::rc::Rc;

use placeholders::Template;
use selector::Selector;

/// One change. `T` is [`Template`] in the rules, and [`Filled`] once a visitor's fields are in it.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Change<T = Template> {
    Element { selector: Rc<Selector>, first: bool, operation: Operation<T> },
    Css(Rc<str>),
    Script(Rc<str>),
}

/// What is done to an element.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Operation<T> {
    Text(T),
    Html(Rc<str>),
    Replace(Rc<str>),
    Remove,
    Before(Rc<str>),
    After(Rc<str>),
    Prepend(Rc<str>),
    Append(Rc<str>),
    Wrap(Rc<Wrapper>),
    WrapInner(Rc<Wrapper>),
    Attributes(Vec<(String, Option<T>)>),
    AddClass(Rc<str>),
    RemoveClass(Rc<str>),
    Order(Rc<[String]>),
}

/// An empty element, in its two halves.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Wrapper {
    pub open: String,
    pub close: String,
}

/// A template's text for one visitor.
#[derive(Debug)]
pub struct Filled {
    /// Not yet escaped.
    pub text: String,
    /// It had placeholders, and so must stay out of scripts and styles.
    pub personal: bool,
}

impl Change {
    /// This change with its placeholders filled.
    pub fn fill(&self, mut fill: impl FnMut(&Template) -> String) -> Change<Filled> {
        use Operation as Op;
        let mut fill =
            |template: &Template| Filled { text: fill(template), personal: template.fields().next().is_some() };
        let (selector, first, operation) = match self {
            Self::Css(css) => return Change::Css(css.clone()),
            Self::Script(url) => return Change::Script(url.clone()),
            Self::Element { selector, first, operation } => (selector.clone(), *first, operation),
        };
        let operation = match operation {
            Op::Text(template) => Op::Text(fill(template)),
            Op::Attributes(edits) => Op::Attributes(
                edits.iter().map(|(name, value)| (name.clone(), value.as_ref().map(&mut fill))).collect(),
            ),
            Op::Html(html) => Op::Html(html.clone()),
            Op::Replace(html) => Op::Replace(html.clone()),
            Op::Remove => Op::Remove,
            Op::Before(html) => Op::Before(html.clone()),
            Op::After(html) => Op::After(html.clone()),
            Op::Prepend(html) => Op::Prepend(html.clone()),
            Op::Append(html) => Op::Append(html.clone()),
            Op::Wrap(wrapper) => Op::Wrap(wrapper.clone()),
            Op::WrapInner(wrapper) => Op::WrapInner(wrapper.clone()),
            Op::AddClass(names) => Op::AddClass(names.clone()),
            Op::RemoveClass(names) => Op::RemoveClass(names.clone()),
            Op::Order(items) => Op::Order(items.clone()),
        };
        Change::Element { selector, first, operation }
    }
}

/// The elements that a change with `contentOnly` may touch, by their tag names.
#[derive(Clone, Copy)]
pub(crate) enum ContentElements {
    Only(&'static [&'static str]),
    AllBut(&'static [&'static str]),
}

impl ContentElements {
    const NOT_CODE: Self = Self::AllBut(&["script", "style", "html", "head", "meta", "link", "base"]);

    /// The same as a selector, for the browser.
    pub fn selector(self) -> String {
        match self {
            Self::Only(names) => format!(":is({})", names.join(",")),
            Self::AllBut(names) => format!(":not({})", names.join(",")),
        }
    }
}

impl<T> Operation<T> {
    /// Where it can plant no code. An address is harmless only on an image or a link.
    pub(crate) fn content_elements(&self) -> ContentElements {
        let values = match self {
            Self::Attributes(values) if !values.is_empty() => values,
            _ => return ContentElements::NOT_CODE,
        };
        let sets_only = |names: &[&str]| values.iter().all(|(name, _)| names.contains(&name.as_str()));
        ContentElements::Only(if sets_only(&["href"]) {
            &["a"]
        } else if sets_only(&["src", "srcset"]) {
            &["img", "source"]
        } else {
            &[]
        })
    }

    /// Its key in a rule file.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Text(_) => "text",
            Self::Html(_) => "html",
            Self::Replace(_) => "replace",
            Self::Remove => "remove",
            Self::Before(_) => "before",
            Self::After(_) => "after",
            Self::Prepend(_) => "prepend",
            Self::Append(_) => "append",
            Self::Wrap(_) => "wrap",
            Self::WrapInner(_) => "wrapInner",
            Self::Attributes(_) => "attributes",
            Self::AddClass(_) => "addClass",
            Self::RemoveClass(_) => "removeClass",
            Self::Order(_) => "order",
        }
    }
}

impl Wrapper {
    #[inline(never)]
    pub(super) fn parse(html: &str) -> Result<Self, String> {
        let halves = || {
            let html = html.trim();
            let (open, close) = html.split_at(html.rfind("</")?);
            let name = close[2..].strip_suffix('>')?.trim();
            let (opened, attributes) = open.strip_prefix('<')?.strip_suffix('>')?.split_at_checked(name.len())?;
            let unquoted: String = attributes.split(['"', '\'']).step_by(2).collect();
            let whole = opened.eq_ignore_ascii_case(name)
                && name.starts_with(|c: char| c.is_ascii_alphabetic())
                && attributes.chars().next().is_none_or(|c| c.is_ascii_whitespace())
                && !unquoted.contains(['<', '>']);
            whole.then(|| Self { open: open.into(), close: close.into() })
        };
        halves().ok_or_else(|| "expected one empty element, such as `<div class=\"x\"></div>`".into())
    }
}

/// In [`Change::Script`], this and the module's hash follow its URL. `web/browser/changes/mounts.ts` reads it too.
pub(crate) const INTEGRITY_MARK: &str = "#integrity=";
