//! Reads rule files, and builds a visitor from command-line options.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::arguments::Visit;
use super::{Outcome, host};
use crate::rules::{MAX_FILE_BYTES, Problem, Rules, Source};
use crate::visitor::Visitor;

pub fn compile(files: &[PathBuf]) -> Outcome<(Rules, Vec<Source>)> {
    let read: Vec<_> = files.iter().map(|file| read(file)).collect();
    let unreadable: String = read.iter().filter_map(|source| source.clone().err()).collect();
    if !unreadable.is_empty() {
        return Err(unreadable);
    }
    let sources: Vec<_> = read.into_iter().flatten().collect();
    Ok((Rules::compile(&sources).map_err(|errors| list("error", &errors))?, sources))
}

fn read(file: &Path) -> Outcome<Source> {
    let name = file.display().to_string();
    // One byte more than is allowed is enough to refuse it.
    let bytes = host::read_file(file, MAX_FILE_BYTES + 1);
    let bytes = bytes.map_err(|cause| format!("{name}: error: cannot read the file: {cause}\n"))?;
    Source::decode(&name, &bytes).map_err(|problem| list("error", &[problem]))
}

pub fn list(severity: &str, problems: &[Problem]) -> String {
    let line = |Problem { file, line, column, path, message, .. }: &Problem| {
        format!("{file}:{line}:{column}: {severity}: {path}{}{message}\n", if path.is_empty() { "" } else { ": " })
    };
    problems.iter().map(line).collect()
}

pub fn visitor(rules: &Rules, visit: &Visit) -> Outcome<Visitor> {
    let mut fields = Map::new();
    for field in &visit.field {
        let (name, text) = field.split_once('=').ok_or_else(|| format!("--field {field}: expected NAME=VALUE"))?;
        // Claims and traits have types; all else that a request brings is text.
        let typed = (name.starts_with("user.") || name.starts_with("trait."))
            .then(|| serde_json::from_str(text).ok())
            .flatten();
        fields.insert(name.into(), typed.unwrap_or_else(|| Value::from(text)));
    }
    fields.insert("url".into(), visit.url.as_str().into());
    let site = "http://localhost/".parse().map_err(|error| format!("{error}"))?;
    Visitor::described(rules, host::head(site), &fields)
}
