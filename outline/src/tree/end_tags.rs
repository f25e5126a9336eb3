//! Handles end tags: which open elements each one closes.

use super::{Phase, Tree};
use crate::name::{Kind, Name};
use crate::scanner::Tag;
use crate::stack::{Element, Space};

impl Tree {
    #[inline(never)]
    pub fn end_tag(&mut self, tag: &Tag) {
        let Tag { name, start: at, end, .. } = *tag;
        let body_end_tag = self.body_end_tag.take();
        if at == end {
            self.stack.doubt_from(0);
        }
        // Nearly always, it closes the element that was opened last.
        let top = self.stack.open.last().filter(|top| top.name == name && top.born == top.opened);
        if top.is_some_and(|top| !top.kind.is_root() && top.kind != Kind::Form) && self.stack.to_reopen.is_empty() {
            return self.stack.close(self.stack.open.len() - 1, at, end);
        }
        self.unusual_end_tag(tag, body_end_tag);
    }

    #[inline(never)]
    fn unusual_end_tag(&mut self, tag: &Tag, body_end_tag: Option<u64>) {
        let Tag { name, start: at, end, .. } = *tag;
        if matches!(name.text(), b"p" | b"br") {
            self.leave_foreign_content(at);
        }
        let foreign = |open: &Element| open.space != Space::Html;
        if let Some(index) = self.stack.find(|open| foreign(open) && open.name == name, |open| !foreign(open)) {
            return self.stack.close(index, at, end);
        }
        let (kind, named) = (name.kind(), |open: &Element| open.is(name));
        let closed = match kind {
            Kind::Html | Kind::Body => {
                self.reach(Phase::InBody, at);
                self.body_end_tag = body_end_tag.or(Some(at));
                None
            }
            Kind::Head => {
                self.reach(Phase::InHead, at);
                let head = self.stack.in_scope(named);
                self.phase = if head.is_some() { Phase::AfterHead } else { self.phase };
                head
            }
            Kind::Formatting => return self.end_formatting(name, at, end),
            Kind::Form => return self.end_form(at, end),
            Kind::Paragraph => self.paragraph().or_else(|| self.imply_for_stray_end_tag(tag)),
            Kind::Void if name.text() == b"br" => self.imply_for_stray_end_tag(tag),
            Kind::Template => self.stack.find(named, |_| false),
            Kind::ListItem => {
                self.stack.find(named, |open| open.bounds_scope() || matches!(open.name.text(), b"ol" | b"ul"))
            }
            Kind::Heading => self.stack.in_scope(|open| open.kind == kind),
            Kind::Block | Kind::Definition | Kind::Button | Kind::Object | Kind::Select => self.stack.in_scope(named),
            _ if kind == Kind::Table || kind.is_table_part() => {
                self.stack.find(named, |open| matches!(open.kind, Kind::Table | Kind::Template))
            }
            _ => self.stack.find(named, Element::is_special),
        };
        closed.into_iter().for_each(|index| self.stack.close(index, at, end));
    }

    /// A stray `</p>` makes an empty paragraph, and `</br>` a line break. Returns what is left open.
    fn imply_for_stray_end_tag(&mut self, tag: &Tag) -> Option<usize> {
        let is_break = tag.name.text() == b"br";
        if self.phase < Phase::InBody && !is_break {
            return None;
        }
        self.reach(Phase::InBody, tag.start);
        self.note_misplaced_in_table(tag.start);
        if is_break {
            self.stack.reopen_formatting(tag.start);
        }
        self.stack.imply(tag.name.text(), tag.start);
        (!is_break).then(|| self.stack.open.len() - 1)
    }

    /// The standard's "adoption agency", as far as it changes which elements are open.
    pub(super) fn end_formatting(&mut self, name: Name, at: u64, end: u64) {
        let stack = &mut self.stack;
        if let Some(waiting) = stack.to_reopen.iter().rposition(|(waiting, _)| *waiting == name) {
            let (_, born) = stack.to_reopen.remove(waiting);
            return stack.doubt_since(born);
        }
        let Some(index) = stack.find(|open| open.is(name), |open| open.kind.seals_formatting()) else { return };
        if stack.open[index..].iter().any(Element::bounds_scope) {
            // Out of reach for an end tag; a new link drops it all the same.
            stack.open[index].gone |= at == end;
            return stack.doubt_from(index);
        }
        if stack.open[index].born != stack.open[index].opened {
            stack.doubt_since(stack.open[index].born);
        }
        let Some(block) =
            stack.open.iter().rposition(|open| open.is_special() && !open.gone).filter(|block| *block > index)
        else {
            return stack.close(index, at, end);
        };
        stack.doubt_from(index);
        stack.open[index].gone = true;
        for between in &mut stack.open[index..block] {
            between.gone |= !between.is_special() && between.kind != Kind::Formatting;
        }
        stack.close_inside(block, at);
    }

    /// `</form>` closes the form alone, and leaves open what is open inside it.
    fn end_form(&mut self, at: u64, end: u64) {
        let in_template = self.stack.templates > 0;
        let expected = in_template || std::mem::take(&mut self.in_form);
        let Some(form) = self.stack.in_scope(|open| open.kind == Kind::Form).filter(|_| expected) else { return };
        while self.stack.top_kind().ends_by_itself() {
            self.stack.close_top(at);
        }
        if in_template || form + 1 == self.stack.open.len() {
            self.stack.close(form, at, end);
        } else {
            self.stack.doubt_from(form);
            self.stack.open[form].gone = true;
        }
    }
}
