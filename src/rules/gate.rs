//! Defines which flags are gates, which control access to pages. All code that treats gates specially asks [`Gating`].

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Condition, Field, FieldKind, Flag, Route, Rule};

/// What a flag has to do with who gets which page, from least to most.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Gating {
    /// Nothing.
    #[default]
    Unrelated,
    /// It has a route, or a flag with a route reads it; but it keeps no one out. A split URL test is one.
    Routing,
    /// A gate reads it, so it is a part of that gate.
    ReadByGate,
    /// It keeps someone out. Its variants with a route are *closed*, and the others are *open*.
    Gate(Gate),
}

/// What makes a flag a gate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Gate {
    /// It reads `user.*` or `ip`, sends a stranger to another page, and spares someone else.
    Paywall,
    /// It has a route, and says `"gate": true`.
    Declared,
    /// It has a `respond`, or its default redirects.
    Refusal,
}

impl Gating {
    /// Whether the flag is a gate.
    pub fn is_gate(self) -> bool {
        matches!(self, Self::Gate(_))
    }

    /// Whether the flag is a gate, or one reads it.
    pub fn is_part_of_gate(self) -> bool {
        self >= Self::ReadByGate
    }

    /// What a flag is by its own routes, before its conditions and its readers are looked at.
    pub(super) fn of_routes(flag: &Flag, is_declared: bool) -> Self {
        let responds = flag.variants.iter().any(|variant| matches!(variant.route, Some(Route::Respond { .. })));
        if responds || flag.turns_away(flag.default) {
            Self::Gate(Gate::Refusal)
        } else if !flag.has_route() {
            Self::Unrelated
        } else if is_declared {
            Self::Gate(Gate::Declared)
        } else {
            Self::Routing
        }
    }

    /// What a flag is at least, if a flag of this kind reads it.
    pub(super) fn passed_on(self) -> Self {
        self.min(Self::ReadByGate)
    }
}

impl Flag {
    /// Whether this is a gate, and the variant is closed.
    pub(crate) fn is_closed(&self, variant: usize) -> bool {
        self.gating.is_gate() && self.variants.get(variant).is_some_and(|variant| variant.route.is_some())
    }

    /// Whether this is a gate, and every variant that the rule can give is closed.
    pub(crate) fn is_closed_by(&self, rule: &Rule) -> bool {
        rule.action.variants().all(|variant| self.is_closed(variant))
    }
}

/// Marks the paywalls among `flags`, which are in order of name and depend on each other without a cycle.
pub(super) fn find_paywalls(flags: &mut [Flag], segments: &[(String, Condition)]) {
    for id in 0..flags.len() {
        if flags[id].gating == Gating::Routing && is_paywall(id, flags, segments) {
            flags[id].gating = Gating::Gate(Gate::Paywall);
        }
    }
}

/// A split that may give a stranger the page itself keeps no one out, since they could simply come again.
#[inline(never)]
fn is_paywall(id: usize, flags: &[Flag], segments: &[(String, Condition)]) -> bool {
    let (known_segments, known_flags) = Default::default();
    let mut stranger = Stranger { flags, segments, known_segments, known_flags, was_asked_who: false };
    let is_routed = |variant: &usize| flags[id].variants[*variant].route.is_some();
    let is_sent_away = stranger.draws(id).iter().any(|variants| variants.iter().all(is_routed));
    is_sent_away && stranger.was_asked_who && flags[id].variants.iter().any(|variant| variant.route.is_none())
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Chance {
    Never,
    Maybe,
    Always,
}

/// A visitor who is not signed in, and whose address is on no list. Anything else about them may be anything.
struct Stranger<'r> {
    flags: &'r [Flag],
    segments: &'r [(String, Condition)],
    known_segments: BTreeMap<(usize, bool), Chance>,
    known_flags: BTreeMap<usize, Vec<Vec<usize>>>,
    /// Some rule has read `user.*` or `ip`.
    was_asked_who: bool,
}

impl Stranger<'_> {
    /// The variants of each rule that may take them, and the default if they may get that far.
    fn draws(&mut self, id: usize) -> Vec<Vec<usize>> {
        if let Some(known) = self.known_flags.get(&id) {
            return known.clone();
        }
        let (flag, mut draws, mut is_taken) = (&self.flags[id], Vec::new(), false);
        for rule in &flag.rules {
            let chance = self.is_taken_by(flag, rule);
            if !is_taken && chance != Chance::Never {
                draws.push(rule.action.variants().collect());
            }
            is_taken |= chance == Chance::Always;
        }
        draws.extend((!is_taken).then(|| vec![flag.default]));
        self.known_flags.insert(id, draws.clone());
        draws
    }

    fn is_taken_by(&mut self, flag: &Flag, rule: &Rule) -> Chance {
        let by_condition = rule.when.as_ref().map_or(Chance::Always, |when| self.comes_to(when, true));
        if !rule.needs_id() {
            return by_condition;
        }
        self.note_read(&flag.bucket_by);
        by_condition.min(match flag.bucket_by.kind {
            FieldKind::User => Chance::Never,
            _ if rule.rollout < 100.0 || flag.group.is_some() => Chance::Maybe,
            _ => Chance::Always,
        })
    }

    /// Whether the condition comes to `wanted`. One that is unknown comes to neither true nor false.
    fn comes_to(&mut self, condition: &Condition, wanted: bool) -> Chance {
        match condition {
            Condition::All(parts) | Condition::Any(parts) => {
                let chances = parts.iter().map(|part| self.comes_to(part, wanted));
                if matches!(condition, Condition::All(_)) == wanted {
                    chances.min().unwrap_or(Chance::Always)
                } else {
                    chances.max().unwrap_or(Chance::Never)
                }
            }
            Condition::Not(inner) => self.comes_to(inner, !wanted),
            Condition::Segment(id) => {
                let known = self.known_segments.get(&(*id, wanted)).copied();
                let chance = known.unwrap_or_else(|| self.comes_to(&self.segments[*id].1, wanted));
                self.known_segments.insert((*id, wanted), chance);
                chance
            }
            Condition::Test(test) => {
                let (field, test) = &**test;
                self.note_read(field);
                let results: Vec<bool> = match field.kind {
                    FieldKind::User if !test.is_presence() => Vec::new(),
                    FieldKind::User | FieldKind::Ip => vec![test.holds(None)],
                    FieldKind::Flag => self.names_of(&field.key).iter().map(|name| test.holds(Some(name))).collect(),
                    _ => vec![true, false],
                };
                match (results.contains(&wanted), results.contains(&!wanted)) {
                    (false, _) => Chance::Never,
                    (true, true) => Chance::Maybe,
                    (true, false) => Chance::Always,
                }
            }
        }
    }

    /// The names of the variants that another flag may give them.
    fn names_of(&mut self, flag: &str) -> Vec<serde_json::Value> {
        let Ok(id) = self.flags.binary_search_by(|known| known.name.as_str().cmp(flag)) else { return Vec::new() };
        self.draws(id).concat().iter().map(|variant| self.flags[id].variants[*variant].name.as_str().into()).collect()
    }

    fn note_read(&mut self, field: &Field) {
        self.was_asked_who |= matches!(field.kind, FieldKind::User | FieldKind::Ip);
    }
}
