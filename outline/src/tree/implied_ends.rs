//! Implied end tags: which open elements a start tag closes, as one `<li>` closes the last.

use super::Tree;
use crate::name::Kind;
use crate::scanner::Tag;
use crate::stack::Element;

impl Tree {
    /// False if the tag opens nothing.
    #[inline(never)]
    pub(super) fn make_room(&mut self, tag: &Tag, kind: Kind) -> bool {
        let at = tag.start;
        if kind.is_table_part() {
            return self.make_room_in_table(kind, at);
        }
        if self.stack.selects > 0
            && (kind == Kind::Select || matches!(tag.name.text(), b"input" | b"keygen" | b"textarea"))
            && let Some(select) = self.stack.in_scope(|open| open.kind == Kind::Select)
        {
            // A second `<select>` is no element, but only as long as the first is there.
            self.stack.open[select].certain &= kind != Kind::Select;
            self.stack.close(select, at, at);
            if kind == Kind::Select {
                return false;
            }
        }
        if kind == Kind::Form && self.stack.templates == 0 && std::mem::replace(&mut self.in_form, true) {
            return false;
        }
        if kind == Kind::Table {
            let frame = self.stack.find(
                |open| open.kind == Kind::Table,
                |open| open.kind.seals_formatting() && open.kind != Kind::Object,
            );
            frame.into_iter().for_each(|table| self.stack.close(table, at, at));
        }
        let stays_in_table = matches!(kind, Kind::Script | Kind::Style | Kind::Template | Kind::Form);
        if !stays_in_table || (kind != Kind::Template && self.stack.top_kind() == Kind::ColumnGroup) {
            self.note_misplaced_in_table(at);
        }
        self.close_peers(tag, kind);
        match kind {
            Kind::Block | Kind::Paragraph | Kind::ListItem | Kind::Definition => self.close_paragraph(at),
            Kind::Form | Kind::Rule | Kind::PlainText => self.close_paragraph(at),
            Kind::Heading => {
                self.close_paragraph(at);
                self.close_top_if(Kind::Heading, at);
            }
            // It closes a paragraph except in quirks mode.
            Kind::Table => self.paragraph().into_iter().for_each(|paragraph| self.stack.doubt_from(paragraph)),
            Kind::RawText if tag.name.text() == b"xmp" => self.close_paragraph(at),
            Kind::RawText | Kind::Ruby => {}
            _ if kind.belongs_in_head() || matches!(tag.name.text(), b"param" | b"source" | b"track") => {}
            _ => self.stack.reopen_formatting(at),
        }
        true
    }

    /// Closes an element that a sibling's start tag ends, such as `<li>`.
    #[inline(never)]
    fn close_peers(&mut self, tag: &Tag, kind: Kind) {
        let at = tag.start;
        match kind {
            Kind::ListItem | Kind::Definition => {
                let bounds =
                    |open: &Element| open.is_special() && !matches!(open.name.text(), b"address" | b"div" | b"p");
                self.stack
                    .find(|open| open.kind == kind, bounds)
                    .into_iter()
                    .for_each(|peer| self.stack.close(peer, at, at));
            }
            Kind::Button => drop(self.close_in_scope(|open| open.kind == kind, at, at)),
            Kind::Formatting if matches!(tag.name.text(), b"a" | b"nobr") => self.end_formatting(tag.name, at, at),
            Kind::Option => self.close_top_if(Kind::Option, at),
            Kind::OptionGroup | Kind::Rule if self.stack.selects > 0 => {
                self.close_top_if(Kind::Option, at);
                self.close_top_if(Kind::OptionGroup, at);
            }
            Kind::OptionGroup => self.close_top_if(Kind::Option, at),
            Kind::Ruby if self.stack.in_scope(|open| open.name.text() == b"ruby").is_some() => {
                let spares_container = matches!(tag.name.text(), b"rp" | b"rt");
                let spared = |top: &Element| spares_container && top.name.text() == b"rtc";
                while self.stack.open.last().is_some_and(|top| top.kind.ends_by_itself() && !spared(top)) {
                    self.stack.close_top(at);
                }
            }
            _ => {}
        }
    }

    #[inline(never)]
    fn make_room_in_table(&mut self, kind: Kind, at: u64) -> bool {
        let is_context =
            |open: &Element| open.kind.is_table_part() || matches!(open.kind, Kind::Table | Kind::Template);
        while let Some(context) = self.stack.find(is_context, |_| false) {
            let missing: &[u8] = match (self.stack.open[context].kind, kind) {
                (Kind::Template, _) => {
                    // Whether a template takes table parts depends on how it began.
                    self.stack.doubt_from(context + 1);
                    b""
                }
                (Kind::Row, Kind::Cell) | (Kind::RowGroup, Kind::Row) | (Kind::ColumnGroup, Kind::Column) => b"",
                (Kind::RowGroup, Kind::Cell) => b"tr",
                (Kind::Table, Kind::Row | Kind::Cell) => b"tbody",
                (Kind::Table, Kind::Column) => b"colgroup",
                (Kind::Table, _) => b"",
                _ => {
                    self.stack.close(context, at, at);
                    continue;
                }
            };
            self.stack.close_inside(context, at);
            if missing.is_empty() {
                return true;
            }
            self.stack.imply(missing, at);
        }
        false
    }
}
