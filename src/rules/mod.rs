//! From the text of rule files to checked, compiled, immutable [`Rules`].

mod changes;
mod compile;
mod conditions;
#[cfg(any(feature = "edge", test))]
pub(crate) mod edit;
mod gate;
mod lint;
mod model;
mod pages;
mod route;
#[cfg(any(feature = "edge", test))]
mod slices;
mod syntax;

use std::cell::OnceCell;
use std::rc::Rc;

use serde_json::{Map, Value};

use crate::binary_size::sorted;
pub(crate) use changes::ContentElements;
pub(crate) use changes::INTEGRITY_MARK;
pub use changes::placeholders::Template;
pub(crate) use changes::placeholders::URL_ATTRIBUTES;
pub(crate) use changes::retouch::{Retouch, check_declaration};
pub use changes::selector::{Selector, slot_selector};
pub use changes::{Change, Filled, Operation, Wrapper};
pub(crate) use conditions::field::CAMPAIGN_TAGS;
pub use conditions::field::{Field, FieldKind};
pub use conditions::operator::as_text;
pub(crate) use conditions::{Truth, combine_truths};
pub use gate::{Gate, Gating};
pub(crate) use model::currency_code;
pub use model::{
    Action, Condition, Consent, Flag, Goal, Group, Intent, Repeat, Rule, Settings, Thresholds, Uses, Variant,
};
pub use pages::path_readings::{Reading, URL_COMPONENT};
pub use pages::{Location, Pages, Pattern};
pub use route::{Route, Target};
pub use syntax::format::{
    Better, Deploys, Exposure, GoalType, Hydration, Identity, Measure, Pending, ScriptMode, Trigger,
};
use syntax::problem::{At, Problems};
pub use syntax::problem::{Problem, unknown};
pub use syntax::{MAX_FILE_BYTES, Source};
#[cfg(any(feature = "edge", test))]
pub(crate) use {conditions::operator::Test, slices::Slices, syntax::format::Operator};

/// A site's rules, ready to decide with.
#[derive(Debug)]
pub struct Rules {
    /// In the order in which they act: higher priority, then name.
    pub flags: Vec<Flag>,
    /// Named conditions, in order of name.
    pub segments: Vec<(String, Condition)>,
    /// In order of name.
    pub goals: Vec<Goal>,
    /// What holds for the whole site.
    pub settings: Settings,
    /// What the rules read about visitors.
    pub uses: Uses,
    /// The flags that a browser may read on any page.
    pub client_flags: Vec<usize>,
    by_name: Vec<usize>,
    by_page: pages::PageIndex,
    page_map: OnceCell<Rc<str>>,
    /// These are only the flags that one page needs.
    is_slice: bool,
}

impl Rules {
    /// Compiles the text of one rule file.
    pub fn parse(text: &str) -> Result<Self, Vec<Problem>> {
        Self::compile(&[Source::decode("", text.as_bytes()).map_err(|problem| vec![problem])?])
    }

    /// Merges and compiles rule files, or reports every error in them.
    pub fn compile(sources: &[Source]) -> Result<Self, Vec<Problem>> {
        let (document, mut errors) = read(sources)?;
        let mut problems = Problems::default();
        let rules = compile::compile(&document, &mut problems);
        errors.extend(syntax::locate(sources, problems.found));
        let errors = sorted(errors, |a, b| (&a.file, a.line, a.column).cmp(&(&b.file, b.line, b.column)));
        if errors.is_empty() { Ok(rules) } else { Err(errors) }
    }

    /// What is valid but probably not meant, placed in the files that these rules came from.
    pub fn warnings(&self, sources: &[Source]) -> Vec<Problem> {
        syntax::locate(sources, lint::warnings(self, None))
    }

    /// The same, with those that depend on the date.
    pub(crate) fn warnings_at(&self, sources: &[Source], now: i64) -> Vec<Problem> {
        syntax::locate(sources, lint::warnings(self, Some(now)))
    }

    /// The index of a flag.
    pub fn flag(&self, name: &str) -> Option<usize> {
        let place = self.by_name.binary_search_by(|id| self.flags[*id].name.as_str().cmp(name)).ok()?;
        Some(self.by_name[place])
    }

    /// The index of a goal.
    pub fn goal(&self, name: &str) -> Option<usize> {
        self.goals.binary_search_by(|goal| goal.name.as_str().cmp(name)).ok()
    }

    /// Says that there is no such flag, and which one was probably meant.
    pub fn no_such_flag(&self, name: &str) -> String {
        unknown("flag", name, self.flags.iter().map(|flag| flag.name.as_str()))
    }

    /// The indexes of the flag and the variant that a preview names as `FLAG:VARIANT`.
    pub fn forced(&self, wish: &str) -> Result<(usize, usize), String> {
        let (name, variant) = wish.split_once(':').ok_or("expected FLAG:VARIANT")?;
        let id = self.flag(name).ok_or_else(|| self.no_such_flag(name))?;
        let known = self.flags[id].variants.iter().map(|variant| variant.name.as_str());
        Ok((id, self.flags[id].variant(variant).ok_or_else(|| unknown("variant", variant, known))?))
    }

    /// The flags whose pages may include this location, in acting order.
    pub fn flags_near(&self, location: &Location) -> Vec<usize> {
        self.by_page.candidates(location, &self.settings.locales)
    }

    /// These rules, unless they are a slice, which knows nothing of any page but its own.
    pub(crate) fn of_whole_site(&self) -> Option<&Self> {
        Some(self).filter(|rules| !rules.is_slice)
    }

    /// Where flags act, as digests that a page may be given.
    pub(crate) fn page_map(&self) -> &Rc<str> {
        self.page_map.get_or_init(|| pages::page_map::page_map(&self.flags, &self.settings.locales).into())
    }
}

/// Several teams' files as one document. Comments do not survive.
pub fn merged(sources: &[Source]) -> Result<Value, Vec<Problem>> {
    let (document, errors) = read(sources)?;
    if errors.is_empty() { Ok(document) } else { Err(errors) }
}

/// One file's text as a document; null if it cannot be read.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub(crate) fn document_of(text: &str) -> Value {
    merged(&[Source { name: String::new(), text: text.into() }]).unwrap_or_default()
}

/// The JSON Schema of a rule file.
#[cfg(feature = "command")]
pub fn schema() -> Value {
    schemars::generate::SchemaSettings::draft07().into_generator().into_root_schema_for::<syntax::format::File>().into()
}

/// The merged document with the faults that it survives, or the faults that leave none.
fn read(sources: &[Source]) -> Result<(Value, Vec<Problem>), Vec<Problem>> {
    let (mut document, mut errors, mut readable) = (Map::new(), Vec::new(), true);
    for source in sources {
        let mut problems = Problems::default();
        match source.parse(&mut errors) {
            Ok(Value::Object(file)) => syntax::merge(&mut document, file, &mut problems),
            Ok(_) => {
                problems.add(&At::Root, "a rule file is a JSON object");
                readable = false;
            }
            Err(error) => {
                errors.push(error);
                readable = false;
            }
        }
        errors.extend(syntax::locate(std::slice::from_ref(source), problems.found));
    }
    if readable { Ok((Value::Object(document), errors)) } else { Err(errors) }
}
