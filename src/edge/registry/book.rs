//! What the registry holds. Every change goes through [`Registry::commit`], in one transaction.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use worker::Result;

use super::object::Registry;
use crate::compact::Gather;
use crate::edge::isolate;
use crate::edge::platform::now;
use crate::live::{Live, PUBLISHED_FORMAT, Published, Run, served_to_all};
use crate::stats::BanditState;

pub const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS revisions (number INTEGER PRIMARY KEY, at INTEGER NOT NULL, cause TEXT NOT NULL, text TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS runs (run TEXT PRIMARY KEY, flag TEXT NOT NULL, definition TEXT NOT NULL) WITHOUT ROWID";

/// The registry's state, apart from its tables.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct RegistryState {
    pub sequence: i64,
    pub revision: i64,
    /// The digest of the file that was deployed last.
    pub deployed: String,
    pub paused: BTreeSet<String>,
    pub lessons: BTreeMap<String, BanditState>,
    /// The current runs that have more than one shard.
    pub shards: BTreeMap<String, u32>,
    /// The most shards that any run has had.
    pub most_shards: u32,
    /// The flags that serve one variant to all: which, and since when.
    pub uniform: BTreeMap<String, (String, i64)>,
}

impl Registry {
    pub fn book(&self) -> Result<RegistryState> {
        Ok(self.database.json("SELECT value FROM meta WHERE key = ?", "book")?.unwrap_or_default())
    }

    pub fn text_of(&self, revision: i64) -> Result<Option<String>> {
        Ok(self
            .database
            .run("SELECT text FROM revisions WHERE number = ?", [revision.into()])?
            .first()
            .map(|row| row.text(0).into()))
    }

    pub fn run(&self, key: &str) -> Result<Option<Run>> {
        self.database.json("SELECT definition FROM runs WHERE run = ?", key)
    }

    pub fn published(&self, book: &RegistryState) -> Result<Published> {
        Ok(Published {
            format: PUBLISHED_FORMAT,
            sequence: book.sequence,
            deployed: book.deployed.clone(),
            text: self.text_of(book.revision)?.unwrap_or_default(),
            paused: book.paused.clone(),
            shards: book.shards.clone(),
            learned: book.lessons.iter().map(|(key, lesson)| (key.clone(), lesson.weights.clone())).gather(),
        })
    }

    /// The rules in force by this book.
    pub fn live(&self, book: &RegistryState) -> Result<Rc<Live>> {
        let isolate = isolate::current()?;
        let last = self.compiled.borrow().clone().unwrap_or(isolate.live);
        let live = Live::of_published(self.published(book)?, &[&last, &isolate.deployed]);
        let live = Rc::new(live.map_err(|problems| {
            format!("revision {} no longer compiles: {}", book.revision, isolate::list(&problems))
        })?);
        self.compiled.replace(Some(live.clone()));
        Ok(live)
    }

    /// Changes the book, with a new revision if there is one: its text, and how it came about.
    pub fn commit(&self, revision: Option<(&str, &str)>, change: impl Fn(&mut RegistryState)) -> Result<RegistryState> {
        let mut book = self.book()?;
        change(&mut book);
        // By the clock too, so that it still grows if the storage is ever begun afresh.
        book.sequence = now().max(book.sequence + 1);
        self.database.atomically(|| {
            if let Some((text, cause)) = revision {
                book.revision += 1;
                let values = [book.revision.into(), now().into(), cause.into(), text.into()];
                self.database.run("INSERT INTO revisions VALUES (?, ?, ?, ?)", values)?;
            }
            let live = self.live(&book)?;
            if revision.is_some() {
                self.note_runs(&live, &mut book)?;
            }
            note_uniform_flags(&live, &mut book);
            self.database.set("book", &serde_json::to_string(&book)?)
        })?;
        Ok(book)
    }

    fn note_runs(&self, live: &Live, book: &mut RegistryState) -> Result<()> {
        book.shards.clear();
        for flag in live.rules().flags.iter().filter(|flag| !flag.goals.is_empty()) {
            let earlier = self.run(&flag.run())?;
            let run = Run::of(flag, live.rules(), earlier.as_ref(), now());
            if earlier.as_ref() != Some(&run) {
                let values = [run.key().into(), flag.name.as_str().into(), serde_json::to_string(&run)?.into()];
                self.database.run("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", values)?;
            }
            book.most_shards = book.most_shards.max(run.shards);
            book.shards.extend((run.shards > 1).then(|| (run.key(), run.shards)));
        }
        let bandits: BTreeSet<_> = super::learning::bandits(live).map(|(_, _, key)| key).gather();
        book.lessons.retain(|key, _| bandits.contains(key));
        Ok(())
    }
}

fn note_uniform_flags(live: &Live, book: &mut RegistryState) {
    let uniform = live.rules().flags.iter().filter_map(|flag| {
        let variant = &flag.variants[served_to_all(&live.policy, flag, now())?].name;
        let since = book.uniform.get(&flag.name).filter(|(was, _)| was == variant).map_or(now(), |(_, since)| *since);
        Some((flag.name.clone(), (variant.clone(), since)))
    });
    book.uniform = uniform.gather();
}
