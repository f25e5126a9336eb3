//! The streaming HTML rewriter: applies the chosen variants' changes to a page.
//!
//! Each chunk passes three stages: `outline` finds the elements as a browser would, `matching` has lol_html
//! match them and edit their attributes, and `editor` splices the changes into the page's own bytes.

mod attribute;
mod charset;
mod compat;
mod editor;
mod findings;
mod hydration;
mod injection;
mod matching;
mod origin_translation;
mod splice;
mod text_runs;

use std::rc::Rc;

use encoding_rs::Encoding;

use crate::rules::{Change, Filled, Hydration, Operation, Retouch, Selector, slot_selector};
#[cfg(feature = "command")]
pub(crate) use attribute::{tag_name, value as attribute_value};
use charset::Charset;
pub use compat::*;
use editor::{Editor, Halt};
use findings::Findings;
pub use findings::{Fault, Finding};
pub(crate) use hydration::framework_detection::PageKind;
#[doc(hidden)]
pub use injection::built_scripts::PageScripts;
pub use injection::csp::Csp;
#[cfg(feature = "command")]
pub(crate) use injection::csp_scripts::Credentials;
pub(crate) use injection::csp_scripts::{Policies, admit};
#[cfg(feature = "command")]
pub(crate) use injection::policy_of_meta;
pub(crate) use injection::script_tags::Scripting;
use injection::{Additions, PageFacts};
pub(crate) use origin_translation::Translation;

/// The changes, slot choices and scripts for one page.
#[derive(Debug, Default)]
pub struct RewritePlan {
    /// In the order in which they are made, each with the index of its flag.
    pub changes: Vec<(usize, Change<Filled>)>,
    /// The slots to choose in.
    pub picks: Vec<Pick>,
    /// The browser script, if the page needs it.
    pub runtime: Option<Runtime>,
    /// The site's scheme and host, for scripts on a page whose `<base>` may lead elsewhere.
    pub origin: String,
}

impl RewritePlan {
    /// Whether the page would come out as it went in.
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.picks.is_empty() && self.runtime.is_none()
    }
}

/// A flag's choice among the variants written in a slot.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Pick {
    pub flag: usize,
    pub slot: String,
    pub variant: String,
    pub default: String,
    /// The variant has no effect but its child, so a slot without that child is a fault.
    pub expected: bool,
}

impl Pick {
    fn target(&self) -> String {
        slot_selector(&self.slot)
    }
}

/// The browser script with the decisions that it is given.
#[derive(Debug)]
pub struct Runtime {
    /// The decisions.
    pub json: String,
    /// The URLs of the scripts, safe in an attribute.
    pub scripts: Vec<String>,
}

/// What the worker knows of a page beyond its [`RewritePlan`].
#[derive(Default)]
pub(crate) struct Setup {
    pub hydration: Hydration,
    /// What the response's headers say of the page.
    pub kind: PageKind,
    pub scripting: Scripting,
    pub policies: Policies,
    pub translation: Option<Translation>,
    /// The flags that act on the page, which a fault of the whole page concerns.
    pub flags: Vec<usize>,
}

impl Setup {
    /// For changing a page as the worker would, but with no scripts written into it.
    pub fn without_scripts(settings: &crate::rules::Settings, kind: PageKind) -> Self {
        let mut scripting = Scripting::default();
        scripting.progress.reads_marks = settings.script != crate::rules::ScriptMode::Never;
        Self { hydration: settings.hydration, kind, scripting, ..Self::default() }
    }
}

/// A change to elements.
struct Edit {
    flag: usize,
    selector: Rc<Selector>,
    first: bool,
    operation: Operation<Filled>,
}

impl Edit {
    /// The old words and the new, if it is a `reword`.
    fn words(&self) -> Option<(&str, &str)> {
        match &self.selector.retouch {
            Some(Retouch::Reword { from, to }) => Some((from, to)),
            _ => None,
        }
    }

    fn swaps_image(&self) -> bool {
        matches!(self.selector.retouch, Some(Retouch::Image(_)))
    }
}

/// Rewrites one page, chunk by chunk. The output does not depend on where the chunks are cut.
pub struct Rewriter {
    editor: Editor,
    flags: Vec<usize>,
    begun: bool,
    finished: bool,
    /// The output has been handed out, and is stale.
    lent: bool,
    consumed: u64,
}

impl Rewriter {
    /// Changes any page as a plain one. `content_type` may name the page's encoding.
    pub fn new(plan: RewritePlan, content_type: &str, csp: Csp) -> Self {
        Self::with_setup(plan, content_type, csp, Setup { hydration: Hydration::Never, ..Setup::default() })
    }

