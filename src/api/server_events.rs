//! Exposures and conversions from a server that holds the API key. It is trusted to name the visitor.

use serde_json::{Map, Value};

use super::Call;
use super::events::{Event, Refusal};
use crate::binary_size::Gather;
use crate::count::{Assignment, Counter, Moment, Stratum, is_simulated};
use crate::decide::Evaluator;
use crate::rules::{Action, Flag, Location, unknown};
use crate::time::{DAY, parse_any_time, time_of_number};
use crate::visitor::{Head, Visitor};

impl Call {
    pub(super) fn server_event(&mut self, event: &Event<'_>) -> Result<(), Refusal> {
        let (live, rules) = (&self.live, self.live.rules());
        let moment = Moment::new(time(&event.json["at"], self.head.now)?, event.order, Some(event.id.clone()));
        let fields = fields(event.json);
        if fields.is_empty() {
            return Err(("uid", "an event names its `uid`, or another id that flags count by".into()));
        }
        let visitor = Visitor::described(rules, self.blank_head(), &fields).map_err(|cause| ("edgewise", cause))?;
        let location = Location::of(&visitor.head.url);
        let mut evaluator = Evaluator::new(&live.policy, &visitor, &visitor.head.url, &location);
        // An excluded visitor's events are checked like any others, and then go nowhere.
        let mut dropped = Counter::default();
        let counter = if evaluator.is_excluded() { &mut dropped } else { &mut self.counter };
        match event.text("type")? {
            "goal" => {
                let (goal, amount) = event.goal(rules)?;
                counter.reach_with(live, goal, &amount, &moment, |_, field| evaluator.id_in(field));
            }
            "exposure" => {
                let name = event.text("flag")?;
                let flag = &rules.flags[rules.flag(name).ok_or_else(|| ("flag", rules.no_such_flag(name)))?];
                let id = evaluator
                    .bucket_id(flag)
                    .ok_or_else(|| ("uid", format!("`{name}` counts by `{}`", flag.bucket_by.name)))?;
                let segment = if event.json["edgewise"].is_object() {
                    visitor.traffic_class(&rules.settings)
                } else {
                    "unknown".into()
                };
                counter.expose(live, flag, &id, assignment(flag, event, segment)?, &moment);
            }
            _ => return Err(("type", "expected `goal` or `exposure`".into())),
        }
        Ok(())
    }

    /// A request to the site with none of the calling server's headers or location.
    pub fn blank_head(&self) -> Head {
        let mut url = self.head.url.clone();
        url.set_path("/");
        url.set_query(None);
        Head { is_bot: self.head.is_bot, ..Head::new(url, self.head.now) }
    }
}

/// The visitor's fields: `uid`, `user`, any key with a dot, and all of `ids` and `edgewise`.
fn fields(event: &Value) -> Map<String, Value> {
    let own = event
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(key, _)| matches!(key.as_str(), "uid" | "user") || key.contains('.'));
    let nested = ["ids", "edgewise"].into_iter().filter_map(|key| event[key].as_object()).flatten();
    own.chain(nested).filter(|(_, value)| !value.is_null()).map(|(key, value)| (key.clone(), value.clone())).gather()
}

fn time(at: &Value, now: i64) -> Result<i64, Refusal> {
    let time = match at {
        Value::Null => Some(now),
        Value::String(text) => parse_any_time(text),
        number => number.as_f64().map(time_of_number),
    };
    let plausible = time.filter(|time| (0..=now + DAY).contains(time));
    plausible
        .ok_or_else(|| ("at", "expected RFC 3339, or seconds or milliseconds since 1970, and not in the future".into()))
}

fn assignment(flag: &Flag, event: &Event<'_>, segment: String) -> Result<Assignment, Refusal> {
    if flag.goals.is_empty() {
        return Err(("flag", format!("`{}` has no goals, so it counts no one", flag.name)));
    }
    let name = event.text("variant")?;
    let variant = flag
        .variant(name)
        .ok_or_else(|| ("variant", unknown("variant", name, flag.variants.iter().map(|v| v.name.as_str()))))?;
    let named = event.json["rule"].as_str();
    let rules = flag.rules.iter().enumerate();
    let drawing: Vec<_> =
        rules.filter(|(_, rule)| !rule.action.arms().is_empty() && named.is_none_or(|id| rule.label == id)).collect();
    let stratum = match drawing[..] {
        [] if named.is_some() => return Err(("rule", "the flag has no `split` or `bandit` rule with this id".into())),
        [(index, rule)] if matches!(&rule.action, Action::Split(arms) if arms.iter().any(|(arm, _)| *arm == variant)) => {
            Stratum::of(flag, index, rule.action.arms())
        }
        // The chances that the visitor had are not known, so the sample ratio cannot be held to any.
        _ => Stratum { rule: named.unwrap_or_default().into(), ..Stratum::default() },
    };
    let simulated = event.json["uid"].as_str().is_some_and(is_simulated);
    Ok(Assignment { variant: name.into(), stratum: stratum.text(), segment, maturity: None, simulated })
}
