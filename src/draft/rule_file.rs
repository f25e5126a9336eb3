//! Takes a draft's flag out of the rule file, and puts it in.

use serde_json::{Value, json};
use url::Url;

use super::{ExperimentDraft, GOAL_SUFFIXES, Object, items, members, object, put, text};
use crate::proxy::DraftGrant;
use crate::rules::document_of;
use crate::rules::edit::RuleText;

const MAX_OTHER_ADDRESSES: usize = 10;
/// The start of the class by which a goal's element is pinned.
const PIN: &str = "ew-goal-";

impl ExperimentDraft {
    /// Becomes a draft of edits to the flag of this name in the rule file's document.
    pub fn take_live(&mut self, name: &str, document: &Value) {
        self.name = name.into();
        self.basis = Some(document["flags"][name].clone());
        self.flag = object(document["flags"][name].clone());
        let own = GOAL_SUFFIXES.map(|suffix| self.goal_name(suffix)).into_iter().filter(|goal| self.measures(goal));
        self.goals = own.filter_map(|goal| Some((goal.clone(), document["goals"].get(&goal)?.clone()))).collect();
        self.unpin_goal();
    }

    /// Becomes a copy of another draft's flag: a new test, which is on, and has no dates.
    pub fn copy(&mut self, model: Self) -> Result<(), String> {
        let name = std::mem::replace(&mut self.name, model.name.clone());
        (self.flag, self.goals, self.in_browser) = (model.flag, model.goals, model.in_browser);
        let title = format!("Copy of {}", self.key("title").as_str().unwrap_or(&model.name));
        self.flag.insert("title".into(), title.into());
        self.flag.retain(|key, _| !["salt", "enabled", "starts", "ends", "group"].contains(&key.as_str()));
        // Shipping has turned the split into a `serve`.
        if !self.is_test() && self.flag.contains_key("goals") {
            let split = self.even_split();
            if let Some(Value::Object(rule)) = self.flag.get_mut("rules").and_then(|all| all.as_array_mut()?.last_mut())
            {
                rule.remove("serve");
                rule.insert("split".into(), split);
            }
        }
        self.rename(&name)
    }

    pub(super) fn even_split(&self) -> Value {
        members(self.key("variants")).map(|(name, _)| (name.as_str(), 1)).collect()
    }

    /// Has counting begin again, under a salt that the flag has not had.
    pub fn count_afresh(&mut self) {
        self.flag.insert("salt".into(), format!("{}-{}", self.name, self.id).into());
    }

    /// The rule file with the flag live. Only what differs is written, so comments stay.
    pub fn started_in(&self, file: &str) -> Option<String> {
        let (text, document) = (RuleText::parse(file)?, document_of(file));
        let (flag, goals) = self.written(&document);
        for (name, goal) in goals.iter().filter(|(name, goal)| document["goals"][name] != **goal) {
            text.section("goals")?.set(name, goal);
        }
        let (flags, live) = (text.section("flags")?, &document["flags"][&self.name]);
        match flags.object(&self.name) {
            Some(written) => {
                flag.iter()
                    .filter(|(key, value)| live[key] != **value)
                    .for_each(|(key, value)| written.set(key, value));
                members(live).filter(|(key, _)| !flag.contains_key(*key)).for_each(|(key, _)| written.remove(&[key]));
            }
            None => flags.set(&self.name, &flag.into()),
        }
        Some(text.text())
    }

    /// The rule file with a flag that takes no one, for a preview to force. A live flag that the draft edits makes no
    /// changes there, and decides as before.
    pub fn previewed_in(&self, file: &str, for_editor: bool) -> Option<String> {
        let (text, document) = (RuleText::parse(file)?, document_of(file));
        let (flags, (mut flag, _)) = (text.section("flags")?, self.written(&document));
        if let Some(variants) = self.basis.as_ref().and_then(|_| flags.object(&self.name)?.object("variants")) {
            let names = members(&document["flags"][&self.name]["variants"]).map(|(name, _)| name);
            names.filter_map(|name| variants.object(name)).for_each(|variant| variant.remove(&["changes"]));
        }
        // The editor shows a variant's changes itself.
        if !for_editor {
            flag.retain(|key, _| ["pages", "default", "variants", "priority", "slot"].contains(&key.as_str()));
            flags.set(&DraftGrant::flag_of(&self.id), &flag.into());
        }
        Some(text.text())
    }

