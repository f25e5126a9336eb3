//! Writes the script tags for one page, inline or as files, as its Content Security Policy allows.

use std::rc::Rc;

use super::built_scripts::{PageScript, PageScripts};
use super::csp_scripts::{Credentials, Policies};
use crate::html::Runtime;
use crate::html::charset::{escape_attribute, escape_non_ascii, references};
use crate::html::hydration::framework_detection::PageKind;

/// The scripts that a page is yet to get.
#[derive(Debug, Default)]
pub struct Scripting {
    pub scripts: Rc<PageScripts>,
    /// The changes to keep in place, as JSON, and the names of their operations.
    pub kept: Option<(String, Vec<&'static str>)>,
    /// The path that a rewrite fetched, for an app's router to start on.
    pub target: Option<String>,
    /// With routes in the fragment: where flags act.
    pub hash_pages: Option<Rc<str>>,
    /// The page has goals that are DOM events, which an inline script is to watch.
    pub has_dom_goals: bool,
    pub runtime: Option<Runtime>,
    /// The browser script goes in only if the page turns out to be an app's.
    pub only_for_apps: bool,
    /// Where flags act, if that is too long for the view. Only an app is told.
    pub app_pages: Option<Rc<str>>,
    /// A policy that is about to begin will not let the browser script import its files.
    pub expects_strict_policy: bool,
    pub progress: Progress,
}

#[derive(Debug, Default)]
pub struct Progress {
    has_keeper: bool,
    /// The keeper's hydration script is in the page.
    pub reads_marks: bool,
    /// The view is in the page, and the browser script too if that may be inline.
    has_view: bool,
    has_inline_runtime: bool,
    /// All that goes with the browser script is in the page.
    pub has_runtime: bool,
    has_app_mark: bool,
    /// The policy stops a script, or its calls.
    pub is_blocked: bool,
}

/// The place in the page where a script element is written.
pub struct InjectionPoint<'s> {
    pub policies: &'s Policies,
    pub nonce: Option<&'s str>,
    pub origin: &'s str,
    /// A `<base>` has gone by, so a path alone may name another host.
    pub past_base: bool,
    pub kind: PageKind,
    pub past_starter: bool,
}

impl Scripting {
    /// Whether anything may yet be written.
    pub fn is_pending(&self, kind: &PageKind) -> bool {
        let is_wanted = self.runtime.is_some() && !self.only_for_apps;
        let waits_for_app = self.runtime.is_some() || (self.progress.has_runtime && !self.progress.has_app_mark);
        self.is_urgent() || is_wanted || (waits_for_app && (kind.navigates || !kind.are_settled()))
    }

    /// Whether there is something that must run before the page's content is there.
    pub fn is_urgent(&self) -> bool {
        let lacks_view = self.runtime.is_some() && !self.only_for_apps && !self.progress.has_view;
        self.kept.is_some() || self.hash_pages.is_some() || (lacks_view && !self.scripts.runtime.source.is_empty())
    }

    /// Whether anything is to be written now.
    pub fn is_due(&self, kind: &PageKind) -> bool {
        let is_wanted = self.runtime.is_some() && !self.only_for_apps;
        self.is_urgent() || is_wanted || (kind.navigates && self.is_pending(kind))
    }

