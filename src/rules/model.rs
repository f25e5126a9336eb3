//! The compiled, immutable model of flags, variants and rules, with names resolved to indexes and patterns parsed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::rc::Rc;

use serde_json::Value;

use super::changes::Change;
use super::conditions::field::Field;
use super::conditions::operator::Test;
use super::gate::Gating;
use super::pages::Pages;
use super::route::Route;
use super::syntax::format::{Better, Deploys, GoalType, Hydration, Measure, ScriptMode, Trigger};
use crate::binary_size::Gather;

/// One decision: for this visitor, which variant?
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Flag {
    pub name: String,
    /// In order of name.
    pub variants: Vec<Variant>,
    pub default: usize,
    pub baseline: usize,
    pub rules: Vec<Rule>,
    pub pages: Pages,
    pub slot: Option<String>,
    /// Its own slot and every one that a variant changes.
    pub claims: Vec<String>,
    pub origin_renders: bool,
    pub enabled: bool,
    pub starts: Option<i64>,
    pub ends: Option<i64>,
    pub salt: String,
    /// Stands for the flag and its salt in a visitor's cookie.
    pub run_tag: String,
    pub bucket_by: Field,
    pub group: Option<Group>,
    /// Indexes into [`Rules::goals`](super::Rules::goals); the first is primary. The guardrails are among them.
    pub goals: Vec<usize>,
    pub guardrails: Vec<usize>,
    pub auto_pause: bool,
    /// In percent, if the file says.
    pub minimum_lift: Option<f64>,
    pub client: bool,
    pub trigger: Option<Trigger>,
    pub repeat: Repeat,
    pub manual_exposure: bool,
    pub description: String,
    /// Whether it is a gate, or a part of one.
    pub gating: Gating,
    #[doc(hidden)]
    #[deprecated = "compare `gating` with `Gating::Unrelated`"]
    pub guards: bool,
    /// It, or something it depends on, reads `user.*`.
    pub reads_user: bool,
}

impl Flag {
    /// The index of a variant.
    pub fn variant(&self, name: &str) -> Option<usize> {
        self.variants.binary_search_by(|variant| variant.name.as_str().cmp(name)).ok()
    }

    /// Whether any variant has a route.
    pub fn has_route(&self) -> bool {
        self.variants.iter().any(|variant| variant.route.is_some())
    }

    /// Whether any variant's route is a rewrite.
    pub(crate) fn has_rewrite(&self) -> bool {
        self.variants.iter().any(|variant| matches!(variant.route, Some(Route::Rewrite { .. })))
    }

    /// Whether this variant answers or redirects, so that the origin is not asked.
    pub(crate) fn turns_away(&self, variant: usize) -> bool {
        self.variants.get(variant).and_then(|variant| variant.route.as_ref()).is_some_and(Route::turns_away)
    }

    /// Whether it has a slot, or any variant has changes or a route.
    pub(crate) fn alters_pages(&self) -> bool {
        self.slot.is_some()
            || self.variants.iter().any(|variant| variant.route.is_some() || !variant.changes.is_empty())
    }

    /// The variants that a split or bandit can give.
    pub fn arms(&self) -> BTreeSet<usize> {
        self.rules.iter().flat_map(|rule| rule.action.arms()).map(|(variant, _)| *variant).gather()
    }

    /// Names the current run of the experiment. Flag names hold no `/`, so it is unambiguous.
    pub fn run(&self) -> String {
        format!("{}/{}", self.name, self.salt)
    }
}

/// How soon a trigger may fire again for one visitor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs)]
pub enum Repeat {
    Always,
    Visit,
    Days(f64),
}

/// One outcome of a flag.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Variant {
    pub name: String,
    /// What code reads: the `value`, or else the name.
    pub value: Value,
    pub changes: Vec<Change>,
    pub route: Option<Route>,
    /// Changes when the value, changes or route do.
    pub fingerprint: String,
}

/// Takes some visitors and gives them a variant.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Rule {
    /// Its `id`, or else `#` and its place from 1.
    pub label: String,
    pub when: Option<Condition>,
    /// The condition as it is written; empty without one.
    pub when_text: String,
    /// It goes on taking those whom it counted, whatever `when` says.
    pub keep: bool,
    pub rollout: f64,
    pub action: Action,
}

impl Rule {
    /// Whether it hashes the flag's `bucketBy` field.
    pub(crate) fn needs_id(&self) -> bool {
        self.rollout < 100.0 || !self.action.arms().is_empty()
    }
}

/// How a rule picks the variant.
#[derive(Debug)]
pub enum Action {
    /// One variant for all.
    Serve(usize),
    /// Variants with their weights, all above 0.
    Split(Vec<(usize, f64)>),
    /// Variants with even weights, until better ones are learned.
    Bandit(Vec<(usize, f64)>),
}

impl Action {
    /// What is drawn from; nothing for `serve`.
    pub fn arms(&self) -> &[(usize, f64)] {
        match self {
            Self::Serve(_) => &[],
            Self::Split(arms) | Self::Bandit(arms) => arms,
        }
    }

    /// Every variant that it can give.
    pub(crate) fn variants(&self) -> impl Iterator<Item = usize> {
        let served = if let Self::Serve(variant) = self { Some(*variant) } else { None };
        served.into_iter().chain(self.arms().iter().map(|(variant, _)| *variant))
    }
}

