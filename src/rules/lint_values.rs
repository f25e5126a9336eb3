//! Warnings about values that are valid, but that no visitor is likely ever to match.

use serde_json::Value;

use super::format::Operator;
use super::problem::{At, Problems};
use super::{Condition, FieldKind, Pages};

pub(super) fn check_condition(condition: &Condition, at: &At<'_>, warnings: &mut Problems) {
    let (field, test) = match condition {
        Condition::All(parts) | Condition::Any(parts) => {
            let list = at.key(if matches!(condition, Condition::All(_)) { "all" } else { "any" });
            return parts
                .iter()
                .enumerate()
                .for_each(|(index, part)| check_condition(part, &list.index(index), warnings));
        }
        Condition::Not(inner) => return check_condition(inner, &at.key("not"), warnings),
        Condition::Segment(_) => return,
        Condition::Test(test) => &**test,
    };
    let compares = matches!(test.operator, Operator::Eq | Operator::Neq | Operator::In | Operator::NotIn);
    let Some(written) = test.written.as_ref().filter(|_| compares) else { return };
    for word in written.as_array().map_or(std::slice::from_ref(written), Vec::as_slice).iter().filter_map(Value::as_str)
    {
        let is_cased = |wanted: String| test.ignore_case || wanted == word;
        let expected = match field.kind {
            FieldKind::Geo(0) if word.eq_ignore_ascii_case("UK") => "`GB` for the United Kingdom",
            FieldKind::Geo(0 | 3) if word.len() != 2 || !is_cased(word.to_ascii_uppercase()) => {
                "a code of two capitals"
            }
            FieldKind::Language if word.contains(['-', '_']) || !is_cased(word.to_ascii_lowercase()) => {
                "the language alone, in lower case, such as `en`"
            }
            FieldKind::Browser | FieldKind::Os if !is_cased(word.to_ascii_lowercase()) => "in lower case",
            _ => continue,
        };
        warnings.add(&at.key("value"), format!("`{}` is never `{word}`: it is {expected}", field.name));
    }
}

pub(super) fn check_pages(pages: &Pages, at: &At<'_>, warnings: &mut Problems) {
    for (index, pattern) in pages.0.iter().enumerate() {
        if pattern.text.contains("/[") || pattern.text.contains("/{") {
            warnings.add(&at.index(index), "brackets match only themselves; a capture is written `:id`");
        } else if pattern.text.contains(" /") || pattern.text.contains(",/") {
            warnings.add(&at.index(index), "this is one pattern; give each page an entry of its own");
        }
    }
}
