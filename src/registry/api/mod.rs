//! The admin API's routes.

pub mod audience;
pub mod drafts;
pub mod overview;
pub(super) mod pauses;
pub(super) mod results;
pub mod revisions;
pub(super) mod shipping;
pub mod tokens;
pub(super) mod unpublished;

use percent_encoding::percent_decode_str;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

use super::monitor::NEXT_CHECK;
use super::{CallResult, Interruption, LedgerAnswer, LedgerQuestion, Registry, allowed_by, gates_refusal, require};
use crate::api::read_json;
use crate::count::unit_key;
use crate::decide::explain::Explanation;
use crate::page_trial::FetchedPage;
use crate::proxy::{Reply, VisitorSession, is_in_scope, scoped_grant};
use crate::rules::{Field, Rules};
use crate::time::{MINUTE, format_time};
use crate::visitor::{Head, Visitor, page_url, query_values};

const LONGEST_GRANT_MINUTES: f64 = 30.0 * 24.0 * 60.0;

const MAX_NOTE_CHARACTERS: usize = 500;

/// A call to the admin API.
#[derive(Serialize, Deserialize)]
pub struct AdminCall {
    pub method: String,
    pub url: String,
    /// What follows `/_edgewise/api/`.
    pub route: String,
    pub if_match: Option<String>,
    pub body: String,
    /// A named token, which is yet to be looked up. Without one, the caller holds `ADMIN_TOKEN`.
    #[serde(default)]
    pub token: Option<String>,
    /// Randomness from which to make a new token.
    #[serde(default)]
    pub random: String,
    /// The answers for [`Registry::pages_needed_for`], or why there are none.
    #[serde(skip)]
    pub pages: Vec<Result<FetchedPage, String>>,
}

impl AdminCall {
    fn no_such_route(&self) -> Reply {
        Reply::error(404, "", &format!("the admin API has no route `{} {}`", self.method, self.route))
    }
}

