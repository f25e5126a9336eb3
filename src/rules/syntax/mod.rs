//! Parses a rule file's text: its encoding, its JSONC syntax, and the line of each value.

pub(super) mod format;
pub(super) mod json_reader;
pub(super) mod problem;

use encoding_rs::{Encoding, UTF_8};
use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, ast, parse_to_ast};
use serde_json::{Map, Value};

use problem::{At, PathStep, Problem, Problems};

/// The largest rule file, in bytes.
pub const MAX_FILE_BYTES: usize = 1024 * 1024;
/// Room for the deepest condition, and under the depth at which JSON readers give up.
const MAX_NESTING: usize = 100;

/// `{}` is two bytes in the file and hundreds once it is read, and an isolate has 128 MB.
const MAX_OBJECTS: usize = 50_000;

/// The text of one rule file.
#[derive(Debug, Clone)]
pub struct Source {
    /// What problems call the file. May be empty.
    pub name: String,
    /// The decoded text.
    pub text: String,
}

impl Source {
    /// Reads UTF-8, or UTF-16 with a byte-order mark. Any other encoding would be a guess, and is refused.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Problem> {
        let source = |text: &str| Self { name: name.into(), text: text.into() };
        if bytes.len() > MAX_FILE_BYTES {
            return Err(source("").problem_at(0, "a rule file holds at most 1 MiB".into()));
        }
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let decoded = source(&text);
        if let Some(offset) = text.find('\0') {
            let cause = "the file holds zero bytes, as UTF-32 and UTF-16 without a byte-order mark do";
            return Err(decoded.problem_at(offset, format!("{cause}; save it as UTF-8")));
        }
        match text.find(char::REPLACEMENT_CHARACTER).filter(|_| malformed) {
            Some(offset) => {
                Err(decoded.problem_at(offset, format!("the file is not valid {}; save it as UTF-8", encoding.name())))
            }
            None => Ok(decoded),
        }
    }

    /// The document, or its first syntax error. Repeated keys go to `faults`.
    pub(super) fn parse(&self, faults: &mut Vec<Problem>) -> Result<Value, Problem> {
        let tree = self.syntax_tree()?;
        if objects_in(&tree) > MAX_OBJECTS {
            return Err(self.problem_at(0, "a rule file holds at most 50,000 objects".into()));
        }
        Ok(self.convert(&tree, &At::Root, 0, faults))
    }

    #[inline(never)]
    fn syntax_tree(&self) -> Result<ast::Value<'_>, Problem> {
        let options = ParseOptions {
            allow_comments: true,
            allow_trailing_commas: true,
            allow_loose_object_property_names: false,
            allow_missing_commas: false,
            allow_single_quoted_strings: false,
            allow_hexadecimal_numbers: false,
            allow_unary_plus_numbers: false,
            allow_bare_decimal_point_numbers: false,
            allow_non_finite_numbers: false,
            allow_extended_string_escapes: false,
        };
        match parse_to_ast(&self.text, &CollectOptions::default(), &options) {
            Ok(parsed) => parsed.value.ok_or_else(|| self.problem_at(0, "the file is empty".into())),
            Err(error) => {
                let offset = error.range().start;
                let hint = match self.text.get(offset..).and_then(|rest| rest.chars().next()) {
                    Some('“' | '”' | '‘' | '’') => " (a typographic quote; JSON needs a straight `\"`)",
                    Some('\u{1b}') => " (a terminal's colour code)",
                    _ => "",
                };
                let hint = self.backslash_hint(offset).unwrap_or(hint.into());
                Err(self.problem_at(offset, format!("not valid JSON: {}{hint}", error.kind())))
            }
        }
    }

    /// The string around a lone backslash as JSON wants it, for a selector that was pasted from a browser's tools.
    fn backslash_hint(&self, offset: usize) -> Option<String> {
        let (before, after) = self.text.split_at_checked(offset).filter(|(_, after)| after.starts_with('\\'))?;
        let written = self.text.get(before.rfind('"')? + 1..offset + after.find(['"', '\n'])?)?;
        let doubled = Value::from(written.replace("\\\\", "\\"));
        (written.len() < 500).then(|| format!(". JSON writes a backslash twice: `{doubled}`"))
    }

    fn convert(&self, node: &ast::Value<'_>, at: &At<'_>, depth: usize, faults: &mut Vec<Problem>) -> Value {
        let fault = |faults: &mut Vec<Problem>, at: &At<'_>, offset, message: &str| {
            if faults.len() < 100 {
                faults.push(self.placed(Problem::new(at.steps(), message.into()), offset));
            }
            Value::Null
        };
        match node {
            _ if depth > MAX_NESTING => fault(faults, at, node.start(), "nested too deep; conditions nest 32 deep"),
            ast::Value::NullKeyword(_) => Value::Null,
            ast::Value::BooleanLit(boolean) => boolean.value.into(),
            ast::Value::StringLit(text) => text.value.as_ref().into(),
            ast::Value::NumberLit(number) => match number.value.parse() {
                Ok(number) => Value::Number(number),
                Err(_) => fault(faults, at, node.start(), "the number is out of range"),
            },
            ast::Value::Array(list) => {
                let items = list.elements.iter().enumerate();
                items.map(|(index, item)| self.convert(item, &at.index(index), depth + 1, faults)).collect()
            }
            ast::Value::Object(object) => {
                let mut map = Map::new();
                for property in &object.properties {
                    let key = property.name.as_str();
                    if map.contains_key(key) {
                        fault(faults, &at.key(key), property.start(), &format!("the key `{key}` is repeated"));
                    } else {
                        map.insert(key.into(), self.convert(&property.value, &at.key(key), depth + 1, faults));
                    }
                }
                Value::Object(map)
            }
        }
    }

    fn problem_at(&self, offset: usize, message: String) -> Problem {
        self.placed(Problem::new(Vec::new(), message), offset)
    }

    fn placed(&self, problem: Problem, offset: usize) -> Problem {
        let before = self.text.get(..offset).unwrap_or_default();
        let line_start = before.rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let breaks = before.matches('\n').count().max(before.matches('\r').count());
        Problem {
            file: self.name.clone(),
            line: breaks + 1,
            column: before[line_start..].chars().count() + 1,
            ..problem
        }
    }
}

