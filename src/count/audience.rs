//! The site's audience: visits by maturity, and the visitors who have used each feature.

use super::Totals;

/// The ledger keeps these beside the runs of flags, whose keys never begin with `/`.
pub const VISITS: &str = "/visits";
pub const FEATURES: &str = "/features";
/// Paid checkouts by day, under one of the two names below.
pub const CHECKOUTS: &str = "/checkouts";
pub const WITH_REFERENCE: &str = "with reference";
pub const WITHOUT_REFERENCE: &str = "without reference";
/// Any browser can name a feature, so a shard takes only so many.
const MAX_FEATURES: usize = 500;

/// Drops from `added` the new features for which there is no room. `stored` reads a run's totals.
#[cfg_attr(not(feature = "edge"), allow(dead_code))]
pub fn limit_features<E>(added: &mut Totals, stored: impl FnOnce(&str) -> Result<Totals, E>) -> Result<(), E> {
    if added.keys().any(|cell| cell.run == FEATURES) {
        let known = stored(FEATURES)?;
        added.retain(|cell, _| cell.run != FEATURES || known.len() < MAX_FEATURES || known.contains_key(cell));
    }
    Ok(())
}
