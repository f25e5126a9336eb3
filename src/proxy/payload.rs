//! What the browser script is told: this page's decisions, and never rules, other arms or other flags.
//! `web/browser/view.ts` describes the same shape.

use serde::Serialize;
use serde_json::{Value, json};

use super::PageContext;
use super::browser_change::BrowserChange;
use crate::compact::Gather;
use crate::decide::{Decision, Evaluator, Reason, Routing};
use crate::html::Runtime;
use crate::rules::{Change, Filled, Goal, GoalType, ScriptMode};

/// A longer list of where flags act goes only to an app's pages.
const MAX_PAGE_MAP: usize = 1024;

/// How a view reaches the browser.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Delivery {
    /// In a page whose view the edge counts.
    Shown,
    /// In a page that may never be shown; the browser says when it is.
    Speculative,
    /// In a page that is no page view, such as one that a script has posted for.
    Uncounted,
    /// On request, for a navigation inside an app.
    Asked,
}

#[derive(Default, Serialize)]
struct BrowserPayload<'v> {
    flags: std::collections::BTreeMap<&'v str, FlagDecision<'v>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    goals: Vec<Value>,
    /// The parts that most pages lack.
    #[serde(flatten)]
    rest: serde_json::Map<String, Value>,
}

#[derive(Default, Serialize)]
struct FlagDecision<'v> {
    variant: &'v str,
    /// Its place in acting order, from 1, if it acts on this page.
    #[serde(skip_serializing_if = "Option::is_none")]
    acts: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<&'v Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    slot: Option<&'v str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    changes: Vec<BrowserChange<'v, Change<Filled>>>,
    /// The slots that its modules are mounted on.
    #[serde(skip_serializing_if = "Option::is_none")]
    mounts: Option<&'v [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trigger: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    counts: Option<&'static str>,
    /// The visitor has been counted in this arm before.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    known: bool,
    /// It takes a request to the origin to show another arm.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    fetched: bool,
}

impl PageContext {
    /// Whether the page needs the browser script.
    pub fn wants_script(&self, delivery: Delivery) -> bool {
        let settings = &self.rules().settings;
        match settings.script {
            ScriptMode::Never => false,
            ScriptMode::Always => true,
            ScriptMode::Auto => {
                self.is_personal(delivery)
                    || settings.intent.is_some()
                    || settings.hash_routes
                    || self.browser_goals().next().is_some()
            }
        }
    }

    /// Whether some pages get the script only if they are an app's, from which a link may lead to a flag's page.
    pub(super) fn scripts_apps_only(&self) -> bool {
        let rules = self.rules();
        let (settings, uses) = (&rules.settings, &rules.uses);
        let is_on_every_page = uses.every_page
            || uses.browser_input()
            || !rules.client_flags.is_empty()
            || settings.intent.is_some()
            || settings.hash_routes;
        settings.script == ScriptMode::Auto && uses.alters_pages && !is_on_every_page
    }

    pub(super) fn carries_page_map(&self) -> bool {
        self.rules().page_map().len() <= MAX_PAGE_MAP
    }

    /// The path that a rewrite or a redirect leads to, if that is another.
    pub(super) fn target(&self) -> Option<&str> {
        let (_, Routing::Rewrite { url, .. } | Routing::Redirect { url, .. }) = self.page.route.as_ref()? else {
            return None;
        };
        Some(url.path()).filter(|path| *path != self.arrival.visitor.head.url.path())
    }

    /// Whether the view differs between visitors. If not, the page stays as cacheable as it was.
    pub fn is_personal(&self, delivery: Delivery) -> bool {
        let rules = self.rules();
        !self.page.acting.is_empty()
            || !rules.client_flags.is_empty()
            || rules.uses.browser_input()
            || self.arrival.granted
            || self.needs_sharing()
            || (delivery != Delivery::Uncounted && self.has_pageview_goal())
    }

    /// The browser script with this page's view.
    pub fn runtime(&self, delivery: Delivery) -> Runtime {
        let scripts = &self.config.scripts;
        let needed = [
            (&scripts.runtime, true),
            (&scripts.intent, self.wants_intent()),
            (&scripts.toolbar, self.arrival.granted),
        ];
        let scripts = needed.into_iter().filter(|(_, needed)| *needed).map(|(url, _)| url.clone()).collect();
        Runtime { json: self.view(delivery), scripts }
    }

