//! The activity log, or audit trail: who did what, and when.

use serde::{Deserialize, Serialize};

use super::{CallResult, Registry, Write, from_json, to_json};
use crate::proxy::Reply;
use crate::time::format_time;

const PAGE: i64 = 100;
/// Where the number of entries is kept in the store's `meta`.
const ENTRIES: &str = "activity";

/// Who makes a call, and why.
#[derive(Default)]
pub(super) struct Actor {
    pub name: String,
    pub note: Option<String>,
    /// Nothing where Edgewise acts by itself.
    pub member: Option<super::api::tokens::Member>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct ActivityList {
    /// Newest first.
    activity: Vec<Activity>,
}

#[derive(Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(optional_fields))]
struct Activity {
    /// Counts from 1.
    number: i64,
    /// RFC 3339.
    at: String,
    /// A token's name, or `admin`, `deploy`, `autoPause` or `bandit`.
    by: String,
    action: ActivityKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    flag: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    variant: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    revision: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
    /// The gates that it may have opened.
    #[serde(skip_serializing_if = "Option::is_none")]
    gates: Option<Vec<String>>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) enum ActivityKind {
    Deploy,
    Push,
    Pause,
    Resume,
    Ship,
    Rollback,
    Start,
    // Edgewise did not do something, since that may have opened a gate. The note says what.
    Withhold,
}

impl Registry<'_> {
    pub(super) fn log(
        &mut self,
        action: ActivityKind,
        flag: Option<&str>,
        revision: Option<i64>,
        variant: Option<&str>,
        gates: &[String],
    ) -> CallResult<()> {
        let gates = (!gates.is_empty()).then(|| gates.to_vec());
        let (number, at) = (self.number(ENTRIES)? + 1, format_time(self.inputs.now));
        let (by, note) = (self.actor.name.clone(), self.actor.note.clone());
        let [flag, variant] = [flag, variant].map(|name| name.map(String::from));
        let json = to_json(&Activity { number, at, by, action, flag, variant, revision, note, gates });
        self.writes.push(Write::Activity { number, json });
        self.set_number(ENTRIES, number);
        Ok(())
    }

    pub(super) fn list_activity(&self, before: Option<i64>) -> CallResult<Reply> {
        let entries = self.inputs.store.activity(before.unwrap_or(i32::MAX.into()), PAGE)?;
        Ok(Reply::of(&ActivityList { activity: entries.iter().map(|json| from_json(json)).collect::<Result<_, _>>()? }))
    }
}
