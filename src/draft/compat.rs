//! Version 1 of a draft, which had `variants`, `goal` and `audience` in place of a flag. Stored drafts are migrated as
//! they are read, and the API still takes and gives those keys.

use serde_json::{Value, json};

use super::safe_changes::subject;
use super::{ExperimentDraft, ORIGINAL, Object, items, members, object, put, read, require, text};

const DEVICES: [&str; 3] = ["mobile", "tablet", "desktop"];
/// Each list of an audience, with the field that it tests.
const AUDIENCE: [(&str, &str); 2] = [("devices", "device"), ("countries", "geo.country")];

pub fn migrate(stored: &Value) -> serde_json::Result<ExperimentDraft> {
    let [id, by, name, page] = ["id", "by", "name", "page"].map(|key| text(&stored[key]).to_owned());
    let mut draft = ExperimentDraft::new(id, by, name, page);
    draft.version = stored["version"].as_i64().unwrap_or(1);
    // Its owner knows it by its name. Its edits were checked when they were saved.
    draft.flag.remove("title");
    let migrated = variants_of(&mut draft, &stored["variants"]).and_then(|variants| {
        draft.flag.insert("variants".into(), variants);
        take_goal(&mut draft, &stored["goal"])?;
        take_audience(&mut draft, &stored["audience"])
    });
    migrated.map(|()| draft).map_err(serde::de::Error::custom)
}

pub fn take_variants(draft: &mut ExperimentDraft, variants: &Value) -> Result<(), String> {
    require(draft.basis.is_none(), "the variants of a live flag are changed through `flag`")?;
    let variants = variants_of(draft, variants)?;
    draft.amend_flag(&json!({ "variants": variants }), false)?;
    let split = draft.even_split();
    if let Some(rule) = draft.flag.get_mut("rules").and_then(|rules| rules.get_mut(0)?.get_mut("split")) {
        *rule = split;
    }
    Ok(())
}

fn variants_of(draft: &mut ExperimentDraft, listed: &Value) -> Result<Value, String> {
    let mut variants = object(json!({ ORIGINAL: {} }));
    for variant in items(listed) {
        let (name, edits) = (text(&variant["name"]), variant["edits"].as_array().ok_or("a variant has `edits`")?);
        edits.iter().for_each(|edit| note_in_browser(draft, edit));
        let changes: Vec<_> = edits.iter().map(change_of).collect::<Result<_, _>>()?;
        let is_new = variants.insert(name.into(), json!({ "changes": changes })).is_none();
        require(is_new, &format!("the name `{name}` is taken"))?;
    }
    Ok(variants.into())
}

fn note_in_browser(draft: &mut ExperimentDraft, target: &Value) {
    let selector = text(&target["selector"]);
    draft.in_browser.retain(|known| known != selector);
    draft.in_browser.extend((target["inBrowser"] == true).then(|| selector.into()));
}

fn change_of(edit: &Value) -> Result<Value, String> {
    let [action, selector, value, tag] = ["action", "selector", "value", "holder"].map(|key| text(&edit[key]));
    // Text in a line would otherwise touch its neighbours.
    let space = if tag == "span" { " " } else { "" };
    let markup = format!("<{tag}>{space}{}{space}</{tag}>", value.replace('&', "&amp;").replace('<', "&lt;"));
    let (operation, operand) = match action {
        "text" => (action, json!(value)),
        "hide" => ("remove", json!(true)),
        "image" if subject(selector) == Some("img") => (action, json!(value)),
        "link" => ("attributes", json!({ "href": value })),
        "before" | "after" => (action, json!(markup)),
        _ => return Err("this change cannot be made to that element".into()),
    };
    let label = text(&edit["label"]);
    Ok(json!({ "selector": selector, "first": true, "contentOnly": true, "label": label, operation: operand }))
}

pub fn take_goal(draft: &mut ExperimentDraft, goal: &Value) -> Result<(), String> {
    let (page, name) = (text(&goal["page"]), text(&goal["name"]));
    match text(&goal["type"]) {
        "click" => {
            note_in_browser(draft, goal);
            draft.set_click_goal(text(&goal["selector"]), text(&goal["label"]))?;
        }
        "visit" => {
            require(page.starts_with('/') && page.len() <= 2048, "give the page as a path, such as /thanks")?;
            let title = format!("Visits to {page}");
            draft.set_own_goal("visit", json!({ "type": "pageview", "pages": [page], "title": title }));
        }
        "existing" if name.len() <= 64 => draft.set_primary_goal(Some(name.into())),
        _ if goal.is_null() => draft.set_primary_goal(None),
        _ => return Err("there is no such goal".into()),
    }
    Ok(())
}

