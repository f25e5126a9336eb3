//! The kill switch: pauses and resumes a flag by hand, and records emergency pauses made while the registry was down.

use std::collections::BTreeMap;

use serde_json::json;

use crate::decide::MayOpen;
use crate::live::EmergencyPauses;
use crate::proxy::Reply;
use crate::registry::activity::ActivityKind;
use crate::registry::gates::{listed, naming_gates};
use crate::registry::{CallResult, Registry};

/// Where the store's `meta` has the time of the last pause that was taken from the earlier format.
const LAST_EARLIER_PAUSE: &str = "outside pauses";

impl Registry<'_> {
    pub(crate) fn pause(&mut self, name: &str, paused: bool, allowed: &MayOpen) -> CallResult<Reply> {
        let (live, mut gates) = (self.live()?, Vec::new());
        if live.rules().flag(name).is_none() && !self.state.paused.contains(name) {
            return Ok(Reply::error(404, "", &live.rules().no_such_flag(name)));
        }
        if if paused { self.state.paused.insert(name.into()) } else { self.state.paused.remove(name) } {
            gates = self.commit(None, allowed)?;
            self.log(if paused { ActivityKind::Pause } else { ActivityKind::Resume }, Some(name), None, None, &gates)?;
        }
        Ok(naming_gates(json!({ "flag": name, "paused": paused }), &gates))
    }

    pub fn take_emergency_pauses(&mut self, pauses: &EmergencyPauses) -> CallResult<()> {
        for (flag, pause) in pauses.pending(&self.state.taken_pauses.clone()) {
            self.state.taken_pauses.insert(flag.clone(), pause.at);
            self.take_pause(flag, pause.at, &MayOpen::Only(pause.gates.clone()))?;
        }
        Ok(())
    }

    /// The same for the value `pauses`, which an earlier release wrote: each flag with its time. That release put them
    /// into the published rules too, so whatever they open is open already.
    pub fn take_earlier_pauses(&mut self, pauses: &BTreeMap<String, i64>) -> CallResult<()> {
        let taken = self.number(LAST_EARLIER_PAUSE)?;
        for (flag, at) in pauses.iter().filter(|(_, at)| **at > taken) {
            self.take_pause(flag, *at, &MayOpen::Any)?;
            self.set_number(LAST_EARLIER_PAUSE, self.number(LAST_EARLIER_PAUSE)?.max(*at));
        }
        Ok(())
    }

    fn take_pause(&mut self, flag: &str, at: i64, allowed: &MayOpen) -> CallResult<()> {
        let is_new = !self.state.paused.contains(flag);
        self.state.sequence = self.state.sequence.max(at);
        match self.commit_unattended(allowed, |state| _ = state.paused.insert(flag.into()))? {
            Ok(_) if !is_new => Ok(()),
            Ok(gates) => {
                self.actor.name = "admin".into();
                self.actor.note = Some("Made while the registry could not be used.".into());
                self.log(ActivityKind::Pause, Some(flag), None, None, &gates)
            }
            Err(gates) => {
                // Isolates must hear that it has been dealt with.
                self.commit(None, &MayOpen::NONE)?;
                let text = format!(
                    "An emergency pause was not made, since under the newest rules it may open {}.",
                    listed(&gates)
                );
                self.report_withheld("admin", Some(flag), text)
            }
        }
    }
}
