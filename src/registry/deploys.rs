//! What a deploy does to the rules in force: it replaces them, or is merged with what was published since the last.

use std::collections::BTreeSet;

use jsonc_parser::ParseOptions;
use jsonc_parser::cst::{CstInputValue, CstRootNode};
use serde_json::Value;

use super::activity::Action;
use super::{Registry, Step, Write};
use crate::compact::Gather;
use crate::live::text_digest;
use crate::rules::{Deploys, Rules, Source, merged};

/// Where the file that was deployed last is kept in the store's `meta`.
const LAST_DEPLOYED: &str = "deployed text";
const SECTIONS: [&str; 4] = ["settings", "segments", "goals", "flags"];

/// A section of the file, and a name in it.
type Member = (&'static str, String);

impl Registry<'_> {
    /// Makes a newly deployed file the newest revision. Call it, and make its writes, before anything else.
    ///
    /// Only the registry's own bundle says what is deployed. Were isolates to say, old ones would undo a deploy.
    pub fn take_deploy(&mut self) -> Step<()> {
        let isolate = self.given.isolate;
        if self.state.deployed == isolate.deployed.digest {
            return Ok(());
        }
        let (live, deployed) = (self.live_text()?, &*isolate.deployed_text);
        let last = self.last_deployed()?.unwrap_or_else(|| live.clone());
        let (text, lost) = combine(&last, &live, deployed, isolate.deployed.rules().settings.deploys);
        self.state.deployed = isolate.deployed.digest.clone();
        self.writes.push(Write::Meta { key: LAST_DEPLOYED, value: deployed.into() });
        self.commit((text != live).then_some((&text, "deploy")))?;
        let lost: Vec<_> = lost.iter().map(|(section, name)| format!("{section}.{name}")).collect();
        self.actor.name = "deploy".into();
        self.actor.note =
            (!lost.is_empty()).then(|| format!("It replaced what had been published for {}.", lost.join(", ")));
        self.log(Action::Deploy, None, Some(self.state.revision), None)
    }

    /// The first release kept it only as a revision.
    fn last_deployed(&self) -> Step<Option<String>> {
        let store = self.given.store;
        if let Some(text) = store.meta(LAST_DEPLOYED)? {
            return Ok(Some(text));
        }
        for revision in (1..=self.state.revision).rev() {
            if let Some(text) = store.revision_text(revision)?.filter(|text| text_digest(text) == self.state.deployed) {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }
}

/// The rules after a deploy, and the members whose published changes it has overruled.
fn combine(last: &str, live: &str, deployed: &str, mode: Deploys) -> (String, Vec<Member>) {
    let [was, is, new] = [last, live, deployed]
        .map(|text| merged(&[Source { name: String::new(), text: text.into() }]).unwrap_or_default());
    let members = SECTIONS.into_iter().flat_map(|section| {
        let names = [&was, &is].into_iter().filter_map(|file| file[section].as_object()).flat_map(|own| own.keys());
        names.gather::<BTreeSet<_>>().into_iter().map(move |name| (section, name.clone()))
    });
    let differs = |one: &Value, other: &Value, (section, name): &Member| one[section][name] != other[section][name];
    let published = members.filter(|member| differs(&is, &was, member) && differs(&is, &new, member));
    let (mut kept, mut lost): (Vec<_>, Vec<_>) =
        published.partition(|member| mode == Deploys::Merge && !differs(&new, &was, member));
    while let Some(text) = overlaid(deployed, live, &kept).filter(|_| !kept.is_empty()) {
        let Err(problems) = Rules::parse(&text) else { return (text, lost) };
        // What no longer fits gives way, such as a test whose goal the deploy has removed.
        let is_at_fault = |(section, name): &Member| {
            let own = format!("{section}.{name}");
            problems.iter().any(|problem| problem.path == own || problem.path.starts_with(&format!("{own}.")))
        };
        // Or else a deployed flag needs something that was removed.
        let is_removal = |(section, name): &Member| is[section][name].is_null() && *section != "flags";
        let first = kept.iter().position(is_at_fault).or_else(|| kept.iter().position(is_removal));
        lost.push(kept.remove(first.unwrap_or(0)));
    }
    lost.append(&mut kept);
    (deployed.into(), lost)
}

/// The deployed file, with these members as the live one has them.
fn overlaid(deployed: &str, live: &str, members: &[Member]) -> Option<String> {
    let [target, source] = [deployed, live].map(|text| CstRootNode::parse(text, &ParseOptions::default()).ok());
    let (target, source) = (target?, source?);
    for (section, name) in members {
        let written = source.object_value()?.object_value(section).and_then(|own| own.get(name)?.value());
        // A number's text is written as it is given, which keeps a value's layout and comments.
        let written = written.map(|value| CstInputValue::Number(value.to_string()));
        let section = target.object_value()?.object_value_or_set(section);
        match (section.get(name), written) {
            (Some(member), Some(value)) => member.set_value(value),
            (Some(member), None) => member.remove(),
            (None, Some(value)) => drop(section.append(name, value)),
            (None, None) => {}
        }
    }
    Some(target.to_string())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn flag(description: &str, goals: &[&str]) -> Value {
        json!({ "default": "a", "variants": { "a": {} }, "description": description, "goals": goals })
    }

    fn file(goals: &[&str], flags: Value) -> String {
        let goals: Value = goals.iter().map(|name| (*name, json!({ "type": "custom" }))).collect();
        format!("{:#}", json!({ "version": 1, "goals": goals, "flags": flags }))
    }

    fn names(lost: Vec<Member>) -> Vec<String> {
        lost.into_iter().map(|(_, name)| name).collect()
    }

    #[test]
    fn a_merge_keeps_what_the_deploy_left_alone() {
        let [old, ours, theirs] = ["old", "ours", "theirs"].map(|text| flag(text, &[]));
        let last = file(&[], json!({ "both": old, "edited": old, "removed": old, "redeployed": old }));
        let live = file(&[], json!({ "both": ours, "edited": ours, "made": ours, "redeployed": old }));
        let deployed = file(&[], json!({ "both": theirs, "edited": old, "removed": old, "redeployed": theirs }));
        let (text, lost) = combine(&last, &live, &deployed, Deploys::Merge);
        let flags = json!({ "both": theirs, "edited": ours, "made": ours, "redeployed": theirs });
        assert_eq!(
            (&serde_json::from_str::<Value>(&text).unwrap()["flags"], names(lost)),
            (&flags, vec!["both".into()])
        );
        let (text, lost) = combine(&last, &live, &deployed, Deploys::Replace);
        assert_eq!((text, names(lost).len()), (deployed, 4));
    }

    #[test]
    fn what_no_longer_compiles_gives_way_alone_and_comments_stay() {
        let last = file(&["buy"], json!({}));
        let live = file(&["buy"], json!({ "fine": flag("kept", &[]), "orphan": flag("", &["buy"]) }));
        let live = live.replace("\"kept\"", "/* why */ \"kept\"");
        let (text, lost) = combine(&last, &live, &format!("// ours\n{}", file(&[], json!({}))), Deploys::Merge);
        assert_eq!(names(lost), ["orphan"]);
        assert!(
            text.contains("// ours") && text.contains("/* why */") && Rules::parse(&text).unwrap().flags.len() == 1
        );
    }
}
