//! What a draft may add to a flag.
//!
//! The visual editor runs among the site's own scripts, and anyone with a link can preview a draft. So a draft adds only
//! words, looks and addresses: never markup, placeholders or rewrites, by which those scripts could plant code or read
//! a hidden cookie. What came with the flag from the rule file may stay.

use serde_json::{Value, json};

use super::{ExperimentDraft, Object, items, members, object, require, text};
use crate::rules::{Problem, Rules, Selector, check_declaration};

/// Their text is code, or their place is not in the page.
const NOT_FOR_TEXT: [&str; 7] = ["script", "style", "html", "head", "meta", "link", "base"];
const LINK_STARTS: [&str; 6] = ["/", "https://", "http://", "#", "mailto:", "tel:"];
const MAX_VARIANTS: usize = 9;
const MAX_CHANGES: usize = 50;
const MAX_OPERAND_BYTES: usize = 8192;

/// The variants to keep, if all that is new in them is safe.
pub fn check_variants(draft: &ExperimentDraft, variants: &Value, by_editor: bool) -> Result<Object, String> {
    let (before, mut kept) = (draft.key("variants"), object(variants.clone()));
    let most = MAX_VARIANTS.max(members(before).count());
    require((2..=most).contains(&kept.len()), "a draft has from 1 to 8 variants beside its default")?;
    require(kept.contains_key(text(draft.key("default"))), "the default variant cannot be removed")?;
    let has_same_names = kept.keys().eq(members(before).map(|(name, _)| name));
    require(has_same_names || !by_editor, "the editor saves only the variants' changes")?;
    let inherited = draft.basis.iter().flat_map(|flag| members(&flag["variants"]));
    let known: Vec<_> = inherited.flat_map(|(_, own)| items(&own["changes"])).chain(draft.changes()).collect();
    for (name, variant) in &mut kept {
        let was = &before[name];
        if was.is_null() {
            check_name(name)?;
        }
        for (key, value) in members(variant).filter(|(key, value)| was[key] != **value) {
            match key.as_str() {
                "changes" => check_changes(value, &known, items(&was["changes"]).count())?,
                "route" if !by_editor => check_route(value)?,
                "description" => {}
                _ => return Err(format!("a draft cannot change a variant's `{key}`")),
            }
        }
        let is_edited = ["changes", "route"].iter().any(|key| variant[key] != was[key]);
        let variant = variant.as_object_mut().ok_or("a variant is an object")?;
        if by_editor {
            // What it leaves out is not the editor's to remove.
            variant.extend(members(was).filter(|(key, _)| *key != "changes").map(|(k, v)| (k.clone(), v.clone())));
        }
        // It would describe what the variant no longer does.
        if is_edited || variant.get("description") != was.get("description") {
            variant.remove("description");
        }
    }
    Ok(kept)
}

/// Shorter than a flag's name may be, since its goals' names are made of it.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_sound = name.len() <= 56
        && name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
    require(is_sound, "a name has up to 56 letters, digits, `_` and `-`, and no spaces")
}

pub fn check_selector(selector: &str, label: &str) -> Result<(), String> {
    require(label.len() <= 400, "the element's label is too long")?;
    Selector::parse(selector).map(drop)
}

fn check_route(route: &Value) -> Result<(), String> {
    let path = text(&route["redirect"]);
    let is_own = path.starts_with('/') && !path.starts_with("//") && !path.contains(|c: char| c == '\\' || c <= ' ');
    require(is_own && members(route).count() == 1, "a draft can send visitors only to a path of the same site")
}

