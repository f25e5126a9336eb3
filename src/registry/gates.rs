//! Refusals, confirmations and alerts for changes that may open a gate.

use serde_json::{Value, json};
use url::Url;

use super::activity::ActivityKind;
use super::monitor::alerts::AlertKind;
use super::state::RegistryState;
use super::{CallResult, Interruption, Registry};
use crate::decide::MayOpen;
use crate::proxy::Reply;
use crate::visitor::query_values;

/// What a call to the admin API allows: anything; or with `?gates=keep`, only the gates in `&except=A,B`.
pub fn allowed_by(call: &Url) -> Result<MayOpen, Reply> {
    let excepted = query_values(call, "except").flat_map(|list| list.split(',').map(String::from).collect::<Vec<_>>());
    match query_values(call, "gates").next().as_deref() {
        None => Ok(MayOpen::Any),
        Some("keep") => Ok(MayOpen::Only(excepted.collect())),
        Some(_) => Err(Reply::error(400, "gates", "`gates` can only be `keep`")),
    }
}

/// The response to an accepted change, listing the gates that it may open.
pub fn naming_gates(mut answer: Value, gates: &[String]) -> Reply {
    if !gates.is_empty() {
        answer["gates"] = gates.into();
    }
    Reply::json(200, &answer)
}

/// The response to a change that was refused because it may open these gates.
pub fn gates_refusal(gates: &[String]) -> Reply {
    let message = "nothing was changed, since this may let in visitors whom the gate keeps out";
    let errors: Value =
        gates.iter().map(|gate| json!({ "path": format!("flags.{gate}"), "message": message })).collect();
    Reply::json(409, &json!({ "errors": errors, "gates": gates }))
}

impl Registry<'_> {
    /// Commits an automatic change, unless it may open a gate that is not `allowed`. Returns the gates that it may
    /// open: as an error, if it was refused.
    pub(super) fn commit_unattended(
        &mut self,
        allowed: &MayOpen,
        change: impl FnOnce(&mut RegistryState),
    ) -> CallResult<Result<Vec<String>, Vec<String>>> {
        let unchanged = self.state.clone();
        change(&mut self.state);
        match self.commit(None, allowed) {
            Ok(gates) => Ok(Ok(gates)),
            Err(Interruption::WouldOpen(gates)) => {
                self.state = unchanged;
                Ok(Err(gates))
            }
            Err(halt) => Err(halt),
        }
    }

    /// Logs and alerts that an action was withheld to keep gates shut. Also stores the state, which may record that
    /// this has been reported.
    pub(super) fn report_withheld(&mut self, by: &str, flag: Option<&str>, text: String) -> CallResult<()> {
        let (topic, subject) = (format!("{}/withheld", flag.unwrap_or(by)), self.inputs.now.to_string());
        self.edit_outbox(|outbox| outbox.alert_once(&topic, AlertKind::Gate, &subject, &text))?;
        (self.actor.name, self.actor.note) = (by.into(), Some(text));
        self.log(ActivityKind::Withhold, flag, None, None, &[])?;
        self.store_state();
        Ok(())
    }
}

/// As in "the gate beta", or "the gates beta, staff".
pub(super) fn listed(gates: &[String]) -> String {
    format!("the gate{} {}", if gates.len() == 1 { "" } else { "s" }, gates.join(", "))
}
