//! The linter: warnings about rules that compile, but are probably mistakes.

pub(super) mod counting;
pub(super) mod values;

use std::collections::BTreeSet;

use super::syntax::problem::{At, Problem, Problems};
use super::{Change, Condition, Field, FieldKind, Flag, Rules, ScriptMode};
use counting::check_counting;
use values::{check_condition, check_pages, check_selector};

pub(super) fn warnings(rules: &Rules, now: Option<i64>) -> Vec<Problem> {
    let mut warnings = Problems::default();
    let flags = At::Root.key("flags");
    for flag in &rules.flags {
        let at = flags.key(&flag.name);
        check_pages(&flag.pages, &at.key("pages"), &mut warnings);
        for (index, when) in
            flag.rules.iter().enumerate().filter_map(|(index, rule)| Some((index, rule.when.as_ref()?)))
        {
            check_condition(when, &at.key("rules").index(index).key("when"), &mut warnings);
        }
        for variant in &flag.variants {
            for (index, change) in variant.changes.iter().enumerate() {
                let Change::Element { selector, .. } = change else { continue };
                check_selector(
                    &selector.text,
                    &at.key("variants").key(&variant.name).key("changes").index(index),
                    &mut warnings,
                );
            }
        }
        unreachable_rules(flag, &at, &mut warnings);
        if flag.gating.is_gate() {
            forgeable_gate(rules, flag, &at, &mut warnings);
        }
        for (index, rule) in flag.rules.iter().enumerate().filter(|(_, rule)| rule.rollout > 0.0 && rule.rollout < 1.0)
        {
            let (written, meant) = (rule.rollout, (rule.rollout * 1e6).round() / 1e4);
            let message =
                format!("a rollout is a percentage, so this takes {written}% of visitors. For {meant}%, write {meant}");
            warnings.add(&at.key("rules").index(index).key("rollout"), message);
        }
        if flag.ends.zip(now).is_some_and(|(ends, now)| ends <= now) {
            warnings.add(&at.key("ends"), "this date has passed, so everyone gets the default");
        }
        if !flag.goals.is_empty() && flag.rules.is_empty() {
            warnings.add(&at.key("goals"), "no one is counted: only `split` and `bandit` rules count visitors");
        }
        if flag.reads_user && !flag.pages.0.is_empty() && rules.settings.identity.is_none() {
            warnings.add(&at, "it reads `user.*`, but without `settings.identity` no visitor to a page has any");
        }
        if rules.settings.script == ScriptMode::Never && (flag.trigger.is_some() || flag.manual_exposure) {
            warnings.add(&at, "it needs the browser script, and `settings.script` is `never`");
        }
    }
    for (name, condition) in &rules.segments {
        check_condition(condition, &At::Root.key("segments").key(name), &mut warnings);
    }
    for (name, pages) in rules.goals.iter().filter_map(|goal| Some((&goal.name, goal.pages.as_ref()?))) {
        check_pages(pages, &At::Root.key("goals").key(name).key("pages"), &mut warnings);
    }
    for (name, selector) in rules.goals.iter().filter_map(|goal| Some((&goal.name, goal.selector.as_ref()?))) {
        check_selector(selector, &At::Root.key("goals").key(name), &mut warnings);
    }
    let settings = At::Root.key("settings");
    rules.settings.exclude.iter().for_each(|who| check_condition(who, &settings.key("exclude"), &mut warnings));
    if let Some(when) = &rules.settings.consent_when {
        check_condition(when, &settings.key("consent").key("when"), &mut warnings);
    }
    if rules
        .settings
        .identity
        .as_ref()
        .is_some_and(|own| own.jwks.is_some() && own.issuer.is_none() && own.audience.is_none())
    {
        let message = "ANYONE MAY BE ABLE TO OPEN YOUR GATES: Firebase, Google and others sign every customer's tokens \
                       with the same keys. Set `issuer` and `audience`";
        warnings.add(&settings.key("identity"), message);
    }
    check_counting(rules, &mut warnings);
    warnings.found
}

