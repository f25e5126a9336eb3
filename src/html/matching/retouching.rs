//! What `style` and `image` do to a start tag. `web/keeper/operations/retouching.ts` does the same in the browser.

use super::start_tag::StartTag;
use crate::html::Fault;
use crate::rules::Retouch;

/// Where an image may name another picture: its own `srcset`, and what lazy loaders copy into that and into `src`.
const OTHER_SOURCES: [&str; 7] =
    ["srcset", "data-src", "data-srcset", "data-lazy", "data-lazy-src", "data-lazy-srcset", "data-original"];

/// `escape` makes text fit for an attribute's value.
#[inline(never)]
pub fn retouch_tag(retouch: &Retouch, tag: &mut dyn StartTag, escape: &dyn Fn(&str) -> String) -> Result<(), Fault> {
    let declarations: String = match retouch {
        Retouch::Reword { .. } => return Ok(()),
        Retouch::Image(url) if tag.is("img") => {
            for name in OTHER_SOURCES {
                if tag.get(name).is_some() {
                    tag.set(name, &escape(url))?;
                }
            }
            return tag.set("src", &escape(url));
        }
        Retouch::Image(url) => format!("background-image:url(\"{url}\")!important;"),
        Retouch::Style(values) => values.iter().map(|(name, value)| format!("{name}:{value}!important;")).collect(),
    };
    // As it is written, which may be between single quotes.
    let own = tag.get("style").unwrap_or_default().replace('"', "&quot;");
    let separator = if own.trim().is_empty() { "" } else { ";" };
    tag.set("style", &[&own, separator, &escape(&declarations)].concat())
}
