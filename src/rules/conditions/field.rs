//! Targeting fields: the visitor attributes that a condition can test, such as `query.ref`.

use crate::rules::syntax::problem::unknown;

/// A checked field name.
#[derive(Debug, Clone, PartialEq)]
pub struct Field {
    /// As written, such as `query.ref`.
    pub name: String,
    /// Where its value comes from.
    pub kind: FieldKind,
    /// What follows the prefix, such as `ref`. Empty for fields with a fixed name.
    pub key: String,
}

/// Where a field's value comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum FieldKind {
    User,
    Geo(usize),
    Ip,
    Now,
    Flag,
    Uid,
    Host,
    Path,
    Query,
    Header,
    Cookie,
    Device,
    Browser,
    Os,
    Bot,
    Language,
    Source,
    Trait,
    Sessions,
    DaysSinceFirstSeen,
    DaysSinceLastSeen,
    Features,
    Count,
    Maturity,
    WholeQuery,
    Method,
    Campaign,
}

use FieldKind as Kind;

/// A name that ends in a dot is a prefix.
const NAMES: [(&str, Kind); 31] = [
    ("uid", Kind::Uid),
    ("user.", Kind::User),
    ("geo.country", Kind::Geo(0)),
    ("geo.region", Kind::Geo(1)),
    ("geo.city", Kind::Geo(2)),
    ("geo.continent", Kind::Geo(3)),
    ("geo.timezone", Kind::Geo(4)),
    ("ip", Kind::Ip),
    ("now", Kind::Now),
    ("flag.", Kind::Flag),
    ("url.host", Kind::Host),
    ("url.path", Kind::Path),
    ("url.query", Kind::WholeQuery),
    ("method", Kind::Method),
    ("query.", Kind::Query),
    ("header.", Kind::Header),
    ("cookie.", Kind::Cookie),
    ("device", Kind::Device),
    ("browser", Kind::Browser),
    ("os", Kind::Os),
    ("bot", Kind::Bot),
    ("language", Kind::Language),
    ("source", Kind::Source),
    ("campaign.", Kind::Campaign),
    ("trait.", Kind::Trait),
    ("signals.sessions", Kind::Sessions),
    ("signals.daysSinceFirstSeen", Kind::DaysSinceFirstSeen),
    ("signals.daysSinceLastSeen", Kind::DaysSinceLastSeen),
    ("signals.features", Kind::Features),
    ("signals.count.", Kind::Count),
    ("maturity", Kind::Maturity),
];

/// The `campaign.*` fields, each with the query parameter that sets it.
pub const CAMPAIGN_TAGS: [(&str, &str); 5] = [
    ("source", "utm_source"),
    ("medium", "utm_medium"),
    ("name", "utm_campaign"),
    ("term", "utm_term"),
    ("content", "utm_content"),
];

impl Field {
    /// Checks a name, or says which one was probably meant.
    pub fn parse(name: &str) -> Result<Self, String> {
        for (known, kind) in NAMES {
            let Some(key) = name.strip_prefix(known) else { continue };
            if kind == Kind::Campaign && CAMPAIGN_TAGS.iter().all(|(tag, _)| *tag != key) {
                return Err(format!(
                    "`{name}` is no field: a campaign has `source`, `medium`, `name`, `term` and `content`"
                ));
            }
            if known.ends_with('.') != key.is_empty() {
                let key = if kind == Kind::Header { key.to_ascii_lowercase() } else { key.into() };
                return Ok(Self { name: format!("{known}{key}"), kind, key });
            }
        }
        let tail = name.split_once('.').map_or("NAME", |(_, tail)| tail);
        let spelled =
            NAMES.map(|(known, _)| if known.ends_with('.') { format!("{known}{tail}") } else { known.into() });
        Err(unknown("field", name, spelled.iter().map(String::as_str).filter(|known| *known != name)))
    }

    pub(crate) fn uid() -> Self {
        Self { name: "uid".into(), kind: Kind::Uid, key: String::new() }
    }

    /// Whether a visitor cannot choose its value. Another flag is as trusted as what it reads.
    pub fn is_trusted(&self) -> bool {
        matches!(self.kind, Kind::User | Kind::Geo(_) | Kind::Ip | Kind::Now | Kind::Flag)
    }
}
