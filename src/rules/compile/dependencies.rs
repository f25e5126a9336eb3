//! Resolves dependencies among segments and flags: rejects cycles and excessive depth, and finds what each reads.

use crate::rules::gate::find_paywalls;
use crate::rules::syntax::problem::{At, Problems};
use crate::rules::{Condition, Flag, Gating};

/// The evaluator recurses along dependencies, on a stack that Wasm keeps small.
const MAX_CHAIN: usize = 32;

/// What one segment or flag reads directly.
#[derive(Default)]
pub(super) struct Reads {
    /// Indexes among the nodes: the segments, then the flags.
    pub nodes: Vec<usize>,
    pub user: bool,
}

pub(super) struct Node<'a> {
    pub section: &'static str,
    pub name: &'a str,
    pub reads: Reads,
}

/// `nodes` are the segments and then the flags, in the same order. Says of each node whether it reads `user.*`.
pub(super) fn resolve(
    nodes: &[Node<'_>],
    segments: &[(String, Condition)],
    flags: &mut [Flag],
    problems: &mut Problems,
) -> Vec<bool> {
    let first_flag = nodes.len() - flags.len();
    let mut report =
        |node: &Node<'_>, message: String| problems.add(&At::Root.key(node.section).key(node.name), message);
    let order = dependencies_first(nodes, &mut report);

    let (mut depth, mut user) = (vec![0; nodes.len()], vec![false; nodes.len()]);
    for &id in &order {
        let reads = &nodes[id].reads;
        depth[id] = reads.nodes.iter().map(|read| depth[*read] + 1).max().unwrap_or(0);
        user[id] = reads.user || reads.nodes.iter().any(|read| user[*read]);
        if depth[id] == MAX_CHAIN + 1 {
            report(&nodes[id], "segments and flags depend on each other at most 32 deep".into());
        }
    }
    if problems.found.is_empty() {
        find_paywalls(flags, segments);
    }
    let mut gating: Vec<_> =
        std::iter::repeat_n(Gating::Unrelated, first_flag).chain(flags.iter().map(|flag| flag.gating)).collect();
    for &id in order.iter().rev() {
        for read in &nodes[id].reads.nodes {
            gating[*read] = gating[*read].max(gating[id].passed_on());
        }
    }
    for (index, flag) in flags.iter_mut().enumerate() {
        (flag.gating, flag.reads_user) = (gating[first_flag + index], user[first_flag + index]);
        #[allow(deprecated)]
        (flag.guards = flag.gating != Gating::Unrelated);
    }
    user
}

/// A depth-first walk with its own stack, since a chain may be thousands long.
fn dependencies_first(nodes: &[Node<'_>], report: &mut impl FnMut(&Node<'_>, String)) -> Vec<usize> {
    let mut order = Vec::with_capacity(nodes.len());
    let (mut seen, mut place_on_trail) = (vec![false; nodes.len()], vec![None; nodes.len()]);
    let mut trail: Vec<(usize, std::slice::Iter<'_, usize>)> = Vec::new();
    for start in 0..nodes.len() {
        let mut next = Some(start);
        loop {
            match next {
                Some(id) if !seen[id] => {
                    (seen[id], place_on_trail[id]) = (true, Some(trail.len()));
                    trail.push((id, nodes[id].reads.nodes.iter()));
                }
                Some(id) => {
                    if let Some(place) = place_on_trail[id] {
                        let names: Vec<_> = trail[place..].iter().take(12).map(|(id, _)| nodes[*id].name).collect();
                        report(&nodes[id], format!("a cycle: {} → {}", names.join(" → "), nodes[id].name));
                    }
                }
                None => {
                    if let Some((id, _)) = trail.pop() {
                        place_on_trail[id] = None;
                        order.push(id);
                    }
                }
            }
            let Some((_, reads)) = trail.last_mut() else { break };
            next = reads.next().copied();
        }
    }
    order
}
