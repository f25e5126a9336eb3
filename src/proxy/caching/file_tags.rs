//! ETags for a file fetched by a rewrite. Two files behind one URL may have the same date and ETag, since many servers
//! derive it from size and time. So the ETag names the rewrite's target, and `Last-Modified` is dropped.

use crate::digest::short_digest;
use crate::proxy::HeaderEdit;
use crate::visitor::Headers;

/// Marks the tags of one rewrite's target.
pub(crate) struct FileTags {
    /// What follows the opening quote.
    mark: String,
}

impl FileTags {
    pub fn of(target: &str) -> Self {
        Self { mark: format!("ewf-{}-", short_digest(&[target], 8)) }
    }

    /// The tag that the visitor is given. A strong one stays strong, since ranges need that.
    pub fn public(&self, tag: &str) -> String {
        let (weakness, quoted) = tag.strip_prefix("W/").map_or(("", tag), |quoted| ("W/", quoted));
        format!("{weakness}\"{}{}\"", self.mark, quoted.trim_matches('"'))
    }

    /// The origin's own tags, for those in the list that were given for this target.
    fn original(&self, tags: &str) -> Option<String> {
        let own = tags.split(',').map(str::trim).filter(|tag| *tag == "*" || tag.contains(&self.mark));
        Some(own.map(|tag| tag.replacen(&self.mark, "", 1)).collect::<Vec<_>>().join(", "))
            .filter(|own| !own.is_empty())
    }

    /// Lets the origin see only conditions that are about this target. `If-None-Match` may have been dealt with already.
    pub fn edit_request(&self, request: &Headers, with_none_match: bool, edits: &mut Vec<HeaderEdit>) {
        let present = |name: &'static str| Some((name, self.original(request.get(name)?)));
        let conditions = ["if-match", "if-range"].into_iter().chain(with_none_match.then_some("if-none-match"));
        for condition in conditions.filter_map(present) {
            match condition {
                (name, Some(tags)) => edits.push(HeaderEdit::set(name, tags)),
                // The part that the visitor holds is of another file.
                ("if-range", None) => edits.extend(["if-range", "range"].map(HeaderEdit::remove)),
                // Without it, a write that was to be conditional would be made regardless.
                ("if-match", None) => {}
                (name, None) => edits.push(HeaderEdit::remove(name)),
            }
        }
    }

    pub fn edit_response(&self, response: &Headers, edits: &mut Vec<HeaderEdit>) {
        edits.extend(response.get("etag").map(|tag| HeaderEdit::set("etag", self.public(tag))));
        edits.extend(response.get("last-modified").map(|_| HeaderEdit::remove("last-modified")));
    }
}
