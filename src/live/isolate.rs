//! The rules that one isolate holds, and how it takes on newer ones.

use std::rc::Rc;

use super::indexed::IndexedRules;
use super::{Live, PUBLISHED_FORMAT, Published};
use crate::rules::{Flag, Problem, Rules, Source};
use crate::visitor::Head;

#[derive(Clone)]
pub struct IsolateRules {
    pub deployed_text: Rc<str>,
    pub deployed: Rc<Live>,
    /// The deployed rules, until it has heard from the registry or KV.
    pub live: Rc<Live>,
    /// Newer rules than `live`, which [`IsolateRules::settle`] makes that.
    indexed: Option<Rc<IndexedRules>>,
}

impl IsolateRules {
    /// Compiles the deployed rule file, or lists its errors.
    pub fn deploy(name: &str, bytes: &[u8]) -> Result<Self, String> {
        let sources = [Source::decode(name, bytes).map_err(|problem| Problem::list(&[problem]))?];
        let rules = Rules::compile(&sources).map_err(|problems| Problem::list(&problems))?;
        let deployed = Rc::new(Live::of_file(rules, &sources[0].text));
        Ok(Self { deployed_text: sources[0].text.as_str().into(), live: deployed.clone(), deployed, indexed: None })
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
        if is_ours && published.sequence > self.sequence() {
            match IndexedRules::new(published, index) {
                Ok(indexed) if [&self.live, &self.deployed].iter().any(|known| known.digest == indexed.digest) => {
                    self.adopt(indexed.published)?
                }
                Ok(indexed) => self.indexed = Some(indexed.into()),
                Err(published) => self.adopt(*published)?,
            }
        }
        Ok(is_ours)
    }

    /// Names the newest rules that it has.
    pub fn sequence(&self) -> i64 {
        self.indexed.as_ref().map_or(self.live.sequence, |indexed| indexed.published.sequence)
    }

    /// Whether any rule reads the visitor's place.
    pub fn reads_place(&self) -> bool {
        self.indexed.as_ref().map_or(self.live.rules().uses.geo, |indexed| indexed.reads_place())
    }

    /// Compiles the newest rules whole, if that has been put off. Call it before reading `live`.
    pub fn settle(&mut self) -> Result<(), String> {
        self.indexed.take().map_or(Ok(()), |indexed| self.adopt(indexed.published.clone()))
    }

    /// Rules that do for one request for the site, while the newest are not compiled whole.
    pub fn slice_for(&self, head: &Head) -> Option<Rc<Live>> {
        self.indexed.as_ref()?.slice_for(head)
    }

    /// For a new deploy while the registry is down: the deployed file is about to be the newest revision, and
    /// the pauses in KV outlive it. KV knows the shards only of the runs that it has, so with any other run no one is
    /// counted until the registry is back.
    pub fn adopt_pauses(&mut self, json: &str) -> Result<(), String> {
        let published = parse(json)?;
        self.settle()?;
        if self.live.sequence > 0 {
            // Someone has paused a flag meanwhile, without the registry.
            if published.sequence > self.live.sequence {
                let live = Rc::make_mut(&mut self.live);
                live.policy.paused.extend(published.paused);
                live.sequence = published.sequence;
            }
            return Ok(());
        }
        let earlier = Rules::parse(&published.text).ok();
        let is_known = |flag: &Flag| {
            let known = earlier.as_ref().and_then(|rules| Some(&rules.flags[rules.flag(&flag.name)?]));
            flag.goals.is_empty() || known.is_some_and(|known| known.salt == flag.salt && !known.goals.is_empty())
        };
        let knows_shards = self.deployed.rules().flags.iter().all(is_known);
        self.adopt(Published { text: self.deployed_text.to_string(), ..published })?;
        Rc::make_mut(&mut self.live).knows_shards = knows_shards;
        Ok(())
    }

    fn adopt(&mut self, published: Published) -> Result<(), String> {
        if published.sequence > self.sequence() {
            let live = Live::of_published(published, &[&self.live, &self.deployed]);
            self.live = Rc::new(live.map_err(|problems| Problem::list(&problems))?);
            self.indexed = None;
        }
        Ok(())
    }
}

fn parse(json: &str) -> Result<Published, String> {
    let published: Published = serde_json::from_str(json).map_err(|error| error.to_string())?;
    Some(published)
        .filter(|own| own.format == PUBLISHED_FORMAT)
        .ok_or("the published rules have an unknown format".into())
}
