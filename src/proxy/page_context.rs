//! One visitor on one page: their variants, and which exposures and goals are counted.

use std::rc::Rc;

use super::{Config, VisitorSession};
use crate::binary_size::sorted;
use crate::count::money::Amount;
use crate::count::{Assignment, Counter, Moment};
use crate::decide::{Decision, Evaluator, Page, Reason};
use crate::live::Live;
use crate::rules::{Gating, Goal, GoalType, Location, Rules};
use crate::visitor::{Head, Visitor};

/// A visitor, the page that they ask for, the rules in force, and the decisions that follow from those.
#[derive(Debug)]
pub struct PageContext {
    /// The rules in force.
    pub live: Rc<Live>,
    /// The worker's settings.
    pub config: Rc<Config>,
    /// The visitor, with their consent, id and previews.
    pub arrival: VisitorSession,
    /// The page's host and path, read for matching patterns.
    pub location: Location,
    /// What was decided. Empty until [`PageContext::decide`].
    pub page: Page,
}

impl PageContext {
    /// The page is that of the request's URL.
    pub fn new(live: Rc<Live>, config: Rc<Config>, session: VisitorSession) -> Self {
        Self {
            location: Location::of(&session.visitor.head.url),
            live,
            config,
            arrival: session,
            page: Page::default(),
        }
    }

    /// The visitor, with their consent, id and previews.
    pub fn session(&self) -> &VisitorSession {
        &self.arrival
    }

    /// The facts that rules read.
    pub fn visitor(&self) -> &Visitor {
        &self.arrival.visitor
    }

    /// The request.
    pub fn head(&self) -> &Head {
        &self.visitor().head
    }

    /// The rules in force.
    pub fn rules(&self) -> &Rules {
        self.live.rules()
    }

    /// Whether anything decided or counted here may depend on who is signed in.
    pub fn needs_identity(&self) -> bool {
        let rules = self.rules();
        let Some(identity) = &rules.settings.identity else { return false };
        let reads = |id: &usize| rules.flags[*id].reads_user;
        // A rewrite leads to another page's gates.
        rules.flags_near(&self.location).iter().any(|id| reads(id) || rules.flags[*id].gating != Gating::Unrelated)
            || rules.client_flags.iter().any(reads)
            || (rules.uses.user_to_exclude && (rules.settings.audience || self.goals().any(|(_, goal)| goal.is_reached_at_edge()) || self.is_near_a_test()))
            // The toolbar says why a token was not accepted.
            || self.session().granted
            || identity.cross_device == Some(true)
            || self.goals().any(|(_, goal)| goal.is_reached_at_edge() && goal.flags.iter().any(reads))
    }

    fn is_near_a_test(&self) -> bool {
        let rules = self.rules();
        rules.flags_near(&self.location).iter().chain(&rules.client_flags).any(|id| !rules.flags[*id].goals.is_empty())
    }

    /// Whether what this visitor does counts.
    pub(crate) fn is_counted(&self) -> bool {
        self.live.can_count() && self.session().is_counted() && !self.evaluator().is_excluded()
    }

    /// Decides the page's flags.
    pub fn decide(&mut self) {
        self.page = self.evaluator().page(self.config.origin());
    }