fn check_changes(changes: &Value, known: &[&Value], had: usize) -> Result<(), String> {
    let changes = changes.as_array().ok_or("`changes` is a list")?;
    require(changes.len() <= MAX_CHANGES.max(had), "a variant has up to 50 changes")?;
    let added: Vec<_> = changes.iter().filter(|change| !known.contains(change)).collect();
    added.iter().try_for_each(|change| check_change(change, known))?;
    let flag = json!({ "pages": ["/"], "default": "B", "variants": { "B": { "changes": added } } });
    let compiled = Rules::parse(&json!({ "version": 1, "flags": { "draft": flag } }).to_string());
    compiled
        .map(drop)
        .map_err(|problems| problems.first().map_or_else(|| Problem::list(&[]), |own| own.message.clone()))
}

fn check_change(change: &Value, known: &[&Value]) -> Result<(), String> {
    let selector = text(&change["selector"]);
    require(text(&change["label"]).len() <= 400, "the element's label is too long")?;
    // No check of a selector's text can tell what it will match, so `contentOnly` has the matched element checked.
    require(change["contentOnly"] == true, "a draft's change needs `contentOnly`")?;
    let is_known = known.iter().any(|other| ["selector", "slot"].iter().all(|key| other[key] == change[key]));
    let tag = subject(selector);
    let is_content = is_known || tag.is_some_and(|tag| !NOT_FOR_TEXT.contains(&tag));
    require(is_content, "this change cannot be made to that element")?;
    for (key, operand) in members(change) {
        let written = operand.to_string();
        require(written.len() <= MAX_OPERAND_BYTES, "that is too long for one change")?;
        let may_fill = matches!(key.as_str(), "text" | "attributes") && written.contains("{{");
        require(!may_fill, "`{{` begins a placeholder, which can be added only under Rules")?;
        match key.as_str() {
            "selector" | "slot" | "first" | "contentOnly" | "label" => {}
            "reword" | "style" | "image" | "text" | "remove" => {}
            "before" | "after" | "prepend" | "append" => {
                require(is_plain_text(text(operand)), "only text can be added")?
            }
            "attributes" => {
                require(
                    members(operand).count() == 1 && (is_known || tag == Some("a")),
                    "only a link can be led elsewhere",
                )?;
                let address = text(&operand["href"]);
                let is_address = LINK_STARTS.iter().any(|start| address.starts_with(start));
                require(is_address && !address.contains(char::is_whitespace), "an address begins with / or https://")?;
            }
            _ => return Err(format!("`{key}` can be added only under Rules")),
        }
    }
    Ok(())
}

/// Whether the markup is one `p`, `span` or `li` that holds only text, and has no attribute but a harmless `style`.
fn is_plain_text(markup: &str) -> bool {
    let is_declaration =
        |written: &str| written.split_once(':').is_some_and(|(name, value)| check_declaration(name, value).is_ok());
    ["p", "span", "li"].iter().any(|tag| {
        let inner = markup.strip_prefix(&format!("<{tag}")).and_then(|rest| rest.strip_suffix(&format!("</{tag}>")));
        let Some((attributes, words)) = inner.and_then(|inner| inner.split_once('>')) else { return false };
        let style = attributes.strip_prefix(" style=\"").and_then(|rest| rest.strip_suffix('"'));
        let is_harmless = style.is_some_and(|style| !style.contains('"') && style.split(';').all(is_declaration));
        (attributes.is_empty() || is_harmless) && !words.contains('<')
    })
}

/// The tag name that a selector asks for, if it is plain enough to tell. A plain selector cannot guess at a part of an
/// attribute's value, which with `image` would tell that value to another host.
pub fn subject(selector: &str) -> Option<&str> {
    let is_plain = selector.chars().all(|c| c.is_ascii_alphanumeric() || "_-#.:()[]=\" >".contains(c))
        && selector.split('"').skip(1).step_by(2).all(|value| !value.contains([' ', '>']))
        && !selector.to_ascii_lowercase().contains(":not");
    let last = selector.rsplit([' ', '>']).next()?;
    let tag = last.split(['#', '.', ':', '[']).next()?;
    let is_name = tag.starts_with(|c: char| c.is_ascii_lowercase())
        && tag.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-');
    (is_plain && is_name && Selector::parse(selector).is_ok()).then_some(tag)
}
