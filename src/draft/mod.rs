//! Draft experiments: those being built in the console and its visual editor, and not yet started.
//!
//! The editor runs among the site's own scripts, so a draft holds only text and addresses: never markup, routes or
//! placeholders, by which those scripts could plant code or read a hidden cookie.

mod readiness;
mod to_flag;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use readiness::Readiness;

use crate::rules::Selector;

/// The version of a stored [`ExperimentDraft`].
pub const FORMAT: u32 = 1;
/// The variant that leaves the page as it is.
pub const ORIGINAL: &str = "original";

/// Their text is code, or their place is not in the page.
const NOT_FOR_TEXT: [&str; 7] = ["script", "style", "html", "head", "meta", "link", "base"];
const MAX_VARIANTS: usize = 8;
const MAX_EDITS: usize = 50;
const MAX_TEXT_BYTES: usize = 2048;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct ExperimentDraft {
    pub format: u32,
    pub id: String,
    /// Grows with each save.
    pub version: i64,
    /// Who began it.
    pub by: String,
    /// The name that its flag will have.
    pub name: String,
    /// The page's URL.
    pub page: String,
    /// All but the original.
    pub variants: Vec<DraftVariant>,
    pub goal: Option<DraftGoal>,
    pub audience: DraftAudience,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(deny_unknown_fields)]
pub struct DraftVariant {
    pub name: String,
    pub edits: Vec<DraftEdit>,
}

