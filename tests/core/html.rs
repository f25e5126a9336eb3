use edgewise::decide::Policy;
use edgewise::html::{Csp, Fault};
use serde_json::{Value, json};

use crate::support::{always, changing, policy, rewrite, rewriter, run};

fn changed(change: Value, page: &str) -> String {
    rewrite(&changing(json!([change])), page).0
}

fn picking(variant: &str) -> Policy {
    let flag = |slot: &str| {
        let variants = json!({ "a": {}, "b": {}, "c": {} });
        json!({ "pages": ["/"], "slot": slot, "default": "a", "variants": variants, "rules": [{ "serve": variant }] })
    };
    policy(json!({ "flags": { "s": flag("s"), "t": flag("t") } }))
}

#[test]
fn each_operation_does_what_it_says() {
    let cases = json!([
        [{ "text": "<1 & 2>" }, "<p class='a b'>&lt;1 &amp; 2&gt;</p>"],
        [{ "html": "<i>y</i>" }, "<p class='a b'><i>y</i></p>"],
        [{ "replace": "<hr>" }, "<hr>"],
        [{ "remove": true }, ""],
        [{ "before": "<hr>" }, "<hr><p class='a b'>x</p>"],
        [{ "after": "<hr>" }, "<p class='a b'>x</p><hr>"],
        [{ "prepend": "<br>" }, "<p class='a b'><br>x</p>"],
        [{ "append": "<br>" }, "<p class='a b'>x<br></p>"],
        [{ "wrap": "<div id=w></div>" }, "<div id=w><p class='a b'>x</p></div>"],
        [{ "wrapInner": "<b></b>" }, "<p class='a b'><b>x</b></p>"],
        [{ "attributes": { "class": null, "title": "\"&" } }, "<p title=\"&quot;&amp;\">x</p>"],
        [{ "addClass": "b c" }, "<p class=\"a b c\">x</p>"],
        [{ "removeClass": "a" }, "<p class=\"b\">x</p>"],
    ]);
    for case in cases.as_array().unwrap() {
        let mut change = case[0].clone();
        change["selector"] = "p".into();
        let expected = format!("<DIV  x >{}</DIV >", case[1].as_str().unwrap());
        assert_eq!(changed(change, "<DIV  x ><p class='a b'>x</p></DIV >"), expected);
    }
}

#[test]
fn first_and_a_lone_id_mean_the_first_match() {
    let page = "<p id=x>1</p><p id=x>2</p>";
    assert_eq!(changed(json!({ "selector": "p", "text": "" }), page), "<p id=x></p><p id=x></p>");
    assert_eq!(changed(json!({ "selector": "p", "first": true, "text": "" }), page), "<p id=x></p><p id=x>2</p>");
    assert_eq!(changed(json!({ "selector": "#x", "text": "" }), page), "<p id=x></p><p id=x>2</p>");
}

#[test]
fn order_puts_unlisted_items_last_and_leaves_the_rest_in_place() {
    let item = |name: &str| format!("<a data-ew-item={name}>{name}</a>");
    let menu = |[one, two, three]: [&str; 3]| format!("<nav>{}|{}<hr>{}</nav>", item(one), item(two), item(three));
    assert_eq!(
        changed(json!({ "selector": "nav", "order": ["c", "gone"] }), &menu(["a", "b", "c"])),
        menu(["c", "a", "b"])
    );
}

#[test]
fn elements_end_where_a_browser_ends_them() {
    let cases = [
        ("li:first-child", "<ul><li>a<li>b</ul>c", "<ul><li>b</ul>c"),
        ("p", "<p>one<div>two</div>three", "<div>two</div>three"),
        ("tbody > tr > .x", "<table><tr><td class=x>a<td>b</table>", "<table><tr><td>b</table>"),
        ("option[a]", "<select><option a>1<option>2</select>", "<select><option>2</select>"),
        (
            "b",
            "<script>'<b>'</script><!--<b>--><textarea><b></textarea>",
            "<script>'<b>'</script><!--<b>--><textarea><b></textarea>",
        ),
    ];
    for (selector, page, expected) in cases {
        assert_eq!(changed(json!({ "selector": selector, "remove": true }), page), expected);
    }
}

