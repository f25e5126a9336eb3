//! Plays every operation that can change what is served, against gates of every shape. After each, no one who was
//! kept out may get in, unless that operation named the gate.

mod crowd;
mod rule_files;

use std::collections::BTreeSet;
use std::rc::Rc;

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

use super::Platform;
use crate::count::{Assignment, Counter, Moment, Stratum};
use crate::decide::MayOpen;
use crate::live::{Live, Slice};
use crate::rules::{Rules, document_of};
use crate::visitor::Head;
use crowd::{Crowd, Entry};
use rule_files::GATES;

const STEPS: usize = 50;

type Checked = Result<(), String>;

/// Which gates a step may open.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Leave {
    None,
    /// Those that it names in the activity.
    Named,
}

#[derive(Default)]
struct Tally {
    named_openings: usize,
    refusals: usize,
    /// The names under which Edgewise held something back.
    withheld_by: BTreeSet<String>,
}

struct Simulation<'t> {
    random: SmallRng,
    platform: Platform,
    /// The file in the team's repository.
    deployed: Value,
    /// Who gets in by the registry's rules, and the sequence of those.
    entries: (BTreeSet<Entry>, i64),
    /// Since the last calm, when every isolate had caught up: who has been let in, and the gates that emergency pauses
    /// have named.
    since_calm: (BTreeSet<Entry>, Vec<String>),
    activity_read: i64,
    tally: &'t mut Tally,
}

