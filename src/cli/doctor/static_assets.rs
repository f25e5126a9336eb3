//! Checks, in the wrangler configuration of the current folder, that static assets do not skip the worker.

use std::path::Path;

use super::{Finding, Report};
use crate::cli::{Outcome, host};
use crate::rules::MAX_FILE_BYTES;

/// Says nothing where there is no such file, or it has no assets.
pub fn check(report: &mut Report) -> Outcome {
    let read = |name| host::read_file(Path::new(name), MAX_FILE_BYTES).ok();
    let Some(bytes) = ["wrangler.json", "wrangler.jsonc", "wrangler.toml"].into_iter().find_map(read) else {
        return Ok(());
    };
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.lines().map(str::trim).filter(|line| !line.starts_with('#') && !line.starts_with("//"));
    // What is left reads the same in TOML and in JSON.
    let settings = lines.collect::<String>().replace([' ', '\t', '"'], "").replace(':', "=");
    if !["[assets]", "assets={", "assets.directory"].iter().any(|key| settings.contains(key)) {
        return Ok(());
    }
    let finding = if settings.contains("run_worker_first=true") {
        Finding::Passed("they go through the worker".into())
    } else if settings.contains("run_worker_first=[") {
        Finding::Unsure("those that `run_worker_first` does not list skip every gate and test".into())
    } else {
        Finding::Failed("they are answered before the worker, past every gate. Set `run_worker_first` to true".into())
    };
    report.add("static assets", finding)
}