    /// The view, as JSON.
    pub fn view(&self, delivery: Delivery) -> String {
        let (rules, mut evaluator) = (self.rules(), self.evaluator());
        let mut view = BrowserPayload::default();
        if let Some((_, routing)) = self
            .page
            .route
            .as_ref()
            .filter(|(_, routing)| delivery == Delivery::Asked || matches!(routing, Routing::Rewrite { .. }))
        {
            let kind = match routing {
                Routing::Respond { .. } => "respond",
                Routing::Redirect { .. } => "redirect",
                Routing::Rewrite { .. } => "rewrite",
            };
            view.rest.insert("route".into(), kind.into());
            view.rest.extend(self.target().map(|path| ("target".into(), path.into())));
        }
        // Someone who is kept from a page learns nothing of what is on it.
        let kept_out = self.page.route.as_ref().is_some_and(|(_, routing)| !matches!(routing, Routing::Rewrite { .. }));
        for (place, decision) in self.page.acting.iter().enumerate() {
            if !kept_out || self.counts(*decision) {
                view.flags.insert(&rules.flags[decision.flag].name, self.acting_flag(*decision, place, &mut evaluator));
            }
        }
        for &id in &rules.client_flags {
            view.flags.entry(&rules.flags[id].name).or_insert_with(|| self.read_flag(evaluator.decide(id)));
        }
        view.goals = self.browser_goals().filter(|_| !kept_out).map(goal_view).collect();
        self.add_site(&mut view.rest, delivery);
        if delivery == Delivery::Asked || self.is_personal(delivery) {
            self.add_visitor(&mut view.rest, delivery, &mut evaluator);
        }
        serde_json::to_string(&view).unwrap_or_default()
    }

