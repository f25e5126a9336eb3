//! The registry's SQLite tables.

use worker::Result;

use crate::edge::database::{Database, Row, Schema};
use crate::registry::{RevisionEntry, Store, Write};
use crate::time::format_time;

pub const SCHEMA: Schema = Schema { format: 1, tables: TABLES, migrate: |_| Ok(()) };
const TABLES: &str = "
    CREATE TABLE IF NOT EXISTS revisions (number INTEGER PRIMARY KEY, at INTEGER NOT NULL, cause TEXT NOT NULL, text TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS activity (number INTEGER PRIMARY KEY, entry TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS drafts (kind TEXT, id TEXT, draft TEXT NOT NULL, PRIMARY KEY (kind, id)) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS runs (run TEXT PRIMARY KEY, flag TEXT NOT NULL, definition TEXT NOT NULL) WITHOUT ROWID";

/// The text in each row's first column.
fn texts(rows: Result<Vec<Row>>) -> Result<Vec<String>, String> {
    Ok(rows.map_err(|error| error.to_string())?.iter().map(|row| row.text(0).into()).collect())
}

impl Store for Database {
    fn meta(&self, key: &str) -> Result<Option<String>, String> {
        self.get(key).map_err(|error| error.to_string())
    }

    fn revision_text(&self, revision: i64) -> Result<Option<String>, String> {
        Ok(texts(self.run("SELECT text FROM revisions WHERE number = ?", [revision.into()]))?.pop())
    }

    fn revisions(&self, before: i64, most: i64) -> Result<Vec<RevisionEntry>, String> {
        let query = "SELECT number, at, cause FROM revisions WHERE number < ? ORDER BY number DESC LIMIT ?";
        let rows = self.run(query, [before.into(), most.into()]).map_err(|error| error.to_string())?;
        let entry = |row: &Row| RevisionEntry {
            revision: row.whole(0),
            at: format_time(row.whole(1)),
            cause: row.text(2).into(),
        };
        Ok(rows.iter().map(entry).collect())
    }

    fn activity(&self, before: i64, most: i64) -> Result<Vec<String>, String> {
        texts(self.run(
            "SELECT entry FROM activity WHERE number < ? ORDER BY number DESC LIMIT ?",
            [before.into(), most.into()],
        ))
    }

    fn draft(&self, kind: &str, id: &str) -> Result<Option<String>, String> {
        Ok(texts(self.run("SELECT draft FROM drafts WHERE kind = ? AND id = ?", [kind.into(), id.into()]))?.pop())
    }

    fn drafts(&self, kind: &str) -> Result<Vec<String>, String> {
        texts(self.run("SELECT draft FROM drafts WHERE kind = ?", [kind.into()]))
    }

    fn run(&self, key: &str) -> Result<Option<String>, String> {
        Ok(texts(self.run("SELECT definition FROM runs WHERE run = ?", [key.into()]))?.pop())
    }

    fn runs_of(&self, flag: &str) -> Result<Vec<String>, String> {
        // By the key, in which `/` follows the flag, so that no other flag's rows are read. `0` is the next character.
        texts(self.run("SELECT definition FROM runs WHERE run >= ?1 || '/' AND run < ?1 || '0'", [flag.into()]))
    }
}

/// Makes all of the writes, or none.
pub fn write(database: &Database, writes: &[Write]) -> Result<()> {
    let make = |write: &Write| match write {
        Write::Meta { key, value } => database.set(key, value),
        Write::Revision { number, at, cause, text } => {
            let values = [(*number).into(), (*at).into(), cause.as_str().into(), text.as_str().into()];
            database.run("INSERT INTO revisions VALUES (?, ?, ?, ?)", values).map(drop)
        }
        Write::Activity { number, json } => {
            database.run("INSERT INTO activity VALUES (?, ?)", [(*number).into(), json.as_str().into()]).map(drop)
        }
        Write::Draft { kind, id, json: Some(json) } => {
            let values = [*kind, id, json].map(Into::into);
            database.run("INSERT OR REPLACE INTO drafts VALUES (?, ?, ?)", values).map(drop)
        }
        Write::Draft { kind, id, json: None } => {
            database.run("DELETE FROM drafts WHERE kind = ? AND id = ?", [*kind, id].map(Into::into)).map(drop)
        }
        Write::Run { key, flag, json } => {
            let values = [key, flag, json].map(|text| text.as_str().into());
            database.run("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", values).map(drop)
        }
    };
    if writes.is_empty() { Ok(()) } else { database.atomically(|| writes.iter().try_for_each(make)) }
}
