//! Compiles `settings`.

use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::rc::Rc;

use url::Url;

use super::Compiler;
use crate::rules::syntax::format;
use crate::rules::syntax::problem::At;
use crate::rules::{Consent, Intent, Pages, Pattern, Settings, Thresholds};

const MAX_LOCALES: usize = 200;

impl Compiler<'_> {
    pub(super) fn settings(&mut self, written: format::Settings, at: &At<'_>) -> Settings {
        let (cookie, ledger) = (written.cookie.unwrap_or_default(), written.ledger.unwrap_or_default());
        let (cookie_at, ledger_at) = (at.key("cookie"), at.key("ledger"));
        self.token(cookie.name.as_ref(), &cookie_at.key("name"));
        self.token(cookie.domain.as_ref(), &cookie_at.key("domain"));
        let consent_at = at.key("consent");
        let is_gpc_alone = |own: &format::Consent| {
            own.gpc.is_some() && own.contains.is_none() && own.when.is_none() && own.pending.is_none()
        };
        let own_cookie = written.consent.as_ref().filter(|own| !is_gpc_alone(own)).map(|_| "ew_consent".into());
        let consent = written.consent.unwrap_or_default();
        self.token(consent.cookie.as_ref(), &consent_at.key("cookie"));
        if written.audience == Some(true) {
            (self.uses.maturity, self.uses.sessions, self.uses.features) = (true, true, true);
        }
        if let Some(identity) = &written.identity {
            self.identity(identity, &at.key("identity"));
        }
        let origins = written.allowed_origins.iter().flatten().enumerate();
        let origins_at = at.key("allowedOrigins");
        Settings {
            cookie_name: cookie.name.unwrap_or_else(|| "ew_uid".into()),
            cookie_domain: cookie.domain,
            // Browsers keep no cookie longer than 400 days.
            cookie_days: self.within(cookie.days, 365, 1..=400, &cookie_at.key("days")),
            consent: consent.cookie.or(own_cookie).map(|cookie| Consent { cookie, contains: consent.contains }),
            consent_when: consent.when.map(|when| self.condition(&when, &consent_at.key("when"))),
            draws_before_consent: consent.pending == Some(format::Pending::Variant),
            counts_scrapers: written.count_scrapers.unwrap_or(false),
            honours_gpc: consent.gpc.unwrap_or(false),
            exclude: written.exclude.map(|who| self.condition(&who, &at.key("exclude"))),
            open_previews: written.open_previews.unwrap_or(false),
            allowed_origins: origins
                .filter_map(|(index, text)| self.problems.check(&origins_at.index(index), origin(text)))
                .collect(),
            script: written.script.unwrap_or_default(),
            hydration: written.hydration.unwrap_or_default(),
            hash_routes: written.hash_routes.unwrap_or(false),
            locales: self.locales(&written.locales.unwrap_or_default(), &at.key("locales")),
            translate_origin: written.translate_origin.unwrap_or(false),
            maturity: self.thresholds(written.maturity.unwrap_or_default(), &at.key("maturity")),
            identity: written.identity,
            deploys: written.deploys.unwrap_or_default(),
            shards: self.within(ledger.shards, 1, 1..=32, &ledger_at.key("shards")) as u32,
            retention_days: self.within(ledger.retention_days, 365, 1..=3650, &ledger_at.key("retentionDays")),
            intent: written.intent.map(|intent| self.intent(intent, &at.key("intent"))),
            data_layer: written.data_layer.unwrap_or(false),
            live: written.live.unwrap_or(false),
            audience: written.audience.unwrap_or(false),
        }
    }

    fn locales(&mut self, written: &[String], at: &At<'_>) -> Rc<[String]> {
        if written.len() > MAX_LOCALES {
            self.problems.add(at, "a site has at most 200 locales");
        }
        for (index, locale) in written.iter().enumerate() {
            if locale.is_empty() || !locale.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_') {
                self.problems.add(&at.index(index), "a locale is one segment with no slash, such as `de` or `pt-BR`");
            }
        }
        written.iter().map(|locale| locale.to_ascii_lowercase()).collect()
    }

    fn thresholds(&mut self, written: format::MaturitySettings, at: &At<'_>) -> Thresholds {
        Thresholds {
            dormant_days: self.within(written.dormant_days, 14, 1..=400, &at.key("dormantDays")),
            new_sessions: self.within(written.new_sessions, 3, 0..=10_000, &at.key("newSessions")),
            power_features: self.within(written.power_features, 5, 1..=32, &at.key("powerFeatures")),
            onboarding_sessions: self.within(
                written.onboarding_sessions,
                10,
                0..=10_000,
                &at.key("onboardingSessions"),
            ),
        }
    }

    #[inline(never)]
    fn identity(&mut self, written: &format::Identity, at: &At<'_>) {
        self.exactly_one(&[("cookie", written.cookie.is_some()), ("header", written.header.is_some())], at);
        self.token(written.cookie.as_ref(), &at.key("cookie"));
        self.token(written.header.as_ref(), &at.key("header"));
        if written.jwks.as_ref().is_some_and(|url| !Url::parse(url).is_ok_and(|url| is_tamper_proof(&url))) {
            self.problems.add(&at.key("jwks"), "expected an https URL: whoever can alter the keys can open every gate");
        }
    }

    #[inline(never)]
    fn intent(&mut self, written: format::Intent, at: &At<'_>) -> Intent {
        if written.idle_seconds.is_some_and(|seconds| !(0.1..=86_400.0).contains(&seconds)) {
            self.problems.add(&at.key("idleSeconds"), "expected from 0.1 to 86400");
        }
        if written.prefetch_threshold.is_some_and(|chance| !(0.0..=1.0).contains(&chance)) {
            self.problems.add(&at.key("prefetchThreshold"), "a chance is from 0 to 1");
        }
        let patterns = written.exclude.iter().flatten().enumerate();
        let exclude_at = at.key("exclude");
        let exclude =
            patterns.filter_map(|(index, text)| self.problems.check(&exclude_at.index(index), Pattern::parse(text)));
        Intent {
            idle_seconds: written.idle_seconds,
            prefetch: written.prefetch.unwrap_or(false),
            prefetch_threshold: written.prefetch_threshold,
            exclude: Pages(exclude.collect()),
        }
    }

    fn within(&mut self, value: Option<i64>, default: i64, range: RangeInclusive<i64>, at: &At<'_>) -> i64 {
        let value = value.unwrap_or(default);
        if !range.contains(&value) {
            self.problems.add(at, format!("expected from {} to {}", range.start(), range.end()));
        }
        value
    }

    /// These names go into headers.
    fn token(&mut self, text: Option<&String>, at: &At<'_>) {
        let allowed = |c: char| c.is_ascii_alphanumeric() || "!#$%&'*+-.^_`|~".contains(c);
        if text.is_some_and(|text| text.is_empty() || !text.chars().all(allowed)) {
            self.problems.add(at, "expected a name without spaces, separators or non-ASCII letters");
        }
    }
}

fn origin(text: &str) -> Result<String, String> {
    let url = Url::parse(text).ok().filter(|url| url.has_host() && url.path().len() <= 1 && !text.contains(['*', '?']));
    let url = url.ok_or("expected an origin such as `https://app.example.com`")?;
    // Apps in a web view have origins such as `capacitor://localhost`.
    Ok(url[..url::Position::BeforePath].into())
}

fn is_tamper_proof(url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let loopback = host == "localhost" || host.parse::<IpAddr>().is_ok_and(|address| address.is_loopback());
    url.scheme() == "https" || (url.scheme() == "http" && loopback)
}
