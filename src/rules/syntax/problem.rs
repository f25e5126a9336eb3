//! Validation errors and warnings, with their positions in the document.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;

/// Hostile input can hold a fault in every few bytes; no one reads further than this.
const MAX_PROBLEMS: usize = 1000;
/// A suggestion compares a word with every known name, so only the first problems get one.
const MAX_SUGGESTIONS: usize = 100;

/// One error or warning.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Problem {
    /// The place in the document, such as `flags.hero.rules[0].serve`. Empty for the document itself.
    pub path: String,
    /// The cause.
    pub message: String,
    /// The name of the file, where there is one.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
    #[serde(skip)]
    pub(crate) steps: Vec<PathStep>,
}

impl Problem {
    /// Each on a line.
    #[cfg_attr(not(feature = "edge"), allow(dead_code))]
    pub(crate) fn list(problems: &[Self]) -> String {
        problems.iter().map(|problem| format!("{problem}\n")).collect()
    }

    pub(crate) fn new(steps: Vec<PathStep>, message: String) -> Self {
        let mut path = String::new();
        for step in &steps {
            match step {
                PathStep::Key(key) if path.is_empty() => path.push_str(key),
                PathStep::Key(key) => path.push_str(&format!(".{key}")),
                PathStep::Index(index) => path.push_str(&format!("[{index}]")),
            }
        }
        Self { path, message, file: String::new(), line: 1, column: 1, steps }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.file.is_empty() {
            write!(f, "{}:", self.file)?;
        }
        write!(f, "{}:{}: ", self.line, self.column)?;
        if !self.path.is_empty() {
            write!(f, "{}: ", self.path)?;
        }
        f.write_str(&self.message)
    }
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PathStep {
    Key(String),
    Index(usize),
}

/// A place in a document. It lives on the stack, so that a sound document allocates no paths.
#[derive(Clone, Copy)]
pub(crate) enum At<'a> {
    Root,
    Key(&'a At<'a>, &'a str),
    Index(&'a At<'a>, usize),
}

impl<'a> At<'a> {
    pub fn key(&'a self, key: &'a str) -> Self {
        Self::Key(self, key)
    }

    pub fn index(&'a self, index: usize) -> Self {
        Self::Index(self, index)
    }

    pub fn steps(&self) -> Vec<PathStep> {
        let (parent, step) = match self {
            Self::Root => return Vec::new(),
            Self::Key(parent, key) => (parent, PathStep::Key((*key).into())),
            Self::Index(parent, index) => (parent, PathStep::Index(*index)),
        };
        let mut steps = parent.steps();
        steps.push(step);
        steps
    }
}

/// Collects every problem, less those that only follow from an earlier one.
#[derive(Default)]
pub(crate) struct Problems {
    pub found: Vec<Problem>,
    unreadable: BTreeSet<Vec<PathStep>>,
    holding_unreadable: BTreeSet<Vec<PathStep>>,
}

impl Problems {
    /// The value at this place could not be read. Checks that trip over its stand-in stay silent.
    pub fn unreadable(&mut self, at: &At<'_>, message: String) {
        if self.found.len() < MAX_PROBLEMS {
            self.pass_over(at);
            self.found.push(Problem::new(at.steps(), message));
        }
    }

    /// The same where the fault has been reported at another place.
    pub fn pass_over(&mut self, at: &At<'_>) {
        let steps = at.steps();
        self.holding_unreadable.extend(steps.split_last().map(|(_, parent)| parent.to_vec()));
        self.unreadable.insert(steps);
    }

    pub fn add(&mut self, at: &At<'_>, message: impl Into<String>) {
        if self.found.len() >= MAX_PROBLEMS {
            return;
        }
        let steps = at.steps();
        let follows = self.holding_unreadable.contains(&steps)
            || (0..=steps.len()).any(|length| self.unreadable.contains(&steps[..length]));
        if !follows {
            self.found.push(Problem::new(steps, message.into()));
        }
    }

    pub fn is_unreadable(&self, at: &At<'_>) -> bool {
        !self.unreadable.is_empty() && self.unreadable.contains(&at.steps())
    }

    /// Unwraps `result`, or notes its error at this place.
    pub fn check<T>(&mut self, at: &At<'_>, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.add(at, message)).ok()
    }

    /// [`unknown`], without the suggestion once there are many problems.
    pub fn unknown<'k>(&self, kind: &str, word: &str, known: impl IntoIterator<Item = &'k str>) -> String {
        say_unknown(kind, word, self.meant(word, known))
    }

    /// The name that was probably meant.
    pub fn meant<'k>(&self, word: &str, known: impl IntoIterator<Item = &'k str>) -> Option<&'k str> {
        (self.found.len() <= MAX_SUGGESTIONS).then(|| nearest(word, &mut known.into_iter())).flatten()
    }
}

/// Says that `word` is no known `kind` of thing, and which one was probably meant.
pub fn unknown<'k>(kind: &str, word: &str, known: impl IntoIterator<Item = &'k str>) -> String {
    say_unknown(kind, word, nearest(word, &mut known.into_iter()))
}

fn say_unknown(kind: &str, word: &str, meant: Option<&str>) -> String {
    let word: String = word.chars().take(80).collect();
    match meant {
        Some(name) => format!("unknown {kind} `{word}`; did you mean `{name}`?"),
        None => format!("unknown {kind} `{word}`"),
    }
}

/// A name that is spelt nearly alike; or that begins alike, as other products' `variations` does.
fn nearest<'k>(word: &str, known: &mut dyn Iterator<Item = &'k str>) -> Option<&'k str> {
    let lower = word.chars().take(80).collect::<String>().to_ascii_lowercase();
    let distances = known.map(|name| (strsim::osa_distance(&lower, &name.to_ascii_lowercase()), name));
    let begins_alike = |name: &str| lower.get(..5).is_some_and(|start| name.starts_with(start));
    let is_near =
        |(distance, name): &(usize, &str)| *distance <= (lower.len() / if begins_alike(name) { 2 } else { 3 }).max(1);
    distances.filter(is_near).min().map(|(_, name)| name)
}
