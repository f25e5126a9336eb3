//! The rule file as it is written. The comments here are the descriptions in the JSON Schema.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::json_reader::{Named, json_enum, json_struct};
use super::problem::{At, Problems};

json_struct! {
    /// An Edgewise rule file.
    File {
        /// Where editors find this schema. Edgewise ignores it.
        "$schema" _schema: Option<Value>,
        /// The version of the file format: 1.
        "version" version: i64,
        /// What holds for the whole site.
        "settings" settings: Option<Settings>,
        /// Named conditions.
        "segments" segments: Option<Named<Condition>>,
        /// What experiments measure.
        "goals" goals: Option<Named<Goal>>,
        /// The decisions, by name.
        "flags" flags: Option<Named<Flag>>,
    }
}

json_struct! {
    /// One decision: for this visitor, which variant?
    Flag {
        /// What the flag can serve, by name.
        "variants" variants: Named<Variant>,
        /// The variant served when no rule takes the visitor.
        "default" default: String,
        /// Tried top down; the first that takes the visitor wins.
        "rules" rules: Option<Vec<Rule>>,
        /// Where the flag acts: `/pricing`, `/products/:id`, `/beta/*`, `!/beta/join`.
        "pages" pages: Option<Vec<String>>,
        /// The `data-ew-slot` whose written variants this flag picks among.
        "slot" slot: Option<String>,
        /// Makes a flag with a route a gate, where Edgewise cannot tell that it is one.
        "gate" gate: Option<bool>,
        /// The origin renders by the `Edgewise-Variants` header, so it is asked past Cloudflare's cache.
        "originRenders" origin_renders: Option<bool>,
        /// `false` serves the default to all, with that variant's effects.
        "enabled" enabled: Option<bool>,
        /// RFC 3339 or a plain date. Before it the flag is as if disabled.
        "starts" starts: Option<String>,
        /// RFC 3339 or a plain date. From then on the flag is as if disabled.
        "ends" ends: Option<String>,
        /// Flags act in order of higher priority, then name.
        "priority" priority: Option<i64>,
        /// A hashing input, by default the flag's name. A new salt begins a new run.
        "salt" salt: Option<String>,
        /// The field that is hashed and counted, by default `uid`.
        "bucketBy" bucket_by: Option<String>,
        /// Keeps experiments apart: no visitor is drawn by two flags of one group.
        "group" group: Option<Group>,
        /// The goals measured. The first is primary.
        "goals" goals: Option<Vec<String>>,
        /// Goals that are counted too. An arm that is clearly worse on one cannot win.
        "guardrails" guardrails: Option<Vec<String>>,
        /// Pauses the flag when an arm is clearly worse on a guardrail.
        "autoPause" auto_pause: Option<bool>,
        /// The smallest lift worth finding, in percent. By default 10.
        "minimumLift" minimum_lift: Option<f64>,
        /// The arm that the others are compared with, by default the default.
        "baseline" baseline: Option<String>,
        /// Lets a browser read the flag on any page and through public OFREP.
        "client" client: Option<bool>,
        /// Applies and counts the flag when this happens in the browser.
        "trigger" trigger: Option<Trigger>,
        /// How soon the trigger fires again for a visitor: `always` (the default), `visit`, or a number of days.
        "repeat" repeat: Option<Value>,
        /// `manual` counts a visitor only at `edgewise.expose()`.
        "exposure" exposure: Option<Exposure>,
        /// What the console shows in place of the flag's name.
        "title" _title: Option<String>,
        /// Free text.
        "description" description: Option<String>,
    }
}

json_enum! {
    /// A moment in the browser.
    Trigger { "exitIntent" ExitIntent, "idle" Idle, "attentionReturn" AttentionReturn, "wandering" Wandering, }
}

json_enum! {
    /// When a visitor is counted.
    Exposure { "auto" Auto, "manual" Manual, }
}

json_struct! {
    /// A share of the visitors that belongs to this flag alone.
    Group {
        /// The group.
        "name" name: String,
        /// `[from, to]` in percent, half open.
        "range" range: Vec<f64>,
    }
}

json_struct! {
    /// One outcome of a flag.
    Variant {
        /// What code reads. By default the variant's name.
        "value" value: Option<Value>,
        /// What is done to the page's HTML.
        "changes" changes: Option<Vec<Change>>,
        /// What is done with the request.
        "route" route: Option<Route>,
        /// Free text.
        "description" _description: Option<String>,
    }
}

