//! Injects Edgewise's `<script>` and `<style>` elements, and chooses where in the page they go.

pub(super) mod built_scripts;
pub(super) mod csp;
pub(super) mod csp_scripts;
pub(super) mod script_tags;

use std::rc::Rc;

use edgewise_outline::{Event, Kind, Outline, Unseen};

use super::attribute::value;
use super::charset::{Charset, escape_non_ascii};
use super::hydration::framework_detection::PageKind;
use csp::Csp;
use csp_scripts::Policies;
use script_tags::{InjectionPoint, NO_ROCKET_LOADER, Scripting};

/// Browsers look this far for a `<meta charset>`.
pub const CHARSET_WINDOW: u64 = 1024;

/// A place where elements could be added.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Place {
    /// Before a style sheet in the head, where only the starter goes.
    HeadStyle,
    /// Before a script in the head. Deferred scripts run in order, so ours then runs before the page's.
    HeadScript,
    /// The end of the head, where a style wins over the page's own.
    HeadEnd,
    BodyScript,
    /// Before a script, or what may hold one, deep in the body: the last chance for what must run first.
    BeforeNestedScript,
    BodyChild,
    BodyEnd,
}

#[derive(Default)]
pub struct Additions {
    pub scripting: Scripting,
    /// Each with the flag that it belongs to.
    pub styles: Vec<(usize, Rc<str>)>,
    pub modules: Vec<(usize, Rc<str>)>,
    pub page: PageFacts,
    /// The page's `<meta charset>` has gone by.
    pub past_meta_charset: bool,
}

/// What has been detected about the page so far.
#[derive(Default)]
pub struct PageFacts {
    pub csp: Csp,
    pub policies: Policies,
    pub kind: PageKind,
    pub origin: String,
    /// A `<base>` has gone by, so a path alone may name another host.
    pub past_base: bool,
    /// The starter has been written, so inline scripts are to wait for it.
    pub past_starter: bool,
}

impl PageFacts {
    pub fn injection_point(&self) -> InjectionPoint<'_> {
        let Self { ref csp, ref policies, ref origin, kind, past_base, past_starter } = *self;
        InjectionPoint { policies, nonce: csp.script_nonce.as_deref(), origin, past_base, kind, past_starter }
    }

    pub fn add_policy(&mut self, policy: &str) {
        self.csp.add(policy, true);
        self.policies.add(policy);
    }
}

/// The policy that a `<meta>` tag declares.
pub fn policy_of_meta(tag: &[u8]) -> Option<String> {
    value(tag, "http-equiv").filter(|name| name.eq_ignore_ascii_case(b"content-security-policy"))?;
    let policy = String::from_utf8_lossy(value(tag, "content").unwrap_or_default());
    Some(policy.replace("&#39;", "'").replace("&#x27;", "'").replace("&apos;", "'"))
}

impl Additions {
    pub fn is_empty(&self) -> bool {
        !self.scripting.is_pending(&self.page.kind) && !self.has_changes()
    }

    fn has_changes(&self) -> bool {
        !self.styles.is_empty() || !self.modules.is_empty()
    }

    /// The markup to add before the event `index`, at the offset `at`. `None` while that cannot be told.
    pub fn take(
        &mut self,
        place: Place,
        index: u64,
        at: u64,
        outline: &mut Outline,
        charset: Charset,
    ) -> Option<String> {
        let in_head = matches!(place, Place::HeadStyle | Place::HeadScript);
        let is_due = match place {
            Place::HeadStyle | Place::BeforeNestedScript => self.scripting.is_urgent(),
            _ => self.scripting.is_due(&self.page.kind) || (!in_head && self.has_changes()),
        };
        let mut markup = String::new();
        if !is_due {
            return Some(markup);
        }
        // Once the head has ended, a declaration still matters only to a page whose header names no encoding.
        if !self.past_meta_charset && at < CHARSET_WINDOW && (in_head || charset.0.is_none()) {
            // Scripts alone are no reason to hold back the top of a page.
            let can_wait = place == Place::HeadStyle
                || (matches!(place, Place::HeadEnd | Place::BodyChild) && !self.has_changes());
            if can_wait || meta_charset_follows(index, in_head, outline)? {
                return Some(markup);
            }
        }
        if place == Place::HeadStyle {
            self.page.past_starter = self.scripting.write_starter(&self.page.injection_point(), &mut markup);
            return Some(markup);
        }
        self.scripting.write_early(&self.page.injection_point(), &mut markup);
        if place == Place::BeforeNestedScript {
            return Some(markup);
        }
        self.scripting.write_deferred(&self.page.injection_point(), &mut markup);
        if !in_head {
            self.write_changes(&mut markup, charset);
        }
        Some(markup)
    }

    /// The style sheets that are yet to be written, each once.
    pub fn take_styles(&mut self, charset: Charset) -> Vec<String> {
        let escape = |character| format!("\\{:06x} ", u32::from(character));
        let text = |css: Rc<str>| if charset.is_utf8() { css.to_string() } else { escape_non_ascii(&css, escape) };
        each_once(&mut self.styles).into_iter().map(text).collect()
    }

    fn write_changes(&mut self, markup: &mut String, charset: Charset) {
        let styles = self.take_styles(charset);
        if self.page.kind.is_amp && !styles.is_empty() {
            return markup.extend(["<style amp-custom>", &styles.concat(), "</style>"]);
        }
        let nonce = self.page.csp.style_nonce.as_ref().map(|nonce| format!(" nonce=\"{nonce}\"")).unwrap_or_default();
        styles.iter().for_each(|css| markup.extend(["<style data-ew", &nonce, ">", css, "</style>"]));
        let page = self.page.injection_point();
        for url in each_once(&mut self.modules) {
            let (url, hash) = url.rsplit_once(crate::rules::INTEGRITY_MARK).unwrap_or((&url, ""));
            let (source, nonce) = (page.source(url), page.nonce_attribute());
            let integrity =
                if hash.is_empty() { String::new() } else { format!(" integrity=\"{}\"", page.source(hash)) };
            markup.extend([
                "<script",
                NO_ROCKET_LOADER,
                " type=\"module\" src=\"",
                &source,
                "\" data-ew",
                &integrity,
                &nonce,
                "></script>",
            ]);
        }
    }
}

fn each_once(texts: &mut Vec<(usize, Rc<str>)>) -> Vec<Rc<str>> {
    let mut once = Vec::new();
    for (_, text) in texts.drain(..) {
        if !once.contains(&text) {
            once.push(text);
        }
    }
    once
}

fn meta_charset_follows(mut index: u64, only_in_head: bool, outline: &mut Outline) -> Option<bool> {
    loop {
        match outline.peek(index, CHARSET_WINDOW) {
            Ok(Event::Open(tag))
                if tag.kind == Kind::Meta && Charset::of_meta(outline.window.get(tag.start, tag.end)).0.is_some() =>
            {
                return Some(true);
            }
            Ok(Event::Open(tag)) if tag.kind == Kind::Body && only_in_head => return Some(false),
            Ok(_) => index += 1,
            Err(Unseen::Yet) => return None,
            Err(Unseen::Ever) => return Some(false),
        }
    }
}
