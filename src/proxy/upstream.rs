//! Builds the request to the origin, and maps the `Location` and the cookies' `Domain` and `Path` in its answer back to
//! the public site.

use url::{Position, Url};

use super::cookies::{covers, public_domain, with_attributes};
use super::{Destination, HeaderEdit, PageContext, host_and_port};
use crate::decide::Routing;
use crate::digest::short_digest;
use crate::html::Translation;
use crate::visitor::{Head, Headers};

/// Counts the passes through Edgewise, so that a worker which is its own origin stops.
pub(super) const HOPS: &str = "edgewise-hops";

/// Lets `edgewise check` know the origin's host where a page names it, without telling anyone what that is.
pub(crate) const ORIGIN_DIGEST: &str = "edgewise-origin";

pub(crate) fn origin_digest(url: &Url) -> String {
    short_digest(&[host_and_port(url)], 8)
}

/// Headers that the origin must be able to trust. The last two make some servers serve another path than
/// the one that the gates saw.
const NOT_FROM_CLIENTS: [&str; 8] = [
    "edgewise-uid",
    "edgewise-reference",
    "edgewise-variants",
    "edgewise-secret",
    "x-forwarded-host",
    "x-forwarded-proto",
    "x-original-url",
    "x-rewrite-url",
];

/// A visitor's request on its way to the origin, or to a rewrite's host.
#[derive(Debug)]
pub(super) struct Upstream {
    pub destination: Destination,
    /// The path that `ORIGIN` puts in front of the site's.
    base: String,
    /// It may see the visitor's cookies and id.
    gets_credentials: bool,
    /// Set if it is an origin that knows only its own name.
    pub translation: Option<Translation>,
}

impl Upstream {
    pub fn of(context: &PageContext) -> Self {
        let public = &context.head().url;
        let (asked, credentials) = match &context.page.route {
            Some((_, Routing::Rewrite { url, credentials })) => (url, *credentials),
            _ => (public, true),
        };
        let destination = Destination::of(asked, Some(host_and_port(public)), &context.config);
        let origin = context.config.origin().filter(|_| destination.is_moved_to_origin);
        let translated = origin.filter(|_| context.rules().settings.translate_origin);
        Self {
            base: origin.map_or("", |origin| origin.path().trim_end_matches('/')).into(),
            gets_credentials: destination.is_own || credentials,
            translation: translated.map(|origin| Translation::new(origin, public)),
            destination,
        }
    }

    pub fn request_edits(&self, context: &PageContext, variants: &str, hops: u32) -> Vec<HeaderEdit> {
        let (visitor, config) = (context.visitor(), &context.config);
        let head = &visitor.head;
        let identity = context.rules().settings.identity.as_ref().and_then(|identity| identity.header.as_deref());
        let dropped = |name: &str| {
            // Many servers read `_` and `-` in a header's name alike.
            let spelled = |own: &&str| own.len() == name.len() && *own == name.replace('_', "-");
            let is_credential = || {
                matches!(name, "cookie" | "authorization" | "proxy-authorization" | "cf-access-jwt-assertion")
                    || identity.is_some_and(|identity| identity.eq_ignore_ascii_case(name))
            };
            NOT_FROM_CLIENTS.iter().any(spelled) || (!self.gets_credentials && is_credential())
        };
        let mut edits: Vec<_> =
            head.headers.iter().filter(|(name, _)| dropped(name)).map(|(name, _)| HeaderEdit::remove(name)).collect();
        let origin = config.origin().filter(|_| self.translation.is_some());
        edits.extend(origin.into_iter().flat_map(|origin| self.under_own_name(origin, head)));
        let own = [
            (
                "edgewise-uid",
                visitor.uid.as_deref().filter(|_| self.gets_credentials && !visitor.is_crawler).unwrap_or_default(),
            ),
            ("edgewise-reference", &context.reference().filter(|_| self.gets_credentials).unwrap_or_default()),
            ("edgewise-variants", variants),
            ("x-forwarded-host", if origin.is_some() { "" } else { host_and_port(&head.url) }),
            ("x-forwarded-proto", origin.unwrap_or(&head.url).scheme()),
            (HOPS, &(hops + 1).to_string()),
        ];
        let own = own.into_iter().filter(|(_, value)| !value.is_empty()).chain(self.destination.secret_header(config));
        edits.extend(own.map(|(name, value)| HeaderEdit::set(name, value)));
        edits
    }

