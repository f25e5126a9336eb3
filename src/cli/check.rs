//! `edgewise check`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Outcome, files, now, print, remote};
use crate::decide::{Decision, Evaluator, Policy, Reason};
use crate::html::{Csp, Finding, Job, Rewriter};
use crate::proxy::add_to_job;
use crate::rules::{Change, Location, Operation, Selector};
use crate::visitor::{Head, Visitor};

const MAX_PAGE_BYTES: u64 = 64 * 1024 * 1024;

/// What frameworks leave in the HTML that they will hydrate.
const HYDRATION_MARKS: [(&str, &[&str]); 5] = [
    ("Next.js", &["self.__next_f", "__NEXT_DATA__"]),
    ("React", &["<!--$-->", "data-reactroot", "__reactRouterContext", "__remixContext", "___gatsby"]),
    ("Vue", &["__NUXT__", "__NUXT_DATA__", "data-server-rendered", "<!--[-->"]),
    ("Angular", &[" ngh=\"", "ng-server-context"]),
    ("Svelte", &["__sveltekit_"]),
];

struct Page {
    url: url::Url,
    bytes: Vec<u8>,
    content_type: String,
    csp: Csp,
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
    let bytes =
        response.body_mut().with_config().limit(MAX_PAGE_BYTES).read_to_vec().map_err(|error| failed(&error))?;
    Ok(Page { url, bytes, content_type, csp })
}

/// Tries every variant of every flag on the page.
fn inspect(policy: &Policy, page: &Page) -> BTreeSet<String> {
    let (rules, location) = (&policy.rules, Location::of(&page.url));
    let visitor = Visitor::anonymous(Head::new(page.url.clone(), now()));
    let mut evaluator = Evaluator::new(policy, &visitor, &page.url, &location);
    let text = String::from_utf8_lossy(&page.bytes);
    let framework =
        HYDRATION_MARKS.iter().find(|(_, marks)| marks.iter().any(|mark| text.contains(mark))).map(|(name, _)| name);
    let here: Vec<_> = rules.flags.iter().enumerate().filter(|(_, flag)| flag.pages.contain(&location)).collect();
    let mut warnings = BTreeSet::from_iter(here.is_empty().then(|| "no flag acts on this page".to_owned()));
    for (id, flag) in here {
        for (index, variant) in flag.variants.iter().enumerate().filter(|(_, variant)| variant.route.is_none()) {
            let place = format!("flags.{}.variants.{}", flag.name, variant.name);
            let mut job = Job::default();
            add_to_job(&mut job, &mut evaluator, Decision { flag: id, variant: index, reason: Reason::Preview });
            let findings = rehearse(job, page);
            warnings.extend(findings.iter().map(|finding| format!("{place}: {finding}")));
            for change in &variant.changes {
                let (Some(framework), Change::Element { selector, .. }) = (framework, change) else { continue };
                if !findings.iter().any(|finding| finding.target == selector.text) {
                    warnings.insert(format!(
                        "{place}: `{}` aims at markup that {framework} hydrates, which may undo the change or report a \
                         mismatch. Write the variants in the page, or use `originRenders` or a rewrite",
                        selector.text
                    ));
                }
            }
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
        let probe =
            Change::Element { selector: selector.into(), first: true, operation: Operation::AddClass("".into()) };
        let findings = rehearse(Job { changes: vec![(0, probe)], ..Job::default() }, page);
        warnings.extend(findings.iter().map(|finding| format!("goals.{}: {finding}", goal.name)));
    }
    warnings
}

fn rehearse(job: Job, page: &Page) -> Vec<Finding> {
    let mut rewriter = Rewriter::new(job, &page.content_type, page.csp.clone());
    rewriter.write(&page.bytes);
    rewriter.end();
    rewriter.findings().to_vec()
}
