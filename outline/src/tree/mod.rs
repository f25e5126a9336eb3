//! Which tags open and close which elements, by the HTML standard's tree construction. Where browsers
//! move content about or disagree, no attempt is made to follow them: the elements become uncertain.

mod end_tags;
mod implied_ends;

use crate::name::Kind;
use crate::scanner::{Mode, Tag};
use crate::stack::{Element, Space, Stack};

#[derive(Debug, Default, Clone, Copy, PartialEq, PartialOrd)]
enum Phase {
    #[default]
    Start,
    BeforeHead,
    InHead,
    AfterHead,
    InBody,
}

#[derive(Default)]
pub struct Tree {
    pub stack: Stack,
    phase: Phase,
    in_form: bool,
    /// Where `</body>` or `</html>` stands, while no content has followed it.
    pub body_end_tag: Option<u64>,
}

impl Tree {
    pub fn in_foreign_element(&self) -> bool {
        self.stack.open.last().is_some_and(|top| top.space != Space::Html)
    }

    fn foreign_space(&self) -> Option<Space> {
        self.stack.open.last().filter(|top| top.space != Space::Html && !top.holds_html).map(|top| top.space)
    }

    #[inline(never)]
    pub fn text(&mut self, at: u64) {
        self.body_end_tag = None;
        self.reach(Phase::InBody, at);
        self.note_misplaced_in_table(at);
        self.after_text(at);
    }

    /// White space reopens formatting too.
    pub fn after_text(&mut self, at: u64) {
        let idle = self.stack.to_reopen.is_empty() || self.body_end_tag.is_some();
        if !idle && self.foreign_space().is_none() && !self.stack.top_kind().is_table_frame() {
            self.stack.reopen_formatting(at);
        }
    }

    /// Returns how what follows the tag is read.
    #[inline(never)]
    pub fn start_tag(&mut self, tag: &Tag) -> Mode {
        self.body_end_tag = None;
        let kind = tag.name.kind();
        if let Some(space) = self.foreign_space() {
            let oversized = tag.start == tag.end;
            // Whether these leave the foreign content, or hold HTML, depends on attributes.
            if oversized || matches!(tag.name.text(), b"font" | b"annotation-xml") {
                self.stack.doubt_from(self.stack.open.iter().rposition(|open| open.space == Space::Html).unwrap_or(0));
            }
            if !tag.name.leaves_foreign_content() {
                let kind = if matches!(kind, Kind::Script | Kind::Style) { kind } else { Kind::Other };
                self.stack.push(&Tag { self_closing: tag.self_closing || oversized, ..*tag }, kind, space);
                return Mode::Markup;
            }
            self.leave_foreign_content(tag.start);
        }
        let (is_root, unsettles) = (kind.is_root(), self.unsettles_others(tag, kind));
        let opens = if is_root || self.phase < Phase::InBody { self.place_in_document(tag, kind) } else { true };
        if !opens || !(is_root || self.make_room(tag, kind)) {
            return Mode::Markup;
        }
        let space = match tag.name.text() {
            _ if kind != Kind::ForeignRoot => Space::Html,
            b"svg" => Space::Svg,
            _ => Space::Math,
        };
        self.stack.push(tag, kind, space);
        if unsettles {
            self.stack.doubt_from(self.stack.open.len() - 1);
        }
        if kind == Kind::Form && self.is_between_cells() {
            self.stack.pop(tag.end, tag.end, false, false);
        }
        self.note_misplaced_in_select(kind);
        match kind {
            Kind::Script => Mode::Script(0),
            Kind::Title | Kind::Style | Kind::RawText => Mode::Raw(tag.name),
            Kind::PlainText => Mode::Plain,
            _ => Mode::Markup,
        }
    }

    /// Whether the start tag does something to other elements that no end tag could do in its place.
    #[inline(never)]
    fn unsettles_others(&self, tag: &Tag, kind: Kind) -> bool {
        match kind {
            Kind::Table => self.paragraph().is_some(),
            Kind::Formatting if matches!(tag.name.text(), b"a" | b"nobr") => {
                let earlier = self.stack.find(|open| open.is(tag.name), |open| open.kind.seals_formatting());
                earlier.is_some_and(|at| at + 1 < self.stack.open.len())
                    || self.stack.to_reopen.iter().any(|(name, _)| *name == tag.name)
            }
            _ => false,
        }
    }

