//! `reword`, `style` and `image` at the edge. `rewrite` also holds each result to be the same however the page is cut.

use edgewise::html::Fault;
use edgewise::rules::Rules;
use serde_json::{Value, json};

use crate::support::{always, changing, rewrite};

fn reword(selector: &str, from: &str, to: &str) -> Value {
    json!({ "selector": selector, "reword": { "from": from, "to": to } })
}

#[test]
fn reword_changes_the_first_run_that_holds_the_words() {
    for (from, to, content, expected) in [
        ("tea", "<é>", "<i>+</i> tea, tea <b>tea</b>", "<i>+</i> &lt;é&gt;, tea <b>tea</b>"),
        ("a & b", "c", "x a &amp;\n <!-- > -->b y", "x c<!-- > --> y"),
        ("1 < 2", "3", "<span>1 <&nbsp;2</span>", "<span>3</span>"),
        ("tea", "x", "<script>tea</script><a title=tea>tea</a>", "<script>tea</script><a title=tea>x</a>"),
        ("two", "2", "<ul><li>one<li>two</ul>", "<ul><li>one<li>2</ul>"),
    ] {
        let (page, faults) = rewrite(&changing(json!([reword("div", from, to)])), &format!("<div>{content}</div>"));
        assert_eq!((page, faults), (format!("<div>{expected}</div>"), Vec::new()));
    }
}

#[test]
fn reword_reports_missing_words_only_if_no_match_has_them() {
    let policy = changing(json!([reword("p", "a b", "c")]));
    assert_eq!(rewrite(&policy, "<p>a <i>b</i></p>"), ("<p>a <i>b</i></p>".into(), vec![Fault::NoMatch]));
    assert_eq!(rewrite(&policy, "<p>x</p><p>a b</p>"), ("<p>x</p><p>c</p>".into(), Vec::new()));
}

#[test]
fn reword_builds_on_earlier_changes_and_leaves_room_for_others() {
    let changes = json!([
        reword("h1", "one", "two"), reword("h1", "two", "three"), reword("h1", "gone", "x"), { "selector": "i", "remove": true },
        { "selector": "p", "text": "new words" }, reword("p", "new", "newer"),
    ]);
    assert_eq!(rewrite(&changing(changes), "<h1>one<i>gone</i></h1><p>old</p>").0, "<h1>three</h1><p>newer words</p>");
}

#[test]
fn style_and_image_edit_only_tags() {
    let changes = json!([{ "selector": "p", "style": { "color": "red" } }, { "selector": ".a", "image": "/n?a&b" }]);
    let page = "<p style='font:\"A\"'></p><picture><source media=x srcset=o><SOURCE><img class=a data-src=o></picture>\
                <picture><source srcset=k><img></picture>";
    let expected = "<p style=\"font:&quot;A&quot;;color:red!important;\"></p><picture><source media=\"not all\" srcset=o>\
                    <SOURCE media=\"not all\"><img class=a data-src=\"/n?a&amp;b\" src=\"/n?a&amp;b\"></picture>\
                    <picture><source srcset=k><img></picture>";
    assert_eq!(rewrite(&changing(changes), page).0, expected);
}

#[test]
fn a_style_is_checked_by_its_property() {
    let compiles = |property: &str, value: &str| {
        let flag = always(&["/"], json!({ "changes": [{ "selector": "p", "style": { property: value } }] }));
        Rules::parse(&json!({ "version": 1, "flags": { "a": flag } }).to_string()).is_ok()
    };
    for (property, value) in [("margin", "0 auto"), ("font-family", "'A b', serif"), ("width", "calc(100% - 2px)")] {
        assert!(compiles(property, value), "{value}");
    }
    for value in
        ["red;top:0", "red}", "#12", "12px", "rgb(0", "'red", "red/*", "URL(x)", "\\75rl(x)", "red !important", ""]
    {
        assert!(!compiles("color", value), "{value}");
    }
}
