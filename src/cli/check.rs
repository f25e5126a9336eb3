//! `edgewise check`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Outcome, files, now, print, remote};
use crate::decide::{Decision, Evaluator, Policy, Reason};
use crate::html::{Csp, Fault, Finding, Job, Rewriter, Setup, Signs};
use crate::proxy::add_to_job;
use crate::rules::{Change, Hydration, Location, Operation, Rules, ScriptMode, Selector, Settings};
use crate::visitor::{Head, Visitor};

const MAX_PAGE_BYTES: u64 = 64 * 1024 * 1024;

/// What frameworks leave anywhere in the HTML that they will hydrate. The worker reads only a page's top.
const HYDRATION_MARKS: [(&str, &[&str]); 8] = [
    ("Next.js", &["self.__next_f", "id=\"__NEXT_DATA__\""]),
    ("Nuxt", &["window.__NUXT__", "id=\"__NUXT_DATA__\""]),
    ("SvelteKit", &["__sveltekit_"]),
    ("React Router", &["window.__reactRouterContext", "window.__remixContext"]),
    ("React", &["<!--$-->", " data-reactroot="]),
    ("Solid", &["window._$HY"]),
    ("Angular", &[" ngh=\"", " ng-server-context="]),
    ("Vue or Svelte", &[" data-server-rendered=", "<!--[-->"]),
];

struct Page {
    url: url::Url,
    bytes: Vec<u8>,
    content_type: String,
    csp: Csp,
    signs: Signs,
}

pub fn check(paths: &[PathBuf], urls: &[String]) -> Outcome {
    let (rules, sources) = files::compile(paths)?;
    let warnings = rules.warnings(&sources);
    eprint!("{}", files::list("warning", &warnings));
    let (policy, mut count) = (Policy::new(rules), warnings.len());
    for url in urls {
        let found = inspect(&policy, &fetch(url)?);
        found.iter().for_each(|warning| eprintln!("{url}: warning: {warning}"));
        count += found.len();
    }
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    print(format!("ok: {}, {}\n", counted(policy.rules.flags.len(), "flag"), counted(count, "warning")))
}

fn fetch(address: &str) -> Outcome<Page> {
    let failed = |cause: &dyn std::fmt::Display| format!("{address}: error: {cause}");
    let url = address.parse().map_err(|_| failed(&"expected a whole URL, such as https://example.com/pricing"))?;
    // If Edgewise serves the page already, its own changes must not hide their targets.
    let request = remote::agent(5).get(address).header("accept", "text/html").header("edgewise-original", "1");
    let mut response = request.call().map_err(|error| failed(&error))?;
    let header =
        |name| response.headers().get(name).and_then(|value| value.to_str().ok()).unwrap_or_default().to_owned();
    let (content_type, mut csp) = (header("content-type"), Csp::default());
    csp.add(&header("content-security-policy"), true);
    if response.status() != 200 || !content_type.to_ascii_lowercase().starts_with("text/html") {
        return Err(failed(&format!(
            "only 200 text/html is rewritten, and this is {} {content_type}",
            response.status().as_u16()
        )));
    }
    let signs = Signs::of_headers(|name| response.headers().get(name)?.to_str().ok());
    let bytes =
        response.body_mut().with_config().limit(MAX_PAGE_BYTES).read_to_vec().map_err(|error| failed(&error))?;
    Ok(Page { url, bytes, content_type, csp, signs })
}

/// Tries every variant of every flag on the page.
fn inspect(policy: &Policy, page: &Page) -> BTreeSet<String> {
    let (rules, location) = (&policy.rules, Location::of(&page.url));
    let visitor = Visitor::anonymous(Head::new(page.url.clone(), now()));
    let mut evaluator = Evaluator::new(policy, &visitor, &page.url, &location);
    let here: Vec<_> = rules.flags.iter().enumerate().filter(|(_, flag)| flag.pages.contain(&location)).collect();
    let mut warnings = BTreeSet::from_iter(here.is_empty().then(|| "no flag acts on this page".to_owned()));
    warnings.extend(unseen_framework(&rules.settings, page));
    for (id, flag) in here {
        for (index, variant) in flag.variants.iter().enumerate().filter(|(_, variant)| variant.route.is_none()) {
            let place = format!("flags.{}.variants.{}", flag.name, variant.name);
            let mut job = Job::default();
            add_to_job(&mut job, &mut evaluator, Decision { flag: id, variant: index, reason: Reason::Preview });
            let findings = rehearse(job, &rules.settings, page).0;
            warnings.extend(findings.iter().map(|finding| format!("{place}: {finding}{}", advice(finding, rules))));
        }
    }
    let goals = rules.goals.iter().filter(|goal| {
        goal.pages.as_ref().is_some_and(|pages| pages.contain(&location)) || {
            goal.pages.is_none() && goal.flags.iter().any(|flag| rules.flags[*flag].pages.contain(&location))
        }
    });
    for goal in goals {
        // A goal's selector is the browser's to match, and may be one that a stream cannot try.
        let Some(selector) = goal.selector.as_ref().and_then(|text| Selector::parse(text).ok()) else { continue };
        let findings = rehearse(probe(selector), &rules.settings, page).0.into_iter().filter(Finding::is_unmatched);
        warnings.extend(findings.map(|finding| format!("goals.{}: {finding}", goal.name)));
    }
    warnings
}

/// What to do about a change that hydration rules out.
fn advice(finding: &Finding, rules: &Rules) -> &'static str {
    match finding.fault {
        Fault::Hydrates if rules.settings.script == ScriptMode::Never => {
            ". Text and markup need the browser script there, and `settings.script` is `never`"
        }
        Fault::Hydrates => {
            ". Use `css`, `addClass` or another change, or build the variant as a page and rewrite to it"
        }
        _ => "",
    }
}

/// A framework that the whole page gives away, but that the worker cannot tell from the page's top.
fn unseen_framework(settings: &Settings, page: &Page) -> Option<String> {
    let text = String::from_utf8_lossy(&page.bytes);
    let (framework, _) = HYDRATION_MARKS.iter().find(|(_, marks)| marks.iter().any(|mark| text.contains(mark)))?;
    let signs = rehearse(probe(Selector::parse("edgewise-absent").ok()?), settings, page).1;
    let hydration = match settings.hydration {
        Hydration::Auto if !signs.hydrates => "but the worker cannot tell that from the page's top",
        Hydration::Never => "and `settings.hydration` is `never`",
        _ => return None,
    };
    let script = if settings.script == ScriptMode::Auto && !signs.navigates { " and `settings.script`" } else { "" };
    Some(format!(
        "{framework} hydrates this page, {hydration}, so a change may break it. Set `settings.hydration`{script} to \"always\""
    ))
}

/// A job that changes nothing, and finds out whether the selector matches.
fn probe(selector: Selector) -> Job {
    let change = Change::Element { selector: selector.into(), first: true, operation: Operation::AddClass("".into()) };
    Job { changes: vec![(0, change)], ..Job::default() }
}

fn rehearse(job: Job, settings: &Settings, page: &Page) -> (Vec<Finding>, Signs) {
    let setup = Setup::without_scripts(settings, page.signs);
    let mut rewriter = Rewriter::with_setup(job, &page.content_type, page.csp.clone(), setup);
    rewriter.write(&page.bytes);
    rewriter.end();
    (rewriter.findings().to_vec(), rewriter.signs())
}
