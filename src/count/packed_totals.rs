//! The storage format of a run's totals: packed into a few strings, so that a read costs few rows however long the run.

use std::collections::BTreeMap;

use super::{Cell, Sums, Totals};

/// Keeps a text well under the 2 MB that a row holds.
const CELLS_TO_A_PART: usize = 5000;

/// A metric, variant, stratum and traffic class, each by its place among the names; a day; and the three sums.
type Line = [f64; 8];

/// Each text stands by itself.
pub fn pack_totals(totals: &Totals) -> Vec<String> {
    let cells: Vec<_> = totals.iter().filter(|(_, sums)| **sums != Sums::default()).collect();
    cells.chunks(CELLS_TO_A_PART).map(pack_part).collect()
}

fn pack_part(cells: &[(&Cell, &Sums)]) -> String {
    let (mut names, mut places) = (Vec::new(), BTreeMap::new());
    let lines = cells.iter().map(|(cell, sums)| {
        let [metric, variant, stratum, class] =
            [&cell.metric, &cell.variant, &cell.stratum, &cell.segment].map(|name| {
                *places.entry(name.as_str()).or_insert_with(|| {
                    names.push(name.as_str());
                    names.len() - 1
                })
            });
        format!("[{metric},{variant},{stratum},{class},{},{},{},{}]", cell.day, sums.count, sums.sum, sums.squares)
    });
    let lines = lines.collect::<Vec<_>>().join(",");
    format!("[{},[{lines}]]", serde_json::to_string(&names).unwrap_or_default())
}

/// Adds one text's cells to `totals`.
pub fn unpack_totals(run: &str, text: &str, totals: &mut Totals) -> Result<(), String> {
    let unreadable = || format!("the totals of {run} cannot be read");
    let (names, lines): (Vec<String>, Vec<Line>) = serde_json::from_str(text).map_err(|_| unreadable())?;
    for [metric, variant, stratum, class, day, count, sum, squares] in lines {
        let name = |place: f64| names.get(place as usize).cloned().ok_or_else(unreadable);
        let (metric, variant, stratum, segment) = (name(metric)?, name(variant)?, name(stratum)?, name(class)?);
        let cell = Cell { run: run.into(), metric, variant, stratum, segment, day: day as i64 };
        *totals.entry(cell).or_default() += Sums { count, sum, squares };
    }
    Ok(())
}

#[test]
fn totals_come_back_as_they_went_in() {
    let cell = |day: i64| {
        let (run, metric, variant) = ("f/f".into(), "failed:`a[\"b\"]`".into(), format!("v{}", day % 3));
        let sums = Sums { count: 1.0 - day as f64, sum: 0.25, squares: 1e24 };
        (Cell { run, metric, variant, stratum: "{}".into(), segment: String::new(), day }, sums)
    };
    let (totals, mut read): (Totals, _) = ((0..12_000).map(cell).collect(), Totals::new());
    let parts = pack_totals(&totals);
    parts.iter().for_each(|part| unpack_totals("f/f", part, &mut read).unwrap());
    assert_eq!((parts.len(), read), (3, totals));
}
