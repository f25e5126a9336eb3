//! Cloudflare's parts in memory: the registry's storage, KV, the ledger's shards, and some isolates.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rand::Rng;
use serde_json::Value;

use crate::count::intake::Intake;
use crate::count::{Batch, Record, Totals};
use crate::decide::MayOpen;
use crate::live::{EmergencyPauses, IsolateRules, Live, Published, ToldLives};
use crate::proxy::{Config, Scripts};
use crate::registry::{
    AdminCall, CallResult, Interruption, LedgerAnswer, LedgerAnswers, LedgerQuestion, Registry, RegistryInputs,
    RevisionEntry, Store, Write,
};

pub const SECRET: &str = "secret";
const ISOLATES: usize = 3;

/// Indexes into [`Platform::outages`].
const REGISTRY: usize = 0;
const KV: usize = 1;
const LEDGER: usize = 2;

#[derive(Default)]
struct MemoryStore {
    meta: BTreeMap<&'static str, String>,
    revisions: BTreeMap<i64, (String, String)>,
    activity: BTreeMap<i64, String>,
    drafts: BTreeMap<(String, String), String>,
    /// By key: the flag, and the JSON.
    runs: BTreeMap<String, (String, String)>,
}

impl Store for MemoryStore {
    fn meta(&self, key: &str) -> Result<Option<String>, String> {
        Ok(self.meta.get(key).cloned())
    }

    fn revision_text(&self, revision: i64) -> Result<Option<String>, String> {
        Ok(self.revisions.get(&revision).map(|(_, text)| text.clone()))
    }

    fn revisions(&self, before: i64, most: i64) -> Result<Vec<RevisionEntry>, String> {
        let newest = self.revisions.range(..before).rev().take(most as usize);
        Ok(newest
            .map(|(number, (cause, _))| RevisionEntry { revision: *number, at: String::new(), cause: cause.clone() })
            .collect())
    }

    fn activity(&self, before: i64, most: i64) -> Result<Vec<String>, String> {
        Ok(self.activity.range(..before).rev().take(most as usize).map(|(_, json)| json.clone()).collect())
    }

    fn draft(&self, kind: &str, id: &str) -> Result<Option<String>, String> {
        Ok(self.drafts.get(&(kind.into(), id.into())).cloned())
    }

    fn drafts(&self, kind: &str) -> Result<Vec<String>, String> {
        Ok(self.drafts.iter().filter(|((own, _), _)| own == kind).map(|(_, json)| json.clone()).collect())
    }

    fn run(&self, key: &str) -> Result<Option<String>, String> {
        Ok(self.runs.get(key).map(|(_, json)| json.clone()))
    }

    fn runs_of(&self, flag: &str) -> Result<Vec<String>, String> {
        Ok(self.runs.values().filter(|(own, _)| own == flag).map(|(_, json)| json.clone()).collect())
    }
}

#[derive(Default)]
struct Shard {
    records: BTreeMap<String, Record>,
    totals: Totals,
    lives: ToldLives,
}

pub struct Platform {
    pub now: i64,
    pub config: Rc<Config>,
    pub isolates: Vec<IsolateRules>,
    /// Whether the registry, KV and the ledger are down.
    pub outages: [bool; 3],
    /// Batches that the ledger has yet to take, each with its shard.
    pub on_their_way: Vec<(u32, Batch)>,
    /// How many writes behind a read of KV may be.
    pub kv_lag: usize,
    deployed: IsolateRules,
    store: MemoryStore,
    compiled: RefCell<Option<Rc<Live>>>,
    /// What has been written to KV, oldest first: the rules, and the emergency pauses.
    kv_rules: Vec<String>,
    kv_pauses: Vec<String>,
    shards: BTreeMap<u32, Shard>,
}

impl Platform {
    pub fn new(rule_file: &str) -> Self {
        let config = Config::read(|name| if name == "JWT_SECRET" { SECRET } else { "" }.into(), Scripts::default());
        let deployed = IsolateRules::deploy("", rule_file.as_bytes()).unwrap();
        let (outages, on_their_way, kv_lag, store, compiled, kv_rules, kv_pauses, shards) = Default::default();
        let (now, config, isolates) = (1_800_000_000_000, config.into(), vec![deployed.clone(); ISOLATES]);
        let mut platform = Self {
            now,
            config,
            isolates,
            outages,
            on_their_way,
            kv_lag,
            deployed,
            store,
            compiled,
            kv_rules,
            kv_pauses,
            shards,
        };
        platform.deploy(rule_file);
        platform
    }

