//! The types of the browser script's payload.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Not;

use serde::Serialize;
use serde_json::Value;

use super::change::BrowserChange;

/// One page's decisions, and what the browser script needs to know of the site and the visitor.
#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
#[serde(rename_all = "camelCase")]
pub struct BrowserPayload<'p> {
    pub flags: BTreeMap<&'p str, FlagDecision<'p>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub goals: Vec<BrowserGoal<'p>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub route: Option<RouteKind>,
    /// The path that a rewrite or a redirect leads to, if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<&'p str>,
    /// Where flags act, unless that is too long a list for every page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pages: Option<&'p str>,
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub hash_routes: bool,
    /// Pages without a flag get the script only if the edge takes them for an app's.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub needs_app: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub consent: Option<ConsentCookie<'p>>,
    /// For the toolbar: why the visitor has no verified identity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_refusal: Option<&'p str>,
    /// Global Privacy Control is a refusal.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub gpc: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intent: Option<IntentSettings<'p>>,
    /// `settings.dataLayer`.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub data_layer: bool,
    /// With `settings.live`: names the rules that decided it, and grows with each change to them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub live: Option<i64>,
    /// `settings.audience`.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub audience: bool,
    /// The edge has not counted this view: the browser says when it is shown.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub pending: bool,
    /// It is no page view, and is not counted.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub uncounted: bool,
    /// A `pageview` goal is on this page.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub pageview: bool,
    /// The visitor's profile is to be merged with their other devices'.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub share: bool,
    /// Whether the visitor has no id. Absent from a payload that is the same for all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub anonymous: Option<bool>,
    /// The id by which a visitor who has yet to consent got their arms. It becomes theirs if they agree.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub page_id: Option<&'p str>,
    /// The `Referer` that it was decided by, if a rule reads that. Later requests bring it back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub referrer: Option<&'p str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub notes: Option<WantedNotes<'p>>,
    /// Present in a preview, which is never counted. Empty if there is no toolbar.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preview: Option<Vec<PreviewedFlag<'p>>>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum RouteKind {
    Respond,
    Redirect,
    Rewrite,
}

#[derive(Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
pub struct FlagDecision<'p> {
    pub variant: &'p str,
    /// Its place in acting order, from 1, if it acts on this page.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acts: Option<usize>,
    /// Why, in one word, if it acts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'static str>,
    /// Absent when it is the variant's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<&'p Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slot: Option<&'p str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub changes: Vec<BrowserChange>,
    /// The slots that its modules are mounted on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mounts: Option<&'p [String]>,
    /// The moment that it waits for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trigger: Option<&'static str>,
    /// The trigger fires once in so many days.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub days: Option<f64>,
    /// Or once in this visit, which is given by its number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub visit: Option<i64>,
    /// Absent if this visitor is never counted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts: Option<CountedOn>,
    /// The visitor has been counted in this arm before.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub known: bool,
    /// It takes a request to the origin to show another arm.
    #[serde(skip_serializing_if = "Not::not")]
    #[cfg_attr(test, ts(as = "Option<_>"))]
    pub fetched: bool,
}

/// When a visitor counts as having seen a variant.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum CountedOn {
    View,
    Read,
    Manual,
    Trigger,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
pub struct BrowserGoal<'p> {
    pub name: &'p str,
    #[serde(rename = "type")]
    pub kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub selector: Option<&'p str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub event: Option<&'p str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<f64>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ConsentCookie<'p> {
    pub cookie: &'p str,
    pub contains: Option<&'p str>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct IntentSettings<'p> {
    pub url: &'p str,
    pub idle_seconds: Option<f64>,
    /// The pages that are never prefetched. Null when prefetching is off.
    pub prefetch: Option<Vec<&'p str>>,
    pub prefetch_threshold: Option<f64>,
}

/// What the rules read of `identify` and `track`.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct WantedNotes<'p> {
    pub traits: &'p BTreeSet<String>,
    pub counts: &'p BTreeSet<String>,
    pub features: bool,
    /// The stamp of the last note that the edge has.
    pub noted: i64,
}

/// A flag as the toolbar lists it.
#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct PreviewedFlag<'p> {
    pub flag: &'p str,
    pub variant: &'p str,
    pub variants: Vec<&'p str>,
    pub forced: bool,
    pub because: String,
}
