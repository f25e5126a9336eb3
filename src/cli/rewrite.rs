//! `edgewise rewrite`.

use std::io::Read;
use std::path::PathBuf;

use super::arguments::Described;
use super::{Outcome, files, print};
use crate::decide::{Evaluator, Policy};
use crate::html::{Csp, Rewriter, Setup, Signs};
use crate::proxy::rewrite_plan;
use crate::rules::Location;

pub fn rewrite(paths: &[PathBuf], described: &Described, variants: &[String], content_type: &str) -> Outcome {
    let policy = Policy::new(files::compile(paths)?.0);
    let rules = &policy.rules;
    let forced = variants.iter().map(|wish| rules.forced(wish).map_err(|cause| format!("--variant {wish}: {cause}")));
    let (forced, visitor) = (forced.collect::<Outcome<Vec<_>>>()?, files::visitor(rules, described)?);
    let location = Location::of(&visitor.head.url);
    let mut evaluator = Evaluator::new(&policy, &visitor, &visitor.head.url, &location).forcing(&forced);
    let page = evaluator.page(None);
    for (flag, _) in forced.iter().filter(|(flag, _)| page.acting.iter().all(|decision| decision.flag != *flag)) {
        eprintln!("warning: {} does not act on this page", rules.flags[*flag].name);
    }
    if let Some((flag, _)) = page.route {
        eprintln!("warning: the worker would route this request, by {}", rules.flags[flag].name);
    }

    let setup = Setup::without_scripts(&rules.settings, Signs::default());
    let mut rewriter =
        Rewriter::with_setup(rewrite_plan(&mut evaluator, &page.acting), content_type, Csp::default(), setup);
    let (mut input, mut chunk) = (std::io::stdin().lock(), vec![0; 64 * 1024]);
    loop {
        match input.read(&mut chunk).map_err(|error| format!("cannot read the input: {error}"))? {
            0 => break print(rewriter.end())?,
            length => print(rewriter.write(&chunk[..length]))?,
        }
    }
    rewriter.findings().iter().for_each(|finding| eprintln!("warning: {}: {finding}", rules.flags[finding.flag].name));
    Ok(())
}
