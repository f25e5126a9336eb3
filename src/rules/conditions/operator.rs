//! Condition operators: validates each one's operand at compile time, and tests field values against it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::net::IpAddr;

use ipnet::IpNet;
use regex_lite::{Regex, RegexBuilder};
use serde_json::Value;

use super::version::Version;
use crate::rules::syntax::format::Operator;
use crate::time::{parse_any_time, time_of_number};

/// Size limits to try for a compiled regex. The last is the maximum, since matching time grows with the size.
const REGEX_SIZES: [usize; 4] = [1 << 10, 4 << 10, 16 << 10, 64 << 10];
/// A few bytes such as `a{999}` compile to many kilobytes, so the file's own limit bounds nothing.
const MAX_REGEX_BYTES_IN_ALL: usize = 8 << 20;

/// An operator with its value.
#[derive(Debug)]
pub struct Test {
    pub operator: Operator,
    /// The value as written, for explanations.
    pub written: Option<Value>,
    check: Check,
    pub ignore_case: bool,
}

#[derive(Debug)]
enum Check {
    Exists,
    Equals(Value),
    AnyOf(Vec<Value>),
    Contains(Value),
    Prefix(String),
    Suffix(String),
    Pattern(Regex),
    Number(f64),
    Time(i64),
    Version(Version),
    Networks(Vec<IpNet>),
}

impl Operator {
    /// The operator without its negation, and whether it was negated.
    pub(crate) fn positive(self) -> (Self, bool) {
        match self {
            Self::Neq => (Self::Eq, true),
            Self::NotIn => (Self::In, true),
            Self::NotContains => (Self::Contains, true),
            Self::NotExists => (Self::Exists, true),
            positive => (positive, false),
        }
    }
}

impl Test {
    /// With `matches`, it asks what a `split` does: that the field has text to hash. `exists` would pass an empty one.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) const ANY_TEXT: &str = ".+";

    /// `regex_bytes` is what the file's regular expressions take so far.
    pub(crate) fn compile(
        operator: Operator,
        written: Option<&Value>,
        ignore_case: bool,
        regex_bytes: &mut usize,
    ) -> Result<Self, String> {
        use Operator as Op;
        let needs = |what: &str| format!("`{}` needs {what} as its `value`", operator.as_str());
        let value = written.unwrap_or(&Value::Null);
        let text = || value.as_str().ok_or_else(|| needs("text"));
        let scalar = |value: &Value| match value {
            Value::String(text) => Ok(fold(text, ignore_case).into()),
            Value::Number(_) | Value::Bool(_) => Ok(value.clone()),
            _ => Err(needs("text, a number, true or false")),
        };
        let check = match operator {
            Op::Exists | Op::NotExists if written.is_some() => return Err(needs("nothing")),
            Op::Exists | Op::NotExists => Check::Exists,
            Op::Eq | Op::Neq => Check::Equals(scalar(value)?),
            Op::In | Op::NotIn => {
                let items = value.as_array().and_then(|items| items.iter().map(|item| scalar(item).ok()).collect());
                Check::AnyOf(items.ok_or_else(|| needs("a list of texts, numbers or booleans"))?)
            }
            Op::Contains | Op::NotContains => Check::Contains(scalar(value)?),
            Op::StartsWith => Check::Prefix(fold(text()?, ignore_case).into()),
            Op::EndsWith => Check::Suffix(fold(text()?, ignore_case).into()),
            Op::Matches => Check::Pattern(pattern(text()?, ignore_case, regex_bytes)?),
            Op::Gt | Op::Gte | Op::Lt | Op::Lte => Check::Number(value.as_f64().ok_or_else(|| needs("a number"))?),
            Op::Before | Op::After => Check::Time(time(value).ok_or_else(|| needs("an RFC 3339 time or a date"))?),
            Op::SemverEq | Op::SemverGt | Op::SemverGte | Op::SemverLt | Op::SemverLte => {
                Check::Version(Version::parse(text()?).ok_or_else(|| needs("a version such as \"1.4.0\""))?)
            }
            Op::InCidr => {
                let networks = elements(value).iter().map(|item| network(item.as_str()?)).collect::<Option<_>>();
                Check::Networks(networks.ok_or_else(|| needs("a range such as \"192.0.2.0/24\", or a list of them"))?)
            }
        };
        Ok(Self { operator, written: written.cloned(), check, ignore_case })
    }

    /// Whether it only asks if the field is there.
    pub fn is_presence(&self) -> bool {
        matches!(self.check, Check::Exists)
    }

    /// Tests a field's value. `None` is a missing field.
    pub fn holds(&self, field: Option<&Value>) -> bool {
        let (_, complement) = self.operator.positive();
        field.filter(|value| !value.is_null()).and_then(|value| self.check(value)).unwrap_or(false) != complement
    }

