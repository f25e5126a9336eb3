//! Decisions and bytes in, bytes out.
//!
//! Each chunk passes three stages: `outline` finds the elements as a browser would, `matcher` has lol_html
//! match them and edit their attributes, and `editor` splices the changes into the page's own bytes.

mod additions;
mod attribute;
mod charset;
mod csp;
mod editor;
mod findings;
mod matcher;
mod order;
mod output;
mod slot;
mod splice;

use std::rc::Rc;

use encoding_rs::Encoding;

use additions::Additions;
use charset::Charset;
pub use csp::Csp;
use editor::{Editor, Halt};
use findings::Findings;
pub use findings::{Fault, Finding};

use crate::rules::{Change, Filled, Operation, Selector, slot_selector};

/// All that is to be done to one page.
#[derive(Debug, Default)]
pub struct Job {
    /// In the order in which they are made, each with the index of its flag.
    pub changes: Vec<(usize, Change<Filled>)>,
    /// The slots to choose in.
    pub picks: Vec<Pick>,
    /// The browser script, if the page needs it.
    pub runtime: Option<Runtime>,
    /// The site's scheme and host, for scripts on a page whose `<base>` may lead elsewhere.
    pub origin: String,
}

impl Job {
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

/// A change to elements.
struct Edit {
    flag: usize,
    selector: Rc<Selector>,
    first: bool,
    operation: Operation<Filled>,
}

/// Rewrites one page, chunk by chunk. The output does not depend on where the chunks are cut.
pub struct Rewriter {
    editor: Editor,
    has_runtime: bool,
    begun: bool,
    finished: bool,
    /// The output has been handed out, and is stale.
    lent: bool,
    consumed: u64,
}

impl Rewriter {
    /// `content_type` may name the page's encoding.
    pub fn new(job: Job, content_type: &str, csp: Csp) -> Self {
        let has_runtime = job.runtime.is_some();
        let mut additions = Additions { runtime: job.runtime, origin: job.origin, csp, ..Additions::default() };
        let mut edits = Vec::new();
        for (flag, change) in job.changes {
            match change {
                Change::Element { selector, first, operation } => edits.push(Edit { flag, selector, first, operation }),
                Change::Css(css) => additions.styles.push((flag, css)),
                Change::Script(url) => additions.modules.push((flag, url)),
            }
        }
        let editor = Editor::new(edits, job.picks, additions, Charset::of_content_type(content_type.as_bytes()));
        Self { editor, has_runtime, begun: false, finished: false, lent: false, consumed: 0 }
    }

    /// Takes the next chunk, and returns the bytes that are ready to leave.
    pub fn write(&mut self, chunk: &[u8]) -> &[u8] {
        self.editor.outline.window.extend(chunk);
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
            let unmatched = editor.findings.0.iter().filter(|finding| finding.fault == Fault::NoMatch);
            let targets: Vec<_> = unmatched.map(|finding| finding.target.as_str()).collect();
            // Whatever the browser script finds for these, an app has rendered, and is still to be changed.
            if self.has_runtime && !targets.is_empty() && editor.outline.ended_cleanly() {
                editor
                    .output
                    .bytes
                    .extend(editor.additions.data("unmatched", &serde_json::json!(targets).to_string()).bytes());
            }
        }
        editor.outline.window.forget_before(ready);
        self.lent = self.finished || !editor.is_reordering();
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
