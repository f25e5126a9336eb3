//! Validates and compiles targeting conditions.

use serde_json::Value;

use super::{Compiler, refer};
use crate::rules::conditions::operator::Test;
use crate::rules::syntax::format;
use crate::rules::syntax::format::Operator;
use crate::rules::syntax::problem::At;
use crate::rules::{Condition, Field, FieldKind};

const MAX_DEPTH: usize = 32;

impl Compiler<'_> {
    #[inline(never)]
    pub(super) fn condition(&mut self, written: &format::Condition, at: &At<'_>) -> Condition {
        self.nested(written, at, 1)
    }

    fn nested(&mut self, written: &format::Condition, at: &At<'_>, depth: usize) -> Condition {
        let never = Condition::Any(Vec::new());
        if depth > MAX_DEPTH {
            self.problems.add(at, "conditions nest at most 32 deep");
            return never;
        }
        let format::Condition { all, any, not, segment, field, operator, value, ignore_case } = written;
        let kinds = [
            ("all", all.is_some()),
            ("any", any.is_some()),
            ("not", not.is_some()),
            ("segment", segment.is_some()),
            ("field", field.is_some()),
        ];
        self.exactly_one(&kinds, at);
        let of_test =
            [("operator", operator.is_some()), ("value", value.is_some()), ("ignoreCase", ignore_case.is_some())];
        for (key, present) in of_test {
            self.only_with(key, present && field.is_none(), "`field`", at);
        }
        let mut list = |key, parts: &[format::Condition]| {
            parts
                .iter()
                .enumerate()
                .map(|(index, part)| self.nested(part, &at.key(key).index(index), depth + 1))
                .collect()
        };
        if let Some(parts) = all {
            Condition::All(list("all", parts))
        } else if let Some(parts) = any {
            Condition::Any(list("any", parts))
        } else if let Some(inner) = not {
            Condition::Not(Box::new(self.nested(inner, &at.key("not"), depth + 1)))
        } else if let Some(name) = segment {
            let id = refer(self.problems, "segment", &self.segments, name, &at.key("segment"));
            self.reads.nodes.extend(id);
            id.map_or(never, Condition::Segment)
        } else {
            field.as_ref().and_then(|name| self.test(name, written, at)).unwrap_or(never)
        }
    }

    fn test(&mut self, name: &str, written: &format::Condition, at: &At<'_>) -> Option<Condition> {
        let field = self.field(name, &at.key("field"));
        let operator = self.problems.check(at, written.operator.ok_or_else(|| "`operator` is missing".into()))?;
        if self.problems.is_unreadable(&at.key("operator")) {
            return None;
        }
        let ignore_case = written.ignore_case.unwrap_or(false);
        let test = Test::compile(operator, written.value.as_ref(), ignore_case, &mut self.regex_bytes);
        let (test, field) = (self.problems.check(&at.key("value"), test)?, field?);
        if matches!(operator, Operator::Eq | Operator::Neq | Operator::In | Operator::NotIn) && !ignore_case {
            self.check_words(&field, written.value.as_ref()?, &at.key("value"));
        }
        Some(Condition::Test(Box::new((field, test))))
    }

    /// A misspelled word would never match, and its `neq` always.
    fn check_words(&mut self, field: &Field, value: &Value, at: &At<'_>) {
        let (kind, known) = match field.kind {
            FieldKind::Device => ("device", vec!["desktop", "mobile", "tablet"]),
            FieldKind::Source => ("source", vec!["direct", "referral", "search", "social"]),
            FieldKind::Maturity => ("maturity", vec!["active", "dormant", "new", "onboarding", "power"]),
            FieldKind::Flag => match self.flag_named(&field.key) {
                Some(index) => ("variant", self.flags[index].1.variants.names()),
                None => return,
            },
            _ => return,
        };
        let words = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        for word in words.iter().filter_map(Value::as_str) {
            refer(self.problems, kind, &known, word, at);
        }
    }
}
