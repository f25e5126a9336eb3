use serde_json::{Value, json};

use super::ExperimentDraft;
use super::images::{media_type, name_of};
use crate::rules::{Rules, document_of};

const EMPTY: &str = r#"{ "version": 1 }"#;
const FIRST: &str = include_str!("../../fixtures/formats/1/draft.json");
const SECOND: &str = include_str!("../../fixtures/formats/2/draft.json");

fn blank() -> ExperimentDraft {
    ExperimentDraft::new("id".into(), "ada".into(), "new-1".into(), "https://example.com/".into())
}

#[test]
fn a_draft_of_version_1_becomes_a_flag_and_answers_as_it_did() {
    let (draft, stored) = (ExperimentDraft::read(FIRST).unwrap(), serde_json::from_str::<Value>(FIRST).unwrap());
    let answer = draft.answer(false);
    for key in ["id", "version", "by", "name", "page", "goal", "audience"] {
        assert_eq!(answer[key], stored[key], "{key}");
    }
    let gist = |draft: &Value| {
        let edits = draft["variants"].as_array().unwrap().iter().flat_map(|own| own["edits"].as_array().unwrap());
        edits
            .map(|edit| ["action", "selector", "label", "value", "inBrowser"].map(|key| edit[key].clone()))
            .collect::<Vec<_>>()
    };
    assert_eq!(gist(&answer), gist(&stored));
    let file = draft.started_in(EMPTY).unwrap();
    Rules::parse(&file).unwrap();
    let document = document_of(&file);
    assert_eq!(document["flags"]["pricing-1"]["rules"][0]["split"], json!({ "B": 1, "C": 1, "original": 1 }));
    assert_eq!(document["goals"]["pricing-1-click"]["selector"], ".ew-goal-pricing-1");
}

#[test]
fn a_draft_of_version_2_opens() {
    let rules = Rules::parse(&ExperimentDraft::read(SECOND).unwrap().started_in(EMPTY).unwrap()).unwrap();
    assert_eq!((rules.flags[0].name.as_str(), rules.goals[0].name.as_str()), ("tea-1", "tea-1-visit"));
}

#[test]
fn a_live_flag_goes_back_as_it_came_and_its_copy_has_its_own_goal() {
    let file = ExperimentDraft::read(FIRST).unwrap().started_in(EMPTY).unwrap();
    let (mut live, mut copy) = (blank(), blank());
    live.take_live("pricing-1", &document_of(&file));
    assert_eq!(live.started_in(&file).unwrap(), file);
    copy.copy(live).unwrap();
    let document = document_of(&copy.started_in(&file).unwrap());
    assert_eq!(document["goals"]["new-1-click"]["selector"], ".ew-goal-new-1");
    assert_eq!(document["flags"]["new-1"]["variants"]["original"]["changes"].as_array().unwrap().len(), 1);
}

#[test]
fn the_editor_adds_nothing_that_could_be_code() {
    let save =
        |variant: Value| blank().amend(&json!({ "flag": { "variants": { "original": {}, "B": variant } } }), true);
    let change = |mut change: Value| {
        (change["selector"], change["contentOnly"]) =
            (change.get("selector").cloned().unwrap_or("a".into()), true.into());
        save(json!({ "changes": [change] }))
    };
    for refused in [
        json!({ "html": "<b>x</b>" }),
        json!({ "text": "{{cookie.session}}" }),
        json!({ "selector": "script", "text": "x" }),
        json!({ "selector": "input[value^=\"a\"]", "image": "https://example.net/a" }),
        json!({ "attributes": { "onclick": "x" } }),
        json!({ "attributes": { "href": "javascript:x" } }),
        json!({ "after": "<p onclick=\"x\">x</p>" }),
        json!({ "after": "<p style=\"color:red\" onclick=\"x:y\">x</p>" }),
        json!({ "after": "<p><img src=x></p>" }),
        json!({ "style": { "color": "red;top:0" } }),
        json!({ "style": { "background": "url(//example.net)" } }),
        json!({ "style": { "font-size": "20" } }),
        json!({ "image": "/a\")" }),
        json!({ "script": "/x.js" }),
    ] {
        assert!(change(refused.clone()).is_err(), "{refused}");
    }
    for refused in
        [json!({ "route": { "redirect": "/x" } }), json!({ "changes": [{ "selector": "a", "text": "x" }] }), json!(1)]
    {
        assert!(save(refused.clone()).is_err(), "{refused}");
    }
    assert!(blank().amend(&json!({ "flag": { "pages": ["/*"] } }), true).is_err());
    change(json!({ "before": "<p style=\"color:#fff;padding:12px 16px\">Sale &lt;</p>" })).unwrap();
    change(json!({ "style": { "color": "rgb(0, 0, 0)", "font-size": "1.5rem" } })).unwrap();
}

#[test]
fn only_raster_images_are_taken() {
    assert_eq!(media_type(b"GIF89a.."), Some("image/gif"));
    assert_eq!([media_type(b"<svg/>"), media_type(b""), media_type(b"RIFF")], [None; 3]);
    assert_eq!(name_of(b""), "e3b0c44298fc1c149afbf4c8996fb924");
}
