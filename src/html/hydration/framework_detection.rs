//! Detects frameworks from the top of a page: whether it hydrates, navigates client-side or is AMP; and whether an
//! element is the root of an island. Only tags and comments are read, so a page that merely mentions a framework is not
//! mistaken for one.

use edgewise_outline::{Kind, Opening, Window};

use crate::html::attribute::{attributes, mentions, value};

/// How many of the body's elements are read.
const BODY_ELEMENTS: u8 = 24;
/// How far before and after a tag a framework's comment is looked for.
pub const LOOK_AROUND: u64 = 64;

/// What has been detected about a page so far.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct PageKind {
    pub hydrates: bool,
    pub navigates: bool,
    /// Next.js shows a rewritten page under any address.
    pub is_next: bool,
    pub is_amp: bool,
    /// The head loads a script that runs once the page is there, as a bundler's does.
    pub has_bundle: bool,
    /// The index of the event that opened an element such as `<div id="root">`.
    mount_point: Option<u64>,
    body_elements: u8,
}

impl PageKind {
    /// Detects what it can from the response's headers.
    pub fn of_headers<'h>(get: impl Fn(&str) -> Option<&'h str>) -> Self {
        let mut kind = Self::default();
        let maker = get("x-powered-by").unwrap_or_default();
        kind.is_next = maker.contains("Next.js");
        if kind.is_next || maker.contains("Nuxt") || get("x-sveltekit-page").is_some() {
            kind.note_framework();
        }
        kind
    }

    /// Whether detection is complete.
    pub fn are_settled(&self) -> bool {
        self.body_elements >= BODY_ELEMENTS || (self.hydrates && self.navigates && self.body_elements > 0)
    }

    /// Reads the element that the event `index` opens.
    pub fn read(&mut self, index: u64, opening: &Opening, window: &Window, in_body: bool) {
        let tag = window.get(opening.start, opening.end);
        self.body_elements = self.body_elements.saturating_add(in_body.into());
        // An app that renders in the browser leaves its mount point empty.
        self.hydrates |= self.mount_point.is_some_and(|mount_point| mount_point + 1 == index);
        self.navigates |= matches!(opening.name.text(), b"app-root" | b"ng-view" | b"ui-view");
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
                // AngularJS, which renders in the browser.
                (_, b"ng-app" | b"data-ng-app" | b"ng-view" | b"data-ng-view" | b"ui-view" | b"data-ui-view") => {
                    self.navigates = true
                }
                (_, b"hx-boost" | b"data-hx-boost" | b"hx-push-url" | b"data-turbo-track" | b"data-barba") => {
                    self.navigates = true
                }
                _ => {}
            }
        }
        if in_body && (is_marked || is_island(opening) || follows_mark(opening, window)) {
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
            _ if is_framework_root(id) => self.note_framework(),
            _ if is_mount_point(id) && self.has_bundle => (self.mount_point, self.navigates) = (Some(index), true),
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
            self.navigates |= word == b"angular" && segment.ends_with(b".js");
            let is_built = matches!((earlier, segment), (_, b"_next" | b"_nuxt") | (b"_app", b"immutable"));
            if is_built || segment.starts_with(b"entry.client") {
                self.note_framework();
            }
            earlier = segment;
        }
    }
}

/// What one element shows of hydration in it or around it, from weakest to strongest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum HydrationSign {
    #[default]
    None,
    /// Such as `<div id="app">`, which means something only on a page that loads a script.
    MountPoint,
    Hydrates,
}

impl HydrationSign {
    /// `content` is the start of the element's content, or all of it.
    #[inline(never)]
    pub fn of_element(opening: &Opening, content: &[u8], window: &Window) -> Self {
        let tag = window.get(opening.start, opening.end);
        let id = value(tag, "id").unwrap_or_default();
        let is_marked = attributes(tag).any(|found| marks_hydration(found.name)) || is_framework_root(id);
        // A body that merely begins with an island is none itself.
        let begins_with_mark = !opening.kind.is_root() && is_mark(content.trim_ascii_start());
        if is_marked || is_island(opening) || begins_with_mark || follows_mark(opening, window) {
            Self::Hydrates
        } else if is_mount_point(id) {
            Self::MountPoint
        } else {
            Self::None
        }
    }
}

/// Whether the markup has an island in it. Astro writes the script that starts all of a page's islands beside the
/// first, so that must not be taken out.
pub fn holds_island(markup: &[u8]) -> bool {
    mentions(markup, "<astro-island")
}

/// Whether the element is a script that could be an app's.
pub fn loads_app(opening: &Opening, window: &Window) -> bool {
    let tag = window.get(opening.start, opening.end);
    opening.kind == Kind::Script && (value(tag, "src").is_some() || value(tag, "type") == Some(b"module"))
}

/// A part of an otherwise plain page that hydrates.
fn is_island(opening: &Opening) -> bool {
    opening.kind == Kind::Other && matches!(opening.name.text(), b"astro-island" | b"is-land")
}

fn is_framework_root(id: &[u8]) -> bool {
    matches!(id, b"__next" | b"__nuxt" | b"___gatsby" | b"__docusaurus" | b"q-app")
}

fn is_mount_point(id: &[u8]) -> bool {
    matches!(id, b"root" | b"app")
}

fn follows_mark(opening: &Opening, window: &Window) -> bool {
    let before = window.get(opening.start.saturating_sub(LOOK_AROUND), opening.start);
    // Only comments may lie between.
    let starts = memchr::memrchr_iter(b'<', before).map(|at| &before[at..]);
    starts.take_while(|markup| markup.starts_with(b"<!--")).any(is_mark)
}

/// Whether the markup begins with one of the comments by which frameworks find their places.
fn is_mark(markup: &[u8]) -> bool {
    let Some(comment) = markup.strip_prefix(b"<!--") else { return false };
    let text = comment.split(|byte| *byte == b'-').next();
    matches!(text, Some(b"[" | b"]" | b"[!" | b"[0" | b"$" | b"$?" | b"/$" | b"nghm"))
        || [&b"lit-part"[..], b"lit-node", b"frsh:", b"frsh-", b"qv "].iter().any(|start| comment.starts_with(start))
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
                | b"data-svelte-h"
                | b"data-react-class"
                | b"data-react-props"
                | b"ngh"
                | b"ng-server-context"
                | b"q:container"
        )
}
