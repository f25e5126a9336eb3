//! Tag names, and how the HTML standard's tree construction treats each.

/// A tag's name in lower case. One too long to fit keeps its start and a hash of the whole.
#[derive(Debug, Clone, Copy)]
pub struct Name {
    /// The last byte holds the length.
    bytes: [u8; 16],
}

/// Compares as one integer, since comparing arrays is a function call in Wasm.
impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        u128::from_ne_bytes(self.bytes) == u128::from_ne_bytes(other.bytes)
    }
}

/// Names that the parser treats alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Html,
    Head,
    Body,
    /// A void element that is allowed in the head.
    Link,
    Meta,
    /// A raw text element that is allowed in the head.
    Title,
    Script,
    Style,
    Template,
    /// Closes an open paragraph.
    Block,
    Paragraph,
    Heading,
    Form,
    ListItem,
    Definition,
    Button,
    /// Reopened after whatever closes it too early.
    Formatting,
    Object,
    Table,
    Caption,
    ColumnGroup,
    Column,
    RowGroup,
    Row,
    Cell,
    Void,
    Rule,
    RawText,
    PlainText,
    Select,
    Option,
    OptionGroup,
    Ruby,
    /// `svg` and `math`.
    ForeignRoot,
    Other,
}

impl Name {
    pub fn new(written: &[u8]) -> Self {
        // Built in registers: bytes that are stored one by one are slow to read back as a whole.
        let pack =
            |part: &[u8]| part.iter().rfold(0, |packed: u64, byte| packed << 8 | u64::from(byte.to_ascii_lowercase()));
        let fnv = |hash: u64, byte: &u8| (hash ^ u64::from(byte.to_ascii_lowercase())).wrapping_mul(0x0100_0000_01b3);
        let (start, rest) = written.split_at(written.len().min(8));
        let rest = if rest.len() < 8 { pack(rest) } else { rest.iter().fold(0xcbf2_9ce4_8422_2325, fnv) >> 8 };
        let length = written.len().min(16) as u128;
        Self { bytes: (length << 120 | u128::from(rest) << 64 | u128::from(pack(start))).to_le_bytes() }
    }

    /// Empty for a name too long to keep.
    pub fn text(&self) -> &[u8] {
        self.bytes[..15].get(..usize::from(self.bytes[15])).unwrap_or_default()
    }

    pub fn kind(&self) -> Kind {
        match self.text() {
            b"div" | b"ul" | b"ol" | b"dl" | b"address" | b"article" | b"aside" | b"blockquote" | b"center"
            | b"details" | b"dialog" | b"dir" | b"fieldset" | b"figcaption" | b"figure" | b"footer" | b"header"
            | b"hgroup" | b"main" | b"menu" | b"nav" | b"search" | b"section" | b"summary" | b"pre" | b"listing" => {
                Kind::Block
            }
            b"a" | b"b" | b"big" | b"code" | b"em" | b"font" | b"i" | b"nobr" | b"s" | b"small" | b"strike"
            | b"strong" | b"tt" | b"u" => Kind::Formatting,
            b"area" | b"br" | b"embed" | b"img" | b"image" | b"input" | b"keygen" | b"wbr" | b"param" | b"source"
            | b"track" | b"frame" => Kind::Void,
            b"p" => Kind::Paragraph,
            b"li" => Kind::ListItem,
            b"dd" | b"dt" => Kind::Definition,
            b"h1" | b"h2" | b"h3" | b"h4" | b"h5" | b"h6" => Kind::Heading,
            b"html" => Kind::Html,
            b"head" => Kind::Head,
            b"body" | b"frameset" => Kind::Body,
            b"link" | b"base" | b"basefont" | b"bgsound" => Kind::Link,
            b"meta" => Kind::Meta,
            b"title" | b"noscript" | b"noframes" => Kind::Title,
            b"script" => Kind::Script,
            b"style" => Kind::Style,
            b"template" => Kind::Template,
            b"form" => Kind::Form,
            b"button" => Kind::Button,
            b"applet" | b"marquee" | b"object" => Kind::Object,
            b"table" => Kind::Table,
            b"caption" => Kind::Caption,
            b"colgroup" => Kind::ColumnGroup,
            b"col" => Kind::Column,
            b"tbody" | b"thead" | b"tfoot" => Kind::RowGroup,
            b"tr" => Kind::Row,
            b"td" | b"th" => Kind::Cell,
            b"hr" => Kind::Rule,
            b"textarea" | b"iframe" | b"noembed" | b"xmp" => Kind::RawText,
            b"plaintext" => Kind::PlainText,
            b"select" => Kind::Select,
            b"option" => Kind::Option,
            b"optgroup" => Kind::OptionGroup,
            b"rb" | b"rp" | b"rt" | b"rtc" => Kind::Ruby,
            b"svg" | b"math" => Kind::ForeignRoot,
            _ => Kind::Other,
        }
    }