pub fn take_audience(draft: &mut ExperimentDraft, audience: &Value) -> Result<(), String> {
    let (devices, countries): (Vec<String>, Vec<String>) = (read(&audience["devices"])?, read(&audience["countries"])?);
    let are_devices = devices.len() <= 3 && devices.iter().all(|device| DEVICES.contains(&device.as_str()));
    require(are_devices, "a device is mobile, tablet or desktop")?;
    let is_country = |code: &String| code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_uppercase());
    let are_countries = countries.len() <= 250 && countries.iter().all(is_country);
    require(are_countries, "give each country by its two letters, such as US or DE")?;
    let percent = audience["percent"].as_f64().filter(|percent| *percent > 0.0 && *percent <= 100.0);
    let percent = percent.ok_or("the share is above 0 and at most 100 percent")?;
    let listed = AUDIENCE.iter().filter(|(list, _)| items(&audience[list]).next().is_some());
    let tests: Vec<_> =
        listed.map(|(list, field)| json!({ "field": field, "operator": "in", "value": audience[list] })).collect();
    let mut rule = object(json!({ "split": draft.even_split() }));
    put(&mut rule, "when", json!((!tests.is_empty()).then(|| json!({ "all": tests }))));
    put(&mut rule, "rollout", json!((percent < 100.0).then_some(percent)));
    draft.flag.insert("rules".into(), json!([rule]));
    Ok(())
}

/// As much of the flag as version 1 could say.
pub fn released_keys(draft: &ExperimentDraft) -> Object {
    let variant = |(name, variant): (&String, &Value)| {
        let edits: Value = items(&variant["changes"]).filter_map(|change| edit_of(draft, change)).collect();
        json!({ "name": name, "edits": edits })
    };
    let goal = match (draft.clicked(), draft.own_goal(), draft.key("goals")[0].as_str()) {
        (Some((selector, label)), ..) => {
            json!({ "type": "click", "selector": selector, "label": label, "inBrowser": draft.is_in_browser(selector) })
        }
        (_, own, _) if own["type"] == "pageview" => json!({ "type": "visit", "page": own["pages"][0] }),
        (.., name) => json!(name.map(|name| json!({ "type": "existing", "name": name }))),
    };
    let rule = &draft.key("rules")[0];
    let mut audience = object(json!({ "percent": rule["rollout"].as_f64().unwrap_or(100.0) }));
    for (list, field) in AUDIENCE {
        let test = items(&rule["when"]["all"]).find(|test| test["field"] == field && test["operator"] == "in");
        audience.insert(list.into(), test.map_or(json!([]), |test| test["value"].clone()));
    }
    object(json!({ "variants": draft.variants().map(variant).collect::<Value>(), "goal": goal, "audience": audience }))
}

fn edit_of(draft: &ExperimentDraft, change: &Value) -> Option<Value> {
    let mut holder = "p";
    let (action, value) = members(change).find_map(|(key, operand)| match key.as_str() {
        "text" | "image" => Some((key.as_str(), operand.as_str()?.to_owned())),
        "remove" => Some(("hide", String::new())),
        "attributes" => Some(("link", operand["href"].as_str()?.to_owned())),
        "before" | "after" => {
            let (tag, rest) = operand.as_str()?.strip_prefix('<')?.split_once('>')?;
            holder = ["p", "span", "li"].into_iter().find(|known| *known == tag)?;
            let words = rest.rsplit_once("</")?.0;
            let words = if tag == "span" { words.strip_prefix(' ')?.strip_suffix(' ')? } else { words };
            Some((key.as_str(), words.replace("&lt;", "<").replace("&amp;", "&")))
        }
        _ => None,
    })?;
    let (selector, label) = (change["selector"].as_str()?, text(&change["label"]));
    Some(json!({
        "action": action, "selector": selector, "label": label, "value": value, "holder": holder, "sources": null,
        "inBrowser": draft.is_in_browser(selector),
    }))
}
