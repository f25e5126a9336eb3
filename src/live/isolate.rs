//! An isolate's cached rules, and how it updates them from a deploy, KV or the registry.

use std::rc::Rc;

use super::emergency_pauses::{EmergencyPause, EmergencyPauses, TakenPauses};
use super::merge::Merge;
use super::sliced_rules::{IndexedRules, Slice};
use super::{Live, PUBLISHED_FORMAT, Published};
use crate::decide::{MayOpen, Policy, gates_that_may_open};
use crate::rules::{Flag, Problem, Rules, Source};
use crate::visitor::Head;

#[derive(Clone)]
pub struct IsolateRules {
    pub deployed_text: Rc<str>,
    pub deployed: Rc<Live>,
    /// The rules being served: `published`, with the emergency pauses applied.
    pub live: Rc<Live>,
    /// The deployed rules, until it has heard from the registry or KV.
    published: Rc<Live>,
    /// Rules newer than `published`, which replace it in [`IsolateRules::compile_whole`].
    indexed: Option<Rc<IndexedRules>>,
    /// Every emergency pause that it has heard of, and those that it has made itself.
    pauses: Rc<EmergencyPauses>,
    own_pauses: Rc<EmergencyPauses>,
    taken_pauses: Rc<TakenPauses>,
}

impl IsolateRules {
    /// Compiles the deployed rule file, or lists its errors.
    pub fn deploy(name: &str, bytes: &[u8]) -> Result<Self, String> {
        let sources = [Source::decode(name, bytes).map_err(|problem| Problem::list(&[problem]))?];
        let rules = Rules::compile(&sources).map_err(|problems| Problem::list(&problems))?;
        let deployed = Rc::new(Live::of_file(rules, &sources[0].text));
        let (indexed, pauses, own_pauses, taken_pauses) = Default::default();
        let (deployed_text, live, published) = (sources[0].text.as_str().into(), deployed.clone(), deployed.clone());
        Ok(Self { deployed_text, deployed, live, published, indexed, pauses, own_pauses, taken_pauses })
    }

    /// Takes the rules that the registry has just given.
    pub fn adopt_published(&mut self, json: &str) -> Result<(), String> {
        self.adopt(parse(json)?)
    }

    /// Takes the rules that KV holds, and says whether it could. KV knows nothing yet of a deploy that the
    /// registry has not seen.
    pub fn adopt_snapshot(&mut self, json: &str) -> Result<bool, String> {
        let published = parse(json)?;
        if published.deployed == self.deployed.digest { self.adopt(published).map(|()| true) } else { Ok(false) }
    }

    /// The same for a value with an index, in its parts: `json` has an empty `text`. Nothing is compiled yet.
    pub fn adopt_indexed(&mut self, json: &str, text: String, index: String) -> Result<bool, String> {
        let published = Published { text, ..parse(json)? };
        let is_ours = published.deployed == self.deployed.digest;
        if is_ours && self.is_news(&published) {
            match IndexedRules::new(published, index) {
                Ok(indexed) if [&self.published, &self.deployed].iter().any(|known| known.digest == indexed.digest) => {
                    self.adopt(indexed.published)?
                }
                Ok(indexed) => self.indexed = Some(indexed.into()),
                Err(published) => self.adopt(*published)?,
            }
        }
        Ok(is_ours)
    }

    /// For a new deploy while the registry is down: merges the deployed file with the rules in KV, as the registry is
    /// going to. But no person has a say here, so every gate that the deploy may open stays as it is.
    #[inline(never)]
    pub fn adopt_merged(&mut self, json: &str, now: i64) -> Result<(), String> {
        let published = parse(json)?;
        if !self.is_news(&published) {
            return Ok(());
        }
        let earlier = self.compile(published.clone()).ok();
        let merge = Merge {
            live_text: &published.text,
            live_rules: earlier.as_ref().map(Live::rules),
            edits: &published.edits,
            deployed_text: &self.deployed_text,
            mode: self.deployed.rules().settings.deploys,
        };
        let merged = |held: &[String]| self.compile(Published { text: merge.run(held).text, ..published.clone() });
        let mut live = merged(&[])?;
        if let Some(earlier) = &earlier {
            let opened = |live: &Live| gates_that_may_open(&earlier.policy, &live.policy, now);
            let held = opened(&live);
            if !held.is_empty() {
                live = Some(merged(&held)?).filter(|live| opened(live).is_empty()).unwrap_or_else(|| earlier.clone());
            }
        }
        // KV knows the shards only of the runs that it has, so with any other run no one is counted.
        let is_known = |flag: &Flag| {
            let known = earlier.as_ref().and_then(|own| Some(&own.rules().flags[own.rules().flag(&flag.name)?]));
            flag.goals.is_empty() || known.is_some_and(|known| known.salt == flag.salt && !known.goals.is_empty())
        };
        live.knows_shards = live.rules().flags.iter().all(is_known);
        self.serve(live, published.taken_pauses);
        Ok(())
    }

