//! Authorises API calls: the API key, the admin token, allowed origins and CORS.

use url::Position;

use crate::digest::is_secret;
use crate::proxy::{Config, HeaderEdit, Reply};
use crate::rules::Settings;
use crate::visitor::Head;

/// A caller of a public API who has been let in.
#[derive(Debug)]
pub struct Access {
    /// They hold the API key.
    pub keyed: bool,
    /// Their page's origin, if it is an allowed one other than the site's.
    pub foreign: Option<String>,
}

impl Access {
    /// Lets a caller in, or says why not.
    pub fn check(head: &Head, settings: &Settings, config: &Config) -> Result<Self, Reply> {
        let foreign = head.headers.get("origin").filter(|origin| *origin != &head.url[..Position::BeforePath]);
        if foreign.is_some_and(|origin| !settings.allowed_origins.iter().any(|allowed| allowed == origin)) {
            return Err(Reply::error(403, "", "this origin is neither the site's nor in `settings.allowedOrigins`"));
        }
        let key = head.headers.get("x-api-key").or(head.headers.bearer());
        let access =
            Self { keyed: key.is_some_and(|key| is_secret(key, &config.api_key)), foreign: foreign.map(String::from) };
        // A site may carry its visitors' own tokens in that header.
        let identity_header = settings.identity.as_ref().and_then(|identity| identity.header.as_deref());
        let may_be_token = identity_header.is_some_and(|name| name.eq_ignore_ascii_case("authorization"))
            && key.is_some_and(|key| key.split('.').count() == 3);
        if key.is_some() && !access.keyed && !may_be_token {
            return Err(access.share(unauthorized("the API key is wrong, or the secret API_KEY is not set")));
        }
        Ok(access)
    }

    /// The answer to a CORS preflight.
    pub fn preflight(head: &Head) -> Reply {
        let asked = head.headers.get("access-control-request-headers").unwrap_or("content-type");
        Reply::empty(204)
            .with("access-control-allow-methods", "GET, POST")
            .with("access-control-allow-headers", asked)
            .with("access-control-max-age", "7200")
    }

    /// Lets the caller's page read a reply.
    pub fn share(&self, mut reply: Reply) -> Reply {
        if let Some(origin) = &self.foreign {
            reply.headers.extend([
                HeaderEdit::set("access-control-allow-origin", origin),
                HeaderEdit::set("access-control-allow-credentials", "true"),
                HeaderEdit::set("access-control-expose-headers", "etag, retry-after"),
            ]);
        }
        reply.with("vary", "origin")
    }
}

/// Why a call to the admin API is refused, if it is.
pub fn admin_refusal(head: &Head, config: &Config) -> Option<Reply> {
    if !config.is_admin_host(&head.url) {
        Some(Reply::error(404, "", "the admin API is not served on this host"))
    } else if config.admin_token.is_empty() {
        Some(unauthorized("the admin API is closed until the secret ADMIN_TOKEN is set"))
    } else if head.headers.bearer().is_some_and(|token| is_secret(token, &config.admin_token)) {
        None
    } else {
        Some(unauthorized("send the admin token as `Authorization: Bearer`"))
    }
}

fn unauthorized(message: &str) -> Reply {
    Reply::error(401, "", message).with("www-authenticate", "Bearer")
}
