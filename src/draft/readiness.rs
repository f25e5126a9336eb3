//! The pre-launch check of a draft experiment: tries its changes on the page, and describes any problems.

use std::collections::BTreeSet;
use std::rc::Rc;

use serde::Serialize;
use serde_json::Value;
use url::Url;

use super::rule_file::inserts;
use super::{ExperimentDraft, items, text};
use crate::decide::{Evaluator, Policy, Routing};
use crate::html::{Fault, Finding};
use crate::live::served_to_all;
use crate::page_trial::{FetchedPage, marking, tags};
use crate::proxy::DraftGrant;
use crate::rules::{Change, Flag, Location, Problem, Rules, ScriptMode, Selector, document_of, slot_selector};
use crate::stats::visitors_to_find;
use crate::visitor::{Head, Visitor};

const GOAL_MARK: &str = "edgewise-goal";
const OWN_MARK: &str = "edgewise-own";
const OTHER_MARK: &str = "edgewise-other";
const LIFT: f64 = 0.1;

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Readiness {
    /// The version of the draft that was checked.
    version: i64,
    /// What keeps it from starting.
    pub problems: Vec<String>,
    /// What to know before it does.
    cautions: Vec<String>,
    needs: Vec<Need>,
}

/// The visitors that it takes to find a lift of 10%, where this share of them reach the goal now.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
struct Need {
    rate: f64,
    visitors: i64,
}

impl Readiness {
    /// What can be told without the page. `is_taken`: the draft's name is, or was, another flag's.
    pub fn of(draft: &ExperimentDraft, file: &str, live: &Rules, is_taken: bool, now: i64) -> Self {
        let mut found = Self { version: draft.version, ..Self::default() };
        if draft.is_test() && draft.basis.is_none() {
            let share = draft.key("rules")[0]["rollout"].as_f64().unwrap_or(100.0) / 100.0;
            let arms = draft.variants().count() + 1;
            let need = |rate| Need { rate, visitors: (visitors_to_find(LIFT, rate, arms) / share) as i64 };
            found.needs = [0.02, 0.05, 0.2].map(need).into();
        }
        // A flag from the rule file may act through its slot, or through code that reads it.
        let may_idle = draft.basis.is_some() || draft.flag.contains_key("slot");
        let is_idle = |variant: &Value| variant["changes"][0].is_null() && variant["route"].is_null();
        let idle = draft.variants().filter(|(_, variant)| !may_idle && is_idle(variant));
        found.problems.extend(idle.map(|(name, _)| format!("Variant {name} changes nothing yet.")));
        let emptied = draft.changes().filter(|change| change["text"].as_str().is_some_and(|own| own.trim().is_empty()));
        found.cautions.extend(emptied.map(|change| format!("A variant leaves {} empty.", label_of(change))));
        let is_tested = |page: &Value| {
            items(draft.key("pages")).any(|own| text(own).trim_end_matches('/') == text(page).trim_end_matches('/'))
        };
        if draft.own_goal()["type"] == "pageview" && is_tested(&draft.own_goal()["pages"][0]) {
            found.problems.push("The goal is the tested page itself. Name a page that comes after it.".into());
        }
        found.problems.extend(obstacle(draft, file, live, is_taken, now));
        found
    }

    /// Adds what the site's answers for [`ExperimentDraft::addresses`] show.
    pub fn try_on(
        &mut self,
        answers: &[Result<FetchedPage, String>],
        draft: &ExperimentDraft,
        file: &str,
        live: &Policy,
        now: i64,
    ) {
        let Some((page, others)) = answers.split_first() else { return };
        let missing = others.iter().flatten().filter(|other| matches!(other.status, 404 | 410));
        self.cautions
            .extend(missing.map(|other| format!("The site has nothing at {}. Is that spelt right?", other.url.path())));
        let page = match page {
            Ok(page) if page.is_html() => page,
            Ok(page) => {
                let answer = match page.headers.get("location") {
                    Some(target) => format!("sends new visitors on to {target}"),
                    None => format!("has no page here for a new visitor (status {})", page.status),
                };
                return self.cautions.push(format!("The site {answer}, so the changes could not be tried."));
            }
            Err(cause) => {
                return self.cautions.push(format!("The page could not be fetched to try the changes: {cause}."));
            }
        };
        if page.url.query().is_some() {
            let path = page.url.path();
            self.cautions.push(format!("It will run on {path} whatever follows the question mark in the address."));
        }
        let stranger = Visitor::anonymous(Head::new(page.url.clone(), now));
        let Some(Ok(rules)) = draft.previewed_in(file, false).map(|text| Rules::parse(&text)) else { return };
        let mut previewed = Policy::new(rules);
        previewed.paused.clone_from(&live.paused);
        self.try_changes(page, draft, &previewed, &stranger);
        self.find_overlaps(page, draft, file, live, &stranger);
        // Two changes to one element have one fate.
        let mut said = BTreeSet::new();
        self.cautions.retain(|caution| said.insert(caution.clone()));
    }

