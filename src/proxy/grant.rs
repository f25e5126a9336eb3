//! Preview grants: an expiry, signed with the admin token. One grants previews, or one draft, and nothing else.

use crate::digest::{is_secret, sign};

/// A grant that lasts until `expires`.
pub fn grant(admin_token: &str, expires: i64) -> String {
    format!("{expires}.{}", sign(admin_token, &format!("edgewise preview until {expires}")))
}

/// When a grant expires, if it is genuine and has not.
pub(super) fn expiry(text: &str, admin_token: &str, now: i64) -> Option<i64> {
    let expires = text.split_once('.')?.0.parse().ok()?;
    (!admin_token.is_empty() && now < expires && is_secret(text, &grant(admin_token, expires))).then_some(expires)
}

/// Lets its holder see one draft on the site, or edit it there. It forces no other flag, so it opens no gate.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct DraftGrant {
    pub id: String,
    pub edits: bool,
    pub expires: i64,
}

impl DraftGrant {
    pub fn text(&self, admin_token: &str) -> String {
        let claim = format!("{}.{}.{}", if self.edits { "edit" } else { "view" }, self.id, self.expires);
        format!("{claim}.{}", sign(admin_token, &format!("edgewise draft {claim}")))
    }

    /// The grant, if it is genuine and has not expired.
    pub fn read(text: &str, admin_token: &str, now: i64) -> Option<Self> {
        let mut parts = text.split('.');
        let (edits, id, expires) = (parts.next()? == "edit", parts.next()?.into(), parts.next()?.parse().ok()?);
        Some(Self { id, edits, expires })
            .filter(|grant| !admin_token.is_empty() && now < expires && is_secret(text, &grant.text(admin_token)))
    }

    /// The name of the flag under which a draft is previewed.
    pub fn flag_of(id: &str) -> String {
        format!("draft-{id}")
    }
}
