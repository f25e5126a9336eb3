//! Collects one request's exposures, conversions and failed changes into a batch for each ledger shard.

use std::collections::{BTreeMap, BTreeSet};

use super::money::Amount;
use super::{Assignment, Batch, Entry, EntryKind, GoalParts, Stratum, Worth, audience};
use crate::binary_size::Gather;
use crate::decide::{Decision, Reason};
use crate::digest::{digest, short_digest};
use crate::html::Finding;
use crate::live::{Live, RunLife};
use crate::rules::{Field, Flag, Goal, GoalType, Rules, Settings};
use crate::visitor::Visitor;

/// Stands for a counted unit in the ledger, which holds no ids.
pub fn unit_key(field: &str, id: &str) -> String {
    short_digest(&[field, id], 22)
}

/// When something happened, and what its sender called it.
#[derive(Debug, Clone)]
pub struct Moment {
    at: i64,
    event: Option<String>,
}

impl Moment {
    /// `order`, under 1,000, decides between events of the same millisecond.
    pub fn new(time: i64, order: usize, event: Option<String>) -> Self {
        Self { at: time * 1000 + order as i64, event }
    }

    fn entry(&self, field: &str, id: &str, what: EntryKind) -> Entry {
        Entry { field: field.into(), id: id.into(), event: self.event.clone(), at: self.at, what }
    }
}

/// The batches of one request, by shard.
#[derive(Debug, Default)]
pub struct Counter(pub BTreeMap<u32, Batch>);

impl Assignment {
    /// The circumstances of a decision that a split or bandit made.
    pub fn of(live: &Live, visitor: &Visitor, decision: Decision) -> Option<Self> {
        let Reason::Drawn { rule, .. } = decision.reason else { return None };
        let (rules, flag) = (live.rules(), &live.rules().flags[decision.flag]);
        let segment = visitor.traffic_class(&rules.settings);
        let weights = live.policy.weights(flag, &flag.rules[rule], || segment.clone());
        Some(Self {
            variant: flag.variants[decision.variant].name.clone(),
            stratum: Stratum::of(flag, rule, &weights).text(),
            segment,
            maturity: rules.uses.maturity.then(|| visitor.state.profile.maturity(&rules.settings.maturity).into()),
            simulated: visitor.uid.as_deref().is_some_and(super::is_simulated),
        })
    }
}

impl Counter {
    /// The id was shown an arm.
    pub fn expose(&mut self, live: &Live, flag: &Flag, id: &str, arm: Assignment, moment: &Moment) {
        self.add(live, flag, id, moment, EntryKind::Exposure { run: flag.run(), arm });
    }

    /// A change that the id should have seen was not made.
    pub fn fault(&mut self, live: &Live, finding: &Finding, id: &str, moment: &Moment) {
        let flag = &live.rules().flags[finding.flag];
        let problem = if finding.is_unmatched() { "unmatched" } else { "failed" }.into();
        self.add(live, flag, id, moment, EntryKind::Fault { run: flag.run(), problem, detail: finding.to_string() });
    }

    /// The id's browser made the flag's changes.
    pub fn applied(&mut self, live: &Live, flag: &Flag, id: &str, moment: &Moment) {
        self.add(live, flag, id, moment, EntryKind::Applied { run: flag.run() });
    }

    /// A visitor reached a goal. It counts for each id that `id_for` gives a flag with that goal.
    pub fn reach(
        &mut self,
        live: &Live,
        goal: usize,
        value: Option<f64>,
        moment: &Moment,
        mut id_for: impl FnMut(&Flag) -> Option<String>,
    ) {
        self.reach_with(live, goal, &value.into(), moment, |flag, _| id_for(flag?));
    }

    /// The same with what is to be noted of the value, and for retired runs too. `id_for` is given the
    /// field that a run counts by, with its flag unless that is gone.
    pub(crate) fn reach_with(
        &mut self,
        live: &Live,
        goal: usize,
        amount: &Amount,
        moment: &Moment,
        mut id_for: impl FnMut(Option<&Flag>, &Field) -> Option<String>,
    ) {
        let (rules, goal) = (live.rules(), &live.rules().goals[goal]);
        let value = amount.value.or(goal.value.filter(|_| is_worth_each_time(goal)));
        let mut told = BTreeSet::new();
        let mut tell = |shard: u32, batch: &mut Batch, run: &str, field: &str, id: String| {
            let entry = |what| moment.entry(field, &id, what);
            if told.insert((shard, field.to_owned())) {
                batch.entries.push(entry(EntryKind::Goal { goal: goal.name.clone(), value }));
            }
            let fault = |problem| EntryKind::Fault { run: run.into(), problem, detail: String::new() };
            let notes = amount.notes.iter().map(|note| entry(fault(note.problem(&goal.name))));
            batch.entries.extend(notes.map(|note| Entry { event: None, ..note }));
        };
        for flag in goal.flags.iter().map(|flag| &rules.flags[*flag]) {
            let Some(id) = id_for(Some(flag), &flag.bucket_by) else { continue };
            let (shard, batch) = self.batch(live, flag, &id);
            tell(shard, batch, &flag.run(), &flag.bucket_by.name, id);
        }
        for (run, retired) in live.retired.iter().filter(|(_, retired)| moment.at / 1000 < retired.closed) {
            let is_measured = retired.goals.values().flatten().any(|part| *part == goal.name);
            let field = Field::parse(&retired.bucket_by).ok().filter(|_| is_measured);
            let Some(id) = field.and_then(|field| id_for(None, &field)) else { continue };
            let shard = shard_of(&id, retired.shards.max(1));
            let batch = self.0.entry(shard).or_default();
            batch.add_run(live, run.clone(), retired.goals.clone(), live.lives.get(run).cloned().unwrap_or_default());
            tell(shard, batch, run, &retired.bucket_by, id);
        }
    }

