use edgewise::decide::bucket::{draw, unit};
use proptest::prelude::*;
use serde_json::json;

use crate::support::{policy, seeded, variant};

/// Worked out apart from this code, with Node's SHA-256. They must never change.
#[test]
fn hashing_is_frozen() {
    let vectors = [
        ("banner", "visitor-1", 0.12657798074104332, 0.9672487885178108, "c"),
        ("banner", "visitor-2", 0.6567708680805021, 0.06538895028078617, "b"),
        ("spring-run", "0b9c1f7e-52aa-4c1d-9d3e-7f6a8b2c4d10", 0.7534581773841814, 0.4598787684943656, "a"),
        ("größe", "名前", 0.2700392053524999, 0.03221125061001329, "a"),
        ("x", "7", 0.9258454372143553, 0.7370270528135291, "a"),
        ("x", "8", 0.27288376275893833, 0.2537682533870794, "b"),
    ];
    for (salt, id, rollout, group, arm) in vectors {
        assert_eq!(unit(&[salt, "rollout", id]), rollout);
        assert_eq!(unit(&[salt, "group", id]), group);
        assert_eq!(draw(salt, id, [("a", "a", 5.0), ("b", "b", 3.0), ("c", "c", 2.0), ("d", "d", 0.0)]), Some(arm));
    }
}

#[test]
fn arms_get_their_weights() {
    let arms = [(0, "a", 70.0), (1, "b", 20.0), (2, "c", 10.0)];
    let mut counts = [0.0_f64; 3];
    (0..20_000).for_each(|id| counts[draw("salt", &id.to_string(), arms).unwrap()] += 1.0 / 200.0);
    assert!(arms.iter().all(|(arm, _, percent)| (counts[*arm] - percent).abs() < 1.0), "{counts:?}");
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn raising_a_rollout_removes_no_one_and_moves_no_one(low in 0.0..100.0_f64, raise in 0.0..100.0_f64, salt in "[a-z]{1,8}") {
        let at = |rollout: f64| policy(json!({ "flags": { "f": {
            "salt": salt, "default": "out", "variants": { "out": {}, "a": {}, "b": {} },
            "rules": [{ "rollout": rollout, "split": { "a": 1, "b": 2 } }],
        } } }));
        let (before, after) = (at(low), at((low + raise).min(100.0)));
        for uid in 0..40 {
            let was = variant(&before, "f", json!({ "uid": uid }));
            let now = variant(&after, "f", json!({ "uid": uid }));
            prop_assert!(was == "out" || was == now);
        }
    }

    #[test]
    fn adding_an_arm_moves_only_those_who_join_it(weights in prop::array::uniform4(0.01..100.0_f64), salt in ".{0,8}") {
        let arms: Vec<_> = ["a", "b", "c", "new"].into_iter().zip(weights).map(|(name, weight)| (name, name, weight)).collect();
        for id in (0..100).map(|id| id.to_string()) {
            let now = draw(&salt, &id, arms.iter().rev().copied());
            prop_assert!(now == Some("new") || now == draw(&salt, &id, arms[..3].iter().copied()));
        }
    }
}
