//! The elements that the outline finds, against those that the HTML standard gives.

use edgewise_outline::{Event, HOLD_LIMIT, Outline, Unseen};

/// The page's events in words: `p(` opens and `)` closes; `~` marks a tag that is not written, and `?` an end that
/// cannot be relied on.
fn events(page: &str, chunk_size: usize) -> Vec<String> {
    let (mut outline, mut words) = (Outline::default(), Vec::new());
    let mut chunks = page.as_bytes().chunks(chunk_size);
    while !outline.window.complete {
        match chunks.next() {
            Some(chunk) => outline.window.extend(chunk),
            None => outline.window.complete = true,
        }
        while let Some((index, event)) = outline.front() {
            let mark = |is_set: bool, mark| if is_set { mark } else { "" };
            words.push(match event {
                Event::Open(own) => format!("{}{}(", mark(own.start == own.end, "~"), own.name.text().escape_ascii()),
                Event::Close(own) => format!("{}{})", mark(own.lacks_end_tag, "~"), mark(!own.certain, "?")),
            });
            outline.drop_before(index + 1);
        }
        outline.window.forget_before(outline.settled());
    }
    words
}

/// The events inside the body.
fn body(markup: &str) -> String {
    let page = format!("<!doctype html><html><head></head><body>{markup}</body></html>");
    let all = events(&page, page.len());
    assert_eq!(all, events(&page, 1), "chunking changed the events of {markup}");
    all[4..all.len() - 2].concat()
}

#[test]
fn an_element_ends_where_a_browser_ends_it() {
    let cases = [
        ("<p>1</p><br><img/>", "p()br()img()"),
        ("<ul><li>1<li>2<ul><li>3</ul></ul>", "ul(li(~)li(ul(li(~))~))"),
        ("<p>1<div>2</div>", "p(~)div()"),
        ("<dl><dt>1<dd>2</dl>", "dl(dt(~)dd(~))"),
        ("<select><option>1<option>2</select>", "select(option(~)option(~))"),
        ("<table><tr><td>1<td>2<tr><th>3</table>", "table(~tbody(tr(td(~)td(~)~)tr(th(~)~)~))"),
        ("<div/><p></p></div>", "div(p())"),
        ("<svg><path/><title>1</title></svg>", "svg(path()title())"),
        ("<DIV></Div>", "div()"),
    ];
    for (markup, expected) in cases {
        assert_eq!(body(markup), expected, "{markup}");
    }
}

#[test]
fn what_only_looks_like_a_tag_is_none() {
    let cases = [
        ("<!-- <p> --><i></i>", "i()"),
        ("<!--><i></i>", "i()"),
        ("1 < 2 <i title='</i><b>'></i>", "i()"),
        ("<script>'<p></scripts>'</script>", "script()"),
        ("<script><!--<script></script>--></script><i></i>", "script()i()"),
        ("<textarea><p></textarea><style><p></style>", "textarea()style()"),
        ("<svg><![CDATA[<p>]]></svg>", "svg()"),
    ];
    for (markup, expected) in cases {
        assert_eq!(body(markup), expected, "{markup}");
    }
}

#[test]
fn misnested_formatting_has_no_certain_end() {
    assert!(body("<b>1<p>2</b>3</p>").contains('?'));
    assert!(!body("<b>1</b><p><b>2</b>3</p>").contains('?'));
}

#[test]
fn a_page_without_its_outer_tags_gets_them() {
    let opened: String = events("<title>1</title><p>2", 3).into_iter().filter(|word| word.ends_with('(')).collect();
    assert_eq!(opened, "~html(~head(title(~body(p(");
}

#[test]
fn an_end_is_waited_for_up_to_the_limit() {
    let closing_of_div = |rest: &str| {
        let mut outline = Outline::default();
        outline.window.extend(format!("<html><head></head><body><div>{rest}").as_bytes());
        outline.closing_of(4, HOLD_LIMIT).map(|(_, closing)| (closing.content_end, closing.end))
    };
    assert_eq!(closing_of_div("12</div>"), Ok((32, 38)));
    assert_eq!(closing_of_div("12</di"), Err(Unseen::Yet));
    assert_eq!(closing_of_div(&("x".repeat(HOLD_LIMIT as usize) + "</div>")), Err(Unseen::Ever));
}

#[test]
fn any_markup_gives_balanced_events_however_it_is_cut() {
    let pieces = "<p>|</p>|<b>|</b>|<a>|<li>|<table>|</table>|<td>|<select>|<svg>|</svg>|<template>|</template>|<script>|</script>|<!--|-->|<|>|\"|x|</body>";
    let (pieces, mut seed): (Vec<_>, u64) = (pieces.split('|').collect(), 1);
    for _ in 0..2000 {
        let mut draw = || {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            pieces[(seed >> 33) as usize % pieces.len()]
        };
        let page: String = (0..14).map(|_| draw()).collect();
        let all = events(&page, page.len());
        let opened = all.iter().filter(|word| word.ends_with('(')).count();
        assert_eq!((opened * 2, &all), (all.len(), &events(&page, 3)), "{page}");
    }
}
