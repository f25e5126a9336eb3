//! Warns when a CMS such as WordPress also serves a gated page's content at ungated URLs: its API, feeds or search.

use url::Url;

use crate::cli::host;
use crate::decide::{Evaluator, Policy, Routing};
use crate::html::attribute_value;
use crate::page_trial::{FetchedPage, tags};
use crate::rules::{Flag, Location};
use crate::visitor::Visitor;

/// For each CMS, the other URLs that serve the content of the page `SLUG`.
const SIDE_DOORS: [(&str, &[&str]); 4] = [
    (
        "WordPress",
        &[
            "/?pagename=SLUG",
            "/?page_id=2",
            "/?s=SLUG",
            "/?rest_route=/wp/v2/pages",
            "/wp-json/wp/v2/pages",
            "/feed/",
            "/index.php/SLUG/",
        ],
    ),
    ("Drupal", &["/node/1", "/index.php/SLUG", "/jsonapi/node/page", "/search/node?keys=SLUG", "/rss.xml"]),
    ("Joomla", &["/index.php?option=com_content&view=article&id=1", "/?format=feed"]),
    ("Ghost", &["/ghost/api/content/pages/", "/rss/"]),
];

/// If a CMS serves a site with a gate, warns of the other URLs that an anonymous visitor can still reach.
pub fn warning(policy: &Policy, page: &FetchedPage) -> Option<String> {
    let (gate, slug) = policy.rules.flags.iter().find_map(|flag| Some((flag, gated_slug(flag)?)))?;
    let (name, doors) = SIDE_DOORS.iter().find(|(name, _)| is_made_by(name, slug, page))?;
    let doors = doors.iter().map(|door| door.replace("SLUG", slug));
    let open: Vec<_> = doors.filter(|door| page.url.join(door).is_ok_and(|url| is_open(policy, url))).collect();
    (!open.is_empty()).then(|| {
        format!(
            "flags.{}: a gate guards addresses, not content, and {name} also serves a page's content through its \
             query parameters, API, feeds and search. These are open: {}. Make the content private in {name}, or \
             close them as docs/cms.md shows",
            gate.name,
            open.join(" ")
        )
    })
}

/// The first page that a gate names, without its slashes.
fn gated_slug(flag: &Flag) -> Option<&str> {
    let patterns = flag.pages.0.iter().filter(|pattern| !pattern.excludes && flag.gating.is_gate());
    let paths = patterns.filter_map(|pattern| pattern.text.split_once('/')?.1.split(['*', ':']).next());
    paths.map(|path| path.trim_matches('/')).find(|slug| !slug.is_empty())
}

fn is_made_by(name: &str, slug: &str, page: &FetchedPage) -> bool {
    let generators = tags(&page.bytes)
        .filter(|tag| attribute_value(tag, "name").is_some_and(|own| own.eq_ignore_ascii_case(b"generator")));
    let mut said =
        generators.filter_map(|tag| attribute_value(tag, "content")).chain([page.header("x-generator").as_bytes()]);
    said.any(|generator| generator.starts_with(name.as_bytes())) || (name == "WordPress" && is_wordpress(slug, page))
}

/// Many sites hide the generator tag, so this looks for other signs of WordPress.
fn is_wordpress(slug: &str, page: &FetchedPage) -> bool {
    let by_name = |name: &str| FetchedPage::follow(&page.url.join(&format!("/?pagename={name}")).ok()?).ok();
    let finds_by_name = || {
        by_name(slug).is_some_and(|found| found.status == 200)
            && by_name("edgewise-no-such-page").is_some_and(|absent| absent.status == 404)
    };
    page.headers.all("link").any(|link| link.contains("api.w.org"))
        || ["/wp-content/", "/wp-includes/", "api.w.org"].iter().any(|mark| page.text().contains(mark))
        || finds_by_name()
}

fn is_open(policy: &Policy, url: Url) -> bool {
    let (location, stranger) = (Location::of(&url), Visitor::anonymous(host::head(url.clone())));
    let page = Evaluator::new(policy, &stranger, &url, &location).page(None);
    page.closed_by.is_none() && !matches!(page.route, Some((_, Routing::Respond { .. } | Routing::Redirect { .. })))
}
