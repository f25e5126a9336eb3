//! How one HTML response is to be rewritten, and the headers that go with that.

use url::Position;

use super::payload::kept_changes;
use super::{Delivery, HeaderEdit, PageContext, rewrite_plan};
use crate::html::{Csp, PageKind, Policies, RewritePlan, Rewriter, Scripting, Setup, admit};
use crate::rules::{Change, Filled, Operation, Selector};
use crate::visitor::Headers;

const ENFORCED: &str = "content-security-policy";
const REPORTED: &str = "content-security-policy-report-only";
const MAX_PROBES: usize = 16;

/// Whether a page gets the browser script.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Script {
    #[default]
    No,
    /// If the page turns out to be that of an app which navigates without a load.
    IfApp,
    Yes,
}

/// All that is to be done to one document.
#[derive(Default)]
pub(super) struct Document {
    pub plan: RewritePlan,
    pub setup: Setup,
    csp: Csp,
    /// The origin's policies, where Edgewise's scripts had to be admitted.
    pub policy_edits: Vec<HeaderEdit>,
}

impl Document {
    pub fn new(context: &PageContext, script: Script, delivery: Delivery, response: &Headers) -> Self {
        let (rules, url) = (context.rules(), &context.head().url);
        let mut plan = rewrite_plan(&mut context.evaluator(), &context.page.acting);
        plan.origin = url[..Position::BeforePath].into();
        let mut scripting = Scripting { scripts: context.config.page_scripts.clone(), ..Scripting::default() };
        if script != Script::No {
            plan.runtime = Some(context.runtime(delivery));
            scripting.kept = kept_changes(&plan);
            scripting.has_dom_goals = context.has_dom_goals();
            scripting.target = context.target().map(String::from);
            scripting.hash_pages = rules.settings.hash_routes.then(|| rules.page_map().clone());
            scripting.app_pages = Some(rules.page_map().clone()).filter(|_| !context.carries_page_map());
            scripting.only_for_apps = script == Script::IfApp;
        }
        let mut csp = Csp::default();
        response.all(ENFORCED).for_each(|policy| csp.add(policy, true));
        response.all(REPORTED).for_each(|policy| csp.add(policy, false));
        let (mut policies, mut policy_edits) = (Policies::default(), Vec::new());
        for name in [ENFORCED, REPORTED].into_iter().filter(|name| response.get(name).is_some()) {
            let header = response.all(name).collect::<Vec<_>>().join(",");
            let scripts = scripting.credentials(plan.runtime.as_ref(), csp.script_nonce.as_deref(), &plan.origin);
            let admitted = admit(&header, &scripts);
            if name == ENFORCED {
                policies.add(admitted.as_ref().unwrap_or(&header));
            }
            policy_edits.extend(admitted.map(|admitted| HeaderEdit::set(name, admitted)));
        }
        let setup = Setup {
            hydration: rules.settings.hydration,
            kind: PageKind::of_headers(|name| response.get(name)),
            flags: context.page.acting.iter().map(|decision| decision.flag).collect(),
            scripting,
            policies,
            translation: None,
        };
        Self { plan, setup, csp, policy_edits }
    }

    /// The origin's page, with the attribute `data-ew-probe-N` wherever the Nth of the visual editor's selectors
    /// matches. `asked` is a JSON list of them, percent-encoded.
    #[inline(never)]
    pub fn probed(asked: &str) -> Self {
        let list = percent_encoding::percent_decode_str(asked).decode_utf8_lossy();
        let selectors: Vec<String> = serde_json::from_str(&list).unwrap_or_default();
        let changes = selectors.iter().take(MAX_PROBES).enumerate().filter_map(|(index, selector)| {
            let mark = (format!("data-ew-probe-{index}"), Some(Filled { text: String::new(), personal: false }));
            let selector = Selector::parse(selector).ok()?.into();
            Some((0, Change::Element { selector, first: false, operation: Operation::Attributes(vec![mark]) }))
        });
        Self { plan: RewritePlan { changes: changes.collect(), ..RewritePlan::default() }, ..Self::default() }
    }

    /// Whether a nonce is written into the page. A later 304 would pair that stale nonce with a new policy.
    pub fn takes_nonce(&self) -> bool {
        let adds_elements = self.plan.runtime.is_some() || !self.plan.changes.is_empty();
        adds_elements && (self.csp.script_nonce.is_some() || self.csp.style_nonce.is_some())
    }

    pub fn into_rewriter(self, response: &Headers) -> Box<Rewriter> {
        let content_type = response.get("content-type").unwrap_or_default();
        Box::new(Rewriter::with_setup(self.plan, content_type, self.csp, self.setup))
    }
}
