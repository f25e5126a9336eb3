//! `POST /_edgewise/profile`: merges a device's traits and signals with those of the visitor's other devices.

use super::Call;
use crate::proxy::{Reply, VisitorSession};
use crate::rules::Rules;
use crate::visitor::Profile;

/// How much of a profile's key a visitor's cookie keeps, to tell whose profile it holds.
const OWNER_TAG: usize = 8;

/// A device's profile on its way to the shared copy.
pub struct Sharing {
    /// What the shared copy is kept under.
    pub key: String,
    session: VisitorSession,
}

impl Sharing {
    pub fn begin(call: &Call) -> Result<Self, Reply> {
        let page = call.caller(None).map_err(|cause| Reply::error(400, "", &cause))?;
        let (mut session, rules) = (page.arrival, call.live.rules());
        let key = session.profile_key(&rules.settings, &call.config).ok_or_else(|| {
            Reply::error(403, "", "sharing needs `identity.crossDevice`, consent, and a token with a `sub`")
        })?;
        let state = &mut session.visitor.state;
        if !key.starts_with(&state.owner) {
            // Someone else was signed in on this device, and their profile is not this visitor's.
            state.profile = Profile { sessions: 1, first_seen: call.head.now, ..Profile::default() };
        }
        state.profile.keep_only(&rules.uses);
        Ok(Self { key, session })
    }

    /// What this device has to add. How long it has been away is its own affair.
    pub fn offer(&self) -> Profile {
        Profile { days_away: 0, ..self.session.visitor.state.profile.clone() }
    }

    /// Takes in the shared copy, and gives the reply that stores it on the device.
    pub fn finish(mut self, shared: &Profile, rules: &Rules) -> Reply {
        let state = &mut self.session.visitor.state;
        state.profile.merge(shared);
        (state.owner, state.shared) = (self.key.chars().take(OWNER_TAG).collect(), true);
        let mut reply = Reply::empty(204);
        reply.headers.extend(self.session.state_cookie(rules, false));
        reply
    }
}
