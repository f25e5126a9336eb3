//! The rate limit on events from browsers, per isolate.

use std::collections::BTreeMap;

use crate::time::MINUTE;

const PER_VISITOR: usize = 600;
/// Higher, since an office or a mobile network puts many visitors behind one address.
const PER_ADDRESS: usize = 6000;
const MAX_SENDERS: usize = 10_000;

/// Events in the current minute, by sender.
#[derive(Debug, Default)]
pub struct RateLimit {
    minute: i64,
    sent: BTreeMap<String, usize>,
}

impl RateLimit {
    /// Counts events against a visitor and their address. If they are too many, gives the seconds to wait.
    pub fn admit(&mut self, uid: &str, address: &str, events: usize, now: i64) -> Result<(), i64> {
        if now / MINUTE != self.minute || self.sent.len() > MAX_SENDERS {
            *self = Self { minute: now / MINUTE, sent: BTreeMap::new() };
        }
        for (sender, limit) in [(format!("uid {uid}"), PER_VISITOR), (format!("ip {address}"), PER_ADDRESS)] {
            let sent = self.sent.entry(sender).or_default();
            if *sent + events > limit {
                return Err(60 - now % MINUTE / 1000);
            }
            *sent += events;
        }
        Ok(())
    }
}
