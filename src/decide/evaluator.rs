//! Evaluates a flag's targeting rules and assigns a visitor's variant. It can record its steps, so an explanation
//! cannot drift from behaviour.

use std::collections::BTreeMap;

use serde_json::Value;
use url::Url;

use super::explain::{RuleOutcome, TestOutcome};
use super::{Decision, Page, Policy, Reason, bucket};
use crate::rules::{
    Action, Condition, Field, FieldKind, Flag, Gating, Location, Rule, Rules, Template, Truth, as_text, combine_truths,
};
use crate::visitor::Visitor;

/// Decides flags for one visitor on one page, each at most once.
pub struct Evaluator<'a> {
    pub(super) policy: &'a Policy,
    pub(super) visitor: &'a Visitor,
    pub(super) url: &'a Url,
    pub(super) location: &'a Location,
    /// Flags and the variants that a preview forces on them.
    pub(super) forced: &'a [(usize, usize)],
    /// What was decided for the page earlier.
    page: Option<&'a Page>,
    decided: BTreeMap<usize, Decision>,
    segments: BTreeMap<usize, Truth>,
    /// A flag on this page has already split traffic among routes.
    route_drawn: bool,
    /// The page is a rewrite's target, and not what the visitor asked for.
    pub(super) is_rewrite_target: bool,
    /// What became of each flag's rules, when that is being recorded.
    pub(super) outcomes: Option<BTreeMap<usize, Vec<RuleOutcome>>>,
    tests: Vec<TestOutcome>,
}

/// Why a rule did not match a visitor.
enum Miss {
    Condition(Truth),
    NoId,
    Rollout(f64),
    Group(f64),
    RouteTaken,
}

impl<'a> Evaluator<'a> {
    /// `location` is that of `url`, the page being decided.
    pub fn new(policy: &'a Policy, visitor: &'a Visitor, url: &'a Url, location: &'a Location) -> Self {
        let (decided, segments, tests) = Default::default();
        Self {
            policy,
            visitor,
            url,
            location,
            forced: &[],
            page: None,
            decided,
            segments,
            route_drawn: false,
            is_rewrite_target: false,
            outcomes: None,
            tests,
        }
    }

    /// Forces variants on flags, both given by index.
    pub fn forcing(self, forced: &'a [(usize, usize)]) -> Self {
        Self { forced, ..self }
    }

    /// Takes over decisions made earlier for the same visitor and page.
    pub fn knowing(self, page: &'a Page) -> Self {
        Self { page: Some(page), ..self }
    }

