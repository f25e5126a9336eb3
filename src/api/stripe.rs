//! `POST /_edgewise/hooks/stripe`: counts a paid Stripe checkout for the visitor whom its reference names.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use super::events::Event;
use super::{Call, read_json};
use crate::digest::{is_secret, sign};
use crate::proxy::Reply;
use crate::rules::GoalType;
use crate::visitor::reference::uid_of_reference;

const TOLERANCE_SECONDS: u64 = 300;
/// Stripe gives amounts in hundredths, but for these.
const IN_WHOLE_UNITS: &str = "bif clp djf gnf jpy kmf krw mga pyg rwf vnd vuv xaf xof xpf";
const IN_THOUSANDTHS: &str = "bhd jod kwd omr tnd";

impl Call {
    /// An event that is of no use gets 200 too, or Stripe would send it again for days.
    pub(crate) fn stripe_webhook(&mut self, body: &[u8]) -> Result<Reply, Reply> {
        if !self.is_signed_by_stripe(body) {
            return Err(Reply::error(401, "", "the signature is wrong or old, or STRIPE_WEBHOOK_SECRET is not set"));
        }
        if !self.live.can_count() {
            return Err(Reply::error(503, "", "the registry cannot be reached; try again"));
        }
        let (event, live) = (read_json(body)?, self.live.clone());
        let checkout = &event["data"]["object"];
        // A delayed payment completes as unpaid, and its second event says whether it went through.
        let is_paid = matches!(
            event["type"].as_str(),
            Some("checkout.session.completed" | "checkout.session.async_payment_succeeded")
        ) && matches!(checkout["payment_status"].as_str(), Some("paid" | "no_payment_required"))
            && checkout["mode"] != "setup";
        let goals = live.rules().goals.iter().filter(|goal| goal.kind == GoalType::Stripe);
        let goals: Vec<_> = goals.filter(|goal| goal.takes_test_mode || event["livemode"] == true).collect();
        let Some(session) = checkout["id"].as_str().filter(|_| is_paid && !goals.is_empty()) else {
            return Ok(Reply::json(200, &json!({ "counted": false })));
        };
        let uid = checkout["client_reference_id"]
            .as_str()
            .and_then(|text| uid_of_reference(text, &self.config.stripe_secret));
        self.counter.count_checkout(&live.rules().settings, session, uid.is_some(), self.head.now);
        // Stripe's times are whole seconds, and the payment came after whatever else happened in that one.
        let at = event["created"].as_i64().map(|seconds| seconds.saturating_mul(1000).saturating_add(999));
        for goal in goals.iter().filter(|_| uid.is_some()) {
            let json = json!({ "type": "goal", "goal": goal.name, "uid": uid, "at": at, "value": total(checkout), "currency": checkout["currency"] });
            // A repeat may come under a new event id, so it is known by the checkout's.
            let taken = self.server_event(&Event { json: &json, id: format!("{}:{session}", goal.name), order: 0 });
            taken.map_err(|(_, cause)| Reply::json(200, &json!({ "counted": false, "cause": cause })))?;
        }
        Ok(Reply::json(200, &json!({ "counted": uid.is_some() })))
    }

    fn is_signed_by_stripe(&self, body: &[u8]) -> bool {
        let (header, secret) =
            (self.head.headers.get("stripe-signature").unwrap_or_default(), &self.config.stripe_secret);
        let values = |name: &'static str| header.split(',').filter_map(move |part| part.trim().strip_prefix(name));
        let (Some(time), Ok(text)) = (values("t=").next(), std::str::from_utf8(body)) else { return false };
        let is_recent = time.parse().is_ok_and(|time: i64| time.abs_diff(self.head.now / 1000) <= TOLERANCE_SECONDS);
        let signature = URL_SAFE_NO_PAD.decode(sign(secret, &format!("{time}.{text}"))).unwrap_or_default();
        let expected: String = signature.iter().map(|byte| format!("{byte:02x}")).collect();
        !secret.is_empty() && is_recent && values("v1=").any(|given| is_secret(given, &expected))
    }
}

fn total(checkout: &Value) -> f64 {
    let is_among = |codes: &str| codes.split(' ').any(|code| checkout["currency"] == code);
    let units = if is_among(IN_WHOLE_UNITS) {
        1.0
    } else if is_among(IN_THOUSANDTHS) {
        1000.0
    } else {
        100.0
    };
    checkout["amount_total"].as_f64().unwrap_or(0.0) / units
}
