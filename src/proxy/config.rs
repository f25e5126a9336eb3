//! The worker's variables and secrets.

use std::rc::Rc;

use url::Url;

use crate::html::PageScripts;

/// The worker's variables and secrets. An unset one is empty.
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub struct Config {
    /// Where the site is fetched from, if not the request's own host; or what is wrong with the setting.
    pub origin: Result<Option<Url>, String>,
    pub origin_secret: String,
    pub jwt_secret: String,
    pub admin_token: String,
    pub admin_host: String,
    pub api_key: String,
    /// Keys the hash under which a profile is shared between devices.
    pub profile_secret: String,
    /// Checks Stripe's webhook, and keys the references by which checkouts name visitors.
    pub stripe_secret: String,
    /// The name or URL of a Cloudflare Access team, and the audience tag of its application.
    pub access_team: String,
    pub access_audience: String,
    pub scripts: Scripts,
    #[doc(hidden)]
    pub page_scripts: Rc<PageScripts>,
}

/// The URLs of the browser's scripts.
#[derive(Debug, Clone, Default, serde::Deserialize)]
#[allow(missing_docs)]
pub struct Scripts {
    pub runtime: String,
    pub intent: String,
    pub toolbar: String,
}

impl Config {
    /// `variable` gives a variable's value, or nothing.
    pub fn read(variable: impl Fn(&str) -> String, scripts: Scripts) -> Self {
        let (origin, jwt_secret) = (variable("ORIGIN"), variable("JWT_SECRET"));
        let parsed = Url::parse(origin.trim())
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https") && url.query().is_none());
        Self {
            origin: match parsed {
                None if !origin.is_empty() => Err("ORIGIN is not a URL such as https://origin.example.com".into()),
                parsed => Ok(parsed),
            },
            origin_secret: variable("ORIGIN_SECRET"),
            profile_secret: Some(variable("PROFILE_SECRET"))
                .filter(|secret| !secret.is_empty())
                .unwrap_or(jwt_secret.clone()),
            jwt_secret,
            admin_token: variable("ADMIN_TOKEN"),
            admin_host: variable("ADMIN_HOST").to_ascii_lowercase(),
            api_key: variable("API_KEY"),
            stripe_secret: variable("STRIPE_WEBHOOK_SECRET"),
            access_team: variable("ACCESS_TEAM"),
            access_audience: variable("ACCESS_AUD"),
            scripts,
            page_scripts: Rc::default(),
        }
    }

    /// The same with the scripts that the build made, and so with their URLs.
    #[doc(hidden)]
    pub fn with_page_scripts(self, built: PageScripts) -> Self {
        let [runtime, intent, toolbar] = [&built.runtime, &built.intent, &built.toolbar].map(|file| file.url.clone());
        Self { scripts: Scripts { runtime, intent, toolbar }, page_scripts: Rc::new(built), ..self }
    }

    /// Whether the console and the admin API are served at this URL's host.
    pub fn is_admin_host(&self, url: &Url) -> bool {
        self.admin_host.is_empty() || url.host_str() == Some(&self.admin_host)
    }

    /// The origin, if one is set and valid.
    pub fn origin(&self) -> Option<&Url> {
        self.origin.as_ref().ok()?.as_ref()
    }
}
