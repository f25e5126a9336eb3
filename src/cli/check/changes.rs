//! Tries each variant's changes on a fetched page.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::cli::host;
use crate::decide::{Evaluator, Policy};
use crate::html::{Fault, Finding, attribute_value, tag_name};
use crate::page_trial::{FetchedPage, Trial, marking, tags};
use crate::rules::{Change, Hydration, Location, Operation, Rules, ScriptMode, Selector, Settings};
use crate::visitor::Visitor;

/// A class by which a trial finds the elements that a selector matches.
const MARK: &str = "edgewise-matched";

/// What frameworks leave anywhere in the HTML that they will hydrate. The worker reads only a page's top,
/// and the elements around a change.
const HYDRATION_MARKS: [(&str, &[&str]); 8] = [
    ("Next.js", &["self.__next_f", "id=\"__NEXT_DATA__\""]),
    ("Nuxt", &["window.__NUXT__", "id=\"__NUXT_DATA__\""]),
    ("SvelteKit", &["__sveltekit_"]),
    ("React Router", &["window.__reactRouterContext", "window.__remixContext"]),
    ("React", &["<!--$-->", " data-reactroot="]),
    ("Solid", &["window._$HY"]),
    ("Angular", &[" ngh=\"", " ng-server-context="]),
    ("Vue or Svelte", &[" data-server-rendered=", "<!--[-->"]),
];

/// Tries every variant of every flag on the page.
pub fn warnings(policy: &Policy, page: &FetchedPage) -> BTreeSet<String> {
    let (rules, location) = (&policy.rules, Location::of(&page.url));
    let visitor = Visitor::anonymous(host::head(page.url.clone()));
    let mut evaluator = Evaluator::new(policy, &visitor, &page.url, &location);
    let here: Vec<_> = rules.flags.iter().enumerate().filter(|(_, flag)| flag.pages.contain(&location)).collect();
    let mut warnings = BTreeSet::from_iter(here.is_empty().then(|| "no flag acts on this page".to_owned()));
    warnings.extend(unseen_framework(&rules.settings, page));
    for (id, flag) in here {
        for (index, variant) in flag.variants.iter().enumerate().filter(|(_, variant)| variant.route.is_none()) {
            let place = format!("flags.{}.variants.{}", flag.name, variant.name);
            let findings = page.try_variant(&mut evaluator, id, index, Vec::new()).findings;
            warnings.extend(findings.iter().map(|finding| format!("{place}: {finding}{}", advice(finding, rules))));
            warnings
                .extend(outdone_sources(&variant.changes, &rules.settings, page).map(|own| format!("{place}: {own}")));
        }
    }
    let goals = rules.goals.iter().filter(|goal| {
        goal.pages.as_ref().is_some_and(|pages| pages.contain(&location)) || {
            goal.pages.is_none() && goal.flags.iter().any(|flag| rules.flags[*flag].pages.contain(&location))
        }
    });
    for goal in goals {
        // A goal's selector is the browser's to match, and may be one that a stream cannot try.
        let Some(selector) = goal.selector.as_ref().and_then(|text| Selector::parse(text).ok()) else { continue };
        let findings = probe(selector, &rules.settings, page).findings.into_iter().filter(Finding::is_unmatched);
        warnings.extend(findings.map(|finding| format!("goals.{}: {finding}", goal.name)));
    }
    warnings
}

/// What to do about a change that hydration rules out.
fn advice(finding: &Finding, rules: &Rules) -> &'static str {
    match finding.fault {
        Fault::Hydrates if rules.settings.script == ScriptMode::Never => {
            ". Text and markup need the browser script there, and `settings.script` is `never`"
        }
        Fault::Hydrates => {
            ". Use `css`, `addClass` or another change, or build the variant as a page and rewrite to it"
        }
        _ => "",
    }
}

/// Warns of `src` changes that have no effect, since browsers prefer `srcset` and a `<picture>`'s sources.
fn outdone_sources(changes: &[Change], settings: &Settings, page: &FetchedPage) -> Option<String> {
    let setting = |wanted: &'static str| {
        changes.iter().filter_map(move |change| match change {
            Change::Element { selector, first, operation: Operation::Attributes(values) } => {
                values.iter().any(|(name, _)| name == wanted).then_some((selector, *first))
            }
            _ => None,
        })
    };
    let is_outdone = |(selector, first): &(&Rc<Selector>, bool)| {
        let html = page.try_changes([marking((*selector).clone(), *first, MARK)], settings).html;
        let mut has_sources = false;
        tags(&html).any(|tag| {
            let has_set = attribute_value(tag, "srcset").is_some();
            let is_marked = attribute_value(tag, "class").is_some_and(|names| names.ends_with(MARK.as_bytes()));
            let is_outdone = is_marked && (has_set || has_sources);
            has_sources = tag_name(tag) == b"source" && (has_set || has_sources);
            is_outdone
        })
    };
    let (selector, _) = setting("src").find(is_outdone).filter(|_| setting("srcset").next().is_none())?;
    Some(format!(
        "`{}` gets a new `src`, but a `srcset` on it or in its <picture> would still show the old image. \
         Set that `srcset` too, or remove it with null",
        selector.text
    ))
}

/// Detects a framework from the whole page, where the worker would miss it by reading only the top.
fn unseen_framework(settings: &Settings, page: &FetchedPage) -> Option<String> {
    let text = page.text();
    let (framework, _) = HYDRATION_MARKS.iter().find(|(_, marks)| marks.iter().any(|mark| text.contains(mark)))?;
    let kind = probe(Selector::parse("edgewise-absent").ok()?, settings, page).kind;
    let hydration = match settings.hydration {
        Hydration::Auto if !kind.hydrates => "but the worker cannot tell that from the page's top",
        Hydration::Never => "and `settings.hydration` is `never`",
        _ => return None,
    };
    let script = if settings.script == ScriptMode::Auto && !kind.navigates { " and `settings.script`" } else { "" };
    Some(format!(
        "{framework} hydrates this page, {hydration}, so a change may break it. Set `settings.hydration`{script} to \"always\""
    ))
}

/// Changes nothing, and finds out whether the selector matches.
fn probe(selector: Selector, settings: &Settings, page: &FetchedPage) -> Trial {
    page.try_changes([marking(selector.into(), true, "")], settings)
}
