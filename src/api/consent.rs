//! `POST /_edgewise/consent`: keeps the answer that `edgewise.consent()` was given.
//!
//! The browser script has set the cookie already. But Safari deletes a cookie that a script set after seven days, while
//! `ew_uid` stays, and someone who refused would then be counted again. So the worker sets it too.

use percent_encoding::utf8_percent_encode;

use super::{Call, read_json};
use crate::proxy::{OPT_OUT, Reply, readable_cookie};
use crate::rules::URL_COMPONENT;

const YEAR_SECONDS: i64 = 365 * 86_400;

impl Call {
    pub(crate) fn consent(&self, body: &[u8]) -> Result<Reply, Reply> {
        let body = read_json(body)?;
        let is_given = body["given"].as_bool().ok_or_else(|| Reply::error(400, "given", "expected true or false"))?;
        // Where the page asked for no consent, a no is an opt-out.
        let (name, value) = match self.live.rules().settings.consent.as_ref().filter(|_| body["optOut"] != true) {
            Some(consent) => (consent.cookie.as_str(), is_given.then(|| consent.contains.as_deref().unwrap_or("1"))),
            None => (OPT_OUT, (!is_given).then_some("1")),
        };
        let text = utf8_percent_encode(value.unwrap_or_default(), URL_COMPONENT).to_string();
        let mut reply = Reply::empty(204);
        reply.headers.push(readable_cookie(name, &text, value.map_or(0, |_| YEAR_SECONDS), &self.head.url));
        Ok(reply)
    }
}
