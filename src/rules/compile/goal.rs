//! Compiles goals.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use serde_json::Value;

use super::{Compiler, refer};
use crate::digest::short_digest;
use crate::rules::syntax::format;
use crate::rules::syntax::json_reader::Named;
use crate::rules::syntax::problem::At;
use crate::rules::{Better, Goal, GoalType, Pattern, currency_code};

/// Each goal of a flag costs rows in the ledger, and each page view looks through the site's.
const MAX_LISTED: usize = 32;
const MAX_GOALS: usize = 2000;
/// The keys that say what a goal counts, beside those that have defaults.
const MEANING: [&str; 9] = ["type", "pages", "selector", "slot", "threshold", "event", "goals", "cap", "value"];
/// These count only where they are there, so that the fingerprints of stored runs stay as they were.
const LATER_MEANING: [&str; 4] = ["within", "currency", "method", "status"];

impl Compiler<'_> {
    pub(super) fn goals(&mut self, written: &Named<format::Goal>, json: &Value, at: &At<'_>) -> Vec<Goal> {
        let mut goals: Vec<_> =
            written.iter().map(|(name, goal)| self.goal(name, goal, &json[name], &at.key(name))).collect();
        if goals.len() > MAX_GOALS {
            self.problems.add(at, "a rule file holds at most 2,000 goals");
            return goals;
        }
        let flattened: Vec<_> = (0..goals.len()).map(|id| parts(&goals, id)).collect();
        for (goal, parts) in goals.iter_mut().zip(flattened) {
            goal.parts = self.problems.check(&at.key(&goal.name).key("goals"), parts).unwrap_or_default();
        }
        goals
    }

    pub(super) fn goal_list(&mut self, names: &[String], at: &At<'_>) -> Vec<usize> {
        if names.len() > MAX_LISTED {
            self.problems.add(at, "a list holds at most 32 goals");
        }
        let mut ids = Vec::new();
        for (index, name) in names.iter().enumerate().take(MAX_LISTED) {
            match refer(self.problems, "goal", &self.goals, name, &at.index(index)) {
                Some(id) if ids.contains(&id) => self.problems.add(&at.index(index), format!("`{name}` is repeated")),
                id => ids.extend(id),
            }
        }
        ids
    }

    fn goal(&mut self, name: &str, written: &format::Goal, json: &Value, at: &At<'_>) -> Goal {
        self.name(name, at);
        let kind = written.kind;
        let has_target = written.selector.is_some() || written.slot.is_some();
        if !self.problems.is_unreadable(&at.key("type")) {
            self.check_keys(written, at);
        }
        if matches!(kind, GoalType::Click | GoalType::Submit) || has_target {
            self.exactly_one(&[("selector", written.selector.is_some()), ("slot", written.slot.is_some())], at);
        }
        if written.threshold.is_some_and(|share| !(0.0..=1.0).contains(&share)) {
            self.problems.add(&at.key("threshold"), "a threshold is a share from 0 to 1");
        }
        if written.max_value.is_some_and(|limit| limit < 0.0) {
            self.problems.add(&at.key("maxValue"), "`maxValue` cannot be negative");
        }
        for (key, amount) in [("cap", written.cap), ("value", written.value)] {
            if amount.is_some_and(|amount| amount <= 0.0 || amount > 1e12) {
                self.problems.add(&at.key(key), "expected a number above 0, and up to 1e12");
            }
        }
        if written.within.is_some_and(|days| days <= 0.0 || days > 3650.0) {
            self.problems.add(&at.key("within"), "expected a number of days above 0, and up to 3650");
        }
        let method = written.method.as_ref().map(|method| method.to_ascii_uppercase());
        if method.as_ref().is_some_and(|name| name.is_empty() || !name.bytes().all(|byte| byte.is_ascii_uppercase())) {
            self.problems.add(&at.key("method"), "expected one method, such as `POST`");
        }
        let usual = if kind == GoalType::Error { Better::Lower } else { Better::Higher };
        let (measure, better) = (written.measure.unwrap_or_default(), written.better.unwrap_or(usual));
        let mut meaning = MEANING.map(|key| json[key].to_string()).join("\n");
        meaning.extend(LATER_MEANING.iter().filter_map(|key| Some(format!("\n{key} {}", json.get(key)?))));
        Goal {
            name: name.into(),
            kind,
            pages: written.pages.as_ref().map(|pages| self.pages(Pattern::parse_with_query, pages, &at.key("pages"))),
            selector: self.target(&written.selector, &written.slot, at),
            threshold: written.threshold,
            event: written.event.clone(),
            parts: self.goal_list(written.goals.as_deref().unwrap_or_default(), &at.key("goals")),
            server_only: written.server_only.unwrap_or(false),
            max_value: written.max_value,
            measure,
            better,
            cap: written.cap,
            value: written.value,
            fingerprint: short_digest(&[&meaning, measure.as_str(), better.as_str()], 16),
            flags: Vec::new(),
            within: written.within,
            currency: written.currency.as_ref().and_then(|text| self.currency(text, &at.key("currency"))),
            rates: self.rates(written, at),
            method,
            status: self.statuses(written.status.as_deref(), &at.key("status")),
            takes_test_mode: written.test.unwrap_or(false),
        }
    }

    fn currency(&mut self, text: &str, at: &At<'_>) -> Option<String> {
        self.problems.check(
            at,
            currency_code(text).ok_or_else(|| "expected a currency's three letters, such as `USD`".to_owned()),
        )
    }

    fn rates(&mut self, written: &format::Goal, at: &At<'_>) -> BTreeMap<String, f64> {
        self.only_with("rates", written.rates.is_some() && written.currency.is_none(), "`currency`", at);
        let (mut rates, at) = (BTreeMap::new(), at.key("rates"));
        for (name, rate) in written.rates.iter().flat_map(Named::iter) {
            if *rate <= 0.0 || *rate > 1e6 {
                self.problems.add(&at.key(name), "expected a rate above 0, and up to 1e6");
            }
            rates.extend(self.currency(name, &at.key(name)).map(|code| (code, *rate)));
        }
        rates
    }

    fn statuses(&mut self, written: Option<&[i64]>, at: &At<'_>) -> RangeInclusive<u16> {
        match written {
            Some(&[from, to]) if 200 <= from && from <= to && to <= 599 => return from as u16..=to as u16,
            Some(_) => self.problems.add(at, "expected `[from, to]` between 200 and 599, such as `[500, 599]`"),
            None => {}
        }
        200..=399
    }

    fn check_keys(&mut self, written: &format::Goal, at: &At<'_>) {
        use GoalType::{All, Click, Custom, DataLayer, Error, Event, Pageview, Request, Scroll, Stripe, Submit};
        let on_elements = [Click, Submit, Scroll, Event];
        // Each key: whether it is there, the kinds that take it, and the kinds that need it.
        let keys: [(&str, bool, &[GoalType], &[GoalType]); 11] = [
            (
                "pages",
                written.pages.is_some(),
                &[Pageview, Custom, Click, Submit, Scroll, Event, DataLayer, Request, Error, Stripe],
                &[Pageview],
            ),
            ("selector", written.selector.is_some(), &on_elements, &[]),
            ("slot", written.slot.is_some(), &on_elements, &[]),
            ("threshold", written.threshold.is_some(), &[Scroll], &[]),
            ("event", written.event.is_some(), &[Event, DataLayer], &[Event, DataLayer]),
            ("goals", written.goals.as_ref().is_some_and(|goals| !goals.is_empty()), &[All], &[All]),
            ("method", written.method.is_some(), &[Request], &[]),
            ("status", written.status.is_some(), &[Request], &[]),
            ("test", written.test.is_some(), &[Stripe], &[]),
            ("serverOnly", written.server_only == Some(true), &[Custom], &[]),
            ("maxValue", written.max_value.is_some(), &[Custom, Click, Submit, Scroll, Event, DataLayer], &[]),
        ];
        for (key, present, takers, needers) in keys {
            let kind = written.kind.as_str();
            if present && !takers.contains(&written.kind) {
                self.problems.add(&at.key(key), format!("a `{kind}` goal takes no `{key}`"));
            } else if !present && needers.contains(&written.kind) {
                self.problems.add(&at.key(key), format!("a `{kind}` goal needs `{key}`"));
            }
        }
    }
}

/// The goals with events of their own that make up a goal, through any number of `all` goals.
fn parts(goals: &[Goal], id: usize) -> Result<Vec<usize>, String> {
    if goals[id].kind != GoalType::All {
        return Ok(vec![id]);
    }
    let (mut reached, mut waiting) = (BTreeSet::new(), goals[id].parts.clone());
    while let Some(member) = waiting.pop() {
        if member == id {
            return Err("a cycle: the goal is a part of itself".into());
        }
        if reached.insert(member) {
            waiting.extend(&goals[member].parts);
        }
        if reached.len() > 2 * MAX_LISTED {
            return Err("a goal is made of at most 64 others".into());
        }
    }
    Ok(reached.into_iter().filter(|member| goals[*member].kind != GoalType::All).collect())
}