    /// The type that this test expects, if the value cannot be read as that.
    pub(crate) fn cannot_read(&self, field: &Value) -> Option<&'static str> {
        let wanted = match self.check {
            Check::Number(_) => "a number",
            Check::Time(_) => "a time",
            Check::Version(_) => "a version",
            Check::Networks(_) => "an IP address",
            _ => "text",
        };
        (!field.is_null() && self.check(field).is_none()).then_some(wanted)
    }

    fn check(&self, field: &Value) -> Option<bool> {
        let text = || as_text(field).map(|text| fold(&text, self.ignore_case).into_owned());
        Some(match &self.check {
            Check::Exists => true,
            Check::Equals(wanted) => self.equals(field, wanted),
            Check::AnyOf(wanted) => elements(field).iter().any(|item| wanted.iter().any(|one| self.equals(item, one))),
            Check::Contains(wanted) => match field {
                Value::Array(items) => items.iter().any(|item| self.equals(item, wanted)),
                _ => text()?.contains(as_text(wanted)?.as_ref()),
            },
            Check::Prefix(prefix) => text()?.starts_with(prefix),
            Check::Suffix(suffix) => text()?.ends_with(suffix),
            Check::Pattern(pattern) => pattern.is_match(&as_text(field)?),
            Check::Number(bound) => self.accepts(number(field)?.partial_cmp(bound)?),
            Check::Time(bound) => self.accepts(time(field)?.cmp(bound)),
            Check::Version(bound) => self.accepts(Version::parse(&as_text(field)?)?.cmp(bound)),
            Check::Networks(networks) => {
                let address = field.as_str()?.parse::<IpAddr>().ok()?.to_canonical();
                networks.iter().any(|network| network.contains(&address))
            }
        })
    }

    /// The rule's value decides the type in which the two are compared.
    fn equals(&self, field: &Value, wanted: &Value) -> bool {
        match wanted {
            Value::String(wanted) => as_text(field).is_some_and(|text| fold(&text, self.ignore_case) == *wanted),
            Value::Bool(wanted) => field.as_bool().or_else(|| field.as_str()?.parse().ok()) == Some(*wanted),
            // Large ids differ in digits that a float drops.
            _ => match (whole(field), whole(wanted)) {
                (Some(field), Some(wanted)) => field == wanted,
                _ => number(field).is_some_and(|field| Some(field) == wanted.as_f64()),
            },
        }
    }

    fn accepts(&self, order: Ordering) -> bool {
        match self.operator {
            Operator::Gt | Operator::After | Operator::SemverGt => order.is_gt(),
            Operator::Gte | Operator::SemverGte => order.is_ge(),
            Operator::Lt | Operator::Before | Operator::SemverLt => order.is_lt(),
            Operator::Lte | Operator::SemverLte => order.is_le(),
            _ => order.is_eq(),
        }
    }
}

/// The text of a scalar: what is hashed, compared with text and written into a page.
pub fn as_text(value: &Value) -> Option<Cow<'_, str>> {
    match value {
        Value::String(text) => Some(text.into()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string().into()),
        _ => None,
    }
}

/// The library does not tell a pattern's size, so each is charged the least limit under which it compiles.
fn pattern(text: &str, ignore_case: bool, regex_bytes: &mut usize) -> Result<Regex, String> {
    let mut cause = String::new();
    for size in REGEX_SIZES {
        if *regex_bytes + size > MAX_REGEX_BYTES_IN_ALL {
            return Err("the file's regular expressions compile to more than 8 MiB".into());
        }
        match RegexBuilder::new(text).case_insensitive(ignore_case).size_limit(size).build() {
            Ok(compiled) => {
                *regex_bytes += size;
                return Ok(compiled);
            }
            Err(error) => cause = error.to_string(),
        }
    }
    // Charged too, for the time that it took.
    *regex_bytes += REGEX_SIZES[2];
    Err(format!("not a usable regular expression: {cause}"))
}

fn fold(text: &str, ignore_case: bool) -> Cow<'_, str> {
    if ignore_case { text.to_lowercase().into() } else { text.into() }
}

fn elements(value: &Value) -> &[Value] {
    value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number: &f64| number.is_finite())
}

fn whole(value: &Value) -> Option<i64> {
    value.as_i64().or_else(|| value.as_str()?.parse().ok())
}

fn time(value: &Value) -> Option<i64> {
    value.as_str().and_then(parse_any_time).or_else(|| number(value).map(time_of_number))
}

fn network(text: &str) -> Option<IpNet> {
    text.parse().ok().or_else(|| text.parse::<IpAddr>().ok().map(IpNet::from))
}
