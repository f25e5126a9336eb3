//! A Durable Object's SQLite database and alarm.

use serde::de::DeserializeOwned;
use wasm_bindgen::prelude::*;
use worker::{Error, Result, SqlStorage, SqlStorageValue, Storage};

use super::platform::now;
use crate::time::MINUTE;

/// An alarm that is this overdue has used up its retries.
const GIVEN_UP_AFTER: i64 = 10 * MINUTE;

#[wasm_bindgen]
extern "C" {
    type Transactional;

    #[wasm_bindgen(method, catch, js_name = transactionSync)]
    fn transaction_sync(this: &Transactional, work: &mut dyn FnMut() -> Result<(), JsValue>) -> Result<(), JsValue>;
}

pub struct Database {
    storage: Storage,
    sql: SqlStorage,
    schema: &'static Schema,
    ready: std::cell::Cell<bool>,
}

/// One row of a result.
pub struct Row(Vec<SqlStorageValue>);

/// An object's tables.
pub struct Schema {
    /// The version of the tables, and of the JSON in them.
    pub format: u32,
    /// Creates those that are missing.
    pub tables: &'static str,
    /// Brings the contents of an earlier format up to this one.
    pub migrate: fn(&Database) -> Result<()>,
}

impl Database {
    pub fn new(storage: Storage, schema: &'static Schema) -> Self {
        Self { sql: storage.sql(), storage, schema, ready: false.into() }
    }

    /// Call before anything else. Refuses a database that a later release has written.
    pub fn open(&self) -> Result<()> {
        if self.ready.get() {
            return Ok(());
        }
        self.run("CREATE TABLE IF NOT EXISTS meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID", [])?;
        let (stored, format) = (self.number("format")?, i64::from(self.schema.format));
        if let Some(later) = stored.filter(|stored| *stored > format) {
            return Err(format!("the storage has format {later}, and this release reads {format}").into());
        }
        self.run(self.schema.tables, [])?;
        if stored != Some(format) {
            self.atomically(|| {
                stored.map_or(Ok(()), |_| (self.schema.migrate)(self))?;
                self.set("format", &format.to_string())
            })?;
        }
        self.ready.set(true);
        Ok(())
    }

    pub fn bytes(&self) -> f64 {
        let size = worker::js_sys::Reflect::get(self.sql.as_ref(), &"databaseSize".into());
        size.ok().and_then(|size| size.as_f64()).unwrap_or(0.0)
    }

    pub fn run<const N: usize>(&self, query: &str, values: [SqlStorageValue; N]) -> Result<Vec<Row>> {
        self.rows(query, values.into())
    }

    fn rows(&self, query: &str, values: Vec<SqlStorageValue>) -> Result<Vec<Row>> {
        self.sql.exec(query, values)?.raw().map(|row| row.map(Row)).collect()
    }

    /// The JSON in the first column of the first row.
    pub fn json<T: DeserializeOwned>(&self, query: &str, key: &str) -> Result<Option<T>> {
        self.run(query, [key.into()])?.first().map(|row| row.json(0)).transpose()
    }

    pub fn get(&self, key: &str) -> Result<Option<String>> {
        Ok(self.run("SELECT value FROM meta WHERE key = ?", [key.into()])?.first().map(|row| row.text(0).into()))
    }

    pub fn number(&self, key: &str) -> Result<Option<i64>> {
        Ok(self.get(key)?.and_then(|text| text.parse().ok()))
    }

    pub fn set(&self, key: &str, value: &str) -> Result<()> {
        self.run("INSERT OR REPLACE INTO meta VALUES (?, ?)", [key.into(), value.into()]).map(drop)
    }

    /// All of `work`'s writes happen, or none.
    pub fn atomically(&self, mut work: impl FnMut() -> Result<()>) -> Result<()> {
        let mut attempt = || work().map_err(|error| JsValue::from(error.to_string()));
        self.storage.as_raw().unchecked_ref::<Transactional>().transaction_sync(&mut attempt).map_err(Error::from)
    }

    /// Makes sure that the alarm rings within this many milliseconds.
    pub async fn wake_within(&self, delay: i64) -> Result<()> {
        let set = self.storage.get_alarm().await?.filter(|set| now() - set < GIVEN_UP_AFTER);
        if set.is_none_or(|set| set > now() + delay) { self.storage.set_alarm(delay).await } else { Ok(()) }
    }
}

impl Row {
    pub fn text(&self, column: usize) -> &str {
        if let Some(SqlStorageValue::String(text)) = self.0.get(column) { text } else { "" }
    }

    pub fn number(&self, column: usize) -> f64 {
        match self.0.get(column) {
            Some(SqlStorageValue::Integer(number)) => *number as f64,
            Some(SqlStorageValue::Float(number)) => *number,
            _ => 0.0,
        }
    }

    pub fn whole(&self, column: usize) -> i64 {
        self.number(column) as i64
    }

    fn json<T: DeserializeOwned>(&self, column: usize) -> Result<T> {
        Ok(serde_json::from_str(self.text(column))?)
    }
}
