//! Compiles flags, with their variants and rules.

use serde_json::Value;

use super::{Compiler, refer};
use crate::binary_size::sorted;
use crate::digest::short_digest;
use crate::rules::syntax::format;
use crate::rules::syntax::problem::{At, Problems};
use crate::rules::{
    Action, Field, FieldKind, Flag, Gating, Group, Pages, Pattern, Repeat, Route, Rule, Target, Variant,
};
use crate::time::parse_time;

/// Beyond this a bandit's floor of 1% leaves it too little to learn with.
const MAX_BANDIT_ARMS: usize = 50;

impl Compiler<'_> {
    pub(super) fn flag(&mut self, name: &str, written: &format::Flag, json: &Value, at: &At<'_>) -> Flag {
        self.name(name, at);
        let pages = written.pages.as_ref().map(|pages| self.pages(Pattern::parse, pages, &at.key("pages")));
        let pages = pages.unwrap_or_default();
        let mut claims = Vec::new();
        if let Some(slot) = &written.slot {
            self.name(slot, &at.key("slot"));
            claims.push(slot.clone());
        }
        let variants = written.variants.iter().map(|(name, variant)| {
            claims.extend(variant.changes.iter().flatten().filter_map(|change| change.slot.clone()));
            self.variant(name, variant, &json["variants"][name], &pages, &at.key("variants").key(name))
        });
        let variants = variants.collect();
        let mut claims = sorted(claims, String::cmp);
        claims.dedup();

        let names = written.variants.names();
        if self.problems.is_unreadable(&at.key("variants")) {
            // Every variant that these name would be reported as unknown.
            ["default", "baseline", "rules"].into_iter().for_each(|key| self.problems.pass_over(&at.key(key)));
        }
        let mut variant = |key, name: &str| refer(self.problems, "variant", &names, name, &at.key(key)).unwrap_or(0);
        let default = variant("default", &written.default);
        let baseline = written.baseline.as_ref().map_or(default, |name| variant("baseline", name));
        let rules = written.rules.iter().flatten().enumerate();
        let rules = rules
            .map(|(index, rule)| self.rule(rule, &json["rules"][index], index, &names, &at.key("rules").index(index)))
            .collect();
        let salt = written.salt.clone().unwrap_or_else(|| name.into());
        let mut goals = self.goal_list(written.goals.as_deref().unwrap_or_default(), &at.key("goals"));
        let guardrails = self.goal_list(written.guardrails.as_deref().unwrap_or_default(), &at.key("guardrails"));
        goals.extend(guardrails.iter().filter(|goal| !goals.contains(goal)).collect::<Vec<_>>());
        #[allow(deprecated)]
        let mut flag = Flag {
            name: name.into(),
            variants,
            default,
            baseline,
            rules,
            pages,
            slot: written.slot.clone(),
            claims,
            origin_renders: written.origin_renders.unwrap_or(false),
            enabled: written.enabled.unwrap_or(true),
            starts: self.time(&written.starts, &at.key("starts")),
            ends: self.time(&written.ends, &at.key("ends")),
            run_tag: short_digest(&[name, &salt], 5),
            salt,
            bucket_by: self.bucket_by(&written.bucket_by, &at.key("bucketBy")),
            group: written.group.as_ref().and_then(|group| self.group(group, &at.key("group"))),
            goals,
            guardrails,
            auto_pause: written.auto_pause.unwrap_or(false),
            minimum_lift: written.minimum_lift,
            client: written.client.unwrap_or(false),
            trigger: written.trigger,
            repeat: self.repeat(written, at),
            manual_exposure: written.exposure == Some(format::Exposure::Manual),
            description: written.description.clone().unwrap_or_default(),
            gating: Gating::Unrelated,
            guards: false,
            reads_user: false,
        };
        flag.gating = Gating::of_routes(&flag, written.gate == Some(true));
        self.uses.experiments |= !flag.goals.is_empty();
        self.uses.alters_pages |= flag.alters_pages();
        self.uses.every_page |= matches!(&flag.pages.0[..], [only] if only.text == "/*");
        self.check_whole(&flag, written, at);
        flag
    }

    fn check_whole(&mut self, flag: &Flag, written: &format::Flag, at: &At<'_>) {
        let acts = flag.slot.is_some()
            || flag.origin_renders
            || flag.trigger.is_some()
            || written.variants.iter().any(|(_, variant)| variant.changes.is_some() || variant.route.is_some());
        if acts && written.pages.is_none() {
            self.problems.add(&at.key("pages"), "a flag that changes, routes or renders pages needs `pages`");
        }
        if flag.starts.zip(flag.ends).is_some_and(|(starts, ends)| ends <= starts) {
            self.problems.add(&at.key("ends"), "`ends` must be after `starts`");
        }
        if flag.trigger.is_some() && (flag.has_route() || flag.origin_renders) {
            self.problems.add(&at.key("trigger"), "a trigger fires in the browser, too late for a route or the origin");
        }
        if flag.salt.len() > 128 || flag.salt.contains(char::is_control) {
            self.problems.add(&at.key("salt"), "a salt holds up to 128 bytes and no control characters");
        }
        let is_routeless = written.variants.iter().all(|(_, variant)| variant.route.is_none());
        self.only_with("gate", written.gate == Some(true) && is_routeless, "a variant that has a `route`", at);
        if written.gate == Some(false) {
            self.problems
                .add(&at.key("gate"), "`gate` can only be true: a flag that keeps someone out is always a gate");
        }
        let is_unwatched = written.guardrails.as_ref().is_none_or(Vec::is_empty);
        self.only_with("autoPause", flag.auto_pause && is_unwatched, "`guardrails`", at);
        if flag.minimum_lift.is_some_and(|lift| !(0.01..=1000.0).contains(&lift)) {
            self.problems.add(&at.key("minimumLift"), "a lift is a percentage from 0.01 to 1000");
        }
        let mut labels = std::collections::BTreeSet::new();
        for (index, rule) in flag.rules.iter().enumerate() {
            let rules = at.key("rules");
            let at = rules.index(index);
            if !labels.insert(&rule.label) {
                self.problems.add(&at.key("id"), format!("the id `{}` is repeated", rule.label));
            }
            if matches!(rule.action, Action::Bandit(_)) && written.goals.as_ref().is_none_or(Vec::is_empty) {
                self.problems.add(&at.key("bandit"), "a bandit learns from the flag's first goal: give it `goals`");
            }
        }
    }

    fn variant(&mut self, name: &str, written: &format::Variant, json: &Value, pages: &Pages, at: &At<'_>) -> Variant {
        self.name(name, at);
        let changes = written.changes.iter().flatten().enumerate();
        let content = ["value", "changes", "route"].map(|key| match json[key].as_array() {
            Some(changes) if key == "changes" && changes.iter().any(|change| change.get("label").is_some()) => {
                without_labels(changes).to_string()
            }
            _ => json[key].to_string(),
        });
        Variant {
            name: name.into(),
            value: written.value.clone().unwrap_or_else(|| name.into()),
            changes: changes
                .filter_map(|(index, change)| {
                    self.change(change, &json["changes"][index], &at.key("changes").index(index))
                })
                .collect(),
            route: written.route.as_ref().and_then(|route| self.route(route, pages, &at.key("route"))),
            fingerprint: short_digest(&content.each_ref().map(String::as_str), 16),
        }
    }

    #[inline(never)]
    fn route(&mut self, written: &format::Route, pages: &Pages, at: &At<'_>) -> Option<Route> {
        let format::Route { rewrite, credentials, redirect, status, respond, html } = written;
        let kinds = [("rewrite", rewrite.is_some()), ("redirect", redirect.is_some()), ("respond", respond.is_some())];
        self.exactly_one(&kinds, at);
        self.only_with("credentials", credentials.is_some() && rewrite.is_none(), "`rewrite`", at);
        self.only_with("status", status.is_some() && redirect.is_none(), "`redirect`", at);
        self.only_with("html", html.is_some() && respond.is_none(), "`respond`", at);
        if let Some(status) = *respond {
            if !matches!(status, 200..=299 | 400..=599) {
                self.problems.add(&at.key("respond"), "expected a status from 200 to 299 or from 400 to 599");
            }
            self.only_with("html", html.is_some() && matches!(status, 204 | 205), "a status that has a body", at);
            return Some(Route::Respond { status: status as u16, html: html.clone() });
        }
        if let Some(target) = redirect {
            let (keeps_method, status) = (status.is_none(), status.unwrap_or(302));
            if !matches!(status, 302 | 303 | 307) {
                self.problems
                    .add(&at.key("status"), "use 302, 303 or 307: browsers keep a permanent redirect for good");
            }
            let mut target = self.problems.check(&at.key("redirect"), Target::parse(target, pages))?;
            target.keeps_method = keeps_method;
            return Some(Route::Redirect { target, status: status as u16 });
        }
        let target = self.problems.check(&at.key("rewrite"), Target::parse(rewrite.as_ref()?, pages))?;
        Some(Route::Rewrite { target, credentials: credentials.unwrap_or(false) })
    }

    fn rule(&mut self, written: &format::Rule, json: &Value, index: usize, variants: &[&str], at: &At<'_>) -> Rule {
        let format::Rule { id, when, keep, rollout, serve, split, bandit } = written;
        self.exactly_one(&[("serve", serve.is_some()), ("split", split.is_some()), ("bandit", bandit.is_some())], at);
        let keep = keep.unwrap_or(false);
        self.only_with("keep", keep && serve.is_some(), "`split` or `bandit`", at);
        let rollout = rollout.unwrap_or(100.0);
        if !(0.0..=100.0).contains(&rollout) {
            self.problems.add(&at.key("rollout"), "a rollout is a percentage from 0 to 100");
        }
        let action = if let Some(split) = split {
            Action::Split(split_arms(split.iter(), variants, &at.key("split"), self.problems))
        } else if let Some(names) = bandit {
            // Its weights are per source, so a visit's source must last.
            self.uses.source = true;
            Action::Bandit(bandit_arms(names, variants, &at.key("bandit"), self.problems))
        } else {
            let served =
                serve.as_ref().and_then(|name| refer(self.problems, "variant", variants, name, &at.key("serve")));
            Action::Serve(served.unwrap_or(0))
        };
        Rule {
            label: id.clone().unwrap_or_else(|| format!("#{}", index + 1)),
            when: when.as_ref().map(|when| self.condition(when, &at.key("when"))),
            when_text: json.get("when").map(Value::to_string).unwrap_or_default(),
            keep,
            rollout,
            action,
        }
    }

    fn repeat(&mut self, written: &format::Flag, at: &At<'_>) -> Repeat {
        self.only_with("repeat", written.repeat.is_some() && written.trigger.is_none(), "`trigger`", at);
        let repeat = match written.repeat.as_ref().map(|repeat| (repeat.as_str(), repeat.as_f64())) {
            None | Some((Some("always"), _)) => Ok(Repeat::Always),
            Some((Some("visit"), _)) => Ok(Repeat::Visit),
            Some((_, Some(days))) if days > 0.0 && days <= 400.0 => Ok(Repeat::Days(days)),
            _ => Err("expected `always`, `visit`, or a number of days up to 400".into()),
        };
        self.uses.sessions |= repeat == Ok(Repeat::Visit);
        self.uses.wandering |= written.trigger == Some(format::Trigger::Wandering);
        self.problems.check(&at.key("repeat"), repeat).unwrap_or(Repeat::Always)
    }

    fn time(&mut self, text: &Option<String>, at: &At<'_>) -> Option<i64> {
        let expected = || "expected a date such as 2027-03-01, or a time such as 2027-03-01T09:00:00Z".into();
        self.problems.check(at, parse_time(text.as_ref()?).ok_or_else(expected))
    }

    fn bucket_by(&mut self, name: &Option<String>, at: &At<'_>) -> Field {
        let field = name.as_ref().and_then(|name| self.field(name, at)).unwrap_or_else(Field::uid);
        if matches!(field.kind, FieldKind::Flag | FieldKind::Now) {
            self.problems.add(at, format!("`{}` does not identify a visitor", field.name));
        }
        field
    }

    #[inline(never)]
    fn group(&mut self, written: &format::Group, at: &At<'_>) -> Option<Group> {
        self.name(&written.name, &at.key("name"));
        let group = match written.range[..] {
            [from, to] if 0.0 <= from && from < to && to <= 100.0 => Ok(Group { name: written.name.clone(), from, to }),
            _ => Err("a range is `[from, to]` in percent, with 0 ≤ from < to ≤ 100".into()),
        };
        self.problems.check(&at.key("range"), group)
    }
}

