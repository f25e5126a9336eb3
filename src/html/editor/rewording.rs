//! Finds the run of text that a `reword` applies to. The new text is written when the output reaches it, so other
//! changes inside the element are made as usual.

use std::ops::Range;

use edgewise_outline::{Closing, Event, Kind, Opening};

use super::Editor;
use super::output::Patch;
use crate::html::Fault;
use crate::html::charset::escape_text;
use crate::html::hydration::{Hydration, mark_reworded};
use crate::html::splice::Content;
use crate::html::text_runs::{read_text, replace_words, text_nodes};

impl Editor {
    /// Rewords the element whose events run from `index` to `last`.
    #[inline(never)]
    pub(super) fn reword(
        &mut self,
        (from, to): (&str, &str),
        (index, opening): (u64, &Opening),
        (last, closing): (u64, Closing),
        hydration: Option<Hydration>,
    ) -> Result<(), Fault> {
        if hydration.is_some_and(|hydration| !hydration.can_mark || opening.kind == Kind::ForeignRoot) {
            return Err(Fault::Hydrates);
        }
        let (mut next, mut text_start) = (index + 1, opening.end);
        while !holds_no_prose(opening) && next <= last {
            let (text_end, resumed) = match self.outline.peek(next, u64::MAX) {
                _ if next == last => (closing.content_end, closing.end),
                // Marks do not work inside SVG.
                Ok(Event::Open(inner))
                    if holds_no_prose(&inner) || (hydration.is_some() && inner.kind == Kind::ForeignRoot) =>
                {
                    let Ok((inner_last, end)) = self.outline.closing_of(next, u64::MAX) else { break };
                    next = inner_last;
                    (inner.start, end.end)
                }
                Ok(Event::Open(inner)) => (inner.start, inner.end),
                Ok(Event::Close(inner)) => (inner.content_end, inner.end),
                Err(_) => break,
            };
            if text_start < text_end && self.reword_run(text_start..text_end, from, to, hydration.is_some()) {
                return Ok(());
            }
            (next, text_start) = (next + 1, resumed.max(text_start));
        }
        Err(Fault::NoMatch)
    }

    /// Rewords the text that an earlier change has given the element.
    pub(super) fn reword_content(&self, (from, to): (&str, &str), content: &mut Content) -> Result<(), Fault> {
        let mut texts = [read_text(&content.bytes, self.charset)];
        if !content.is_text || replace_words(&mut texts, from, to).is_none() {
            return Err(Fault::NoMatch);
        }
        content.bytes = self.charset.encode(&escape_text(&texts[0])).into();
        Ok(())
    }

    /// Says whether the run, as earlier changes have left it, held the words.
    fn reword_run(&mut self, run: Range<u64>, from: &str, to: &str, is_hydrated: bool) -> bool {
        let (window, patches) = (&self.outline.window, &mut self.output.patches);
        let nodes = text_nodes(window.get(run.start, run.end));
        let spans: Vec<_> = nodes.map(|node| run.start + node.start as u64..run.start + node.end as u64).collect();
        let read = |span: &Range<u64>| match patches.iter().find(|patch| patch.span == *span) {
            Some(patch) => patch.text.clone(),
            None => read_text(window.get(span.start, span.end), self.charset),
        };
        let mut texts: Vec<_> = spans.iter().map(read).collect();
        let Some(changed) = replace_words(&mut texts, from, to) else { return false };
        for (span, text) in spans.into_iter().zip(texts).take(changed.end).skip(changed.start) {
            let mut bytes = self.charset.encode(&escape_text(&text)).into_owned();
            if is_hydrated {
                bytes = mark_reworded(&bytes, window.get(span.start, span.end));
            }
            patches.retain(|patch| patch.span != span);
            let place = patches.partition_point(|patch| patch.span.start < span.start);
            patches.insert(place, Patch { span, text, bytes });
        }
        true
    }
}

fn holds_no_prose(opening: &Opening) -> bool {
    matches!(opening.kind, Kind::Script | Kind::Style | Kind::Template | Kind::RawText | Kind::PlainText)
}