    /// An evaluator that agrees with what was decided for the page.
    pub fn evaluator(&self) -> Evaluator<'_> {
        let VisitorSession { visitor, forced, .. } = self.session();
        Evaluator::new(&self.live.policy, visitor, &visitor.head.url, &self.location)
            .forcing(forced)
            .knowing(&self.page)
    }

    /// The flags that act here, by name, as `beta=open, hero=bold`.
    pub fn variants(&self) -> String {
        let flags = &self.rules().flags;
        let named = self.page.acting.iter().map(|decision| (&flags[decision.flag], decision.variant));
        let pairs = sorted(named.map(|(flag, variant)| (&flag.name, &flag.variants[variant].name)).collect(), Ord::cmp);
        let mut header = String::new();
        for (flag, variant) in pairs {
            header.extend([if header.is_empty() { "" } else { ", " }, flag, "=", variant]);
        }
        header
    }

    /// The goals that can happen on this page and that some flag measures.
    pub fn goals(&self) -> impl Iterator<Item = (usize, &Goal)> {
        let here = |goal: &Goal| goal.pages.as_ref().is_none_or(|pages| pages.contain(&self.location));
        self.rules().goals.iter().enumerate().filter(move |(_, goal)| !goal.flags.is_empty() && here(goal))
    }

    /// Whether this visitor is counted for the decision when they are shown it.
    pub fn counts(&self, decision: Decision) -> bool {
        let flag = &self.rules().flags[decision.flag];
        let is_rewritten_first = self.page.first_rewriting.is_some_and(|first| first < decision.flag);
        let loses_its_route = match self.page.closed_by {
            Some(gate) => gate != decision.flag && flag.has_route(),
            None => is_rewritten_first && flag.has_rewrite() && !flag.gating.is_gate(),
        };
        matches!(decision.reason, Reason::Drawn { .. })
            && !flag.goals.is_empty()
            && !loses_its_route
            // Asked of every arm alike: would another flag have kept them from the page?
            && self.page.turning_away.iter().all(|flag| *flag == decision.flag)
            && !self.page.displaced.iter().any(|(displaced, _)| displaced.flag == decision.flag)
            && !self.session().is_scraper
            && self.is_counted()
    }

    /// The decisions that count as soon as the page is shown.
    pub fn counted_on_view(&self) -> Vec<Decision> {
        let waits = |decision: &Decision| {
            let flag = &self.rules().flags[decision.flag];
            flag.trigger.is_some() || flag.manual_exposure
        };
        self.page.acting.iter().copied().filter(|decision| !waits(decision) && self.counts(*decision)).collect()
    }

    /// Counts a decision as shown, and remembers the arm. Gives the counted id, unless it was counted before.
    #[inline(never)]
    pub fn expose(&mut self, decision: Decision, moment: &Moment, counter: &mut Counter) -> Option<String> {
        let Reason::Drawn { kept: false, rule } = decision.reason else { return None };
        let flag = &self.live.rules().flags[decision.flag];
        let id = self.evaluator().bucket_id(flag)?;
        let visitor = &mut self.arrival.visitor;
        counter.expose(&self.live, flag, &id, Assignment::of(&self.live, visitor, decision)?, moment);
        visitor.state.keep_arm(flag, decision.variant, &id);
        visitor.state.keep_rule(flag, &flag.rules[rule], &id);
        Some(id)
    }

    /// Counts a goal for each of the visitor's ids.
    #[inline(never)]
    pub fn reach(&self, goal: usize, value: Option<f64>, moment: &Moment, counter: &mut Counter) {
        self.reach_with(goal, &value.into(), moment, counter);
    }

    pub(crate) fn reach_with(&self, goal: usize, amount: &Amount, moment: &Moment, counter: &mut Counter) {
        if self.is_counted() {
            let mut evaluator = self.evaluator();
            counter.reach_with(&self.live, goal, amount, moment, |_, field| evaluator.id_in(field));
        }
    }

    /// Counts a new visit and new features. Call it only where the visitor is sent their state, which then knows them.
    pub(crate) fn count_audience(&self, counter: &mut Counter) {
        if self.rules().settings.audience && !self.session().is_scraper && self.is_counted() {
            counter.count_audience(&self.rules().settings, self.visitor());
        }
    }

    /// Counts the `pageview` goals of this page.
    pub fn reach_page(&self, moment: &Moment, counter: &mut Counter) {
        for (goal, _) in self.goals().filter(|(_, goal)| goal.kind == GoalType::Pageview) {
            self.reach(goal, None, moment, counter);
        }
    }
}
