//! The admin API's routes.

use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use url::Url;
use worker::Result;

use super::object::Registry;
use super::{AdminCall, revisions};
use crate::api::read_json;
use crate::count::unit_key;
use crate::decide::explain;
use crate::edge::platform::{is_bot, now};
use crate::edge::{isolate, ledger};
use crate::proxy::{Reply, VisitorSession, grant};
use crate::rules::{Field, Rules};
use crate::time::{MINUTE, format_time};
use crate::visitor::{Head, Visitor, page_url, query_values};

const LONGEST_GRANT_MINUTES: f64 = 30.0 * 24.0 * 60.0;

impl Registry {
    pub(super) async fn administer(&self, call: &AdminCall) -> Result<Reply> {
        let url: Url = call.url.parse()?;
        let asked = |name: &'static str| query_values(&url, name).next();
        let segments: Vec<_> =
            call.route.split('/').map(|segment| percent_decode_str(segment).decode_utf8_lossy()).collect();
        let route: Vec<&str> = segments.iter().map(AsRef::as_ref).collect();
        let body = match read_json(call.body.as_bytes()) {
            Err(refusal) if matches!(route[..], ["rollback" | "explain" | "preview"]) => return Ok(refusal),
            body => body.unwrap_or_default(),
        };
        match (call.method.as_str(), route.as_slice()) {
            ("GET", ["rules"]) => self.get_revision(self.book()?.revision),
            ("PUT", ["rules"]) => self.put_rules(call, asked("force").is_some_and(|force| force == "true")).await,
            ("POST", ["check"]) => Ok(revisions::compile(&call.body)
                .map_or_else(|refusal| refusal, |(_, found)| Reply::json(200, &json!({ "warnings": found })))),
            ("GET", ["revisions"]) => self.list_revisions(asked("before").and_then(|number| number.parse().ok())),
            ("GET", ["revisions", number]) => self.get_revision(number.parse().unwrap_or(0)),
            ("POST", ["rollback"]) => self.rollback(call, &body["revision"]),
            ("GET", ["flags"]) => self.overview().await,
            ("POST", ["flags", name, action @ ("pause" | "resume")]) => self.pause(name, *action == "pause"),
            ("POST", ["explain"]) => self.explain(&url, &body),
            ("POST", ["preview"]) => {
                let (live, config) = (self.live(&self.book()?)?, isolate::current()?.config);
                Ok(preview(&url, &body, live.rules(), &config.admin_token).unwrap_or_else(|refusal| refusal))
            }
            ("GET", ["results", name]) => {
                self.results(name, asked("run").as_deref(), asked("format").is_some_and(|format| format == "csv")).await
            }
            ("POST", ["learn"]) => self.database.set("next lesson", "0").map(|()| Reply::json(202, &json!({}))),
            ("DELETE", ["visitors", id]) => self.erase(asked("field").as_deref().unwrap_or("uid"), id).await,
            (method, _) => Ok(Reply::error(404, "", &format!("the admin API has no route `{method} {}`", call.route))),
        }
    }

    fn pause(&self, name: &str, paused: bool) -> Result<Reply> {
        let book = self.book()?;
        let live = self.live(&book)?;
        if live.rules().flag(name).is_none() && !book.paused.contains(name) {
            return Ok(Reply::error(404, "", &live.rules().no_such_flag(name)));
        }
        if book.paused.contains(name) != paused {
            self.commit(None, |book| {
                book.paused.remove(name);
                book.paused.extend(paused.then(|| name.into()));
            })?;
        }
        Ok(Reply::json(200, &json!({ "flag": name, "paused": paused })))
    }

    fn explain(&self, api: &Url, body: &Value) -> Result<Reply> {
        let live = self.live(&self.book()?)?;
        let mut fields = body.as_object().cloned().unwrap_or_default();
        if let Some(Value::Object(listed)) = fields.remove("fields") {
            fields.extend(listed);
        }
        Ok(match Visitor::described(live.rules(), Head { is_bot, ..Head::new(api.join("/")?, now()) }, &fields) {
            Ok(visitor) => Reply::json(200, &explain(&live.policy, &visitor)),
            Err(cause) => Reply::error(400, "fields", &cause),
        })
    }

    async fn erase(&self, field: &str, id: &str) -> Result<Reply> {
        if let Err(cause) = Field::parse(field) {
            return Ok(Reply::error(400, "field", &cause));
        }
        let mut erased = ledger::erase(&self.env, self.book()?.most_shards, unit_key(field, id)).await?;
        if let Some(key) =
            VisitorSession::profile_key_of(id, &isolate::current()?.config).filter(|_| field == "user.sub")
        {
            erased |= ledger::erase_profile(&self.env, key).await?;
        }
        Ok(Reply::json(200, &json!({ "erased": erased })))
    }
}

fn preview(api: &Url, body: &Value, rules: &Rules, admin_token: &str) -> Result<Reply, Reply> {
    let minutes = body
        .get("minutes")
        .map_or(Some(60.0), Value::as_f64)
        .filter(|minutes| *minutes > 0.0 && *minutes <= LONGEST_GRANT_MINUTES);
    let minutes =
        minutes.ok_or_else(|| Reply::error(400, "minutes", "a grant lasts up to 43,200 minutes, which is 30 days"))?;
    let mut link =
        page_url(api, body["url"].as_str().unwrap_or("/")).map_err(|cause| Reply::error(400, "url", &cause))?;
    let expires = now() + (minutes * MINUTE as f64) as i64;
    for variant in body["variants"].as_array().into_iter().flatten().filter_map(Value::as_str) {
        rules.forced(variant).map_err(|cause| Reply::error(400, "variants", &cause))?;
        link.query_pairs_mut().append_pair("ew_variant", variant);
    }
    link.query_pairs_mut().append_pair("ew_preview", &grant(admin_token, expires));
    Ok(Reply::json(200, &json!({ "url": link.as_str(), "expires": format_time(expires) })))
}