impl Registry<'_> {
    pub fn administer(&mut self, call: &AdminCall) -> CallResult<Reply> {
        let refusal = match self.route(call) {
            Err(Interruption::Refused(refusal)) => refusal,
            Err(Interruption::WouldOpen(gates)) => gates_refusal(&gates),
            answered => return answered,
        };
        self.writes.clear();
        Ok(refusal)
    }

    fn route(&mut self, call: &AdminCall) -> CallResult<Reply> {
        let url = Url::parse(&call.url).map_err(|error| error.to_string())?;
        let asked = |name: &'static str| query_values(&url, name).next();
        let decoded: Vec<_> = call.route.split('/').map(|part| percent_decode_str(part).decode_utf8_lossy()).collect();
        let route: Vec<&str> = decoded.iter().map(AsRef::as_ref).collect();
        let member =
            self.member(call.token.as_deref())?.ok_or_else(|| tokens::refusal_of_unknown(call.token.as_deref()))?;
        member.role.check(&call.method, &route)?;
        (self.actor.name, self.actor.member) = (member.name.clone(), Some(member.clone()));
        self.actor.note = asked("note").filter(|note| !note.is_empty()).map(String::from);
        let note_fits = self.actor.note.as_ref().is_none_or(|note| note.chars().count() <= MAX_NOTE_CHARACTERS);
        require(note_fits, 400, "note", "a note holds up to 500 characters")?;
        let allowed = allowed_by(&url)?;
        let takes_json = matches!(
            route[..],
            ["rollback" | "explain" | "preview" | "tokens"] | [.., "ship"] | ["drafts" | "unpublished", ..]
        );
        let body = if takes_json { read_json(call.body.as_bytes())? } else { Value::Null };
        match (call.method.as_str(), route.as_slice()) {
            ("GET", ["rules"]) => self.get_revision(self.state.revision),
            ("PUT", ["rules"]) => self.put_rules(call, asked("force").is_some_and(|force| force == "true"), &allowed),
            ("POST", ["check"]) => {
                let (_, warnings) = revisions::compile(&call.body, self.inputs.now)?;
                Ok(Reply::json(200, &json!({ "warnings": warnings })))
            }
            ("GET", ["revisions"]) => self.list_revisions(asked("before").and_then(|number| number.parse().ok())),
            ("GET", ["revisions", number]) => self.get_revision(number.parse().unwrap_or(0)),
            ("POST", ["rollback"]) => self.rollback(call, &body["revision"], &allowed),
            ("GET", ["flags"]) => Ok(Reply::of(&self.overview()?)),
            ("POST", ["flags", name, action @ ("pause" | "resume")]) => self.pause(name, *action == "pause", &allowed),
            ("POST", ["flags", name, "ship"]) => self.ship(call, name, &body["variant"], &allowed),
            ("GET", ["drafts"]) => self.list_drafts(),
            ("POST", ["drafts"]) => self.begin_draft(call, &body),
            (_, ["drafts", id, rest @ ..]) => self.serve_draft(call, id, rest, &body),
            ("GET", ["unpublished"]) => self.get_unpublished(),
            ("PUT", ["unpublished"]) => self.put_unpublished(&body),
            ("DELETE", ["unpublished"]) => Ok(self.drop_unpublished(&member.name)),
            ("GET", ["activity"]) => self.list_activity(asked("before").and_then(|number| number.parse().ok())),
            ("GET", ["audience"]) => Ok(Reply::of(&self.audience()?)),
            ("GET", ["me"]) => Ok(Reply::of(&member)),
            ("GET", ["tokens"]) => self.list_tokens(),
            ("POST", ["tokens"]) => self.add_token(&body, &call.random),
            ("DELETE", ["tokens", name]) => self.withdraw_token(name),
            ("POST", ["explain"]) => self.explain(url.clone(), &body),
            ("POST", ["preview"]) => self.preview(&url, &body, self.live()?.rules()),
            ("GET", ["results", name]) => {
                self.results(name, asked("run").as_deref(), asked("format").is_some_and(|format| format == "csv"))
            }
            ("POST", ["learn"]) => {
                self.set_number(NEXT_CHECK, 0);
                Ok(Reply::json(202, &json!({})))
            }
            ("DELETE", ["visitors", id]) => self.erase(asked("field").as_deref().unwrap_or("uid"), id),
            _ => Ok(call.no_such_route()),
        }
    }

    fn explain(&self, mut site: Url, body: &Value) -> CallResult<Reply> {
        let live = self.live()?;
        let mut fields = body.as_object().cloned().unwrap_or_default();
        if let Some(Value::Object(listed)) = fields.remove("fields") {
            fields.extend(listed);
        }
        let identity = fields.remove("identity").and_then(|said| Some(said.as_str()?.to_owned()));
        site.set_path("/");
        site.set_query(None);
        let head = Head { is_bot: self.inputs.is_bot, ..Head::new(site, self.inputs.now) };
        let visitor =
            Visitor::described(live.rules(), head, &fields).map_err(|cause| Reply::error(400, "fields", &cause))?;
        Ok(Reply::of(&Explanation { identity, ..Explanation::of(&live.policy, &visitor) }))
    }

    fn erase(&self, field: &str, id: &str) -> CallResult<Reply> {
        let field = Field::parse(field).map_err(|cause| Reply::error(400, "field", &cause))?.name;
        let profile = VisitorSession::profile_key_of(id, self.inputs.config).filter(|_| field == "user.sub");
        let question = LedgerQuestion::Erase { shards: self.state.most_shards, unit: unit_key(&field, id), profile };
        Ok(Reply::json(200, &json!({ "erased": matches!(self.ask(question)?, LedgerAnswer::Erased(true)) })))
    }

    fn preview(&self, api: &Url, body: &Value, rules: &Rules) -> CallResult<Reply> {
        let minutes = body
            .get("minutes")
            .map_or(Some(60.0), Value::as_f64)
            .filter(|minutes| *minutes > 0.0 && *minutes <= LONGEST_GRANT_MINUTES);
        let minutes = minutes
            .ok_or_else(|| Reply::error(400, "minutes", "a grant lasts up to 43,200 minutes, which is 30 days"))?;
        let mut link =
            page_url(api, body["url"].as_str().unwrap_or("/")).map_err(|cause| Reply::error(400, "url", &cause))?;
        let expires = self.inputs.now + (minutes * MINUTE as f64) as i64;
        let scope = self.actor.member.as_ref().and_then(|member| member.flags.as_deref()).unwrap_or_default();
        for variant in body["variants"].as_array().into_iter().flatten().filter_map(Value::as_str) {
            let flag = variant.split(':').next().unwrap_or_default();
            let may_preview = scope.is_empty() || is_in_scope(scope, flag);
            require(may_preview, 403, "variants", &format!("this token previews only {}", scope.join(", ")))?;
            rules.forced(variant).map_err(|cause| Reply::error(400, "variants", &cause))?;
            link.query_pairs_mut().append_pair("ew_variant", variant);
        }
        link.query_pairs_mut()
            .append_pair("ew_preview", &scoped_grant(&self.inputs.config.admin_token, expires, scope));
        Ok(Reply::json(200, &json!({ "url": link.as_str(), "expires": format_time(expires) })))
    }
}