    pub(crate) fn with_setup(plan: RewritePlan, content_type: &str, csp: Csp, setup: Setup) -> Self {
        let Setup { hydration, kind, scripting, policies, translation, flags } = setup;
        let page = PageFacts { csp, policies, kind, origin: plan.origin, ..PageFacts::default() };
        let scripting = Scripting { runtime: plan.runtime, ..scripting };
        let mut additions = Additions { scripting, page, ..Additions::default() };
        let mut edits = Vec::new();
        for (flag, change) in plan.changes {
            match change {
                Change::Element { selector, first, operation } => edits.push(Edit { flag, selector, first, operation }),
                Change::Css(css) => additions.styles.push((flag, css)),
                Change::Script(url) => additions.modules.push((flag, url)),
            }
        }
        let mut editor = Editor::new(edits, plan.picks, additions, Charset::of_content_type(content_type.as_bytes()));
        (editor.hydration, editor.translation) = (hydration, translation);
        Self { editor, flags, begun: false, finished: false, lent: false, consumed: 0 }
    }

    /// Takes the next chunk, and returns the bytes that are ready to leave.
    pub fn write(&mut self, chunk: &[u8]) -> &[u8] {
        let editor = &mut self.editor;
        let overlap = editor.outline.window.end().saturating_sub(hydration::framework_detection::LOOK_AROUND);
        editor.outline.window.extend(chunk);
        editor.may_hold_editable = editor.may_hold_editable
            || matching::protected_elements::may_hold_editable(editor.outline.window.from(overlap));
        self.run()
    }

    /// Returns the last bytes. Call it only for a page that arrived whole.
    pub fn end(&mut self) -> &[u8] {
        self.editor.outline.window.complete = true;
        self.run()
    }

    /// Whether nothing is held back and nothing more can change, so that the rest may go around the rewriter.
    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// What has been detected about the page so far.
    pub(crate) fn kind(&self) -> PageKind {
        self.editor.additions.page.kind
    }

    /// How many of the bytes written so far have left, changed or not.
    pub fn consumed(&self) -> u64 {
        self.consumed
    }

    /// The changes that were not made. Complete once it is finished.
    pub fn findings(&self) -> &[Finding] {
        &self.editor.findings.0
    }

    fn run(&mut self) -> &[u8] {
        if std::mem::take(&mut self.lent) {
            self.editor.output.bytes.clear();
        }
        let halt = if self.finished { Halt::Finished } else { self.begin().unwrap_or_else(|| self.editor.walk()) };
        let editor = &mut self.editor;
        let ready = if let Halt::Waiting(offset) = halt { offset } else { editor.outline.window.end() };
        editor.output.copy_to(ready, &editor.outline.window);
        if !matches!(halt, Halt::Waiting(_)) && !std::mem::replace(&mut self.finished, true) {
            editor.conclude(if let Halt::Failed(fault) = halt { Some(fault) } else { None });
            let progress = &editor.additions.scripting.progress;
            let blocked = self.flags.iter().filter(|_| progress.is_blocked);
            blocked.for_each(|flag| editor.findings.add(*flag, Fault::BlockedScript, ""));
            let unmatched = editor.findings.0.iter().filter(|finding| finding.fault == Fault::NoMatch);
            let targets: Vec<_> = unmatched.map(|finding| finding.target.as_str()).collect();
            // Whatever the keeper finds for these, an app has rendered.
            if progress.has_runtime && !targets.is_empty() && editor.outline.ended_cleanly() {
                let json = serde_json::json!(targets).to_string();
                editor.output.bytes.extend(editor.additions.page.injection_point().data("unmatched", &json).bytes());
            }
        }
        let unread = if self.finished { None } else { editor.ancestors.read_arrived(&editor.outline.window) };
        editor.outline.window.forget_before(
            ready.min(unread.unwrap_or(ready)).saturating_sub(hydration::framework_detection::LOOK_AROUND),
        );
        self.lent = self.finished || !editor.holds_output();
        if !self.lent {
            return &[];
        }
        self.consumed = editor.output.cursor;
        &editor.output.bytes
    }

    /// A byte-order mark outranks every other declaration.
    fn begin(&mut self) -> Option<Halt> {
        let (outline, charset) = (&mut self.editor.outline, &mut self.editor.charset);
        if self.begun {
            return None;
        }
        if outline.window.end() < 3 && !outline.window.complete {
            return Some(Halt::Waiting(0));
        }
        self.begun = true;
        if let Some((encoding, length)) = Encoding::for_bom(outline.window.from(0)) {
            charset.0 = Some(encoding);
            outline.skip_byte_order_mark(length as u64);
        }
        (!charset.is_readable()).then_some(Halt::Failed(Fault::Encoding))
    }
}
