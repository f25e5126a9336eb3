//! Collects a request's exposures, conversions and failed changes for the ledger.

use super::Exchange;
use crate::count::Moment;
use crate::html::Finding;
use crate::proxy::Delivery;
use crate::rules::{Goal, GoalType};

impl Exchange {
    /// Call when the body has been rewritten, or was not after all. Returns the changes that were not made.
    pub fn conclude(&mut self) -> Vec<Finding> {
        let mut findings = std::mem::take(&mut self.findings);
        findings.extend(self.rewriter.take().iter().flat_map(|rewriter| rewriter.findings()).cloned());
        let (live, moment) = (&self.viewing.live, self.moment(1));
        for (decision, id) in std::mem::take(&mut self.first_seen) {
            let (flag, mut own) = (
                &live.rules().flags[decision.flag],
                findings.iter().filter(|finding| finding.flag == decision.flag).peekable(),
            );
            // This may overtake the exposure on its way to the ledger, so it brings the exposure along.
            if let Some(arm) =
                own.peek().and_then(|_| crate::count::Assignment::of(live, self.context().visitor(), decision))
            {
                self.counter.expose(live, flag, &id, arm, &moment);
            }
            own.for_each(|finding| self.counter.fault(live, finding, &id, &moment));
        }
        findings
    }

    /// The `request` goals that name this request, whatever the origin is going to answer.
    pub(super) fn request_goals(&self) -> impl Iterator<Item = (usize, &Goal)> {
        let (context, method) = (self.context(), self.head().method.as_str());
        let is_visitors_own = !self.purpose.is_speculative && !self.purpose.wants_original;
        let goals = (context.rules().uses.request_goals && is_visitors_own).then(|| context.goals());
        let takes = move |goal: &Goal| {
            goal.method.as_deref().map_or(!matches!(method, "HEAD" | "OPTIONS"), |own| own == method)
        };
        goals.into_iter().flatten().filter(move |(_, goal)| goal.kind == GoalType::Request && takes(goal))
    }

    /// After the exposures, since the origin's answer may be the doing of the variant that it was asked for.
    pub(super) fn count_request(&mut self, status: u16) {
        let reached = self.request_goals().filter(|(_, goal)| goal.status.contains(&status));
        for goal in reached.map(|(goal, _)| goal).collect::<Vec<_>>() {
            self.viewing.reach(goal, None, &self.moment(2), &mut self.counter);
        }
    }

    fn moment(&self, order: usize) -> Moment {
        Moment::new(self.head().now, order, None)
    }

    /// Counts the view, for every arm at the same point. Says whether any decision counted.
    pub(super) fn count(&mut self, is_page: bool, origin_answered: bool) -> bool {
        let rules = self.context().live.policy.rules.clone();
        if !rules.uses.experiments || self.purpose.delivery != Delivery::Shown {
            return false;
        }
        if is_page {
            // Before the exposures: a view cannot be a result of what it shows.
            self.viewing.reach_page(&self.moment(0), &mut self.counter);
        }
        let mut counted = self.context().counted_on_view();
        counted.retain(|decision| match &rules.flags[decision.flag] {
            // An arm that is answered here never learns what the origin would have said, so no arm waits for that.
            flag if flag.has_route() => self.purpose.asks_for_page,
            flag if flag.origin_renders => origin_answered,
            _ => is_page,
        });
        for &decision in &counted {
            let id = self.viewing.expose(decision, &self.moment(1), &mut self.counter);
            self.first_seen.extend(id.map(|id| (decision, id)));
        }
        !counted.is_empty()
    }
}