    pub fn deploy(&mut self, rule_file: &str) {
        self.deployed = IsolateRules::deploy("", rule_file.as_bytes()).unwrap();
        (0..ISOLATES).for_each(|isolate| self.restart(isolate));
    }

    pub fn restart(&mut self, isolate: usize) {
        self.isolates[isolate] = self.deployed.clone();
        self.refresh(isolate);
    }

    fn read_kv(&self, history: &[String]) -> Option<String> {
        history.get(history.len().saturating_sub(1 + self.kv_lag)).cloned().filter(|_| !self.outages[KV])
    }

    pub fn forget_stale_values(&mut self) {
        for history in [&mut self.kv_rules, &mut self.kv_pauses] {
            history.drain(..history.len().saturating_sub(1));
        }
    }

    /// As `src/edge/admin.rs` does. Gives the gates that it named.
    pub fn pause_without_registry(&mut self, isolate: usize, flag: &str, allowed: &MayOpen) -> Vec<String> {
        self.isolates[isolate].compile_whole().unwrap();
        self.refresh_pauses(isolate);
        let Ok((gates, pauses)) = self.isolates[isolate].pause(flag, allowed, self.now) else { return Vec::new() };
        self.kv_pauses.push(pauses);
        gates
    }

    fn refresh_pauses(&mut self, isolate: usize) {
        let stored = self.read_kv(&self.kv_pauses);
        self.kv_pauses.extend(stored.and_then(|json| self.isolates[isolate].adopt_pauses(&json).unwrap()));
    }

    /// As `web/worker/rules-refresh.ts` does.
    pub fn refresh(&mut self, isolate: usize) {
        self.refresh_pauses(isolate);
        let snapshot = self.read_kv(&self.kv_rules);
        if snapshot.as_ref().is_some_and(|json| adopt_snapshot(&mut self.isolates[isolate], json)) {
            return;
        }
        match (self.ask_registry(&|registry| registry.published()), snapshot) {
            (Some(published), _) => {
                self.isolates[isolate].adopt_published(&serde_json::to_string(&published).unwrap()).unwrap()
            }
            (None, Some(json)) => self.isolates[isolate].adopt_merged(&json, self.now).unwrap(),
            (None, None) => {}
        }
    }

    /// The JSON of the reply; or nothing, if an outage is in the way.
    pub fn admin(&mut self, method: &str, target: &str, body: &str) -> Option<Value> {
        self.admin_as(None, method, target, body)
    }

    /// The same with a named token.
    pub fn admin_as(&mut self, token: Option<&str>, method: &str, target: &str, body: &str) -> Option<Value> {
        let call = AdminCall {
            method: method.into(),
            url: format!("https://example.com/_edgewise/api/{target}"),
            route: target.split('?').next()?.into(),
            if_match: None,
            body: body.into(),
            token: token.map(String::from),
            pages: Vec::new(),
            random: self.now.to_string(),
        };
        serde_json::from_str(&self.ask_registry(&|registry| registry.administer(&call))?.body?).ok()
    }

    /// Gives the ledger any one batch. Now and then its answer is lost, and the batch is sent again later.
    pub fn deliver_one(&mut self, random: &mut impl Rng) {
        if self.outages[LEDGER] || self.on_their_way.is_empty() {
            return;
        }
        let (shard, batch) = self.on_their_way.swap_remove(random.random_range(0..self.on_their_way.len()));
        let Shard { records, totals, lives } = self.shards.entry(shard).or_default();
        let intake = Intake::of(&batch, lives, |unit| Ok::<_, ()>(records.get(unit).cloned())).unwrap();
        records.extend(intake.records);
        intake.totals.into_iter().for_each(|(cell, sums)| *totals.entry(cell).or_default() += sums);
        if random.random_bool(0.2) {
            self.on_their_way.push((shard, batch));
        }
    }

    pub fn deliver_all(&mut self, random: &mut impl Rng) {
        while !self.on_their_way.is_empty() {
            self.deliver_one(random);
        }
    }

