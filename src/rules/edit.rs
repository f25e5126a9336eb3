//! Edits the text of a rule file, and keeps the comments and layout of all that it does not touch.

use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstInputValue, CstObject, CstRootNode};
use serde_json::Value;

pub struct RuleText(CstRootNode);

/// An object in the text, such as a section, a flag or a rule.
pub struct TextObject(CstObject);

impl RuleText {
    pub fn parse(text: &str) -> Option<Self> {
        CstRootNode::parse(text.trim_start_matches('\u{feff}'), &ParseOptions::default()).ok().map(Self)
    }

    /// A section such as `flags`, which is added if it is missing.
    pub fn section(&self, name: &str) -> Option<TextObject> {
        Some(TextObject(self.0.object_value()?.object_value_or_set(name)))
    }

    pub fn text(&self) -> String {
        self.0.to_string()
    }
}

impl TextObject {
    pub fn object(&self, key: &str) -> Option<Self> {
        self.0.object_value(key).map(Self)
    }

    /// The objects in the list under this key.
    pub fn list(&self, key: &str) -> Option<Vec<Self>> {
        self.0.array_value(key)?.elements().iter().map(|item| item.as_object().map(Self)).collect()
    }

    /// A value as it is written.
    pub fn text_of(&self, key: &str) -> Option<String> {
        Some(self.0.get(key)?.value()?.to_string())
    }

    /// Sets a value to this JSONC, exactly as it is given.
    pub fn set_text(&self, key: &str, text: String) {
        self.put(key, verbatim(text));
    }

    /// Sets a value, laid out like the text around it.
    pub fn set(&self, key: &str, value: &Value) {
        self.put(key, laid_out(value));
    }

    pub fn remove(&self, keys: &[&str]) {
        keys.iter().filter_map(|key| self.0.get(key)).for_each(|member| member.remove());
    }

    fn put(&self, key: &str, value: CstInputValue) {
        match self.0.get(key) {
            Some(member) => member.set_value(value),
            None => drop(self.0.append(key, value)),
        }
    }
}

/// The library writes a number's text as it is given, whatever that is.
fn verbatim(text: String) -> CstInputValue {
    CstInputValue::Number(text)
}

fn laid_out(value: &Value) -> CstInputValue {
    match value {
        Value::Array(items) => CstInputValue::Array(items.iter().map(laid_out).collect()),
        Value::Object(all) => {
            CstInputValue::Object(all.iter().map(|(key, own)| (key.clone(), laid_out(own))).collect())
        }
        scalar => verbatim(scalar.to_string()),
    }
}
