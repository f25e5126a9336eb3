//! Changes that failed to apply, such as an unmatched selector. Unnoticed, they would turn an A/B test into an A/A
//! test.

/// Why a change was not made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Fault {
    NoMatch,
    NoVariant,
    UncertainEnd,
    TooLarge,
    TooDeep,
    NoSuchPlace,
    PlaceholderInCode,
    Unwritable,
    BlockedStyle,
    Encoding,
    Parser,
    Hydrates,
    Editable,
    Amp,
    BlockedScript,
    UnforeseenApp,
    RefusedInBrowser,
    NotContent,
}

/// One flag's change that was not made, on one page.
#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    /// An index into the rules' flags.
    pub flag: usize,
    /// Why the change was not made.
    pub fault: Fault,
    /// The selector. Empty for a fault of the whole page.
    pub target: String,
}

impl Finding {
    /// Whether the flag's target is missing from the page, as opposed to a change that could not be made.
    pub fn is_unmatched(&self) -> bool {
        matches!(self.fault, Fault::NoMatch | Fault::NoVariant)
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let cause = match self.fault {
            Fault::NoMatch => "matches nothing",
            Fault::NoVariant => "has no child for the variant",
            Fault::UncertainEnd => "was left alone: the markup does not settle where it ends",
            Fault::TooLarge => "was left alone: it does not end within 256 KiB",
            Fault::TooDeep => "was left alone: the page nests over 4,096 elements deep",
            Fault::NoSuchPlace => "was left alone: the element has no such place",
            Fault::PlaceholderInCode => "was left alone: placeholders are never written into a script or style",
            Fault::Unwritable => "was left alone: the text cannot be written into a script or style",
            Fault::BlockedStyle => {
                "was left out: the page's Content-Security-Policy allows no inline style and has no nonce"
            }
            Fault::Encoding => "was left alone: the page's encoding cannot be rewritten",
            Fault::Parser => "was left alone: the HTML rewriter failed",
            Fault::Hydrates => "was left alone: a framework hydrates the page, and this change could break it there",
            Fault::RefusedInBrowser => {
                "was left alone in the browser: the change could break the app there, or the page's policy bars it"
            }
            Fault::NotContent => "was left alone: the change has `contentOnly`, and this element could carry code",
            Fault::Editable => "was left alone: it is being edited, or is a field's value",
            Fault::Amp => "was left out: it would make the AMP page invalid",
            Fault::BlockedScript => {
                "the page's Content-Security-Policy stops Edgewise's script or its calls, so goals in the browser \
                 are lost and changes may be undone; allow 'self' in script-src and connect-src"
            }
            Fault::UnforeseenApp => {
                "the site navigates without a load, so a link from a page without a flag shows the original; \
                 set `settings.script` to \"always\""
            }
        };
        if self.target.is_empty() { f.write_str(cause) } else { write!(f, "`{}` {cause}", self.target) }
    }
}

/// Each finding once, however often it happens.
#[derive(Default)]
pub(super) struct Findings(pub Vec<Finding>);

impl Findings {
    pub fn add(&mut self, flag: usize, fault: Fault, target: &str) {
        if !self.0.iter().any(|known| known.flag == flag && known.fault == fault && known.target == target) {
            self.0.push(Finding { flag, fault, target: target.into() });
        }
    }
}
