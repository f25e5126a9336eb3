//! `POST /_edgewise/events`: parses a batch of events, from a browser or a server.

use serde_json::{Value, json};

use super::{Call, RateLimit, read_json};
use crate::count::money::Amount;
use crate::proxy::Reply;
use crate::rules::{GoalType, Rules, as_text, currency_code, unknown};

const MAX_FROM_BROWSERS: usize = 100;
const MAX_FROM_SERVERS: usize = 1000;
/// Keeps sums of squares finite.
const MAX_VALUE: f64 = 1e12;

/// The key of an event that is at fault, and the cause.
pub(super) type Refusal = (&'static str, String);

/// One event of a batch.
pub(super) struct Event<'e> {
    pub json: &'e Value,
    pub id: String,
    /// Its place in the batch.
    pub order: usize,
}

impl Call {
    /// Takes a whole batch into the counter, or none of it.
    pub fn events(&mut self, body: &[u8], limit: &mut RateLimit) -> Result<Reply, Reply> {
        let body = read_json(body)?;
        let events =
            body["events"].as_array().ok_or_else(|| Reply::error(400, "events", "expected a list of events"))?;
        let most = if self.keyed { MAX_FROM_SERVERS } else { MAX_FROM_BROWSERS };
        if events.len() > most {
            return Err(Reply::error(413, "events", &format!("a batch holds at most {most} events")));
        }
        if !self.live.can_count() {
            return Err(Reply::error(503, "", "the registry cannot be reached; try again").with("retry-after", "5"));
        }
        let mut sender = if self.keyed { None } else { Some(self.admit(events.len(), limit)?) };
        let mut errors = Vec::new();
        for (order, json) in events.iter().enumerate() {
            let taken = Event::read(json, order).and_then(|event| match &mut sender {
                Some(sender) => self.browser_event(&event, sender),
                None => self.server_event(&event),
            });
            if let Err((key, message)) = taken {
                errors.push(json!({ "path": format!("events[{order}].{key}"), "index": order, "message": message }));
            }
        }
        if !errors.is_empty() {
            self.counter.0.clear();
            return Err(Reply::json(400, &json!({ "errors": errors })));
        }
        let counted = sender.as_ref().is_none_or(|sender| sender.is_counted() && sender.visitor().uid.is_some());
        let mut reply = Reply::json(200, &json!({ "accepted": if counted { events.len() } else { 0 } }));
        let remembered = sender.filter(|sender| sender.visitor().uid.is_some());
        remembered.iter().for_each(|sender| sender.count_audience(&mut self.counter));
        reply.headers.extend(remembered.and_then(|sender| sender.session().state_cookie(self.live.rules(), false)));
        Ok(reply)
    }
}

impl<'e> Event<'e> {
    fn read(json: &'e Value, order: usize) -> Result<Self, Refusal> {
        let id = as_text(&json["id"]).filter(|id| (1..=128).contains(&id.len()));
        let id = id.ok_or(("id", "an event needs an id of up to 128 bytes, by which a repeat is known".into()))?;
        Ok(Self { json, id: id.into(), order })
    }

    pub fn text(&self, key: &'static str) -> Result<&'e str, Refusal> {
        self.json[key].as_str().ok_or_else(|| (key, format!("`{key}` is missing, or is not text")))
    }

    /// The goal that it names, and its value.
    pub fn goal(&self, rules: &Rules) -> Result<(usize, Amount), Refusal> {
        let name = self.text("goal")?;
        let id = rules.goal(name).ok_or_else(|| ("goal", unknown("goal", name, [])))?;
        if rules.goals[id].kind == GoalType::All {
            return Err(("goal", format!("`{name}` is reached through its parts: send those")));
        }
        let refusal = || ("value", "a value is a number no larger than 1e12, or a total as text".to_owned());
        let amount = match &self.json["value"] {
            Value::Null => Amount::default(),
            Value::String(text) if text.contains(|c: char| c.is_ascii_digit()) => Amount::of_text(text),
            value => Some(value.as_f64().ok_or_else(refusal)?).into(),
        };
        let amount = match &self.json["currency"] {
            Value::Null => amount,
            Value::String(text) if text.is_empty() => amount,
            // The order is real all the same, so one that names no code converts like one without a rate.
            named => {
                amount.converted(&named.as_str().and_then(currency_code).unwrap_or("XXX".into()), &rules.goals[id])
            }
        };
        if amount.value.is_some_and(|value| value.abs() > MAX_VALUE) { Err(refusal()) } else { Ok((id, amount)) }
    }
}
