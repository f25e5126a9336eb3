//! Rejects unsafe rules: `keep` or `autoPause` that could open a gate, and a consent condition that needs consent.

use crate::rules::syntax::problem::{At, Problems};
use crate::rules::{Action, Condition, FieldKind, Flag, Gate, Gating, Rule, Settings};

type Segments = [(String, Condition)];

/// Stored revisions must go on compiling, so this may never refuse more than it does. It gives early word of two
/// mistakes; what keeps gates shut is the comparison in `decide::gates`.
pub(super) fn check_gate(flag: &Flag, segments: &Segments, problems: &mut Problems) {
    let flags = At::Root.key("flags");
    let at = flags.key(&flag.name);
    for (index, _) in flag.rules.iter().enumerate().filter(|(_, rule)| rule.keep && flag.needs_proof(rule, segments)) {
        let message = "`keep` is refused on a gate: it goes by a cookie, which a visitor can write";
        problems.add(&at.key("rules").index(index).key("keep"), message);
    }
    let serves_refusal = |rule: &Rule| matches!(rule.action, Action::Serve(own) if flag.turns_away(own));
    let is_deny_list = flag.gating.is_gate() && !flag.turns_away(flag.default) && flag.rules.iter().any(serves_refusal);
    if flag.auto_pause && (is_deny_list || (flag.gating == Gating::ReadByGate && !flag.has_route())) {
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
    /// Whether a forged cookie could get more from this rule than a forged request does already.
    pub(in crate::rules) fn needs_proof(&self, rule: &Rule, segments: &Segments) -> bool {
        let mut fields = rule.when.iter().flat_map(|when| when.fields(segments)).chain([&self.bucket_by]);
        match self.gating {
            Gating::Unrelated => false,
            Gating::Gate(Gate::Refusal | Gate::Declared) => true,
            _ => !self.has_route() || fields.any(|field| field.is_trusted()),
        }
    }
}
