//! Bucketing: hashes visitors into rollouts, groups and arms. Frozen: any change would reshuffle running experiments.

use crate::digest::digest;

/// Hashes the parts to a number in (0, 1).
pub fn unit(parts: &[&str]) -> f64 {
    let [a, b, c, d, e, f, g, h, ..] = digest(parts);
    ((u64::from_be_bytes([a, b, c, d, e, f, g, h]) >> 12) as f64 + 0.5) / (1u64 << 52) as f64
}

/// The id's rollout bucket, in percent.
pub fn rollout_place(salt: &str, id: &str) -> f64 {
    unit(&[salt, "rollout", id]) * 100.0
}

/// The id's bucket in a mutual exclusion group, in percent.
pub fn group_place(group: &str, id: &str) -> f64 {
    unit(&[group, "group", id]) * 100.0
}

/// Weighted rendezvous hashing: adding or removing an arm moves only the ids that it wins or had won.
pub fn draw<'n, T>(salt: &str, id: &str, arms: impl IntoIterator<Item = (T, &'n str, f64)>) -> Option<T> {
    let weighted = arms.into_iter().filter(|(_, _, weight)| *weight > 0.0);
    let times = weighted.map(|(arm, name, weight)| (arm, -unit(&[salt, "variant", name, id]).ln() / weight));
    times.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(arm, _)| arm)
}
