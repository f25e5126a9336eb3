//! Forwards exposures and goals to a team's own analytics, from an outbox, at least once.

use serde_json::{Value, json};
use url::Url;
use worker::{Env, Result};

use crate::count::{Entry, EntryKind};
use crate::digest::{short_digest, sign};
use crate::edge::database::Database;
use crate::edge::isolate;
use crate::edge::outbound::{deliver, request_to};
use crate::edge::platform::{now, report, variable};
use crate::proxy::{Destination, host_and_port};
use crate::time::{MINUTE, format_time};

const BATCH: i64 = 500;
/// How long events are batched before they are sent, in milliseconds.
const GATHER: i64 = 2000;
const LONGEST_PAUSE: i64 = 60 * MINUTE;
/// The most events kept while the receiver is down. The oldest are dropped.
const BACKLOG: i64 = 1_000_000;
/// The key that records the webhook's URL, once it is known to be on the site's own host.
const OWN_URL: &str = "own webhook";

pub struct Webhook {
    url: String,
    secret: String,
}

impl Webhook {
    pub fn of(env: &Env) -> Option<Self> {
        let url = Some(variable(env, "WEBHOOK_URL")).filter(|url| !url.is_empty())?;
        Some(Self { url, secret: variable(env, "WEBHOOK_SECRET") })
    }

    pub fn queue(database: &Database, unit: &str, event: &Value) -> Result<()> {
        database
            .run("INSERT INTO outbox (unit, event) VALUES (?, ?)", [unit.into(), event.to_string().into()])
            .map(drop)
    }

    /// Schedules delivery of the queued events, unless it is backing off after a failure. `host` is the site's.
    pub async fn schedule(&self, database: &Database, host: &str) -> Result<()> {
        let is_on_site = Url::parse(&self.url).is_ok_and(|url| host_and_port(&url) == host);
        if is_on_site && database.get(OWN_URL)?.as_ref() != Some(&self.url) {
            database.set(OWN_URL, &self.url)?;
        }
        database.wake_within(pause(database)?.max(GATHER)).await
    }

    /// Sends one batch. Gives the time until the next, if there is more.
    pub async fn deliver(&self, database: &Database) -> Result<Option<i64>> {
        let rows = database.run("SELECT id, event FROM outbox ORDER BY id LIMIT ?", [BATCH.into()])?;
        let Some(last) = rows.last().map(|row| row.whole(0)) else { return Ok(None) };
        let body = format!("{{\"events\":[{}]}}", rows.iter().map(|row| row.text(1)).collect::<Vec<_>>().join(","));
        let before = pause(database)?;
        let after = match self.send(&body, database.get(OWN_URL)?.as_ref() == Some(&self.url)).await {
            Ok(()) => database.run("DELETE FROM outbox WHERE id <= ?", [last.into()]).map(|_| 0)?,
            Err(error) => {
                report("the webhook", error);
                database.run("DELETE FROM outbox WHERE id <= (SELECT max(id) FROM outbox) - ?", [BACKLOG.into()])?;
                (before * 2).clamp(GATHER, LONGEST_PAUSE)
            }
        };
        if after != before {
            database.set("webhook pause", &after.to_string())?;
        }
        Ok(database.run("SELECT 1 FROM outbox LIMIT 1", [])?.first().map(|_| after))
    }

    async fn send(&self, body: &str, is_own: bool) -> Result<()> {
        let time = (now() / 1000).to_string();
        let signature = format!("t={time},v1={}", sign(&self.secret, &format!("{time}.{body}")));
        let headers = [("content-type", "application/json"), ("edgewise-signature", signature.as_str())];
        let headers = &headers[..if self.secret.is_empty() { 1 } else { 2 }];
        let (given, config) = (Url::parse(&self.url)?, isolate::current()?.config);
        let destination = |url: &Url| Destination::of(url, is_own.then(|| host_and_port(&given)), &config);
        deliver(&self.url, |url| request_to(url, &destination(url), &config, Some(body), headers)).await
    }
}

fn pause(database: &Database) -> Result<i64> {
    Ok(database.number("webhook pause")?.unwrap_or(0))
}

/// An exposure or a goal, as the webhook is told of it.
pub fn forwarded_event(unit: &str, entry: &Entry) -> Option<Value> {
    let (mut event, about) = match &entry.what {
        EntryKind::Exposure { run, arm } => {
            let (flag, salt) = run.split_once('/').unwrap_or_default();
            (
                json!({ "type": "exposure", "flag": flag, "run": salt, "variant": arm.variant, "segment": arm.segment }),
                run,
            )
        }
        EntryKind::Goal { goal, value } => (json!({ "type": "goal", "goal": goal, "value": value }), goal),
        EntryKind::Fault { .. } | EntryKind::Applied { .. } | EntryKind::Audience { .. } => return None,
    };
    // The same on every attempt and from every shard, so that the receiver can drop repeats.
    event["id"] = short_digest(&[unit, about, entry.event.as_ref().unwrap_or(&entry.at.to_string())], 22).into();
    event["at"] = format_time(entry.at / 1000).into();
    event[&entry.field] = entry.id.as_str().into();
    Some(event)
}
