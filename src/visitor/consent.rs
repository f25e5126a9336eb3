//! Cookie consent: whether a visitor must give it, and whether they have.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use super::{OPT_OUT_COOKIE, Visitor};
use crate::rules::{Condition, FieldKind, Rules, Truth, combine_truths};

/// What Cloudflare gives as the country of an unknown address, and of Tor.
const NOWHERE: [&str; 2] = ["XX", "T1"];

impl Visitor {
    /// Whether the site's consent cookie is asked of them. When in doubt, it is.
    pub(crate) fn must_consent(&self, rules: &Rules) -> bool {
        let settings = &rules.settings;
        let is_needed = |when| self.truth(when, rules, &mut BTreeMap::new()) != Some(false);
        settings.consent.is_some() && settings.consent_when.as_ref().is_none_or(is_needed)
    }

    /// Whether they have said yes, or need not.
    pub(crate) fn has_consented(&self, rules: &Rules) -> bool {
        let headers = &self.head.headers;
        if rules.settings.honours_gpc && headers.get("sec-gpc") == Some("1") {
            return false;
        }
        rules.settings.consent.as_ref().filter(|_| self.must_consent(rules)).is_none_or(|consent| {
            let value = headers.cookie(&consent.cookie).filter(|value| !value.is_empty());
            // The text may have been copied from the cookie as it is stored.
            let holds = |value: &str, wanted: &str| {
                value.contains(wanted) || value.contains(&*percent_decode_str(wanted).decode_utf8_lossy())
            };
            value.is_some_and(|value| consent.contains.as_ref().is_none_or(|wanted| holds(&value, wanted)))
        })
    }

    /// Whether they must consent, and have said neither yes nor no.
    pub(crate) fn has_yet_to_answer(&self, rules: &Rules) -> bool {
        let (headers, settings) = (&self.head.headers, &rules.settings);
        let is_silent = |cookie: &str| headers.cookie(cookie).is_none_or(|value| value.is_empty());
        settings.consent.as_ref().is_some_and(|consent| is_silent(&consent.cookie))
            && is_silent(OPT_OUT_COOKIE)
            && !(settings.honours_gpc && headers.get("sec-gpc") == Some("1"))
    }

    /// Unlike in a rule, a test of a field that is missing is unknown, and not false.
    fn truth(&self, condition: &Condition, rules: &Rules, segments: &mut BTreeMap<usize, Truth>) -> Truth {
        match condition {
            Condition::All(parts) | Condition::Any(parts) => {
                let truths = parts.iter().map(|part| self.truth(part, rules, segments));
                combine_truths(truths, matches!(condition, Condition::Any(_)))
            }
            Condition::Not(inner) => self.truth(inner, rules, segments).map(|truth| !truth),
            Condition::Segment(id) => {
                let known = segments.get(id).copied();
                let truth = known.unwrap_or_else(|| self.truth(&rules.segments[*id].1, rules, segments));
                segments.insert(*id, truth);
                truth
            }
            Condition::Test(test) => {
                let (field, test) = &**test;
                let value = self.get(field, &self.head.url, &rules.settings);
                let is_geo = matches!(field.kind, FieldKind::Geo(_));
                let value = value.filter(|value| !is_geo || NOWHERE.iter().all(|code| value != code));
                (value.is_some() || test.is_presence()).then(|| test.holds(value.as_ref()))
            }
        }
    }
}