    #[inline(never)]
    fn is_between_cells(&self) -> bool {
        let is_inside = |open: &Element| matches!(open.kind, Kind::Cell | Kind::Caption | Kind::Template);
        self.stack.find(|open| open.kind.is_table_frame(), is_inside).is_some()
    }

    /// Opens the `html`, `head` and `body` that are left unwritten. False if the tag opens nothing.
    #[inline(never)]
    fn place_in_document(&mut self, tag: &Tag, kind: Kind) -> bool {
        let (before, after) = match kind {
            Kind::Html => (Phase::Start, Phase::BeforeHead),
            Kind::Head => (Phase::BeforeHead, Phase::InHead),
            Kind::Body => (Phase::AfterHead, Phase::InBody),
            _ => {
                let in_head =
                    kind.belongs_in_head() && !(self.phase == Phase::AfterHead && tag.name.text() == b"noscript");
                self.reach(if in_head { Phase::InHead } else { Phase::InBody }, tag.start);
                return true;
            }
        };
        let opens = self.phase <= before && self.stack.templates == 0;
        if opens {
            self.reach(before, tag.start);
            self.phase = after;
        }
        opens
    }

    #[inline(never)]
    fn reach(&mut self, phase: Phase, at: u64) {
        while self.phase < phase && self.stack.templates == 0 {
            let (implied, next): (&[u8], _) = match self.phase {
                Phase::Start => (b"html", Phase::BeforeHead),
                Phase::BeforeHead => (b"head", Phase::InHead),
                Phase::InHead => (b"", Phase::AfterHead),
                _ => (b"body", Phase::InBody),
            };
            if implied.is_empty() {
                self.stack.close_top(at)
            } else {
                self.stack.imply(implied, at)
            }
            self.phase = next;
        }
    }

    /// Content between a table's cells is moved out of it, so the table's bytes are no longer just the table.
    #[inline(never)]
    fn note_misplaced_in_table(&mut self, at: u64) {
        self.close_top_if(Kind::ColumnGroup, at);
        if self.stack.top_kind().is_table_frame() {
            let table = self.stack.find(|open| matches!(open.kind, Kind::Table | Kind::Template), |_| false);
            table.into_iter().for_each(|table| self.stack.doubt_from(table));
        }
    }

    /// Browsers differ on what other tags do inside a `select`.
    fn note_misplaced_in_select(&mut self, kind: Kind) {
        if self.stack.selects > 0 && !kind.belongs_in_select() {
            let select = self.stack.find(|open| open.kind == Kind::Select, |open| open.kind == Kind::Template);
            select.into_iter().for_each(|select| self.stack.doubt_from(select));
        }
    }

    /// Closes all that is open at the end of the page. Of those, only what needs no end tag is certain.
    #[inline(never)]
    pub fn finish(&mut self, at: u64, cleanly: bool) {
        self.stack.to_reopen.clear();
        let mut settled_inside = true;
        while let Some(top) = self.stack.open.last() {
            settled_inside &= top.certain && top.kind != Kind::Form;
            let certain = cleanly && (top.kind.is_root() || (top.kind.ends_by_itself() && settled_inside));
            self.stack.pop(at, at, certain, !top.gone && !top.kind.is_root());
        }
    }

    #[inline(never)]
    fn leave_foreign_content(&mut self, at: u64) {
        while self.foreign_space().is_some() {
            self.stack.close_top(at);
        }
    }

    #[inline(never)]
    fn paragraph(&self) -> Option<usize> {
        self.stack.find(|open| open.kind == Kind::Paragraph, |open| open.bounds_scope() || open.kind == Kind::Button)
    }

    fn close_paragraph(&mut self, at: u64) {
        self.paragraph().into_iter().for_each(|paragraph| self.stack.close(paragraph, at, at));
    }

    fn close_top_if(&mut self, kind: Kind, at: u64) {
        if self.stack.top_kind() == kind {
            self.stack.close_top(at);
        }
    }

    fn close_in_scope(&mut self, wanted: impl Fn(&Element) -> bool, at: u64, end: u64) -> bool {
        self.stack.in_scope(wanted).map(|index| self.stack.close(index, at, end)).is_some()
    }
}
