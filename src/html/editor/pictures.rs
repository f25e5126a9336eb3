//! The `<source>` elements of a `<picture>` whose image is swapped. They come before the image, and a browser would
//! prefer them to it, so a picture's output is held until its image has been matched.

use edgewise_outline::Opening;

use super::{Editor, Halt};
use crate::html::attribute::{attribute, tag_name};

impl Editor {
    pub(super) fn is_watched_picture(&self, opening: &Opening) -> bool {
        self.swaps_images && opening.name.text() == b"picture"
    }

    /// Where a picture begins in the output, if it is to be held. One that is too large, or has no end, is not.
    pub(super) fn hold_picture(&mut self, index: u64, opening: &Opening) -> Result<Option<usize>, Halt> {
        if !self.is_watched_picture(opening) || self.end_of(index, opening)?.is_err() {
            return Ok(None);
        }
        self.output.copy_to(opening.start, &self.outline.window);
        Ok(Some(self.output.bytes.len()))
    }

    /// Gives the sources before this image a media query that never holds, which no lazy loader overwrites.
    #[inline(never)]
    pub(super) fn disable_sources(&mut self, image: &Opening) {
        let Some(start) = self.frames.iter().rev().find_map(|frame| frame.picture) else { return };
        self.output.copy_to(image.start, &self.outline.window);
        let bytes = &mut self.output.bytes;
        let tags: Vec<_> = memchr::memchr_iter(b'<', bytes.get(start..).unwrap_or_default()).collect();
        for at in tags.into_iter().rev().map(|at| start + at) {
            let tag = &bytes[at..];
            if tag_name(tag).eq_ignore_ascii_case(b"source") {
                let name_end = "<source".len();
                let span = attribute(tag, "media").map_or(name_end..name_end, |media| media.span);
                bytes.splice(at + span.start..at + span.end, *b" media=\"not all\"");
            }
        }
    }
}
