//! Each member's unpublished edits to the rule file, kept so that a reload loses none.

use serde_json::{Value, json};

use crate::proxy::Reply;
use crate::registry::{CallResult, Registry, Write};

const KIND: &str = "rules";
const FORMAT: u32 = 1;

impl Registry<'_> {
    pub(crate) fn get_unpublished(&self) -> CallResult<Reply> {
        Ok(Reply::typed(
            200,
            "application/json",
            self.inputs.store.draft(KIND, &self.actor.name)?.unwrap_or("{}".into()),
        ))
    }

    /// Without a body, they are dropped.
    pub(crate) fn put_unpublished(&mut self, body: Option<&Value>) -> CallResult<Reply> {
        let name = self.actor.name.clone();
        let is_revision = |number: &i64| (1..=self.state.revision).contains(number);
        match body.map(|body| body["basis"].as_i64().filter(is_revision).zip(body["text"].as_str())) {
            None => self.drop_unpublished(&name),
            Some(None) => {
                return Ok(Reply::error(400, "", "give the `text`, and as `basis` the revision it began from"));
            }
            Some(Some((basis, text))) => {
                let json = json!({ "format": FORMAT, "basis": basis, "text": text }).to_string();
                self.writes.push(Write::Draft { kind: KIND, id: name, json: Some(json) });
            }
        }
        Ok(Reply::json(200, &json!({})))
    }

    pub(crate) fn drop_unpublished(&mut self, member: &str) {
        self.writes.push(Write::Draft { kind: KIND, id: member.into(), json: None });
    }
}
