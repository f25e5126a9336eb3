//! The public APIs under `/_edgewise/`, as pure functions: events, OFREP and the browser script's views.

mod access;
mod browser_events;
mod compat;
#[cfg(feature = "edge")]
mod consent;
mod events;
mod health;
mod ofrep;
#[cfg(feature = "edge")]
mod profile;
mod rate_limit;
mod server_events;
#[cfg(feature = "edge")]
mod stripe;

use std::rc::Rc;

use serde_json::Value;

pub use access::{Access, admin_refusal};
pub(crate) use health::Health;
#[cfg(feature = "edge")]
pub(crate) use profile::Sharing;
pub use rate_limit::RateLimit;

use crate::count::Counter;
use crate::live::Live;
use crate::proxy::{Config, Delivery, PageContext, Reply, VisitorSession, is_id};
use crate::visitor::{Head, Visitor, is_crawler, page_url};

/// One call to a public API.
pub struct Call {
    /// The rules in force.
    pub live: Rc<Live>,
    /// The worker's settings.
    pub config: Rc<Config>,
    /// The request.
    pub head: Head,
    /// The claims of the caller's verified token.
    pub user: Option<Value>,
    /// The caller holds the API key.
    pub keyed: bool,
    /// What the ledger is to be told.
    pub counter: Counter,
}

impl Call {
    /// `POST /_edgewise/view`: the decisions for a page that an app is about to show. It counts nothing.
    pub fn view(&self, body: &[u8], fresh_id: impl FnOnce() -> String) -> Result<Reply, Reply> {
        self.view_counting(body, fresh_id, &mut Counter::default())
    }

    /// The same, but it may begin a visit of the site's audience.
    pub(crate) fn view_counting(
        &self,
        body: &[u8],
        fresh_id: impl FnOnce() -> String,
        counter: &mut Counter,
    ) -> Result<Reply, Reply> {
        // This is the site's own script asking, so a cookie that the visitor had would have come along.
        let page = read_json(body)?;
        let page_id = page["pageId"].as_str().filter(|id| self.live.rules().settings.draws_before_consent && is_id(id));
        let context = self
            .page_context(&page, || Some(page_id.map_or_else(fresh_id, String::from)))
            .map_err(|cause| Reply::error(400, "url", &cause))?;
        let mut reply = Reply::typed(200, "application/json", context.view(Delivery::Asked));
        context.count_audience(counter);
        let (session, rules) = (context.session(), context.rules());
        reply
            .headers
            .extend(session.id_cookie(&rules.settings, false).into_iter().chain(session.state_cookie(rules, false)));
        Ok(reply)
    }

    /// The id that the caller names, if it is a native app. A browser's POST always has an `Origin`.
    fn app_id<'u>(&self, uid: Option<&'u str>) -> Option<&'u str> {
        let is_app = self.live.rules().settings.native_apps && self.head.headers.get("origin").is_none();
        uid.filter(|uid| is_app && is_id(uid))
    }

    /// The caller as the visitor in its cookies; or, if it is a native app, as the one that it names.
    fn caller(&self, uid: Option<&str>) -> Result<PageContext, String> {
        let Some(uid) = self.app_id(uid) else { return self.page_context(&Value::Null, || None) };
        let mut visitor = Visitor::anonymous(self.head.clone());
        (visitor.uid, visitor.user) = (Some(uid.into()), self.user.clone());
        // Its HTTP library's agent is on every list of bots.
        visitor.given.insert("bot".into(), is_crawler(&self.head).into());
        Ok(PageContext::new(self.live.clone(), self.config.clone(), VisitorSession::of(visitor)))
    }

    /// The caller, as a visitor to the `url` of `page` who came from its `referrer`; by default to the API's own URL.
    pub fn page_context(&self, page: &Value, mint: impl FnOnce() -> Option<String>) -> Result<PageContext, String> {
        let (mut head, url) = (self.head.clone(), page["url"].as_str());
        page["referrer"].as_str().into_iter().for_each(|referrer| head.headers.replace("referer", referrer));
        if let Some(url) = url {
            head.method = "GET".into();
            // The site's gates answer for its own host only.
            head.url = page_url(&head.url, url).and_then(|page| match page.origin() == head.url.origin() {
                true => Ok(page),
                false => Err(format!("`{url}` is not on this site")),
            })?;
        }
        let mut session = VisitorSession::new(self.live.rules(), &self.config, head, mint);
        session.visitor.landing = page["landing"].as_str().and_then(|url| url.parse().ok());
        session.recall(self.live.rules());
        session.visitor.user = self.user.clone();
        let mut context = PageContext::new(self.live.clone(), self.config.clone(), session);
        if url.is_some() {
            context.decide();
        }
        Ok(context)
    }
}

/// A request's body. An empty one is an empty object.
pub fn read_json(body: &[u8]) -> Result<Value, Reply> {
    parse_body(body).map_err(|cause| Reply::error(400, "", &cause))
}

fn parse_body(body: &[u8]) -> Result<Value, String> {
    match serde_json::from_slice(body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body)) {
        _ if body.is_empty() => Ok(serde_json::json!({})),
        Ok(object @ Value::Object(_)) => Ok(object),
        Ok(_) => Err("the body must be a JSON object".into()),
        Err(error) => Err(format!("the body is not JSON: {error}")),
    }
}
