//! Builds the browser script's payload: this page's decisions, and never rules, other arms or other flags.

mod change;
pub(super) mod types;

use super::PageContext;
use crate::binary_size::Gather;
use crate::decide::{Decision, Evaluator, Reason, Routing};
use crate::html::Runtime;
use crate::rules::{Change, Goal, GoalType, Repeat, ScriptMode};
use crate::visitor::reference::reference_of;
use change::BrowserChange;
pub(super) use change::kept_changes;
use types::{
    BrowserGoal, BrowserPayload, ConsentCookie, CountedOn, FlagDecision, IntentSettings, PreviewedFlag, RouteKind,
    WantedNotes,
};

/// A page map longer than this is sent only to single-page apps.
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

impl PageContext {
    /// Whether the page needs the browser script.
    pub fn wants_script(&self, delivery: Delivery) -> bool {
        let settings = &self.rules().settings;
        match settings.script {
            _ if self.session().is_editing() => true,
            ScriptMode::Never => false,
            ScriptMode::Always => true,
            ScriptMode::Auto => {
                self.is_personal(delivery) || self.scripts_every_page() || self.browser_goals().next().is_some()
            }
        }
    }

    /// Whether the rules ask for something that the script must do wherever the visitor is.
    fn scripts_every_page(&self) -> bool {
        let (settings, uses) = (&self.rules().settings, &self.rules().uses);
        let answers_in_code = settings.consent.as_ref().is_some_and(|consent| consent.cookie == "ew_consent");
        settings.intent.is_some() || settings.hash_routes || settings.live || uses.wandering || answers_in_code
    }

    /// Whether some pages get the script only if they are an app's, from which a link may lead to a flag's page.
    pub(super) fn scripts_apps_only(&self) -> bool {
        let rules = self.rules();
        let (settings, uses) = (&rules.settings, &rules.uses);
        let is_on_every_page =
            uses.every_page || uses.browser_input() || !rules.client_flags.is_empty() || self.scripts_every_page();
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
        Some(url.path()).filter(|path| *path != self.head().url.path())
    }

    /// Whether the view differs between visitors. If not, the page stays as cacheable as it was.
    pub fn is_personal(&self, delivery: Delivery) -> bool {
        let rules = self.rules();
        !self.page.acting.is_empty()
            || !rules.client_flags.is_empty()
            || rules.uses.browser_input()
            || self.session().granted
            || self.session().draft.is_some()
            || self.needs_sharing()
            || self.has_stripe_goal()
            // The script must be told whether this visitor has to consent before it reports a goal.
            || (rules.settings.consent_when.is_some()
                && (self.wants_intent() || self.browser_goals().next().is_some()))
            || (delivery != Delivery::Uncounted && self.has_pageview_goal())
    }

    /// The browser script with this page's view.
    pub fn runtime(&self, delivery: Delivery) -> Runtime {
        let (scripts, settings) = (&self.config.scripts, &self.rules().settings);
        let has_options = settings.data_layer
            || settings.live
            || settings.audience
            || self.rules().uses.data_layer
            || self.rules().uses.stripe;
        let needed = [
            (&scripts.runtime, true),
            (&self.config.page_scripts.options.url, has_options),
            (&scripts.intent, self.wants_intent()),
            (&scripts.toolbar, self.session().granted || self.session().draft_flag(self.rules()).is_some()),
            (&self.config.page_scripts.editor.url, self.session().is_editing()),
        ];
        let scripts = needed.into_iter().filter(|(_, needed)| *needed).map(|(url, _)| url.clone()).collect();
        Runtime { json: self.view(delivery), scripts }
    }