json_struct! {
    /// Takes some visitors, and gives them a variant by exactly one of `serve`, `split` and `bandit`.
    Rule {
        /// Names the rule in explanations, and keeps its results together when rules move.
        "id" id: Option<String>,
        /// Whom the rule takes. By default everyone.
        "when" when: Option<Condition>,
        /// A visitor whom this rule counted stays in their arm when `when` no longer holds.
        "keep" keep: Option<bool>,
        /// The percentage of them that it takes.
        "rollout" rollout: Option<f64>,
        /// One variant for all.
        "serve" serve: Option<String>,
        /// Variants and their weights.
        "split" split: Option<Named<f64>>,
        /// Variants whose weights are learned from the primary goal.
        "bandit" bandit: Option<Vec<String>>,
    }
}

json_struct! {
    /// Exactly one of `all`, `any`, `not`, `segment` and `field`.
    Condition {
        /// True when every one is.
        "all" all: Option<Vec<Condition>>,
        /// True when one is.
        "any" any: Option<Vec<Condition>>,
        /// The opposite.
        "not" not: Option<Box<Condition>>,
        /// The name of a segment.
        "segment" segment: Option<String>,
        /// A fact about the visitor, such as `geo.country`, `user.plan` or `query.ref`.
        "field" field: Option<String>,
        /// How the field is tested.
        "operator" operator: Option<Operator>,
        /// What it is tested against.
        "value" value: Option<Value>,
        /// Compares text without regard to letter case.
        "ignoreCase" ignore_case: Option<bool>,
    }
}

json_enum! {
    /// A test of a field.
    Operator {
        "eq" Eq, "neq" Neq, "in" In, "notIn" NotIn, "contains" Contains, "notContains" NotContains,
        "startsWith" StartsWith, "endsWith" EndsWith, "matches" Matches,
        "gt" Gt, "gte" Gte, "lt" Lt, "lte" Lte, "before" Before, "after" After,
        "semverEq" SemverEq, "semverGt" SemverGt, "semverGte" SemverGte, "semverLt" SemverLt, "semverLte" SemverLte,
        "inCidr" InCidr, "exists" Exists, "notExists" NotExists,
    }
}

json_struct! {
    /// Exactly one of `rewrite`, `redirect` and `respond`.
    Route {
        /// A path or URL to fetch instead. Captures such as `:id` are filled in.
        "rewrite" rewrite: Option<String>,
        /// Sends cookies and `Authorization` along to another host.
        "credentials" credentials: Option<bool>,
        /// A path or URL to send the visitor to.
        "redirect" redirect: Option<String>,
        /// The redirect's status: 302, 303 or 307. By default 302 for GET and HEAD, and 307 for any other method.
        "status" status: Option<i64>,
        /// A status to answer with, without asking the origin.
        "respond" respond: Option<i64>,
        /// The body of that answer.
        "html" html: Option<String>,
    }
}

json_struct! {
    /// One operation, on the target that `selector` or `slot` names.
    Change {
        /// A CSS selector.
        "selector" selector: Option<String>,
        /// A `data-ew-slot` name.
        "slot" slot: Option<String>,
        /// Changes the first match only.
        "first" first: Option<bool>,
        /// Leaves alone a match that could carry code, such as a script. The visual editor's changes have this.
        "contentOnly" content_only: Option<bool>,
        /// The target in words, which the console shows in place of the selector.
        "label" _label: Option<String>,
        /// Replaces words in the first run of text that holds them, and keeps all markup.
        "reword" reword: Option<Reword>,
        /// Sets CSS properties, so that they beat the site's own rules.
        "style" style: Option<Named<String>>,
        /// Shows this picture: in an `img`, or as any other element's background.
        "image" image: Option<String>,
        /// Sets the content to text. May hold `{{field|fallback}}`.
        "text" text: Option<String>,
        /// Sets the content to HTML.
        "html" html: Option<String>,
        /// Puts HTML in the element's place.
        "replace" replace: Option<String>,
        /// `true` drops the element.
        "remove" remove: Option<bool>,
        /// Inserts HTML before the element.
        "before" before: Option<String>,
        /// Inserts HTML after the element.
        "after" after: Option<String>,
        /// Inserts HTML before the content.
        "prepend" prepend: Option<String>,
        /// Inserts HTML after the content.
        "append" append: Option<String>,
        /// Puts the element in this empty element.
        "wrap" wrap: Option<String>,
        /// Puts the content in this empty element.
        "wrapInner" wrap_inner: Option<String>,
        /// Sets attributes to text, or removes them with null. May hold `{{field|fallback}}`.
        "attributes" attributes: Option<Named<Value>>,
        /// Adds classes, separated by spaces.
        "addClass" add_class: Option<String>,
        /// Removes classes, separated by spaces.
        "removeClass" remove_class: Option<String>,
        /// Reorders the children that carry `data-ew-item`.
        "order" order: Option<Vec<String>>,
        /// Adds a style sheet. Takes no target.
        "css" css: Option<String>,
        /// Loads this URL as a module. Takes no target.
        "script" script: Option<String>,
    }
}

