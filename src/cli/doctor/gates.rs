//! Checks that gates hold: requests their pages anonymously, through the worker and directly from the origin.

use url::Url;

use super::{Finding, Report, sample_urls, visit};
use crate::cli::{Outcome, host};
use crate::decide::{Evaluator, Policy};
use crate::page_trial::FetchedPage;
use crate::proxy::Destination;
use crate::rules::{Flag, Location, Route};
use crate::visitor::Visitor;

const MAX_PAGES_OF_A_GATE: usize = 5;

pub fn check(site: &Url, origin: Option<&Url>, policy: &Policy, report: &mut Report) -> Outcome {
    let gates: Vec<_> = policy.rules.flags.iter().enumerate().filter(|(_, flag)| flag.gating.is_gate()).collect();
    if gates.is_empty() {
        return report.add("gates", Finding::Passed("the rules have none".into()));
    }
    for (id, gate) in gates {
        let mut urls = sample_urls(gate, site);
        urls.truncate(MAX_PAGES_OF_A_GATE);
        report.add(&format!("gate {}", gate.name), at_site(id, &urls, policy))?;
        if !urls.is_empty() {
            report.add(&format!("gate {} at the origin", gate.name), at_origin(&urls, origin))?;
        }
    }
    Ok(())
}

fn at_site(id: usize, urls: &[Url], policy: &Policy) -> Finding {
    let gate = &policy.rules.flags[id];
    let is_closed = |url: &&Url| {
        let (location, stranger) = (Location::of(url), Visitor::anonymous(host::head((*url).clone())));
        Evaluator::new(policy, &stranger, url, &location).page(None).closed_by == Some(id)
    };
    let Some(first) = urls.iter().find(is_closed) else {
        return Finding::Unsure("not tried: by its rules, it does not turn a stranger away on this host".into());
    };
    for url in urls.iter().filter(is_closed) {
        let answer = match visit(url, "") {
            Ok(answer) => answer,
            Err(cause) => return Finding::Failed(format!("{url} cannot be reached: {cause}")),
        };
        let named = answer
            .header("edgewise-variants")
            .split(", ")
            .find_map(|pair| pair.strip_prefix(&gate.name)?.strip_prefix('='));
        let path = url.path();
        match named.and_then(|name| gate.variant(name)) {
            Some(variant) if gate.is_closed(variant) => {}
            Some(_) => {
                let cause = "as its rules allow for this machine's address, place or id. Run this from elsewhere";
                return Finding::Unsure(format!("{path} lets this stranger in, {cause}"));
            }
            None if is_refusal_of(gate, &answer) => {}
            None => {
                return Finding::Failed(format!(
                    "{path} answered {} without the gate. Give the worker a route that covers it, and let nothing answer \
                     before the worker: no cache, other route or static asset",
                    answer.status
                ));
            }
        }
    }
    Finding::Passed(format!("{} refuses a stranger", first.path()))
}

/// For an answer that does not name its variants: a `respond`, or a rewrite to something that is no page.
fn is_refusal_of(gate: &Flag, answer: &FetchedPage) -> bool {
    let fits = |route: &Route| match route {
        Route::Respond { status, .. } => *status == answer.status,
        _ => !answer.is_html(),
    };
    answer.header("cache-control").starts_with("private, no-cache")
        && gate.variants.iter().filter_map(|variant| variant.route.as_ref()).any(fits)
}

fn at_origin(urls: &[Url], origin: Option<&Url>) -> Finding {
    let Some(origin) = origin else {
        return Finding::Unsure(
            "not tried: the worker has no ORIGIN. Give the server's own address as --origin".into(),
        );
    };
    // A made-up address may not exist there. An origin that checks the secret refuses its home page too.
    let home = urls.first().and_then(|url| url.join("/").ok());
    let direct = urls.iter().chain(&home).filter_map(|url| Destination::at_origin(url, origin).url.parse().ok());
    let answers: Vec<_> = direct.filter_map(|url| visit(&url, "").ok()).collect();
    let is_refused = |answer: &&FetchedPage| matches!(answer.status, 401 | 403);
    const FIX: &str = "Set ORIGIN_SECRET, and have the origin refuse requests without it";
    match answers.iter().position(|answer| (200..300).contains(&answer.status)) {
        Some(place) if place < urls.len() => Finding::Failed(format!("anyone can get {}. {FIX}", answers[place].url)),
        _ if answers.iter().take(urls.len()).all(|answer| is_refused(&answer)) => {
            Finding::Passed("it cannot be reached around the worker".into())
        }
        Some(_) => Finding::Failed(format!("{origin} answers anyone. {FIX}")),
        None => {
            Finding::Unsure(format!("{origin} gave no page, but did not refuse with 401 or 403 either. Try it by hand"))
        }
    }
}
