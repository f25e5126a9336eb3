//! Generates the TypeScript for what crosses from Rust to the worker, the browser and the console. The test fails
//! when a file is stale; `npm run generate` writes them anew.

use std::collections::BTreeMap;

use ts_rs::{Config, TS, TypeVisitor};

use crate::decide::explain::Explanation;
use crate::draft::Readiness;
use crate::proxy::{BrowserPayload, Plan, ResponseStep};
use crate::registry::activity::ActivityList;
use crate::registry::api::{audience, drafts, overview, revisions, tokens};
use crate::rules::Problem;
use crate::stats::report_types::Report;

/// The declarations of some types, and of all that those refer to, by name.
struct Declarations(Config, BTreeMap<String, String>);

impl TypeVisitor for Declarations {
    fn visit<T: TS + 'static + ?Sized>(&mut self) {
        let Some(name) = T::output_path().map(|_| T::ident(&self.0)).filter(|name| !self.1.contains_key(name)) else {
            return;
        };
        self.1.insert(name, format!("{}export {}\n", T::docs().unwrap_or_default(), T::decl(&self.0)));
        T::visit_dependencies(self);
    }
}

fn check(name: &str, visit: impl FnOnce(&mut Declarations)) {
    let mut declarations = Declarations(Config::new().with_large_int("number"), BTreeMap::new());
    visit(&mut declarations);
    let heading = "// Generated from the Rust types by `npm run generate`. Do not edit.\n".to_owned();
    let text = std::iter::once(heading).chain(declarations.1.into_values()).collect::<Vec<_>>().join("\n");
    let (text, path) = (text.replace(" \n", "\n"), format!("{}/web/generated/{name}.ts", env!("CARGO_MANIFEST_DIR")));
    if std::env::var_os("EDGEWISE_GENERATE").is_some() {
        std::fs::write(&path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(&path).is_ok_and(|kept| kept == text), "{path} is stale: run `npm run generate`");
}

#[test]
fn the_generated_files_are_current() {
    check("worker", |types| {
        types.visit::<Plan>();
        types.visit::<ResponseStep>();
    });
    check("browser", |types| types.visit::<BrowserPayload<'static>>());
    check("console", |types| {
        types.visit::<overview::Overview>();
        types.visit::<Report>();
        types.visit::<Explanation>();
        types.visit::<revisions::RevisionList>();
        types.visit::<Problem>();
        types.visit::<ActivityList>();
        types.visit::<tokens::Member>();
        types.visit::<audience::Audience>();
    });
    check("drafts", |types| {
        types.visit::<drafts::DraftList>();
        types.visit::<drafts::DraftLinks>();
        types.visit::<Readiness>();
    });
}