json_struct! {
    /// Words, and what takes their place.
    Reword {
        /// The words as a person reads them. Where they are missing, nothing changes.
        "from" from: String,
        /// The new words.
        "to" to: String,
    }
}

json_struct! {
    /// Something a visitor does that an experiment counts.
    Goal {
        /// The kind of goal.
        "type" kind: GoalType,
        /// What the console shows in place of the goal's name.
        "title" _title: Option<String>,
        /// Where it can happen, as `/thanks` or `/contact?sent=1`. Required for `pageview`; otherwise every page by default.
        "pages" pages: Option<Vec<String>>,
        /// The element, as a CSS selector.
        "selector" selector: Option<String>,
        /// The element, as a `data-ew-slot` name.
        "slot" slot: Option<String>,
        /// For `scroll`: the share of the element, or of the page, that must be seen. From 0 to 1.
        "threshold" threshold: Option<f64>,
        /// For `event`: the DOM event's name. For `dataLayer`: the pushed event's.
        "event" event: Option<String>,
        /// For `all`: the goals that must all be reached.
        "goals" goals: Option<Vec<String>>,
        /// Only a server holding the API key may report it.
        "serverOnly" server_only: Option<bool>,
        /// The largest value that a browser may report.
        "maxValue" max_value: Option<f64>,
        /// What verdicts, guardrails and bandits go by. By default `rate`.
        "measure" measure: Option<Measure>,
        /// Which way is good. By default `higher`, and for `error` goals `lower`.
        "better" better: Option<Better>,
        /// A visitor's total value counts as at most this.
        "cap" cap: Option<f64>,
        /// What a conversion is worth, where the event brings no value.
        "value" value: Option<f64>,
        /// For how many days after a visitor's exposure it counts.
        "within" within: Option<f64>,
        /// The currency that values are counted in, such as `USD`.
        "currency" currency: Option<String>,
        /// What one unit of each other currency is worth in that one.
        "rates" rates: Option<Named<f64>>,
        /// For `request`: its method. By default any but HEAD and OPTIONS.
        "method" method: Option<String>,
        /// For `request`: `[from, to]`, the statuses of the origin's answer that count. By default `[200, 399]`.
        "status" status: Option<Vec<i64>>,
        /// For `stripe`: checkouts in test mode count too.
        "test" test: Option<bool>,
        /// Free text.
        "description" _description: Option<String>,
    }
}

json_enum! {
    /// How a goal is noticed.
    GoalType {
        "custom" Custom, "pageview" Pageview, "click" Click, "submit" Submit, "scroll" Scroll, "event" Event, "all" All,
        "dataLayer" DataLayer, "request" Request, "error" Error, "stripe" Stripe,
    }
}

json_enum! {
    /// The share of visitors who reach a goal, or its value per visitor.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "camelCase")]
    #[cfg_attr(test, derive(ts_rs::TS))]
    Measure { "rate" Rate, "value" Value, }
}

json_enum! {
    /// Which way a goal should move.
    #[derive(Serialize, Deserialize)]
    #[serde(rename_all = "camelCase")]
    #[cfg_attr(test, derive(ts_rs::TS))]
    Better { "higher" Higher, "lower" Lower, }
}

json_struct! {
    /// What holds for the whole site.
    Settings {
        /// The visitor id's cookie.
        "cookie" cookie: Option<CookieSettings>,
        /// Without consent a visitor gets no id and is not counted.
        "consent" consent: Option<Consent>,
        /// These visitors are served like anyone else, and never counted.
        "exclude" exclude: Option<Condition>,
        /// Lets anyone force a variant with `?ew_variant=flag:variant`. Never applies to routes.
        "openPreviews" open_previews: Option<bool>,
        /// Other origins whose pages may post events and read OFREP.
        "allowedOrigins" allowed_origins: Option<Vec<String>>,
        /// Where the browser script is added.
        "script" script: Option<ScriptMode>,
        /// Whether a framework hydrates the pages, so that changes must leave it its nodes.
        "hydration" hydration: Option<Hydration>,
        /// In the browser, `#/x` and `#!/x` are the page `/x`.
        "hashRoutes" hash_routes: Option<bool>,
        /// Prefixes such as `de`, under each of which every page pattern also matches.
        "locales" locales: Option<Vec<String>>,
        /// `ORIGIN` knows only its own name: the site's requests reach it under that, and its URLs get the public one.
        "translateOrigin" translate_origin: Option<bool>,
        /// The thresholds of the `maturity` field.
        "maturity" maturity: Option<MaturitySettings>,
        /// Where the JWT behind `user.*` is found, and how it is verified.
        "identity" identity: Option<Identity>,
        /// What a deploy does with the changes that were published since the last one.
        "deploys" deploys: Option<Deploys>,
        /// How counts are kept.
        "ledger" ledger: Option<LedgerSettings>,
        /// The browser's intent module.
        "intent" intent: Option<Intent>,
        /// Pushes `experiment_viewed` to the page's `dataLayer` for each counted flag.
        "dataLayer" data_layer: Option<bool>,
        /// An open page hears of a pause or a push, and applies it.
        "live" live: Option<bool>,
        /// Counts the site's visits by maturity, and the users of each feature.
        "audience" audience: Option<bool>,
        /// Counts page views that claim to be a browser's and lack `Sec-Fetch-Mode`. For a site behind a proxy that drops it.
        "countScrapers" count_scrapers: Option<bool>,
    }
}