fn split_arms<'w>(
    weights: impl Iterator<Item = (&'w str, &'w f64)>,
    variants: &[&str],
    at: &At<'_>,
    problems: &mut Problems,
) -> Vec<(usize, f64)> {
    let (mut arms, mut any_weight) = (Vec::new(), false);
    for (name, &weight) in weights {
        if weight != 0.0 && !(1e-9..=1e12).contains(&weight) {
            problems.add(&at.key(name), "a weight is 0, or a positive number from 1e-9 to 1e12");
        }
        any_weight |= weight != 0.0;
        let variant = refer(problems, "variant", variants, name, &at.key(name));
        arms.extend(variant.filter(|_| weight > 0.0).map(|variant| (variant, weight)));
    }
    if !any_weight {
        problems.add(at, "a split needs a weight above 0");
    }
    arms
}

#[inline(never)]
fn bandit_arms(names: &[String], variants: &[&str], at: &At<'_>, problems: &mut Problems) -> Vec<(usize, f64)> {
    if !(2..=MAX_BANDIT_ARMS).contains(&names.len()) {
        problems.add(at, "a bandit takes from 2 to 50 variants");
    }
    let mut arms = std::collections::BTreeSet::new();
    for (index, name) in names.iter().enumerate() {
        if refer(problems, "variant", variants, name, &at.index(index)).is_some_and(|variant| !arms.insert(variant)) {
            problems.add(&at.index(index), format!("`{name}` is repeated"));
        }
    }
    arms.into_iter().map(|variant| (variant, 1.0)).collect()
}

