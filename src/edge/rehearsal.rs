//! V8 compiles each Wasm function when it is first called. A made-up page view has that done while the
//! isolate starts, which has a time limit of its own, and not in the first visitor's request.

use wasm_bindgen::prelude::*;
use worker::Result;

use super::isolate;
use super::pipeline::{Sink, WasmExchange};
use crate::live::{PUBLISHED_FORMAT, Published, text_digest};

const RULES: &str = r#"{ "version": 1, "goals": { "done": { "type": "pageview", "pages": ["/done"] } }, "flags": { "hero": {
    "pages": ["/"], "default": "a", "goals": ["done"], "rules": [{ "split": { "b": 1 } }],
    "variants": { "a": {}, "b": { "changes": [{ "selector": "h1", "first": true, "text": "B" }] } } } } }"#;
const REQUEST: &str =
    "accept-encoding\ngzip\ncookie\new_uid=1; ew_state=1~aAAAAAAAA\nuser-agent\nMozilla/5.0 (X11) Firefox/140.0\n";
const RESPONSE: &str = "content-length\n1\ncontent-type\ntext/html; charset=utf-8\netag\n\"1\"\n";
const PART: &str =
    "<meta name=a content='b'><script>1 < 2</script><!-- - --><div class=\"c\"><ul><li><a href=/>d</a></ul></div>";

/// Call it before `deploy`, since it leaves rules of its own in force.
#[wasm_bindgen]
pub fn rehearse(sink: &Sink) -> Result<()> {
    isolate::deploy("", RULES.as_bytes())?;
    let (format, deployed) = (PUBLISHED_FORMAT, text_digest(RULES));
    let published = Published { format, sequence: 1, deployed, text: RULES.into(), ..Published::default() };
    isolate::adopt_snapshot(&serde_json::to_string(&published)?)?;

    let mut passage = WasmExchange::new("GET".into(), "https://example.com/", REQUEST.into(), String::new())?;
    passage.plan();
    passage.respond(200, RESPONSE.into());
    passage.write(Some(format!("<html><head>{PART}<h1>A</h1>").into_bytes().into()), sink);
    Ok(())
}
