//! Validates events from a browser. It can report only for the visitor in its cookie, and cannot choose its variant.

use serde_json::Value;

use super::events::{Event, Refusal};
use super::{Call, RateLimit};
use crate::count::Moment;
use crate::html::{Fault, Finding};
use crate::proxy::{PageContext, Reply};
use crate::rules::Change;
use crate::time::DAY;

/// The browser script gives up on an event after a week.
const MAX_AGE: i64 = 7 * DAY;

impl Call {
    /// The sender of a batch, unless they have sent too much.
    pub(super) fn admit(&self, events: &[Value], limit: &mut RateLimit) -> Result<PageContext, Reply> {
        let sender = self.caller(events.first().and_then(|event| event["uid"].as_str()));
        let sender = sender.map_err(|cause| Reply::error(400, "", &cause))?;
        let address = self.head.headers.get("cf-connecting-ip").unwrap_or_default();
        match limit.admit(sender.visitor().uid.as_deref().unwrap_or(address), address, events.len(), self.head.now) {
            Ok(()) => Ok(sender),
            Err(seconds) => Err(Reply::error(429, "", "too many events").with("retry-after", seconds.to_string())),
        }
    }

    pub(super) fn browser_event(&mut self, event: &Event<'_>, sender: &mut PageContext) -> Result<(), Refusal> {
        let app = self.app_id(event.json["uid"].as_str());
        let is_app = app.is_some() && app == sender.visitor().uid.as_deref();
        let is_barred = |key: &&str| event.json.get(key).is_some() && (*key != "uid" || !is_app);
        if let Some(key) = ["uid", "at", "user", "ids"].into_iter().find(is_barred) {
            return Err((key, format!("`{key}` needs the API key")));
        }
        // An age, unlike a time, is right whatever the browser's clock says.
        let time = self.head.now - (event.json["age"].as_f64().unwrap_or(0.0) as i64).clamp(0, MAX_AGE);
        let moment = |order: usize, id| Moment::new(time, 2 * event.order + order, id);
        match event.text("type")? {
            "goal" => {
                let (id, amount) = event.goal(self.live.rules())?;
                let goal = &self.live.rules().goals[id];
                if !goal.is_reported_by_browsers() {
                    return Err(("goal", format!("`{}` cannot be reported by a browser", goal.name)));
                }
                if amount.value.is_some_and(|value| value < 0.0 || goal.max_value.is_some_and(|most| value > most)) {
                    return Err(("value", "a browser's value is from 0 to the goal's `maxValue`".into()));
                }
                sender.reach_with(id, &amount, &moment(0, Some(event.id.clone())), &mut self.counter);
            }
            "view" | "shown" if is_app => {
                return Err(("type", "an app reports goals; reading a flag counts it".into()));
            }
            kind @ ("view" | "shown") => {
                event.text("url")?;
                let mut page = self.page_context(event.json, || None).map_err(|cause| ("url", cause))?;
                if kind == "view" && page.page.turning_away.is_empty() {
                    page.reach_page(&moment(0, None), &mut self.counter);
                }
                std::mem::swap(&mut page.arrival.visitor.state, &mut sender.arrival.visitor.state);
                self.expose_shown(&mut page, &event.json["flags"], &moment(1, None));
                sender.arrival.visitor.state = page.arrival.visitor.state;
            }
            "applied" | "unforeseen" | "refused" => self.note_health(event, sender, &moment(0, None))?,
            "exposure" => return Err(("type", "`exposure` needs the API key".into())),
            _ => return Err(("type", "expected `goal`".into())),
        }
        Ok(())
    }

    /// Notes what became of a flag's changes in the sender's browser.
    fn note_health(&mut self, event: &Event<'_>, sender: &PageContext, moment: &Moment) -> Result<(), Refusal> {
        let rules = self.live.rules();
        let Some(index) = rules.flag(event.text("flag")?) else { return Ok(()) };
        let flag = &rules.flags[index];
        let Some(id) = sender.evaluator().bucket_id(flag).filter(|_| !flag.goals.is_empty()) else { return Ok(()) };
        let (fault, target) = match event.text("type")? {
            "applied" => {
                self.counter.applied(&self.live, flag, &id, moment);
                return Ok(());
            }
            "unforeseen" => (Fault::UnforeseenApp, ""),
            _ => (Fault::RefusedInBrowser, event.text("selector")?),
        };
        // A browser's own words never reach the results.
        let is_own = |change: &Change| matches!(change, Change::Element { selector, .. } if selector.text == target);
        if target.is_empty() || flag.variants.iter().flat_map(|variant| &variant.changes).any(is_own) {
            self.counter.fault(&self.live, &Finding { flag: index, fault, target: target.into() }, &id, moment);
        }
        Ok(())
    }

    /// Counts each flag that the browser showed, where the edge would decide the same.
    fn expose_shown(&mut self, page: &mut PageContext, shown: &Value, moment: &Moment) {
        let rules = self.live.rules();
        for (name, variant) in shown.as_object().into_iter().flatten() {
            let readable =
                |id: &usize| rules.flags[*id].client || page.page.acting.iter().any(|decision| decision.flag == *id);
            let Some(id) = rules.flag(name).filter(readable) else { continue };
            let decision = page.evaluator().decide(id);
            if *variant == rules.flags[id].variants[decision.variant].name && page.counts(decision) {
                page.expose(decision, moment, &mut self.counter);
            }
        }
    }
}
