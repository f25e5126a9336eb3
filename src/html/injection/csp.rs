//! Parses a page's Content Security Policy (CSP): the nonces that injected elements need, and whether styles are
//! blocked.

/// The policies of a page, read as they are met.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Csp {
    /// The nonce that scripts need.
    pub script_nonce: Option<String>,
    /// The nonce that styles need.
    pub style_nonce: Option<String>,
    /// No `<style>` element can run, with or without a nonce.
    pub blocks_styles: bool,
}

impl Csp {
    /// Adds the policies of a header or `<meta>` tag. A report-only policy lends its nonces and blocks nothing.
    pub fn add(&mut self, policies: &str, enforced: bool) {
        for policy in policies.split(',') {
            let (scripts, styles) = (sources(policy, "script"), sources(policy, "style"));
            let style_nonce = styles.and_then(nonce);
            self.blocks_styles |= enforced && style_nonce.is_none() && styles.is_some_and(|list| !allows_inline(list));
            for (kept, found) in
                [(&mut self.script_nonce, scripts.and_then(nonce)), (&mut self.style_nonce, style_nonce)]
            {
                *kept = kept.take().or(found.map(String::from));
            }
        }
    }
}

/// The source list that governs `<script>` or `<style>` elements.
pub(crate) fn sources<'p>(policy: &'p str, element: &str) -> Option<&'p str> {
    let names = [format!("{element}-src-elem"), format!("{element}-src"), "default-src".into()];
    names.iter().find_map(|name| directive(policy, name))
}

pub(crate) fn directive<'p>(policy: &'p str, wanted: &str) -> Option<&'p str> {
    policy.split(';').map(str::trim).find_map(|directive| {
        let (name, list) = directive.split_once(|c: char| c.is_ascii_whitespace()).unwrap_or((directive, ""));
        name.eq_ignore_ascii_case(wanted).then_some(list)
    })
}

pub(crate) fn nonce(list: &str) -> Option<&str> {
    list.split_ascii_whitespace().find_map(|source| {
        let (prefix, nonce) = source.strip_suffix('\'')?.split_at_checked("'nonce-".len())?;
        let base64 = !nonce.is_empty() && nonce.chars().all(|c| c.is_ascii_alphanumeric() || "+/=_-".contains(c));
        (prefix.eq_ignore_ascii_case("'nonce-") && base64).then_some(nonce)
    })
}

/// A hash in the list switches `'unsafe-inline'` off.
pub(crate) fn allows_inline(list: &str) -> bool {
    let list = list.to_ascii_lowercase();
    list.contains("'unsafe-inline'") && !list.contains("'sha")
}
