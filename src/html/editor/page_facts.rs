//! Reads a page's charset, CSP and `<base>` from its tags, and inserts Edgewise's scripts and styles.

use edgewise_outline::{Kind, Opening};

use super::{Editor, Halt};
use crate::html::Fault;
use crate::html::attribute::attribute;
use crate::html::charset::Charset;
use crate::html::injection::csp_scripts::allows_imports;
use crate::html::injection::script_tags::Scripting;
use crate::html::injection::{CHARSET_WINDOW, Place, policy_of_meta};
use crate::rules::Hydration;

impl Editor {
    /// Reads what the element says of the page, and adds Edgewise's own elements if this is the place. Doing so
    /// twice does no harm.
    pub(super) fn read_page_facts(&mut self, index: u64, opening: &Opening) -> Result<(), Halt> {
        self.read_signs(index, opening);
        let tag = self.outline.window.get(opening.start, opening.end);
        let policy = (opening.kind == Kind::Meta && !self.in_body).then(|| policy_of_meta(tag)).flatten();
        self.additions.scripting.expects_strict_policy |=
            policy.as_ref().is_some_and(|policy| !allows_imports(policy, &self.additions.page.origin));
        let is_base = opening.kind == Kind::Link && opening.name.text() == b"base";
        self.in_amp_style |= self.additions.page.kind.is_amp && attribute(tag, "amp-custom").is_some();
        if !self.additions.is_empty() && self.ancestors.depth() == 2 && opening.start < opening.end {
            let place = match (self.in_body, opening.kind) {
                (false, Kind::Script) => Some(Place::HeadScript),
                (false, Kind::Link | Kind::Style) if !is_base => Some(Place::HeadStyle),
                // A policy in a `<meta>` holds from there on.
                (false, _) => policy.as_ref().map(|_| Place::HeadScript),
                (true, Kind::Script | Kind::ForeignRoot) => Some(Place::BodyScript),
                (true, _) => Some(Place::BodyChild),
            };
            place.map_or(Ok(()), |place| self.add_own(place, index, opening.start))?;
        } else if matches!(opening.kind, Kind::Script | Kind::ForeignRoot) && self.additions.scripting.is_urgent() {
            self.add_own(Place::BeforeNestedScript, index, opening.start)?;
        }
        policy.iter().for_each(|policy| self.additions.page.add_policy(policy));
        self.additions.page.past_base |= is_base;
        self.in_body |= opening.kind == Kind::Body;
        let could_matter = self.charset.0.is_none() || !self.additions.is_empty();
        if opening.kind == Kind::Meta && could_matter && (!self.in_body || opening.end <= CHARSET_WINDOW) {
            let tag = self.outline.window.get(opening.start, opening.end);
            let declared = Charset::of_meta(tag).0;
            self.additions.past_meta_charset |= declared.is_some();
            self.charset.0 = self.charset.0.or(declared);
            if !self.charset.is_readable() {
                return Err(Halt::Failed(Fault::Encoding));
            }
        }
        Ok(())
    }

    fn read_signs(&mut self, index: u64, opening: &Opening) {
        let (kind, window) = (&mut self.additions.page.kind, &self.outline.window);
        if std::mem::replace(&mut self.kind_read_up_to, index + 1) > index {
            return;
        }
        if !kind.are_settled() {
            kind.read(index, opening, window, self.in_body);
        }
        kind.hydrates = match self.hydration {
            Hydration::Auto => kind.hydrates,
            setting => setting == Hydration::Always,
        };
        if kind.is_amp && opening.kind == Kind::Html {
            self.keep_amp_valid();
        }
    }

    #[inline(never)]
    fn keep_amp_valid(&mut self) {
        let additions = &mut self.additions;
        additions.scripting = Scripting::default();
        additions.modules.drain(..).for_each(|(flag, _)| self.findings.add(flag, Fault::Amp, "script"));
        let is_valid = |css: &str| !css.to_ascii_lowercase().contains("!important");
        let invalid = additions.styles.iter().filter(|(_, css)| !is_valid(css));
        invalid.for_each(|(flag, _)| self.findings.add(*flag, Fault::Amp, "css"));
        additions.styles.retain(|(_, css)| is_valid(css));
    }

    /// An AMP page may have one style sheet only, so Edgewise's go at the end of that.
    pub(super) fn extend_amp_style(&mut self, at: u64) {
        self.output.copy_to(at, &self.outline.window);
        self.output.bytes.extend(self.additions.take_styles(self.charset).concat().bytes());
    }

    pub(super) fn add_own(&mut self, place: Place, index: u64, at: u64) -> Result<(), Halt> {
        if self.additions.page.csp.blocks_styles {
            self.additions.styles.drain(..).for_each(|(flag, _)| self.findings.add(flag, Fault::BlockedStyle, "css"));
        }
        let markup = self.additions.take(place, index, at, &mut self.outline, self.charset).ok_or(Halt::Waiting(at))?;
        if !markup.is_empty() {
            self.output.copy_to(at, &self.outline.window);
            self.output.bytes.extend_from_slice(markup.as_bytes());
        }
        Ok(())
    }
}
