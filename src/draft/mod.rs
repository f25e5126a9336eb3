//! A draft is a flag that is not live yet: a new one, a copy, or a live flag with edits that are still to be published.
//! It holds the flag as a rule file would, so the console and the visual editor read and write one model.

mod compat;
pub mod images;
mod readiness;
mod rule_file;
mod safe_changes;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};
use url::Url;

pub use readiness::Readiness;
use safe_changes::{check_selector, check_variants};

/// The version of a stored [`ExperimentDraft`].
pub const FORMAT: u32 = 2;
/// The variant of a new draft that leaves the page as it is.
const ORIGINAL: &str = "original";
/// A goal that a draft brings is named after its flag, with one of these.
const GOAL_SUFFIXES: [&str; 4] = ["click", "visit", "revenue", "errors"];
/// The keys of a flag that a draft can change. It keeps any others as they were.
const FLAG_KEYS: [&str; 10] =
    ["title", "description", "pages", "variants", "rules", "starts", "ends", "goals", "guardrails", "autoPause"];
const CLICK_TITLE: &str = "Clicks on ";
const MAX_BYTES: usize = 512 * 1024;

type Object = Map<String, Value>;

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
    /// Its flag's name.
    pub name: String,
    /// The URL of the page on which it is edited and checked: one of the flag's pages.
    pub page: String,
    /// The flag, as in a rule file.
    #[cfg_attr(test, ts(type = "unknown"))]
    pub flag: Object,
    /// The goals that it brings, as in a rule file.
    #[cfg_attr(test, ts(type = "unknown"))]
    pub goals: Object,
    /// The selectors of elements that the page's scripts make, which the browser will change.
    pub in_browser: Vec<String>,
    /// The names of the pictures that were uploaded for it.
    pub images: Vec<String>,
    /// The live flag that it edits, as that was when the draft began.
    #[cfg_attr(test, ts(type = "unknown"))]
    pub basis: Option<Value>,
}

/// A key of the request, and what is wrong with it.
pub type Refusal = (String, String);

impl ExperimentDraft {
    /// An even test of the page against one variant, which changes nothing yet.
    pub fn new(id: String, by: String, name: String, page: String) -> Self {
        // Nothing in the path may be taken for a wildcard.
        let path = Url::parse(&page).map_or("/".into(), |url| url.path().replace('*', "%2A").replace(':', "%3A"));
        let flag = object(json!({
            "title": format!("Test on {}", if path == "/" { "the home page" } else { &path }),
            "pages": [path],
            "default": ORIGINAL,
            "variants": { ORIGINAL: {}, "B": {} },
            "rules": [{ "split": { ORIGINAL: 1, "B": 1 } }],
        }));
        let (goals, in_browser, images, basis) = Default::default();
        Self { format: FORMAT, id, version: 1, by, name, page, flag, goals, in_browser, images, basis }
    }

    /// Reads a stored draft of any version.
    pub fn read(json: &str) -> serde_json::Result<Self> {
        let stored: Value = serde_json::from_str(json)?;
        if stored["format"] == 1 { compat::migrate(&stored) } else { serde_json::from_str(json) }
    }

    /// As it is stored.
    pub fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    /// The draft as the API gives it. The visual editor's link is not told who gets the flag.
    pub fn answer(&self, to_editor: bool) -> Value {
        let mut shown = self.clone();
        if to_editor {
            shown.flag.remove("rules");
            shown.basis = shown.basis.map(|_| json!({}));
        }
        let mut answer = object(serde_json::from_str(&shown.json()).unwrap_or_default());
        answer.extend(compat::released_keys(self));
        answer.into()
    }

    /// Takes the parts that `body` names. The visual editor may name only the variants' changes, and a goal to click.
    pub fn amend(&mut self, body: &Value, by_editor: bool) -> Result<(), Refusal> {
        for (key, value) in members(body) {
            let taken = match key.as_str() {
                "version" => Ok(()),
                "flag" => self.amend_flag(value, by_editor),
                "clickGoal" => self.set_click_goal(text(&value["selector"]), text(&value["label"])),
                "inBrowser" => read(value).map(|selectors| self.in_browser = selectors),
                "variants" => compat::take_variants(self, value),
                "goal" if !by_editor || value["type"] == "click" => compat::take_goal(self, value),
                _ if by_editor => Err("the editor saves only the variants, and a goal to click".into()),
                "name" => self.rename(text(value)),
                "goals" => self.amend_goals(value),
                "audience" => compat::take_audience(self, value),
                _ => Err("a draft has `name`, `flag` and `goals`".into()),
            };
            let fits = || require(self.json().len() <= MAX_BYTES, "a draft holds up to 512 KiB");
            taken.and_then(|()| fits()).map_err(|cause| (key.clone(), cause))?;
        }
        self.version += 1;
        Ok(())
    }

    /// Sets each of the flag's keys that is given, and removes those that are null.
    fn amend_flag(&mut self, keys: &Value, by_editor: bool) -> Result<(), String> {
        for (key, value) in keys.as_object().ok_or("`flag` is an object")? {
            require(!by_editor || key == "variants", "the editor saves only the variants' changes")?;
            require(FLAG_KEYS.contains(&key.as_str()), &format!("a draft cannot change `{key}`"))?;
            match key.as_str() {
                "variants" => {
                    let variants = check_variants(self, value, by_editor)?;
                    self.flag.insert(key.clone(), variants.into());
                }
                "pages" => self.set_pages(value)?,
                _ => put(&mut self.flag, key, value.clone()),
            }
        }
        Ok(())
    }

