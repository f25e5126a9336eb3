//! The visitor's attributes for targeting, read from one request. Each is computed only when a rule needs it.

mod campaign;
mod compat;
mod consent;
mod from_fields;
mod jwt;
pub(crate) mod reference;
mod request_head;
mod robots;
mod state;
mod state_cookie;
mod traffic_source;
pub(crate) mod user_agent;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::Url;

pub use from_fields::page_url;
pub use jwt::Token;
pub use request_head::{Head, Headers, query_values};
pub(crate) use robots::{is_crawler, is_scraper};
pub use state::{Profile, State, Visit};
pub use traffic_source::{SOURCES, is_within};

use crate::rules::{Field, FieldKind, Rules, Settings};
use crate::time::{DAY, format_time};

/// The values of the `device` field.
pub const DEVICES: [&str; 3] = ["desktop", "mobile", "tablet"];
/// The cookie that holds [`State`].
pub const STATE_COOKIE: &str = "ew_state";
/// `1` is an opt-out, and `refused` a no to the consent banner.
pub(crate) const OPT_OUT_COOKIE: &str = "ew_off";
/// The cookie in which the browser script leaves traits and signals for the very next request.
const NOTE_COOKIE: &str = "ew_note";

/// Whom a decision is for.
#[derive(Debug, Clone)]
pub struct Visitor {
    /// Their request.
    pub head: Head,
    /// Their id, if they have one.
    pub uid: Option<String>,
    /// They have withheld consent or opted out, so they have no id, and nothing of theirs is stored or counted.
    pub declined: bool,
    /// The claims of their verified identity, if they have one.
    pub user: Option<Value>,
    /// What is remembered about them.
    pub state: State,
    /// Fields given outright, by name. They win over what the request says.
    pub given: BTreeMap<String, Value>,
    /// Why they have no verified identity, if that was looked into.
    pub(crate) token_refusal: Option<&'static str>,
    /// This request begins a visit.
    pub(crate) begins_visit: bool,
    /// The features whose first use it tells of.
    pub(crate) new_features: Vec<String>,
    /// A crawler that sent no id. It has one for gates alone.
    pub(crate) is_crawler: bool,
    /// While they have yet to consent: an id that only their page holds, which draws arms and does nothing else.
    pub(crate) page_id: Option<String>,
    /// The page that they first came to, where they have agreed on a later one.
    pub(crate) landing: Option<Url>,
    bot: OnceCell<bool>,
    language: OnceCell<Option<String>>,
}

impl Visitor {
    /// A visitor with no id, identity or past.
    pub fn anonymous(head: Head) -> Self {
        let (state, given, bot, language, begins_visit, new_features) = Default::default();
        Self {
            head,
            uid: None,
            declined: false,
            user: None,
            token_refusal: None,
            is_crawler: false,
            page_id: None,
            landing: None,
            state,
            given,
            begins_visit,
            new_features,
            bot,
            language,
        }
    }

