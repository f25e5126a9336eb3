//! The routes for drafts: flags, and edits of flags, that are not live yet.

use serde::Serialize;
use serde_json::{Value, json};
use url::Url;

use super::tokens::Role;
use crate::api::read_json;
use crate::decide::MayOpen;
use crate::digest::short_digest;
use crate::draft::{ExperimentDraft, Readiness, images};
use crate::live::Published;
use crate::proxy::{Destination, DraftGrant, Reply, host_and_port};
use crate::registry::activity::ActivityKind;
use crate::registry::{AdminCall, CallResult, Registry, Write, require, to_json, unreadable};
use crate::rules::{Location, Route, document_of};
use crate::time::{DAY, MINUTE};
use crate::visitor::page_url;

const KIND: &str = "experiment";
/// By its flag's name: a draft as it was started. It knows an example page, and outlives its flag.
const STARTED: &str = "started";
/// Where the store's `meta` lists the hosts at which the visual editor has reached this worker.
const SITE_HOSTS: &str = "site hosts";
const MAX_SITE_HOSTS: usize = 100;
const MAX_DRAFTS: usize = 100;
const EDITING_LASTS: i64 = 4 * 60 * MINUTE;
const PREVIEW_LASTS: i64 = 7 * DAY;

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct DraftList {
    #[cfg_attr(test, ts(as = "Vec<ExperimentDraft>"))]
    drafts: Vec<Value>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct DraftLinks {
    /// Opens the visual editor on the page.
    editor: String,
    /// Shows the page as a variant, once that variant's name is added to the end.
    preview: String,
}

fn read_draft(json: &str) -> Result<ExperimentDraft, String> {
    ExperimentDraft::read(json).map_err(unreadable)
}

fn gone() -> Reply {
    Reply::error(404, "", "there is no such draft: it may have been started or deleted")
}

impl Registry<'_> {
    /// The URLs that must be fetched before this call is made, and where each is to be asked for.
    pub fn pages_needed_for(&self, call: &AdminCall) -> CallResult<Vec<(Url, Destination)>> {
        let id = call.route.strip_prefix("drafts/").and_then(|rest| rest.strip_suffix("/check"));
        let Some(id) = id.filter(|_| call.method == "POST") else { return Ok(Vec::new()) };
        let may = self.member(call.token.as_deref())?.is_some_and(|member| member.role >= Role::Author);
        let addresses = self.draft(id)?.filter(|_| may).map(|draft| draft.addresses()).unwrap_or_default();
        // A draft's host is as someone typed it. It is the site's only if a request has reached the worker there.
        let mut hosts: Vec<String> = self.stored(SITE_HOSTS)?;
        hosts.extend(Url::parse(&call.url).as_ref().map(|api| host_and_port(api).into()));
        let addressed = addresses.iter().filter_map(|address| Url::parse(address).ok()).map(|url| {
            let site = hosts.iter().map(String::as_str).find(|host| *host == host_and_port(&url));
            let at_origin = self.inputs.config.origin().map(|origin| Destination::at_origin(&url, origin));
            let destination = at_origin.unwrap_or_else(|| Destination::of(&url, site, self.inputs.config));
            (url, destination)
        });
        Ok(addressed.collect())
    }

    /// The rules in force as the holder of a draft's grant is to get them.
    pub fn previewed(&self, id: &str, for_editor: bool) -> CallResult<Option<Published>> {
        let published = self.published()?;
        let text = self.draft(id)?.and_then(|draft| draft.previewed_in(&published.text, for_editor));
        Ok(text.map(|text| Published { text, ..published }))
    }

    /// Answers the visual editor, whose grant has been checked, and which has reached the worker at `host`.
    pub fn edit_draft(&mut self, id: &str, host: &str, changes: Option<&str>) -> CallResult<Reply> {
        let mut hosts: Vec<String> = self.stored(SITE_HOSTS)?;
        if hosts.len() < MAX_SITE_HOSTS && hosts.iter().all(|known| known != host) {
            hosts.push(host.into());
            self.writes.push(Write::Meta { key: SITE_HOSTS, value: to_json(&hosts) });
        }
        Ok(match (self.draft(id)?, changes.map(|changes| read_json(changes.as_bytes()))) {
            (None, _) => gone(),
            (Some(draft), None) => Reply::json(200, &draft.answer(true)),
            (Some(draft), Some(Ok(body))) => self.amend(draft, &body, true),
            (_, Some(Err(refusal))) => refusal,
        })
    }

    /// Allows the visual editor one more picture, and answers with its address.
    pub fn admit_image(&mut self, id: &str, name: &str) -> CallResult<Reply> {
        let Some(mut draft) = self.draft(id)? else { return Ok(gone()) };
        if draft.images.len() >= images::MAX_PER_DRAFT {
            return Ok(Reply::error(409, "", "a draft takes up to 30 uploads"));
        }
        draft.images.push(name.into());
        self.keep(&draft, true);
        Ok(Reply::json(200, &json!({ "url": format!("{}{name}", images::PATH) })))
    }

    pub(super) fn list_drafts(&self) -> CallResult<Reply> {
        Ok(Reply::of(&DraftList { drafts: self.drafts()?.iter().map(|own| own.answer(false)).collect() }))
    }

    /// `rest` is what follows the draft's id in the route.
    pub(super) fn serve_draft(&mut self, call: &AdminCall, id: &str, rest: &[&str], body: &Value) -> CallResult<Reply> {
        let draft = self.draft(id)?.ok_or_else(gone)?;
        Ok(match (call.method.as_str(), rest) {
            ("GET", []) => Reply::json(200, &draft.answer(false)),
            ("PATCH", []) => self.amend(draft, body, false),
            ("DELETE", []) => {
                self.writes.push(Write::Draft { kind: KIND, id: draft.id, json: None });
                Reply::json(200, &json!({ "deleted": id }))
            }
            ("POST", ["links"]) => Reply::of(&self.links(&draft)?),
            ("POST", ["check"]) => {
                let (mut readiness, text, live) = (self.readiness(&draft)?, self.live_text()?, self.live()?);
                readiness.try_on(&call.pages, &draft, &text, &live.policy, self.inputs.now);
                Reply::of(&readiness)
            }
            ("POST", ["start"]) => self.start(draft, body)?,
            _ => call.no_such_route(),
        })
    }

    /// Begins a draft: for a `page`, as a `copy` of a flag, or to `edit` a live one.
    pub(super) fn begin_draft(&mut self, call: &AdminCall, body: &Value) -> CallResult<Reply> {
        let (drafts, source) = (self.drafts()?, ["edit", "copy"].into_iter().find(|key| body[key].is_string()));
        let model = source.map(|key| self.draft_of_flag(key, body[key].as_str().unwrap_or_default())).transpose()?;
        let edited = model.as_ref().filter(|_| source == Some("edit"));
        let is_open =
            |draft: &&ExperimentDraft| edited.is_some_and(|own| (&own.name, &own.basis) == (&draft.name, &draft.basis));
        if let Some(open) = drafts.iter().find(is_open) {
            return Ok(Reply::json(200, &open.answer(false)));
        }
        let address = body["page"].as_str().or(model.as_ref().map(|model| model.page.as_str())).unwrap_or_default();
        let api = Url::parse(&call.url).map_err(|error| error.to_string())?;
        let page = self.page_at(&api, address.trim()).map_err(|cause| Reply::error(400, "page", &cause))?;
        require(drafts.len() < MAX_DRAFTS, 409, "", "there are 100 drafts already: delete one")?;
        let (id, by) = (short_digest(&[&call.random], 10), self.actor.name.clone());
        let mut draft = ExperimentDraft::new(id, by, self.unused_name(&page, &drafts)?, page.into());
        match model {
            Some(model) if source == Some("copy") => draft.copy(model)?,
            Some(model) => draft = ExperimentDraft { id: draft.id, by: draft.by, page: draft.page, ..model },
            None => {}
        }
        Ok(self.keep(&draft, false))
    }

    /// A flag as a draft, which has no id yet. Its page is empty if no example of its pages is known.
    fn draft_of_flag(&self, key: &str, name: &str) -> CallResult<ExperimentDraft> {
        let (live, started) = (self.live()?, self.stored_draft(STARTED, name)?);
        let Some(flag) = live.rules().flag(name).map(|flag| &live.rules().flags[flag]) else {
            let removed = started.filter(|_| key == "copy");
            return Ok(removed.ok_or_else(|| Reply::error(404, key, &live.rules().no_such_flag(name)))?);
        };
        // A draft's link forces its variants, which must never be a way through a gate.
        let is_special = |route: &Route| !matches!(route, Route::Redirect { .. });
        let mut routes = flag.variants.iter().filter_map(|own| own.route.as_ref());
        let suits_draft = !flag.gating.is_part_of_gate() && !routes.any(is_special);
        require(suits_draft, 409, key, "a gate, or a flag that rewrites or refuses, is edited under Rules")?;
        let is_own = |page: &String| Url::parse(page).is_ok_and(|url| flag.pages.contain(&Location::of(&url)));
        let exact = flag.pages.0.iter().map(|pattern| &pattern.text).find(|text| !text.contains(['*', ':', '!']));
        let page = started.as_ref().map(|draft| &draft.page).filter(|page| is_own(page)).or(exact);
        let mut draft =
            ExperimentDraft::new(String::new(), String::new(), name.into(), page.cloned().unwrap_or_default());
        draft.take_live(name, &document_of(&self.live_text()?));
        draft.in_browser = started.map(|draft| draft.in_browser).unwrap_or_default();
        Ok(draft)
    }

    fn unused_name(&self, page: &Url, drafts: &[ExperimentDraft]) -> CallResult<String> {
        let words = page.path().split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let stem: String = words.collect::<Vec<_>>().join("-").chars().take(40).collect();
        let mut name = String::new();
        for number in 1.. {
            name = format!("{}-{number}", if stem.is_empty() { "home" } else { &stem });
            if !self.is_taken(&name)? && drafts.iter().all(|draft| draft.name != name) {
                break;
            }
        }
        Ok(name)
    }

    /// People leave out the scheme, as in `example.com/pricing`.
    fn page_at(&self, api: &Url, address: &str) -> Result<Url, String> {
        let has_own_host = !self.inputs.config.admin_host.is_empty();
        let names_host = address.split('/').next().is_some_and(|first| first.contains(['.', ':']));
        if address.is_empty() || address.len() > 2048 || (has_own_host && !names_host) {
            return Err("give the page's whole address, such as https://example.com/pricing".into());
        }
        if address.contains('*') {
            return Err("give the address of one real page, as an example of the others".into());
        }
        let whole = if names_host && !address.contains("://") {
            format!("{}://{address}", api.scheme())
        } else {
            address.into()
        };
        let mut page = page_url(&api.join("/").map_err(|error| error.to_string())?, &whole)?;
        page.set_fragment(None);
        if !has_own_host && page.origin() != api.origin() {
            return Err(format!("this console is for pages of {}", api.origin().ascii_serialization()));
        }
        Ok(page)
    }

    fn amend(&mut self, mut draft: ExperimentDraft, body: &Value, by_editor: bool) -> Reply {
        if body.get("version").is_some_and(|version| *version != draft.version) {
            return Reply::error(412, "version", "the draft was changed in another window meanwhile");
        }
        match draft.amend(body, by_editor) {
            Ok(()) => self.keep(&draft, by_editor),
            Err((key, cause)) => Reply::error(400, &key, &cause),
        }
    }

    /// The version must be named, so that what starts is what its starter has seen.
    fn start(&mut self, mut draft: ExperimentDraft, body: &Value) -> CallResult<Reply> {
        let is_seen = body["version"] == draft.version;
        require(is_seen, 412, "version", "the draft has changed since it was checked: look at it again")?;
        if let Some(problem) = self.readiness(&draft)?.problems.first() {
            return Ok(Reply::error(409, "", problem));
        }
        let live = self.live()?;
        let edited = live.rules().flag(&draft.name).map(|flag| &live.rules().flags[flag]);
        if edited.is_some_and(|flag| !flag.goals.is_empty() && !flag.arms().is_empty()) && body["counting"] != "keep" {
            let cause = "this test is running: set `counting` to `keep` or `afresh`";
            require(body["counting"] == "afresh", 400, "counting", cause)?;
            draft.count_afresh();
        }
        let (verb, kind) = if edited.is_some() { ("edit", ActivityKind::Push) } else { ("start", ActivityKind::Start) };
        let text = draft.started_in(&self.live_text()?).ok_or("the live rules cannot be edited".to_owned())?;
        self.commit(Some((&text, &format!("{verb} {}", draft.name))), &MayOpen::NONE)?;
        self.log(kind, Some(&draft.name), Some(self.state.revision), None, &[])?;
        self.writes.push(Write::Draft { kind: STARTED, id: draft.name.clone(), json: Some(to_json(&draft)) });
        self.writes.push(Write::Draft { kind: KIND, id: draft.id, json: None });
        Ok(Reply::json(200, &json!({ "flag": draft.name, "revision": self.state.revision })))
    }

    fn links(&self, draft: &ExperimentDraft) -> CallResult<DraftLinks> {
        let link = |edits: bool, lasts: i64| {
            let grant = DraftGrant { id: draft.id.clone(), edits, expires: self.inputs.now + lasts };
            let mut link = Url::parse(&draft.page).map_err(|error| error.to_string())?;
            let text = grant.text(self.inputs.config, &link);
            link.query_pairs_mut().append_pair("ew_preview", &text);
            Ok::<String, String>(link.into())
        };
        let preview = format!("{}&ew_variant={}:", link(false, PREVIEW_LASTS)?, DraftGrant::flag_of(&draft.id));
        Ok(DraftLinks { editor: link(true, EDITING_LASTS)?, preview })
    }

    fn readiness(&self, draft: &ExperimentDraft) -> CallResult<Readiness> {
        let is_taken = draft.basis.is_none() && self.is_taken(&draft.name)?;
        Ok(Readiness::of(draft, &self.live_text()?, self.live()?.rules(), is_taken, self.inputs.now))
    }

    /// A flag that has been removed leaves its counts, and perhaps its pause, under its name.
    fn is_taken(&self, name: &str) -> CallResult<bool> {
        let is_live = self.live()?.rules().flag(name).is_some() || self.state.paused.contains(name);
        Ok(is_live || !self.inputs.store.runs_of(name)?.is_empty())
    }

    fn keep(&mut self, draft: &ExperimentDraft, for_editor: bool) -> Reply {
        self.writes.push(Write::Draft { kind: KIND, id: draft.id.clone(), json: Some(to_json(draft)) });
        Reply::json(200, &draft.answer(for_editor))
    }

    fn draft(&self, id: &str) -> CallResult<Option<ExperimentDraft>> {
        self.stored_draft(KIND, id)
    }

    fn stored_draft(&self, kind: &str, id: &str) -> CallResult<Option<ExperimentDraft>> {
        Ok(self.inputs.store.draft(kind, id)?.as_deref().map(read_draft).transpose()?)
    }

    fn drafts(&self) -> CallResult<Vec<ExperimentDraft>> {
        Ok(self.inputs.store.drafts(KIND)?.iter().map(|json| read_draft(json)).collect::<Result<_, _>>()?)
    }
}
