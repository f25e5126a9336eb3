//! The pre-launch check of a draft experiment: tries its changes on the page, and describes any problems.

use std::collections::BTreeSet;
use std::rc::Rc;

use serde::Serialize;

use super::{DraftEdit, DraftGoal, EditAction, ExperimentDraft};
use crate::decide::{Evaluator, Policy, Routing};
use crate::html::{Fault, Finding};
use crate::page_trial::{FetchedPage, marking, tags};
use crate::proxy::DraftGrant;
use crate::rules::{Change, Flag, Location, Problem, Rules, ScriptMode, Selector, slot_selector};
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
    /// What can be told without the page. `is_taken`: the draft's name is, or was, a flag's.
    pub fn of(draft: &ExperimentDraft, file: &str, live: &Rules, is_taken: bool) -> Self {
        let share = draft.audience.percent / 100.0;
        let need =
            |rate| Need { rate, visitors: (visitors_to_find(LIFT, rate, draft.variants.len() + 1) / share) as i64 };
        let mut found = Self { version: draft.version, needs: [0.02, 0.05, 0.2].map(need).into(), ..Self::default() };
        let idle = draft.variants.iter().filter(|variant| variant.edits.is_empty());
        found.problems.extend(idle.map(|variant| format!("Variant {} changes nothing yet.", variant.name)));
        let emptied = draft.edits().filter(|edit| edit.action == EditAction::Text && edit.value.trim().is_empty());
        found.cautions.extend(emptied.map(|edit| format!("A variant leaves {} empty.", edit.label)));
        let is_own_page = |page: &str| page.trim_end_matches('/') == draft.pattern().trim_end_matches('/');
        if matches!(&draft.goal, Some(DraftGoal::Visit { page }) if is_own_page(page)) {
            found.problems.push("The goal is the tested page itself. Name a page that comes after it.".into());
        }
        let has_own_goal = !matches!(draft.goal, Some(DraftGoal::Existing { .. }));
        let needs_script =
            matches!(draft.goal, Some(DraftGoal::Click { .. })) || draft.edits().any(|own| own.in_browser);
        found.problems.extend(match draft.goal_name() {
            None => Some("It has no goal yet.".into()),
            Some(goal) if is_taken || (has_own_goal && live.goal(&goal).is_some()) => {
                Some(format!("The name {} has been used before. Choose another.", draft.name))
            }
            _ if needs_script && live.settings.script == ScriptMode::Never => {
                Some("It needs Edgewise's browser script, which this site's settings turn off.".into())
            }
            _ => Rules::parse(&draft.started_in(file).unwrap_or_default()).err().map(|errors| Problem::list(&errors)),
        });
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
        let Some(Ok(rules)) = draft.previewed_in(file).map(|text| Rules::parse(&text)) else { return };
        self.try_changes(page, draft, &Policy::new(rules), &stranger);
        self.find_overlaps(page, draft, live, &stranger);
        // Two edits of one element have one fate.
        let mut said = BTreeSet::new();
        self.cautions.retain(|caution| said.insert(caution.clone()));
    }

    fn try_changes(&mut self, page: &FetchedPage, draft: &ExperimentDraft, policy: &Policy, stranger: &Visitor) {
        let (rules, location) = (&policy.rules, Location::of(&page.url));
        let Some(flag) = rules.flag(&DraftGrant::flag_of(&draft.id)) else { return };
        let mut evaluator = Evaluator::new(policy, stranger, &page.url, &location);
        let goal = match &draft.goal {
            Some(DraftGoal::Click { selector, label, in_browser: false }) => {
                Selector::parse(selector).ok().map(Rc::new).zip(Some(label))
            }
            _ => None,
        };
        let has_goal = |html: &[u8]| memchr::memmem::find(html, GOAL_MARK.as_bytes()).is_some();
        let goal_mark = || goal.iter().map(|(selector, _)| marking(selector.clone(), true, GOAL_MARK));
        let goal_is_there = has_goal(&page.try_changes(goal_mark(), &rules.settings).html);
        let lost = goal.as_ref().filter(|_| !goal_is_there);
        self.cautions
            .extend(lost.map(|(_, label)| format!("The goal matches nothing: a new visitor's page lacks {label}.")));
        for variant in &draft.variants {
            let Some(index) = rules.flags[flag].variant(&variant.name) else { continue };
            let trial = page.try_variant(&mut evaluator, flag, index, goal_mark().collect());
            for edit in &variant.edits {
                let finding = trial.findings.iter().find(|finding| finding.target == edit.selector);
                self.cautions.extend(finding.map(|own| format!("In variant {}, {}.", variant.name, fate(edit, own))));
            }
            if let Some((_, label)) = goal.as_ref().filter(|_| goal_is_there && !has_goal(&trial.html)) {
                self.problems.push(format!("Variant {} takes away {label}, so no one could click it.", variant.name));
            }
        }
    }

    fn find_overlaps(&mut self, page: &FetchedPage, draft: &ExperimentDraft, live: &Policy, stranger: &Visitor) {
        let (rules, location) = (&live.rules, Location::of(&page.url));
        let route = Evaluator::new(live, stranger, &page.url, &location).page(None).route;
        self.cautions.extend(route.map(|(flag, routing)| match (&rules.flags[flag].name, routing) {
            (name, Routing::Rewrite { .. }) => format!("{name} shows another page here, on which nothing was tried."),
            (name, _) => format!("{name} keeps some visitors from this page, so only those whom it lets in take part."),
        }));
        let here = |flag: &&Flag| flag.pages.contain(&location) && live.halted(flag, stranger.head.now).is_none();
        for flag in rules.flags.iter().filter(here) {
            let clash = draft.edits().find(|edit| touches(flag, edit, page, rules));
            let is_test = !flag.goals.is_empty() && !flag.arms().is_empty();
            self.cautions.extend(match clash {
                Some(edit) => Some(format!(
                    "{} changes {} too. In the variant, this test's change will hide that one's.",
                    flag.name, edit.label
                )),
                None => {
                    is_test.then(|| format!("The experiment {} runs here too. Visitors will be in both.", flag.name))
                }
            });
        }
    }
}

fn fate(edit: &DraftEdit, finding: &Finding) -> String {
    match (finding.fault, &edit.label) {
        (Fault::NoMatch, label) if edit.in_browser => {
            format!("{label} is made by the page's scripts, so the browser changes it as it appears")
        }
        (Fault::NoMatch, label) => format!("a change matches nothing: a new visitor's page lacks {label}"),
        (fault, label) => format!("{label} {}", Finding { flag: 0, fault, target: String::new() }),
    }
}

/// Whether a flag changes the edit's element, or has it in its slot.
fn touches(flag: &Flag, edit: &DraftEdit, page: &FetchedPage, rules: &Rules) -> bool {
    let Some(own) = Selector::parse(&edit.selector).ok().map(Rc::new) else { return false };
    if matches!(edit.action, EditAction::Before | EditAction::After) {
        return false;
    }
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
