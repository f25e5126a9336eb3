//! Boolean formulas about a visitor, and a conservative test of whether one implies another.
//!
//! Equal formulas are stored once, so a gate that has not changed is told by one comparison, however large it is.

use std::collections::BTreeMap;

use crate::binary_size::sorted;

/// The search for a proof gives up after this many steps, or this deep, which is within Wasm's small stack.
const MAX_STEPS: usize = 200_000;
const MAX_DEPTH: usize = 200;

/// A statement about a visitor: a node in [`Formulas`], or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Formula {
    node: usize,
    is_negated: bool,
}

impl Formula {
    pub const TRUE: Self = Self { node: 0, is_negated: false };
    pub const FALSE: Self = Self { node: 0, is_negated: true };

    /// A text that differs for each formula, for the name of a fact that depends on it.
    pub fn name(self) -> String {
        format!("{} {}", self.node, self.is_negated)
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

impl From<bool> for Formula {
    fn from(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    /// A conjunction, with its parts sorted. "Any" is stored as the negation of all the negations.
    All(Vec<Formula>),
    /// The named quantity lies below the bound. A plain fact has the bound 0.
    Below(String, i64),
}

pub struct Formulas {
    nodes: Vec<Node>,
    places: BTreeMap<Node, usize>,
    steps: usize,
}

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas = Self { nodes: Vec::new(), places: BTreeMap::new(), steps: 0 };
        formulas.store(Node::All(Vec::new()));
        formulas
    }
}

impl Formulas {
    /// An opaque boolean variable. The same words always name the same variable.
    pub fn fact(&mut self, words: &[&str]) -> Formula {
        self.below(words, 0)
    }

    pub fn below(&mut self, quantity: &[&str], bound: i64) -> Formula {
        self.store(Node::Below(quantity.join("\0"), bound))
    }

    pub fn all(&mut self, parts: &[Formula]) -> Formula {
        let flat = parts.iter().flat_map(|part| self.parts_of(*part).unwrap_or(std::slice::from_ref(part)));
        let mut flat = sorted(flat.copied().collect(), Formula::cmp);
        flat.dedup();
        match flat[..] {
            _ if flat.contains(&Formula::FALSE) || flat.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            [only] => only,
            _ => self.store(Node::All(flat)),
        }
    }

    pub fn any(&mut self, parts: &[Formula]) -> Formula {
        !self.all(&parts.iter().map(|part| !*part).collect::<Vec<_>>())
    }

    /// `then` where `condition` holds, and `otherwise` where it does not.
    pub fn choose(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        // Where one side is settled the condition need stand only once, which keeps proofs simple.
        let when_true = if otherwise == Formula::TRUE { then } else { self.all(&[condition, then]) };
        let when_false = if then == Formula::TRUE { otherwise } else { self.all(&[!condition, otherwise]) };
        self.any(&[when_true, when_false])
    }

    /// Whether it can show that `conclusion` holds wherever `premise` does.
    pub fn implies(&mut self, premise: Formula, conclusion: Formula) -> bool {
        self.steps = 0;
        self.proves(premise, conclusion, 0)
    }

    fn proves(&mut self, premise: Formula, conclusion: Formula, depth: usize) -> bool {
        if premise == conclusion || premise == Formula::FALSE || conclusion == Formula::TRUE {
            return true;
        }
        self.steps += 1;
        if self.steps > MAX_STEPS || depth > MAX_DEPTH {
            return false;
        }
        let parts = |formula| self.parts_of(formula).map(<[_]>::to_vec);
        if let Some(needed) = parts(conclusion) {
            let given = parts(premise).unwrap_or_default();
            return needed
                .iter()
                .all(|part| given.binary_search(part).is_ok() || self.proves(premise, *part, depth + 1));
        }
        if self.parts_of(!premise).is_some() {
            // The premise is "any of these". Turned round, that is the case above.
            return self.proves(!conclusion, !premise, depth + 1);
        }
        let (given, ruled_out) = (parts(premise).unwrap_or_default(), parts(!conclusion).unwrap_or_default());
        given.iter().any(|part| self.proves(*part, conclusion, depth + 1))
            || ruled_out.iter().any(|part| self.proves(premise, !*part, depth + 1))
            || self.is_tighter_bound(premise, conclusion)
    }

    fn is_tighter_bound(&self, premise: Formula, conclusion: Formula) -> bool {
        match (&self.nodes[premise.node], &self.nodes[conclusion.node]) {
            (Node::Below(quantity, bound), Node::Below(other, other_bound)) if quantity == other => {
                premise.is_negated == conclusion.is_negated && (bound < other_bound) != premise.is_negated
            }
            _ => false,
        }
    }

    /// The parts of a formula that says "all of these".
    fn parts_of(&self, formula: Formula) -> Option<&[Formula]> {
        match &self.nodes[formula.node] {
            Node::All(parts) if !formula.is_negated => Some(parts),
            _ => None,
        }
    }

    fn store(&mut self, node: Node) -> Formula {
        let place = *self.places.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        });
        Formula { node: place, is_negated: false }
    }
}
