//! Tells the registry when counts were lost, so that results can say so.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use worker::Env;

use crate::count::Batch;
use crate::edge::platform::{now, report, within};
use crate::edge::registry;
use crate::live::Gap;

/// The least time between reports, so that a ledger outage does not overload the registry.
const PAUSE: i64 = 5000;
const TIMEOUT: u64 = 2000;

thread_local! {
    /// The gaps not yet reported to the registry, by run.
    static UNTOLD: RefCell<BTreeMap<String, Gap>> = RefCell::default();
    static TRIED: Cell<i64> = const { Cell::new(0) };
}

pub fn note(batch: &Batch) {
    for at in batch.entries.iter().map(|entry| entry.at / 1000) {
        batch.runs.keys().for_each(|run| keep(run, Gap { from: at, to: at }));
    }
}

/// Reports the gaps. Any that cannot be sent now go with a later count.
pub async fn tell_registry(env: &Env) {
    if UNTOLD.with_borrow(BTreeMap::is_empty) || now() - TRIED.get() < PAUSE {
        return;
    }
    TRIED.set(now());
    let gaps = UNTOLD.take();
    if let Err(error) = within(TIMEOUT, registry::note_gaps(env, gaps.clone())).await {
        report("telling the registry of lost counts", error);
        gaps.iter().for_each(|(run, gap)| keep(run, *gap));
    }
}

fn keep(run: &str, gap: Gap) {
    UNTOLD.with_borrow_mut(|untold| _ = untold.entry(run.into()).and_modify(|own| *own = own.with(gap)).or_insert(gap));
}
