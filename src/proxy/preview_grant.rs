//! Signs and verifies the expiring grants in preview links, keyed by the admin token. A grant allows previews or one
//! draft, and nothing else.

use url::Url;

use super::Config;
use crate::digest::{is_secret, sign};

/// A grant that lasts until `expires`.
pub fn grant(admin_token: &str, expires: i64) -> String {
    format!("{expires}.{}", sign(admin_token, &format!("edgewise preview until {expires}")))
}

/// The same for the flags that these patterns name; with none, for all. They follow it, each after a `~`.
pub(crate) fn scoped_grant(admin_token: &str, expires: i64, scope: &[String]) -> String {
    if scope.is_empty() {
        return grant(admin_token, expires);
    }
    let scope = scope.join("~");
    format!("{expires}.{}~{scope}", sign(admin_token, &format!("edgewise preview of {scope} until {expires}")))
}

/// Whether a flag's name is one of these patterns, in which a final `*` stands for anything.
pub(crate) fn is_in_scope(patterns: &[String], flag: &str) -> bool {
    patterns.iter().any(|pattern| pattern.strip_suffix('*').map_or(pattern == flag, |start| flag.starts_with(start)))
}

/// When a grant expires, and its scope, if it is genuine and has not.
pub(super) fn read(text: &str, admin_token: &str, now: i64) -> Option<(i64, Vec<String>)> {
    let (expires, scope) =
        (text.split_once('.')?.0.parse().ok()?, Vec::from_iter(text.split('~').skip(1).map(String::from)));
    let is_genuine = !admin_token.is_empty() && is_secret(text, &scoped_grant(admin_token, expires, &scope));
    (now < expires && is_genuine).then_some((expires, scope))
}

/// Lets its holder see one draft on the site, or edit it there. It forces no other flag, so it opens no gate.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct DraftGrant {
    pub id: String,
    pub edits: bool,
    pub expires: i64,
}

impl DraftGrant {
    /// The grant for a link to `page`. With `ADMIN_HOST`, the page's host is as someone typed it, and may be a
    /// stranger's. So the grant is then good on that host alone.
    pub fn text(&self, config: &Config, page: &Url) -> String {
        let host = page.host_str().unwrap_or_default().trim_start_matches("www.");
        self.signed(config, Some(host).filter(|_| !config.admin_host.is_empty()))
    }

    fn signed(&self, config: &Config, host: Option<&str>) -> String {
        let claim = format!("{}.{}.{}", if self.edits { "edit" } else { "view" }, self.id, self.expires);
        let place = host.map(|host| format!(" on {host}")).unwrap_or_default();
        format!("{claim}.{}", sign(&config.admin_token, &format!("edgewise draft {claim}{place}")))
    }

    /// The grant, if it is genuine, is good at `url`, and has not expired.
    pub fn read(text: &str, config: &Config, url: &Url, now: i64) -> Option<Self> {
        let mut parts = text.split('.');
        let (edits, id, expires) = (parts.next()? == "edit", parts.next()?.into(), parts.next()?.parse().ok()?);
        let grant = Self { id, edits, expires };
        let is_genuine = is_secret(text, &grant.text(config, url)) || is_secret(text, &grant.signed(config, None));
        Some(grant).filter(|_| !config.admin_token.is_empty() && now < expires && is_genuine)
    }

    /// The name of the flag under which a draft is previewed.
    pub fn flag_of(id: &str) -> String {
        format!("draft-{id}")
    }
}