    /// Takes the emergency pauses that KV holds. Two isolates may write them at once, so where one that this isolate
    /// made is missing, it gives the value to write again.
    #[inline(never)]
    pub fn adopt_pauses(&mut self, json: &str) -> Result<Option<String>, String> {
        let stored = EmergencyPauses::read(json)?;
        Rc::make_mut(&mut self.pauses).add_all(&stored);
        self.lay_pauses_over();
        let is_lost = self.own_pauses.pending(&self.taken_pauses).iter().any(|(flag, own)| !stored.has(flag, own));
        Ok(is_lost.then(|| self.pauses.json()))
    }

    /// Pauses a flag without the registry. Gives the gates that this may open, and the value for KV; or only the
    /// gates, if the caller has not allowed that.
    pub fn pause(&mut self, flag: &str, allowed: &MayOpen, now: i64) -> Result<(Vec<String>, String), Vec<String>> {
        let gates = allowed.check(&self.live.policy, &paused(&self.live.policy, flag), now)?;
        let pause = EmergencyPause { at: self.taken_pauses.get(flag).map_or(now, |at| now.max(at + 1)), gates };
        // An earlier pause of the flag may be what holds a gate open, so its leave is kept.
        let earlier = self.pauses.pending(&self.taken_pauses).into_iter().find(|(name, _)| *name == flag);
        let kept = earlier.map_or_else(
            || pause.clone(),
            |(_, earlier)| EmergencyPause {
                at: pause.at.max(earlier.at + 1),
                gates: [&earlier.gates[..], &pause.gates].concat(),
            },
        );
        Rc::make_mut(&mut self.pauses).add(flag, &kept);
        Rc::make_mut(&mut self.own_pauses).add(flag, &kept);
        self.lay_pauses_over();
        Ok((pause.gates, self.pauses.json()))
    }

    /// The sequence number of its newest rules.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub fn sequence(&self) -> i64 {
        self.live.sequence.max(self.indexed.as_ref().map_or(0, |indexed| indexed.published.sequence))
    }

    /// Whether any rule reads the visitor's location.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub fn reads_place(&self) -> bool {
        self.indexed.as_ref().map_or(self.live.rules().uses.geo, |indexed| indexed.reads_place())
    }

    /// Compiles the newest rules whole, if that has been put off. Call it before reading `live`.
    pub fn compile_whole(&mut self) -> Result<(), String> {
        self.indexed.take().map_or(Ok(()), |indexed| self.adopt(indexed.published.clone()))
    }

    /// The slice of the rules that one request needs, while the newest are not fully compiled.
    pub fn slice_for(&self, head: &Head) -> Option<Slice> {
        // Only the whole file can tell whether a pause opens a gate.
        self.indexed.as_ref().filter(|own| self.pauses.pending(&own.published.taken_pauses).is_empty())?.slice_for(head)
    }

    fn is_news(&self, published: &Published) -> bool {
        published.sequence > self.indexed.as_ref().map_or(self.published.sequence, |own| own.published.sequence)
    }

    fn compile(&self, published: Published) -> Result<Live, String> {
        Live::of_published(published, &[&self.published, &self.deployed]).map_err(|problems| Problem::list(&problems))
    }

    fn adopt(&mut self, mut published: Published) -> Result<(), String> {
        if self.is_news(&published) {
            let taken_pauses = std::mem::take(&mut published.taken_pauses);
            self.serve(self.compile(published)?, taken_pauses);
        }
        Ok(())
    }

    fn serve(&mut self, live: Live, taken_pauses: TakenPauses) {
        (self.published, self.taken_pauses, self.indexed) = (live.into(), taken_pauses.into(), None);
        self.lay_pauses_over();
    }

    fn lay_pauses_over(&mut self) {
        self.live = self.published.clone();
        for (flag, pause) in self.pauses.pending(&self.taken_pauses) {
            let policy = paused(&self.live.policy, flag);
            if MayOpen::Only(pause.gates.clone()).check(&self.live.policy, &policy, pause.at).is_ok() {
                let live = Rc::make_mut(&mut self.live);
                // Open pages hear of a change by the sequence. While that is 0, nothing has been heard of KV's rules.
                live.sequence = if live.sequence > 0 { pause.at.max(live.sequence + 1) } else { 0 };
                live.policy = policy;
            }
        }
    }
}

fn paused(policy: &Policy, flag: &str) -> Policy {
    let mut policy = policy.clone();
    policy.paused.insert(flag.into());
    policy
}

fn parse(json: &str) -> Result<Published, String> {
    let published: Published = serde_json::from_str(json).map_err(|error| error.to_string())?;
    Some(published)
        .filter(|own| own.format == PUBLISHED_FORMAT)
        .ok_or("the published rules have an unknown format".into())
}