    fn try_changes(&mut self, page: &FetchedPage, draft: &ExperimentDraft, policy: &Policy, stranger: &Visitor) {
        let (rules, location) = (&policy.rules, Location::of(&page.url));
        let Some(flag) = rules.flag(&DraftGrant::flag_of(&draft.id)) else { return };
        let mut evaluator = Evaluator::new(policy, stranger, &page.url, &location);
        let goal = draft.clicked().filter(|(selector, _)| !draft.is_in_browser(selector));
        let goal = goal.and_then(|(selector, label)| Some((Rc::new(Selector::parse(selector).ok()?), label)));
        let has_goal = |html: &[u8]| memchr::memmem::find(html, GOAL_MARK.as_bytes()).is_some();
        let goal_mark = || goal.iter().map(|(selector, _)| marking(selector.clone(), true, GOAL_MARK));
        let goal_is_there = has_goal(&page.try_changes(goal_mark(), &rules.settings).html);
        let lost = goal.as_ref().filter(|_| !goal_is_there);
        self.cautions
            .extend(lost.map(|(_, label)| format!("The goal matches nothing: a new visitor's page lacks {label}.")));
        // The editor showed the page with what other flags give everyone, such as a shipped headline.
        let earlier = rules.flags[..flag].iter().filter(|other| other.pages.contain(&location));
        let served = earlier.filter_map(|other| other.variants.get(served_to_all(policy, other, stranger.head.now)?));
        let served: Vec<_> = served.flat_map(|variant| &variant.changes).collect();
        for (name, variant) in draft.variants() {
            let Some(index) = rules.flags[flag].variant(name) else { continue };
            let before =
                goal_mark().chain(served.iter().map(|change| change.fill(|own| evaluator.fill(own)))).collect();
            let trial = page.try_variant(&mut evaluator, flag, index, before);
            for change in items(&variant["changes"]) {
                let finding = trial.findings.iter().find(|finding| change["selector"] == finding.target);
                self.cautions.extend(finding.map(|own| format!("In variant {name}, {}.", fate(draft, change, own))));
            }
            if let Some((_, label)) = goal.as_ref().filter(|_| goal_is_there && !has_goal(&trial.html)) {
                self.problems.push(format!("Variant {name} takes away {label}, so no one could click it."));
            }
        }
    }

    fn find_overlaps(
        &mut self,
        page: &FetchedPage,
        draft: &ExperimentDraft,
        file: &str,
        live: &Policy,
        stranger: &Visitor,
    ) {
        let (rules, location, document) = (&live.rules, Location::of(&page.url), document_of(file));
        let title = |flag: &Flag| match document["flags"][&flag.name]["title"].as_str() {
            Some(title) => format!("“{title}”"),
            None => flag.name.clone(),
        };
        let route = Evaluator::new(live, stranger, &page.url, &location).page(None).route;
        let route = route.filter(|(flag, _)| rules.flags[*flag].name != draft.name);
        self.cautions.extend(route.map(|(flag, routing)| match (title(&rules.flags[flag]), routing) {
            (name, Routing::Rewrite { .. }) => format!("{name} shows another page here, on which nothing was tried."),
            (name, _) => format!("{name} keeps some visitors from this page, so only those whom it lets in take part."),
        }));
        let here = |flag: &&Flag| flag.pages.contain(&location) && live.halted(flag, stranger.head.now).is_none();
        // A test that is over gives everyone the same, which is then simply how the page is.
        let is_over = |flag: &Flag| !flag.goals.is_empty() && flag.arms().is_empty();
        for flag in rules.flags.iter().filter(here).filter(|flag| flag.name != draft.name && !is_over(flag)) {
            let (clash, name) = (draft.changes().find(|change| touches(flag, change, page, rules)), title(flag));
            self.cautions.extend(match clash.map(|change| (label_of(change), change.get("reword"))) {
                Some((label, Some(_))) => {
                    Some(format!("{name} changes {label} too. Where it has changed the words, this test cannot."))
                }
                Some((label, None)) => Some(format!(
                    "{name} changes {label} too. In the variant, this test's change will hide that one's."
                )),
                None => (!flag.goals.is_empty() && draft.is_test())
                    .then(|| format!("The experiment {name} runs here too. Visitors will be in both.")),
            });
        }
    }
}

