//! Writes "which visitors get these variants" as a formula. It mirrors the evaluator, step for step.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::formula::{Formula, Formulas};
use crate::decide::Policy;
use crate::rules::{Action, Condition, Field, FieldKind, Flag, Operator, Rule, Test};

/// Builds formulas for one version of the rules.
pub struct Admission<'p> {
    policy: &'p Policy,
    now: i64,
    known_segments: BTreeMap<(usize, bool), Formula>,
    /// By the flag's name, and which of its variants are asked about.
    known_flags: BTreeMap<(&'p str, Vec<bool>), Formula>,
}

impl<'p> Admission<'p> {
    pub fn new(policy: &'p Policy, now: i64) -> Self {
        Self { policy, now, known_segments: BTreeMap::new(), known_flags: BTreeMap::new() }
    }

    /// Holds for the visitors who get one of the variants that `is_wanted` picks.
    pub fn gets(&mut self, flag: &'p Flag, is_wanted: &dyn Fn(usize) -> bool, formulas: &mut Formulas) -> Formula {
        let wanted: Vec<bool> = (0..flag.variants.len()).map(is_wanted).collect();
        let key = (flag.name.as_str(), wanted.clone());
        if let Some(known) = self.known_flags.get(&key) {
            return *known;
        }
        let by_default = Formula::from(wanted[flag.default]);
        let mut by_rules = by_default;
        for rule in flag.rules.iter().rev() {
            let (takes, gives) = (self.takes(flag, rule, formulas), self.gives(flag, rule, &wanted, formulas));
            by_rules = formulas.choose(takes, gives, by_rules);
        }
        let is_running = self.is_running(flag, formulas);
        let formula = formulas.choose(is_running, by_rules, by_default);
        self.known_flags.insert(key, formula);
        formula
    }

    fn is_running(&self, flag: &Flag, formulas: &mut Formulas) -> Formula {
        let mut is_before = |time| if time <= self.now { Formula::FALSE } else { formulas.below(&["time"], time) };
        let has_started = !flag.starts.map_or(Formula::FALSE, &mut is_before);
        let has_not_ended = flag.ends.map_or(Formula::TRUE, &mut is_before);
        let is_on = flag.enabled && !self.policy.paused.contains(&flag.name);
        formulas.all(&[is_on.into(), has_started, has_not_ended])
    }

    fn takes(&mut self, flag: &'p Flag, rule: &'p Rule, formulas: &mut Formulas) -> Formula {
        let mut by_condition = rule.when.as_ref().map_or(Formula::TRUE, |when| self.comes_to(when, true, formulas));
        if !rule.needs_id() {
            return by_condition;
        }
        let id = self.source_of(&flag.bucket_by, formulas);
        if rule.keep {
            let was_counted = formulas.fact(&["counted", &id, &flag.run(), &rule.label]);
            by_condition = formulas.any(&[by_condition, was_counted]);
        }
        let in_rollout = match rule.rollout {
            100.0.. => Formula::TRUE,
            // The bits of positive numbers are in the same order as the numbers.
            share if share > 0.0 => formulas.below(&["rollout", &id, &flag.salt], share.to_bits() as i64),
            _ => return Formula::FALSE,
        };
        let in_group = flag.group.as_ref().filter(|_| !rule.action.arms().is_empty()).map_or(Formula::TRUE, |group| {
            let mut below = |share: f64| formulas.below(&["group", &id, &group.name], share.abs().to_bits() as i64);
            let range = [!below(group.from), below(group.to)];
            formulas.all(&range)
        });
        let (has_id, by_hash) = (has_text(&id, formulas), formulas.all(&[in_rollout, in_group]));
        let by_id = formulas.choose(has_id, by_hash, flag.is_closed_by(rule).into());
        formulas.all(&[by_condition, by_id])
    }

    /// Holds for the visitors to whom the rule assigns a wanted variant, given that it matches them.
    fn gives(&mut self, flag: &'p Flag, rule: &Rule, wanted: &[bool], formulas: &mut Formulas) -> Formula {
        let gives_all_of = |is_wanted| rule.action.variants().all(|variant| wanted[variant] == is_wanted);
        if gives_all_of(true) || gives_all_of(false) {
            return gives_all_of(true).into();
        }
        let arms =
            rule.action.arms().iter().map(|(arm, weight)| json!([flag.variants[*arm].name, weight, wanted[*arm]]));
        let is_bandit = matches!(rule.action, Action::Bandit(_));
        let learned = self.policy.learned.get(&Policy::bandit_key(flag, rule)).filter(|_| is_bandit);
        let draw = json!([arms.collect::<Value>(), learned]).to_string();
        let id = self.source_of(&flag.bucket_by, formulas);
        formulas.fact(&["drawn", &id, &flag.salt, &draw])
    }