/// A question about a visitor.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Not(Box<Condition>),
    Segment(usize),
    Test(Box<(Field, Test)>),
}

/// A flag's share of a group, in percent.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Group {
    pub name: String,
    pub from: f64,
    pub to: f64,
}

/// Something a visitor does that an experiment counts.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Goal {
    pub name: String,
    pub kind: GoalType,
    /// Without any, every page.
    pub pages: Option<Pages>,
    pub selector: Option<String>,
    pub threshold: Option<f64>,
    pub event: Option<String>,
    /// The goals whose events make up this one: itself, or the members of an `all`.
    pub parts: Vec<usize>,
    pub server_only: bool,
    pub max_value: Option<f64>,
    pub measure: Measure,
    pub better: Better,
    pub cap: Option<f64>,
    /// What a conversion is worth, where the event brings no value.
    pub value: Option<f64>,
    /// Changes when what is counted, or how it is judged, does.
    pub fingerprint: String,
    /// The flags that need this goal's events.
    pub flags: Vec<usize>,
    /// Days after the exposure.
    pub within: Option<f64>,
    /// In capitals, as are those of `rates`.
    pub currency: Option<String>,
    pub rates: BTreeMap<String, f64>,
    /// Of a `request` goal, in capitals.
    pub method: Option<String>,
    pub status: RangeInclusive<u16>,
    /// Of a `stripe` goal: test mode counts too.
    pub takes_test_mode: bool,
}

impl Goal {
    /// Whether the worker sees it happen, with no script.
    pub(crate) fn is_reached_at_edge(&self) -> bool {
        matches!(self.kind, GoalType::Pageview | GoalType::Request)
    }

    pub(crate) fn is_reported_by_browsers(&self) -> bool {
        !self.server_only && !self.is_reached_at_edge() && self.kind != GoalType::Stripe
    }
}

/// A currency's code in capitals, if the text is three letters.
pub(crate) fn currency_code(text: &str) -> Option<String> {
    let text = text.trim();
    (text.len() == 3 && text.bytes().all(|byte| byte.is_ascii_alphabetic())).then(|| text.to_ascii_uppercase())
}

/// What holds for the whole site, with the defaults filled in.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Settings {
    pub cookie_name: String,
    pub cookie_domain: Option<String>,
    pub cookie_days: i64,
    pub consent: Option<Consent>,
    /// Where `consent` is needed; without it, everywhere.
    pub consent_when: Option<Condition>,
    /// `Sec-GPC: 1` is a refusal.
    pub honours_gpc: bool,
    /// `consent.pending` is `variant`.
    pub draws_before_consent: bool,
    pub counts_scrapers: bool,
    /// Who is never counted.
    pub exclude: Option<Condition>,
    pub open_previews: bool,
    pub allowed_origins: Vec<String>,
    pub script: ScriptMode,
    pub hydration: Hydration,
    pub hash_routes: bool,
    /// In lower case.
    pub locales: Rc<[String]>,
    pub translate_origin: bool,
    pub maturity: Thresholds,
    pub identity: Option<super::syntax::format::Identity>,
    pub deploys: Deploys,
    pub shards: u32,
    pub retention_days: i64,
    pub intent: Option<Intent>,
    pub data_layer: bool,
    pub live: bool,
    pub audience: bool,
}

/// The cookie in which a consent banner records a yes.
#[derive(Debug, Default)]
pub struct Consent {
    /// Its name.
    pub cookie: String,
    /// Text that its decoded value must hold.
    pub contains: Option<String>,
}

/// The thresholds of the `maturity` field.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Thresholds {
    pub dormant_days: i64,
    pub new_sessions: i64,
    pub power_features: i64,
    pub onboarding_sessions: i64,
}

/// The settings of the browser's intent module.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Intent {
    pub idle_seconds: Option<f64>,
    pub prefetch: bool,
    pub prefetch_threshold: Option<f64>,
    pub exclude: Pages,
}

/// What the rules read anywhere. Nothing else is gathered or remembered about a visitor.
#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
#[allow(missing_docs)]
pub struct Uses {
    pub geo: bool,
    pub referrer: bool,
    pub source: bool,
    pub sessions: bool,
    pub features: bool,
    pub maturity: bool,
    pub traits: BTreeSet<String>,
    pub counts: BTreeSet<String>,
    /// The `campaign.*` fields, without that prefix.
    pub campaign: BTreeSet<String>,
    /// `settings.exclude` reads `user.*`.
    pub user_to_exclude: bool,
    /// Some flag has goals, and its results are split by source.
    pub experiments: bool,
    /// Some flag has changes, a slot or a route.
    pub alters_pages: bool,
    /// Some flag waits for `wandering`, which takes the steps between all pages to tell.
    pub wandering: bool,
    /// Some flag is on every page.
    pub every_page: bool,
    /// Some goal is of the type `dataLayer`.
    pub data_layer: bool,
    /// Some goal is of the type `request`.
    #[serde(default)]
    pub request_goals: bool,
}

impl Uses {
    /// Whether rules read something that only the browser can tell.
    pub fn browser_input(&self) -> bool {
        self.features || !self.traits.is_empty() || !self.counts.is_empty()
    }
}
