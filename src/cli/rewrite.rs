//! `edgewise rewrite`: applies a visitor's variants to HTML locally.

use super::arguments::Visit;
use super::{Outcome, files, host, print, tell};
use crate::decide::{Evaluator, Policy};
use crate::html::{Csp, PageKind, Rewriter, Setup};
use crate::proxy::rewrite_plan;
use crate::rules::Location;

pub fn rewrite(visit: &Visit, variants: &[String], content_type: &str) -> Outcome {
    let policy = Policy::new(files::compile(&visit.files)?.0);
    let rules = &policy.rules;
    let forced = variants.iter().map(|wish| rules.forced(wish).map_err(|cause| format!("--variant {wish}: {cause}")));
    let (forced, visitor) = (forced.collect::<Outcome<Vec<_>>>()?, files::visitor(rules, visit)?);
    let location = Location::of(&visitor.head.url);
    let mut evaluator = Evaluator::new(&policy, &visitor, &visitor.head.url, &location).forcing(&forced);
    let page = evaluator.page(None);
    for (flag, _) in forced.iter().filter(|(flag, _)| page.acting.iter().all(|decision| decision.flag != *flag)) {
        tell(format_args!("warning: {} does not act on this page", rules.flags[*flag].name));
    }
    if let Some((flag, _)) = page.route {
        tell(format_args!("warning: the worker would route this request, by {}", rules.flags[flag].name));
    }

    let setup = Setup::without_scripts(&rules.settings, PageKind::default());
    let mut rewriter =
        Rewriter::with_setup(rewrite_plan(&mut evaluator, &page.acting), content_type, Csp::default(), setup);
    loop {
        match &host::read_input().map_err(|cause| format!("cannot read the input: {cause}"))?[..] {
            [] => break print(rewriter.end())?,
            chunk => print(rewriter.write(chunk))?,
        }
    }
    rewriter
        .findings()
        .iter()
        .for_each(|finding| tell(format_args!("warning: {}: {finding}", rules.flags[finding.flag].name)));
    Ok(())
}
