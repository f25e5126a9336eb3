//! Offers the hash of each module that a variant loads, and finds those that no longer have theirs.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::{Digest, Sha256, Sha384, Sha512};

use crate::cli::tell;
use crate::page_trial::FetchedPage;
use crate::rules::{Change, INTEGRITY_MARK, Location, Rules};

/// Gives the warnings. An offer is none, so it is only told.
pub fn warnings(rules: &Rules, page: &FetchedPage) -> Vec<String> {
    let mut warnings = Vec::new();
    for flag in rules.flags.iter().filter(|flag| flag.pages.contain(&Location::of(&page.url))) {
        for change in flag.variants.iter().flat_map(|variant| &variant.changes) {
            let Change::Script(source) = change else { continue };
            let (url, expected) = source.rsplit_once(INTEGRITY_MARK).unwrap_or((source, ""));
            let module = page.url.join(url).ok().and_then(|url| FetchedPage::get(&url, &[]).ok());
            let Some(bytes) = module.filter(|module| module.status == 200).map(|module| module.bytes) else { continue };
            let actual = match expected.split('-').next() {
                Some("sha256") => format!("sha256-{}", STANDARD.encode(Sha256::digest(bytes))),
                Some("sha512") => format!("sha512-{}", STANDARD.encode(Sha512::digest(bytes))),
                _ => format!("sha384-{}", STANDARD.encode(Sha384::digest(bytes))),
            };
            if expected.is_empty() {
                tell(format_args!(
                    "{}: to keep {url} from changing under the test, add \"integrity\": \"{actual}\"",
                    flag.name
                ));
            } else if actual != expected {
                warnings
                    .push(format!("{}: {url} has changed, so it will not run. Its hash is now {actual}", flag.name));
            }
        }
    }
    warnings
}
