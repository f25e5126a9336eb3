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
