//! A start tag whose attributes can be read and edited: by lol_html, or where the tag is tidy, without it.

use lol_html::html_content::Element;

use crate::html::Fault;
use crate::html::attribute::{attributes, tag_name};

/// Names are in lower case, and values are as they are written.
pub trait StartTag {
    fn is(&self, name: &str) -> bool;
    fn get(&self, name: &str) -> Option<String>;
    fn set(&mut self, name: &str, escaped: &str) -> Result<(), Fault>;
    /// Says whether it was there.
    fn remove(&mut self, name: &str) -> bool;
}

impl StartTag for Element<'_, '_> {
    fn is(&self, name: &str) -> bool {
        self.tag_name() == name
    }

    fn get(&self, name: &str) -> Option<String> {
        self.get_attribute(name)
    }

    fn set(&mut self, name: &str, escaped: &str) -> Result<(), Fault> {
        self.set_attribute(name, escaped).map_err(|_| Fault::Parser)
    }

    fn remove(&mut self, name: &str) -> bool {
        let was_there = self.has_attribute(name);
        self.remove_attribute(name);
        was_there
    }
}

/// Edits a tag as lol_html would, at a fraction of the cost of starting that.
pub struct TidyTag<'t> {
    name: &'t str,
    attributes: Vec<Written<'t>>,
    closes_itself: bool,
}

enum Written<'t> {
    Kept { name: &'t str, value: &'t str, whole: &'t str },
    Set { name: String, value: String },
}

impl Written<'_> {
    fn parts(&self) -> (&str, &str) {
        match self {
            Self::Kept { name, value, .. } => (name, value),
            Self::Set { name, value } => (name, value),
        }
    }
}

impl<'t> TidyTag<'t> {
    /// Nothing, if the tag is odd in any way that could make writing it anew change its meaning.
    pub fn read(bytes: &'t [u8]) -> Option<Self> {
        let text = str::from_utf8(bytes).ok()?;
        // Its parts begin and end at ASCII, and so at characters.
        let part = |part: &[u8]| text.get(part.as_ptr() as usize - bytes.as_ptr() as usize..)?.get(..part.len());
        let name = part(tag_name(bytes))?;
        let (mut all, mut end) = (Vec::with_capacity(8), 1 + name.len());
        for found in attributes(bytes) {
            let (spaced, name) = (text.get(found.span.clone())?, part(found.name)?);
            let whole = spaced.trim_ascii_start();
            if whole.len() == spaced.len() || whole.starts_with(['/', '=']) || whole.trim_ascii_end().ends_with('=') {
                return None;
            }
            all.push(Written::Kept { name, value: part(found.value)?, whole });
            end = found.span.end;
        }
        let closer = text.get(end..)?.trim_ascii_start();
        matches!(closer, ">" | "/>").then_some(Self { name, attributes: all, closes_itself: closer == "/>" })
    }

    /// The value of the first attribute of this name, which is the one that browsers keep.
    pub fn value(&self, wanted: &str) -> Option<&str> {
        self.position(wanted).map(|at| self.attributes[at].parts().1)
    }

    pub fn into_bytes(self) -> Vec<u8> {
        let mut tag = String::with_capacity(256);
        tag.extend(["<", self.name]);
        for attribute in &self.attributes {
            match attribute {
                Written::Kept { whole, .. } => tag.extend([" ", whole]),
                Written::Set { name, value } => tag.extend([" ", name, "=\"", value, "\""]),
            }
        }
        tag.push_str(match (self.closes_itself, self.attributes.is_empty()) {
            (false, _) => ">",
            (true, true) => "/>",
            (true, false) => " />",
        });
        tag.into_bytes()
    }

    fn position(&self, wanted: &str) -> Option<usize> {
        self.attributes.iter().position(|own| own.parts().0.eq_ignore_ascii_case(wanted))
    }
}

impl StartTag for TidyTag<'_> {
    fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    fn get(&self, name: &str) -> Option<String> {
        self.value(name).map(String::from)
    }

    fn set(&mut self, name: &str, escaped: &str) -> Result<(), Fault> {
        match self.position(name).map(|at| &mut self.attributes[at]) {
            Some(known) => *known = Written::Set { name: known.parts().0.into(), value: escaped.into() },
            None => self.attributes.push(Written::Set { name: name.into(), value: escaped.into() }),
        }
        Ok(())
    }

    fn remove(&mut self, name: &str) -> bool {
        let count = self.attributes.len();
        self.attributes.retain(|own| !own.parts().0.eq_ignore_ascii_case(name));
        self.attributes.len() < count
    }
}
