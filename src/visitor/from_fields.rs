//! Builds a visitor from supplied field values instead of a request, for `explain` and server-side evaluation.

use serde_json::{Map, Value};
use url::Url;

use super::{Head, State, Visitor};
use crate::rules::{Field, FieldKind, Rules, as_text};

impl Visitor {
    /// A visitor with these fields, written flat (`"geo.country": "DE"`) or nested. `url` and `ew_state`
    /// may be among them. Fields that follow from others, as `device` does from a header, still do.
    pub fn described(rules: &Rules, mut head: Head, fields: &Map<String, Value>) -> Result<Self, String> {
        let mut flat = Vec::new();
        let mut state = None;
        for (name, value) in fields {
            match (name.as_str(), value) {
                (_, Value::Null) => {}
                ("url", Value::String(url)) => head.url = page_url(&head.url, url)?,
                ("ew_state", Value::String(text)) => state = Some(State::decode(text)),
                _ => flatten(name, value, &mut flat)?,
            }
        }
        for (field, value) in &flat {
            let text = as_text(value).unwrap_or_default();
            match field.kind {
                FieldKind::Header => head.headers.add(&field.key, &text),
                FieldKind::Now => {
                    head.now = crate::time::parse_time(&text).ok_or("`now` is an RFC 3339 time or a date")?
                }
                FieldKind::Flag => return Err(format!("`{}` is decided, and cannot be given", field.name)),
                _ => {}
            }
        }
        let mut visitor = Self::anonymous(head);
        visitor.remember(rules, state);
        for (field, value) in flat {
            match field.kind {
                FieldKind::Uid => visitor.uid = as_text(value).map(String::from),
                FieldKind::User => visitor.user.get_or_insert_with(|| Map::new().into())[&field.key] = value.clone(),
                _ => drop(visitor.given.insert(field.name, value.clone())),
            }
        }
        Ok(visitor)
    }
}

/// An http(s) URL, or a path on the site of `base`.
pub fn page_url(base: &Url, text: &str) -> Result<Url, String> {
    let url = base.join(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or_else(|| format!("`{text}` is neither a path nor an http(s) URL"))
}

fn flatten<'v>(name: &str, value: &'v Value, flat: &mut Vec<(Field, &'v Value)>) -> Result<(), String> {
    match (Field::parse(name), value) {
        (Ok(field), _) => flat.push((field, value)),
        (Err(_), Value::Object(members)) => {
            for (key, member) in members {
                flatten(&format!("{name}.{key}"), member, flat)?;
            }
        }
        (Err(unknown), _) => return Err(unknown),
    }
    Ok(())
}