    /// The view, as JSON.
    pub fn view(&self, delivery: Delivery) -> String {
        let (rules, mut evaluator) = (self.rules(), self.evaluator());
        let route = self.page.route.as_ref().and_then(|(_, routing)| match routing {
            Routing::Rewrite { .. } => Some(RouteKind::Rewrite),
            _ if delivery != Delivery::Asked => None,
            Routing::Respond { .. } => Some(RouteKind::Respond),
            Routing::Redirect { .. } => Some(RouteKind::Redirect),
        });
        let target = route.as_ref().and_then(|_| self.target());
        let mut view = BrowserPayload { route, target, ..self.site_payload(delivery) };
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
        if delivery == Delivery::Asked || self.is_personal(delivery) {
            self.add_visitor(&mut view, delivery, &mut evaluator);
        }
        serde_json::to_string(&view).unwrap_or_default()
    }

    #[inline(never)]
    fn read_flag(&self, decision: Decision) -> FlagDecision<'_> {
        let flag = &self.rules().flags[decision.flag];
        let variant = &flag.variants[decision.variant];
        let when = if flag.manual_exposure {
            CountedOn::Manual
        } else if flag.trigger.is_some() {
            CountedOn::Trigger
        } else {
            CountedOn::Read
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
        let filled = changes.iter().map(|change| BrowserChange::of(&change.fill(|text| evaluator.fill(text))));
        FlagDecision {
            acts: Some(place + 1),
            reason: Some(decision.reason.code()),
            days: if let Repeat::Days(days) = flag.repeat { Some(days) } else { None },
            visit: (flag.repeat == Repeat::Visit).then_some(self.visitor().state.profile.sessions),
            fetched: flag.origin_renders || flag.has_route(),
            slot: flag.slot.as_deref(),
            changes: pick.into_iter().chain(filled).collect(),
            mounts: changes.iter().any(|change| matches!(change, Change::Script(_))).then_some(&flag.claims),
            trigger: flag.trigger.map(|trigger| trigger.as_str()),
            counts: read.counts.map(|when| if when == CountedOn::Read { CountedOn::View } else { when }),
            ..read
        }
    }

