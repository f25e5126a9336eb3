//! Tells from the top of a page what kind it is: whether a framework will hydrate it, whether it navigates
//! without a load, and whether it is AMP. Only tags are read, so a page that merely writes about a framework
//! is not taken for one.

use edgewise_outline::{Kind, Opening};

use super::attribute::attributes;

/// How many of the body's elements are read.
const BODY_ELEMENTS: u8 = 24;
/// How far before a tag a framework's comment is looked for.
pub const LOOK_BEHIND: u64 = 32;

/// What a page has shown of itself so far.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Signs {
    pub hydrates: bool,
    pub navigates: bool,
    /// Next.js shows a rewritten page under any address.
    pub is_next: bool,
    pub is_amp: bool,
    /// The head loads a script that runs once the page is there, as a bundler's does.
    has_bundle: bool,
    /// The index of the event that opened an element such as `<div id="root">`.
    mount_point: Option<u64>,
    body_elements: u8,
}

impl Signs {
    /// What a response's headers give away.
    pub fn of_headers<'h>(get: impl Fn(&str) -> Option<&'h str>) -> Self {
        let mut signs = Self::default();
        let maker = get("x-powered-by").unwrap_or_default();
        signs.is_next = maker.contains("Next.js");
        if signs.is_next || maker.contains("Nuxt") || get("x-sveltekit-page").is_some() {
            signs.note_framework();
        }
        signs
    }

    /// Whether reading on would tell no more.
    pub fn are_settled(&self) -> bool {
        self.body_elements >= BODY_ELEMENTS || (self.hydrates && self.navigates && self.body_elements > 0)
    }

    /// Reads the element that the event `index` opens. `before` is the last of the bytes before its tag.
    pub fn read(&mut self, index: u64, opening: &Opening, tag: &[u8], before: &[u8], in_body: bool) {
        self.body_elements = self.body_elements.saturating_add(in_body.into());
        // An app that renders in the browser leaves its mount point empty.
        self.hydrates |= self.mount_point.is_some_and(|mount_point| mount_point + 1 == index);
        self.navigates |= opening.name.text() == b"app-root";
        let mut is_marked = false;
        for (name, value) in attributes(tag).map(|found| (found.name, found.value)) {
            is_marked |= marks_hydration(name);
            match (opening.kind, name) {
                (Kind::Html, b"amp" | b"\xe2\x9a\xa1" | b"\xe2\x9a\xa1\xef\xb8\x8f") => self.is_amp = true,
                (Kind::Script, b"src") | (Kind::Link, b"href") => self.read_url(value, opening.kind),
                (Kind::Script, b"defer") => self.has_bundle |= !in_body,
                (Kind::Script, b"type") => self.has_bundle |= value == b"module",
                (Kind::Link, b"rel") => self.has_bundle |= value == b"modulepreload",
                (Kind::Meta, b"name") => {
                    self.navigates |= value == b"astro-view-transitions-enabled" || value.starts_with(b"turbo")
                }
                (_, b"id") => self.read_id(value, index),
                (_, b"hx-boost" | b"data-hx-boost" | b"hx-push-url" | b"data-turbo-track" | b"data-barba") => {
                    self.navigates = true
                }
                _ => {}
            }
        }
        if in_body && (is_marked || is_hydrated(opening, b"", before)) {
            self.hydrates = true;
            self.navigates |= !is_island(opening);
        } else if !in_body && is_marked {
            self.note_framework();
        }
    }

    fn note_framework(&mut self) {
        (self.hydrates, self.navigates) = (true, true);
    }

    fn read_id(&mut self, id: &[u8], index: u64) {
        match id {
            b"__next" | b"__nuxt" | b"___gatsby" | b"__docusaurus" | b"q-app" => self.note_framework(),
            b"root" | b"app" if self.has_bundle => (self.mount_point, self.navigates) = (Some(index), true),
            _ => {}
        }
    }

    fn read_url(&mut self, url: &[u8], kind: Kind) {
        if kind != Kind::Script && !url.ends_with(b".js") {
            return;
        }
        let mut earlier: &[u8] = b"";
        for segment in url.split(|byte| *byte == b'/') {
            let word = segment.split(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or_default();
            self.is_next |= segment == b"_next";
            self.navigates |= matches!(word, b"turbo" | b"turbolinks" | b"htmx" | b"unpoly" | b"swup" | b"barba");
            let is_built = matches!((earlier, segment), (_, b"_next" | b"_nuxt") | (b"_app", b"immutable"));
            if is_built || segment.starts_with(b"entry.client") {
                self.note_framework();
            }
            earlier = segment;
        }
    }
}

/// A part of an otherwise plain page that hydrates.
pub fn is_island(opening: &Opening) -> bool {
    opening.kind == Kind::Other && opening.name.text() == b"astro-island"
}

/// Whether the element itself bears a framework's mark, or follows one of its comments.
pub fn is_hydrated(opening: &Opening, tag: &[u8], before: &[u8]) -> bool {
    let is_mark = |comment: &[u8]| {
        let text = comment.strip_prefix(b"!--").and_then(|rest| rest.split(|byte| *byte == b'-').next());
        matches!(text, Some(b"[" | b"]" | b"[!" | b"[0" | b"$" | b"$?" | b"/$" | b"nghm"))
    };
    is_island(opening)
        || before.split(|byte| *byte == b'<').skip(1).any(is_mark)
        || attributes(tag).any(|found| marks_hydration(found.name))
}

fn marks_hydration(attribute: &[u8]) -> bool {
    attribute.starts_with(b"data-sveltekit-")
        || attribute.starts_with(b"data-framer-hydrate")
        || matches!(
            attribute,
            b"data-reactroot"
                | b"data-discover"
                | b"data-server-rendered"
                | b"data-hk"
                | b"ngh"
                | b"ng-server-context"
                | b"q:container"
        )
}