#[test]
fn an_element_whose_end_is_unknown_or_too_far_is_left_and_reported() {
    let remove = changing(json!([{ "selector": "div", "remove": true }, { "selector": "i", "text": "new" }]));
    let large = format!("<div>{}<i>old</i></div>", "x".repeat(256 * 1024));
    for (page, fault) in [("<div>never closed<i>old</i>", Fault::UncertainEnd), (&large, Fault::TooLarge)] {
        assert_eq!(rewrite(&remove, page), (page.replace("old", "new"), vec![fault]));
    }
    let deep = "<span>".repeat(5000) + "<i>old</i>";
    assert_eq!(rewrite(&remove, &deep), (deep.clone(), vec![Fault::TooDeep; 2]));
    assert_eq!(rewrite(&remove, "<i></i>").1, [Fault::NoMatch]);
}

#[test]
fn a_slot_keeps_the_chosen_child_or_else_the_default() {
    let slot = |inner: &str| format!("<div data-ew-slot=s><hr>{inner}</div>");
    let page = slot("<p data-ew-variant=a>A</p><template data-ew-variant=b><p>B</p></template>");
    assert_eq!(rewrite(&picking("b"), &page).0, slot("<p>B</p>"));
    assert_eq!(rewrite(&picking("c"), &page).0, slot("<p data-ew-variant=a>A</p>"));
    assert_eq!(
        rewrite(&picking("c"), &slot("<p hidden data-ew-variant=c>C</p>")).0,
        slot("<p data-ew-variant=c>C</p>")
    );
    let neither = slot("<p data-ew-variant=b>B</p>");
    assert_eq!(rewrite(&picking("c"), &neither), (neither, vec![Fault::NoVariant, Fault::NoMatch]));
}

#[test]
fn slots_nest() {
    let inner = "<u data-ew-slot=t><i data-ew-variant=a>1</i><i data-ew-variant=b hidden>2</i></u>";
    let page = format!("<div data-ew-slot=s><template data-ew-variant=b>{inner}</template></div>");
    let expected = "<div data-ew-slot=s><u data-ew-slot=t><i data-ew-variant=b>2</i></u></div>";
    assert_eq!(rewrite(&picking("b"), &page).0, expected);
}

#[test]
fn a_visitors_text_stays_text() {
    let changes = changing(json!([
        { "selector": "p, script", "text": "{{query.x|none}}" },
        { "selector": "a", "attributes": { "href": "/s?q={{query.x}}", "title": "{{query.x}}" } },
    ]));
    let hostile = rewriter(&changes, json!({ "query.x": "\"><b>&" }), "text/html", Csp::default());
    let (output, faults) = run(hostile, [b"<p></p><a></a><script>1</script>".as_slice()]);
    let expected =
        "<p>\"&gt;&lt;b&gt;&amp;</p><a href=\"/s?q=%22%3E%3Cb%3E%26\" title=\"&quot;><b>&amp;\"></a><script>1</script>";
    assert_eq!((String::from_utf8(output).unwrap().as_str(), faults), (expected, vec![Fault::PlaceholderInCode]));
    assert_eq!(rewrite(&changes, "<p></p>").0, "<p>none</p>");
}

#[test]
fn styles_and_modules_come_once_before_the_content_with_the_nonce() {
    let variant = json!({ "changes": [{ "css": "p{}" }, { "script": "/m.js" }] });
    let twice = policy(json!({ "flags": { "a": always(&["/"], variant.clone()), "b": always(&["/"], variant) } }));
    let under = |policy: &str, page: &str| {
        let mut csp = Csp::default();
        csp.add(policy, true);
        let (output, faults) = run(rewriter(&twice, json!({}), "text/html; charset=utf-8", csp), [page.as_bytes()]);
        (String::from_utf8(output).unwrap(), faults)
    };
    let added = "<style data-ew nonce=\"n1\">p{}</style><script data-cfasync=\"false\" type=\"module\" src=\"/m.js\" data-ew nonce=\"n1\"></script>";
    assert_eq!(under("default-src 'nonce-n1'", "<head></head><p>").0, format!("<head>{added}</head><p>"));
    assert_eq!(under("default-src 'nonce-n1'", "<!doctype html><p>").0, format!("<!doctype html>{added}<p>"));
    assert_eq!(under("style-src 'self'", "<p>").1, [Fault::BlockedStyle; 2]);
}

