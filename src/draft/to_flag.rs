//! Converts a draft experiment into a flag and a goal in the rule file.

use serde_json::{Map, Value, json};
use url::Url;

use super::{DraftEdit, DraftGoal, DraftVariant, EditAction, ExperimentDraft, Holder, ORIGINAL};
use crate::proxy::DraftGrant;
use crate::rules::document_of;
use crate::rules::edit::RuleText;

const MAX_OTHER_ADDRESSES: usize = 10;

impl ExperimentDraft {
    /// The rule file with the experiment running.
    pub fn started_in(&self, file: &str) -> Option<String> {
        let names = self.variants.iter().map(|variant| variant.name.as_str()).chain([ORIGINAL]);
        let mut rule = json!({ "split": names.map(|name| (name, 1)).collect::<Value>() });
        let tests = [("device", &self.audience.devices), ("geo.country", &self.audience.countries)];
        let tests = tests.iter().filter(|(_, values)| !values.is_empty());
        let tests: Vec<_> =
            tests.map(|(field, values)| json!({ "field": field, "operator": "in", "value": values })).collect();
        if !tests.is_empty() {
            rule["when"] = json!({ "all": tests });
        }
        if self.audience.percent < 100.0 {
            rule["rollout"] = self.audience.percent.into();
        }
        let (mut flag, goal) = (self.flag(file), self.goal_name());
        let among = |words: &[String], all: &str| if words.is_empty() { all.into() } else { words.join(", ") };
        let (devices, countries) = (among(&self.audience.devices, "all"), among(&self.audience.countries, "all"));
        flag["description"] = format!("Devices: {devices}. Countries: {countries}.").into();
        flag["rules"] = json!([rule]);
        flag["goals"] = json!(Vec::from_iter(&goal));
        let goal = goal.as_deref().zip(self.own_goal()).map(|(name, goal)| ("goals", name, goal));
        with_members(file, goal.into_iter().chain([("flags", self.name.as_str(), flag)]))
    }

    /// The rule file with a flag that takes no one, for a preview to force.
    pub fn previewed_in(&self, file: &str) -> Option<String> {
        with_members(file, [("flags", DraftGrant::flag_of(&self.id).as_str(), self.flag(file))])
    }

    pub fn goal_name(&self) -> Option<String> {
        Some(match self.goal.as_ref()? {
            DraftGoal::Click { .. } => format!("{}-click", self.name),
            DraftGoal::Visit { .. } => format!("{}-visit", self.name),
            DraftGoal::Existing { name } => name.clone(),
        })
    }

