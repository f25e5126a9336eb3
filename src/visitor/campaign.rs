//! The `utm_*` values of a URL.

use std::collections::BTreeMap;

use url::Url;

use super::request_head::query_values;
use crate::binary_size::Gather;
use crate::rules::CAMPAIGN_TAGS;

/// They share a cookie of 1 KiB with the visitor's arms.
const MAX_CHARACTERS: usize = 100;

/// By the `campaign.*` field, without that prefix.
pub(super) type Campaign = BTreeMap<String, String>;

/// `None` if the URL has no such values.
pub(super) fn of(url: &Url) -> Option<Campaign> {
    url.query().filter(|query| query.contains("utm_"))?;
    let tags = CAMPAIGN_TAGS.into_iter().filter_map(|(field, parameter)| {
        let value = query_values(url, parameter).next().filter(|value| !value.is_empty())?;
        Some((field.to_owned(), value.chars().take(MAX_CHARACTERS).collect()))
    });
    Some(tags.gather()).filter(|campaign: &Campaign| !campaign.is_empty())
}
