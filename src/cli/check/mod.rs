//! `edgewise check`: validates a rule file, and can try its changes on a real page.

mod changes;
mod cms;
mod integrity;
mod page;
mod site;

use std::path::PathBuf;

use super::{Outcome, files, host, print, tell};
use crate::decide::Policy;
use crate::page_trial::FetchedPage;
pub(super) use site::blocked_script;

pub fn check(paths: &[PathBuf], urls: &[String]) -> Outcome {
    let (rules, sources) = files::compile(paths)?;
    let warnings = rules.warnings_at(&sources, host::now());
    host::tell(&files::list("warning", &warnings));
    let (policy, mut count) = (Policy::new(rules), warnings.len());
    for url in urls {
        let page = FetchedPage::fetch(url)?;
        let mut found = changes::warnings(&policy, &page);
        found.extend(site::warnings(&policy.rules.settings, &page).chain(cms::warning(&policy, &page)));
        found.extend(integrity::warnings(&policy.rules, &page));
        found.iter().for_each(|warning| tell(format_args!("{url}: warning: {warning}")));
        count += found.len();
    }
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    print(format!("ok: {}, {}\n", counted(policy.rules.flags.len(), "flag"), counted(count, "warning")))
}