    /// The rules that it decides by.
    pub fn rules(&self) -> &'a Rules {
        &self.policy.rules
    }

    /// The flag's variant for this visitor.
    pub fn decide(&mut self, id: usize) -> Decision {
        if let Some(decision) = self.page.and_then(|page| page.decision(id)).or_else(|| self.decided.get(&id).copied())
        {
            return decision;
        }
        let flag = &self.rules().flags[id];
        let forced =
            self.forced.iter().rfind(|(forced, _)| *forced == id).map(|(_, variant)| (*variant, Reason::Preview));
        let (variant, reason) = forced
            .or_else(|| self.policy.halted(flag, self.visitor.head.now).map(|reason| (flag.default, reason)))
            .or_else(|| (0..flag.rules.len()).find_map(|index| self.try_rule(id, index)))
            .unwrap_or((flag.default, Reason::Default));
        let decision = Decision { flag: id, variant, reason };
        self.decided.insert(id, decision);
        decision
    }

    /// A field's value.
    pub fn get(&mut self, field: &Field) -> Option<Value> {
        let rules = self.rules();
        if field.kind != FieldKind::Flag {
            return self.visitor.get(field, self.url, &rules.settings);
        }
        let decision = self.decide(rules.flag(&field.key)?);
        Some(rules.flags[decision.flag].variants[decision.variant].name.as_str().into())
    }

    /// The id by which the flag buckets and counts this visitor.
    pub fn bucket_id(&mut self, flag: &Flag) -> Option<String> {
        self.id_in(&flag.bucket_by)
    }

    pub(crate) fn id_in(&mut self, field: &Field) -> Option<String> {
        match self.get(field)? {
            Value::String(id) => Some(id).filter(|id| !id.is_empty()),
            other => as_text(&other).map(String::from),
        }
    }

    /// Whether `settings.exclude` keeps the visitor out of the counts.
    pub(crate) fn is_excluded(&mut self) -> bool {
        self.rules().settings.exclude.as_ref().is_some_and(|who| self.holds(who) == Some(true))
    }

    /// A template's text for this visitor.
    pub fn fill(&mut self, template: &Template) -> String {
        template.fill(|field| self.get(field).and_then(|value| as_text(&value).map(String::from)))
    }

    fn try_rule(&mut self, id: usize, index: usize) -> Option<(usize, Reason)> {
        let flag = &self.rules().flags[id];
        let first_test = self.tests.len();
        let outcome = self.apply(flag, index);
        if let Some(outcomes) = &mut self.outcomes {
            let rule = &flag.rules[index];
            outcomes.entry(id).or_default().push(RuleOutcome {
                rule: rule.label.clone(),
                took: outcome.is_ok(),
                outcome: describe(&outcome, flag, rule),
                tests: self.tests.split_off(first_test),
            });
        }
        outcome.ok()
    }

    fn apply(&mut self, flag: &Flag, index: usize) -> Result<(usize, Reason), Miss> {
        let rule = &flag.rules[index];
        match rule.when.as_ref().map(|when| self.holds(when)) {
            None | Some(Some(true)) => {}
            _ if rule.keep
                && self.bucket_id(flag).is_some_and(|id| self.visitor.state.was_counted_by(flag, rule, &id)) => {}
            Some(truth) => return Err(Miss::Condition(truth)),
        }
        let served = if let Action::Serve(variant) = rule.action {
            Some((variant, Reason::Served { rule: index }))
        } else {
            None
        };
        if let Some(served) = served.filter(|_| rule.rollout >= 100.0) {
            return Ok(served);
        }
        let Some(id) = self.id_to_hash(flag, rule) else {
            // Anyone can come without an id, so that must not be a way past a rule that can only refuse.
            let closed = rule.action.variants().next().filter(|_| flag.is_closed_by(rule) && rule.rollout > 0.0);
            return closed.map(|variant| (variant, Reason::Served { rule: index })).ok_or(Miss::NoId);
        };
        if rule.rollout < 100.0 {
            let place = bucket::rollout_place(&flag.salt, &id);
            if place >= rule.rollout {
                return Err(Miss::Rollout(place));
            }
        }
        served.map_or_else(|| self.draw(flag, index, &id), Ok)
    }

    /// Crawlers have none, so that they always get the same page. Gates make no difference for them, nor before consent.
    fn id_to_hash(&mut self, flag: &Flag, rule: &Rule) -> Option<String> {
        if flag.gating.is_part_of_gate() {
            return self.bucket_id(flag);
        }
        // The page that a redirect leads to would not hold the id.
        let is_kept =
            || flag.bucket_by.kind == FieldKind::Uid && !rule.action.variants().any(|arm| flag.turns_away(arm));
        let page_id = self.visitor.page_id.as_ref().filter(|_| is_kept()).cloned();
        page_id.or_else(|| self.bucket_id(flag)).filter(|_| !self.visitor.is_crawler)
    }

    fn draw(&mut self, flag: &Flag, index: usize, id: &str) -> Result<(usize, Reason), Miss> {
        if let Some(group) = &flag.group {
            let place = bucket::group_place(&group.name, id);
            if !(group.from..group.to).contains(&place) {
                return Err(Miss::Group(place));
            }
        }
        let arms = self.policy.weights(flag, &flag.rules[index], || self.visitor.traffic_class(&self.rules().settings));
        let over_routes = arms.iter().any(|(variant, _)| flag.variants[*variant].route.is_some());
        let is_second =
            over_routes && flag.pages.contain(self.location) && std::mem::replace(&mut self.route_drawn, true);
        if is_second && !flag.gating.is_part_of_gate() {
            return Err(Miss::RouteTaken);
        }
        let drawn = || {
            let named = arms.iter().map(|&(variant, weight)| (variant, flag.variants[variant].name.as_str(), weight));
            bucket::draw(&flag.salt, id, named).unwrap_or(flag.default)
        };
        let kept = Some(flag).filter(|flag| !flag.goals.is_empty()).and_then(|flag| self.visitor.state.arm(flag, id));
        // Anyone can write their own cookie, so it must not outvote a trusted id at a gate.
        let forgeable = flag.gating != Gating::Unrelated && flag.bucket_by.is_trusted();
        let variant = kept.filter(|kept| !forgeable && arms.iter().any(|(arm, _)| arm == kept)).unwrap_or_else(drawn);
        Ok((variant, Reason::Drawn { rule: index, kept: kept == Some(variant) }))
    }

    /// Evaluates a condition. A test of `user.*` is unknown while the visitor is unidentified.
    fn holds(&mut self, condition: &Condition) -> Truth {
        match condition {
            Condition::All(parts) => combine_truths(parts.iter().map(|part| self.holds(part)), false),
            Condition::Any(parts) => combine_truths(parts.iter().map(|part| self.holds(part)), true),
            Condition::Not(inner) => {
                let truth = self.holds(inner).map(|truth| !truth);
                if self.outcomes.is_some() {
                    self.tests.push(TestOutcome::Not { not: true, result: truth });
                }
                truth
            }
            Condition::Segment(id) => {
                let (name, condition) = &self.rules().segments[*id];
                let truth = self.segments.get(id).copied().unwrap_or_else(|| self.holds(condition));
                self.segments.insert(*id, truth);
                if self.outcomes.is_some() {
                    self.tests.push(TestOutcome::Segment { segment: name.clone(), result: truth });
                }
                truth
            }
            Condition::Test(test) => {
                let (field, test) = &**test;
                let value = self.get(field);
                let unknown = field.kind == FieldKind::User && self.visitor.user.is_none() && !test.is_presence();
                let truth = (!unknown).then(|| test.holds(value.as_ref()));
                if self.outcomes.is_some() {
                    self.tests.push(TestOutcome::Field {
                        field: field.name.clone(),
                        operator: test.operator.as_str(),
                        value: test.written.clone(),
                        unreadable_as: value.as_ref().and_then(|value| test.cannot_read(value)),
                        actual: value,
                        result: truth,
                    });
                }
                truth
            }
        }
    }
}

fn describe(outcome: &Result<(usize, Reason), Miss>, flag: &Flag, rule: &Rule) -> String {
    match outcome {
        Ok((variant, Reason::Served { .. })) => format!("serves {}", flag.variants[*variant].name),
        Ok((variant, _)) => format!("draws {}", flag.variants[*variant].name),
        Err(Miss::Condition(Some(_))) => "its condition is false".into(),
        Err(Miss::Condition(None)) => "its condition is unknown: there is no verified identity".into(),
        Err(Miss::NoId) => format!("there is no `{}` to hash", flag.bucket_by.name),
        Err(Miss::Rollout(place)) => format!("outside the rollout of {}%, at {place:.2}", rule.rollout),
        Err(Miss::Group(place)) => format!("outside the flag's range in its group, at {place:.2}"),
        Err(Miss::RouteTaken) => "a gate or an earlier flag on this page splits over routes".into(),
    }
}
