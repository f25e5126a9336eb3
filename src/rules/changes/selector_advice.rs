//! Suggests fixes for unsupported or badly escaped CSS selectors.

use serde_json::Value;

use crate::rules::Selector;

/// After a class, these are CSS and no part of a utility's name.
const PSEUDO_CLASSES: &str = "active after before checked disabled empty first-child first-of-type focus focus-visible \
    focus-within has hover is last-child last-of-type link not nth-child nth-last-child nth-last-of-type nth-of-type \
    only-child only-of-type root visited where";

/// Why the selector cannot be matched on a stream, and what can.
pub(crate) fn alternative(text: &str) -> Option<&'static str> {
    let plain: String = text.split(['"', '\'']).step_by(2).collect();
    let outside_brackets: String = plain.split(['[', ']', '(', ')']).step_by(2).collect();
    Some(if plain.contains(":has(") {
        "A page is changed as it streams, before an element's content has come. Name the element by its own id, class \
         or attribute; or, to style or hide it, use the selector in a `css` change"
    } else if outside_brackets.contains(['+', '~']) {
        "Siblings cannot be matched as a page streams. Count from the parent instead, as in `main > p:nth-of-type(1)`; \
         or, to style or hide the element, use the selector in a `css` change"
    } else if plain.contains(":last-") || plain.contains(":nth-last-") || plain.contains(":only-") {
        "As a page streams, it is not known which element is the last. Count from the first, as in `li:nth-child(3)`"
    } else {
        return None;
    })
}

/// The advice to escape class names such as Tailwind's `md:text-5xl`, if that makes another, sound selector.
pub(crate) fn escaping(text: &str) -> Option<String> {
    let escaped = escape_classes(text);
    (escaped != text && Selector::is_supported(&escaped))
        .then(|| format!("If it names a class such as Tailwind's, write `{}` in the file", Value::from(escaped)))
}

fn escape_classes(text: &str) -> String {
    let (mut escaped, mut rest, mut in_class) = (String::new(), text, false);
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let word = after.split(|c: char| !c.is_ascii_alphanumeric() && c != '-').next().unwrap_or_default();
        let is_pseudo = PSEUDO_CLASSES.split(' ').any(|own| own == word) && !is_utility_prefix(&after[word.len()..]);
        let (length, is_part_of_name) = match first {
            '\\' => (1 + after.chars().next().map_or(0, char::len_utf8), false),
            '[' => (rest.find(']').map_or(rest.len(), |end| end + 1), in_class && escaped.ends_with(['-', ':', '.'])),
            ':' => (1, in_class && !is_pseudo && !after.starts_with(':') && !escaped.ends_with(':')),
            '.' => (
                1,
                in_class
                    && after.starts_with(|c: char| c.is_ascii_digit())
                    && escaped.ends_with(|c: char| c.is_ascii_digit()),
            ),
            '/' | '!' | '%' | '@' => (1, in_class),
            _ => (first.len_utf8(), false),
        };
        if in_class && first.is_ascii_digit() && escaped.ends_with('.') && !escaped.ends_with("\\.") {
            escaped.extend(["\\3", &rest[..1], " "]);
        } else {
            for c in rest[..length].chars() {
                escaped.extend((is_part_of_name && c.is_ascii_punctuation() && c != '-' && c != '_').then_some('\\'));
                escaped.push(c);
            }
        }
        in_class = first == '.' || (in_class && (is_part_of_name || !" >,:[#()".contains(first)));
        rest = &rest[length..];
    }
    escaped
}

/// Whether a word goes on, as `hover` does in `.md:hover:underline`.
fn is_utility_prefix(rest: &str) -> bool {
    rest.strip_prefix(':')
        .is_some_and(|next| !next.starts_with(':') && !PSEUDO_CLASSES.split(' ').any(|own| next.starts_with(own)))
}

#[test]
fn utility_classes_are_escaped_and_css_is_left_alone() {
    for (written, meant) in [
        (".md:text-5xl", r".md\:text-5xl"),
        ("h1.text-[32px]", r"h1.text-\[32px\]"),
        (".w-1/2 > .p-0.5:first-child", r".w-1\/2 > .p-0\.5:first-child"),
        (".2xl:hover:bg-[#fff]", r".\32 xl\:hover\:bg-\[\#fff\]"),
        (r".md\:flex.lg:grid", r".md\:flex.lg\:grid"),
    ] {
        assert_eq!(escape_classes(written), meant);
        assert!(Selector::is_supported(meant), "{meant}");
    }
    for css in [".button:hover", "a.b[href=\"/a.5:c\"]", ".a::before", "li.a:nth-child(2n+1)", ".a:not(.b) é"] {
        assert_eq!(escape_classes(css), css);
    }
}
