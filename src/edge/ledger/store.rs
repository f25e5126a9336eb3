//! A ledger shard's SQLite tables: visitors' records, and each run's totals.

use worker::Result;

use crate::count::packed_totals::{pack_totals, unpack_totals};
use crate::count::shard_status::SWEEP_ROWS;
use crate::count::{Cell, Record, Sums, Totals};
use crate::edge::database::{Database, Schema};
use crate::edge::platform::now;

pub const SCHEMA: Schema = Schema { format: 2, tables: TABLES, migrate: pack_old_totals };

/// No secondary indexes: each would add a written row to every visitor's cost.
const TABLES: &str = "
    CREATE TABLE IF NOT EXISTS visitors (unit TEXT PRIMARY KEY, seen INTEGER NOT NULL, record TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS assignments (key TEXT PRIMARY KEY, text TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS profiles (unit TEXT PRIMARY KEY, seen INTEGER NOT NULL, profile TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS recent_totals (run TEXT PRIMARY KEY, cells TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS settled_totals (run TEXT, part INTEGER, cells TEXT NOT NULL, PRIMARY KEY (run, part)) WITHOUT ROWID;
    CREATE TABLE IF NOT EXISTS outbox (id INTEGER PRIMARY KEY, unit TEXT NOT NULL, event TEXT NOT NULL)";

/// Each visitor rewrites their run's recent cells, so past this many those are added to the settled ones.
const MOST_RECENT_CELLS: usize = 256;

pub fn record(database: &Database, unit: &str) -> Result<Option<Record>> {
    let rows = database.run("SELECT record FROM visitors WHERE unit = ?", [unit.into()])?;
    let shared = |key: &str| {
        let rows = database.run("SELECT text FROM assignments WHERE key = ?", [key.into()]).ok()?;
        rows.first().map(|row| row.text(0).to_owned())
    };
    rows.first()
        .map(|row| Record::unpack(row.text(0), shared).ok_or_else(|| "a record cannot be read".into()))
        .transpose()
}

pub fn put_record(database: &Database, unit: &str, record: &Record) -> Result<()> {
    let (text, shared) = record.pack();
    for (key, text) in shared {
        database.run("INSERT OR IGNORE INTO assignments VALUES (?, ?)", [key.into(), text.into()])?;
    }
    database.run("INSERT OR REPLACE INTO visitors VALUES (?, ?, ?)", [unit.into(), now().into(), text.into()]).map(drop)
}

pub fn totals(database: &Database, run: &str) -> Result<Totals> {
    let mut totals = Totals::new();
    for table in ["settled_totals", "recent_totals"] {
        read_cells(database, table, run, &mut totals)?;
    }
    totals.retain(|_, sums| sums.count > 0.0);
    Ok(totals)
}

pub fn add_to_totals(database: &Database, changes: &Totals) -> Result<()> {
    for cells in changes.iter().collect::<Vec<_>>().chunk_by(|(a, _), (b, _)| a.run == b.run) {
        let (run, mut totals) = (cells[0].0.run.as_str(), Totals::new());
        totals.extend(cells.iter().map(|(cell, sums)| ((*cell).clone(), **sums)));
        read_cells(database, "recent_totals", run, &mut totals)?;
        if totals.len() > MOST_RECENT_CELLS {
            add_to_settled_totals(database, run, std::mem::take(&mut totals))?;
        }
        match pack_totals(&totals).pop() {
            Some(text) => database.run("INSERT OR REPLACE INTO recent_totals VALUES (?, ?)", [run.into(), text.into()]),
            None => database.run("DELETE FROM recent_totals WHERE run = ?", [run.into()]),
        }?;
    }
    Ok(())
}

fn read_cells(database: &Database, table: &str, run: &str, totals: &mut Totals) -> Result<()> {
    let rows = database.run(&format!("SELECT cells FROM {table} WHERE run = ?"), [run.into()])?;
    Ok(rows.iter().try_for_each(|row| unpack_totals(run, row.text(0), totals))?)
}

fn add_to_settled_totals(database: &Database, run: &str, mut totals: Totals) -> Result<()> {
    read_cells(database, "settled_totals", run, &mut totals)?;
    database.run("DELETE FROM settled_totals WHERE run = ?", [run.into()])?;
    for (part, text) in (0_i64..).zip(pack_totals(&totals)) {
        database.run("INSERT INTO settled_totals VALUES (?, ?, ?)", [run.into(), part.into(), text.into()])?;
    }
    Ok(())
}

/// Version 1 had a row for each cell. Its records are read as they are, and packed when they next change.
fn pack_old_totals(database: &Database) -> Result<()> {
    for named in database.run("SELECT DISTINCT run FROM totals", [])? {
        let (run, mut totals) = (named.text(0), Totals::new());
        let query = "SELECT metric, variant, stratum, segment, day, count, sum, squares FROM totals WHERE run = ?";
        for row in database.run(query, [run.into()])? {
            let [metric, variant, stratum, segment] = [0, 1, 2, 3].map(|column| row.text(column).to_owned());
            let sums = Sums { count: row.number(5), sum: row.number(6), squares: row.number(7) };
            totals.insert(Cell { run: run.into(), metric, variant, stratum, segment, day: row.whole(4) }, sums);
        }
        add_to_settled_totals(database, run, totals)?;
    }
    database.run("DROP TABLE totals", []).map(drop)
}

/// Deletes, from the next slice of a table, the rows that were last changed before this time.
pub fn sweep(database: &Database, table: &str, before: i64) -> Result<()> {
    let cursor = format!("swept {table}");
    let from = database.get(&cursor)?.unwrap_or_default();
    let last = format!("SELECT unit FROM {table} WHERE unit > ? ORDER BY unit LIMIT 1 OFFSET ?");
    let to = database.run(&last, [from.as_str().into(), SWEEP_ROWS.into()])?.first().map(|row| row.text(0).to_owned());
    let range = [from.into(), to.as_deref().unwrap_or("~").into(), before.into()];
    database.run(&format!("DELETE FROM {table} WHERE unit > ? AND unit <= ? AND seen < ?"), range)?;
    database.set(&cursor, &to.unwrap_or_default())
}