    /// Takes the claims of their token, or why it was not accepted.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn identify(&mut self, claims: Result<Value, &'static str>) {
        (self.token_refusal, self.user) = (claims.as_ref().err().copied(), claims.ok());
    }

    /// Brings their state up to this request. Without `state` it is read from their cookie.
    pub fn remember(&mut self, rules: &Rules, state: Option<State>) {
        let (head, uses) = (&self.head, &rules.uses);
        self.state = state.or_else(|| head.headers.cookies(STATE_COOKIE).last().map(State::decode)).unwrap_or_default();
        if uses.sessions || uses.source || uses.experiments {
            self.begins_visit =
                self.state.arrive(head.now, uses, || traffic_source::of(head, rules.settings.cookie_domain.as_deref()));
        }
        // Nothing was stored before they agreed, so the page before may be all that knows of their campaign.
        let is_first_after_consent =
            rules.settings.consent.is_some() && head.headers.cookies(STATE_COOKIE).next().is_none();
        let earlier = || {
            let page = self.landing.clone().or_else(|| head.headers.get("referer")?.parse().ok())?;
            campaign::of(&page).filter(|_| is_first_after_consent && page.host() == head.url.host())
        };
        if let Some(campaign) = (!uses.campaign.is_empty()).then(|| campaign::of(&head.url).or_else(earlier)).flatten()
        {
            self.state.campaign = campaign;
        }
        if let Some(notes) = head.headers.cookie(NOTE_COOKIE) {
            self.new_features = self.state.take_notes(&notes, head.now, uses);
        }
    }

    /// A field's value on the page at `url`. Other flags are the evaluator's to answer.
    #[inline(never)]
    pub fn get(&self, field: &Field, url: &Url, settings: &Settings) -> Option<Value> {
        if let Some(given) = self.given.get(&field.name) {
            return Some(given.clone());
        }
        let (headers, key) = (&self.head.headers, field.key.as_str());
        let profile = &self.state.profile;
        let history = Some(profile).filter(|profile| profile.sessions > 0);
        Some(match field.kind {
            FieldKind::User => descend(key, &|name| self.user.as_ref()?.get(name))?.clone(),
            FieldKind::Geo(line) => self.head.geo.split('\n').nth(line).filter(|text| !text.is_empty())?.into(),
            FieldKind::Ip => headers.get("cf-connecting-ip")?.into(),
            FieldKind::Now => format_time(self.head.now).into(),
            FieldKind::Flag => return None,
            FieldKind::Uid => self.uid.as_deref()?.into(),
            FieldKind::Host => url.host_str()?.trim_end_matches('.').into(),
            FieldKind::Path => percent_decode_str(url.path()).decode_utf8_lossy().into(),
            FieldKind::WholeQuery => url.query().unwrap_or_default().into(),
            FieldKind::Method => self.head.method.as_str().into(),
            FieldKind::Query => query_values(url, key).next()?.into(),
            FieldKind::Header => headers.get(key)?.into(),
            FieldKind::Cookie => headers.cookie(key)?.into(),
            FieldKind::Device => user_agent::device(headers).into(),
            FieldKind::Browser => user_agent::browser(headers).into(),
            FieldKind::Os => user_agent::os(headers).into(),
            FieldKind::Bot => self.is_bot().into(),
            FieldKind::Language => self.language.get_or_init(|| user_agent::language(headers)).as_deref()?.into(),
            FieldKind::Source => self.source(settings).into(),
            FieldKind::Campaign => campaign::of(url).as_ref().unwrap_or(&self.state.campaign).get(key)?.as_str().into(),
            FieldKind::Trait => match descend(key, &|name| self.given.get(&format!("trait.{name}"))) {
                Some(given) => given.clone(),
                None => profile.traits.get(key)?.1.clone(),
            },
            FieldKind::Sessions => history?.sessions.into(),
            FieldKind::DaysSinceFirstSeen => ((self.head.now - history?.first_seen).max(0) / DAY).into(),
            FieldKind::DaysSinceLastSeen => history?.days_away.into(),
            FieldKind::Features => profile.features.len().into(),
            FieldKind::Count => profile.counts.get(key).copied().unwrap_or(0).into(),
            FieldKind::Maturity => history?.maturity(&settings.maturity).into(),
        })
    }

    /// Whether they are a crawler or a script.
    pub fn is_bot(&self) -> bool {
        *self.bot.get_or_init(|| match self.given.get("bot") {
            Some(given) => *given == true || *given == "true",
            None => (self.head.is_bot)(self.head.headers.get("user-agent").unwrap_or_default()),
        })
    }

    /// Device by source, such as `mobile/search`: how results are split and bandits learn. Stored and published data
    /// call it a segment.
    pub fn traffic_class(&self, settings: &Settings) -> String {
        let given = |name, known: &[&'static str]| {
            known.iter().copied().find(|word| self.given.get(name).is_some_and(|v| v == word))
        };
        let device = given("device", &DEVICES).unwrap_or_else(|| user_agent::device(&self.head.headers));
        format!("{device}/{}", given("source", &SOURCES).unwrap_or_else(|| self.source(settings)))
    }

    fn source(&self, settings: &Settings) -> &'static str {
        let began = self.state.visit.as_ref().map(|visit| visit.source);
        began.unwrap_or_else(|| traffic_source::of(&self.head, settings.cookie_domain.as_deref()))
    }
}

/// Follows dots into objects. A claim's own name may hold dots too, as `https://example.com/roles` does.
fn descend<'v>(path: &str, member: &dyn Fn(&str) -> Option<&'v Value>) -> Option<&'v Value> {
    member(path).or_else(|| {
        path.match_indices('.').find_map(|(at, _)| {
            let inner = member(&path[..at])?;
            descend(&path[at + 1..], &|name| inner.get(name))
        })
    })
}
