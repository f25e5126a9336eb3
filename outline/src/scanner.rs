//! Finds the tags in a stream of bytes, by the HTML standard's tokenizer. It can stop at any byte.

use memchr::{memchr, memchr_iter, memchr2};

use crate::name::Name;
use crate::{HOLD_LIMIT, Window};

const MAX_NAME: usize = 256;

#[derive(Debug, Clone, Copy)]
pub struct Tag {
    pub name: Name,
    pub start: u64,
    /// Equal to `start` for a tag too large to hold, which is reported before its end is known.
    pub end: u64,
    pub is_end: bool,
    pub self_closing: bool,
    pub follows_text: bool,
}

pub enum Token {
    Tag(Tag),
    /// Where a run of text has its first byte that is not white space.
    Text(u64),
}

/// How what follows a tag is read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mode {
    Markup,
    Raw(Name),
    /// A script; `<!--` raises the level to 1, and a `<script>` after that to 2.
    Script(u8),
    Plain,
    Comment,
    /// A doctype, or a malformed comment: up to `>`.
    Declaration,
    CharacterData,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum InTag {
    BetweenAttributes,
    AfterSlash,
    AttributeName,
    BeforeValue,
    Quoted(u8),
    Unquoted,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Run {
    None,
    Space,
    Text,
}

pub struct Scanner {
    position: u64,
    pub mode: Mode,
    in_tag: Option<InTag>,
    /// The tag being read, until it is reported.
    tag: Option<Tag>,
    run: Run,
}

impl Scanner {
    pub fn new(position: u64) -> Self {
        Self { position, mode: Mode::Markup, in_tag: None, tag: None, run: Run::None }
    }

    /// No token will begin before this offset.
    pub fn settled(&self) -> u64 {
        self.tag.map_or(self.position, |tag| tag.start)
    }

    /// Whether markup added at the end of the input would be read as markup.
    pub fn ended_cleanly(&self, window: &Window) -> bool {
        self.mode == Mode::Markup && self.in_tag.is_none() && self.position == window.end()
    }

    /// The next token, or nothing until more bytes come. `foreign` allows CDATA sections.
    #[inline(never)]
    pub fn next(&mut self, window: &Window, foreign: bool) -> Option<Token> {
        loop {
            let rest = window.from(self.position);
            if rest.is_empty() {
                return None;
            }
            if let Some(state) = self.in_tag {
                match self.read_tag(rest, state) {
                    Some(tag) => return Some(Token::Tag(tag)),
                    None => continue,
                }
            }
            match self.mode {
                Mode::Markup if rest[0] == b'<' && is_markup(*rest.get(1)?) => {
                    self.begin_markup(rest, foreign, window.complete)?
                }
                Mode::Markup => {
                    if let Some(text) = self.read_text(rest) {
                        return Some(text);
                    }
                }
                Mode::Raw(name) => self.read_raw(rest, name.text(), None)?,
                Mode::Script(level) => self.read_raw(rest, b"script", Some(level))?,
                Mode::Plain => self.skip(rest.len()),
                Mode::Comment => self.read_until(rest, &[b"-->", b"--!>"])?,
                Mode::Declaration => self.read_until(rest, &[b">"])?,
                Mode::CharacterData => self.read_until(rest, &[b"]]>"])?,
            }
        }
    }

    fn skip(&mut self, bytes: usize) {
        self.position += bytes as u64;
    }

    #[inline(never)]
    fn read_text(&mut self, rest: &[u8]) -> Option<Token> {
        if self.run != Run::Text {
            let spaces = rest.len() - rest.trim_ascii_start().len();
            self.skip(spaces);
            self.run = if spaces > 0 { Run::Space } else { Run::Text };
            return (spaces == 0).then_some(Token::Text(self.position));
        }
        self.skip(memchr(b'<', &rest[1..]).map_or(rest.len(), |at| at + 1));
        None
    }

    /// Like every reader here that returns an `Option<()>`, it gives `None` when it must wait for more bytes.
    #[inline(never)]
    fn begin_markup(&mut self, rest: &[u8], foreign: bool, complete: bool) -> Option<()> {
        let is_end = rest[1] == b'/';
        if rest.get(1 + usize::from(is_end))?.is_ascii_alphabetic() {
            return self.begin_tag(rest, is_end);
        }
        let begins = |prefix: &[u8]| begins(rest, prefix).or(complete.then_some(false));
        let (length, mode) = match rest[1] {
            b'!' if begins(b"<!-->")? => (5, Mode::Markup),
            b'!' if begins(b"<!--->")? => (6, Mode::Markup),
            b'!' if begins(b"<!--")? => (4, Mode::Comment),
            b'!' if foreign && begins(b"<![CDATA[")? && rest[3..].starts_with(b"CDATA") => (9, Mode::CharacterData),
            _ => (2, Mode::Declaration),
        };
        self.skip(length);
        self.mode = mode;
        Some(())
    }

    #[inline(never)]
    fn begin_tag(&mut self, rest: &[u8], is_end: bool) -> Option<()> {
        let named = &rest[1 + usize::from(is_end)..];
        let (length, state) = match named.iter().take(MAX_NAME).position(|byte| ends_name(*byte)) {
            Some(length) => (length, InTag::BetweenAttributes),
            None if named.len() >= MAX_NAME => (MAX_NAME, InTag::Unquoted),
            None => return None,
        };
        let (name, start, follows_text) = (Name::new(&named[..length]), self.position, self.run != Run::None);
        self.tag = Some(Tag { name, start, end: start, is_end, self_closing: false, follows_text });
        (self.in_tag, self.run, self.mode) = (Some(state), Run::None, Mode::Markup);
        self.skip(1 + usize::from(is_end) + length);
        Some(())
    }

    #[inline(never)]
    fn read_tag(&mut self, rest: &[u8], mut state: InTag) -> Option<Tag> {
        let room = self.tag.map_or(u64::MAX, |tag| tag.start + HOLD_LIMIT - self.position);
        if room == 0 {
            return self.tag.take();
        }
        let rest = &rest[..(rest.len() as u64).min(room) as usize];
        let mut at = 0;
        while let Some(&byte) = rest.get(at) {
            at += 1;
            state = match (state, byte) {
                (InTag::Quoted(quote), _) => match memchr(quote, &rest[at - 1..]) {
                    Some(length) => {
                        at += length;
                        InTag::BetweenAttributes
                    }
                    None => {
                        at = rest.len();
                        state
                    }
                },
                (_, b'>') => {
                    self.skip(at);
                    self.in_tag = None;
                    return self.tag.take().map(|tag| Tag {
                        end: self.position,
                        self_closing: state == InTag::AfterSlash,
                        ..tag
                    });
                }
                (InTag::AttributeName, b'=') => InTag::BeforeValue,
                (InTag::BeforeValue, b'"' | b'\'') => InTag::Quoted(byte),
                (InTag::AttributeName | InTag::BeforeValue, _) if byte.is_ascii_whitespace() => state,
                _ if byte.is_ascii_whitespace() => InTag::BetweenAttributes,
                (InTag::BeforeValue | InTag::Unquoted, _) => InTag::Unquoted,
                (_, b'/') => InTag::AfterSlash,
                _ => {
                    // Nothing else changes the state, and names are the bulk of what is not quoted.
                    at += rest[at..].iter().take_while(|byte| **byte > b'>' || **byte == b'-').count();
                    InTag::AttributeName
                }
            };
        }
        self.skip(at);
        self.in_tag = Some(state);
        None
    }

    #[inline(never)]
    fn read_until(&mut self, rest: &[u8], endings: &[&[u8]]) -> Option<()> {
        let first = endings[0][0];
        let may_end =
            |at: &usize| endings[0].get(1).is_none_or(|second| rest.get(at + 1).is_none_or(|next| next == second));
        let found = memchr_iter(first, rest).find(may_end).unwrap_or(rest.len());
        self.skip(found);
        for ending in endings {
            if begins(&rest[found..], ending)? {
                self.skip(ending.len());
                self.mode = Mode::Markup;
                return Some(());
            }
        }
        self.skip(1);
        Some(())
    }

    #[inline(never)]
    fn read_raw(&mut self, rest: &[u8], name: &[u8], script_level: Option<u8>) -> Option<()> {
        let level = script_level.unwrap_or(0);
        let may_matter = |at: &usize| rest.get(at + 1).is_none_or(|next| matches!(next, b'/' | b'!'));
        let found = if level > 0 { memchr2(b'<', b'-', rest) } else { memchr_iter(b'<', rest).find(may_matter) };
        let found = found.unwrap_or(rest.len());
        self.skip(found);
        let rest = &rest[found..];
        let is_tag = |opener: &[u8]| {
            Some(
                begins(rest, opener)?
                    && begins(&rest[opener.len()..], name)?
                    && ends_name(*rest.get(opener.len() + name.len())?),
            )
        };
        let closes = is_tag(b"</")?;
        self.mode = match script_level {
            Some(2) if closes => Mode::Script(1),
            _ if closes => return self.begin_tag(rest, true),
            Some(0) if begins(rest, b"<!--")? => Mode::Script(1),
            Some(1) if is_tag(b"<")? => Mode::Script(2),
            Some(1 | 2) if begins(rest, b"-->")? => Mode::Script(0),
            _ => self.mode,
        };
        self.skip(1);
        Some(())
    }
}

fn is_markup(after_bracket: u8) -> bool {
    after_bracket.is_ascii_alphabetic() || matches!(after_bracket, b'/' | b'!' | b'?')
}

#[inline(always)]
pub fn ends_name(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == b'/' || byte == b'>'
}

/// Whether `bytes` begin with `prefix`, ignoring case; `None` if more bytes are needed.
fn begins(bytes: &[u8], prefix: &[u8]) -> Option<bool> {
    let shared = bytes.len().min(prefix.len());
    let agrees = bytes[..shared].eq_ignore_ascii_case(&prefix[..shared]);
    (!agrees || shared == prefix.len()).then_some(agrees)
}