    /// The page, and then the site's other addresses that it names: each is fetched for the check.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub fn addresses(&self) -> Vec<String> {
        let linked = self
            .edits()
            .filter(|edit| matches!(edit.action, EditAction::Link | EditAction::Image))
            .map(|edit| &edit.value);
        let goal = self.goal.iter().filter_map(|goal| match goal {
            DraftGoal::Visit { page } if !page.contains(['*', ':']) => Some(page),
            _ => None,
        });
        let Ok(page) = Url::parse(&self.page) else { return Vec::new() };
        let others = goal.chain(linked).filter_map(|address| page.join(address).ok());
        let others = others.filter(|url| url.origin() == page.origin()).take(MAX_OTHER_ADDRESSES).map(String::from);
        [self.page.clone()].into_iter().chain(others).collect()
    }

    fn flag(&self, file: &str) -> Value {
        let pin = self.pinned_goal().map(|(selector, class)| change(selector, "addClass", class.into()));
        let written = |edits: &[DraftEdit]| {
            // What moves elements goes first, so that the browser finds the other elements where they end up.
            let (moving, others): (Vec<_>, Vec<_>) = edits.iter().partition(|edit| edit.moves_elements());
            let changes: Vec<_> = moving.into_iter().chain(others).flat_map(DraftEdit::changes).collect();
            let sentences: Vec<_> = edits.iter().map(DraftEdit::sentence).collect();
            let description = if edits.is_empty() { "The page as it is.".into() } else { sentences.join(" ") };
            json!({ "description": description, "changes": ([Vec::from_iter(pin.clone()), changes].concat()) })
        };
        let variants = self.variants.iter().map(|DraftVariant { name, edits }| (name.clone(), written(edits)));
        let mut variants: Map<_, _> = variants.collect();
        variants.insert(ORIGINAL.into(), written(&[]));
        // It acts last, so that visitors see what the editor showed, whatever other flags do to the same elements.
        let others = document_of(file);
        let priorities =
            others["flags"].as_object().into_iter().flatten().filter_map(|(_, flag)| flag["priority"].as_i64());
        let priority = priorities.fold(0, i64::min).saturating_sub(1);
        json!({ "pages": [self.pattern()], "default": ORIGINAL, "priority": priority, "variants": variants })
    }

    fn own_goal(&self) -> Option<Value> {
        Some(match self.goal.as_ref()? {
            DraftGoal::Click { selector, label, .. } => {
                let selector = self.pinned_goal().map_or(selector.clone(), |(_, class)| format!(".{class}"));
                let description = format!("Clicks on {label}");
                json!({ "type": "click", "selector": selector, "pages": [self.pattern()], "description": description })
            }
            DraftGoal::Visit { page } => {
                json!({ "type": "pageview", "pages": [page], "description": format!("Visits to {page}") })
            }
            DraftGoal::Existing { .. } => return None,
        })
    }

    /// A selector that counts elements would find another one in a variant that hides or inserts some. So the edge,
    /// which matches on the origin's HTML, gives the goal's element a class in every variant.
    fn pinned_goal(&self) -> Option<(&str, String)> {
        let Some(DraftGoal::Click { selector, .. }) = &self.goal else { return None };
        let may_shift = self.edits().any(DraftEdit::moves_elements);
        (may_shift && selector.contains(":nth-")).then(|| (selector.as_str(), format!("ew-goal-{}", self.name)))
    }

    /// The page's path, with nothing in it that a pattern would take for a wildcard.
    pub(super) fn pattern(&self) -> String {
        Url::parse(&self.page).map_or("/".into(), |url| url.path().replace('*', "%2A").replace(':', "%3A"))
    }
}

impl DraftEdit {
    fn moves_elements(&self) -> bool {
        matches!(self.action, EditAction::Hide | EditAction::Before | EditAction::After)
    }

    fn changes(&self) -> Vec<Value> {
        let (selector, value) = (&self.selector, self.value.as_str());
        let tag = match self.holder {
            Holder::P => "p",
            Holder::Span => "span",
            Holder::Li => "li",
        };
        // Text in a line would otherwise touch its neighbours.
        let space = if tag == "span" { " " } else { "" };
        let markup = format!("<{tag}>{space}{}{space}</{tag}>", value.replace('&', "&amp;").replace('<', "&lt;"));
        let own = match self.action {
            EditAction::Text => change(selector, "text", value.into()),
            EditAction::Hide => change(selector, "remove", true.into()),
            EditAction::Image => change(selector, "attributes", json!({ "src": value, "srcset": null })),
            EditAction::Link => change(selector, "attributes", json!({ "href": value })),
            EditAction::Before => change(selector, "before", markup.into()),
            EditAction::After => change(selector, "after", markup.into()),
        };
        let sources = self.sources.iter().filter(|_| self.action == EditAction::Image);
        let sources = sources
            .map(|sources| json!({ "selector": sources, "contentOnly": true, "attributes": { "srcset": null } }));
        sources.chain([own]).collect()
    }

    fn sentence(&self) -> String {
        let (label, value) = (&self.label, &self.value);
        match self.action {
            EditAction::Text => format!("Says “{value}” in place of {label}."),
            EditAction::Hide => format!("Hides {label}."),
            EditAction::Image => format!("Shows {value} in place of {label}."),
            EditAction::Link => format!("Has {label} lead to {value}."),
            EditAction::Before => format!("Adds “{value}” before {label}."),
            EditAction::After => format!("Adds “{value}” after {label}."),
        }
    }
}

/// `contentOnly` has the matched element checked, since no check of a selector's text can tell what it will match.
fn change(selector: &str, operation: &str, operand: Value) -> Value {
    json!({ "selector": selector, "first": true, "contentOnly": true, operation: operand })
}

/// The file with these members added, each by its section and name, and all else as it was written.
fn with_members<'n>(file: &str, members: impl IntoIterator<Item = (&'n str, &'n str, Value)>) -> Option<String> {
    let text = RuleText::parse(file)?;
    for (section, name, value) in members {
        text.section(section)?.set(name, &value);
    }
    Some(text.text())
}