    /// The visit that this request begins, and the features whose first use it tells of.
    #[inline(never)]
    pub(crate) fn count_audience(&mut self, settings: &Settings, visitor: &Visitor) {
        let (Some(id), profile) = (&visitor.uid, &visitor.state.profile) else { return };
        // Two tabs may begin one visit, and give it the same id.
        let stage = profile.maturity(&settings.maturity);
        let visit = || (audience::VISITS, stage, format!("{} {}", profile.first_seen, profile.sessions));
        let features = visitor.new_features.iter().map(|name| (audience::FEATURES, name.as_str(), name.clone()));
        for (tally, name, which) in visitor.begins_visit.then(visit).into_iter().chain(features) {
            let moment = Moment::new(visitor.head.now, 0, Some(format!("{tally} {which}")));
            let what = EntryKind::Audience { tally: tally.into(), name: name.into() };
            self.add_outside_runs(settings, shard_of(id, settings.shards), moment.entry("uid", id, what));
        }
    }

    /// Notes whether a paid checkout named its visitor. Every run has the first shard, so it goes there.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn count_checkout(&mut self, settings: &Settings, checkout: &str, has_reference: bool, now: i64) {
        let name = if has_reference { audience::WITH_REFERENCE } else { audience::WITHOUT_REFERENCE };
        let what = EntryKind::Audience { tally: audience::CHECKOUTS.into(), name: name.into() };
        self.add_outside_runs(settings, 0, Moment::new(now, 0, Some("paid".into())).entry("checkout", checkout, what));
    }

    fn add_outside_runs(&mut self, settings: &Settings, shard: u32, entry: Entry) {
        let batch = self.0.entry(shard).or_default();
        batch.retention_days = settings.retention_days;
        batch.entries.push(entry);
    }

    fn add(&mut self, live: &Live, flag: &Flag, id: &str, moment: &Moment, what: EntryKind) {
        self.batch(live, flag, id).1.entries.push(moment.entry(&flag.bucket_by.name, id, what));
    }

    fn batch(&mut self, live: &Live, flag: &Flag, id: &str) -> (u32, &mut Batch) {
        let (rules, shard) = (live.rules(), shard_of(id, live.shards(flag)));
        let batch = self.0.entry(shard).or_default();
        if !batch.runs.contains_key(&flag.run()) {
            batch.add_run(live, flag.run(), goal_parts(rules, flag), live.life_of(flag));
        }
        (shard, batch)
    }
}

impl Batch {
    /// Adds what the ledger needs to judge a run's entries by.
    fn add_run(&mut self, live: &Live, run: String, goals: GoalParts, life: RunLife) {
        let rules = live.rules();
        self.sequence = live.sequence;
        let names = goals.keys().chain(goals.values().flatten());
        for goal in names.filter_map(|name| Some(&rules.goals[rules.goal(name)?])) {
            let worth =
                Worth { once: goal.value.filter(|_| !is_worth_each_time(goal)), cap: goal.cap, within: goal.within };
            self.worth.extend((worth != Worth::default()).then(|| (goal.name.clone(), worth)));
        }
        self.retention_days = rules.settings.retention_days;
        self.lives.extend((!life.is_empty()).then(|| (run.clone(), life)));
        self.runs.insert(run, goals);
    }
}

pub(crate) fn goal_parts(rules: &Rules, flag: &Flag) -> GoalParts {
    let name = |goal: &usize| rules.goals[*goal].name.clone();
    flag.goals.iter().map(|goal| (name(goal), rules.goals[*goal].parts.iter().map(name).collect())).gather()
}

fn shard_of(id: &str, shards: u32) -> u32 {
    let [a, b, c, d, ..] = digest(&["shard", id]);
    u32::from_be_bytes([a, b, c, d]) % shards
}

/// An event that code reports is another order each time. A reload or a second click is not.
fn is_worth_each_time(goal: &Goal) -> bool {
    matches!(goal.kind, GoalType::Custom | GoalType::DataLayer)
}