    /// Translates the site's own `Origin` and `Referer` to the origin's host. Another site's are left for it to refuse.
    #[inline(never)]
    fn under_own_name(&self, origin: &Url, head: &Head) -> impl Iterator<Item = HeaderEdit> {
        let (public, own) = (&head.url[..Position::BeforePath], &origin[..Position::BeforePath]);
        let from_site =
            |name| head.headers.get(name)?.strip_prefix(public).filter(|rest| rest.is_empty() || rest.starts_with('/'));
        let referrer = from_site("referer").map(|path| HeaderEdit::set("referer", [own, &self.base, path].concat()));
        from_site("origin").map(|_| HeaderEdit::set("origin", own)).into_iter().chain(referrer)
    }

    /// Where the response redirects to, as the visitor would ask for it.
    pub fn redirect(&self, public: &Url, response: &Headers) -> Option<Url> {
        let location = response.get("location")?;
        let mapped = self.public_location(&Url::parse(&self.destination.url).ok()?, location, public);
        public.join(mapped.as_deref().unwrap_or(location)).ok()
    }

    /// `unrewritten` gives the public path for a cookie's, where a rewrite makes them differ.
    pub fn response_edits(
        &self,
        public: &Url,
        response: &Headers,
        unrewritten: &dyn Fn(&str) -> Option<String>,
        edits: &mut Vec<HeaderEdit>,
    ) {
        for name in ["link", "refresh", "content-location", "access-control-allow-origin"] {
            let translated = self.translation.as_ref().and_then(|own| own.of_header(response.get(name)?));
            edits.extend(translated.map(|value| HeaderEdit::set(name, value)));
        }
        let may_name_host = response.get("location").or(response.get("set-cookie")).is_some();
        let Some(Ok(url)) = may_name_host.then(|| Url::parse(&self.destination.url)) else { return };
        let location = response.get("location").and_then(|location| self.public_location(&url, location, public));
        edits.extend(location.map(|location| HeaderEdit::set("location", location)));
        let hosts = (url.host_str().unwrap_or_default(), public.host_str().unwrap_or_default());
        let public_attribute = |name: &str, value: &str| match name {
            "domain" => public_domain(value, hosts.0, hosts.1),
            "path" => {
                let on_site =
                    value.strip_prefix(&self.base).filter(|_| !self.base.is_empty() && covers(&self.base, value));
                let on_site = on_site.map(|path| if path.is_empty() { "/" } else { path });
                unrewritten(on_site.unwrap_or(value)).or(on_site.map(String::from))
            }
            _ => None,
        };
        let mapped = |cookie| with_attributes(cookie, public_attribute);
        if response.all("set-cookie").any(|cookie| mapped(cookie).is_some()) {
            edits.push(HeaderEdit::remove("set-cookie"));
            let cookies = response.all("set-cookie").map(|cookie| mapped(cookie).unwrap_or_else(|| cookie.into()));
            edits.extend(cookies.map(|cookie| HeaderEdit::set("set-cookie", cookie)));
        }
    }

    #[inline(never)]
    fn public_location(&self, upstream: &Url, location: &str, public: &Url) -> Option<String> {
        let target = upstream.join(location).ok()?;
        let names_host = location.starts_with("//") || Url::parse(location).is_ok();
        let is_upstream = |url: &Url| url.host() == upstream.host() && url.port() == upstream.port();
        let is_hidden =
            if names_host { !is_upstream(public) } else { location.starts_with('/') && !self.base.is_empty() };
        let rest = &target[Position::BeforePath..];
        let rest = rest
            .strip_prefix(&self.base)
            .filter(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
            .unwrap_or(rest);
        // A redirect to the same page over HTTPS is about the scheme, so that is kept.
        let is_same_page = target[Position::BeforePath..] == upstream[Position::BeforePath..];
        let scheme = if is_same_page && target.scheme() == "https" { "https" } else { public.scheme() };
        (is_hidden && is_upstream(&target)).then(|| format!("{scheme}://{}{rest}", public.authority()))
    }
}

/// The visitor's `Accept-Encoding`, less what the runtime cannot decode for rewriting.
pub(super) fn readable_encodings(request: &Headers) -> String {
    let offered = request.get("accept-encoding").unwrap_or_default().split(',').map(str::trim);
    let readable: Vec<_> = offered.filter(|offer| matches!(offer.split(';').next(), Some("gzip" | "br"))).collect();
    if readable.is_empty() { "identity".into() } else { readable.join(", ") }
}
