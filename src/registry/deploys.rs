//! Notices a new deploy, and records it as a revision and in the activity. `live/merge.rs` decides what survives it.

use super::activity::ActivityKind;
use super::{CallResult, Registry, Write};
use crate::decide::MayOpen;
use crate::live::merge::{Edits, Merge, Merged, edits_since, with_members_of};
use crate::live::text_digest;

/// Where the file that was deployed last is kept in the store's `meta`.
const LAST_DEPLOYED: &str = "deployed text";

impl Registry<'_> {
    /// Makes a newly deployed file the newest revision. Call it, and make its writes, before anything else.
    ///
    /// Only the registry's own bundle says what is deployed. Were isolates to say, old ones would undo a deploy.
    pub fn take_deploy(&mut self) -> CallResult<()> {
        let isolate = self.inputs.isolate;
        if self.state.deployed == isolate.deployed.digest {
            // After an upgrade, what was shipped or paused under the earlier release stops counting from now.
            if !self.state.has_lives && self.live().is_ok() {
                self.commit(None, &MayOpen::NONE)?;
            }
            return Ok(());
        }
        let (live_text, live, last) = (self.live_text()?, self.live().ok(), self.last_deployed()?);
        let merge = Merge {
            live_text: &live_text,
            live_rules: live.as_ref().map(|live| live.rules()),
            edits: &edits_since(&last, &live_text),
            deployed_text: &isolate.deployed_text,
            mode: isolate.deployed.rules().settings.deploys,
        };
        let Merged { text, replaced, withheld } = merge.run(&[]);
        self.state.deployed = isolate.deployed.digest.clone();
        // What was withheld counts as not deployed, so the next deploy tries it again.
        let value = with_members_of(&isolate.deployed_text, &last, &withheld);
        self.writes.push(Write::Meta { key: LAST_DEPLOYED, value });
        // The merge drops no part of a gate, so whatever may open is the doing of whoever deployed.
        let gates = self.commit((text != live_text).then_some((&text, "deploy")), &MayOpen::Any)?;

        let [replaced, withheld] = [replaced, withheld].map(|members| Vec::from_iter(members).join(", "));
        self.actor.name = "deploy".into();
        self.actor.note =
            (!replaced.is_empty()).then(|| format!("It replaced what had been published for {replaced}."));
        self.log(ActivityKind::Deploy, None, Some(self.state.revision), None, &gates)?;
        if withheld.is_empty() {
            return Ok(());
        }
        let text =
            format!("The deploy did not change {withheld}, since a published gate would no longer have compiled.");
        self.report_withheld("deploy", None, text)
    }

    pub(super) fn edits_since_deploy(&self) -> CallResult<Edits> {
        Ok(edits_since(&self.last_deployed()?, &self.live_text()?))
    }

    /// The last deployed file. The first release kept it only as a revision; without one, no edits count as published.
    fn last_deployed(&self) -> CallResult<String> {
        if let Some(text) = self.meta(LAST_DEPLOYED)? {
            return Ok(text);
        }
        for revision in (1..=self.state.revision).rev() {
            let text = self.inputs.store.revision_text(revision)?;
            if let Some(text) = text.filter(|text| text_digest(text) == self.state.deployed) {
                return Ok(text);
            }
        }
        self.live_text()
    }
}