fn unreachable_rules(flag: &Flag, at: &At<'_>, warnings: &mut Problems) {
    // For each condition, the widest rollout that an earlier rule takes whole.
    let mut taken = std::collections::BTreeMap::<&str, (f64, &str, bool)>::new();
    for (index, rule) in flag.rules.iter().enumerate() {
        let condition = rule.when_text.as_str();
        let needs_id = rule.needs_id();
        // A rule that needs no id still takes the visitors who have none.
        let mut earlier = [taken.get("").copied(), taken.get(condition).copied()].into_iter().flatten();
        let shadow = earlier.find(|(rollout, _, only_with_id)| *rollout >= rule.rollout && (needs_id || !only_with_id));
        if let Some((_, label, _)) = shadow {
            let message = format!("no one can reach this rule: rule {label} takes them all first");
            let scale = if rule.rollout < 100.0 { " (a flag's rollouts are thresholds on one scale)" } else { "" };
            warnings.add(&at.key("rules").index(index), message + scale);
        } else if let Some((_, label, _)) =
            taken.get("").filter(|(rollout, ..)| *rollout == 100.0 && flag.bucket_by.name == "uid")
        {
            let message = format!(
                "only visitors without an id reach this rule: rule {label} takes all others first. Move it above that one"
            );
            warnings.add(&at.key("rules").index(index), message);
        } else if flag.group.is_none() || rule.action.arms().is_empty() {
            taken.insert(condition, (rule.rollout, &rule.label, needs_id));
        }
    }
}

fn forgeable_gate(rules: &Rules, flag: &Flag, at: &At<'_>, warnings: &mut Problems) {
    let closed = |variant| flag.is_closed(variant);
    for (index, rule) in flag.rules.iter().enumerate() {
        let differs = rule.action.variants().any(|variant| closed(variant) != closed(flag.default));
        let mut search = Forgeable { rules, closes: !closed(flag.default), seen: BTreeSet::new() };
        if let Some(field) = search.in_rule(flag, rule).filter(|_| differs) {
            let message =
                format!("this gate depends on `{}`, which a visitor can set; use `user.*` or `ip`", field.name);
            warnings.add(&at.key("rules").index(index), message);
        }
    }
}

/// Looks for a field that a visitor can set, through segments and other flags.
struct Forgeable<'r> {
    rules: &'r Rules,
    /// The rule closes what is open by default.
    closes: bool,
    seen: BTreeSet<(bool, usize)>,
}

impl<'r> Forgeable<'r> {
    fn in_rule(&mut self, flag: &'r Flag, rule: &'r super::Rule) -> Option<&'r Field> {
        // Whatever id a visitor makes up, a rule that takes all and is closed stays closed.
        let hashes = rule.needs_id() && !(flag.is_closed_by(rule) && rule.rollout >= 100.0 && flag.group.is_none());
        let in_condition = rule.when.as_ref().and_then(|when| self.in_condition(when));
        in_condition.or(Some(&flag.bucket_by).filter(|field| hashes && !field.is_trusted()))
    }

    fn in_condition(&mut self, condition: &'r Condition) -> Option<&'r Field> {
        match condition {
            Condition::All(parts) | Condition::Any(parts) => parts.iter().find_map(|part| self.in_condition(part)),
            Condition::Not(inner) => self.in_condition(inner),
            Condition::Segment(id) if self.seen.insert((false, *id)) => self.in_condition(&self.rules.segments[*id].1),
            Condition::Segment(_) => None,
            Condition::Test(test) if test.0.kind == FieldKind::Flag => {
                let other =
                    &self.rules.flags[self.rules.flag(&test.0.key).filter(|id| self.seen.insert((true, *id)))?];
                other.rules.iter().find_map(|rule| self.in_rule(other, rule))
            }
            // These say what is asked for, not who asks: whoever changes them asks for something else.
            Condition::Test(test)
                if matches!(test.0.kind, FieldKind::WholeQuery | FieldKind::Method) && self.closes =>
            {
                None
            }
            Condition::Test(test) => Some(&test.0).filter(|field| !field.is_trusted()),
        }
    }
}
