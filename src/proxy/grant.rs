//! Preview grants: an expiry, signed with the admin token. One grants previews and nothing else.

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