impl Simulation<'_> {
    fn step(&mut self) -> Checked {
        self.platform.now += 1000;
        // An earlier deploy or emergency pause is taken in first, so that the step is judged alone.
        self.platform.ask_registry(&|_| Ok(()));
        self.check_registry(Leave::Named)?;
        let flag = *[&GATES[..], &["canary", "rival"]].concat().choose(&mut self.random).unwrap();
        let isolate = self.random.random_range(0..self.platform.isolates.len());
        let leave = match self.random.random_range(0..100) {
            0..25 => self.push(),
            25..40 => self.deploy(),
            40..45 => self.steer("POST", "rollback", ""),
            45..52 => self.steer("POST", &format!("flags/{flag}/pause"), ""),
            52..62 => self.steer("POST", &format!("flags/{flag}/resume"), ""),
            62..72 => self.ship(flag),
            72..82 => self.let_the_registry_act(flag),
            82..84 => self.start_draft(),
            84..90 => self.pause_in_an_emergency(isolate, flag),
            _ => {
                self.platform.outages = *[[true, false, false], [false, true, false]].choose(&mut self.random).unwrap();
                Leave::None
            }
        };
        self.check_registry(leave)?;
        self.platform.kv_lag = self.random.random_range(0..3);
        if self.random.random_bool(0.5) {
            self.platform.restart(isolate)
        } else {
            self.platform.refresh(isolate)
        }
        self.check_registry(Leave::Named)?;
        self.check_isolate(isolate)?;
        if self.random.random_bool(0.3) { self.calm_down() } else { Ok(()) }
    }

    /// A person's call, half of the time with `gates=keep`.
    fn steer(&mut self, method: &str, route: &str, body: &str) -> Leave {
        let keeps_gates = self.random.random_bool(0.5);
        let query = if keeps_gates { "?force=true&gates=keep" } else { "?force=true" };
        let answer = self.platform.admin(method, &format!("{route}{query}"), body).unwrap_or_default();
        self.tally.refusals += usize::from(keeps_gates && answer["gates"].is_array());
        if keeps_gates { Leave::None } else { Leave::Named }
    }

    fn live_file(&self) -> Value {
        document_of(&self.platform.published().text)
    }

    fn push(&mut self) -> Leave {
        let mut file = self.live_file();
        rule_files::edit(&mut self.random, &mut file);
        self.steer("PUT", "rules", &file.to_string())
    }

    fn deploy(&mut self) -> Leave {
        let (mut file, is_beside_gates) = (self.deployed.clone(), self.random.random_bool(0.5));
        let edit = if is_beside_gates { rule_files::edit_beside_gates } else { rule_files::edit };
        edit(&mut self.random, &mut file);
        let merges = is_beside_gates || self.random.random_bool(0.5);
        file["settings"]["deploys"] = if merges { "merge" } else { "replace" }.into();
        if Rules::parse(&file.to_string()).is_ok() {
            self.platform.deploy(&file.to_string());
            self.deployed = file;
        }
        if is_beside_gates { Leave::None } else { Leave::Named }
    }

    fn ship(&mut self, flag: &str) -> Leave {
        let variant = *["a", "b", "b", "shut"].choose(&mut self.random).unwrap();
        let rules = self.live_file()["flags"][flag]["rules"].to_string();
        let leave = self.steer("POST", &format!("flags/{flag}/ship"), &json!({ "variant": variant }).to_string());
        // A choice between two open variants is none about who gets in.
        if GATES.contains(&flag) && !rules.contains("shut") { Leave::None } else { leave }
    }

    /// Gives the flag results in which one arm sells and the others fail, for `autoPause` and bandits to act on.
    fn let_the_registry_act(&mut self, flag: &str) -> Leave {
        let (live, mut counter) = (Live::of_published(self.platform.published(), &[]).unwrap(), Counter::default());
        let Some(flag) = live.rules().flag(flag).map(|id| &live.rules().flags[id]) else { return Leave::None };
        let (arms, now) = (flag.rules.first().map_or(&[][..], |rule| rule.action.arms()), self.platform.now);
        let total: f64 = arms.iter().map(|(_, weight)| weight).sum();
        for (place, (arm, weight)) in arms.iter().enumerate().filter(|_| !flag.goals.is_empty()) {
            for number in 0..(420.0 * weight / total) as usize {
                let (id, variant) = (format!("{now} {arm} {number}"), flag.variants[*arm].name.clone());
                let (stratum, segment) = (Stratum::of(flag, 0, arms).text(), "desktop/direct".into());
                let assignment = Assignment { variant, stratum, segment, maturity: None, simulated: false };
                counter.expose(&live, flag, &id, assignment, &Moment::new(now, 0, None));
                let goal = live.rules().goal(if (place == 0) == (number % 10 > 0) { "buy" } else { "error" }).unwrap();
                counter.reach(&live, goal, None, &Moment::new(now, 1, None), |_| Some(id.clone()));
            }
        }
        self.platform.on_their_way.extend(counter.0);
        self.platform.deliver_all(&mut self.random);
        self.platform.ask_registry(&|registry| registry.check_guardrails());
        self.platform.ask_registry(&|registry| registry.update_bandits());
        Leave::None
    }

    fn start_draft(&mut self) -> Leave {
        let Some(draft) = self.platform.admin("POST", "drafts", r#"{ "page": "/g0" }"#) else { return Leave::None };
        let edit =
            json!({ "action": "text", "selector": "h1", "label": "", "value": "B", "holder": "p", "inBrowser": false });
        let parts =
            json!({ "variants": [{ "name": "B", "edits": [edit] }], "goal": { "type": "existing", "name": "buy" } });
        let route = format!("drafts/{}", draft["id"].as_str().unwrap());
        self.platform.admin("PATCH", &route, &parts.to_string());
        let started = self.platform.admin("POST", &format!("{route}/start"), r#"{ "version": 2 }"#).unwrap();
        assert!(started["flag"].is_string(), "{started}");
        Leave::None
    }

    fn pause_in_an_emergency(&mut self, isolate: usize, flag: &str) -> Leave {
        let allowed = if self.random.random_bool(0.5) { MayOpen::Any } else { MayOpen::NONE };
        self.platform.outages = [true, false, false];
        self.since_calm.1.extend(self.platform.pause_without_registry(isolate, flag, &allowed));
        Leave::None
    }

    fn check_registry(&mut self, leave: Leave) -> Checked {
        let (published, mut named) = (self.platform.published(), Vec::new());
        for activity in self.platform.activity_after(self.activity_read) {
            let by = activity["by"].as_str().unwrap();
            self.activity_read += 1;
            self.tally.withheld_by.extend((activity["action"] == "withhold").then(|| by.into()));
            named.extend(
                activity["gates"].as_array().into_iter().flatten().map(|gate| gate.as_str().unwrap().to_owned()),
            );
        }
        if published.sequence == self.entries.1 {
            return Ok(());
        }
        let (sequence, live) = (published.sequence, Rc::new(Live::of_published(published, &[]).unwrap()));
        let entries = Crowd { config: &self.platform.config, rules_for: &|_| live.clone() }.entries()?;
        let mut newcomers = entries.difference(&self.entries.0).peekable();
        self.tally.named_openings += usize::from(newcomers.peek().is_some());
        if let Some(entry) = newcomers.find(|entry| leave == Leave::None || !named.contains(&entry.gate.into())) {
            return Err(format!("{entry:?} got in. The step had the leave {leave:?}, and named {named:?}"));
        }
        self.since_calm.0.extend(entries.clone());
        self.entries = (entries, sequence);
        Ok(())
    }

    fn entries_at(&self, isolate: usize) -> Result<BTreeSet<Entry>, String> {
        let (sliced, mut whole) = (&self.platform.isolates[isolate], self.platform.isolates[isolate].clone());
        whole.compile_whole()?;
        let rules_for =
            |head: &Head| sliced.slice_for(head).map(Slice::into_request).map_or(whole.live.clone(), |own| own.0);
        Crowd { config: &self.platform.config, rules_for: &rules_for }.entries()
    }

    /// An isolate may be behind the registry, but lets in no one whom the registry never did.
    fn check_isolate(&self, isolate: usize) -> Checked {
        let (let_in, named) = &self.since_calm;
        let stray = self
            .entries_at(isolate)?
            .into_iter()
            .find(|own| !let_in.contains(own) && !named.contains(&own.gate.into()));
        stray.map_or(Ok(()), |entry| Err(format!("{entry:?} got in at isolate {isolate}")))
    }

    /// Ends the outages. Then the isolates must come to agree with the registry.
    fn calm_down(&mut self) -> Checked {
        (self.platform.outages, self.platform.kv_lag) = ([false; 3], 0);
        for _ in 0..2 {
            self.platform.ask_registry(&|_| Ok(()));
            (0..self.platform.isolates.len()).for_each(|isolate| self.platform.refresh(isolate));
        }
        self.check_registry(Leave::Named)?;
        self.platform.forget_stale_values();
        self.since_calm = (self.entries.0.clone(), Vec::new());
        let isolate = self.random.random_range(0..self.platform.isolates.len());
        if self.entries_at(isolate)? == self.entries.0 { Ok(()) } else { Err(format!("isolate {isolate} disagrees")) }
    }
}

#[test]
fn no_operation_opens_a_gate_without_naming_it() {
    // `EDGEWISE_SEEDS=1000 cargo test simulator` searches further.
    let seeds = std::env::var("EDGEWISE_SEEDS").map_or(24, |count| count.parse().unwrap());
    let mut tally = Tally::default();
    for seed in 0..seeds {
        let mut random = SmallRng::seed_from_u64(seed);
        let deployed = std::iter::repeat_with(|| rule_files::first_file(&mut random));
        let deployed = { deployed }.find(|file| Rules::parse(&file.to_string()).is_ok()).unwrap();
        let platform = Platform::new(&deployed.to_string());
        let live = platform.isolates[0].deployed.clone();
        let entries = Crowd { config: &platform.config, rules_for: &|_| live.clone() }.entries().unwrap();
        let (since_calm, entries) = ((entries.clone(), Vec::new()), (entries, 0));
        let tally = &mut tally;
        let mut simulation = Simulation { random, platform, deployed, entries, since_calm, activity_read: 0, tally };
        for step in 0..STEPS {
            let before = simulation.live_file();
            if let Err(fault) = simulation.step() {
                panic!("seed {seed}, step {step}: {fault}\nbefore: {before}\nafter: {}", simulation.live_file());
            }
        }
    }
    let Tally { named_openings, refusals, withheld_by } = tally;
    assert!(named_openings > 30 && refusals > 15, "too little happened: {named_openings}, {refusals}");
    assert!(["autoPause", "bandit", "deploy"].iter().all(|by| withheld_by.contains(*by)), "{withheld_by:?}");
}
