//! Tries changes on a page that has been fetched whole, as the worker would make them.

use std::rc::Rc;

use url::Url;

use crate::decide::{Decision, Evaluator, Reason};
use crate::html::{Csp, Finding, PageKind, RewritePlan, Rewriter, Setup};
use crate::proxy::add_decision;
use crate::rules::{Change, Filled, Operation, Selector, Settings};
use crate::visitor::Headers;

/// One answer of the site's.
pub struct FetchedPage {
    pub url: Url,
    pub status: u16,
    pub headers: Headers,
    pub bytes: Vec<u8>,
}

/// What came of a plan.
pub struct Trial {
    /// The changes that were not made.
    pub findings: Vec<Finding>,
    #[cfg_attr(not(feature = "command"), allow(dead_code))]
    pub kind: PageKind,
    pub html: Vec<u8>,
}

impl FetchedPage {
    /// Empty if it is missing.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).unwrap_or_default()
    }

    /// Whether it is something that the worker rewrites.
    pub fn is_html(&self) -> bool {
        self.status == 200 && self.header("content-type").to_ascii_lowercase().starts_with("text/html")
    }

    fn try_plan(&self, plan: RewritePlan, settings: &Settings) -> Trial {
        let setup = Setup::without_scripts(settings, PageKind::of_headers(|name| self.headers.get(name)));
        let mut csp = Csp::default();
        self.headers.all("content-security-policy").for_each(|policy| csp.add(policy, true));
        let mut rewriter = Rewriter::with_setup(plan, self.header("content-type"), csp, setup);
        let mut html = rewriter.write(&self.bytes).to_vec();
        html.extend(rewriter.end());
        Trial { findings: rewriter.findings().to_vec(), kind: rewriter.kind(), html }
    }

    /// Tries one variant of a flag for this evaluator's visitor, after the changes in `marks`.
    pub fn try_variant(
        &self,
        evaluator: &mut Evaluator<'_>,
        flag: usize,
        variant: usize,
        marks: Vec<Change<Filled>>,
    ) -> Trial {
        let mut plan =
            RewritePlan { changes: marks.into_iter().map(|mark| (flag, mark)).collect(), ..Default::default() };
        add_decision(&mut plan, evaluator, Decision { flag, variant, reason: Reason::Preview });
        self.try_plan(plan, &evaluator.rules().settings)
    }

    pub fn try_changes(&self, changes: impl IntoIterator<Item = Change<Filled>>, settings: &Settings) -> Trial {
        let changes = changes.into_iter().map(|change| (0, change)).collect();
        self.try_plan(RewritePlan { changes, ..RewritePlan::default() }, settings)
    }
}

/// A change by which the elements that a selector matches can be found in the result.
pub fn marking(selector: Rc<Selector>, first: bool, class: &str) -> Change<Filled> {
    // A selector that carries a retouch would make that in place of the mark.
    let bare = selector.retouch.as_ref().and_then(|_| Selector::parse(&selector.text).ok());
    let selector = bare.map_or(selector, Rc::new);
    Change::Element { selector, first, operation: Operation::AddClass(class.into()) }
}

/// What may be start tags: the bytes from each `<` to the next `>`.
pub fn tags(html: &[u8]) -> impl Iterator<Item = &[u8]> {
    let pieces = html.split_inclusive(|byte| *byte == b'>');
    pieces.filter_map(|piece| Some(&piece[memchr::memrchr(b'<', piece)?..]))
}
