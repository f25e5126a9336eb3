//! Validates and compiles a variant's HTML changes.

use std::rc::Rc;

use serde_json::Value;

use super::Compiler;
use crate::rules::INTEGRITY_MARK;
use crate::rules::syntax::format;
use crate::rules::syntax::json_reader::Named;
use crate::rules::syntax::problem::At;
use crate::rules::{Change, Operation, Retouch, Selector, Template, Wrapper, check_declaration, slot_selector};

/// The keys of which a change has exactly one.
const OPERATIONS: &str = "text html replace remove before after prepend append wrap wrapInner attributes addClass \
    removeClass order reword style image css script";

impl Compiler<'_> {
    pub(super) fn change(&mut self, written: &format::Change, json: &Value, at: &At<'_>) -> Option<Change> {
        let operations: Vec<_> = OPERATIONS.split(' ').map(|key| (key, json.get(key).is_some())).collect();
        self.exactly_one(&operations, at);
        self.only_with("integrity", written.integrity.is_some() && written.script.is_none(), "`script`", at);
        let targets = [("selector", written.selector.is_some()), ("slot", written.slot.is_some())];
        if written.css.is_some() || written.script.is_some() {
            let options = [("first", written.first.is_some()), ("contentOnly", written.content_only.is_some())];
            for (key, present) in targets.into_iter().chain(options) {
                self.only_with(key, present, "an operation on elements, not `css` or `script`", at);
            }
            return self.page_change(written, at);
        }
        self.exactly_one(&targets, at);
        let retouch = self.retouch(written, at);
        let operation =
            if retouch.is_some() { Some(Operation::Attributes(Vec::new())) } else { self.operation(written, at) };
        let selector = self.target(&written.selector, &written.slot, at)?;
        let mut selector = self.problems.check(&at.key("selector"), Selector::parse(&selector))?;
        selector.is_content_only = written.content_only.unwrap_or(false);
        selector.retouch = retouch;
        let first = written.first.unwrap_or(false) || selector.is_lone_id();
        Some(Change::Element { selector: Rc::new(selector), first, operation: operation? })
    }

    /// The selector that `selector` or `slot` gives.
    pub(super) fn target(&mut self, selector: &Option<String>, slot: &Option<String>, at: &At<'_>) -> Option<String> {
        let Some(slot) = slot else { return selector.clone() };
        self.name(slot, &at.key("slot"));
        Some(slot_selector(&slot.replace(['"', '\\', '\n'], "")))
    }

    #[inline(never)]
    fn page_change(&mut self, written: &format::Change, at: &At<'_>) -> Option<Change> {
        if let Some(css) = &written.css {
            if css.to_ascii_lowercase().contains("</style") {
                self.problems.add(&at.key("css"), "`css` is the style sheet alone, and cannot hold `</style`");
            }
            return Some(Change::Css(css.as_str().into()));
        }
        let url = written.script.as_deref()?;
        if !["/", "https://", "http://"].iter().any(|start| url.starts_with(start)) {
            self.problems.add(&at.key("script"), "`script` is a path that begins with `/`, or an http(s) URL");
        }
        let Some(hash) = &written.integrity else { return Some(Change::Script(url.into())) };
        // A browser takes a hash that it cannot read for no hash at all.
        let is_base64 = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte));
        let fits =
            |(name, length)| hash.strip_prefix(name).is_some_and(|text: &str| text.len() == length && is_base64(text));
        if ![("sha256-", 44), ("sha384-", 64), ("sha512-", 88)].into_iter().any(fits) {
            self.problems
                .add(&at.key("integrity"), "expected one hash such as `sha384-…`; `edgewise check --url` offers it");
        }
        Some(Change::Script([url, INTEGRITY_MARK, hash].concat().into()))
    }

    #[inline(never)]
    fn retouch(&mut self, written: &format::Change, at: &At<'_>) -> Option<Retouch> {
        if let Some(words) = &written.reword {
            return self.problems.check(&at.key("reword"), Retouch::reword(&words.from, &words.to));
        }
        if let Some(url) = &written.image {
            return self.problems.check(&at.key("image"), Retouch::image(url));
        }
        let (values, at) = (written.style.as_ref()?, at.key("style"));
        let checked = values.iter().filter_map(|(property, value)| {
            self.problems.check(&at.key(property), check_declaration(property, value))?;
            Some((property.to_string(), value.trim().to_owned()))
        });
        Some(Retouch::Style(checked.collect()))
    }

    fn operation(&mut self, written: &format::Change, at: &At<'_>) -> Option<Operation<Template>> {
        type Plain = fn(Rc<str>) -> Operation<Template>;
        let plain: [(&str, &Option<String>, Plain); 8] = [
            ("html", &written.html, Operation::Html),
            ("replace", &written.replace, Operation::Replace),
            ("before", &written.before, Operation::Before),
            ("after", &written.after, Operation::After),
            ("prepend", &written.prepend, Operation::Prepend),
            ("append", &written.append, Operation::Append),
            ("addClass", &written.add_class, Operation::AddClass),
            ("removeClass", &written.remove_class, Operation::RemoveClass),
        ];
        if let Some((key, Some(text), operation)) = plain.into_iter().find(|(_, text, _)| text.is_some()) {
            // Braces that name no field may well be another template language's.
            if Template::parse(text).is_ok_and(|template| template.fields().next().is_some()) {
                self.problems.add(&at.key(key), "placeholders work only in `text` and `attributes`");
            }
            return Some(operation(text.as_str().into()));
        }
        if let Some(text) = &written.text {
            return self.template(Template::parse(text), &at.key("text")).map(Operation::Text);
        }
        let mut wrapper = |key, html| self.problems.check(&at.key(key), Wrapper::parse(html)).map(Rc::new);
        if let Some(html) = &written.wrap {
            return wrapper("wrap", html).map(Operation::Wrap);
        }
        if let Some(html) = &written.wrap_inner {
            return wrapper("wrapInner", html).map(Operation::WrapInner);
        }
        if let Some(edits) = &written.attributes {
            return Some(self.attributes(edits, &at.key("attributes")));
        }
        if written.remove == Some(false) {
            self.problems.add(&at.key("remove"), "`remove` can only be true");
        }
        written.remove.map(|_| Operation::Remove).or_else(|| Some(Operation::Order(written.order.clone()?.into())))
    }

    #[inline(never)]
    fn attributes(&mut self, edits: &Named<Value>, at: &At<'_>) -> Operation<Template> {
        let compiled = edits.iter().filter_map(|(written, value)| {
            let (at, name) = (at.key(written), written.to_ascii_lowercase());
            if name.is_empty() || !name.chars().all(|c| c.is_ascii_graphic() && !"\"'<>/=".contains(c)) {
                self.problems.add(&at, format!("`{written}` is not an attribute name"));
            }
            let template = match value {
                Value::Null => return Some((name, None)),
                Value::String(text) => Template::parse_attribute(&name, text),
                _ => Err("expected text, or null to remove the attribute".into()),
            };
            Some((name, Some(self.template(template, &at)?)))
        });
        Operation::Attributes(compiled.collect())
    }

    fn template(&mut self, parsed: Result<Template, String>, at: &At<'_>) -> Option<Template> {
        let template = self.problems.check(at, parsed)?;
        template.fields().for_each(|field| self.note_use(field, at));
        Some(template)
    }
}