    fn set_pages(&mut self, pages: &Value) -> Result<(), String> {
        let patterns = read::<Vec<String>>(pages)?;
        require(!patterns.is_empty(), "name at least one page")?;
        patterns.iter().try_for_each(|pattern| crate::rules::Pattern::parse(pattern).map(drop))?;
        let click = self.goal_name("click");
        if let Some(Value::Object(goal)) = self.goals.get_mut(&click) {
            goal.insert("pages".into(), pages.clone());
        }
        self.flag.insert("pages".into(), pages.clone());
        Ok(())
    }

    fn amend_goals(&mut self, goals: &Value) -> Result<(), String> {
        for (name, goal) in goals.as_object().ok_or("`goals` is an object")? {
            let names = GOAL_SUFFIXES.map(|suffix| self.goal_name(suffix));
            require(names.contains(name), &format!("a draft's own goals are {}", names.join(", ")))?;
            require(goal.is_object() || goal.is_null(), "a goal is an object")?;
            put(&mut self.goals, name, goal.clone());
        }
        Ok(())
    }

    fn set_click_goal(&mut self, selector: &str, label: &str) -> Result<(), String> {
        check_selector(selector, label)?;
        let (pages, title) = (self.key("pages"), format!("{CLICK_TITLE}{label}"));
        self.set_own_goal("click", json!({ "type": "click", "selector": selector, "pages": pages, "title": title }));
        Ok(())
    }

    fn set_own_goal(&mut self, suffix: &str, goal: Value) {
        self.goals.insert(self.goal_name(suffix), goal);
        self.set_primary_goal(Some(self.goal_name(suffix)));
    }

    fn set_primary_goal(&mut self, name: Option<String>) {
        let others = items(self.key("goals")).skip(1).filter(|other| other.as_str() != name.as_deref()).cloned();
        let goals = name.iter().map(|name| json!(name)).chain(others).collect();
        self.flag.insert("goals".into(), goals);
    }

    /// Its own goals follow its name.
    fn rename(&mut self, name: &str) -> Result<(), String> {
        require(self.basis.is_none() || name == self.name, "a live flag keeps its name: give it a `title`")?;
        safe_changes::check_name(name)?;
        for suffix in GOAL_SUFFIXES {
            let (old, new) = (self.goal_name(suffix), format!("{name}-{suffix}"));
            let Some(goal) = self.goals.remove(&old) else { continue };
            let lists = self.flag.iter_mut().filter(|(key, _)| *key == "goals" || *key == "guardrails");
            let named = lists.filter_map(|(_, list)| list.as_array_mut()).flatten();
            named.filter(|named| **named == old).for_each(|named| *named = json!(new));
            self.goals.insert(new, goal);
        }
        self.name = name.into();
        Ok(())
    }

    /// One of the flag's keys; null if it is missing.
    fn key(&self, key: &str) -> &Value {
        self.flag.get(key).unwrap_or(&Value::Null)
    }

    fn goal_name(&self, suffix: &str) -> String {
        format!("{}-{suffix}", self.name)
    }

    /// The primary goal, if the draft brings it; otherwise null.
    fn own_goal(&self) -> &Value {
        self.goals.get(text(&self.key("goals")[0])).unwrap_or(&Value::Null)
    }

    /// The selector of its own goal to click, and that element in words.
    fn clicked(&self) -> Option<(&str, &str)> {
        let goal = Some(self.own_goal()).filter(|goal| goal["type"] == "click")?;
        let title = text(goal.get("title").unwrap_or(&goal["description"]));
        Some((goal["selector"].as_str()?, title.strip_prefix(CLICK_TITLE).unwrap_or("the goal's element")))
    }

    /// Every variant but the default.
    fn variants(&self) -> impl Iterator<Item = (&String, &Value)> {
        members(self.key("variants")).filter(|(name, _)| self.key("default") != *name)
    }

    /// Those of every variant.
    fn changes(&self) -> impl Iterator<Item = &Value> {
        members(self.key("variants")).flat_map(|(_, variant)| items(&variant["changes"]))
    }

    /// Whether it compares variants, as opposed to showing one.
    pub fn is_test(&self) -> bool {
        items(self.key("rules")).any(|rule| rule.get("split").or(rule.get("bandit")).is_some())
    }

    fn is_in_browser(&self, selector: &str) -> bool {
        self.in_browser.iter().any(|own| own == selector)
    }
}

fn require(holds: bool, rule: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(rule.into()) }
}

fn read<T: serde::de::DeserializeOwned>(value: &Value) -> Result<T, String> {
    serde_json::from_str(&value.to_string()).map_err(|error| error.to_string())
}

/// Sets a key, or with null removes it.
fn put(object: &mut Object, key: &str, value: Value) {
    match value {
        Value::Null => object.remove(key),
        value => object.insert(key.into(), value),
    };
}

// A draft's flag may be of any shape until it is compiled, so these take what is of another type for empty.

fn object(value: Value) -> Object {
    if let Value::Object(object) = value { object } else { Object::new() }
}

fn members(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}