/// What keeps the draft out of the rule file.
fn obstacle(draft: &ExperimentDraft, file: &str, live: &Rules, is_taken: bool, now: i64) -> Option<String> {
    let document = document_of(file);
    let is_shared = |goal: &str| {
        let mut others = live.flags.iter().filter(|flag| flag.name != draft.name);
        others.any(|flag| flag.goals.iter().any(|own| live.goals[*own].name == goal))
    };
    let (_, goals) = draft.written(&document);
    let overwrites = |(name, goal): (&String, &Value)| match document["goals"].get(name) {
        Some(known) => draft.basis.is_none() || (known != goal && is_shared(name)),
        None => false,
    };
    let needs_script =
        draft.clicked().is_some() || draft.changes().any(|own| draft.is_in_browser(text(&own["selector"])));
    if draft.basis.as_ref().is_some_and(|basis| *basis != document["flags"][&draft.name]) {
        return Some("The live flag has changed since this edit began. Delete this draft, and edit it again.".into());
    } else if draft.is_test() && draft.basis.is_none() && draft.key("goals")[0].is_null() {
        return Some("It has no goal yet.".into());
    } else if is_taken || goals.iter().any(overwrites) {
        return Some(format!("The name {} has been used before. Choose another.", draft.name));
    } else if needs_script && live.settings.script == ScriptMode::Never {
        return Some("It needs Edgewise's browser script, which this site's settings turn off.".into());
    }
    let rules = match Rules::parse(&draft.started_in(file).unwrap_or_default()) {
        Ok(rules) => rules,
        Err(errors) => return Some(Problem::list(&errors)),
    };
    let (flag, page) = (&rules.flags[rules.flag(&draft.name)?], Url::parse(&draft.page).ok()?);
    if !flag.pages.contain(&Location::of(&page)) {
        return Some(format!("The example, {}, is not one of its pages.", page.path()));
    }
    (draft.basis.is_none() && flag.ends.is_some_and(|ends| ends <= now)).then(|| "Its last day has passed.".into())
}

fn label_of(change: &Value) -> &str {
    ["label", "selector", "slot"].iter().find_map(|key| change[key].as_str()).unwrap_or("the page")
}

fn fate(draft: &ExperimentDraft, change: &Value, finding: &Finding) -> String {
    match (finding.fault, label_of(change)) {
        (Fault::NoMatch, label) if draft.is_in_browser(&finding.target) => {
            format!("{label} is made by the page's scripts, so the browser changes it as it appears")
        }
        (Fault::NoMatch, label) => format!("a change matches nothing: a new visitor's page lacks {label}"),
        (fault, label) => format!("{label} {}", Finding { flag: 0, fault, target: String::new() }),
    }
}

/// Whether a flag changes the same element, or has it in its slot.
fn touches(flag: &Flag, change: &Value, page: &FetchedPage, rules: &Rules) -> bool {
    let own = Selector::parse(text(&change["selector"])).ok().filter(|_| !inserts(change));
    let Some(own) = own.map(Rc::new) else { return false };
    let changes = flag.variants.iter().flat_map(|variant| &variant.changes);
    let targets = changes.filter_map(|change| match change {
        Change::Element { selector, first, .. } => Some(marking(selector.clone(), *first, OTHER_MARK)),
        _ => None,
    });
    let in_slot = flag.slot.iter().filter_map(|slot| Selector::parse(&format!("{} *", slot_selector(slot))).ok());
    let marks = targets.chain(in_slot.map(|selector| marking(selector.into(), false, OTHER_MARK)));
    let html = page.try_changes(marks.chain([marking(own, true, OWN_MARK)]), &rules.settings).html;
    tags(&html)
        .any(|tag| [OWN_MARK, OTHER_MARK].iter().all(|mark| memchr::memmem::find(tag, mark.as_bytes()).is_some()))
}
