use edgewise::html::Csp;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::support::{changing, rewriter, run, seeded};

const PIECES: &str = "<div>|</div>|<p>|</p>|<p class=x>|<li>|<ul>|</ul>|<b>|</b>|<a href='>'>|</a>|<table>|<tr>|<td>|</table>\
    |<select>|<option>|</select>|<svg>|</svg>|<br/>|<script>|</script>|<!--|-->|<![CDATA[|<textarea>|</textarea>|<template>\
    |</template>|<head>|</head>|<body>|</body>|<meta charset=latin1>|<title>|</title>|text|é| |<|\"|<!doctype html>\
    |<ul data-ew-slot=s>|<li data-ew-item=a>|<li data-ew-item=b>";

fn pages() -> impl Strategy<Value = String> {
    prop::collection::vec(select(PIECES.split('|').collect::<Vec<_>>()), 0..40).prop_map(|pieces| pieces.concat())
}

fn changes() -> impl Strategy<Value = Value> {
    let operations = json!([
        { "text": "T" }, { "html": "<i>H</i>" }, { "replace": "R" }, { "remove": true }, { "before": "B" }, { "after": "A" },
        { "prepend": "P" }, { "append": "E" }, { "wrap": "<u></u>" }, { "wrapInner": "<u></u>" }, { "addClass": "n" },
        { "order": ["b"] }, { "css": "p{}" },
    ]);
    let selectors = select(["p", "li", "div > *", ".x", "a", "td", "ul", "li:first-child", "head", "body"].as_slice());
    let change = (select(operations.as_array().unwrap().clone()), selectors, any::<bool>());
    let aimed = change.prop_map(|(mut change, selector, first)| {
        if change.get("css").is_none() {
            (change["selector"], change["first"]) = (selector.into(), first.into());
        }
        change
    });
    prop::collection::vec(aimed, 1..4).prop_map(Value::from)
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn output_does_not_depend_on_chunking(page in pages(), changes in changes(), size in 1..24_usize) {
        let policy = changing(changes);
        let fresh = || rewriter(&policy, json!({}), "text/html", Csp::default());
        prop_assert_eq!(run(fresh(), [page.as_bytes()]), run(fresh(), page.as_bytes().chunks(size)));
    }

    #[test]
    fn a_page_with_no_match_leaves_as_it_came(page in pages(), noise in any::<Vec<u8>>(), size in 1..24_usize) {
        let policy = changing(json!([{ "selector": "main > nothing", "remove": true }]));
        let page = [page.as_bytes(), &noise].concat();
        prop_assert_eq!(&run(rewriter(&policy, json!({}), "text/html", Csp::default()), page.chunks(size)).0, &page);
    }
}

const TAG_PIECES: &str = " | |\n| id=x| ID='x'| id=\"y\"| class=x| class=\"b  x\"| CLASS='X'| class| href=/a/| href=| title = \"é&amp;'\"\
    |n|=|/|\"|'| value=1| type=submit| contenteditable";

proptest! {
    #![proptest_config(seeded(3000))]

    /// A selector with `:not()` is lol_html's to match, and a plain one is not.
    #[test]
    fn a_plain_selector_edits_a_tag_as_lol_html_does(
        name in select(["a", "A", "input", "svg"].as_slice()),
        pieces in prop::collection::vec(select(TAG_PIECES.split('|').collect::<Vec<_>>()), 0..6),
        selector in select(["a", "#x", ".x", "input", "a.b", "svg#y"].as_slice()),
        mut change in select(vec![
            json!({ "attributes": { "href": "/\"new\"&", "id": null, "data-n": "" } }), json!({ "attributes": { "value": "2" } }),
            json!({ "addClass": "x n" }), json!({ "removeClass": "x" }), json!({ "before": "B" }),
        ]),
    ) {
        let page = format!("<body><{name}{}>one</{name}><a class=x>two</a>", pieces.concat());
        let [plainly, by_lol_html] = [selector.to_owned(), format!("{selector}:not(absent)")].map(|selector| {
            (change["selector"], change["first"]) = (selector.into(), true.into());
            let (bytes, faults) = run(rewriter(&changing(json!([change])), json!({}), "text/html; charset=utf-8", Csp::default()), [page.as_bytes()]);
            (String::from_utf8(bytes).unwrap(), faults)
        });
        prop_assert_eq!(plainly, by_lol_html, "{}", page);
    }
}
