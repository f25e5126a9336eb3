//! Text with `{{field|fallback}}` placeholders.

use percent_encoding::utf8_percent_encode;

use super::url_placeholders;
use super::url_placeholders::Part;
use crate::rules::conditions::field::Field;
use crate::rules::pages::path_readings::URL_COMPONENT;

pub(crate) const URL_ATTRIBUTES: [&str; 16] = [
    "href",
    "src",
    "srcset",
    "imagesrcset",
    "action",
    "formaction",
    "poster",
    "data",
    "cite",
    "ping",
    "background",
    "manifest",
    "longdesc",
    "codebase",
    "usemap",
    "xlink:href",
];

/// Text in which fields are filled in for each visitor.
#[derive(Debug)]
pub struct Template {
    pieces: Vec<Piece>,
    in_url: bool,
    /// It is a list of URLs.
    is_list: bool,
}

#[derive(Debug)]
enum Piece {
    Text(String),
    Placeholder { field: Field, fallback: String },
}

impl Template {
    /// Checks the placeholders of an element's text.
    pub fn parse(mut rest: &str) -> Result<Self, String> {
        let mut pieces = Vec::new();
        while let Some((text, opened)) = rest.split_once("{{") {
            let (inside, after) = opened.split_once("}}").ok_or("a `{{` is never closed")?;
            let (name, fallback) = inside.split_once('|').unwrap_or((inside, ""));
            let placeholder =
                Piece::Placeholder { field: Field::parse(name.trim())?, fallback: fallback.trim().into() };
            pieces.extend([Piece::Text(text.into()), placeholder]);
            rest = after;
        }
        pieces.push(Piece::Text(rest.into()));
        Ok(Self { pieces, in_url: false, is_list: false })
    }

    /// Checks an attribute's value, refusing placeholders where a visitor's text could become code.
    pub fn parse_attribute(name: &str, value: &str) -> Result<Self, String> {
        let is_list = name.ends_with("srcset") || name == "ping";
        let template = Self { in_url: URL_ATTRIBUTES.contains(&name), is_list, ..Self::parse(value)? };
        let Some((start, _)) = value.split_once("{{") else { return Ok(template) };
        if name.starts_with("on") || name == "style" || name == "srcdoc" {
            return Err(format!("a placeholder is not allowed in `{name}`, where text is code"));
        }
        if template.in_url {
            // Browsers skip spaces and control characters when they read a scheme.
            let start = start.replace(|c: char| c <= ' ', "").to_ascii_lowercase();
            if !start.contains(['/', '?', '#', ':']) && (start.is_empty() || value.contains(':')) {
                return Err("a placeholder is not allowed at the start of a URL".into());
            }
            if ["javascript:", "data:", "vbscript:"].iter().any(|scheme| start.starts_with(scheme)) {
                return Err("a placeholder is not allowed in a URL that is code".into());
            }
        }
        Ok(template)
    }

    /// The fields that it reads.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.pieces
            .iter()
            .filter_map(|piece| if let Piece::Placeholder { field, .. } = piece { Some(field) } else { None })
    }

    /// The text, not yet escaped for HTML. In a URL, a field's value is percent-encoded, and one that would let a
    /// visitor choose the host gives way to its fallback.
    pub fn fill(&self, mut lookup: impl FnMut(&Field) -> Option<String>) -> String {
        let encode =
            |value: String| if self.in_url { utf8_percent_encode(&value, URL_COMPONENT).to_string() } else { value };
        let parts = self.pieces.iter().map(|piece| match piece {
            Piece::Text(text) => Part::Text(text),
            Piece::Placeholder { field, fallback } => {
                let value = lookup(field).filter(|value| !value.is_empty()).map(encode);
                Part::Placeholder { value, fallback, is_trusted: field.is_trusted() }
            }
        });
        let parts: Vec<_> = parts.collect();
        if self.in_url { url_placeholders::fill(parts, self.is_list) } else { parts.iter().map(Part::text).collect() }
    }
}
