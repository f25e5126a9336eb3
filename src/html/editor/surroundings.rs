//! What the page declares about itself, and where Edgewise's own elements go.

use edgewise_outline::{Kind, Opening};

use super::{Editor, Halt};
use crate::html::Fault;
use crate::html::additions::{CHARSET_WINDOW, Place};
use crate::html::charset::Charset;

impl Editor {
    /// Reads a `<meta>`, and adds Edgewise's own elements if this is the place. Doing so twice does no harm.
    pub(super) fn read_surroundings(&mut self, index: u64, opening: &Opening) -> Result<(), Halt> {
        if !self.additions.is_empty() && self.depth == 2 && opening.start < opening.end {
            let place = match (self.in_body, opening.kind) {
                (false, Kind::Script) => Some(Place::HeadScript),
                (false, _) => None,
                (true, Kind::Script) => Some(Place::BodyScript),
                (true, _) => Some(Place::BodyChild),
            };
            place.map_or(Ok(()), |place| self.add_own(place, index, opening.start))?;
        }
        self.additions.past_base |= opening.kind == Kind::Link && opening.name.text() == b"base";
        self.in_body |= opening.kind == Kind::Body;
        let could_matter = self.charset.0.is_none() || !self.additions.is_empty();
        if opening.kind == Kind::Meta && could_matter && (!self.in_body || opening.end <= CHARSET_WINDOW) {
            let tag = self.outline.window.get(opening.start, opening.end);
            let declared = Charset::of_meta(tag).0;
            self.additions.read_meta(tag);
            self.additions.past_meta_charset |= declared.is_some();
            self.charset.0 = self.charset.0.or(declared);
            if !self.charset.is_readable() {
                return Err(Halt::Failed(Fault::Encoding));
            }
        }
        Ok(())
    }

    pub(super) fn add_own(&mut self, place: Place, index: u64, at: u64) -> Result<(), Halt> {
        if self.additions.csp.blocks_styles {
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
