//! Checks what a rule file means, and turns it into [`Rules`]. Compiling goes on past a fault, with a
//! stand-in for the faulty part, so that every fault is found; such rules are then thrown away.

mod change;
mod condition;
mod dependencies;
mod flag;
mod goal;
mod safety;
mod settings;

use std::rc::Rc;

use serde_json::Value;

use super::pages::PageIndex;
use super::syntax::format;
use super::syntax::json_reader::FromJson;
use super::syntax::problem::{At, Problems};
use super::{Field, FieldKind, GoalType, Pages, Pattern, Rules, Uses};
use crate::binary_size::sorted;
use dependencies::{Node, Reads};

const MAX_FLAGS: usize = 2000;

pub(super) fn compile(document: &Value, problems: &mut Problems) -> Rules {
    let file = format::File::read(document, &At::Root, problems);
    if file.version != 1 {
        problems.add(&At::Root.key("version"), "this release reads version 1");
    }
    let (segments, goals) = (file.segments.unwrap_or_default(), file.goals.unwrap_or_default());
    let mut flags = file.flags.unwrap_or_default();
    if flags.iter().len() > MAX_FLAGS {
        problems.add(&At::Root.key("flags"), "a rule file holds at most 2,000 flags");
        flags = Default::default();
    }
    let mut compiler = Compiler {
        problems,
        segments: segments.names(),
        goals: goals.names(),
        flags: flags.iter().collect(),
        uses: Uses::default(),
        reads: Reads::default(),
        regex_bytes: 0,
        locales: Rc::default(),
    };
    let settings = compiler.settings(file.settings.unwrap_or_default(), &At::Root.key("settings"));
    let read_by_settings = std::mem::take(&mut compiler.reads);
    compiler.locales = settings.locales.clone();
    let mut goals = compiler.goals(&goals, &document["goals"], &At::Root.key("goals"));
    compiler.uses.data_layer = goals.iter().any(|goal| goal.kind == GoalType::DataLayer);
    compiler.uses.request_goals = goals.iter().any(|goal| goal.kind == GoalType::Request);
    compiler.uses.stripe = goals.iter().any(|goal| goal.kind == GoalType::Stripe);

    let mut nodes = Vec::new();
    let at = At::Root.key("segments");
    let segments = segments.iter().map(|(name, condition)| {
        compiler.name(name, &at.key(name));
        let condition = compiler.condition(condition, &at.key(name));
        nodes.push(Node { section: "segments", name, reads: std::mem::take(&mut compiler.reads) });
        (name.to_owned(), condition)
    });
    let segments: Vec<_> = segments.collect();
    let at = At::Root.key("flags");
    let compiled = flags.iter().map(|(name, flag)| {
        let compiled = compiler.flag(name, flag, &document["flags"][name], &at.key(name));
        nodes.push(Node { section: "flags", name, reads: std::mem::take(&mut compiler.reads) });
        compiled
    });
    let mut compiled: Vec<_> = compiled.collect();
    let reads_user = dependencies::resolve(&nodes, &segments, &mut compiled, compiler.problems);
    compiler.uses.user_to_exclude = read_by_settings.user || read_by_settings.nodes.iter().any(|id| reads_user[*id]);
    compiled.iter().for_each(|flag| safety::check_gate(flag, &segments, compiler.problems));
    safety::check_consent(&settings, &segments, compiler.problems);
    flag::check_groups(&compiled, compiler.problems);

    let priorities = flags.iter().map(|(_, flag)| std::cmp::Reverse(flag.priority.unwrap_or(0)));
    let ordered = sorted(priorities.enumerate().zip(compiled).collect(), |((_, a), _), ((_, b), _)| a.cmp(b));
    let (mut by_name, mut by_page) = (vec![0; ordered.len()], PageIndex::default());
    for (id, ((place, _), flag)) in ordered.iter().enumerate() {
        by_name[*place] = id;
        by_page.insert(&flag.pages, id);
        for part in flag.goals.iter().flat_map(|goal| goals[*goal].parts.clone()).collect::<Vec<_>>() {
            if goals[part].flags.last() != Some(&id) {
                goals[part].flags.push(id);
            }
        }
    }
    let flags: Vec<_> = ordered.into_iter().map(|(_, flag)| flag).collect();
    let client_flags = (0..flags.len()).filter(|id| flags[*id].client).collect();
    let (uses, page_map) = (compiler.uses, Default::default());
    Rules { flags, segments, goals, settings, uses, client_flags, by_name, by_page, page_map, is_slice: false }
}

