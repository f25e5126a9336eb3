//! Reads JSON into the types of [`format`](super::format). Unlike serde it goes on after a fault, so
//! that one run reports them all: what cannot be read is noted and stands in as its default.

use serde_json::{Map, Value};

use super::problem::{At, Problems};

pub(crate) trait FromJson: Default {
    const REQUIRED: bool = true;

    fn read(value: &Value, at: &At<'_>, problems: &mut Problems) -> Self;
}

/// Declares a struct, its reader and its JSON Schema from one list of keys.
macro_rules! json_struct {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $key:literal $field:ident: $type:ty,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Default, Clone)]
        #[cfg_attr(feature = "command", derive(schemars::JsonSchema), schemars(deny_unknown_fields))]
        pub struct $name {
            $($(#[$field_doc])* #[cfg_attr(feature = "command", schemars(rename = $key))] pub $field: $type,)*
        }

        impl $crate::rules::syntax::json_reader::FromJson for $name {
            fn read(value: &serde_json::Value, at: &At<'_>, problems: &mut Problems) -> Self {
                let Some(object) = $crate::rules::syntax::json_reader::object(value, &[$($key),*], at, problems) else {
                    return Self::default();
                };
                Self { $($field: $crate::rules::syntax::json_reader::member(object, $key, at, problems),)* }
            }
        }
    };
}

/// The same for a choice of words. The first is the default.
macro_rules! json_enum {
    ($(#[$doc:meta])* $name:ident { $first_key:literal $first:ident, $($key:literal $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
        #[cfg_attr(feature = "command", derive(schemars::JsonSchema))]
        #[allow(missing_docs)]
        pub enum $name {
            #[default]
            #[cfg_attr(feature = "command", schemars(rename = $first_key))]
            $first,
            $(#[cfg_attr(feature = "command", schemars(rename = $key))] $variant,)*
        }

        impl $name {
            /// The word as a rule file spells it.
            pub fn as_str(self) -> &'static str {
                match self { Self::$first => $first_key, $(Self::$variant => $key,)* }
            }
        }

        impl $crate::rules::syntax::json_reader::FromJson for $name {
            fn read(value: &serde_json::Value, at: &At<'_>, problems: &mut Problems) -> Self {
                let index = $crate::rules::syntax::json_reader::word(value, &[$first_key, $($key),*], at, problems);
                [Self::$first, $(Self::$variant),*][index]
            }
        }
    };
}

pub(crate) use {json_enum, json_struct};

pub(crate) fn object<'v>(
    value: &'v Value,
    keys: &[&str],
    at: &At<'_>,
    problems: &mut Problems,
) -> Option<&'v Map<String, Value>> {
    let object = expect(value.as_object(), "an object", value, at, problems)?;
    for key in object.keys().filter(|key| !keys.contains(&key.as_str())) {
        problems.unreadable(&at.key(key), problems.unknown("key", key, keys.iter().copied()));
        // One mistake is one error: the key that was meant is not missing too.
        let meant = problems.meant(key, keys.iter().copied()).filter(|meant| !object.contains_key(*meant));
        meant.into_iter().for_each(|meant| problems.pass_over(&at.key(meant)));
    }
    Some(object)
}

pub(crate) fn member<T: FromJson>(object: &Map<String, Value>, key: &str, at: &At<'_>, problems: &mut Problems) -> T {
    match object.get(key) {
        Some(value) => T::read(value, &at.key(key), problems),
        None => {
            if T::REQUIRED && !problems.is_unreadable(&at.key(key)) {
                problems.unreadable(&at.key(key), format!("`{key}` is missing"));
            }
            T::default()
        }
    }
}

pub(crate) fn word(value: &Value, words: &[&str], at: &At<'_>, problems: &mut Problems) -> usize {
    let Some(text) = expect(value.as_str(), "text", value, at, problems) else { return 0 };
    words.iter().position(|word| *word == text).unwrap_or_else(|| {
        let unknown = problems.unknown("word", text, words.iter().copied());
        problems.unreadable(at, format!("{unknown} (one of {})", words.join(", ")));
        0
    })
}

fn expect<T>(read: Option<T>, expected: &str, value: &Value, at: &At<'_>, problems: &mut Problems) -> Option<T> {
    if read.is_none() {
        let found = match value {
            Value::Object(_) => "an object".into(),
            Value::Array(_) => "a list".into(),
            Value::String(_) => "text".into(),
            other => format!("`{other}`"),
        };
        problems.unreadable(at, format!("expected {expected}, found {found}"));
    }
    read
}

macro_rules! scalar {
    ($($type:ty, $expected:literal, $read:expr;)*) => {$(
        impl FromJson for $type {
            fn read(value: &Value, at: &At<'_>, problems: &mut Problems) -> Self {
                expect($read(value).map(Self::from), $expected, value, at, problems).unwrap_or_default()
            }
        }
    )*};
}

scalar! {
    String, "text", Value::as_str;
    bool, "true or false", Value::as_bool;
    f64, "a number", Value::as_f64;
    i64, "a whole number", Value::as_i64;
}

impl FromJson for Value {
    fn read(value: &Value, _: &At<'_>, _: &mut Problems) -> Self {
        value.clone()
    }
}

impl<T: FromJson> FromJson for Option<T> {
    const REQUIRED: bool = false;

    fn read(value: &Value, at: &At<'_>, problems: &mut Problems) -> Self {
        Some(T::read(value, at, problems))
    }
}

impl<T: FromJson> FromJson for Box<T> {
    fn read(value: &Value, at: &At<'_>, problems: &mut Problems) -> Self {
        Box::new(T::read(value, at, problems))
    }
}

impl<T: FromJson> FromJson for Vec<T> {
    fn read(value: &Value, at: &At<'_>, problems: &mut Problems) -> Self {
        let items = expect(value.as_array(), "a list", value, at, problems).into_iter().flatten();
        items.enumerate().map(|(index, item)| T::read(item, &at.index(index), problems)).collect()
    }
}

/// Sorted by key, because the order of keys in a file never matters.
impl<T: FromJson> FromJson for Named<T> {
    fn read(value: &Value, at: &At<'_>, problems: &mut Problems) -> Self {
        let members = expect(value.as_object(), "an object", value, at, problems).into_iter().flatten();
        Self(members.map(|(key, member)| (key.clone(), T::read(member, &at.key(key), problems))).collect())
    }
}

/// An object whose keys the user chooses.
#[derive(Debug, Default, Clone)]
#[cfg_attr(feature = "command", derive(schemars::JsonSchema), schemars(inline, bound = "T: schemars::JsonSchema"))]
pub struct Named<T>(
    #[cfg_attr(feature = "command", schemars(with = "std::collections::BTreeMap<String, T>"))] Vec<(String, T)>,
);

impl<T> Named<T> {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &T)> {
        self.0.iter().map(|(name, item)| (name.as_str(), item))
    }

    pub fn names(&self) -> Vec<&str> {
        self.iter().map(|(name, _)| name).collect()
    }
}