    /// The page, and then the site's other addresses that it names: each is fetched for the check.
    pub fn addresses(&self) -> Vec<String> {
        let linked = self.changes().flat_map(|change| [&change["image"], &change["attributes"]["href"]]);
        let routed = self.variants().map(|(_, variant)| &variant["route"]["redirect"]);
        let visited = items(&self.own_goal()["pages"]).filter(|_| self.own_goal()["type"] == "pageview");
        let exact = routed.chain(visited).filter(|page| !text(page).contains(['*', ':', '!']));
        let Ok(page) = Url::parse(&self.page) else { return Vec::new() };
        let others = exact.chain(linked).filter_map(|address| page.join(address.as_str()?).ok());
        let others = others.filter(|url| url.origin() == page.origin() && !url.path().starts_with("/_edgewise/"));
        [self.page.clone()].into_iter().chain(others.take(MAX_OTHER_ADDRESSES).map(String::from)).collect()
    }

    pub(super) fn measures(&self, goal: &str) -> bool {
        items(self.key("goals")).chain(items(self.key("guardrails"))).any(|name| name == goal)
    }

    /// The flag and its goals as they go into the file.
    pub(super) fn written(&self, document: &Value) -> (Object, Object) {
        let mut ready = self.clone();
        ready.goals.retain(|name, _| self.measures(name));
        if self.basis.is_none() {
            // It acts last, so that visitors see what the editor showed, whatever other flags do to the same elements.
            let priorities = members(&document["flags"]).filter_map(|(_, flag)| flag["priority"].as_i64());
            ready.flag.insert("priority".into(), priorities.fold(0, i64::min).saturating_sub(1).into());
            // What moves elements goes first, so that the browser finds the other elements where they end up.
            ready.edit_changes(|changes| {
                let (moving, others): (Vec<_>, Vec<_>) = changes.drain(..).partition(moves_elements);
                *changes = [moving, others].concat();
            });
        }
        ready.pin_goal();
        (ready.flag, ready.goals)
    }

    /// A selector that counts elements would find another one in a variant that hides or inserts some. So the edge,
    /// which matches on the origin's HTML, gives the goal's element a class in every variant.
    fn pin_goal(&mut self) {
        let Some(selector) = self.clicked().map(|(selector, _)| selector.to_owned()) else { return };
        if selector.contains(":nth-") && self.changes().any(moves_elements) {
            let class = format!("{PIN}{}", self.name);
            let pin = json!({ "selector": selector, "first": true, "contentOnly": true, "addClass": class });
            self.edit_changes(|changes| changes.insert(0, pin.clone()));
            self.set_clicked(format!(".{class}").into());
        }
    }

    fn unpin_goal(&mut self) {
        let class = format!("{PIN}{}", self.name);
        let pinned = self.changes().find(|change| change["addClass"] == class).map(|pin| pin["selector"].clone());
        if let Some(selector) = pinned.filter(|_| self.own_goal()["selector"] == format!(".{class}")) {
            self.edit_changes(|changes| changes.retain(|change| change["addClass"] != class));
            self.set_clicked(selector);
        }
    }

    fn set_clicked(&mut self, selector: Value) {
        let name = text(&self.key("goals")[0]).to_owned();
        if let Some(Value::Object(goal)) = self.goals.get_mut(&name) {
            goal.insert("selector".into(), selector);
        }
    }

    /// Edits each variant's list of changes.
    fn edit_changes(&mut self, edit: impl Fn(&mut Vec<Value>)) {
        let variants = self.flag.get_mut("variants").and_then(Value::as_object_mut).into_iter().flatten();
        for variant in variants.filter_map(|(_, variant)| variant.as_object_mut()) {
            let mut changes: Vec<_> = variant.get("changes").into_iter().flat_map(items).cloned().collect();
            edit(&mut changes);
            let is_written = !changes.is_empty() || variant.contains_key("changes");
            put(variant, "changes", if is_written { changes.into() } else { Value::Null });
        }
    }
}

pub(super) fn moves_elements(change: &Value) -> bool {
    change.get("remove").is_some() || inserts(change)
}

pub(super) fn inserts(change: &Value) -> bool {
    ["before", "after", "prepend", "append"].iter().any(|key| change.get(key).is_some())
}
