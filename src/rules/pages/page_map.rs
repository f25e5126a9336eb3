//! A hashed list of the pages that have flags, for the browser: it can test a path that it knows, but cannot list the
//! paths. `web/browser/navigation/page-map.ts` reads it.

use std::collections::BTreeSet;

use crate::binary_size::Gather;
use crate::rules::Flag;

/// The flags' lists of patterns with commas between, each list once. Each locale follows, after a slash.
pub(crate) fn page_map(flags: &[Flag], locales: &[String]) -> String {
    let listed = flags.iter().filter(|flag| flag.alters_pages() || flag.origin_renders);
    let lists: BTreeSet<_> = listed.map(|flag| join(flag.pages.0.iter().map(|page| page.masked(digest)), " ")).gather();
    join(std::iter::once(join(lists.into_iter(), ",")).chain(locales.iter().cloned()), "/")
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

/// The top 20 bits of FNV-1a over UTF-16, which a browser can work out without waiting.
fn digest(text: &str) -> u32 {
    text.encode_utf16().fold(2_166_136_261_u32, |hash, unit| (hash ^ u32::from(unit)).wrapping_mul(16_777_619)) >> 12
}
