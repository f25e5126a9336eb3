//! Encodes and decodes [`State`] as the `ew_state` cookie: a version, then sections that each begin with `~` and a
//! letter.

use percent_encoding::{AsciiSet, percent_decode_str, utf8_percent_encode};

use super::SOURCES;
use super::state::{ARM_TAG, FEATURE_TAG, RUN_TAG, State, Visit};
use crate::binary_size::Gather;
use crate::rules::{Rules, URL_COMPONENT};

const VERSION: &str = "1";
/// Version 1 with a campaign. It is written only where there is one, so that a release which is rolled back reads the rest.
const WITH_CAMPAIGN: &str = "2";
/// 1 KiB, less the cookie's name.
const MAX_BYTES: usize = 1024 - "ew_state=".len();
const ESCAPED: &AsciiSet = &URL_COMPONENT.add(b'~');

impl State {
    /// Reads a cookie's value. A damaged one is a fresh start.
    pub fn decode(text: &str) -> Self {
        Self::read(text).unwrap_or_default()
    }

    /// The cookie's value, with only what the rules use; empty when there is nothing to remember.
    /// When full it gives up ended runs, then signals, traits and the campaign, and only then takes no new arm.
    pub fn encode(&self, rules: &Rules, now: i64) -> String {
        let mut state = self.clone();
        let uses = &rules.uses;
        state.profile.keep_only(uses);
        state.campaign.retain(|field, _| uses.campaign.contains(field));
        // Results are split by source, and an unremembered source reads as direct.
        state.visit.take_if(|visit| !(uses.sessions || uses.source || (uses.experiments && visit.source != "direct")));
        let running = |entry: &String| {
            let mut live =
                rules.flags.iter().filter(|flag| !flag.goals.is_empty() && flag.ends.is_none_or(|end| now < end));
            live.any(|flag| entry.starts_with(&flag.run_tag))
        };
        for step in 0.. {
            let text = state.write();
            if text.len() <= MAX_BYTES {
                return if text == VERSION { String::new() } else { text };
            }
            match step {
                0 => state.arms.retain(running),
                1 => state.profile.counts.clear(),
                2 => state.profile.features.clear(),
                3 => state.profile.sessions = 0,
                _ if state.profile.traits.pop_last().is_some() => {}
                _ if state.campaign.pop_last().is_some() => {}
                _ if state.visit.take().is_some() => {}
                _ => drop(state.arms.pop()),
            }
        }
        String::new()
    }

    fn write(&self) -> String {
        let mut text = String::from(if self.campaign.is_empty() { VERSION } else { WITH_CAMPAIGN });
        let mut section = |letter: char, content: String| {
            if !content.is_empty() {
                text.extend(['~', letter]);
                text.push_str(&content);
            }
        };
        let escape = |text: &str| utf8_percent_encode(text, ESCAPED).to_string();
        let profile = &self.profile;
        section('a', self.arms.concat());
        if let Some(visit) = &self.visit {
            section('v', format!("{}.{}", visit.last_seen / 1000, visit.source));
        }
        for (field, value) in &self.campaign {
            section('u', format!("{field}.{}", escape(value)));
        }
        if profile.sessions > 0 {
            section('s', format!("{}.{}.{}", profile.sessions, profile.first_seen / 1000, profile.days_away));
        }
        section('f', profile.features.iter().map(String::as_str).collect());
        for (name, count) in &profile.counts {
            section('c', format!("{count}.{}", escape(name)));
        }
        for (name, (at, value)) in &profile.traits {
            section('t', format!("{}.{}:{}", at / 1000, escape(name), escape(&value.to_string())));
        }
        if self.noted > 0 {
            section('n', self.noted.to_string());
        }
        if !self.owner.is_empty() {
            section('o', format!("{}.{}", u8::from(self.shared), self.owner));
        }
        text
    }

    fn read(text: &str) -> Option<Self> {
        let mut sections = text.split('~');
        let safe = |c: char| c.is_ascii_alphanumeric() || "~._-%:".contains(c);
        let version = if text.contains("~u") { WITH_CAMPAIGN } else { VERSION };
        if sections.next() != Some(version) || text.len() > MAX_BYTES || !text.chars().all(safe) {
            return None;
        }
        let unescape = |text: &str| Some(percent_decode_str(text).decode_utf8().ok()?.into_owned());
        let count = |text: &str| text.parse::<u32>().ok().map(i64::from);
        let seconds =
            |text: &str| text.parse::<i64>().ok().filter(|time| (0..1 << 40).contains(time)).map(|time| time * 1000);
        let mut state = Self::default();
        for section in sections {
            let (letter, content) = section.split_at_checked(1)?;
            let profile = &mut state.profile;
            match (letter, content.split_once('.')) {
                ("a", None) => state.arms = tags(content, RUN_TAG + ARM_TAG)?,
                ("f", None) => profile.features = tags(content, FEATURE_TAG)?.into_iter().gather(),
                ("n", None) => state.noted = content.parse().ok()?,
                ("v", Some((time, source))) => {
                    let source = SOURCES.into_iter().find(|known| *known == source)?;
                    state.visit = Some(Visit { source, last_seen: seconds(time)? });
                }
                ("s", Some((sessions, rest))) => {
                    let (first, away) = rest.split_once('.')?;
                    (profile.sessions, profile.first_seen, profile.days_away) =
                        (count(sessions)?, seconds(first)?, count(away)?);
                }
                ("u", Some((field, value))) => drop(state.campaign.insert(field.into(), unescape(value)?)),
                ("c", Some((calls, name))) => drop(profile.counts.insert(unescape(name)?, count(calls)?)),
                ("t", Some((time, rest))) => {
                    let (name, value) = rest.split_once(':')?;
                    profile
                        .traits
                        .insert(unescape(name)?, (seconds(time)?, serde_json::from_str(&unescape(value)?).ok()?));
                }
                ("o", Some((shared, owner))) if owner.len() <= 16 => {
                    (state.shared, state.owner) = (shared == "1", owner.into())
                }
                _ => return None,
            }
        }
        Some(state)
    }
}

fn tags(text: &str, length: usize) -> Option<Vec<String>> {
    (0..text.len()).step_by(length).map(|at| text.get(at..at + length).map(String::from)).collect()
}
