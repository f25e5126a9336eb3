//! Applies a batch of exposures and conversions to one ledger shard: works out the new records and totals.

use std::collections::BTreeMap;

use super::record::Judge;
use super::{Batch, Cell, Entry, EntryKind, Record, Sums, Totals, audience, unit_key};
use crate::live::ToldLives;
use crate::time::DAY;

/// The writes that one batch calls for.
#[derive(Default)]
pub struct Intake<'b> {
    /// The records that have changed, by unit.
    pub records: Vec<(String, Record)>,
    /// What to add to the totals.
    pub totals: Totals,
    /// The entries that were news, each with its unit.
    pub news: Vec<(String, &'b Entry)>,
}

impl<'b> Intake<'b> {
    /// `stored` reads a unit's record, and `told` is what the registry last told this shard.
    pub fn of<E>(
        batch: &'b Batch,
        told: &ToldLives,
        stored: impl Fn(&str) -> Result<Option<Record>, E>,
    ) -> Result<Self, E> {
        let (mut records, mut intake) = (BTreeMap::<String, (Record, Record)>::new(), Self::default());
        // The sender may serve by old rules, and the shard may have been down when the registry called.
        let lives = if told.sequence > batch.sequence { &told.lives } else { &batch.lives };
        let judge = Judge { runs: &batch.runs, worth: &batch.worth, lives };
        for entry in &batch.entries {
            let unit = unit_key(&entry.field, &entry.id);
            if !records.contains_key(&unit) {
                let stored = stored(&unit)?.unwrap_or_default();
                records.insert(unit.clone(), (stored.clone(), stored));
            }
            if records.get_mut(&unit).is_some_and(|(_, record)| record.take_with(entry, &judge)) {
                if let EntryKind::Audience { tally, name } = &entry.what {
                    intake.totals.entry(audience_cell(tally, name, entry.at)).or_default().count += 1.0;
                }
                intake.news.push((unit, entry));
            }
        }
        for (unit, (before, after)) in records.into_iter().filter(|(_, (before, after))| before != after) {
            // Apart first, so that what stayed the same cancels exactly and costs no write.
            let mut own = Totals::new();
            before.tally(-1.0, &mut own);
            after.tally(1.0, &mut own);
            own.into_iter().for_each(|(cell, sums)| *intake.totals.entry(cell).or_default() += sums);
            intake.records.push((unit, after));
        }
        intake.totals.retain(|_, sums| *sums != Sums::default());
        Ok(intake)
    }
}

/// The total to which one visit or first use adds. `at` is in microseconds.
fn audience_cell(tally: &str, name: &str, at: i64) -> Cell {
    let (day, (variant, stratum, segment)) =
        (if tally == audience::FEATURES { 0 } else { at / 1000 / DAY }, Default::default());
    Cell { run: tally.into(), metric: name.into(), variant, stratum, segment, day }
}