/// Flags of one group share a `bucketBy` and do not overlap.
pub(super) fn check_groups(flags: &[Flag], problems: &mut Problems) {
    let members: Vec<_> = flags.iter().filter_map(|flag| Some((flag.group.as_ref()?, flag))).collect();
    let members = sorted(members, |(a, _), (b, _)| a.name.cmp(&b.name).then(a.from.total_cmp(&b.from)));
    let section = At::Root.key("flags");
    for group in members.chunk_by(|(a, _), (b, _)| a.name == b.name) {
        let (mut furthest, mut reacher) = group[0];
        for &(share, flag) in &group[1..] {
            let at = section.key(&flag.name);
            if share.from < furthest.to {
                let message = format!("it overlaps the range of `{}` in the group `{}`", reacher.name, share.name);
                problems.add(&at.key("group").key("range"), message);
            }
            if flag.bucket_by != group[0].1.bucket_by {
                let message = format!("flags of a group share a `bucketBy`, and `{}` has another", group[0].1.name);
                problems.add(&at.key("bucketBy"), message);
            }
            if share.to > furthest.to {
                (furthest, reacher) = (share, flag);
            }
        }
    }
}

/// Visitors never see a label, so a new one does not make a new experiment.
#[inline(never)]
fn without_labels(changes: &[Value]) -> Value {
    let mut changes = changes.to_vec();
    changes.iter_mut().filter_map(Value::as_object_mut).for_each(|change| drop(change.remove("label")));
    changes.into()
}
