//! Resolves a URL to the origin or another host. Every outgoing request passes here, and only here gets the origin
//! secret.

use url::{Position, Url};

use super::Config;

/// Where a request for some URL is really sent.
#[derive(Debug)]
pub(crate) struct Destination {
    pub url: String,
    /// It was for the site's public host, and goes to `ORIGIN` instead.
    pub is_moved_to_origin: bool,
    /// It goes to the team's own origin, and not to someone else's server.
    pub is_own: bool,
}

impl Destination {
    /// `site` is a host, with its port if it has one, that this worker is known to serve. It must come from a request
    /// that has reached the worker, and never from what someone has typed.
    pub fn of(url: &Url, site: Option<&str>, config: &Config) -> Self {
        let is_site = site == Some(host_and_port(url));
        match config.origin() {
            Some(origin) if is_site => Self::at_origin(url, origin),
            origin => {
                let is_own = is_site || origin.is_some_and(|origin| origin.origin() == url.origin());
                Self { url: url.as_str().into(), is_moved_to_origin: false, is_own }
            }
        }
    }

    /// For a page of the site, under whatever host it was named.
    pub fn at_origin(url: &Url, origin: &Url) -> Self {
        // Appended as text, never resolved: a path that begins with `//` would name another host.
        let url =
            [origin[..Position::AfterPath].trim_end_matches('/'), &url[Position::BeforePath..Position::AfterQuery]];
        Self { url: url.concat(), is_moved_to_origin: true, is_own: true }
    }

    /// The header by which the origin knows the worker, if this request is to have it.
    pub fn secret_header<'c>(&self, config: &'c Config) -> Option<(&'static str, &'c str)> {
        (self.is_own && !config.origin_secret.is_empty()).then_some(("edgewise-secret", &config.origin_secret))
    }
}

pub(crate) fn host_and_port(url: &Url) -> &str {
    &url[Position::BeforeHost..Position::AfterPort]
}