/// One change to one element.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub struct DraftEdit {
    pub action: EditAction,
    pub selector: String,
    /// The element in words, such as `the heading “Plans”`.
    pub label: String,
    /// The new text or address.
    pub value: String,
    /// The element that holds inserted text.
    pub holder: Holder,
    /// For an image in a `<picture>`: the selector of its sources.
    pub sources: Option<String>,
    /// The page's scripts make the element, so the browser will make the change.
    pub in_browser: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum EditAction {
    Text,
    Hide,
    Image,
    Link,
    Before,
    After,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum Holder {
    P,
    Span,
    Li,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(tag = "type", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum DraftGoal {
    Click { selector: String, label: String, in_browser: bool },
    Visit { page: String },
    Existing { name: String },
}

/// An empty list takes all.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(deny_unknown_fields)]
pub struct DraftAudience {
    pub devices: Vec<String>,
    pub countries: Vec<String>,
    pub percent: f64,
}

/// A key of the request, and what is wrong with it.
pub type Refusal = (String, String);

impl ExperimentDraft {
    pub fn new(id: String, by: String, name: String, page: String) -> Self {
        let variants = vec![DraftVariant { name: "B".into(), edits: Vec::new() }];
        let audience = DraftAudience { devices: Vec::new(), countries: Vec::new(), percent: 100.0 };
        Self { format: FORMAT, id, version: 1, by, name, page, variants, goal: None, audience }
    }

    /// Takes the parts that `body` names. The visual editor may name only the variants, and a goal to click.
    pub fn amend(&mut self, body: &Value, by_editor: bool) -> Result<(), Refusal> {
        fn read<T: serde::de::DeserializeOwned>(value: &Value) -> Result<T, String> {
            serde_json::from_str(&value.to_string()).map_err(|error| error.to_string())
        }
        for (key, value) in body.as_object().into_iter().flatten() {
            let taken = match key.as_str() {
                "version" => Ok(()),
                "variants" => read(value).map(|variants| self.variants = variants),
                "goal" if !by_editor || value["type"] == "click" => read(value).map(|goal| self.goal = goal),
                _ if by_editor => Err("the editor saves only the variants, and a goal to click".into()),
                "name" => read(value).map(|name| self.name = name),
                "audience" => read(value).map(|audience| self.audience = audience),
                _ => Err("a draft has `name`, `variants`, `goal` and `audience`".into()),
            };
            taken.and_then(|()| self.check(key)).map_err(|cause| (key.clone(), cause))?;
        }
        self.version += 1;
        Ok(())
    }

    /// Those of every variant.
    fn edits(&self) -> impl Iterator<Item = &DraftEdit> {
        self.variants.iter().flat_map(|variant| &variant.edits)
    }

    fn check(&self, key: &str) -> Result<(), String> {
        match (key, &self.goal) {
            ("name", _) => check_name(&self.name),
            ("variants", _) => self.check_variants(),
            ("goal", Some(DraftGoal::Click { selector, label, .. })) => check_target(selector, label),
            ("goal", Some(DraftGoal::Visit { page })) if !page.starts_with('/') || page.len() > MAX_TEXT_BYTES => {
                Err("give the page as a path, such as /thanks".into())
            }
            ("goal", Some(DraftGoal::Existing { name })) if name.len() > 64 => Err("there is no such goal".into()),
            ("audience", _) => self.audience.check(),
            _ => Ok(()),
        }
    }

    fn check_variants(&self) -> Result<(), String> {
        require((1..=MAX_VARIANTS).contains(&self.variants.len()), "a draft has from 1 to 8 variants")?;
        for (index, DraftVariant { name, edits }) in self.variants.iter().enumerate() {
            check_name(name)?;
            let is_new = name != ORIGINAL && self.variants[..index].iter().all(|other| other.name != *name);
            require(is_new, &format!("the name `{name}` is taken"))?;
            require(edits.len() <= MAX_EDITS, "a variant has up to 50 changes")?;
            edits.iter().try_for_each(DraftEdit::check)?;
        }
        Ok(())
    }
}

impl DraftEdit {
    fn check(&self) -> Result<(), String> {
        check_target(&self.selector, &self.label)?;
        let is_fitting = match (self.action, subject(&self.selector)) {
            (EditAction::Image, tag) => tag == Some("img"),
            (EditAction::Link, tag) => tag == Some("a"),
            (_, tag) => tag.is_some_and(|tag| !NOT_FOR_TEXT.contains(&tag)),
        };
        let has_sound_sources = self.sources.iter().all(|sources| subject(sources) == Some("source"));
        require(is_fitting && has_sound_sources, "this change cannot be made to that element")?;
        require(self.value.len() <= MAX_TEXT_BYTES, "that is too long: a change holds up to 2,048 bytes")?;
        require(!self.value.contains("{{"), "`{{` begins a placeholder, which can be added only under Rules")?;
        let starts: &[&str] = match self.action {
            EditAction::Image => &["/", "https://", "http://"],
            EditAction::Link => &["/", "https://", "http://", "#", "mailto:", "tel:"],
            _ => return Ok(()),
        };
        let is_address = starts.iter().any(|start| self.value.starts_with(start));
        require(is_address && !self.value.contains(char::is_whitespace), "an address begins with / or https://")
    }
}

impl DraftAudience {
    fn check(&self) -> Result<(), String> {
        let is_device = |device: &String| ["mobile", "tablet", "desktop"].contains(&device.as_str());
        let is_country = |code: &String| code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_uppercase());
        require(
            self.devices.len() <= 3 && self.devices.iter().all(is_device),
            "a device is mobile, tablet or desktop",
        )?;
        let are_countries = self.countries.len() <= 250 && self.countries.iter().all(is_country);
        require(are_countries, "give each country by its two letters, such as US or DE")?;
        require(self.percent > 0.0 && self.percent <= 100.0, "the share is above 0 and at most 100 percent")
    }
}

fn require(holds: bool, rule: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(rule.into()) }
}

/// Shorter than a flag's name may be, since the goal's is made of it.
fn check_name(name: &str) -> Result<(), String> {
    let is_sound = name.len() <= 56
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    require(is_sound, "a name has up to 56 letters, digits, `_` and `-`, and no spaces")
}

fn check_target(selector: &str, label: &str) -> Result<(), String> {
    require(label.len() <= 400, "the element's label is too long")?;
    Selector::parse(selector).map(drop)
}

/// The tag name that a selector asks for, if it is plain enough to tell. This only gives early word of a mistake.
fn subject(selector: &str) -> Option<&str> {
    let is_plain = selector.chars().all(|c| c.is_ascii_alphanumeric() || "_-#.:()[]=\" >".contains(c))
        && selector.split('"').skip(1).step_by(2).all(|value| !value.contains([' ', '>']))
        && !selector.to_ascii_lowercase().contains(":not");
    let last = selector.rsplit([' ', '>']).next()?;
    let tag = last.split(['#', '.', ':', '[']).next()?;
    let is_name = tag.starts_with(|c: char| c.is_ascii_lowercase())
        && tag.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
    (is_plain && is_name && Selector::parse(selector).is_ok()).then_some(tag)
}