    /// Holds where the condition evaluates to `wanted`. An unknown result is neither true nor false.
    fn comes_to(&mut self, condition: &'p Condition, wanted: bool, formulas: &mut Formulas) -> Formula {
        let rules = &self.policy.rules;
        match condition {
            Condition::All(parts) | Condition::Any(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.comes_to(part, wanted, formulas)).collect();
                if matches!(condition, Condition::All(_)) == wanted {
                    formulas.all(&parts)
                } else {
                    formulas.any(&parts)
                }
            }
            Condition::Not(inner) => self.comes_to(inner, !wanted, formulas),
            Condition::Segment(id) => {
                let known = self.known_segments.get(&(*id, wanted)).copied();
                let formula = known.unwrap_or_else(|| self.comes_to(&rules.segments[*id].1, wanted, formulas));
                self.known_segments.insert((*id, wanted), formula);
                formula
            }
            Condition::Test(test) => match (&**test, rules.flag(&test.0.key)) {
                ((Field { kind: FieldKind::Flag, .. }, test), Some(id)) => {
                    let flag = &rules.flags[id];
                    let passes = |variant: usize| test.holds(Some(&flag.variants[variant].name.as_str().into()));
                    self.gets(flag, &|variant| passes(variant) == wanted, formulas)
                }
                ((field, test), _) => {
                    let source = self.source_of(field, formulas);
                    test_comes_to(field, &source, test, wanted, formulas)
                }
            },
        }
    }

    /// Names a field together with the settings that its value depends on.
    fn source_of(&mut self, field: &Field, formulas: &mut Formulas) -> String {
        use FieldKind as Kind;
        let settings = &self.policy.rules.settings;
        let depends_on = match field.kind {
            Kind::User => json!(
                settings
                    .identity
                    .as_ref()
                    .map(|own| { [&own.cookie, &own.header, &own.jwks, &own.issuer, &own.audience] })
            ),
            Kind::Maturity => {
                let own = &settings.maturity;
                let thresholds = [own.dormant_days, own.new_sessions, own.power_features, own.onboarding_sessions];
                json!([self.consent(formulas), thresholds])
            }
            Kind::Uid => json!([self.consent(formulas), settings.cookie_name]),
            Kind::Trait | Kind::Count | Kind::Features => self.consent(formulas),
            Kind::Sessions | Kind::DaysSinceFirstSeen | Kind::DaysSinceLastSeen => self.consent(formulas),
            _ => Value::Null,
        };
        format!("{}\0{depends_on}", field.name)
    }

    /// Stands for the visitor's consent. The compiler ensures that its condition reads no remembered field.
    fn consent(&mut self, formulas: &mut Formulas) -> Value {
        let settings = &self.policy.rules.settings;
        let exempt = settings.consent_when.as_ref().map(|when| self.comes_to(when, false, formulas).name());
        json!([settings.consent.as_ref().map(|own| (&own.cookie, &own.contains)), exempt, settings.honours_gpc])
    }
}

/// Holds where the field has text that a flag could hash.
fn has_text(source: &str, formulas: &mut Formulas) -> Formula {
    formulas.fact(&[source, "has text"])
}

fn test_comes_to(field: &Field, source: &str, test: &Test, wanted: bool, formulas: &mut Formulas) -> Formula {
    let (operator, is_complement) = test.operator.positive();
    let (value, case) = (test.written.as_ref().unwrap_or(&Value::Null), test.ignore_case.to_string());
    let mut passes_for = |value: &Value| formulas.fact(&[source, operator.as_str(), &value.to_string(), &case]);
    let passes = match (operator, value) {
        (Operator::Matches, _) if value == Test::ANY_TEXT => has_text(source, formulas),
        // A fact for each entry shows that a shorter list lets in no one new.
        (Operator::In | Operator::InCidr, Value::Array(entries)) => {
            let entries: Vec<_> = entries.iter().map(passes_for).collect();
            formulas.any(&entries)
        }
        _ => passes_for(value),
    };
    if wanted != is_complement {
        return passes;
    }
    // A stranger's claims are unknown, so no test of them fails, except whether they exist.
    let is_known = match source.split_once('\0') {
        Some((_, identity)) if field.kind == FieldKind::User && !test.is_presence() => {
            formulas.fact(&["signed in", identity])
        }
        _ => Formula::TRUE,
    };
    formulas.all(&[is_known, !passes])
}
