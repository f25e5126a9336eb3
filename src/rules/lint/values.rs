//! Warnings about values that are valid, but that no visitor is likely ever to match.

use serde_json::Value;

use crate::rules::changes::selector_advice;
use crate::rules::syntax::format::Operator;
use crate::rules::syntax::problem::{At, Problems};
use crate::rules::{Condition, FieldKind, Pages};

/// HTML's elements, and those of SVG that pages commonly hold.
const TAGS: &str = "a abbr address area article aside audio b base bdi bdo big blockquote body br button canvas caption \
    center circle cite code col colgroup data datalist dd del details dfn dialog div dl dt em embed fieldset figcaption \
    figure font footer form frame g h1 h2 h3 h4 h5 h6 head header hgroup hr html i iframe image img input ins kbd label \
    legend li line link main map mark marquee math menu meta meter nav noscript object ol optgroup option output p path \
    picture polygon pre progress q rect rp rt ruby s samp script search section select slot small source span strong style \
    sub summary sup svg table tbody td template text textarea tfoot th thead time title tr track tspan tt u ul use var \
    video wbr";

/// Catches text written as a selector: a button's label parses as one, but names elements that do not exist.
pub(crate) fn check_selector(selector: &str, at: &At<'_>, warnings: &mut Problems) {
    let is_words = selector.chars().all(|c| c.is_alphanumeric() || c == ' ');
    let is_tag = |word: &str| TAGS.split(' ').any(|tag| tag.eq_ignore_ascii_case(word));
    if is_words && !selector.split_whitespace().all(is_tag) {
        let advice = "a selector names an element by its tag, `#id` or `.class`, and not by what it says";
        warnings.add(&at.key("selector"), format!("`{selector}` is unlikely to match anything: {advice}"));
    } else if let Some(advice) = selector_advice::escaping(selector) {
        warnings.add(&at.key("selector"), format!("`{selector}` is unlikely to match anything. {advice}"));
    }
}

pub(crate) fn check_condition(condition: &Condition, at: &At<'_>, warnings: &mut Problems) {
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

pub(crate) fn check_pages(pages: &Pages, at: &At<'_>, warnings: &mut Problems) {
    for (index, pattern) in pages.0.iter().enumerate() {
        if pattern.text.contains("/[") || pattern.text.contains("/{") {
            warnings.add(&at.index(index), "brackets match only themselves; a capture is written `:id`");
        } else if pattern.text.contains(" /") || pattern.text.contains(",/") {
            warnings.add(&at.index(index), "this is one pattern; give each page an entry of its own");
        }
    }
}
