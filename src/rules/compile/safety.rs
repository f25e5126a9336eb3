//! Refuses what would let a visitor through a gate, or decide consent by what needs consent.

use crate::rules::problem::{At, Problems};
use crate::rules::{Action, Condition, FieldKind, Flag, Settings};

type Segments = [(String, Condition)];

/// `keep` goes by a cookie, which anyone can write, and a pause serves the default to all.
pub(super) fn check_gate(flag: &Flag, segments: &Segments, problems: &mut Problems) {
    let flags = At::Root.key("flags");
    let at = flags.key(&flag.name);
    for index in (0..flag.rules.len()).filter(|index| flag.rules[*index].keep && !flag.can_keep(*index, segments)) {
        let message = "`keep` is refused on a gate: it goes by a cookie, which a visitor can write";
        problems.add(&at.key("rules").index(index).key("keep"), message);
    }
    let closes_to_some =
        flag.rules.iter().any(|rule| matches!(rule.action, Action::Serve(own) if flag.turns_away(own)));
    let opens = if flag.has_route() { closes_to_some && !flag.turns_away(flag.default) } else { flag.guards };
    if flag.auto_pause && opens {
        problems.add(&at.key("autoPause"), "a pause serves the default to all, which could open this gate");
    }
}

pub(super) fn check_consent(settings: &Settings, segments: &Segments, problems: &mut Problems) {
    use FieldKind::{
        Count, DaysSinceFirstSeen, DaysSinceLastSeen, Features, Flag, Maturity, Sessions, Trait, Uid, User,
    };
    let too_late = [User, Flag, Uid, Trait, Sessions, DaysSinceFirstSeen, DaysSinceLastSeen, Features, Count, Maturity];
    let mut fields = settings.consent_when.iter().flat_map(|when| when.fields(segments));
    if let Some(field) = fields.find(|field| too_late.contains(&field.kind)) {
        let message = format!("`{}` is not known until consent is settled; use `geo.*` or the request", field.name);
        problems.add(&At::Root.key("settings").key("consent").key("when"), message);
    }
}

impl Flag {
    /// Whether a forged cookie could get no more from this rule than a forged request does already.
    pub(in crate::rules) fn can_keep(&self, rule: usize, segments: &Segments) -> bool {
        let mut fields = self.rules[rule].when.iter().flat_map(|when| when.fields(segments)).chain([&self.bucket_by]);
        !self.guards || (self.has_route() && !self.is_gate() && !fields.any(|field| field.is_trusted()))
    }
}