json_enum! {
    /// `auto` adds the script where a page can need it.
    ScriptMode { "auto" Auto, "always" Always, "never" Never, }
}

json_enum! {
    /// `replace` drops them. `merge` keeps those to flags, goals, segments and settings that the deploy leaves alone.
    Deploys { "replace" Replace, "merge" Merge, }
}

json_enum! {
    /// `auto` tells from each page.
    Hydration { "auto" Auto, "always" Always, "never" Never, }
}

json_struct! {
    /// The visitor id's cookie.
    CookieSettings {
        /// By default `ew_uid`.
        "name" name: Option<String>,
        /// Shares Edgewise's cookies between subdomains.
        "domain" domain: Option<String>,
        /// By default 365.
        "days" days: Option<i64>,
    }
}

json_struct! {
    /// How a visitor says yes or no.
    Consent {
        /// The cookie in which a consent banner records a yes. By default `ew_consent`, which `edgewise.consent()` sets.
        "cookie" cookie: Option<String>,
        /// Text that its decoded value must hold.
        "contains" contains: Option<String>,
        /// Where that cookie is needed. By default everywhere, and also where this cannot be told.
        "when" when: Option<Condition>,
        /// Takes `Sec-GPC: 1` as a refusal, wherever the visitor is.
        "gpc" gpc: Option<bool>,
        /// What a visitor sees who has yet to answer.
        "pending" pending: Option<Pending>,
    }
}

json_enum! {
    /// `variant` draws an arm from an id that only the page holds. Nothing is stored or counted until they agree.
    Pending { "original" Original, "variant" Variant, }
}

json_struct! {
    /// The thresholds of the `maturity` field.
    MaturitySettings {
        /// Days away that make a visitor `dormant`. By default 14.
        "dormantDays" dormant_days: Option<i64>,
        /// Up to this many sessions a visitor is `new`. By default 3.
        "newSessions" new_sessions: Option<i64>,
        /// Distinct features that make a visitor `power`. By default 5.
        "powerFeatures" power_features: Option<i64>,
        /// Up to this many sessions a visitor is `onboarding`. By default 10.
        "onboardingSessions" onboarding_sessions: Option<i64>,
    }
}

json_struct! {
    /// Exactly one of `cookie` and `header` holds the token.
    Identity {
        /// The cookie that holds the JWT.
        "cookie" cookie: Option<String>,
        /// The header that holds the JWT, with or without `Bearer`.
        "header" header: Option<String>,
        /// The URL of the keys for RS256 and ES256. Without it, HS256 with the secret `JWT_SECRET`.
        "jwks" jwks: Option<String>,
        /// The required `iss`.
        "issuer" issuer: Option<String>,
        /// The required `aud`.
        "audience" audience: Option<String>,
        /// Shares traits and signals between the devices of one `sub`.
        "crossDevice" cross_device: Option<bool>,
    }
}

json_struct! {
    /// How counts are kept.
    LedgerSettings {
        /// Over how many Durable Objects a new run is spread. By default 1.
        "shards" shards: Option<i64>,
        /// How long an idle visitor's record is kept. By default 365.
        "retentionDays" retention_days: Option<i64>,
    }
}

json_struct! {
    /// Having this setting loads the intent module on every page.
    Intent {
        /// Seconds without activity that count as idle. By default 30.
        "idleSeconds" idle_seconds: Option<f64>,
        /// Prefetches the page that the visitor is likely to open next.
        "prefetch" prefetch: Option<bool>,
        /// The chance, from 0 to 1, at which a page is prefetched. By default 0.6.
        "prefetchThreshold" prefetch_threshold: Option<f64>,
        /// Pages that are never prefetched.
        "exclude" exclude: Option<Vec<String>>,
    }
}