#[test]
fn bytes_leave_at_once_and_the_rewriter_steps_aside_when_it_is_done() {
    let changes = changing(json!([{ "selector": "h1", "first": true, "text": "new" }]));
    let mut rewriter = rewriter(&changes, json!({}), "text/html", Csp::default());
    assert_eq!(rewriter.write(b"<p>top</p><h1>ol"), b"<p>top</p>");
    assert!(!rewriter.is_finished());
    assert_eq!(rewriter.write(b"d</h1><p cla"), b"<h1>new</h1><p cla");
    assert!(rewriter.is_finished());
}

#[test]
fn placeholders_cannot_choose_a_host() {
    let cases = [
        ("href", "/{{query.none}}/{{query.host}}", "/other.example"),
        ("action", " /{{query.none}}{{query.none}}\\{{query.host}}", " /other.example"),
        ("href", "/{{query.none}}/news", "/news"),
        ("href", "https://example.com{{query.tail}}/a", "https://example.com/a"),
        ("src", "//{{query.host|cdn.example}}/a.png", "//cdn.example/a.png"),
        ("href", "https://{{query.none}}/{{query.host}}", "https:///"),
        ("href", "http:{{query.host}}", "http:"),
        ("srcset", "/a.png 1x, /{{query.none}}/{{query.host}} 2x", "/a.png 1x, /other.example 2x"),
        ("ping", "/a https://{{query.host}}/b", "/a https:///b"),
        ("href", "https://{{query.lang}}.example.com/{{query.host}}", "https://de.example.com/other.example"),
        ("href", "https://{{user.site}}/", "https://own.example/"),
        ("href", "mailto:{{query.lang}}@example.com", "mailto:de@example.com"),
        ("href", "/go?to=//{{query.host}}", "/go?to=//other.example"),
    ];
    let fields = json!({ "url": "/?host=other.example&tail=.other.example&lang=de", "user.site": "own.example" });
    for (name, value, filled) in cases {
        let policy = changing(json!([{ "selector": "a", "attributes": { name: value } }]));
        let output = run(rewriter(&policy, fields.clone(), "text/html", Csp::default()), [b"<a>".as_slice()]).0;
        assert_eq!(String::from_utf8(output).unwrap(), format!("<a {name}=\"{filled}\">"));
    }
}

#[test]
fn a_selector_sees_attributes_as_a_browser_reads_them() {
    let cases = [
        (r#"[href="?a=1&b=2"]"#, "href='?a=1&amp;b=2'", true),
        (r#"[href="?a=1&b=2"]"#, "href=?a=1&b=2", true),
        (r#"[href="?a=1&amp;b=2"]"#, "href='?a=1&amp;b=2'", true),
        (r#"[href$="&copy=1"]"#, "href='?a&copy=1'", true),
        (r#"[title="Café “x”"]"#, "title='Caf&eacute; &#8220;x&#x201d;'", true),
        (r#"[title='say "hi"']"#, "title=\"say &quot;hi&quot;\"", true),
        (r#"[title="say \"hi\""]"#, "title='say \"hi\"'", true),
        (r#"[title="it's"]"#, "title='it&#39;s'", true),
        (r".\[\&\>p\]\:flex", "class='[&amp;&gt;p]:flex'", true),
        (r#"[title="<"]"#, "title='&amp;lt;'", false),
    ];
    for (selector, attribute, matches) in cases {
        let output = changed(json!({ "selector": selector, "text": "2" }), &format!("<a {attribute}>1</a>"));
        assert_eq!(output, format!("<a {attribute}>{}</a>", if matches { 2 } else { 1 }), "{selector}");
    }
    let edited = changed(json!({ "selector": "[id=a]", "addClass": "b" }), "<a id=a href='?a&amp;lt;'>");
    assert_eq!(edited, "<a id=a href='?a&amp;lt;' class=\"b\">");
}