struct Compiler<'a> {
    problems: &'a mut Problems,
    /// The names that can be referred to, each list sorted.
    segments: Vec<&'a str>,
    goals: Vec<&'a str>,
    flags: Vec<(&'a str, &'a format::Flag)>,
    uses: Uses,
    /// What the segment or flag being compiled has read so far.
    reads: Reads,
    regex_bytes: usize,
    locales: Rc<[String]>,
}

impl Compiler<'_> {
    fn name(&mut self, name: &str, at: &At<'_>) {
        let sound = name.len() <= 64
            && name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-');
        if !sound {
            let rule = "up to 64 letters, digits, `_` and `-`, beginning with a letter or digit";
            self.problems.add(at, format!("`{name}` is not a name: use {rule}"));
        }
    }

    /// Checks a field's name, and notes that the rules read it.
    #[inline(never)]
    fn field(&mut self, name: &str, at: &At<'_>) -> Option<Field> {
        let field = self.problems.check(at, Field::parse(name))?;
        self.note_use(&field, at);
        Some(field)
    }

    fn note_use(&mut self, field: &Field, at: &At<'_>) {
        let uses = &mut self.uses;
        match field.kind {
            FieldKind::User => self.reads.user = true,
            FieldKind::Geo(_) => uses.geo = true,
            FieldKind::Header => uses.referrer |= field.key == "referer",
            FieldKind::Source => uses.source = true,
            FieldKind::Sessions | FieldKind::DaysSinceFirstSeen | FieldKind::DaysSinceLastSeen => uses.sessions = true,
            FieldKind::Features => uses.features = true,
            FieldKind::Maturity => (uses.maturity, uses.sessions, uses.features) = (true, true, true),
            FieldKind::Campaign => {
                // A campaign ends with its visit, so the visit must be remembered.
                uses.source = true;
                uses.campaign.insert(field.key.clone());
            }
            FieldKind::Trait => drop(uses.traits.insert(field.key.clone())),
            FieldKind::Count => drop(uses.counts.insert(field.key.clone())),
            FieldKind::Flag => match self.flag_named(&field.key) {
                Some(index) => self.reads.nodes.push(self.segments.len() + index),
                None => {
                    let known = self.flags.iter().map(|(name, _)| *name);
                    self.problems.add(at, self.problems.unknown("flag", &field.key, known));
                }
            },
            _ => {}
        }
    }

    fn flag_named(&self, name: &str) -> Option<usize> {
        self.flags.binary_search_by_key(&name, |(known, _)| known).ok()
    }

    fn pages(&mut self, parse: fn(&str) -> Result<Pattern, String>, patterns: &[String], at: &At<'_>) -> Pages {
        if patterns.iter().all(|pattern| pattern.starts_with('!')) {
            self.problems.add(at, "no page is included; `/*` is every page");
        }
        let parsed = patterns.iter().enumerate();
        let parsed = parsed.filter_map(|(index, text)| self.problems.check(&at.index(index), parse(text)));
        Pages(parsed.map(|pattern| pattern.under(self.locales.clone())).collect())
    }

    /// Reports unless exactly one of the keys is present.
    fn exactly_one(&mut self, keys: &[(&str, bool)], at: &At<'_>) {
        let list = |only_present: bool| {
            let names = keys.iter().filter(|(_, present)| *present || !only_present);
            names.map(|(key, _)| format!("`{key}`")).collect::<Vec<_>>().join(", ")
        };
        match keys.iter().filter(|(_, present)| *present).count() {
            1 => {}
            0 => self.problems.add(at, format!("needs exactly one of {}", list(false))),
            _ => self.problems.add(at, format!("only one of {} is allowed", list(true))),
        }
    }

    /// Reports a key that would have no effect.
    fn only_with(&mut self, key: &str, misplaced: bool, what: &str, at: &At<'_>) {
        if misplaced {
            self.problems.add(&at.key(key), format!("`{key}` only goes with {what}"));
        }
    }
}

/// The index of a name in a sorted list.
fn refer(problems: &mut Problems, kind: &str, known: &[&str], name: &str, at: &At<'_>) -> Option<usize> {
    let found = known.binary_search(&name).ok();
    if found.is_none() {
        problems.add(at, problems.unknown(kind, name, known.iter().copied()));
    }
    found
}
