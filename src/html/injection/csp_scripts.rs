//! Checks whether a Content Security Policy (CSP) allows Edgewise's scripts, and adds their hashes to it.

use super::csp::{allows_inline, directive, nonce, sources};
use crate::visitor::is_within;

/// The policies that a page enforces.
#[derive(Debug, Clone, Default)]
pub struct Policies(Vec<String>);

/// The attributes by which a policy can allow a script element.
#[derive(Clone, Copy)]
pub struct Credentials<'c> {
    pub nonce: Option<&'c str>,
    /// Of its text, or in its `integrity`.
    pub hash: Option<&'c str>,
    /// The site's scheme and host, if it is a file.
    pub origin: Option<&'c str>,
}

impl Policies {
    /// Adds the policies of a header or a `<meta>` tag.
    pub fn add(&mut self, policies: &str) {
        self.0.extend(policies.split(',').map(String::from));
    }

    pub fn allow_script(&self, script: Credentials<'_>) -> bool {
        self.0.iter().all(|policy| {
            directive(policy, "sandbox").is_none_or(|allowed| has(allowed, "allow-scripts"))
                && sources(policy, "script").is_none_or(|list| allows_script(list, script))
        })
    }

    /// Whether the page may call its own site.
    pub fn allow_calls(&self, origin: &str) -> bool {
        self.0.iter().all(|policy| {
            let list = directive(policy, "connect-src").or_else(|| directive(policy, "default-src"));
            list.is_none_or(|list| allows_origin(list, origin))
        })
    }
}

/// Whether a script without a nonce may import the site's files under this policy.
pub fn allows_imports(policy: &str, origin: &str) -> bool {
    let mut policies = Policies::default();
    policies.add(policy);
    policies.allow_script(Credentials { nonce: None, hash: None, origin: Some(origin) })
}

/// The header with the hashes of those scripts that it would block; or nothing, if it needs none.
///
/// A policy that allows no script at all is left so. So is one that rests on `'unsafe-inline'`, which a hash
/// would switch off.
#[inline(never)]
pub fn admit(header: &str, scripts: &[Credentials<'_>]) -> Option<String> {
    let admitted = header.split(',').map(|policy| {
        let open = |list: &&str| !list.trim().is_empty() && !has(list, "'none'") && !runs_any_inline(list);
        let Some(list) = sources(policy, "script").filter(open) else { return policy.into() };
        let blocked = scripts.iter().filter(|script| !allows_script(list, **script));
        let hashes: String = blocked.filter_map(|script| Some([" 'sha256-", script.hash?, "'"].concat())).collect();
        if hashes.is_empty() {
            policy.into()
        } else if directive(policy, "script-src-elem").or(directive(policy, "script-src")).is_some() {
            let end = list.as_ptr() as usize - policy.as_ptr() as usize + list.len();
            [&policy[..end], &hashes, &policy[end..]].concat()
        } else {
            // In `default-src` a hash would bear on styles too.
            [policy.trim_end_matches([';', ' ']), "; script-src ", list, &hashes].concat()
        }
    });
    Some(admitted.collect::<Vec<String>>().join(",")).filter(|admitted| admitted != header)
}

fn has(list: &str, source: &str) -> bool {
    list.split_ascii_whitespace().any(|own| own.eq_ignore_ascii_case(source))
}

fn runs_any_inline(list: &str) -> bool {
    allows_inline(list) && nonce(list).is_none() && !has(list, "'strict-dynamic'")
}

fn allows_script(list: &str, script: Credentials<'_>) -> bool {
    let lists =
        |kind: &str, value: Option<&str>| value.is_some_and(|value| list.contains(&[kind, value, "'"].concat()));
    lists("-", script.nonce)
        || lists("256-", script.hash)
        || match script.origin {
            Some(origin) => !has(list, "'strict-dynamic'") && allows_origin(list, origin),
            None => runs_any_inline(list),
        }
}

fn allows_origin(list: &str, origin: &str) -> bool {
    let (scheme, authority) = origin.split_once("://").unwrap_or_default();
    let (host, port) = authority.split_once(':').unwrap_or((authority, ""));
    list.to_ascii_lowercase().split_ascii_whitespace().any(|source| {
        let (own_scheme, rest) = source.split_once("://").unwrap_or((scheme, source));
        let (own_authority, path) = rest.split_once('/').unwrap_or((rest, ""));
        let (own_host, own_port) = own_authority.split_once(':').unwrap_or((own_authority, ""));
        let is_host = own_host
            .strip_prefix("*.")
            .map_or(own_host == host || own_host == "*", |domain| host != domain && is_within(host, domain));
        matches!(source, "'self'" | "*" | "http:")
            || source.strip_suffix(':') == Some(scheme)
            || (is_host
                && (own_scheme == scheme || own_scheme == "http")
                && (own_port == port || own_port == "*" || (port.is_empty() && own_port == "443"))
                && matches!(path, "" | "_edgewise/"))
    })
}