    /// Whether its start tag ends the SVG or MathML around it.
    pub fn leaves_foreign_content(&self) -> bool {
        match self.kind() {
            Kind::Formatting => self.text() != b"a",
            Kind::Paragraph | Kind::Heading | Kind::ListItem | Kind::Definition => true,
            Kind::Head | Kind::Meta | Kind::Table | Kind::Rule => true,
            _ => matches!(
                self.text(),
                b"blockquote"
                    | b"body"
                    | b"br"
                    | b"center"
                    | b"div"
                    | b"dl"
                    | b"embed"
                    | b"img"
                    | b"listing"
                    | b"menu"
                    | b"ol"
                    | b"pre"
                    | b"ruby"
                    | b"span"
                    | b"sub"
                    | b"sup"
                    | b"ul"
                    | b"var"
            ),
        }
    }

    /// Whether, as an element of MathML or else SVG, it holds HTML.
    pub fn holds_html(&self, in_math: bool) -> bool {
        match self.text() {
            b"foreignobject" | b"desc" | b"title" => !in_math,
            b"mi" | b"mo" | b"mn" | b"ms" | b"mtext" | b"annotation-xml" => in_math,
            _ => false,
        }
    }
}

impl Kind {
    pub fn is_void(self) -> bool {
        matches!(self, Self::Void | Self::Link | Self::Meta | Self::Rule | Self::Column)
    }

    pub fn is_root(self) -> bool {
        matches!(self, Self::Html | Self::Head | Self::Body)
    }

    pub fn belongs_in_head(self) -> bool {
        matches!(self, Self::Link | Self::Meta | Self::Title | Self::Script | Self::Style | Self::Template)
    }

    pub fn belongs_in_select(self) -> bool {
        matches!(self, Self::Select | Self::Option | Self::OptionGroup | Self::Rule | Self::Script | Self::Template)
    }

    pub fn is_table_part(self) -> bool {
        matches!(self, Self::Caption | Self::ColumnGroup | Self::Column | Self::RowGroup | Self::Row | Self::Cell)
    }

    /// Whether content directly inside it is foster-parented: moved in front of the table.
    pub fn is_table_frame(self) -> bool {
        matches!(self, Self::Table | Self::ColumnGroup | Self::RowGroup | Self::Row)
    }

    /// Whether the standard lets its end tag be left out.
    pub fn ends_by_itself(self) -> bool {
        matches!(
            self,
            Self::Paragraph | Self::ListItem | Self::Definition | Self::Option | Self::OptionGroup | Self::Ruby
        )
    }

    /// Whether it is a boundary that reopened formatting elements do not cross.
    pub fn seals_formatting(self) -> bool {
        matches!(self, Self::Cell | Self::Caption | Self::Object | Self::Template)
    }

    /// Whether tags inside it cannot close elements outside it.
    pub fn bounds_scope(self) -> bool {
        self.seals_formatting() || matches!(self, Self::Html | Self::Table | Self::Select)
    }

    /// Whether it is in the standard's "special" category: an enclosing inline element's end tag cannot close it.
    pub fn is_special(self) -> bool {
        !matches!(
            self,
            Self::Formatting | Self::Other | Self::Option | Self::OptionGroup | Self::Ruby | Self::ForeignRoot
        )
    }
}