    /// The parts that are the same for every visitor.
    fn site_payload(&self, delivery: Delivery) -> BrowserPayload<'_> {
        let (rules, settings) = (self.rules(), &self.rules().settings);
        let prefetching = settings.intent.as_ref().filter(|intent| intent.prefetch);
        BrowserPayload {
            pages: Some(&**rules.page_map()).filter(|_| delivery == Delivery::Asked || self.carries_page_map()),
            hash_routes: settings.hash_routes,
            needs_app: self.scripts_apps_only(),
            consent: settings
                .consent
                .as_ref()
                .map(|own| ConsentCookie { cookie: &own.cookie, contains: own.contains.as_deref() }),
            gpc: settings.honours_gpc,
            data_layer: settings.data_layer,
            live: settings.live.then_some(self.live.sequence),
            audience: settings.audience,
            intent: self.wants_intent().then(|| IntentSettings {
                url: &self.config.scripts.intent,
                idle_seconds: settings.intent.as_ref().and_then(|intent| intent.idle_seconds),
                prefetch: prefetching.map(|intent| intent.exclude.0.iter().map(|page| page.text.as_str()).collect()),
                prefetch_threshold: prefetching.and_then(|intent| intent.prefetch_threshold),
            }),
            ..BrowserPayload::default()
        }
    }

    fn add_visitor<'p>(&'p self, view: &mut BrowserPayload<'p>, delivery: Delivery, evaluator: &mut Evaluator<'_>) {
        let (rules, visitor, uses) = (self.rules(), self.visitor(), &self.rules().uses);
        view.consent.take_if(|_| !visitor.must_consent(rules));
        view.pending = matches!(delivery, Delivery::Speculative | Delivery::Asked);
        view.uncounted = delivery == Delivery::Uncounted;
        view.pageview = self.has_pageview_goal();
        view.share = self.needs_sharing();
        view.reference = self.reference();
        view.page_id = visitor.page_id.as_deref();
        view.anonymous = Some(visitor.uid.is_none());
        view.referrer = uses.referrer.then(|| visitor.head.headers.get("referer").unwrap_or_default());
        view.notes = uses.browser_input().then_some(WantedNotes {
            traits: &uses.traits,
            counts: &uses.counts,
            features: uses.features,
            noted: visitor.state.noted,
        });
        // An open preview has no toolbar, and is no more counted than any other.
        view.preview = (!self.session().forced.is_empty() || self.session().draft.is_some()).then(Vec::new);
        if let Some(draft) = self.session().draft_flag(rules) {
            let because = "a draft, which visitors do not see".into();
            view.preview = Some(vec![PreviewedFlag { because, ..self.preview(evaluator.decide(draft)) }]);
        }
        if self.session().granted {
            view.token_refusal = visitor.token_refusal;
            let on_page = self.page.acting.iter().chain(self.page.displaced.iter().map(|(decision, _)| decision));
            let shown = on_page.map(|decision| decision.flag).chain(rules.client_flags.iter().copied());
            let shown: std::collections::BTreeSet<_> = shown.gather();
            view.preview = Some(shown.into_iter().map(|id| self.preview(evaluator.decide(id))).collect());
        }
    }

    #[inline(never)]
    fn preview(&self, decision: Decision) -> PreviewedFlag<'_> {
        let flags = &self.rules().flags;
        let flag = &flags[decision.flag];
        let owner = self.page.displaced.iter().find(|(displaced, _)| displaced.flag == decision.flag);
        PreviewedFlag {
            flag: &flag.name,
            variant: &flag.variants[decision.variant].name,
            variants: flag.variants.iter().map(|variant| variant.name.as_str()).collect(),
            forced: decision.reason == Reason::Preview,
            because: match owner {
                Some((_, owner)) => format!("{} holds its slot", flags[*owner].name),
                None => decision.reason.describe(flag),
            },
        }
    }

    /// Whether this page has goals that are events in the DOM.
    pub(super) fn has_dom_goals(&self) -> bool {
        use GoalType::{Click, Error, Event, Submit};
        self.browser_goals().any(|goal| matches!(goal.kind, Click | Submit | Event | Error))
    }

    fn browser_goals(&self) -> impl Iterator<Item = &Goal> {
        self.goals().map(|(_, goal)| goal).filter(|goal| goal.is_reported_by_browsers())
    }

    fn has_stripe_goal(&self) -> bool {
        self.rules().uses.stripe && self.goals().any(|(_, goal)| goal.kind == GoalType::Stripe)
    }

    /// What a hosted checkout is to name this visitor by. Someone whose goals do not count has none.
    pub(super) fn reference(&self) -> Option<String> {
        let secret =
            Some(&self.config.stripe_secret).filter(|secret| self.rules().uses.stripe && !secret.is_empty())?;
        Some(reference_of(self.visitor().uid.as_ref().filter(|_| self.session().is_counted())?, secret))
    }

    pub(super) fn has_pageview_goal(&self) -> bool {
        self.goals().any(|(_, goal)| goal.kind == GoalType::Pageview)
    }

    fn wants_intent(&self) -> bool {
        let rules = self.rules();
        rules.settings.intent.is_some()
            || rules.uses.wandering
            || self.page.acting.iter().any(|decision| rules.flags[decision.flag].trigger.is_some())
    }

    fn needs_sharing(&self) -> bool {
        let state = &self.visitor().state;
        let key = self.session().profile_key(&self.rules().settings, &self.config);
        key.is_some_and(|key| !state.shared || state.owner.is_empty() || !key.starts_with(&state.owner))
    }
}

fn goal_view(goal: &Goal) -> BrowserGoal<'_> {
    let (selector, event) = (goal.selector.as_deref(), goal.event.as_deref());
    BrowserGoal { name: &goal.name, kind: goal.kind.as_str(), selector, event, threshold: goal.threshold }
}
