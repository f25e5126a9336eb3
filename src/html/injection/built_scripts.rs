//! The built browser scripts, with their hashes, URLs and inline source.

use serde::Deserialize;

/// One script. `scripts/lib/build-scripts.ts` writes these.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct PageScript {
    /// SHA-256 in base64.
    pub hash: String,
    /// Empty unless it may be written inline.
    pub source: String,
    /// Empty unless it is served as a file.
    pub url: String,
    /// For an inline keeper, the operations that it has.
    pub operations: Vec<String>,
}

/// The scripts that go into pages.
#[derive(Debug, Clone, Default, Deserialize)]
#[allow(missing_docs)]
pub struct PageScripts {
    pub(crate) starter: PageScript,
    pub(crate) boot: PageScript,
    pub(crate) goals: PageScript,
    pub(crate) keeper: PageScript,
    /// The keeper's file with `reword`, `style` and `image`, for a page whose policy forbids an inline keeper.
    #[serde(default)]
    pub(crate) retouching: PageScript,
    pub(crate) hydration: PageScript,
    pub(crate) extras: PageScript,
    pub(crate) runtime: PageScript,
    pub(crate) options: PageScript,
    pub(crate) intent: PageScript,
    pub(crate) toolbar: PageScript,
    pub(crate) editor: PageScript,
    /// Keepers to write inline, smallest first.
    pub(crate) inline: Vec<PageScript>,
}

impl PageScripts {
    /// The smallest inline keeper that has all of these operations.
    pub(crate) fn keeper_for(&self, operations: &[&str]) -> Option<&PageScript> {
        self.inline.iter().find(|keeper| operations.iter().all(|name| keeper.operations.iter().any(|own| own == name)))
    }

    /// The keeper's file that has all of these operations.
    pub(crate) fn keeper_file_for(&self, operations: &[&str]) -> &PageScript {
        let retouches = operations.iter().any(|name| ["reword", "style", "image"].contains(name));
        if retouches { &self.retouching } else { &self.keeper }
    }

    pub(crate) fn files(&self) -> [&PageScript; 7] {
        [&self.keeper, &self.extras, &self.runtime, &self.options, &self.intent, &self.toolbar, &self.editor]
    }
}
