use edgewise::html::{Csp, Fault};
use encoding_rs::{GB18030, SHIFT_JIS, UTF_8, WINDOWS_1251, WINDOWS_1252};
use serde_json::{Value, json};

use crate::support::{changing, rewriter, run};

fn rewritten(change: Value, content_type: &str, page: &[u8]) -> (Vec<u8>, Vec<Fault>) {
    run(rewriter(&changing(json!([change])), json!({}), content_type, Csp::default()), page.chunks(3))
}

#[test]
fn changes_are_written_in_the_encoding_that_header_or_meta_declares() {
    for (encoding, word) in
        [(WINDOWS_1252, "café"), (WINDOWS_1251, "привет"), (SHIFT_JIS, "表示ソ"), (GB18030, "你好"), (UTF_8, "ü")]
    {
        let name = encoding.name();
        let declarations = [
            (format!("text/html; charset=\"{name}\""), "<meta charset=koi8-r>".to_owned()),
            ("text/html".into(), format!("<meta charset={name}>")),
            ("text/html".into(), format!("<meta http-equiv=Content-Type content='text/html; charset={name}'>")),
        ];
        for (content_type, meta) in declarations {
            let page = |text: &str| {
                encoding.encode(&format!("{meta}<p>{word}</p><h1 title={word}>{text}</h1>")).0.into_owned()
            };
            let change = json!({ "selector": format!("h1[title='{word}']"), "text": format!("{word} ☃") });
            assert_eq!(rewritten(change, &content_type, &page("old")).0, page(&format!("{word} ☃")), "{name}");
        }
    }
}

#[test]
fn a_byte_order_mark_outranks_the_header() {
    let output =
        rewritten(json!({ "selector": "p", "text": "é" }), "text/html; charset=latin1", "\u{feff}<p></p>".as_bytes());
    assert_eq!(output.0, "\u{feff}<p>é</p>".as_bytes());
}

#[test]
fn an_undeclared_page_gets_references_and_keeps_its_bytes() {
    let change = json!({ "selector": "p", "attributes": { "title": "é" } });
    assert_eq!(
        rewritten(change, "text/html", b"<p a='\xff\x81'>\xfe</p>").0,
        b"<p a='\xff\x81' title=\"&#233;\">\xfe</p>"
    );
}

#[test]
fn encodings_that_hide_markup_pass_unchanged() {
    let utf16: Vec<u8> = "\u{feff}<p>x</p>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (content_type, page) in [("text/html", &utf16[..]), ("text/html; charset=iso-2022-jp", b"<p>x</p>")] {
        assert_eq!(
            rewritten(json!({ "selector": "p", "remove": true }), content_type, page),
            (page.into(), vec![Fault::Encoding])
        );
    }
}

#[test]
fn nothing_added_pushes_the_charset_out_of_reach() {
    let page = b"<html><head><title>t</title></head><body><meta charset=latin1><p>x</p>";
    let output = rewritten(json!({ "css": "p{}".repeat(400) }), "text/html", page).0;
    assert!(output.starts_with(&page[..page.len() - 8]) && output.len() > 1200);
}
