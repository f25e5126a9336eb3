//! `POST /_edgewise/consent`: keeps the answer that `edgewise.consent()` was given.
//!
//! The browser script has set the cookie already. But Safari deletes a cookie that a script set after seven days, while
//! `ew_uid` stays, and someone who refused would then be counted again. So the worker sets it too.

use percent_encoding::utf8_percent_encode;

use super::{Call, read_json};
use crate::proxy::{Reply, readable_cookie};
use crate::rules::URL_COMPONENT;
use crate::visitor::OPT_OUT_COOKIE;

const YEAR_SECONDS: i64 = 365 * 86_400;

impl Call {
    pub(crate) fn consent(&self, body: &[u8]) -> Result<Reply, Reply> {
        let body = read_json(body)?;
        let is_given = body["given"].as_bool().ok_or_else(|| Reply::error(400, "given", "expected true or false"))?;
        // Where the page asked for no consent, a no is an opt-out.
        let (name, value) = match self.live.rules().settings.consent.as_ref().filter(|_| body["optOut"] != true) {
            Some(consent) => (consent.cookie.as_str(), is_given.then(|| consent.contains.as_deref().unwrap_or("1"))),
            None => (OPT_OUT_COOKIE, (!is_given).then_some("1")),
        };
        let text = utf8_percent_encode(value.unwrap_or_default(), URL_COMPONENT).to_string();
        let mut reply = Reply::empty(204);
        reply.headers.push(readable_cookie(name, &text, value.map_or(0, |_| YEAR_SECONDS), &self.head.url));
        // A no deletes the consent cookie, which alone would look like no answer yet.
        let has_opted_out = self.head.headers.cookie(OPT_OUT_COOKIE).is_some_and(|value| value == "1");
        if self.live.rules().settings.draws_before_consent && name != OPT_OUT_COOKIE && !has_opted_out {
            let (value, seconds) = if is_given { ("", 0) } else { ("refused", YEAR_SECONDS) };
            reply.headers.push(readable_cookie(OPT_OUT_COOKIE, value, seconds, &self.head.url));
        }
        Ok(reply)
    }
}
