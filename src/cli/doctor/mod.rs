//! `edgewise doctor`: checks a running worker from outside. It only reads, and its requests count as a bot's.

mod deployment;
mod gates;
mod pages;
mod static_assets;

use url::Url;

use super::arguments::{Doctor, Remote};
use super::{Outcome, print};
use crate::decide::Policy;
use crate::page_trial::FetchedPage;
use crate::rules::{Flag, Location, Pattern, Rules};

/// The result of one check. All but `Passed` include advice.
enum Finding {
    Passed(String),
    /// The check was inconclusive, or the setup may be intentional.
    Unsure(String),
    Failed(String),
}

#[derive(Default)]
struct Report {
    failures: usize,
}

impl Report {
    fn add(&mut self, check: &str, finding: Finding) -> Outcome {
        let (mark, text) = match finding {
            Finding::Passed(text) => ("ok  ", text),
            Finding::Unsure(text) => ("warn", text),
            Finding::Failed(text) => ("FAIL", text),
        };
        self.failures += usize::from(mark == "FAIL");
        print(format!("{mark} {check}: {}\n", text.trim().replace('\n', " ")))
    }
}

pub fn doctor(options: &Doctor) -> Outcome {
    let mut report = Report::default();
    examine(options, &mut report)?;
    match report.failures {
        0 => Ok(()),
        1 => Err("1 check failed.".into()),
        count => Err(format!("{count} checks failed.")),
    }
}

fn examine(Doctor { remote, admin_url, origin }: &Doctor, report: &mut Report) -> Outcome {
    let site = remote.site_url()?;
    static_assets::check(report)?;
    let served = match deployment::served_sequence(&site) {
        Ok(sequence) => sequence,
        Err(cause) => return report.add("worker", Finding::Failed(cause)),
    };
    report.add("worker", Finding::Passed(format!("it answers at {}", site.origin().ascii_serialization())))?;

    let admin = Remote { url: Some(admin_url.clone().unwrap_or(remote.site())), token: remote.token.clone() };
    let health = deployment::health(&admin);
    report.add("storage", health.as_ref().map_or_else(|cause| Finding::Failed(cause.clone()), deployment::storage))?;
    let rules = admin.call("GET", "rules", "", None).ok().and_then(|(text, _)| Rules::parse(&text).ok());
    let policy = rules.map(|rules| Policy { paused: deployment::paused_flags(&admin), ..Policy::new(rules) });
    if let Some((health, policy)) = health.as_ref().ok().zip(policy.as_ref()) {
        report.add("secrets", deployment::secrets(health, &policy.rules, &site))?;
        report.add("revision", deployment::revision(health, served))?;
    }

    pages::check(&site, policy.as_ref().map(|policy| &*policy.rules), report)?;
    let Some(policy) = policy else {
        return report.add("gates", Finding::Unsure("not checked, since the live rules could not be read".into()));
    };
    let origin = origin.clone().or_else(|| health.ok()?.origin.ok()?.and_then(|origin| origin.parse().ok()));
    gates::check(&site, origin.as_ref(), &policy, report)
}

/// Asks as a browser's first visit does, and follows no redirect.
fn visit(url: &Url, cookies: &str) -> Outcome<FetchedPage> {
    FetchedPage::get(url, &[("cookie", cookies)])
}

/// For each of the flag's patterns, an address on this site that it matches.
fn sample_urls(flag: &Flag, site: &Url) -> Vec<Url> {
    let sample = |pattern: &Pattern| {
        let segments = pattern.text.split('/').skip(1).filter(|segment| !segment.ends_with('*'));
        let path: Vec<_> = segments.map(|segment| if segment.starts_with(':') { "1" } else { segment }).collect();
        let mut url = site.join("/").ok()?;
        url.set_path(&path.join("/"));
        let deeper = url.join(&format!("{}/1", url.path().trim_end_matches('/'))).ok()?;
        [url, deeper].into_iter().find(|url| flag.pages.contain(&Location::of(url)))
    };
    flag.pages.0.iter().filter(|pattern| !pattern.excludes).filter_map(sample).collect()
}