    /// Every script that may be written, as a policy would see it.
    pub fn credentials<'s>(
        &'s self,
        runtime: Option<&'s Runtime>,
        nonce: Option<&'s str>,
        origin: &'s str,
    ) -> Vec<Credentials<'s>> {
        let keeper = self.kept.as_ref().and_then(|(_, operations)| self.scripts.keeper_for(operations));
        let boot = Some(&self.scripts.boot).filter(|_| self.target.is_some() || self.hash_pages.is_some());
        let goals = self.has_dom_goals.then_some(&self.scripts.goals);
        let hydration = keeper.and(Some(&self.scripts.hydration));
        let [starter, browser] = [&self.scripts.starter, &self.scripts.runtime].map(|own| runtime.and(Some(own)));
        let inline = [starter, keeper, hydration, boot, browser, goals];
        let inline = inline.into_iter().flatten().map(|script| (script, None));
        let files = runtime.into_iter().flat_map(|runtime| self.files(runtime)).map(|file| (file, Some(origin)));
        inline.chain(files).map(|(script, origin)| Credentials { nonce, hash: Some(&script.hash), origin }).collect()
    }

    /// Whether the keeper and its hydration script are in the page, or can be.
    pub fn will_read_marks(&self, page: &InjectionPoint<'_>) -> bool {
        let can_run = page.allows_inline(&self.scripts.hydration) || page.allows_file(None);
        self.progress.reads_marks || (can_run && self.will_keep(page))
    }

    /// What must run before the parser meets the first mark.
    pub fn write_for_marks(&mut self, page: &InjectionPoint<'_>, markup: &mut String) {
        if self.kept.is_some() {
            self.write_early(page, markup);
        }
        if self.progress.has_keeper && !self.progress.reads_marks {
            self.progress.reads_marks = page.write_early(&self.scripts.hydration, "hydration", "", markup);
        }
    }

    fn will_keep(&self, page: &InjectionPoint<'_>) -> bool {
        let inline = |(_, operations): &(_, Vec<_>)| self.scripts.keeper_for(operations);
        let will_run = |kept| inline(kept).is_some_and(|keeper| page.allows_inline(keeper)) || page.allows_file(None);
        self.progress.has_keeper || self.kept.as_ref().is_some_and(will_run)
    }

    /// What lets the other inline scripts follow the style sheets without holding up the parser. See `web/browser/starter.ts`.
    pub fn write_starter(&self, page: &InjectionPoint<'_>, markup: &mut String) -> bool {
        page.past_starter || page.write_inline(&self.scripts.starter, "", markup)
    }

    /// What must run before the page's own scripts.
    pub fn write_early(&mut self, page: &InjectionPoint<'_>, markup: &mut String) {
        let scripts = self.scripts.clone();
        if let Some((changes, operations)) = self.kept.take() {
            let inline = scripts.keeper_for(&operations).filter(|keeper| page.allows_inline(keeper));
            self.progress.has_keeper =
                page.write_early(inline.unwrap_or(scripts.keeper_file_for(&operations)), "changes", &changes, markup);
            self.progress.is_blocked |= !self.progress.has_keeper;
            // Here it waits for no style sheet, and no policy in a `<meta>` applies to it yet.
            let edits_only_tags = operations
                .iter()
                .all(|name| ["attributes", "addClass", "removeClass", "style", "image"].contains(name));
            if page.kind.hydrates && !edits_only_tags {
                self.write_for_marks(page, markup);
            }
        }
        let target = self.target.take_if(|_| page.kind.navigates || self.hash_pages.is_some());
        let (target, pages) = (target.filter(|_| !page.kind.is_next), self.hash_pages.take());
        if target.is_some() || pages.is_some() {
            let boot =
                serde_json::json!({ "target": target, "hashRoutes": pages.is_some(), "pages": pages.as_deref() });
            self.progress.is_blocked |= !page.write_early(&scripts.boot, "boot", &boot.to_string(), markup);
        }
        let is_wanted = !self.progress.has_view && (!self.only_for_apps || page.kind.navigates);
        if let Some(runtime) = self.runtime.as_ref().filter(|_| is_wanted) {
            markup.push_str(&page.data("view", &runtime.json));
            self.progress.has_view = true;
            self.progress.has_inline_runtime = page.write_inline(&scripts.runtime, "", markup);
            // Where no inline script may run, the lazy bundle watches the goals, a little later.
            if self.has_dom_goals && self.progress.has_inline_runtime {
                page.write_inline(&scripts.goals, "", markup);
            }
        }
    }

    /// What may wait until the page is there.
    pub fn write_deferred(&mut self, page: &InjectionPoint<'_>, markup: &mut String) {
        if let Some(runtime) = self.runtime.take_if(|_| self.progress.has_view) {
            // The browser script imports these after the first paint. But an import cannot show a hash to a policy.
            if self.expects_strict_policy || !page.allows_file(None) {
                page.write_file(&self.scripts.keeper, " defer", markup);
                page.write_file(&self.scripts.extras, " defer", markup);
            }
            let is_written = |url: &&String| self.progress.has_inline_runtime && **url == self.scripts.runtime.url;
            for url in runtime.scripts.iter().filter(|url| !is_written(url)) {
                let unknown = PageScript { url: url.clone(), ..Default::default() };
                let known = self.scripts.files().into_iter().find(|file| file.url == *url);
                page.write_file(known.unwrap_or(&unknown), " defer", markup);
            }
            let runs = page.allows_file(Some(&self.scripts.extras.hash));
            self.progress.is_blocked |= !runs || !page.policies.allow_calls(page.origin);
            self.progress.has_runtime = true;
        }
        if page.kind.navigates && self.progress.has_runtime && !self.progress.has_app_mark {
            let app = serde_json::json!({ "hydrates": page.kind.hydrates, "pages": self.app_pages.as_deref() });
            markup.push_str(&page.data("app", &app.to_string()));
            self.progress.has_app_mark = true;
        }
    }

    /// The files that the browser script comes with, or may import.
    fn files<'s>(&'s self, runtime: &'s Runtime) -> impl Iterator<Item = &'s PageScript> {
        let imports = [&self.scripts.keeper.url, &self.scripts.extras.url];
        let is_needed = move |file: &&PageScript| imports.contains(&&file.url) || runtime.scripts.contains(&file.url);
        self.scripts.files().into_iter().filter(is_needed).filter(|file| file.source.is_empty())
    }
}