    fn read_flag(&self, decision: Decision) -> FlagDecision<'_> {
        let flag = &self.rules().flags[decision.flag];
        let variant = &flag.variants[decision.variant];
        let when = if flag.manual_exposure {
            "manual"
        } else if flag.trigger.is_some() {
            "trigger"
        } else {
            "read"
        };
        FlagDecision {
            variant: &variant.name,
            value: Some(&variant.value).filter(|value| **value != variant.name),
            counts: self.counts(decision).then_some(when),
            known: matches!(decision.reason, Reason::Drawn { kept: true, .. }),
            ..FlagDecision::default()
        }
    }

    fn acting_flag(&self, decision: Decision, place: usize, evaluator: &mut Evaluator<'_>) -> FlagDecision<'_> {
        let (flag, read) = (&self.rules().flags[decision.flag], self.read_flag(decision));
        let changes = &flag.variants[decision.variant].changes;
        let [variant, default] = [decision.variant, flag.default].map(|variant| flag.variants[variant].name.as_str());
        let pick = flag.slot.as_ref().map(|slot| BrowserChange::pick(slot, variant, default));
        let filled = changes.iter().map(|change| BrowserChange::Change(change.fill(|text| evaluator.fill(text))));
        FlagDecision {
            acts: Some(place + 1),
            fetched: flag.origin_renders || flag.has_route(),
            slot: flag.slot.as_deref(),
            changes: pick.into_iter().chain(filled).collect(),
            mounts: changes.iter().any(|change| matches!(change, Change::Script(_))).then_some(&flag.claims),
            trigger: flag.trigger.map(|trigger| trigger.as_str()),
            counts: read.counts.map(|when| if when == "read" { "view" } else { when }),
            ..read
        }
    }

    fn add_site(&self, view: &mut serde_json::Map<String, Value>, delivery: Delivery) {
        let settings = &self.rules().settings;
        if delivery == Delivery::Asked || self.carries_page_map() {
            view.insert("pages".into(), Value::from(&**self.rules().page_map()));
        }
        let marks = [("hashRoutes", settings.hash_routes), ("needsApp", self.scripts_apps_only())];
        view.extend(marks.into_iter().filter(|(_, set)| *set).map(|(name, _)| (name.into(), true.into())));
        if let Some(consent) = &settings.consent {
            view.insert("consent".into(), json!({ "cookie": consent.cookie, "contains": consent.contains }));
        }
        if self.wants_intent() {
            let mut intent = json!({ "url": self.config.scripts.intent });
            if let Some(own) = &settings.intent {
                let excluded: Vec<_> = own.exclude.0.iter().map(|pattern| &pattern.text).collect();
                (intent["idleSeconds"], intent["prefetch"]) =
                    (own.idle_seconds.into(), json!(own.prefetch.then_some(excluded)));
            }
            view.insert("intent".into(), intent);
        }
    }

    fn add_visitor(
        &self,
        view: &mut serde_json::Map<String, Value>,
        delivery: Delivery,
        evaluator: &mut Evaluator<'_>,
    ) {
        let (rules, visitor) = (self.rules(), &self.arrival.visitor);
        let marks = [
            ("pending", matches!(delivery, Delivery::Speculative | Delivery::Asked)),
            ("uncounted", delivery == Delivery::Uncounted),
            ("pageview", self.has_pageview_goal()),
            ("share", self.needs_sharing()),
        ];
        view.extend(marks.into_iter().filter(|(_, set)| *set).map(|(name, _)| (name.into(), true.into())));
        view.insert("anonymous".into(), visitor.uid.is_none().into());
        let uses = &rules.uses;
        if uses.referrer {
            view.insert("referrer".into(), visitor.head.headers.get("referer").unwrap_or_default().into());
        }
        if uses.browser_input() {
            let notes = json!({ "traits": uses.traits, "counts": uses.counts, "features": uses.features, "noted": visitor.state.noted });
            view.insert("notes".into(), notes);
        }
        if !self.arrival.forced.is_empty() {
            // An open preview has no toolbar, and is no more counted than any other.
            view.insert("preview".into(), json!([]));
        }
        if self.arrival.granted {
            let displaced = self.page.displaced.iter().map(|(decision, _)| decision.flag);
            let shown = self
                .page
                .acting
                .iter()
                .map(|decision| decision.flag)
                .chain(displaced)
                .chain(rules.client_flags.iter().copied());
            let previews = shown
                .gather::<std::collections::BTreeSet<_>>()
                .into_iter()
                .map(|id| self.preview(evaluator.decide(id)));
            view.insert("preview".into(), previews.collect());
        }
    }

    fn preview(&self, decision: Decision) -> Value {
        let flags = &self.rules().flags;
        let flag = &flags[decision.flag];
        let owner = self.page.displaced.iter().find(|(displaced, _)| displaced.flag == decision.flag);
        json!({
            "flag": flag.name,
            "variant": flag.variants[decision.variant].name,
            "variants": flag.variants.iter().map(|variant| &variant.name).collect::<Vec<_>>(),
            "forced": decision.reason == Reason::Preview,
            "because": owner.map_or_else(|| decision.reason.describe(flag), |(_, owner)| format!("{} holds its slot", flags[*owner].name)),
        })
    }

    fn browser_goals(&self) -> impl Iterator<Item = &Goal> {
        self.goals().map(|(_, goal)| goal).filter(|goal| goal.kind != GoalType::Pageview && !goal.server_only)
    }

    pub(super) fn has_pageview_goal(&self) -> bool {
        self.goals().any(|(_, goal)| goal.kind == GoalType::Pageview)
    }

    fn wants_intent(&self) -> bool {
        let rules = self.rules();
        rules.settings.intent.is_some()
            || self.page.acting.iter().any(|decision| rules.flags[decision.flag].trigger.is_some())
    }

    fn needs_sharing(&self) -> bool {
        let state = &self.arrival.visitor.state;
        let key = self.arrival.profile_key(&self.rules().settings, &self.config);
        key.is_some_and(|key| !state.shared || state.owner.is_empty() || !key.starts_with(&state.owner))
    }
}

fn goal_view(goal: &Goal) -> Value {
    let mut view = json!({ "name": goal.name, "type": goal.kind.as_str() });
    let optional =
        [("selector", json!(goal.selector)), ("event", json!(goal.event)), ("threshold", json!(goal.threshold))];
    optional.into_iter().filter(|(_, value)| !value.is_null()).for_each(|(key, value)| view[key] = value);
    view
}