    /// As the Durable Object does: it takes in a deploy, does the work, and publishes.
    pub fn ask_registry<T>(&mut self, work: &dyn Fn(&mut Registry<'_>) -> CallResult<T>) -> Option<T> {
        if self.outages[REGISTRY] {
            return None;
        }
        self.call(&|registry| registry.take_deploy());
        if let Some(pauses) = self.read_kv(&self.kv_pauses) {
            self.call(&|registry| registry.take_emergency_pauses(&EmergencyPauses::read(&pauses)?));
        }
        let done = self.call(work);
        if !self.outages[KV] && self.call(&|registry| registry.is_unpublished()) == Some(true) {
            let (snapshot, sequence) = self.call(&|registry| registry.snapshot())?;
            self.kv_rules.push(snapshot);
            self.call(&|registry| registry.note_published(sequence));
        }
        if let Some((shards, lives)) = self.call(&|registry| registry.untold_lives())?.filter(|_| !self.outages[LEDGER])
        {
            (0..shards).for_each(|shard| self.shards.entry(shard).or_default().lives = lives.clone());
            self.call(&|registry| registry.note_told_lives(shards, &lives));
        }
        done
    }

    /// What the registry has, whether or not it can be reached.
    pub fn published(&self) -> Published {
        Registry::call(self.inputs(&Vec::new()), |registry| registry.published()).unwrap().0
    }

    pub fn activity_after(&self, number: i64) -> Vec<Value> {
        self.store.activity.range(number + 1..).map(|(_, json)| serde_json::from_str(json).unwrap()).collect()
    }

    fn inputs<'s>(&'s self, ledger: &'s LedgerAnswers) -> RegistryInputs<'s> {
        RegistryInputs {
            store: &self.store,
            ledger,
            isolate: &self.deployed,
            config: &self.config,
            compiled: &self.compiled,
            is_bot: |_| false,
            now: self.now,
            is_local: false,
            alerts: true,
        }
    }

    fn call<T>(&mut self, work: &dyn Fn(&mut Registry<'_>) -> CallResult<T>) -> Option<T> {
        let mut answers = Vec::new();
        let (done, writes) = loop {
            match Registry::call(self.inputs(&answers), work) {
                Ok(outcome) => break outcome,
                Err(Interruption::Ask(question)) => answers.push((question.clone(), self.answer(question))),
                Err(Interruption::WouldOpen(gates)) => panic!("no one was told that {gates:?} may open"),
                Err(Interruption::Refused(refusal)) => panic!("only an admin call can be refused: {refusal:?}"),
                Err(Interruption::Fault(cause)) => {
                    assert!(self.outages[LEDGER], "{cause}");
                    return None;
                }
            }
        };
        for write in writes {
            match write {
                Write::Meta { key, value } => drop(self.store.meta.insert(key, value)),
                Write::Revision { number, cause, text, .. } => {
                    assert!(self.store.revisions.insert(number, (cause, text)).is_none())
                }
                Write::Activity { number, json } => assert!(self.store.activity.insert(number, json).is_none()),
                Write::Draft { kind, id, json: Some(json) } => drop(self.store.drafts.insert((kind.into(), id), json)),
                Write::Draft { kind, id, json: None } => drop(self.store.drafts.remove(&(kind.into(), id))),
                Write::Run { key, flag, json } => drop(self.store.runs.insert(key, (flag, json))),
            }
        }
        Some(done)
    }

    fn answer(&self, question: LedgerQuestion) -> LedgerAnswer {
        match question {
            LedgerQuestion::Totals { shards, runs } if !self.outages[LEDGER] => {
                let cells = self.shards.range(..shards).flat_map(|(_, shard)| shard.totals.clone());
                LedgerAnswer::Totals(
                    cells.filter(|(cell, sums)| runs.contains(&cell.run) && sums.count > 0.0).collect(),
                    Vec::new(),
                )
            }
            _ => LedgerAnswer::Failed("the ledger is down".into()),
        }
    }
}

/// As `web/worker/rules-refresh.ts` does, which takes a value with an index apart.
fn adopt_snapshot(isolate: &mut IsolateRules, json: &str) -> bool {
    let mut parts: Value = serde_json::from_str(json).unwrap();
    let Value::String(index) = parts["index"].take() else { return isolate.adopt_snapshot(json).unwrap() };
    let Value::String(text) = std::mem::replace(&mut parts["text"], "".into()) else { panic!("{json}") };
    isolate.adopt_indexed(&parts.to_string(), text, index).unwrap()
}