fn objects_in(node: &ast::Value<'_>) -> usize {
    match node {
        ast::Value::Object(object) => {
            1 + object.properties.iter().map(|member| objects_in(&member.value)).sum::<usize>()
        }
        ast::Value::Array(list) => list.elements.iter().map(objects_in).sum(),
        _ => 0,
    }
}

/// Gives each problem the file, line and column of its path, in the file that holds most of that path.
pub(super) fn locate(sources: &[Source], problems: Vec<Problem>) -> Vec<Problem> {
    if problems.is_empty() {
        return problems;
    }
    let trees: Vec<_> = sources.iter().filter_map(|source| Some((source, source.syntax_tree().ok()?))).collect();
    let place = |problem: Problem| {
        let reached = trees.iter().map(|(source, tree)| (follow(tree, &problem.steps), source));
        match reached.max_by_key(|((depth, _), _)| *depth) {
            Some(((_, offset), source)) => source.placed(problem, offset),
            None => problem,
        }
    };
    problems.into_iter().map(place).collect()
}

/// How many of the steps exist, and the offset of the last one that does.
fn follow(root: &ast::Value<'_>, steps: &[PathStep]) -> (usize, usize) {
    let (mut node, mut offset) = (root, root.start());
    for (depth, step) in steps.iter().enumerate() {
        let next = match (node, step) {
            (ast::Value::Object(object), PathStep::Key(key)) => {
                object.get(key).map(|found| (&found.value, found.start()))
            }
            (ast::Value::Array(list), PathStep::Index(index)) => {
                list.elements.get(*index).map(|item| (item, item.start()))
            }
            _ => None,
        };
        let Some(found) = next else { return (depth, offset) };
        (node, offset) = found;
    }
    (steps.len(), offset)
}

/// Adds one team's file to the others'. A flag, segment, goal or setting belongs to one file.
pub(super) fn merge(merged: &mut Map<String, Value>, document: Map<String, Value>, problems: &mut Problems) {
    for (section, incoming) in document {
        let at = At::Root.key(&section);
        match (merged.get_mut(&section), incoming) {
            (None, incoming) => drop(merged.insert(section, incoming)),
            (Some(Value::Object(existing)), Value::Object(incoming)) => {
                for (name, definition) in incoming {
                    if existing.contains_key(&name) {
                        problems.add(&at.key(&name), format!("`{name}` is defined twice: an earlier file has it too"));
                    } else {
                        existing.insert(name, definition);
                    }
                }
            }
            (Some(existing), incoming) if *existing == incoming || section == "$schema" => {}
            (Some(_), _) => problems.add(&at, "this differs from an earlier file"),
        }
    }
}
