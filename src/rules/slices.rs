//! An index of a large rule file, by which a new isolate compiles only what one page needs.
//!
//! The index is a line of JSON with what is true of the whole file, and then a line for each leading part of a path:
//! that part as a JSON string, a tab, and the places in the file of the flags and goals that such pages need.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, parse_to_ast};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::pages::{prefixes_of, prefixes_to_try};
use super::{Change, Field, FieldKind, Gating, Location, Operation, Rules, Template, Uses};
use crate::binary_size::Gather;

/// An isolate that does not know the version compiles the whole file.
const FORMAT: u32 = 2;
/// On a line in place of its members: such pages need every flag.
const ALL: &str = "*";

#[derive(Serialize, Deserialize)]
struct Summary {
    format: u32,
    uses: Uses,
    page_map: String,
    locales: Vec<String>,
    /// The flags that a route or a gate reads. A slice may lack the reader.
    read_by_routes: BTreeMap<String, Gating>,
    /// The places of `version`, `settings` and `segments`, which every slice has.
    shared: Vec<(usize, usize)>,
}

/// A rule file with its index.
pub(crate) struct Slices {
    summary: Summary,
    lines: String,
}

impl Slices {
    /// The index of `text`, which `rules` were compiled from.
    pub fn index(rules: &Rules, text: &str) -> Option<String> {
        let tree = parse_to_ast(text, &CollectOptions::default(), &ParseOptions::default()).ok()?.value?;
        let file = tree.as_object()?;
        let places = |section: &str| -> BTreeMap<&str, String> {
            let members = file.get_object(section).into_iter().flat_map(|own| &own.properties);
            members.map(|own| (own.name.as_str(), format!("{}{}-{}", &section[..1], own.start(), own.end()))).gather()
        };
        let (flag_places, goal_places) = (places("flags"), places("goals"));
        let shared = ["version", "settings", "segments"].iter().filter_map(|key| file.get(key));
        let read_by_routes = rules.flags.iter().filter(|flag| match flag.gating {
            Gating::Routing => !flag.has_route(),
            gating => gating == Gating::ReadByGate,
        });
        let mut index = serde_json::to_string(&Summary {
            format: FORMAT,
            uses: rules.uses.clone(),
            page_map: rules.page_map().to_string(),
            locales: rules.settings.locales.to_vec(),
            read_by_routes: read_by_routes.map(|flag| (flag.name.clone(), flag.gating)).gather(),
            shared: shared.map(|own| (own.start(), own.end())).collect(),
        })
        .ok()?;
        for (prefix, flags) in needed_flags(rules) {
            let flags = flags.iter().map(|id| &rules.flags[*id]);
            let measured = flags.clone().flat_map(|flag| &flag.goals);
            let goals: BTreeSet<&usize> =
                measured.flat_map(|goal| rules.goals[*goal].parts.iter().chain([goal])).gather();
            let members = flags.clone().map(|flag| flag_places.get(flag.name.as_str()));
            let members = members.chain(goals.iter().map(|goal| goal_places.get(rules.goals[**goal].name.as_str())));
            let members = members.map(|place| place.map(String::as_str)).collect::<Option<Vec<_>>>()?.join(" ");
            // A rewrite leads to another page, whose gates must hold.
            let members = if flags.clone().any(|flag| flag.has_rewrite()) { ALL } else { &members };
            index.extend(["\n", &Value::from(prefix).to_string(), "\t", members]);
        }
        Some(index)
    }

    pub fn read(index: String) -> Option<Self> {
        let summary: Summary = serde_json::from_str(index.split('\n').next()?).ok()?;
        (summary.format == FORMAT).then_some(Self { summary, lines: index })
    }

    pub fn uses(&self) -> &Uses {
        &self.summary.uses
    }

    /// The members that a page needs, which names its slice; or nothing, if it needs the whole file.
    pub fn members_for(&self, location: &Location) -> Option<Vec<&str>> {
        let mut members = BTreeSet::new();
        for prefix in prefixes_to_try(location, &self.summary.locales) {
            let start = format!("\n{}\t", Value::from(prefix));
            let found = memchr::memmem::find(self.lines.as_bytes(), start.as_bytes());
            members.extend(
                found
                    .and_then(|at| self.lines[at + start.len()..].split('\n').next())
                    .into_iter()
                    .flat_map(|line| line.split(' ')),
            );
        }
        (!members.contains(ALL)).then(|| members.into_iter().collect())
    }

    /// Rules that decide and count as the whole file's do, on the pages that need just these members.
    pub fn compile(&self, text: &str, members: &[&str]) -> Option<Rules> {
        let mut file = String::from("{");
        for (start, end) in &self.summary.shared {
            file.extend([text.get(*start..*end)?, ","]);
        }
        for section in ["flags", "goals"] {
            file.extend(["\"", section, "\":{"]);
            for place in members.iter().filter_map(|member| member.strip_prefix(&section[..1])) {
                file.extend([text.get(range(place)?)?, ","]);
            }
            file.push_str("},");
        }
        let mut rules = Rules::parse(&(file + "}")).ok()?;
        for flag in &mut rules.flags {
            flag.gating = self.summary.read_by_routes.get(&flag.name).copied().unwrap_or(flag.gating);
        }
        Some(Rules {
            is_slice: true,
            uses: self.summary.uses.clone(),
            page_map: std::rc::Rc::<str>::from(&*self.summary.page_map).into(),
            ..rules
        })
    }
}

fn range(place: &str) -> Option<Range<usize>> {
    let (start, end) = place.split_once('-')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}

/// By the leading part of a path, the flags that act on such pages, or that their goals concern.
fn needed_flags(rules: &Rules) -> BTreeMap<String, BTreeSet<usize>> {
    let mut needed = BTreeMap::<String, BTreeSet<usize>>::new();
    let conditions = rules.flags.iter().flat_map(|flag| &flag.rules).filter_map(|rule| rule.when.as_ref());
    let conditions = conditions.chain(rules.segments.iter().map(|(_, own)| own)).chain(&rules.settings.exclude);
    let fields = conditions.flat_map(|condition| condition.fields(&rules.segments));
    let templates = rules.flags.iter().flat_map(|flag| &flag.variants).flat_map(|variant| &variant.changes);
    let fields = fields.chain(templates.flat_map(placeholder_fields));
    let read = fields.filter(|field| field.kind == FieldKind::Flag).filter_map(|field| rules.flag(&field.key));
    needed.entry(String::new()).or_default().extend(read.chain(rules.client_flags.iter().copied()));
    for (id, flag) in rules.flags.iter().enumerate() {
        prefixes_of(&flag.pages).for_each(|prefix| _ = needed.entry(prefix).or_default().insert(id));
    }
    for goal in rules.goals.iter().filter(|goal| !goal.flags.is_empty()) {
        // The edge counts a page view for every flag. A browser is told of its goals if any flag measures them.
        let flags = if goal.is_reached_at_edge() { &goal.flags } else { &goal.flags[..1] };
        for prefix in goal.pages.as_ref().map_or(vec![String::new()], |pages| prefixes_of(pages).collect()) {
            needed.entry(prefix).or_default().extend(flags);
        }
    }
    needed
}

/// The fields that a change's placeholders read.
fn placeholder_fields(change: &Change) -> Vec<&Field> {
    match change {
        Change::Element { operation: Operation::Text(template), .. } => template.fields().collect(),
        Change::Element { operation: Operation::Attributes(values), .. } => {
            values.iter().filter_map(|(_, value)| value.as_ref()).flat_map(Template::fields).collect()
        }
        _ => Vec::new(),
    }
}
