use proptest::prelude::*;
use proptest::sample::select;

use crate::invariants;
use crate::support::seeded;

/// Text made of the words that mean something to a parser, and of any others.
fn text_of(words: &'static str) -> impl Strategy<Value = String> {
    let word = prop_oneof![8 => select(words.split('¦').collect::<Vec<_>>()).prop_map(String::from), 1 => ".{0,3}"];
    prop::collection::vec(word, 0..12).prop_map(|words| words.concat())
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn patterns(text in text_of("/¦/¦a¦Ü¦:id¦:rest*¦*¦!¦.html¦example.com¦:8080¦%¦.¦;")) {
        invariants::patterns(&text);
    }

    #[test]
    fn paths(text in text_of("/¦/¦beta¦beta¦BETA¦%62eta¦old¦..¦.¦%2e¦%2F¦%5C¦%25¦;¦\\¦@¦İ¦.html¦index¦/_next/data/¦.json¦.rsc¦.data¦/__data.json")) {
        invariants::paths(&text);
    }

    #[test]
    fn placeholders(text in text_of("{{query.x}}¦{{uid|a}}¦{{¦}}¦|¦/¦:¦?¦#¦ ¦\t¦java¦https:¦x")) {
        invariants::placeholders(&text);
    }

    #[test]
    fn cookies(text in text_of("; ¦=¦ew_uid=¦\"¦~¦aAAAAAbbb¦v1799999999.search¦s3.1700000000.0¦fABCD¦c2.x¦t1.plan:%22a%22¦n5¦o1.k¦%¦[[9,\"t\",\"plan\",[1]]]")) {
        invariants::cookies(&text);
    }

    #[test]
    fn csp(text in text_of("script-src ¦default-src ¦style-src-elem ¦'nonce-¦'nonce-YQ=='¦'¦\"¦>¦;¦,¦ ¦'unsafe-inline'¦é")) {
        invariants::csp(&text);
    }

    #[test]
    fn rules(at in any::<prop::sample::Index>(), length in 0..12_usize, word in text_of("{¦}¦[¦]¦\"¦,¦:¦null¦-1¦1e999¦//¦\"a\"")) {
        let mut text: Vec<char> = include_str!("../../fixtures/demo/edgewise.jsonc").chars().collect();
        let start = at.index(text.len() - length);
        text.splice(start..start + length, word.chars());
        invariants::rules(&text.into_iter().collect::<String>());
    }

    #[test]
    fn a_misspelt_key_is_placed_on_its_own_line_and_column(which in any::<prop::sample::Index>()) {
        let text = include_str!("../../fixtures/demo/edgewise.jsonc");
        let keys = ["\"pages\"", "\"selector\"", "\"rules\"", "\"type\"", "\"text\""];
        let places: Vec<_> = keys.iter().flat_map(|key| text.match_indices(key)).map(|(at, _)| at).collect();
        let (before, after) = text.split_at(*which.get(&places));
        let errors = edgewise::rules::Rules::parse(&format!("{before}\"x{}", &after[1..])).unwrap_err();
        let error = errors.iter().find(|error| error.message.starts_with("unknown key `x")).unwrap();
        let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
        prop_assert_eq!((error.line, error.column), (before.matches('\n').count() + 1, column));
    }

    #[test]
    fn html(text in text_of("<p>¦</p>¦<ul>¦<li data-ew-item=b>¦<a ¦<td>¦<div data-ew-slot=s>¦<i data-ew-variant=a hidden>¦</i>¦>¦<¦/¦'")) {
        invariants::html(text.as_bytes());
    }
}
