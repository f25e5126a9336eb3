//! OFREP, OpenFeature's Remote Evaluation Protocol: evaluates flags for SDKs. A context is never stored or logged.

use serde_json::{Map, Value, json};

use super::{Call, parse_body};
use crate::count::Moment;
use crate::decide::{Decision, Reason};
use crate::digest::short_digest;
use crate::proxy::{PageContext, Reply, VisitorSession};
use crate::rules::{Flag, Rules, as_text};
use crate::visitor::Visitor;

impl Call {
    /// Evaluates one flag, which counts as showing it.
    pub fn evaluate_one(&mut self, key: &str, body: &[u8]) -> Result<Reply, Reply> {
        let (mut context, own_id) =
            self.evaluation(body).map_err(|(code, details)| failure(400, Some(key), code, &details))?;
        let rules = self.live.rules();
        // To the public, a flag that is not theirs to read does not exist.
        let id = rules.flag(key).filter(|id| self.keyed || rules.flags[*id].client);
        let id = id.ok_or_else(|| failure(404, Some(key), "FLAG_NOT_FOUND", "there is no such flag"))?;
        let decision = context.evaluator().decide(id);
        let mut reply = Reply::json(200, &success(rules, decision));
        let waits = rules.flags[id].manual_exposure || rules.flags[id].trigger.is_some();
        if own_id && !waits && context.counts(decision) {
            context.expose(decision, &Moment::new(self.head.now, 0, None), &mut self.counter);
            reply.headers.extend(context.session().state_cookie(rules, false).filter(|_| !self.keyed));
        }
        Ok(reply)
    }

    /// Evaluates every flag that the caller may read. That shows none of them, so it counts nothing.
    pub fn evaluate_all(&self, body: &[u8]) -> Result<Reply, Reply> {
        let (context, _) = self.evaluation(body).map_err(|(code, details)| failure(400, None, code, &details))?;
        let (rules, mut evaluator) = (self.live.rules(), context.evaluator());
        let readable = (0..rules.flags.len()).filter(|id| self.keyed || rules.flags[*id].client);
        let flags: Vec<_> = readable.map(|id| success(rules, evaluator.decide(id))).collect();
        let stream = json!({ "type": "sse", "endpoint": { "requestUri": "/_edgewise/ofrep/v1/events" } });
        let answer = json!({ "flags": flags, "eventStreams": [stream] }).to_string();
        let asked = parse_body(body).unwrap_or_default()["context"].to_string();
        let tag = format!("\"{}\"", short_digest(&[&asked, &answer], 22));
        let known = self.head.headers.get("if-none-match").is_some_and(|tags| tags.contains(&tag));
        Ok(if known { Reply::empty(304) } else { Reply::typed(200, "application/json", answer) }.with("etag", tag))
    }

    /// The visitor that a request describes, and whether the caller may speak for their id.
    fn evaluation(&self, body: &[u8]) -> Result<(PageContext, bool), (&'static str, String)> {
        let invalid = |cause: &str| ("INVALID_CONTEXT", cause.to_owned());
        let mut context = match parse_body(body).map_err(|cause| ("PARSE_ERROR", cause))?["context"].take() {
            Value::Object(context) => context,
            Value::Null => Map::new(),
            _ => return Err(invalid("`context` must be an object")),
        };
        let uid = match context.remove("targetingKey").filter(|key| !key.is_null() && key != "") {
            Some(key) => Some(as_text(&key).ok_or_else(|| invalid("`targetingKey` must be text"))?.into_owned()),
            None => None,
        };
        let described = context.remove("edgewise");
        if self.keyed {
            let fields = match described {
                Some(Value::Object(fields)) => fields,
                None | Some(Value::Null) => Map::new(),
                Some(_) => return Err(invalid("`edgewise` must be an object")),
            };
            return Ok((self.on_behalf(uid, context, &fields).map_err(|cause| invalid(&cause))?, true));
        }
        let mut page = self.caller(uid.as_deref()).map_err(|cause| invalid(&cause))?;
        let visitor = &mut page.arrival.visitor;
        let own_id = visitor.uid.is_some() && (uid.is_none() || uid == visitor.uid);
        visitor.uid = uid.or(visitor.uid.take()).filter(|_| !visitor.declined);
        visitor.given.extend(context.into_iter().map(|(key, value)| (format!("trait.{key}"), value)));
        Ok((page, own_id))
    }

    fn on_behalf(
        &self,
        uid: Option<String>,
        mut user: Map<String, Value>,
        fields: &Map<String, Value>,
    ) -> Result<PageContext, String> {
        let mut visitor = Visitor::described(self.live.rules(), self.blank_head(), fields)?;
        visitor.uid = uid.or(visitor.uid);
        if let Some(Value::Object(more)) = visitor.user.take() {
            user.extend(more);
        }
        visitor.user = Some(user.into());
        let mut context = PageContext::new(self.live.clone(), self.config.clone(), VisitorSession::of(visitor));
        if fields.contains_key("url") {
            context.decide();
        }
        Ok(context)
    }
}

fn success(rules: &Rules, decision: Decision) -> Value {
    let flag = &rules.flags[decision.flag];
    let variant = &flag.variants[decision.variant];
    json!({ "key": flag.name, "value": variant.value, "variant": variant.name, "reason": reason(flag, decision.reason) })
}

fn reason(flag: &Flag, reason: Reason) -> &'static str {
    match reason {
        // OFREP's list has no `DEFAULT`.
        Reason::Default => "STATIC",
        Reason::Paused | Reason::Disabled | Reason::NotStarted | Reason::Ended => "DISABLED",
        Reason::Served { rule } if flag.rules[rule].rollout < 100.0 => "SPLIT",
        Reason::Served { .. } | Reason::Preview => "TARGETING_MATCH",
        Reason::Drawn { .. } => "SPLIT",
    }
}

fn failure(status: u16, key: Option<&str>, code: &str, details: &str) -> Reply {
    let mut body = json!({ "errorCode": code, "errorDetails": details });
    key.into_iter().for_each(|key| body["key"] = key.into());
    Reply::json(status, &body)
}