/// Cloudflare's Rocket Loader holds a script back until the page has loaded, unless this stands before its `src`.
pub(crate) const NO_ROCKET_LOADER: &str = " data-cfasync=\"false\"";

/// A browser runs no script of this type. The starter does, once the mark that follows shows that it is whole.
const WAITING_TYPE: &str = " type=\"edgewise/waiting\"";
const END_MARK: &str = "<script data-ew type=\"edgewise/end\"></script>";

impl InjectionPoint<'_> {
    fn allows_inline(&self, script: &PageScript) -> bool {
        let credentials = Credentials { nonce: self.nonce, hash: Some(&script.hash), origin: None };
        !script.source.is_empty() && self.policies.allow_script(credentials)
    }

    pub fn allows_file(&self, hash: Option<&str>) -> bool {
        self.policies.allow_script(Credentials { nonce: self.nonce, hash, origin: Some(self.origin) })
    }

    pub fn nonce_attribute(&self) -> String {
        self.nonce.map(|nonce| format!(" nonce=\"{nonce}\"")).unwrap_or_default()
    }

    /// The value of a `src`.
    pub fn source(&self, url: &str) -> String {
        let is_exposed = self.past_base && url.starts_with('/') && !url.starts_with("//");
        references(&escape_attribute(&[if is_exposed { self.origin } else { "" }, url].concat()))
    }

    /// JSON for the browser script to read.
    pub fn data(&self, name: &str, json: &str) -> String {
        let nonce = self.nonce_attribute();
        ["<script type=\"application/json\" data-ew=\"", name, "\"", &nonce, ">", &escape_json(json), "</script>"]
            .concat()
    }

    /// Inline, or else as a file that blocks the page. Says whether the policy lets it run.
    fn write_early(&self, script: &PageScript, name: &str, json: &str, markup: &mut String) -> bool {
        let json = escape_json(json).replace('&', "\\u0026").replace('\'', "\\u0027").replace('>', "\\u003e");
        let attributes = [" data-", name, "='", &json, "'"].concat();
        if self.write_inline(script, &attributes, markup) {
            return true;
        }
        let runs = self.allows_file(Some(&script.hash));
        if runs {
            self.write_file(script, &attributes, markup);
        }
        runs
    }

    /// Writes nothing, and says so, if the policy would not let it run.
    fn write_inline(&self, script: &PageScript, attributes: &str, markup: &mut String) -> bool {
        let (runs, nonce) = (self.allows_inline(script), self.nonce_attribute());
        let (waiting, mark) = if self.past_starter { (WAITING_TYPE, END_MARK) } else { ("", "") };
        if runs {
            markup.extend(["<script data-ew", NO_ROCKET_LOADER, waiting, attributes, &nonce, ">"]);
            markup.extend([&script.source, "</script>", mark]);
        }
        runs
    }

    fn write_file(&self, script: &PageScript, attributes: &str, markup: &mut String) {
        if script.url.is_empty() {
            return;
        }
        markup.extend(["<script", NO_ROCKET_LOADER, attributes, " src=\"", &self.source(&script.url), "\" data-ew"]);
        if !script.hash.is_empty() && !self.allows_file(None) {
            markup.extend([" integrity=\"sha256-", &script.hash, "\""]);
        }
        markup.extend([&self.nonce_attribute(), "></script>"]);
    }
}

/// The same JSON, safe inside an element in any encoding.
fn escape_json(json: &str) -> String {
    let utf16 =
        |character: char| character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect();
    escape_non_ascii(&json.replace('<', "\\u003c"), utf16)
}
