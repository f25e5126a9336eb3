//! Which tags open and close which elements, by the HTML standard's tree construction. Where browsers
//! move content about or disagree, no attempt is made to follow them: the elements become uncertain.

use crate::name::{Kind, Name};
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
    pub farewell: Option<u64>,
}

impl Tree {
    pub fn in_foreign_element(&self) -> bool {
        self.stack.open.last().is_some_and(|top| top.space != Space::Html)
    }

    fn foreign_space(&self) -> Option<Space> {
        self.stack.open.last().filter(|top| top.space != Space::Html && !top.holds_html).map(|top| top.space)
    }

    pub fn text(&mut self, at: u64) {
        self.farewell = None;
        self.reach(Phase::InBody, at);
        self.note_misplaced_in_table(at);
        self.after_text(at);
    }

    /// White space reopens formatting too.
    pub fn after_text(&mut self, at: u64) {
        let idle = self.stack.to_reopen.is_empty() || self.farewell.is_some();
        if !idle && self.foreign_space().is_none() && !self.stack.top_kind().is_table_frame() {
            self.stack.reopen_formatting(at);
        }
    }

    /// Returns how what follows the tag is read.
    pub fn start_tag(&mut self, tag: &Tag) -> Mode {
        self.farewell = None;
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

    fn is_between_cells(&self) -> bool {
        let is_inside = |open: &Element| matches!(open.kind, Kind::Cell | Kind::Caption | Kind::Template);
        self.stack.find(|open| open.kind.is_table_frame(), is_inside).is_some()
    }

    /// Opens the `html`, `head` and `body` that are left unwritten. False if the tag opens nothing.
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

    /// Closes what the start tag closes. False if the tag opens nothing.
    fn make_room(&mut self, tag: &Tag, kind: Kind) -> bool {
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

    /// Some elements end at the next of their own sort.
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

    /// Content between a table's cells is moved out of it, so the table's bytes are no longer just the table.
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

    pub fn end_tag(&mut self, tag: &Tag) {
        let Tag { name, start: at, end, .. } = *tag;
        let farewell = self.farewell.take();
        if at == end {
            self.stack.doubt_from(0);
        }
        // Nearly always, it closes the element that was opened last.
        let top = self.stack.open.last().filter(|top| top.name == name && top.born == top.opened);
        if top.is_some_and(|top| !top.kind.is_root() && top.kind != Kind::Form) && self.stack.to_reopen.is_empty() {
            return self.stack.close(self.stack.open.len() - 1, at, end);
        }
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
                self.farewell = farewell.or(Some(at));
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
    fn end_formatting(&mut self, name: Name, at: u64, end: u64) {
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

    /// Closes all that is open at the end of the page. Of those, only what needs no end tag is certain.
    pub fn finish(&mut self, at: u64, cleanly: bool) {
        self.stack.to_reopen.clear();
        let mut settled_inside = true;
        while let Some(top) = self.stack.open.last() {
            settled_inside &= top.certain && top.kind != Kind::Form;
            let certain = cleanly && (top.kind.is_root() || (top.kind.ends_by_itself() && settled_inside));
            self.stack.pop(at, at, certain, !top.gone && !top.kind.is_root());
        }
    }

    fn leave_foreign_content(&mut self, at: u64) {
        while self.foreign_space().is_some() {
            self.stack.close_top(at);
        }
    }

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
